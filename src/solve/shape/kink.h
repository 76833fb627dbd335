/* Fits the least, or the greatest, of a few linear functions by alternating least squares (Magnani
 * and Boyd, 2009). Each new piece starts along the direction in which the residuals curve most
 * (the principal Hessian direction of Li, 1992). */
#ifndef BMF_SOLVE_SHAPE_KINK_H
#define BMF_SOLVE_SHAPE_KINK_H

#include "solve/samples.h"

typedef struct {
    const double *t;       /* for each sample */
    bmf_matrix projection; /* the pieces start as linear functions of these columns */
    const size_t *allowed; /* as in bmf_shape_request */
} bmf_kink_request;

/* The curve gets no terms unless it fits far better than a straight line. It is sharp if it also
 * beats a parabola; otherwise its projections are merely directions in which t curves. */
bmf_status bmf_kink_find(const bmf_samples *samples, const bmf_kink_request *request,
                         bmf_arena *arena, bmf_curve *kink, bool *is_sharp);

/* Moves where the pieces meet, so that a line in rest + weight kink fits t best. Layout shifts each
 * piece of a schematic's margin by its own amount. */
bmf_status bmf_kink_shift(const bmf_samples *samples, const double *t, const double *rest,
                          double weight, const bmf_curve *kink);

#endif
