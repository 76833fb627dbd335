#include "analyze/answers.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "analyze/crowd.h"
#include "core/threads.h"

/* In nanoseconds, roughly: for the best models, and for all the draws together. */
static const double BEST_WORK = 5e8, DRAW_WORK = 2e9;
/* One draw in UNBENT_PART is also taken without its bend. */
enum { LEAST_DRAWS = 40, UNBENT_PART = 3 };

bmf_estimate bmf_estimate_from(double value, double *draws, size_t count, double level) {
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
    double chance, effort;
    double cost;            /* of one draw, roughly */
    const bmf_crowd *crowd; /* if set: it has the best outputs, and then each draw's */
    bool like_draws;        /* the best models share only as much noise as their draws can */
    bool crowded;
    double *values, *unbent;
    size_t unbent_count;
} question;

static void fill_outputs(const question *asked, size_t draw, size_t bend, bmf_output *outputs) {
    for (size_t k = 0; k < asked->count; k++) {
        const bmf_spec *spec = &asked->specs[k];
        outputs[k] = bmf_ensemble_output(spec->ensemble, draw, spec->state);
        outputs[k].min = bmf_ensemble_to_output(spec->ensemble, bend, spec->state, spec->min);
        outputs[k].max = bmf_ensemble_to_output(spec->ensemble, bend, spec->state, spec->max);
        const bmf_model *model = spec->ensemble->model;
        if (asked->like_draws && draw == BMF_BEST && model->posterior.known)
            outputs[k].shared.variance = model->noise[spec->state];
        if (asked->like_draws && asked->crowded)
            outputs[k].shared.count = 0;
    }
}

/* `bend` is the draw whose bend applies. A limit is left on the output's scale. */
static bmf_status answer(question *asked, size_t draw, size_t bend, double work,
                         bmf_chance *result) {
    BMF_SCRATCH(scratch);
    bmf_output *outputs = BMF_NEW(&scratch, bmf_output, asked->count);
    BMF_TRY(bmf_arena_status(&scratch));
    fill_outputs(asked, draw, bend, outputs);
    if (asked->crowd) {
        size_t first = (draw == BMF_BEST ? 0 : draw + 1) * asked->count;
        if (asked->side)
            return bmf_crowd_limit(asked->crowd, first, asked->side, asked->chance, &result->value);
        result->value = bmf_crowd_failure(asked->crowd, first, asked->count, outputs);
        return BMF_OK;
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
    question *asked = context;
    bmf_chance result = {0};
    BMF_TRY(answer(asked, draw, draw, 0, &result));
    asked->values[draw] = result.value;
    if (draw < asked->unbent_count && !asked->side)
        BMF_TRY(answer(asked, draw, BMF_BEST, 0, &result));
    asked->unbent[draw] = result.value;
    return BMF_OK;
}

/* A crowd takes what its dies leave out of each output as independent, which states are not. Its
 * dies serve all draws, so those must agree on how the inputs vary. */
static bool suits_crowd(const question *asked) {
    bool curved = false;
    for (size_t k = 0; k < asked->count; k++) {
        curved = curved || asked->specs[k].ensemble->model->terms.curve_count;
        for (size_t j = 0; j < k; j++)
            if (asked->specs[j].ensemble == asked->specs[k].ensemble)
                return false;
    }
    const bmf_ensemble *first = asked->specs[0].ensemble;
    return curved && first->count && !first->placements && asked->choices <= 1;
}

/* The best models lead the dies toward the tightest limits that any bend gives. */
static bmf_status gather_crowd(question *asked, size_t draws, double chance, bmf_arena *arena) {
    size_t each = asked->count;
    bmf_output *outputs = BMF_NEW(arena, bmf_output, (draws + 1) * each);
    bmf_crowd *crowd = BMF_NEW(arena, bmf_crowd, 1);
    BMF_TRY(bmf_arena_status(arena));
    fill_outputs(asked, BMF_BEST, BMF_BEST, outputs);
    for (size_t d = 0; d < draws; d++) {
        bmf_output *own = outputs + (d + 1) * each;
        fill_outputs(asked, d, d, own);
        for (size_t k = 0; k < each; k++) {
            outputs[k].min = fmax(outputs[k].min, own[k].min);
            outputs[k].max = fmin(outputs[k].max, own[k].max);
        }
    }
    asked->crowd = crowd;
    return bmf_crowd_tail(outputs, (draws + 1) * each, each, asked->side, chance,
                          asked->specs[0].ensemble->seed, arena, crowd);
}

/* All draws sample with the same random numbers, so that they differ by their models alone. That
 * sample's own luck is measured on the best models, as `quick`, and taken out. */
static bmf_estimate conclude(const question *asked, bmf_chance best, double quick, bool bent,
                             size_t count, double level) {
    const bmf_spec *spec = asked->specs;
    double *values = bent ? asked->values : asked->unbent;
    double own[] = {best.value, best.value - 2 * best.error, best.value + 2 * best.error};
    for (size_t d = 0; d < count; d++) {
        if (asked->side)
            values[d] = bmf_ensemble_to_metric(spec->ensemble, bent ? d : BMF_BEST, spec->state,
                                               values[d] + best.value - quick);
        else if (quick > best.value / 2 && quick < 2 * best.value)
            values[d] *= best.value / quick;
    }
    for (size_t k = 0; k < 3; k++)
        own[k] = asked->side ? bmf_ensemble_to_metric(spec->ensemble, BMF_BEST, spec->state, own[k])
                             : fmax(own[k], 0);
    bmf_estimate estimate = bmf_estimate_from(own[0], values, count, level);
    if (best.error > 0) {
        /* The sampling error is independent of the models'. Rates combine by their ratios. */
        estimate.high = own[0] + hypot(estimate.high - own[0], own[2] - own[0]);
        estimate.low = asked->side
                           ? own[0] - hypot(own[0] - estimate.low, own[0] - own[1])
                           : own[0] / exp(hypot(log(estimate.low / own[0]), log(own[1] / own[0])));
    }
    estimate.high = fmin(estimate.high, asked->side ? INFINITY : 1);
    return estimate;
}

static bmf_status answer_all(question *asked, double level, bmf_estimate *estimate,
                             bmf_estimate *if_shape_known, bmf_chance *best) {
    BMF_SCRATCH(scratch);
    bmf_chance quick = {0};
    bool crowded = asked->crowded = suits_crowd(asked);
    BMF_TRY(answer(asked, BMF_BEST, BMF_BEST, asked->effort * BEST_WORK, best));
    size_t count = crowded
                       ? SIZE_MAX
                       : bmf_max(LEAST_DRAWS, (size_t)(asked->effort * DRAW_WORK / asked->cost));
    for (size_t k = 0; k < asked->count; k++)
        count = bmf_min(count, asked->specs[k].ensemble->count);
    if (crowded)
        BMF_TRY(gather_crowd(asked, count, asked->side ? asked->chance : best->value, &scratch));
    BMF_TRY(answer(asked, BMF_BEST, BMF_BEST, 0, &quick));
    asked->unbent_count = count / UNBENT_PART;
    asked->values = BMF_NEW(&scratch, double, count);
    asked->unbent = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_parallel_for(count, answer_draw, asked));
    *estimate = conclude(asked, *best, quick.value, true, count, level);
    *if_shape_known = conclude(asked, *best, quick.value, false, asked->unbent_count, level);
    return BMF_OK;
}

static bool shares_noise(const question *asked) {
    const bmf_model *first = NULL;
    for (size_t k = 0; k < asked->count; k++) {
        const bmf_ensemble *ensemble = asked->specs[k].ensemble;
        if (ensemble->shared.count && first && first != ensemble->model)
            return true;
        first = ensemble->shared.count ? ensemble->model : first;
    }
    return false;
}

/* Moves an estimate to `value`, as if its dies faced so many times as many independent risks. */
static bmf_estimate moved(bmf_estimate estimate, double value) {
    double times = log1p(-value) / log1p(-estimate.value);
    if (!isnormal(times))
        times = 1;
    return (bmf_estimate){value, fmin(value, -expm1(times * log1p(-estimate.low))),
                          fmax(value, -expm1(times * log1p(-estimate.high)))};
}

/* What shrinkage took away is noise in the best models, and shared like the rest. In the draws it
 * is in the coefficients, and independent between models. So the interval is found about best
 * models that are like the draws, and then moved. */
static bmf_status answer_jointly(question *asked, double level, bmf_estimate *failure,
                                 bmf_estimate *if_shape_known, bmf_chance *best) {
    if (!shares_noise(asked))
        return answer_all(asked, level, failure, if_shape_known, best);
    bmf_chance apart = {0};
    BMF_TRY(answer(asked, BMF_BEST, BMF_BEST, asked->effort * BEST_WORK, best));
    asked->like_draws = true;
    BMF_TRY(answer_all(asked, level, failure, if_shape_known, &apart));
    *failure = moved(*failure, best->value);
    *if_shape_known = moved(*if_shape_known, best->value);
    return BMF_OK;
}

bmf_status bmf_answer_failure(const bmf_spec *specs, size_t count, size_t choices, double level,
                              double effort, bmf_estimate *failure, bmf_estimate *if_shape_known,
                              bmf_chance *best) {
    return answer_jointly(
        &(question){.specs = specs, .count = count, .choices = choices, .effort = effort}, level,
        failure, if_shape_known, best);
}

bmf_status bmf_answer_best_failure(const bmf_spec *specs, size_t count, size_t choices,
                                   double effort, double *failure) {
    bmf_chance best = {0};
    question asked = {.specs = specs, .count = count, .choices = choices};
    BMF_TRY(answer(&asked, BMF_BEST, BMF_BEST, effort * BEST_WORK, &best));
    *failure = best.value;
    return BMF_OK;
}

bmf_status bmf_answer_limit(const bmf_spec *spec, int side, double chance, double level,
                            bmf_estimate *limit, bmf_estimate *if_shape_known) {
    bmf_chance best = {0};
    question asked = {.specs = spec,
                      .count = 1,
                      .effort = 1,
                      .side = chance > 0.5 ? -side : side,
                      .chance = fmin(chance, 1 - chance)};
    return answer_all(&asked, level, limit, if_shape_known, &best);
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
