/* A model's terms rewritten in polynomials that are orthonormal under the inputs' distributions.
 * The mean is then the constant component, and the variance the sum of the others' squares. */
#ifndef BMF_ANALYZE_EXPANSION_H
#define BMF_ANALYZE_EXPANSION_H

#include "analyze/inputs.h"

typedef struct {
    size_t term, component;
    double weight;
} bmf_expansion_entry;

/* Component 0 is the constant, and the next are the correlated inputs, in order. */
typedef struct {
    bool exists;      /* not with curves, or a correlated input in a term above degree one */
    bool orthonormal; /* the terms were so already: term m is component m + 1 */
    size_t count, entry_count;
    bmf_expansion_entry *entries;
    size_t *first_input; /* component c depends on inputs[first_input[c]] up to the next one's */
    size_t *inputs;
} bmf_expansion;

bmf_status bmf_expansion_build(const bmf_placement *placement, bmf_arena *arena,
                               bmf_expansion *expansion);

/* `coefficients` has one for each term, then the intercept. */
bmf_status bmf_expansion_moments(const bmf_placement *placement, const bmf_expansion *expansion,
                                 const double *coefficients, double *mean, double *variance);

/* The variances behind the Sobol indices of groups of independent inputs: what each group causes
 * alone, and that plus its interactions with the others. Both arrays must start at zero. */
bmf_status bmf_expansion_apportion(const bmf_placement *placement, const bmf_expansion *expansion,
                                   const double *coefficients, const size_t *group_of_input,
                                   double *alone, double *total);

#endif
