#include "solve/evidence/leave_one_out.h"

#include <math.h>

#include "core/linalg.h"

/* With this many rows for each coefficient, a sample hardly sways its own prediction. */
enum { PLENTY = 10 };
static const double MOST_LEVERAGE = 0.999;

/* Compressed rows no longer match samples, so each sample is given the mean leverage, as in
 * generalised cross-validation. */
static void measure_tall(const bmf_marginal *marginal, const bmf_design *design,
                         bmf_left_out *left_out) {
    size_t n = marginal->lower.rows;
    double count = (double)design->samples->count, noise = marginal->noise;
    double free = (double)marginal->rows->dropped + noise * bmf_matrix_trace(marginal->inverse);
    double square =
        marginal->rows->dropped_square + noise * noise * bmf_dot(marginal->b, marginal->b, n);
    *left_out = (bmf_left_out){NULL, square * count / (free * free), noise * count / free};
}

bmf_status bmf_left_out_measure(const bmf_marginal *marginal, const bmf_design *design,
                                bmf_arena *arena, bmf_left_out *left_out) {
    if (marginal->rows->dropped) {
        measure_tall(marginal, design, left_out);
        return BMF_OK;
    }
    size_t count = design->samples->count, known = 0;
    double *variances = BMF_NEW(arena, double, count);
    *left_out = (bmf_left_out){BMF_NEW(arena, double, count), 0, 0};
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_marginal_leave_out(marginal, design, left_out->misses, variances));
    for (size_t i = 0; i < count; i++) {
        if (isnan(variances[i])) {
            left_out->misses[i] = 0;
            continue;
        }
        left_out->observed += left_out->misses[i] * left_out->misses[i];
        left_out->expected += variances[i];
        known++;
    }
    left_out->observed /= (double)known;
    left_out->expected /= (double)known;
    return BMF_OK;
}

void bmf_posterior_widen(bmf_posterior *posterior, double factor) {
    posterior->row_noise *= factor;
    for (size_t f = 0; f < posterior->component_count; f++)
        bmf_scale(factor, posterior->components[f].variance, posterior->components[f].latent_count);
    for (size_t j = 0; j < posterior->factor.cols; j++)
        bmf_scale(sqrt(factor), bmf_matrix_column(posterior->factor, j), posterior->factor.rows);
}

/* Compressed rows give no misses. Each is then its residual over 1 - h, where the leverage h is the
 * posterior variance at the sample over the noise. */
static bmf_status finish_by_leverage(const bmf_samples *samples, bmf_model *model) {
    BMF_SCRATCH(scratch);
    size_t count = samples->count;
    double *predicted = BMF_NEW(&scratch, double, 2 * count), *variances = predicted + count;
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_model_evaluate(model, samples->inputs, samples->state, count, predicted));
    BMF_TRY(bmf_model_variances(model, samples->inputs, samples->state, count, variances));
    for (size_t i = 0; i < count; i++) {
        double leverage = fmin(variances[i] / model->noise[samples->state[i]], MOST_LEVERAGE);
        double residual = samples->y[i] - bmf_warp_apply(&model->warp, predicted[i]);
        predicted[i] = samples->y[i] - residual / (1 - leverage);
    }
    return bmf_samples_finish_model(samples, predicted, model);
}

bmf_status bmf_left_out_finish(const bmf_design *design, double *misses, bmf_model *model) {
    if (!misses && design->samples->count < PLENTY * model->terms.count * model->states.count)
        return finish_by_leverage(design->samples, model);
    for (size_t i = 0; misses && i < design->samples->count; i++)
        misses[i] = design->samples->y[i] - design->y_scale * misses[i];
    return bmf_samples_finish_model(design->samples, misses, model);
}
