#include "analyze/ensemble.h"

#include <gsl/gsl_randist.h>
#include <math.h>

#include "analyze/crowd.h"
#include "core/linalg.h"
#include "core/random.h"

enum { MOST_NUMBERS = 1 << 23, LEAST_DRAWS = 40, MOMENT_SAMPLES = 20000, GAP_DIES = 512 };

bmf_output bmf_ensemble_output(const bmf_ensemble *ensemble, size_t draw, size_t state) {
    bool best = draw == BMF_BEST;
    bmf_function function = bmf_model_function(ensemble->model, state);
    if (!best)
        function.coefficients =
            bmf_matrix_column(ensemble->draws, draw * ensemble->noises.rows + state);
    const bmf_placement *placement =
        best || !ensemble->placements ? &ensemble->placement : &ensemble->placements[draw];
    bmf_shared_noise shared = ensemble->shared;
    shared.variance = best ? ensemble->unexplained[state] : BMF_AT(ensemble->noises, state, draw);
    return (bmf_output){placement, function, shared.variance, -INFINITY, INFINITY, shared};
}

static const bmf_bend *bend_of(const bmf_ensemble *ensemble, size_t draw, size_t state) {
    static const bmf_bend none = {0};
    return draw == BMF_BEST ? &none : &ensemble->bends[draw * ensemble->noises.rows + state];
}

double bmf_ensemble_to_output(const bmf_ensemble *ensemble, size_t draw, size_t state, double y) {
    return bmf_bend_apply(bend_of(ensemble, draw, state),
                          bmf_warp_apply(&ensemble->model->warp, y));
}

double bmf_ensemble_to_metric(const bmf_ensemble *ensemble, size_t draw, size_t state,
                              double value) {
    return bmf_warp_invert(&ensemble->model->warp,
                           bmf_bend_invert(bend_of(ensemble, draw, state), value));
}

bmf_status bmf_ensemble_expand(const bmf_ensemble *ensemble, bmf_output output, bmf_arena *arena,
                               bmf_expansion *expansion) {
    *expansion = ensemble->expansion;
    if (output.placement == &ensemble->placement && expansion->count)
        return BMF_OK;
    return bmf_expansion_build(output.placement, arena, expansion);
}

bmf_status bmf_ensemble_moments(const bmf_ensemble *ensemble, bmf_output output, double *mean,
                                double *variance) {
    BMF_SCRATCH(scratch);
    bmf_expansion expansion;
    BMF_TRY(bmf_ensemble_expand(ensemble, output, &scratch, &expansion));
    if (expansion.exists) {
        BMF_TRY(bmf_expansion_moments(output.placement, &expansion, output.function.coefficients,
                                      mean, variance));
        *variance += output.noise;
        return BMF_OK;
    }
    bmf_reduced system;
    bmf_matrix values = bmf_matrix_create(&scratch, MOMENT_SAMPLES, 1);
    gsl_rng *random = bmf_random_create(&scratch, ensemble->seed, 0);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_reduced_build(&output, 1, &scratch, &system));
    BMF_TRY(bmf_reduced_sample(&system, random, values));
    *mean = bmf_mean(values.data, values.rows);
    *variance = pow(bmf_spread(values.data, values.rows, *mean), 2);
    return BMF_OK;
}

/* The variance over the dies of each draw's difference from the best model, without noise. */
static bmf_status measure_gaps(const bmf_ensemble *ensemble, size_t state, double *variances) {
    BMF_SCRATCH(scratch);
    size_t size = ensemble->draws.rows, count = ensemble->count;
    bmf_matrix gaps = bmf_matrix_create(&scratch, size, count);
    bmf_output *outputs = BMF_NEW(&scratch, bmf_output, count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t d = 0; d < count; d++) {
        outputs[d] = bmf_ensemble_output(ensemble, d, state);
        for (size_t m = 0; m < size; m++)
            BMF_AT(gaps, m, d) = outputs[d].function.coefficients[m] -
                                 BMF_AT(ensemble->model->coefficients, m, state);
        outputs[d].function.coefficients = bmf_matrix_column(gaps, d);
        outputs[d].noise = 0;
    }
    double mean = 0;
    if (!ensemble->model->terms.curve_count) {
        for (size_t d = 0; d < count; d++)
            BMF_TRY(bmf_ensemble_moments(ensemble, outputs[d], &mean, &variances[d]));
        return BMF_OK;
    }
    bmf_crowd crowd;
    BMF_TRY(bmf_crowd_bulk(outputs, count, 1, GAP_DIES, &scratch, &crowd, NULL));
    for (size_t d = 0; d < count; d++) {
        const double *values = bmf_matrix_column(crowd.values, d);
        mean = bmf_mean(values, GAP_DIES);
        variances[d] = pow(hypot(bmf_spread(values, GAP_DIES, mean), crowd.system.rest[d]), 2);
    }
    return BMF_OK;
}

static bmf_status draw_from_posterior(bmf_ensemble *ensemble, gsl_rng *random) {
    BMF_SCRATCH(scratch);
    const bmf_model *model = ensemble->model;
    size_t count = ensemble->count;
    double *factors = BMF_NEW(&scratch, double, count), *gaps = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_model_draw(model, random, count, ensemble->draws, factors));
    for (size_t s = 0; s < model->states.count; s++) {
        BMF_TRY(measure_gaps(ensemble, s, gaps));
        for (size_t d = 0; d < count; d++) {
            ensemble->unexplained[s] += gaps[d] / factors[d] / (double)count;
            BMF_AT(ensemble->noises, s, d) = model->noise[s] * factors[d];
        }
    }
    return BMF_OK;
}

/* The slope of the samples on their held-out predictions: above 1 where a fit has shrunk. */
static double shrinkage_of(const bmf_model *model, double *count) {
    const bmf_training *training = &model->training;
    double mean_x = 0, mean_y = 0, xx = 0, xy = 0;
    for (size_t i = 0; i < training->rows; i++) {
        double x = bmf_warp_apply(&model->warp, training->predicted[i]),
               y = bmf_warp_apply(&model->warp, training->observed[i]), gap = x - mean_x;
        if (!isfinite(x + y))
            continue;
        mean_x += gap / ++*count;
        mean_y += (y - mean_y) / *count;
        xx += gap * (x - mean_x);
        xy += gap * (y - mean_y);
    }
    return training->held_out && xx > 0 && model->states.count == 1 ? fmin(2, fmax(1, xy / xx)) : 1;
}

/* Without a posterior, the samples are taken to calibrate the model as a regression would: its
 * offset, its overall scale and the noise are uncertain. */
static bmf_status draw_by_calibration(bmf_ensemble *ensemble, gsl_rng *random) {
    const bmf_model *model = ensemble->model;
    size_t states = model->states.count, size = model->terms.count + 1;
    double count = 0, slope = shrinkage_of(model, &count);
    count = fmax(2, count / (double)states);
    for (size_t s = 0; s < states; s++) {
        double mean = 0, variance = 0;
        bmf_output best = bmf_ensemble_output(ensemble, BMF_BEST, s);
        best.noise = 0;
        BMF_TRY(bmf_ensemble_moments(ensemble, best, &mean, &variance));
        ensemble->unexplained[s] += fmin(2 * (slope - 1) * variance, model->noise[s]);
        for (size_t d = 0; d < ensemble->count; d++) {
            double noise =
                ensemble->unexplained[s] * (count - 1) / gsl_ran_chisq(random, count - 1);
            double error = sqrt(noise / count),
                   *draw = bmf_matrix_column(ensemble->draws, d * states + s);
            double scale =
                1 + gsl_ran_gaussian(random, error / fmax(sqrt(variance + noise / count), 1e-300));
            bmf_axpy(scale, best.function.coefficients, draw, size);
            draw[size - 1] += (1 - scale) * mean + gsl_ran_gaussian(random, error);
            BMF_AT(ensemble->noises, s, d) = noise;
        }
    }
    return BMF_OK;
}

/* A draw has the same distributions in every model of a study. */
static bmf_status place_draws(bmf_ensemble *ensemble, bmf_arena *arena) {
    const bmf_inputs *inputs = ensemble->placement.inputs;
    ensemble->placements = NULL;
    if (!inputs->draw_count)
        return BMF_OK;
    ensemble->placements = BMF_NEW(arena, bmf_placement, ensemble->count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t d = 0; d < ensemble->count; d++) {
        ensemble->placements[d] = ensemble->placement;
        ensemble->placements[d].inputs = &inputs->draws[d % inputs->draw_count];
    }
    return BMF_OK;
}

bmf_status bmf_ensemble_move(const bmf_ensemble *source, const bmf_inputs *inputs, size_t draws,
                             bmf_arena *arena, bmf_ensemble *ensemble) {
    *ensemble = *source;
    ensemble->placement.inputs = inputs;
    ensemble->expansion = (bmf_expansion){0}; /* built when it is needed */
    ensemble->count = bmf_min(source->count, draws);
    return place_draws(ensemble, arena);
}

bmf_status bmf_ensemble_create(const bmf_model *model, const bmf_inputs *inputs, size_t draws,
                               uint64_t seed, bmf_arena *arena, bmf_ensemble *ensemble) {
    size_t states = model->states.count, size = model->terms.count + 1;
    draws = bmf_min(draws, bmf_max(LEAST_DRAWS, MOST_NUMBERS / (size * states)));
    *ensemble = (bmf_ensemble){.model = model,
                               .seed = seed,
                               .count = draws,
                               .draws = bmf_matrix_create(arena, size, states * draws),
                               .noises = bmf_matrix_create(arena, states, draws),
                               .bends = BMF_NEW(arena, bmf_bend, states * draws),
                               .unexplained = BMF_COPY(arena, double, model->noise, states)};
    gsl_rng *random = bmf_random_create(arena, seed, 0),
            *for_bends = bmf_random_create(arena, seed, 2);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_inputs_place(inputs, &model->terms, arena, &ensemble->placement));
    BMF_TRY(bmf_expansion_build(&ensemble->placement, arena, &ensemble->expansion));
    if (!draws)
        return BMF_OK;
    if (!bmf_all_finite(model->noise, states))
        return BMF_FAIL(BMF_BAD_INPUT,
                        "the model of '%s' has no estimate of its own error, so its spread is "
                        "unknown; fit it with more samples, or by a method that cross-validates",
                        model->target);
    BMF_TRY(bmf_bends_draw(model, for_bends, draws, ensemble->bends, &ensemble->finding));
    BMF_TRY((model->posterior.known ? draw_from_posterior : draw_by_calibration)(ensemble, random));
    return place_draws(ensemble, arena);
}
