#include "solve/shape/nystrom.h"

#include <math.h>

#include "core/linalg.h"

enum { MOST_NEAR = 400, MOST_FAR = 30, MOST_CANDIDATES = 2000, FAR_CANDIDATES = 200 };
/* The far points are samples, this many times as far from their mean. */
static const double FAR = 2.5;
/* Below this, rounding would swamp a further term. */
static const double LEAST_TOLERANCE = 1e-11;

/* A Cholesky factorisation that pivots on the largest remaining variance. The first `count` points
 * are the centres so far, and the candidates follow up to `end`. */
typedef struct {
    bmf_matrix points, factor;
    double *remaining;
    size_t count, end;
} pivoting;

static void swap_rows(bmf_matrix matrix, size_t a, size_t b) {
    for (size_t j = 0; j < matrix.cols; j++) {
        double held = BMF_AT(matrix, a, j);
        BMF_AT(matrix, a, j) = BMF_AT(matrix, b, j);
        BMF_AT(matrix, b, j) = held;
    }
}

static bmf_status choose(pivoting *p, size_t most, double tolerance) {
    for (size_t last = bmf_min(p->count + most, p->end); p->count < last; p->count++) {
        size_t k = p->count, left = p->end - k, pivot = k;
        for (size_t i = k; i < p->end; i++)
            pivot = p->remaining[i] > p->remaining[pivot] ? i : pivot;
        if (!(p->remaining[pivot] > fmax(k > 1 ? tolerance : 0, LEAST_TOLERANCE)))
            break;
        swap_rows(p->points, k, pivot);
        swap_rows(bmf_matrix_columns(p->factor, 0, k), k, pivot);
        swap_rows(bmf_matrix_view(p->remaining, p->end, 1), k, pivot);
        bmf_matrix points = bmf_matrix_block(p->points, k, 0, left, p->points.cols);
        bmf_matrix column = bmf_matrix_block(p->factor, k, k, left, 1);
        bmf_matern(points, bmf_matrix_block(points, 0, 0, 1, points.cols), column, (bmf_matrix){0});
        double row[MOST_NEAR + MOST_FAR];
        for (size_t j = 0; j < k; j++)
            row[j] = BMF_AT(p->factor, k, j);
        bmf_gemv(-1, bmf_matrix_block(p->factor, k, 0, left, k), BMF_AS_IS, row, 1, column.data);
        bmf_scale(1 / sqrt(p->remaining[k]), column.data, left);
        for (size_t i = 0; i < left; i++)
            p->remaining[k + i] -= column.data[i] * column.data[i];
    }
    return bmf_interrupt_check();
}

/* Replaces the candidates by that many of the samples u, each `reach` times as far from their mean.
 */
static bmf_status offer(pivoting *p, bmf_matrix u, size_t count, double reach) {
    BMF_SCRATCH(scratch);
    size_t k = p->count;
    bmf_matrix points = bmf_matrix_block(p->points, k, 0, count, u.cols);
    bmf_matrix rows = bmf_matrix_create(&scratch, k, count); /* of the factor, transposed */
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t j = 0; j < u.cols; j++) {
        double mean = bmf_mean(bmf_matrix_column(u, j), u.rows);
        for (size_t i = 0; i < count; i++)
            BMF_AT(points, i, j) = reach * BMF_AT(u, i * u.rows / count, j) - (reach - 1) * mean;
    }
    if (k) {
        bmf_matern(bmf_matrix_block(p->points, 0, 0, k, u.cols), points, rows, (bmf_matrix){0});
        bmf_lower_solve(bmf_matrix_block(p->factor, 0, 0, k, k), BMF_AS_IS, rows);
    }
    for (size_t i = 0; i < count; i++) {
        const double *row = bmf_matrix_column(rows, i);
        for (size_t j = 0; j < k; j++)
            BMF_AT(p->factor, k + i, j) = row[j];
        p->remaining[k + i] = 1 - bmf_dot(row, row, k);
    }
    p->end = k + count;
    return BMF_OK;
}

bmf_status bmf_nystrom_build(const bmf_samples *samples, double tolerance, bmf_arena *arena,
                             bmf_curve *curve, double *variance) {
    BMF_SCRATCH(scratch);
    size_t near = bmf_min(samples->count, MOST_CANDIDATES), far = bmf_min(near, FAR_CANDIDATES);
    size_t width = curve->projection.cols, most = bmf_min(near, MOST_NEAR);
    size_t room = bmf_max(near, most + far);
    bmf_matrix u = bmf_matrix_create(&scratch, samples->count, width);
    pivoting p = {.points = bmf_matrix_create(&scratch, room, width),
                  .factor = bmf_matrix_create(&scratch, room, most + MOST_FAR),
                  .remaining = BMF_NEW(&scratch, double, room)};
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_curve_project(curve->projection, samples->inputs, 0, u);
    BMF_TRY(offer(&p, u, near, 1));
    BMF_TRY(choose(&p, MOST_NEAR, tolerance));
    *variance = 0;
    for (size_t j = 0; j < p.count; j++) {
        const double *column = bmf_matrix_column(p.factor, j);
        *variance += pow(bmf_spread(column, near, bmf_mean(column, near)), 2);
    }
    BMF_TRY(offer(&p, u, far, FAR));
    BMF_TRY(choose(&p, MOST_FAR, 20 * tolerance));
    curve->centres = bmf_matrix_clone(arena, bmf_matrix_block(p.points, 0, 0, p.count, width));
    curve->mixing = bmf_matrix_create(arena, p.count, p.count);
    BMF_TRY(bmf_arena_status(arena));
    bmf_matrix lower = bmf_matrix_block(p.factor, 0, 0, p.count, p.count);
    BMF_TRY(bmf_lower_invert(lower));
    double scale = *variance > 0 ? sqrt((double)p.count / *variance) : 0;
    for (size_t j = 0; j < p.count; j++)
        for (size_t i = 0; i <= j; i++)
            BMF_AT(curve->mixing, i, j) = scale * BMF_AT(lower, j, i);
    return BMF_OK;
}
