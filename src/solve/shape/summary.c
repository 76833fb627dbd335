/* Figures of samples that have a shape. */
#include <math.h>

#include "core/linalg.h"
#include "solve/shape/shape.h"
#include "solve/shape/warp_search.h"

/* Gives the spread about each state's mean. */
static bmf_status centre(const bmf_samples *samples, const bmf_warp *warp, double *t,
                         double *spread) {
    BMF_SCRATCH(scratch);
    double *means = BMF_NEW(&scratch, double, 2 * samples->states.count);
    BMF_TRY(bmf_arena_status(&scratch));
    double *sizes = means + samples->states.count;
    for (size_t i = 0; i < samples->count; i++) {
        t[i] = bmf_warp_apply(warp, samples->observed[samples->row[i]]);
        means[samples->state[i]] += (t[i] - means[samples->state[i]]) / ++sizes[samples->state[i]];
    }
    for (size_t i = 0; i < samples->count; i++)
        t[i] -= means[samples->state[i]];
    *spread = bmf_spread(t, samples->count, 0);
    return BMF_OK;
}

bmf_status bmf_shape_targets(const bmf_samples *samples, const bmf_warp *warp, double *t) {
    double spread = 0;
    BMF_TRY(centre(samples, warp, t, &spread));
    bmf_scale(spread > 0 ? 1 / spread : 0, t, samples->count);
    return BMF_OK;
}

bmf_status bmf_shape_summarise(const bmf_samples *samples, bmf_arena *arena,
                               bmf_shape_summary *summary) {
    const bmf_terms *terms = samples->terms;
    size_t n = samples->count;
    bmf_metric metric;
    double *work = BMF_NEW(arena, double, n), warped = 0, own = 0;
    summary->reach = bmf_matrix_create(arena, terms->input_count, terms->curve_count);
    BMF_TRY(bmf_samples_metric(samples, arena, &metric));
    BMF_TRY(centre(samples, &samples->warp, work, &warped));
    BMF_TRY(centre(samples, &(bmf_warp){0}, work, &own));
    double mean = 0;
    for (size_t i = 0; i < n; i++) {
        work[i] = 1 / bmf_warp_slope(&samples->warp, metric.y[i]);
        mean -= log(work[i]) / (double)n;
    }
    summary->slope = exp(mean);
    summary->stretch = bmf_spread(work, n, 0) * warped / own;
    summary->bend = bmf_warp_bend(&samples->warp, &metric);
    for (size_t k = 0; terms->curve_count && k < terms->input_count; k++) {
        double sigma = bmf_spread(samples->inputs[k], n, bmf_mean(samples->inputs[k], n));
        for (size_t c = 0; c < terms->curve_count; c++)
            for (size_t j = 0; j < terms->curves[c].projection.cols; j++)
                BMF_AT(summary->reach, k, c) =
                    hypot(BMF_AT(summary->reach, k, c),
                          sigma * BMF_AT(terms->curves[c].projection, k, j));
    }
    return BMF_OK;
}
