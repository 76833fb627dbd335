#include "solve/shape/nystrom.h"

#include <math.h>

#include "core/linalg.h"

enum { MOST_NEAR = 400, MOST_FAR = 30, MOST_CANDIDATES = 2000, FAR_CANDIDATES = 200 };
/* The far points are samples, this many times as far from their mean. */
static const double FAR = 2.5;
/* Below this, rounding would swamp a further term. */
static const double LEAST_TOLERANCE = 1e-11;

/* A Cholesky factorisation that pivots on the largest remaining variance. */
typedef struct {
    bmf_matrix points, factor;
    double *remaining;
    size_t *chosen, count;
} pivoting;

static bmf_status choose(pivoting *p, size_t first, size_t end, size_t most, double tolerance) {
    for (size_t last = bmf_min(p->count + most, p->factor.cols); p->count < last; p->count++) {
        size_t pivot = first, n = p->points.rows;
        for (size_t i = first; i < end; i++)
            pivot = p->remaining[i] > p->remaining[pivot] ? i : pivot;
        if (p->count > 1 && !(p->remaining[pivot] > tolerance))
            break;
        if (!(p->remaining[pivot] > LEAST_TOLERANCE))
            break;
        bmf_matrix column = bmf_matrix_columns(p->factor, p->count, 1);
        bmf_matern(p->points, bmf_matrix_block(p->points, pivot, 0, 1, p->points.cols), column,
                   (bmf_matrix){0});
        double row[MOST_NEAR + MOST_FAR];
        for (size_t j = 0; j < p->count; j++)
            row[j] = BMF_AT(p->factor, pivot, j);
        bmf_gemv(-1, bmf_matrix_columns(p->factor, 0, p->count), BMF_AS_IS, row, 1, column.data);
        bmf_scale(1 / sqrt(p->remaining[pivot]), column.data, n);
        for (size_t i = 0; i < n; i++)
            p->remaining[i] -= column.data[i] * column.data[i];
        p->remaining[p->chosen[p->count] = pivot] = 0;
    }
    return bmf_interrupt_check();
}

bmf_status bmf_nystrom_build(const bmf_samples *samples, double tolerance, bmf_arena *arena,
                             bmf_curve *curve, double *variance) {
    BMF_SCRATCH(scratch);
    size_t near = bmf_min(samples->count, MOST_CANDIDATES), far = bmf_min(near, FAR_CANDIDATES);
    size_t width = curve->projection.cols, most = bmf_min(near, MOST_NEAR) + MOST_FAR;
    bmf_matrix u = bmf_matrix_create(&scratch, samples->count, width);
    pivoting p = {bmf_matrix_create(&scratch, near + far, width),
                  bmf_matrix_create(&scratch, near + far, most),
                  BMF_NEW(&scratch, double, near + far), BMF_NEW(&scratch, size_t, most), 0};
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_curve_project(curve->projection, samples->inputs, 0, u);
    for (size_t j = 0; j < width; j++) {
        double mean = bmf_mean(bmf_matrix_column(u, j), u.rows);
        for (size_t i = 0; i < near; i++)
            BMF_AT(p.points, i, j) = BMF_AT(u, i * u.rows / near, j);
        for (size_t i = 0; i < far; i++)
            BMF_AT(p.points, near + i, j) = mean + FAR * (BMF_AT(u, i * u.rows / far, j) - mean);
    }
    bmf_matrix_fill(bmf_matrix_view(p.remaining, near + far, 1), 1);
    BMF_TRY(choose(&p, 0, near, MOST_NEAR, tolerance));
    BMF_TRY(choose(&p, near, near + far, MOST_FAR, 20 * tolerance));
    bmf_matrix lower = bmf_matrix_select(&scratch, p.factor, p.chosen, p.count, NULL, p.count);
    curve->centres = bmf_matrix_select(arena, p.points, p.chosen, p.count, NULL, width);
    curve->mixing = bmf_matrix_create(arena, p.count, p.count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(arena));
    *variance = 0;
    for (size_t j = 0; j < p.count; j++) {
        const double *column = bmf_matrix_column(p.factor, j);
        *variance += pow(bmf_spread(column, near, bmf_mean(column, near)), 2);
    }
    bmf_matrix_add_diagonal(curve->mixing, *variance > 0 ? sqrt((double)p.count / *variance) : 0);
    bmf_lower_solve(lower, BMF_TRANSPOSED, curve->mixing);
    return BMF_OK;
}
