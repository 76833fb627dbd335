#include "analyze/inputs.h"

#include <gsl/gsl_randist.h>
#include <math.h>

#include "core/linalg.h"
#include "core/symmetric.h"

double bmf_variation_value(bmf_variation variation, double z) {
    if (variation.distribution == BMF_NORMAL)
        return variation.centre + variation.width * z;
    if (variation.distribution == BMF_UNIFORM)
        return variation.centre + variation.width * erf(z * M_SQRT1_2);
    return variation.centre * exp(variation.width * z);
}

double bmf_variation_slope(bmf_variation variation, double z) {
    if (variation.distribution == BMF_NORMAL)
        return variation.width;
    if (variation.distribution == BMF_UNIFORM)
        return variation.width * M_2_SQRTPI * M_SQRT1_2 * exp(-z * z / 2);
    return variation.width * bmf_variation_value(variation, z);
}

bmf_status bmf_inputs_correlate(bmf_inputs *inputs, bmf_matrix correlation, bmf_arena *arena) {
    /* Allows for a singular matrix whose entries were rounded when they were written down. */
    static const double ROUNDING = 1e-6;
    BMF_SCRATCH(scratch);
    size_t count = correlation.rows;
    bmf_matrix vectors = bmf_matrix_clone(&scratch, correlation);
    double *values = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    inputs->mixing = bmf_matrix_create(arena, count, count);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_eigen(vectors, values));
    if (values[0] < -ROUNDING * (double)count)
        return BMF_FAIL(BMF_BAD_INPUT,
                        "no inputs can have these correlations at once (the matrix has the "
                        "eigenvalue %.3g); check their signs and sizes",
                        values[0]);
    for (size_t k = 0; k < count; k++)
        bmf_scale(sqrt(sqrt(fmax(values[k], 0))), bmf_matrix_column(vectors, k), count);
    bmf_syrk(1, vectors, BMF_AS_IS, 0, inputs->mixing);
    return BMF_OK;
}

/* The variance is drawn as s^2 (f - 2) / chi-square(f), whose mean is s^2. The usual f in place of
 * f - 2 is too large by as much in every input, and the sum over many would miss the truth. */
static bmf_variation draw_variation(bmf_variation variation, gsl_rng *random) {
    double f = variation.freedom;
    double ratio = f > 0 ? sqrt(fmax(f - 2, f / 2) / gsl_ran_chisq(random, f)) : 1;
    variation.width *= ratio;
    if (variation.centre_error > 0)
        variation.centre += gsl_ran_gaussian_ziggurat(random, ratio * variation.centre_error);
    return variation;
}

bmf_status bmf_inputs_draw(bmf_inputs *inputs, size_t draws, gsl_rng *random, bmf_arena *arena) {
    enum { MOST_VARIATIONS = 1 << 21, LEAST_DRAWS = 40 };
    bool estimated = false;
    for (size_t i = 0; i < inputs->count; i++)
        estimated |= inputs->variations[i].freedom > 0 || inputs->variations[i].centre_error > 0;
    inputs->draw_count = 0;
    if (!estimated)
        return BMF_OK;
    draws = bmf_min(draws, bmf_max(LEAST_DRAWS, MOST_VARIATIONS / inputs->count));
    inputs->draws = BMF_NEW(arena, bmf_inputs, draws);
    bmf_variation *variations = BMF_NEW(arena, bmf_variation, draws * inputs->count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t d = 0; d < draws; d++) {
        inputs->draws[d] = *inputs;
        inputs->draws[d].variations = variations + d * inputs->count;
        for (size_t i = 0; i < inputs->count; i++)
            inputs->draws[d].variations[i] = draw_variation(inputs->variations[i], random);
    }
    inputs->draw_count = draws;
    return BMF_OK;
}

bmf_status bmf_inputs_place(const bmf_inputs *inputs, const bmf_terms *terms, bmf_arena *arena,
                            bmf_placement *placement) {
    BMF_SCRATCH(scratch);
    bmf_index index = {0};
    *placement = (bmf_placement){inputs, terms, BMF_NEW(arena, size_t, terms->input_count)};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < inputs->count; i++)
        BMF_TRY(bmf_index_add(&index, &scratch, inputs->names[i], i));
    for (size_t k = 0; k < terms->input_count; k++) {
        placement->input_of[k] = bmf_index_find(&index, terms->inputs[k].name);
        if (placement->input_of[k] == BMF_NOT_FOUND)
            return BMF_FAIL(BMF_BAD_INPUT, "the input '%s' has no distribution",
                            terms->inputs[k].name);
    }
    return BMF_OK;
}
