/* A metric's mean and sigma, and the inputs' shares of its variance. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "analyze/answers.h"
#include "analyze/crowd.h"
#include "analyze/shares.h"

/* A model that is no polynomial is sampled: the best one on many dies, and the draws on a few. The
 * luck of those few is measured on the best model, and taken out. */
enum { MANY_DIES = 1 << 14, MOST_DIES = 1 << 17, FEW_DIES = 1 << 11, LONE_DRAWS = 120 };
enum { SHARE_DIES = 1 << 14, FEW_SHARE_DIES = 1 << 9, SHARE_DRAWS = 80 };

static size_t draw_at(size_t first, size_t column) {
    return first + column ? first + column - 1 : BMF_BEST;
}

/* `metrics` gets a column for each of `count` models from `first` on, where the best model is the
 * first of all and the draws follow. They must agree on how the inputs vary. */
static bmf_status sample_metrics(const bmf_spec *spec, size_t first, size_t count, size_t dies,
                                 bmf_arena *arena, bmf_matrix *metrics) {
    bmf_output *outputs = BMF_NEW(arena, bmf_output, count);
    double *normals = BMF_NEW(arena, double, dies);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t o = 0; o < count; o++)
        outputs[o] = bmf_ensemble_output(spec->ensemble, draw_at(first, o), spec->state);
    bmf_crowd crowd;
    BMF_TRY(bmf_crowd_bulk(outputs, count, 1, dies, arena, &crowd, normals));
    *metrics = crowd.values;
    for (size_t o = 0; o < count; o++) {
        double *y = bmf_matrix_column(*metrics, o);
        for (size_t i = 0; i < dies; i++)
            y[i] = bmf_ensemble_to_metric(spec->ensemble, draw_at(first, o), spec->state,
                                          y[i] + crowd.system.rest[o] * normals[i]);
        if (!bmf_all_finite(y, dies))
            return BMF_FAIL(BMF_NUMERIC_FAILED, "the model overflows under these distributions");
    }
    return BMF_OK;
}

static void measure(bmf_matrix metrics, size_t column, double *mean, double *sigma) {
    *mean = bmf_mean(bmf_matrix_column(metrics, column), metrics.rows);
    *sigma = bmf_spread(bmf_matrix_column(metrics, column), metrics.rows, *mean);
}

bmf_status bmf_answer_outline(const bmf_spec *spec, bmf_outline *outline) {
    BMF_SCRATCH(scratch);
    const bmf_ensemble *ensemble = spec->ensemble;
    if (bmf_model_is_polynomial(ensemble->model)) {
        double mean = 0, variance = 0;
        BMF_TRY(bmf_ensemble_moments(ensemble, bmf_ensemble_output(ensemble, BMF_BEST, spec->state),
                                     &mean, &variance));
        double sigma = sqrt(variance);
        *outline = (bmf_outline){mean, sigma, mean, 3 * sigma, 3 * sigma, sigma};
        return BMF_OK;
    }
    bmf_matrix y;
    BMF_TRY(sample_metrics(spec, 0, 1, ensemble->model->terms.count > 100 ? MANY_DIES : MOST_DIES,
                           &scratch, &y));
    measure(y, 0, &outline->mean, &outline->sigma);
    size_t tail = (size_t)(gsl_cdf_ugaussian_Q(3) * (double)y.rows);
    outline->middle = gsl_stats_median(y.data, 1, y.rows);
    outline->below = outline->middle - gsl_stats_select(y.data, 1, y.rows, tail);
    outline->above = gsl_stats_select(y.data, 1, y.rows, y.rows - 1 - tail) - outline->middle;
    for (size_t i = 0; i < y.rows; i++)
        y.data[i] = bmf_warp_apply(&ensemble->model->warp, y.data[i]);
    outline->warped_sigma = bmf_spread(y.data, y.rows, bmf_mean(y.data, y.rows));
    return BMF_OK;
}

static bmf_status measure_models(const bmf_spec *spec, size_t first, size_t count, double *means,
                                 double *sigmas) {
    BMF_SCRATCH(scratch);
    bmf_matrix metrics;
    BMF_TRY(sample_metrics(spec, first, count, FEW_DIES, &scratch, &metrics));
    for (size_t o = 0; o < count; o++)
        measure(metrics, o, &means[first + o], &sigmas[first + o]);
    return BMF_OK;
}

static bmf_status sample_spreads(const bmf_spec *spec, const bmf_outline *best, size_t draws,
                                 double *means, double *sigmas) {
    BMF_SCRATCH(scratch);
    double *centres = BMF_NEW(&scratch, double, draws + 1);
    double *widths = BMF_NEW(&scratch, double, draws + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    size_t together = spec->ensemble->placements ? 1 : draws + 1;
    for (size_t first = 0; first <= draws; first += together)
        BMF_TRY(measure_models(spec, first, together, centres, widths));
    for (size_t d = 0; d < draws; d++) {
        means[d] = centres[d + 1] + (best->mean - centres[0]);
        sigmas[d] = widths[d + 1] * (widths[0] > 0 ? best->sigma / widths[0] : 1);
    }
    return BMF_OK;
}

bmf_status bmf_answer_spread(const bmf_spec *spec, double level, bmf_estimate *mean,
                             bmf_estimate *sigma) {
    BMF_SCRATCH(scratch);
    size_t count = spec->ensemble->count;
    if (spec->ensemble->placements && spec->ensemble->model->terms.curve_count)
        count = bmf_min(count, LONE_DRAWS);
    double *means = BMF_NEW(&scratch, double, count), *sigmas = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_outline best;
    BMF_TRY(bmf_answer_outline(spec, &best));
    bool exact = bmf_model_is_polynomial(spec->ensemble->model);
    if (!exact)
        BMF_TRY(sample_spreads(spec, &best, count, means, sigmas));
    for (size_t d = 0; exact && d < count; d++) {
        bmf_output output = bmf_ensemble_output(spec->ensemble, d, spec->state);
        BMF_TRY(bmf_ensemble_moments(spec->ensemble, output, &means[d], &sigmas[d]));
        sigmas[d] = sqrt(sigmas[d]);
    }
    *mean = bmf_estimate_from(best.mean, means, count, level);
    *sigma = bmf_estimate_from(best.sigma, sigmas, count, level);
    return BMF_OK;
}

/* `parts` gets a column of what each group causes alone, and one of its total. */
static bmf_status apportion(const bmf_ensemble *ensemble, bmf_output output,
                            const size_t *group_of_input, bmf_matrix parts, double *variance) {
    BMF_SCRATCH(scratch);
    const double *coefficients = output.function.coefficients;
    bmf_expansion expansion;
    double mean = 0;
    bmf_matrix_fill(parts, 0);
    BMF_TRY(bmf_ensemble_expand(ensemble, output, &scratch, &expansion));
    BMF_TRY(bmf_expansion_moments(output.placement, &expansion, coefficients, &mean, variance));
    *variance += output.noise;
    return bmf_expansion_apportion(output.placement, &expansion, coefficients, group_of_input,
                                   parts.data, bmf_matrix_column(parts, 1));
}

/* Sampled shares have the best distributions. A draw's own then stretch each group's variance, by
 * as much as if one of its inputs carried it all. */
static bmf_status stretch_shares(const bmf_ensemble *ensemble, const size_t *group_of_input,
                                 bmf_matrix shares) {
    BMF_SCRATCH(scratch);
    const bmf_inputs *best = ensemble->placement.inputs;
    double *gains = BMF_NEW(&scratch, double, shares.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t d = 0; ensemble->placements && d + 1 < shares.rows; d++) {
        const bmf_variation *drawn = ensemble->placements[d].inputs->variations;
        for (size_t i = 0; i < best->count; i++)
            if (drawn[i].freedom > 0 && drawn[i].width > 0)
                gains[group_of_input[i]] = pow(drawn[i].width / best->variations[i].width, 2) - 1;
        double sum = 0, change = 0;
        for (size_t g = 0; g < shares.cols; g++) {
            sum += BMF_AT(shares, d, g);
            change += BMF_AT(shares, d, g) * gains[g];
        }
        for (size_t g = 0; g < shares.cols; g++)
            BMF_AT(shares, d, g) =
                fmin(1, BMF_AT(shares, d, g) * (1 + gains[g]) / (1 + change / fmax(1, sum)));
    }
    return BMF_OK;
}

/* Both fill `shares` as bmf_shares_sample does. */
static bmf_status expand_shares(const bmf_spec *spec, const size_t *group_of_input, double *alone,
                                bmf_matrix shares) {
    BMF_SCRATCH(scratch);
    const bmf_ensemble *ensemble = spec->ensemble;
    bmf_matrix work = bmf_matrix_create(&scratch, shares.cols, 2);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t d = 0; d < shares.rows; d++) {
        bmf_output output =
            bmf_ensemble_output(ensemble, d + 1 < shares.rows ? d : BMF_BEST, spec->state);
        double variance = 0;
        BMF_TRY(apportion(ensemble, output, group_of_input, work, &variance));
        for (size_t g = 0; variance > 0 && g < shares.cols; g++) {
            alone[g] = BMF_AT(work, g, 0) / variance;
            BMF_AT(shares, d, g) = BMF_AT(work, g, 1) / variance;
        }
    }
    return BMF_OK;
}

static bmf_status sample_shares(const bmf_spec *spec, const size_t *group_of_input, bool rough,
                                double *alone, bmf_matrix shares) {
    BMF_SCRATCH(scratch);
    bmf_matrix best = bmf_matrix_create(&scratch, 1, shares.cols);
    double *errors = BMF_NEW(&scratch, double, shares.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    size_t dies = spec->ensemble->model->terms.count > 100 ? SHARE_DIES : MOST_DIES;
    size_t draws = shares.rows - 1;
    BMF_TRY(bmf_shares_sample(spec->ensemble, spec->state, group_of_input, FEW_SHARE_DIES, alone,
                              shares, NULL));
    BMF_TRY(bmf_shares_sample(spec->ensemble, spec->state, group_of_input, rough ? dies / 4 : dies,
                              alone, best, errors));
    /* The draws come in no order, so each can take one quantile of the sampling error. */
    double luck[SHARE_DRAWS];
    for (size_t d = 0; d < draws; d++)
        luck[d] = gsl_cdf_tdist_Pinv(((double)d + 0.5) / (double)draws, BMF_SHARE_BATCHES - 1);
    for (size_t g = 0; g < shares.cols; g++) {
        double *own = bmf_matrix_column(shares, g), quick = own[draws];
        for (size_t d = 0; quick > 0 && d < draws; d++) {
            own[d] = fmax(0, fmin(1, own[d] * BMF_AT(best, 0, g) / quick + errors[g] * luck[d]));
        }
        own[draws] = BMF_AT(best, 0, g);
    }
    return stretch_shares(spec->ensemble, group_of_input, shares);
}

bmf_status bmf_answer_contributions(const bmf_spec *spec, const size_t *group_of_input,
                                    size_t groups, bool rough, double level, double *alone,
                                    bmf_estimate *total) {
    BMF_SCRATCH(scratch);
    const bmf_ensemble *ensemble = spec->ensemble;
    bool exact = bmf_model_is_polynomial(ensemble->model);
    size_t count = exact ? ensemble->count : bmf_min(ensemble->count, SHARE_DRAWS);
    bmf_matrix shares = bmf_matrix_create(&scratch, count + 1, groups);
    BMF_TRY(bmf_arena_status(&scratch));
    if (ensemble->placement.inputs->mixing.rows)
        return BMF_FAIL(BMF_BAD_INPUT, "shares of the variance need independent inputs");
    BMF_TRY(exact ? expand_shares(spec, group_of_input, alone, shares)
                  : sample_shares(spec, group_of_input, rough, alone, shares));
    for (size_t g = 0; g < groups; g++)
        total[g] =
            bmf_estimate_from(BMF_AT(shares, count, g), bmf_matrix_column(shares, g), count, level);
    return BMF_OK;
}
