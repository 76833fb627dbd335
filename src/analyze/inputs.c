#include "analyze/inputs.h"

#include <math.h>

#include "core/linalg.h"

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
