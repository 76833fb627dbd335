#include <math.h>
#include <string.h>

#include "solve/shape/kink.h"
#include "solve/shape/projections.h"
#include "solve/simplex.h"

static const double MOST_UNEXPLAINED = 0.25; /* of the variance */

typedef struct {
    const bmf_curve *kink;
    const double *t, *rest;
    const size_t *state;
    double weight, unit;
    bmf_matrix u, moved, values;
} shifting;

/* The deviance of a straight line within each state, and a prior of one spread on each shift. */
static double shift_deviance(const double *shifts, const void *context) {
    const shifting *s = context;
    size_t n = s->u.rows;
    double penalty = 0, xx = 0, xy = 0, yy = 0, *f = s->values.data;
    for (size_t j = 0; j < s->u.cols; j++) {
        penalty += shifts[j] * shifts[j];
        for (size_t i = 0; i < n; i++)
            BMF_AT(s->moved, i, j) = BMF_AT(s->u, i, j) + s->unit * shifts[j];
    }
    memcpy(f, s->rest, n * sizeof *f);
    if (bmf_curve_add(s->kink, s->moved, bmf_matrix_view(&(double){s->weight}, 1, 1), s->values) !=
        BMF_OK)
        return INFINITY;
    /* The targets already have a mean of 0 in each state. */
    double mean = bmf_mean(f, n);
    for (size_t i = 0; i < n; i++) {
        xx += (f[i] - mean) * (f[i] - mean);
        xy += (f[i] - mean) * s->t[i];
        yy += s->t[i] * s->t[i];
    }
    return ((double)n - 2) * log(fmax(1 - (xx > 0 ? xy / xx * xy / yy : 0), 1e-12)) + penalty;
}

bmf_status bmf_kink_shift(const bmf_samples *samples, const double *t, const double *rest,
                          double weight, const bmf_curve *kink) {
    BMF_SCRATCH(scratch);
    size_t n = samples->count, count = kink->projection.cols;
    shifting s = {kink,
                  t,
                  rest,
                  samples->state,
                  weight,
                  0,
                  bmf_projections_at(samples, kink->projection, &scratch),
                  bmf_matrix_create(&scratch, n, count),
                  bmf_matrix_create(&scratch, n, 1)};
    BMF_TRY(bmf_arena_status(&scratch));
    if (n < 4 + count || count > BMF_SIMPLEX_MOST)
        return BMF_OK;
    double shifts[BMF_SIMPLEX_MOST] = {0}, steps[BMF_SIMPLEX_MOST], deviance = 0;
    s.unit = bmf_spread(s.u.data, n, bmf_mean(s.u.data, n));
    for (size_t j = 0; j < count; j++)
        steps[j] = 0.5;
    BMF_TRY(bmf_simplex_minimize(&(bmf_simplex){shift_deviance, &s, count, steps, 1e-3}, shifts,
                                 &deviance));
    /* A prior that explains little would push its kink out to a few samples, to be rid of it. The
     * term would then be small at the samples and huge beyond them. */
    if (deviance > ((double)n - 2) * log(MOST_UNEXPLAINED))
        return BMF_OK;
    for (size_t j = 0; j < count; j++)
        BMF_AT(kink->projection, kink->projection.rows - 1, j) += s.unit * shifts[j];
    return BMF_OK;
}
