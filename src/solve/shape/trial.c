#include "solve/shape/trial.h"

#include <math.h>

#include "core/linalg.h"

/* A few hundred rows settle a warp and a dozen lengths. The final fit uses all. */
enum { MOST_ROWS = 500, MOST_ROWS_OF_FEW = 250, RUN = 10, MOST_OUTLIERS = 3 };
/* An outlier has this share of all squared held-out misses, and this many times their mean. */
static const double OUTLIER_SHARE = 0.3, OUTLIER_SQUARE = 12;

/* Takes runs of rows, so that each state in use has several. */
static bmf_status choose_rows(bmf_shape_learner *l, size_t most) {
    const bmf_samples *samples = l->samples;
    size_t all = samples->count;
    size_t count = bmf_min(most, all > samples->terms->count ? MOST_ROWS : MOST_ROWS_OF_FEW);
    double *y = l->y = BMF_NEW(l->scratch, double, count);
    l->rows = BMF_NEW(l->scratch, size_t, all);
    l->state = BMF_NEW(l->scratch, size_t, count);
    l->work = BMF_NEW(l->scratch, double, all);
    BMF_TRY(bmf_arena_status(l->scratch));
    for (size_t i = 0; i < all; i++)
        l->rows[i] = i;
    BMF_TRY(bmf_samples_metric(samples, l->scratch, &l->metric));
    BMF_TRY(bmf_order_by_state(all, samples->state, l->rows));
    for (size_t i = 0; i < count; i++) {
        l->rows[i] = l->rows[(i - i % RUN) * all / count + i % RUN];
        l->state[i] = samples->state[l->rows[i]];
        y[i] = samples->observed[samples->row[l->rows[i]]];
    }
    l->metric.y = y;
    l->metric.count = count;
    return bmf_kriging_create(count, l->state, l->scratch, &l->kriging);
}

/* The fit's terms at the rows in use, less their means. */
static bmf_status evaluate_terms(const bmf_shape_learner *l, bmf_arena *arena, bmf_matrix *values) {
    const bmf_terms *terms = &l->fit->terms;
    size_t n = l->metric.count;
    bmf_matrix x = bmf_matrix_create(arena, n, terms->input_count);
    const double **inputs = BMF_NEW(arena, const double *, terms->input_count);
    *values = bmf_matrix_create(arena, n, terms->count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < x.cols; k++) {
        for (size_t i = 0; i < n; i++)
            BMF_AT(x, i, k) = l->samples->inputs[k][l->rows[i]];
        inputs[k] = bmf_matrix_column(x, k);
    }
    BMF_TRY(bmf_terms_evaluate_all(terms, inputs, 0, *values));
    for (size_t m = 0; m < terms->count; m++)
        for (size_t i = 0; i < n; i++)
            BMF_AT(*values, i, m) -= BMF_AT(l->fit->posterior.centre, m, l->state[i]);
    return BMF_OK;
}

/* A Gram matrix for each component of the fit's prior; any beyond the room share the last. */
static bmf_status form_grams(const bmf_shape_learner *l, bmf_kriging_prior *prior) {
    BMF_SCRATCH(scratch);
    const bmf_posterior *posterior = &l->fit->posterior;
    size_t n = l->metric.count;
    double unit = l->metric.spread;
    bmf_matrix values, gram = bmf_matrix_create(&scratch, n, n);
    BMF_TRY(evaluate_terms(l, &scratch, &values));
    for (size_t f = 0; f < posterior->component_count; f++) {
        const bmf_component *component = &posterior->components[f];
        bmf_matrix *sum = &prior->grams[bmf_min(f, BMF_TREND_GRAM - 1)];
        bmf_matrix latents = bmf_matrix_create(&scratch, n, component->latent_count);
        *sum = sum->data ? *sum : bmf_matrix_create(l->scratch, n, n);
        BMF_TRY(bmf_arena_status(&scratch));
        BMF_TRY(bmf_arena_status(l->scratch));
        bmf_component_gather(component, values, latents);
        bmf_scale(1 / unit, latents.data, latents.stride * latents.cols);
        BMF_TRY(bmf_weighted_gram(latents, component->variance, gram));
        for (size_t first = 0, end = 0; first < n; first = end) {
            while (end < n && l->state[end] == l->state[first])
                end++;
            for (size_t j = 0; j < end; j++) /* the lower triangle is all that is read */
                bmf_axpy(BMF_AT(component->correlation, l->state[first], l->state[j]),
                         &BMF_AT(gram, first, j), &BMF_AT(*sum, first, j), end - first);
        }
        bmf_kriging_use(prior, bmf_min(f, BMF_TREND_GRAM - 1), 1, BMF_LOOSE);
    }
    bmf_kriging_use(prior, BMF_KRIGING_NOISE, fmax(posterior->row_noise / unit / unit, 1e-10),
                    BMF_LOOSE);
    return BMF_OK;
}

bmf_status bmf_trial_learn(bmf_shape_learner *l, size_t steps, bmf_shape_trial *trial) {
    bmf_kriging *k = &l->kriging;
    k->prior = trial->prior;
    bmf_warp_targets(&trial->warp, &l->metric, l->state, k->t);
    BMF_TRY(bmf_kriging_learn(k, steps));
    trial->prior = k->prior;
    trial->number = ++l->trials;
    trial->deviance = k->deviance + trial->charge;
    trial->spread = bmf_spread(k->t, k->count, 0);
    double *misses = l->work;
    for (size_t i = 0; i < k->count; i++)
        misses[i] = k->b[i] / BMF_AT(k->inverse, i, i);
    trial->error = bmf_spread(misses, k->count, 0) / trial->spread;
    for (size_t i = 0; i < k->count; i++) {
        double t = bmf_warp_apply(&trial->warp, l->metric.y[i]) - misses[i] * l->metric.spread;
        double reach = 2 * l->metric.spread / sqrt(BMF_AT(k->inverse, i, i));
        double width =
            bmf_warp_invert(&trial->warp, t + reach) - bmf_warp_invert(&trial->warp, t - reach);
        misses[i] = hypot(l->metric.y[i] - bmf_warp_invert(&trial->warp, t), width / 4);
    }
    trial->risk = bmf_spread(misses, k->count, 0);
    return BMF_OK;
}

bmf_status bmf_trial_take_up(bmf_shape_learner *l, bmf_shape_trial *trial) {
    return trial->number == l->trials ? BMF_OK : bmf_trial_learn(l, 0, trial);
}

bmf_status bmf_trial_prepare(bmf_shape_learner *l, size_t most, bmf_kriging_prior *prior) {
    BMF_TRY(choose_rows(l, most));
    *prior = (bmf_kriging_prior){0};
    return form_grams(l, prior);
}

size_t bmf_trial_find_outlier(const bmf_shape_learner *l) {
    const bmf_kriging *k = &l->kriging;
    size_t worst = 0;
    double most = 0, sum = 0;
    for (size_t i = 0; i < k->count; i++) {
        double square = k->b[i] * k->b[i] / BMF_AT(k->inverse, i, i);
        worst = square > most ? i : worst;
        most = fmax(most, square);
        sum += square;
    }
    return most > sum * fmax(OUTLIER_SHARE, OUTLIER_SQUARE / (double)k->count) ? worst
                                                                               : BMF_NOT_FOUND;
}

/* A warp or a kink can explain any one wild row, and then predicts wildly. So a shape must show
 * in the other rows. */
bmf_status bmf_trial_start(bmf_shape_learner *l, size_t most, bmf_shape_trial *plain) {
    BMF_TRY(choose_rows(l, most));
    for (size_t left_out = 0;; left_out++) {
        *plain = (bmf_shape_trial){.warp = l->samples->warp};
        BMF_TRY(form_grams(l, &plain->prior));
        BMF_TRY(bmf_trial_learn(l, BMF_MANY_STEPS, plain));
        size_t row = bmf_trial_find_outlier(l);
        if (row == BMF_NOT_FOUND || left_out == MOST_OUTLIERS ||
            l->request->smooth == BMF_SHAPE_ALWAYS)
            return BMF_OK;
        size_t count = --l->metric.count;
        for (size_t i = row; i < count; i++) {
            l->rows[i] = l->rows[i + 1];
            l->state[i] = l->state[i + 1];
            l->y[i] = l->y[i + 1];
        }
        BMF_TRY(bmf_kriging_create(count, l->state, l->scratch, &l->kriging));
    }
}
