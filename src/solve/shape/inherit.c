#include "solve/shape/inherit.h"

#include <math.h>

#include "core/linalg.h"
#include "solve/shape/kink.h"
#include "solve/shape/shape.h"
#include "solve/shape/warp_search.h"

enum { TREND_POINTS = 64 };

static double spread_of(bmf_matrix column) {
    return bmf_spread(column.data, column.rows, bmf_mean(column.data, column.rows));
}

static bmf_status carry_warp(const bmf_samples *samples, const bmf_model *early, bmf_warp *warp) {
    BMF_SCRATCH(scratch);
    bmf_metric from, to;
    BMF_TRY(bmf_metric_describe(early->training.observed, early->training.rows, &scratch, &from));
    BMF_TRY(bmf_samples_metric(samples, &scratch, &to));
    *warp = bmf_warp_carry(&early->warp, &from, &to);
    return BMF_OK;
}

static bmf_status freeze(const bmf_inheritance *given, bmf_arena *arena, bmf_curve *curves) {
    const bmf_model *early = given->early;
    size_t states = early->states.count;
    bmf_matrix mean = bmf_matrix_create(arena, early->coefficients.rows, 1);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t s = 0; s < states; s++)
        bmf_matrix_add(mean, 1 / (double)states, bmf_matrix_columns(early->coefficients, s, 1));
    for (size_t c = 0, first = 0; c < early->terms.curve_count;
         first += curves[c++].projection.cols) {
        curves[c] = early->terms.curves[c];
        curves[c].projection = bmf_matrix_clone(
            arena, bmf_matrix_columns(given->projections, first, curves[c].projection.cols));
        curves[c].mixing = bmf_functions_weights(&early->terms, c, mean, arena);
    }
    return bmf_arena_status(arena);
}

/* Adds the early model's values at the samples, but for one curve or BMF_NOT_FOUND. */
static bmf_status add_early(const bmf_samples *samples, const bmf_inheritance *given,
                            const bmf_curve *curves, size_t left_out, bmf_matrix values) {
    bmf_terms polynomial = bmf_terms_without_curves(samples->terms);
    BMF_TRY(bmf_functions_add(&polynomial,
                              bmf_matrix_view((double *)given->coefficients, polynomial.count, 1),
                              samples->inputs, 0, values));
    for (size_t c = 0; c < given->early->terms.curve_count; c++)
        if (c != left_out)
            BMF_TRY(bmf_curve_add_at(&curves[c], samples->inputs, 0, curves[c].mixing, values));
    return BMF_OK;
}

static bmf_status shift_kink(const bmf_samples *samples, const bmf_inheritance *given,
                             const bmf_warp *warp, const bmf_curve *curves, size_t kink) {
    BMF_SCRATCH(scratch);
    bmf_matrix rest = bmf_matrix_create(&scratch, samples->count, 1);
    double *t = BMF_NEW(&scratch, double, samples->count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_shape_targets(samples, warp, t));
    BMF_TRY(add_early(samples, given, curves, kink, rest));
    return bmf_kink_shift(samples, t, rest.data, curves[kink].mixing.data[0], &curves[kink]);
}

/* Adds the curve's mean gradient over its centres to `trend`, and takes it out of the values. */
static bmf_status take_trend(const bmf_samples *samples, const bmf_curve *curve, double *values,
                             double *trend) {
    BMF_SCRATCH(scratch);
    bmf_matrix centres = curve->centres, projection = curve->projection;
    double *slopes = BMF_NEW(&scratch, double, projection.rows), mean[BMF_MOST_PROJECTIONS] = {0};
    bmf_matrix straight = bmf_matrix_create(&scratch, samples->count, 1);
    BMF_TRY(bmf_arena_status(&scratch));
    size_t count = bmf_min(centres.rows, TREND_POINTS);
    for (size_t i = 0; i < count; i++) {
        double u[BMF_MOST_PROJECTIONS], gradient[BMF_MOST_PROJECTIONS], value = 0;
        for (size_t j = 0; j < centres.cols; j++)
            u[j] = BMF_AT(centres, i * centres.rows / count, j);
        BMF_TRY(bmf_curve_gradient(curve, u, curve->mixing.data, &value, gradient));
        bmf_axpy(1 / (double)count, gradient, mean, centres.cols);
    }
    bmf_gemv(1, projection, BMF_AS_IS, mean, 0, slopes);
    bmf_terms_add_slopes(samples->terms, slopes, trend);
    bmf_curve_project(bmf_matrix_view(slopes, projection.rows, 1), samples->inputs, 0, straight);
    bmf_axpy(-1, straight.data, values, samples->count);
    return BMF_OK;
}

bmf_status bmf_shape_inherit(const bmf_samples *source, const bmf_inheritance *given,
                             bmf_samples *samples, const bmf_inherited *result) {
    BMF_SCRATCH(scratch);
    double *sizes = result->sizes;
    size_t count = given->early->terms.curve_count;
    bmf_curve *curves = BMF_NEW(&scratch, bmf_curve, count);
    bmf_matrix values = bmf_matrix_create(&scratch, source->count, count);
    bmf_matrix whole = bmf_matrix_create(&scratch, source->count, 1);
    bmf_warp warp = source->warp;
    BMF_TRY(bmf_arena_status(&scratch));
    if (given->takes_warp && bmf_warp_is_identity(&warp))
        BMF_TRY(carry_warp(source, given->early, &warp));
    BMF_TRY(freeze(given, &scratch, curves));
    for (size_t c = 0; c < count; c++)
        if (curves[c].kind == BMF_CURVE_KINK)
            BMF_TRY(shift_kink(source, given, &warp, curves, c));
    BMF_TRY(add_early(source, given, curves, BMF_NOT_FOUND, whole));
    for (size_t c = 0; c < count; c++) {
        bmf_matrix column = bmf_matrix_columns(values, c, 1), mixing = curves[c].mixing;
        BMF_TRY(bmf_curve_add_at(&curves[c], source->inputs, 0, mixing, column));
        sizes[c] = spread_of(column);
        if (!isfinite(sizes[c]))
            return BMF_FAIL(BMF_NUMERIC_FAILED, "the prior overflows at the samples of %s",
                            source->table->source);
        /* A single sample shows no spread. */
        sizes[c] = sizes[c] > 0 ? sizes[c] : fmax(fabs(column.data[0]), 1e-300);
        BMF_TRY(take_trend(source, &curves[c], column.data, result->trend));
        /* Layout changes a slight curve by a larger factor than it changes a slope. */
        double bend = spread_of(column);
        result->bends[c] = sqrt(bend) * sqrt(fmax(bend, spread_of(whole)));
        bmf_scale(1 / sizes[c], mixing.data, mixing.rows);
    }
    return bmf_samples_reshape(source, &warp, curves, count, samples);
}
