/* The columns that OMP chooses from. A large basis is never stored: its terms are made again, a
 * block at a time, for each pass. Many rows are rotated down to a few, fold by fold, which changes
 * no product between columns within a fold. */
#ifndef BMF_SOLVE_LINEAR_OMP_TERMS_H
#define BMF_SOLVE_LINEAR_OMP_TERMS_H

#include "solve/linear/baseline.h"

/* Column m is (term m - centre[m]) / scale[m], and a last column is the constant. */
typedef struct {
    const bmf_samples *samples;
    bool centred;
    double *centre, *scale, y_centre, y_scale;
    size_t rows, cols;
    size_t *fold; /* for each row */
    double *y;
    bmf_matrix stored; /* without data when the columns are made on demand */
} bmf_omp_terms;

bmf_status bmf_omp_terms_create(const bmf_samples *samples, const bmf_folds *folds, bool centred,
                                bmf_arena *arena, bmf_omp_terms *terms);
/* Gives the columns from `first` on, as many as `room` has: a view of the stored ones, or else
 * computed into `room`. */
bmf_matrix bmf_omp_terms_block(const bmf_omp_terms *terms, size_t first, bmf_matrix room);
/* The same with a row for each sample, always put in `values`. */
void bmf_omp_terms_make(const bmf_omp_terms *terms, size_t first, bmf_matrix values);
/* How many columns make a block that stays in the cache. */
size_t bmf_omp_terms_block_width(const bmf_omp_terms *terms);

#endif
