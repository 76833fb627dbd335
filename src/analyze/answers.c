#include "analyze/answers.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "core/threads.h"

/* In nanoseconds, roughly: for the best models, and for all the draws together. */
static const double BEST_WORK = 5e8, DRAW_WORK = 2e9;
enum { LEAST_DRAWS = 40 };

/* Sorts the draws. */
static bmf_estimate summarise(double value, double *draws, size_t count, double level) {
    if (!count)
        return (bmf_estimate){value, value, value};
    gsl_sort(draws, 1, count);
    return (bmf_estimate){
        value, fmin(value, gsl_stats_quantile_from_sorted_data(draws, 1, count, (1 - level) / 2)),
        fmax(value, gsl_stats_quantile_from_sorted_data(draws, 1, count, (1 + level) / 2))};
}

typedef struct {
    const bmf_spec *specs;
    size_t count, choices;
    int side; /* 0 for the chance of failure, or else for the limit that has `chance` */
    double chance, *values;
    double cost; /* of one draw, roughly */
} question;

static bmf_status answer(question *asked, size_t draw, double work, bmf_chance *result) {
    BMF_SCRATCH(scratch);
    bmf_output *outputs = BMF_NEW(&scratch, bmf_output, asked->count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < asked->count; k++) {
        outputs[k] = bmf_ensemble_output(asked->specs[k].ensemble, draw, asked->specs[k].state);
        outputs[k].min = asked->specs[k].min;
        outputs[k].max = asked->specs[k].max;
    }
    bmf_reduced system;
    BMF_TRY(bmf_reduced_build(outputs, asked->count, &scratch, &system));
    bmf_effort effort = {asked->specs[0].ensemble->seed, work};
    if (draw == BMF_BEST)
        asked->cost = 1000 * system.cost + pow((double)system.coupled, 3);
    return asked->side ? bmf_failure_limit(&system, asked->side, asked->chance, effort, result)
                       : bmf_failure_chance(&system, asked->choices, effort, result);
}

static bmf_status answer_draw(void *context, size_t draw) {
    bmf_chance result = {0};
    BMF_TRY(answer(context, draw, 0, &result));
    ((question *)context)->values[draw] = result.value;
    return BMF_OK;
}

/* All draws sample with the same random numbers, so that they differ by their models alone. That
 * sample's own luck is measured on the best models, and taken out. */
static bmf_status answer_all(question *asked, double level, bmf_estimate *estimate,
                             bmf_chance *best) {
    BMF_SCRATCH(scratch);
    bmf_chance quick = {0};
    BMF_TRY(answer(asked, BMF_BEST, BEST_WORK, best));
    BMF_TRY(answer(asked, BMF_BEST, 0, &quick));
    size_t count = bmf_max(LEAST_DRAWS, (size_t)(DRAW_WORK / asked->cost));
    for (size_t k = 0; k < asked->count; k++)
        count = bmf_min(count, asked->specs[k].ensemble->count);
    asked->values = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_parallel_for(count, answer_draw, asked));
    for (size_t d = 0; d < count; d++) {
        if (asked->side)
            asked->values[d] += best->value - quick.value;
        else if (quick.value > best->value / 2 && quick.value < 2 * best->value)
            asked->values[d] *= best->value / quick.value;
    }
    *estimate = summarise(best->value, asked->values, count, level);
    estimate->low = fmin(estimate->low, best->value - 2 * best->error);
    estimate->high = fmax(estimate->high, best->value + 2 * best->error);
    return BMF_OK;
}

bmf_status bmf_answer_failure(const bmf_spec *specs, size_t count, size_t choices, double level,
                              bmf_estimate *failure, bmf_failure_method *method) {
    bmf_chance best = {0};
    BMF_TRY(answer_all(&(question){.specs = specs, .count = count, .choices = choices}, level,
                       failure, &best));
    failure->low = fmax(failure->low, 0);
    failure->high = fmin(failure->high, 1);
    *method = best.method;
    return BMF_OK;
}

bmf_status bmf_answer_limit(const bmf_spec *spec, int side, double chance, double level,
                            bmf_estimate *limit) {
    bmf_chance best = {0};
    return answer_all(&(question){.specs = spec, .count = 1, .side = side, .chance = chance}, level,
                      limit, &best);
}

bmf_status bmf_answer_spread(const bmf_spec *spec, double level, bmf_estimate *mean,
                             bmf_estimate *sigma) {
    BMF_SCRATCH(scratch);
    size_t count = spec->ensemble->count;
    double *means = BMF_NEW(&scratch, double, count + 1),
           *sigmas = BMF_NEW(&scratch, double, count + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t d = 0; d <= count; d++) {
        bmf_output output =
            bmf_ensemble_output(spec->ensemble, d < count ? d : BMF_BEST, spec->state);
        BMF_TRY(bmf_ensemble_moments(spec->ensemble, output, &means[d], &sigmas[d]));
        sigmas[d] = sqrt(sigmas[d]);
    }
    *mean = summarise(means[count], means, count, level);
    *sigma = summarise(sigmas[count], sigmas, count, level);
    return BMF_OK;
}

bmf_status bmf_answer_contributions(const bmf_spec *spec, const size_t *group_of_input,
                                    size_t groups, double level, double *alone,
                                    bmf_estimate *total) {
    BMF_SCRATCH(scratch);
    const bmf_ensemble *ensemble = spec->ensemble;
    size_t count = ensemble->count;
    bmf_matrix shares = bmf_matrix_create(&scratch, count + 1, groups);
    bmf_matrix work = bmf_matrix_create(&scratch, groups, 2);
    BMF_TRY(bmf_arena_status(&scratch));
    if (ensemble->placement.inputs->mixing.rows)
        return BMF_FAIL(BMF_BAD_INPUT, "shares of the variance need independent inputs");
    for (size_t d = 0; d <= count; d++) {
        bmf_output output = bmf_ensemble_output(ensemble, d < count ? d : BMF_BEST, spec->state);
        double mean = 0, variance = 0;
        bmf_matrix_fill(work, 0);
        BMF_TRY(bmf_ensemble_moments(ensemble, output, &mean, &variance));
        BMF_TRY(bmf_expansion_apportion(&ensemble->placement, &ensemble->expansion,
                                        output.function.coefficients, group_of_input, work.data,
                                        bmf_matrix_column(work, 1)));
        for (size_t g = 0; variance > 0 && g < groups; g++) {
            alone[g] = BMF_AT(work, g, 0) / variance;
            BMF_AT(shares, d, g) = BMF_AT(work, g, 1) / variance;
        }
    }
    for (size_t g = 0; g < groups; g++)
        total[g] = summarise(BMF_AT(shares, count, g), bmf_matrix_column(shares, g), count, level);
    return BMF_OK;
}

bmf_estimate bmf_answer_count(size_t passed, size_t count, double level) {
    double k = (double)passed, n = (double)count, tail = (1 - level) / 2;
    bmf_estimate share = {k / n, passed ? gsl_cdf_beta_Pinv(tail, k, n - k + 1) : 0,
                          passed < count ? gsl_cdf_beta_Qinv(tail, k + 1, n - k) : 1};
    /* GSL gives up on very large counts, where the normal limit holds. */
    double reach =
        gsl_cdf_ugaussian_Qinv(tail) * sqrt((share.value * (1 - share.value) + 1 / n) / n);
    share.low = isnan(share.low) ? fmax(0, share.value - reach) : share.low;
    share.high = isnan(share.high) ? fmin(1, share.value + reach) : share.high;
    return share;
}
