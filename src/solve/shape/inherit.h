/* Hands the shape of an early model on to later samples. */
#ifndef BMF_SOLVE_SHAPE_INHERIT_H
#define BMF_SOLVE_SHAPE_INHERIT_H

#include "solve/samples.h"

typedef struct {
    const bmf_model *early;
    /* Both in the samples' inputs: the projections of each early curve in turn, and the early
     * polynomial's coefficients for the samples' polynomial terms. */
    bmf_matrix projections;
    const double *coefficients;
    bool takes_warp;
} bmf_inheritance;

/* The early model on the later terms. */
typedef struct {
    double *sizes; /* the coefficient of each new term */
    /* A smooth curve has a straight trend, which belongs with the early slopes. `trend` has those,
     * on the polynomial terms and a constant. `bends` has the size by which the rest of each curve
     * may change: the geometric mean of its spread and the whole model's. */
    double *bends, *trend;
} bmf_inherited;

/* Each early curve becomes one further term of unit spread, as it is on average over the early
 * states. The result's arrays must start at zero. */
bmf_status bmf_shape_inherit(const bmf_samples *source, const bmf_inheritance *given,
                             bmf_samples *samples, const bmf_inherited *result);

#endif
