/* Ridge: minimises |y - G a|^2 / (2 n) + penalty |a|^2 / 2, and chooses the penalty by exact
 * leave-one-out cross-validation. The smaller of G G' and G'G is reduced once to Q T Q' with T
 * tridiagonal. That serves every penalty, as eigenvectors would, in under half the time. */
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/qr.h"
#include "core/simd.h"
#include "core/symmetric.h"
#include "core/threads.h"
#include "solve/linear/baseline.h"

/* The grid runs in half decades from 1e4 to 1e-4 of the mean eigenvalue, and on to 1e-10 while the
 * error falls. Below that the Gram matrix holds too few digits. */
enum { GRID_POINTS = 17, WIDEST_GRID = 29, GRID_CENTRE = 8 };
enum { ROW_BLOCK = 512 };

typedef struct {
    bmf_arena *arena;
    bmf_design design;
    bool wide;       /* no more rows than terms, so G G' is used */
    double centred;  /* 1 with a free intercept, else 0 */
    double shift;    /* the chosen penalty times the rows */
    double typical;  /* the mean eigenvalue */
    bmf_matrix gram; /* when wide and centred, its null direction gets the typical eigenvalue */
    bmf_matrix q;
    bmf_matrix basis; /* a row for each sample: Q when wide, else G Q, which takes the place of G */
    double *diagonal, *beside, *projected; /* T, and basis' y */
    double *misses, *leverages;            /* at the chosen penalty */
} ridge;

/* For one penalty: T + shift I = L D L', and (T + shift I)^-1 projected. */
typedef struct {
    double shift, *multipliers, *pivots, *solution;
} shifted;

typedef struct {
    const ridge *fit;
    const shifted *penalties;
    bmf_matrix squares; /* sums of squared held-out residuals: penalties x blocks of rows */
} trial;

static bmf_status form_gram(ridge *fit) {
    bmf_matrix gram = fit->gram;
    BMF_TRY(bmf_gram(fit->design.g, fit->wide ? BMF_AS_IS : BMF_TRANSPOSED, gram));
    double trace = bmf_matrix_trace(gram);
    fit->typical = trace > 0 ? trace / (double)gram.rows : 1;
    double lift = fit->typical / (double)gram.rows;
    for (size_t k = 0; fit->wide && fit->centred && k < gram.rows * gram.cols; k++)
        gram.data[k] += lift;
    return BMF_OK;
}

static bmf_status rotate_block(void *context, size_t index) {
    BMF_SCRATCH(scratch);
    const ridge *fit = context;
    size_t first = index * ROW_BLOCK, count = bmf_min(ROW_BLOCK, fit->basis.rows - first);
    bmf_matrix rows = bmf_matrix_block(fit->basis, first, 0, count, fit->basis.cols);
    bmf_matrix before = bmf_matrix_clone(&scratch, rows);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_gemm(1, before, BMF_AS_IS, fit->q, BMF_AS_IS, 0, rows);
    return BMF_OK;
}

static bmf_status reduce(ridge *fit) {
    bmf_matrix g = fit->design.g, q = bmf_matrix_clone(fit->arena, fit->gram);
    fit->q = q;
    fit->basis = fit->wide ? q : g;
    BMF_TRY(bmf_arena_status(fit->arena));
    if (!isfinite(fit->typical))
        return BMF_FAIL(BMF_NUMERIC_FAILED,
                        "the terms are too large for ridge; rescale the inputs");
    BMF_TRY(bmf_tridiagonalise(q, fit->diagonal, fit->beside));
    if (!fit->wide)
        BMF_TRY(bmf_parallel_for((g.rows - 1) / ROW_BLOCK + 1, rotate_block, fit));
    bmf_gemv(1, fit->basis, BMF_TRANSPOSED, fit->design.y, 0, fit->projected);
    return BMF_OK;
}

static bmf_status solve_tridiagonal(const ridge *fit, double penalty, bmf_arena *arena,
                                    shifted *own) {
    size_t size = fit->gram.rows;
    *own = (shifted){penalty * (double)fit->basis.rows, BMF_COPY(arena, double, fit->beside, size),
                     BMF_COPY(arena, double, fit->diagonal, size),
                     BMF_COPY(arena, double, fit->projected, size)};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < size; k++)
        own->pivots[k] += own->shift;
    if (!isfinite(own->shift) ||
        LAPACKE_dptsv_work(LAPACK_COL_MAJOR, (int)size, 1, own->pivots, own->multipliers,
                           own->solution, (int)size) != 0)
        return BMF_FAIL(BMF_NUMERIC_FAILED,
                        "a penalty of %g is out of range for these terms; leave it to be chosen",
                        penalty);
    return BMF_OK;
}

/* With B the rows and S = T + shift I: the diagonal of B S^-1 B', and B S^-1 projected. */
BMF_VECTORISED static void sweep_rows(const shifted *own, bmf_matrix rows, double *diagonal,
                                      double *product) {
    double carried[ROW_BLOCK] = {0};
    for (size_t k = 0; k < rows.cols; k++) {
        const double *column = bmf_matrix_column(rows, k);
        double multiplier = k ? own->multipliers[k - 1] : 0;
        double weight = 1 / own->pivots[k], solution = own->solution[k];
#pragma omp simd
        for (size_t i = 0; i < rows.rows; i++) {
            carried[i] = column[i] - multiplier * carried[i];
            diagonal[i] += weight * carried[i] * carried[i];
            product[i] += solution * column[i];
        }
    }
}

static void leave_out_rows(const ridge *fit, const shifted *own, size_t first, size_t count) {
    double diagonal[ROW_BLOCK] = {0}, product[ROW_BLOCK] = {0};
    sweep_rows(own, bmf_matrix_block(fit->basis, first, 0, count, fit->basis.cols), diagonal,
               product);
    double of_mean = fit->centred / (double)fit->basis.rows;
    for (size_t i = 0; i < count; i++) {
        if (fit->wide) {
            double inverse = diagonal[i] - of_mean / (fit->typical + own->shift);
            fit->misses[first + i] = product[i] / inverse;
            fit->leverages[first + i] = 1 - of_mean - own->shift * inverse;
        } else {
            double residual = fit->design.y[first + i] - product[i];
            fit->misses[first + i] = residual / (1 - of_mean - diagonal[i]);
            fit->leverages[first + i] = diagonal[i];
        }
    }
}

/* A block of rows stays in the cache while it serves every penalty. */
static bmf_status leave_out_block(void *context, size_t index) {
    const trial *work = context;
    size_t first = index * ROW_BLOCK, count = bmf_min(ROW_BLOCK, work->fit->basis.rows - first);
    const double *misses = work->fit->misses + first;
    for (size_t k = 0; k < work->squares.rows; k++) {
        leave_out_rows(work->fit, &work->penalties[k], first, count);
        BMF_AT(work->squares, k, index) = bmf_dot(misses, misses, count);
    }
    return BMF_OK;
}

/* Leaves the misses and leverages of the last penalty. `report` may be NULL. */
static bmf_status leave_each_out(const ridge *fit, const double *penalties, size_t count,
                                 bmf_baseline_report *report) {
    BMF_SCRATCH(scratch);
    shifted *solved = BMF_NEW(&scratch, shifted, count);
    trial work = {fit, solved,
                  bmf_matrix_create(&scratch, count, (fit->basis.rows - 1) / ROW_BLOCK + 1)};
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < count; k++)
        BMF_TRY(solve_tridiagonal(fit, penalties[k], &scratch, &solved[k]));
    BMF_TRY(bmf_parallel_for(work.squares.cols, leave_out_block, &work));
    for (size_t k = 0; report && k < count; k++) {
        double square = 0;
        for (size_t block = 0; block < work.squares.cols; block++)
            square += BMF_AT(work.squares, k, block);
        bmf_baseline_add_point(fit->design.samples, penalties[k], square, fit->design.y_scale,
                               report);
    }
    return BMF_OK;
}

static bmf_status choose_penalty(ridge *fit, const bmf_baseline_request *request,
                                 bmf_baseline_report *report) {
    size_t count = fit->basis.rows, given = request->penalty_count;
    double grid[WIDEST_GRID];
    for (size_t k = 0; k < WIDEST_GRID; k++)
        grid[k] = fit->typical / (double)count * pow(10, (GRID_CENTRE - (double)k) / 2);
    BMF_TRY(leave_each_out(fit, given ? request->penalties : grid, given ? given : GRID_POINTS,
                           report));
    while (!given && report->count < WIDEST_GRID && bmf_baseline_still_falling(report, 2))
        BMF_TRY(leave_each_out(fit, grid + report->count, 1, report));
    BMF_TRY(leave_each_out(fit, &report->values[report->chosen], 1, NULL));
    fit->shift = report->values[report->chosen] * (double)count;
    report->freedom = fmax(0, bmf_mean(fit->leverages, count) * (double)count);
    return BMF_OK;
}

/* The penalty amounts to a normal prior of variance noise / shift on each coefficient. */
static bmf_status store_posterior(ridge *fit, double noise, bmf_model *model) {
    bmf_matrix g = fit->design.g, factor = fit->gram;
    bmf_posterior posterior = {.row_noise = noise, .freedom = (double)g.rows - fit->centred};
    bmf_component component = {.variance = BMF_NEW(fit->arena, double, g.cols)};
    bmf_matrix root = bmf_matrix_create(fit->arena, g.cols, fit->wide ? 0 : g.cols);
    BMF_TRY(bmf_arena_status(fit->arena));
    if (fit->wide && noise > 0) {
        bmf_matrix_fill(bmf_matrix_view(component.variance, g.cols, 1), noise / fit->shift);
        bmf_scale(sqrt(noise / fit->shift), factor.data, factor.rows * factor.cols);
        posterior.component_count = 1;
        posterior.components = &component;
        posterior.rows = g;
        posterior.factor = factor;
    } else if (noise > 0) {
        for (size_t j = 0; j < g.cols; j++)
            for (size_t i = 0; i <= j; i++)
                BMF_AT(root, i, j) = BMF_AT(factor, j, i) / sqrt(noise);
        bmf_upper_invert(root);
        posterior.root = root;
    }
    return bmf_design_store_posterior(&fit->design, &posterior, model);
}

static bmf_status store_solution(ridge *fit, bmf_model *model) {
    bmf_matrix g = fit->design.g;
    double *a = BMF_NEW(fit->arena, double, g.cols);
    double *residuals = BMF_COPY(fit->arena, double, fit->design.y, g.rows);
    BMF_TRY(bmf_arena_status(fit->arena));
    bmf_matrix_add_diagonal(fit->gram, fit->shift);
    BMF_TRY(bmf_cholesky(fit->gram));
    if (fit->wide) {
        bmf_cholesky_solve(fit->gram, bmf_matrix_view(residuals, g.rows, 1));
        bmf_gemv(1, g, BMF_TRANSPOSED, residuals, 0, a);
        bmf_scale(fit->shift, residuals, g.rows);
    } else {
        bmf_gemv(1, fit->q, BMF_AS_IS, fit->projected, 0, a);
        bmf_cholesky_solve(fit->gram, bmf_matrix_view(a, g.cols, 1));
        bmf_gemv(1, fit->q, BMF_TRANSPOSED, a, 0, fit->projected);
        bmf_gemv(-1, fit->basis, BMF_AS_IS, fit->projected, 1, residuals);
    }
    bmf_design_store(&fit->design, 0, a, model);
    double contrasts = (double)g.rows - fit->centred;
    double square = bmf_dot(residuals, residuals, g.rows) + fit->shift * bmf_dot(a, a, g.cols);
    return contrasts > 0 ? store_posterior(fit, square / contrasts, model) : BMF_OK;
}

bmf_status bmf_ridge_fit(const bmf_samples *samples, const bmf_baseline_request *request,
                         bmf_baseline_report *report, bmf_model *model) {
    BMF_SCRATCH(scratch);
    ridge fit = {.arena = &scratch, .centred = request->intercept == BMF_INTERCEPT_FREE};
    BMF_TRY(bmf_baseline_start(samples, WIDEST_GRID + request->penalty_count, report, model));
    BMF_TRY(bmf_design_build(samples, request->intercept, &scratch, &fit.design));
    size_t count = samples->count, size = bmf_min(count, fit.design.g.cols);
    fit.wide = size == count;
    fit.gram = bmf_matrix_create(&scratch, size, size);
    double **vectors[] = {&fit.diagonal, &fit.beside, &fit.projected, &fit.misses, &fit.leverages};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(form_gram(&fit));
    BMF_TRY(reduce(&fit));
    BMF_TRY(choose_penalty(&fit, request, report));
    BMF_TRY(store_solution(&fit, model));
    return bmf_baseline_finish(samples, count > 1 ? fit.misses : NULL, fit.design.y_scale, report,
                               model);
}
