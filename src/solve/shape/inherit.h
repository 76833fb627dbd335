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

/* Each early curve becomes one further term of unit spread, as it is on average over the early
 * states. `sizes` gets the coefficient that each of these terms has in the early model. */
bmf_status bmf_shape_inherit(const bmf_samples *source, const bmf_inheritance *given,
                             bmf_samples *samples, double *sizes);

#endif
