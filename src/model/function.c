#include "model/function.h"

#include <math.h>

#include "core/linalg.h"

enum { TERM_BLOCK = 128 };

static bool is_used(bmf_matrix coefficients, size_t term) {
    for (size_t j = 0; j < coefficients.cols; j++)
        if (BMF_AT(coefficients, term, j) != 0)
            return true;
    return false;
}

bmf_matrix bmf_functions_weights(const bmf_terms *terms, size_t curve, bmf_matrix coefficients,
                                 bmf_arena *arena) {
    size_t first = bmf_terms_polynomial(terms);
    for (size_t c = 0; c < curve; c++)
        first += terms->curves[c].mixing.cols;
    bmf_matrix mixing = terms->curves[curve].mixing;
    bmf_matrix weights = bmf_matrix_create(arena, mixing.rows, coefficients.cols);
    if (weights.data)
        bmf_gemm(1, mixing, BMF_AS_IS,
                 bmf_matrix_block(coefficients, first, 0, mixing.cols, weights.cols), BMF_AS_IS, 0,
                 weights);
    return weights;
}

/* A term that no function uses is skipped: its inputs may be missing. */
bmf_status bmf_functions_add(const bmf_terms *terms, bmf_matrix coefficients,
                             const double *const *inputs, size_t first_row, bmf_matrix values) {
    BMF_SCRATCH(scratch);
    size_t count = bmf_terms_polynomial(terms), width = bmf_min(count, TERM_BLOCK), filled = 0;
    bmf_matrix block = bmf_matrix_create(&scratch, values.rows, width);
    bmf_matrix weights = bmf_matrix_create(&scratch, width, values.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t m = 0; m < count; m++) {
        if (is_used(coefficients, m)) {
            bmf_terms_evaluate(terms, inputs, first_row, m, bmf_matrix_columns(block, filled, 1));
            for (size_t j = 0; j < values.cols; j++)
                BMF_AT(weights, filled, j) = BMF_AT(coefficients, m, j);
            filled++;
        }
        if (filled == width || (filled && m + 1 == count)) {
            bmf_gemm(1, bmf_matrix_columns(block, 0, filled), BMF_AS_IS,
                     bmf_matrix_block(weights, 0, 0, filled, values.cols), BMF_AS_IS, 1, values);
            filled = 0;
        }
    }
    for (size_t c = 0; c < terms->curve_count; c++) {
        weights = bmf_functions_weights(terms, c, coefficients, &scratch);
        BMF_TRY(bmf_arena_status(&scratch));
        BMF_TRY(bmf_curve_add_at(&terms->curves[c], inputs, first_row, weights, values));
    }
    return BMF_OK;
}

/* d/dz He_p(z) / sqrt(p!) = sqrt(p) He_(p-1)(z) / sqrt((p-1)!) */
static double factor_slope(const bmf_terms *terms, bmf_factor factor, double x) {
    double power = factor.power--;
    double below = factor.power ? bmf_factor_value(terms, factor, x) : 1;
    return factor.hermite ? sqrt(power) * below / terms->inputs[factor.input].sigma : power * below;
}

static bmf_status add_curve_gradient(bmf_function function, size_t index, const double *x,
                                     double *value, double *gradient) {
    BMF_SCRATCH(scratch);
    const bmf_terms *terms = function.terms;
    const bmf_curve *curve = &terms->curves[index];
    bmf_matrix projection =
        bmf_matrix_block(curve->projection, 0, 0, terms->input_count, curve->projection.cols);
    bmf_matrix weights = bmf_functions_weights(
        terms, index, bmf_matrix_view((double *)function.coefficients, terms->count, 1), &scratch);
    BMF_TRY(bmf_arena_status(&scratch));
    double u[BMF_MOST_PROJECTIONS], slopes[BMF_MOST_PROJECTIONS], part = 0;
    for (size_t j = 0; j < projection.cols; j++)
        u[j] = BMF_AT(curve->projection, terms->input_count, j);
    bmf_gemv(1, projection, BMF_TRANSPOSED, x, 1, u);
    BMF_TRY(bmf_curve_gradient(curve, u, weights.data, &part, slopes));
    bmf_gemv(1, projection, BMF_AS_IS, slopes, 1, gradient);
    *value += part;
    return BMF_OK;
}

bmf_status bmf_function_gradient(bmf_function function, const double *x, double *value,
                                 double *gradient) {
    const bmf_terms *terms = function.terms;
    *value = 0;
    bmf_matrix_fill(bmf_matrix_view(gradient, terms->input_count, 1), 0);
    for (size_t c = 0; c < terms->curve_count; c++)
        BMF_TRY(add_curve_gradient(function, c, x, value, gradient));
    for (size_t m = 0; m < bmf_terms_polynomial(terms); m++) {
        const bmf_factor *first = &terms->factors[terms->first_factor[m]];
        size_t count = terms->first_factor[m + 1] - terms->first_factor[m];
        /* Pass k differentiates factor k, and the last pass none. */
        for (size_t k = 0; function.coefficients[m] != 0 && k <= count; k++) {
            double product = function.coefficients[m];
            for (size_t f = 0; f < count; f++)
                product *=
                    (f == k ? factor_slope : bmf_factor_value)(terms, first[f], x[first[f].input]);
            *(k < count ? &gradient[first[k].input] : value) += product;
        }
    }
    return BMF_OK;
}
