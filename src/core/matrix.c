#include "core/matrix.h"

#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "core/simd.h"

bmf_matrix bmf_matrix_create(bmf_arena *arena, size_t rows, size_t cols) {
    /* BLAS counts in int. */
    size_t count = rows <= INT_MAX && cols <= INT_MAX ? rows * cols : SIZE_MAX;
    return bmf_matrix_view(BMF_NEW(arena, double, count), rows, cols);
}

bmf_matrix bmf_matrix_clone(bmf_arena *arena, bmf_matrix source) {
    bmf_matrix copy = bmf_matrix_create(arena, source.rows, source.cols);
    if (copy.data && source.data) /* the source's own allocation may have failed */
        bmf_matrix_copy(copy, source);
    return copy;
}

bmf_matrix bmf_matrix_select(bmf_arena *arena, bmf_matrix source, const size_t *rows,
                             size_t row_count, const size_t *cols, size_t col_count) {
    bmf_matrix part = bmf_matrix_create(arena, row_count, col_count);
    for (size_t j = 0; part.data && j < col_count; j++) {
        const double *from = bmf_matrix_column(source, cols ? cols[j] : j);
        double *to = bmf_matrix_column(part, j);
        for (size_t i = 0; i < row_count; i++)
            to[i] = from[rows ? rows[i] : i];
    }
    return part;
}

void bmf_matrix_copy(bmf_matrix target, bmf_matrix source) {
    for (size_t j = 0; source.rows && j < source.cols; j++)
        memcpy(bmf_matrix_column(target, j), bmf_matrix_column(source, j),
               source.rows * sizeof(double));
}

void bmf_matrix_fill(bmf_matrix matrix, double value) {
    for (size_t j = 0; j < matrix.cols; j++)
        for (size_t i = 0; i < matrix.rows; i++)
            BMF_AT(matrix, i, j) = value;
}

void bmf_matrix_add(bmf_matrix target, double weight, bmf_matrix source) {
    for (size_t j = 0; j < source.cols; j++) {
        double *to = bmf_matrix_column(target, j);
        const double *from = bmf_matrix_column(source, j);
#pragma omp simd
        for (size_t i = 0; i < source.rows; i++)
            to[i] += weight * from[i];
    }
}

void bmf_matrix_add_diagonal(bmf_matrix matrix, double value) {
    for (size_t i = 0; i < matrix.rows; i++)
        BMF_AT(matrix, i, i) += value;
}

void bmf_matrix_mirror_lower(bmf_matrix matrix) {
    enum { TILE = 32 };
    for (size_t first = 0; first < matrix.rows; first += TILE) {
        size_t end = bmf_min(first + TILE, matrix.rows);
        for (size_t j = 0; j < end; j++)
            for (size_t i = bmf_max(first, j + 1); i < end; i++)
                BMF_AT(matrix, j, i) = BMF_AT(matrix, i, j);
    }
}

double bmf_matrix_trace(bmf_matrix matrix) {
    double sum = 0;
    for (size_t i = 0; i < matrix.rows; i++)
        sum += BMF_AT(matrix, i, i);
    return sum;
}

bool bmf_all_finite(const double *values, size_t count) {
    double zero = 0;
#pragma omp simd reduction(+ : zero)
    for (size_t i = 0; i < count; i++)
        zero += values[i] * 0;
    return zero == 0;
}

/* The sum of the values' distances from a centre, or of their squares. */
BMF_VECTORISED static double sum_about(const double *values, size_t count, double centre,
                                       bool squared) {
    bmf_lanes low = {0}, high = {0};
    size_t i = 0;
    for (; i + 2 * (size_t)BMF_LANES <= count; i += 2 * (size_t)BMF_LANES) {
        bmf_lanes a = BMF_LANES_AT(values + i) - centre;
        bmf_lanes b = BMF_LANES_AT(values + i + BMF_LANES) - centre;
        if (squared) {
            a *= a;
            b *= b;
        }
        low += a;
        high += b;
    }
    double sum = BMF_LANES_SUM(low + high);
    for (; i < count; i++)
        sum += squared ? (values[i] - centre) * (values[i] - centre) : values[i] - centre;
    return sum;
}

double bmf_mean(const double *values, size_t count) {
    return count ? values[0] + sum_about(values, count, values[0], false) / (double)count : 0;
}

double bmf_spread(const double *values, size_t count, double centre) {
    double largest = 0, sum = sum_about(values, count, centre, true);
    if (sum > 1e-280 && sum < INFINITY)
        return sqrt(sum / (double)count);
    sum = 0;
#pragma omp simd reduction(max : largest)
    for (size_t i = 0; i < count; i++) {
        double distance = fabs(values[i] - centre);
        largest = distance > largest ? distance : largest;
    }
    if (largest == 0)
        return 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++) {
        double scaled = (values[i] - centre) / largest;
        sum += scaled * scaled;
    }
    return largest * sqrt(sum / (double)count);
}
