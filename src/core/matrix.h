/* Column-major matrices, passed by value: a bmf_matrix is a view and owns nothing. */
#ifndef BMF_CORE_MATRIX_H
#define BMF_CORE_MATRIX_H

#include "core/arena.h"

typedef struct {
    size_t rows, cols;
    size_t stride; /* between columns; at least 1 */
    double *data;
} bmf_matrix;

#define BMF_AT(matrix, row, col) ((matrix).data[(row) + (size_t)(col) * (matrix).stride])

static inline size_t bmf_min(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t bmf_max(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline double *bmf_matrix_column(bmf_matrix matrix, size_t col) {
    return matrix.data + col * matrix.stride;
}

static inline bmf_matrix bmf_matrix_view(double *data, size_t rows, size_t cols) {
    return (bmf_matrix){rows, cols, rows ? rows : 1, data};
}

static inline bmf_matrix bmf_matrix_block(bmf_matrix matrix, size_t row, size_t col, size_t rows,
                                          size_t cols) {
    return (bmf_matrix){rows, cols, matrix.stride, &BMF_AT(matrix, row, col)};
}

static inline bmf_matrix bmf_matrix_columns(bmf_matrix matrix, size_t first, size_t count) {
    return bmf_matrix_block(matrix, 0, first, matrix.rows, count);
}

/* These allocate: check bmf_arena_status before using the result. A NULL index list means all. */
bmf_matrix bmf_matrix_create(bmf_arena *arena, size_t rows, size_t cols);
bmf_matrix bmf_matrix_clone(bmf_arena *arena, bmf_matrix source);
bmf_matrix bmf_matrix_select(bmf_arena *arena, bmf_matrix source, const size_t *rows,
                             size_t row_count, const size_t *cols, size_t col_count);

void bmf_matrix_copy(bmf_matrix target, bmf_matrix source);
void bmf_matrix_fill(bmf_matrix matrix, double value);
/* target += weight * source */
void bmf_matrix_add(bmf_matrix target, double weight, bmf_matrix source);
void bmf_matrix_add_diagonal(bmf_matrix matrix, double value);
void bmf_matrix_mirror_lower(bmf_matrix matrix);
double bmf_matrix_trace(bmf_matrix matrix);

bool bmf_all_finite(const double *values, size_t count);
/* Exact when all values are equal. */
double bmf_mean(const double *values, size_t count);
/* Root mean square of values - centre, free of overflow and underflow. */
double bmf_spread(const double *values, size_t count, double centre);

#endif
