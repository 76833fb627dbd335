/* The Gaussian prior that an early model gives: each coefficient lies about its early value e, with
 * a variance in proportion to e^2. */
#ifndef BMF_SOLVE_GAUSSIAN_H
#define BMF_SOLVE_GAUSSIAN_H

#include "solve/design.h"

typedef struct {
    const double *values; /* for each term, in the user's units; NaN where missing; or NULL */
    double intercept;     /* the same for the constant */
    bool magnitude;       /* keep only their sizes: the mean is zero */
} bmf_early_values;

/* On the columns of a design. The variance is variance[0] + f variance[1], where f says how large
 * a missing term is against the typical known one. */
typedef struct {
    double *mean;
    double *variance[2]; /* the second is NULL when no term is missing */
    double total[2];     /* their sums, without the constant */
    size_t missing;      /* how many terms the early model lacks */
} bmf_gaussian;

/* Reads the design's intercept, g, scale and y_scale. */
bmf_status bmf_gaussian_create(const bmf_design *design, const bmf_early_values *early,
                               bmf_arena *arena, bmf_gaussian *prior);

/* Allocates values diag(weights) values'. No weight may be negative. */
bmf_status bmf_gaussian_gram(bmf_matrix values, const double *weights, bmf_arena *arena,
                             bmf_matrix *gram);

#endif
