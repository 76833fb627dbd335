/* Learns what a fit by evidence has missed of a metric's shape: a warp, a kink and a smooth term.
 * Each is judged by the marginal likelihood, beside the kernels of that fit. */
#ifndef BMF_SOLVE_SHAPE_SHAPE_H
#define BMF_SOLVE_SHAPE_SHAPE_H

#include "solve/samples.h"

typedef enum { BMF_SHAPE_NEVER, BMF_SHAPE_IF_CLEAR, BMF_SHAPE_ALWAYS } bmf_shape_use;

typedef struct {
    bmf_shape_use warp, kink, smooth;
    /* BMF_NOT_FOUND for each input that no curve may depend on; NULL allows all. */
    const size_t *allowed;
} bmf_shape_request;

typedef struct {
    bool changed; /* whether it differs from the samples' own */
    bmf_warp warp;
    size_t curve_count;
    bmf_curve curves[2];
    double shares[2]; /* of the variance on the warped scale, that each curve is likely to have */
    double noise;     /* and the noise */
} bmf_shape;

/* `fit` is of these samples, and has a posterior. The arena holds the curves. */
bmf_status bmf_shape_learn(const bmf_samples *samples, const bmf_model *fit,
                           const bmf_shape_request *request, bmf_arena *arena, bmf_shape *shape);

/* The samples on a warped scale, less each state's mean and in units of their spread. */
bmf_status bmf_shape_targets(const bmf_samples *samples, const bmf_warp *warp, double *t);

typedef struct {
    double stretch; /* takes an error, as a share of the spread, from t to the metric's own scale */
    double slope;   /* the geometric mean of the warp's slope */
    double bend;    /* as bmf_warp_bend */
    bmf_matrix reach; /* inputs x curves: how far one sigma of the input moves the projections */
} bmf_shape_summary;

bmf_status bmf_shape_summarise(const bmf_samples *samples, bmf_arena *arena,
                               bmf_shape_summary *summary);

#endif
