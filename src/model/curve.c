#include "model/curve.h"

#include <math.h>
#include <stdint.h>

#include "core/linalg.h"
#include "core/simd.h"
#include "core/threads.h"

enum { POINT_BLOCK = 128, PANEL = 64 };

bmf_curve bmf_curve_copy(const bmf_curve *curve, bmf_arena *arena) {
    return (bmf_curve){curve->kind, bmf_matrix_clone(arena, curve->projection),
                       bmf_matrix_clone(arena, curve->centres),
                       bmf_matrix_clone(arena, curve->mixing)};
}

void bmf_curve_project(bmf_matrix projection, const double *const *inputs, size_t first_row,
                       bmf_matrix u) {
    size_t count = projection.rows - 1;
    for (size_t j = 0; j < u.cols; j++) {
        bmf_matrix_fill(bmf_matrix_columns(u, j, 1), BMF_AT(projection, count, j));
        for (size_t k = 0; k < count; k++)
            if (BMF_AT(projection, k, j) != 0)
                bmf_axpy(BMF_AT(projection, k, j), inputs[k] + first_row, bmf_matrix_column(u, j),
                         u.rows);
    }
}

/* exp(-x) for x from 0 to 700, to rounding. Unlike the library's, it runs in wide registers. */
BMF_INLINE double decay(double x) {
    const double rounder = 0x1.8p52, ln2_high = 0x1.62e42fefa38p-1, ln2_low = 0x1.ef35793c7673p-45;
    union {
        double number;
        uint64_t bits;
    } power = {rounder - x * M_LOG2E};
    double k = power.number - rounder, r = (-x - k * ln2_high) - k * ln2_low, r2 = r * r;
    double r4 = r2 * r2; /* Estrin's scheme, whose chains are shorter than Horner's */
    double low = (0.5 + r * (1 / 6.)) + r2 * (1 / 24. + r * (1 / 120.));
    double middle = (1 / 720. + r * (1 / 5040.)) + r2 * (1 / 40320. + r * (1 / 362880.));
    double high = (1 / 3628800. + r * (1 / 39916800.)) + r2 * (1 / 479001600.);
    power.bits = (power.bits + 1023) << 52;
    return (1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * power.number;
}

/* Squared distances from the centre, four projections to a pass, which saves loads and stores. */
BMF_INLINE void measure(bmf_matrix a, const double *centre, size_t stride, double *squares) {
    for (size_t i = 0; i < a.rows; i++)
        squares[i] = 0;
    size_t j = 0;
    for (; j + 4 <= a.cols; j += 4) {
        const double *u = bmf_matrix_column(a, j), *at = centre + j * stride;
        const double at0 = at[0], at1 = at[stride], at2 = at[2 * stride], at3 = at[3 * stride];
#pragma omp simd
        for (size_t i = 0; i < a.rows; i++) {
            double d0 = u[i] - at0, d1 = u[i + a.stride] - at1;
            double d2 = u[i + 2 * a.stride] - at2, d3 = u[i + 3 * a.stride] - at3;
            squares[i] = squares[i] + d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3;
        }
    }
    for (; j < a.cols; j++) {
        const double *u = bmf_matrix_column(a, j), at = centre[j * stride];
#pragma omp simd
        for (size_t i = 0; i < a.rows; i++)
            squares[i] += (u[i] - at) * (u[i] - at);
    }
}

BMF_VECTORISED static void matern_column(bmf_matrix a, const double *centre, size_t stride,
                                         double *values, double *slopes) {
    measure(a, centre, stride, values);
    /* Short loops let the processor overlap the long chains of several entries. */
#pragma omp simd
    for (size_t i = 0; i < a.rows; i++)
        values[i] = values[i] > 9e4 ? 9e4 : values[i];
#pragma omp simd
    for (size_t i = 0; i < a.rows; i++)
        values[i] = sqrt(5 * values[i]);
    if (slopes) {
#pragma omp simd
        for (size_t i = 0; i < a.rows; i++) {
            double d = values[i], falling = decay(d);
            slopes[i] = -5. / 3 * (1 + d) * falling;
            values[i] = (1 + d + 1. / 3 * d * d) * falling;
        }
        return;
    }
#pragma omp simd
    for (size_t i = 0; i < a.rows; i++)
        values[i] = (1 + values[i] + 1. / 3 * values[i] * values[i]) * decay(values[i]);
}

void bmf_matern(bmf_matrix a, bmf_matrix b, bmf_matrix values, bmf_matrix slopes) {
    for (size_t c = 0; c < b.rows; c++)
        matern_column(a, b.data + c, b.stride, bmf_matrix_column(values, c),
                      slopes.cols ? bmf_matrix_column(slopes, c) : NULL);
}

/* `lowest` gets the projection that is least, or their count when all are above 0. */
static double kink_at(const double *u, size_t count, size_t stride, size_t *lowest) {
    double least = 0, sum = 0;
    *lowest = count;
    for (size_t j = 0; j < count; j++) {
        sum += u[j * stride];
        if (u[j * stride] < least)
            least = u[(*lowest = j) * stride];
    }
    return least - sum / (double)(count + 1);
}

/* values += basis weights. A smooth curve's mixing is triangular, so each panel of the weights ends
 * at its last row that is not zero. */
static void add_product(bmf_matrix basis, bmf_matrix weights, bmf_matrix values) {
    for (size_t first = 0; first < weights.cols; first += PANEL) {
        size_t width = bmf_min(PANEL, weights.cols - first), rows = 0;
        for (size_t j = first + width; j-- > first;)
            for (size_t i = weights.rows; i > rows; i--)
                if (BMF_AT(weights, i - 1, j) != 0)
                    rows = i;
        if (rows)
            bmf_gemm(1, bmf_matrix_columns(basis, 0, rows), BMF_AS_IS,
                     bmf_matrix_block(weights, 0, first, rows, width), BMF_AS_IS, 1,
                     bmf_matrix_columns(values, first, width));
    }
}

typedef struct {
    const bmf_curve *curve;
    bmf_matrix u, weights, values;
} evaluation;

static bmf_status add_block(void *context, size_t block) {
    BMF_SCRATCH(scratch);
    const evaluation *work = context;
    size_t first = block * POINT_BLOCK, count = bmf_min(POINT_BLOCK, work->u.rows - first);
    bmf_matrix u = bmf_matrix_block(work->u, first, 0, count, work->u.cols);
    bmf_matrix basis = bmf_matrix_create(&scratch, count, work->weights.rows);
    BMF_TRY(bmf_arena_status(&scratch));
    if (work->curve->kind == BMF_CURVE_SMOOTH)
        bmf_matern(u, work->curve->centres, basis, (bmf_matrix){0});
    for (size_t i = 0, lowest = 0; work->curve->kind == BMF_CURVE_KINK && i < count; i++)
        basis.data[i] = kink_at(u.data + i, u.cols, u.stride, &lowest);
    add_product(basis, work->weights,
                bmf_matrix_block(work->values, first, 0, count, work->values.cols));
    return BMF_OK;
}

bmf_status bmf_curve_add(const bmf_curve *curve, bmf_matrix u, bmf_matrix weights,
                         bmf_matrix values) {
    evaluation work = {curve, u, weights, values};
    return bmf_parallel_for((u.rows + POINT_BLOCK - 1) / POINT_BLOCK, add_block, &work);
}

bmf_status bmf_curve_add_at(const bmf_curve *curve, const double *const *inputs, size_t first_row,
                            bmf_matrix weights, bmf_matrix values) {
    BMF_SCRATCH(scratch);
    bmf_matrix u = bmf_matrix_create(&scratch, values.rows, curve->projection.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_curve_project(curve->projection, inputs, first_row, u);
    return bmf_curve_add(curve, u, weights, values);
}

bmf_status bmf_curve_gradient(const bmf_curve *curve, const double *u, const double *weights,
                              double *value, double *gradient) {
    size_t count = curve->projection.cols, centres = curve->centres.rows, lowest = 0;
    if (curve->kind == BMF_CURVE_KINK) {
        *value = weights[0] * kink_at(u, count, 1, &lowest);
        for (size_t j = 0; j < count; j++)
            gradient[j] = weights[0] * ((j == lowest) - 1 / (double)(count + 1));
        return BMF_OK;
    }
    BMF_SCRATCH(scratch);
    double *values = BMF_NEW(&scratch, double, 2 * centres), *slopes = values + centres;
    BMF_TRY(bmf_arena_status(&scratch));
    matern_column(curve->centres, u, 1, values, slopes);
    *value = bmf_dot(values, weights, centres);
    for (size_t j = 0; j < count; j++) {
        gradient[j] = 0;
        for (size_t c = 0; c < centres; c++)
            gradient[j] += weights[c] * slopes[c] * (u[j] - BMF_AT(curve->centres, c, j));
    }
    return BMF_OK;
}
