/* Expands polynomial bases into terms. */
#ifndef BMF_MODEL_BASIS_H
#define BMF_MODEL_BASIS_H

#include "model/terms.h"

/* Every product of its inputs up to a total degree. */
typedef struct {
    bool hermite;
    size_t degree;
    size_t interactions; /* the most inputs in one term */
    size_t input_count;
    const char *const *names;   /* distinct */
    const double *mean, *sigma; /* for each input of a Hermite part; NULL for 0 and 1 */
} bmf_basis_part;

/* The union of the parts, each by rising degree. Of terms with one name, the first stays. */
bmf_status bmf_basis_expand(const bmf_basis_part *parts, size_t part_count, bmf_arena *arena,
                            bmf_terms *terms);

#endif
