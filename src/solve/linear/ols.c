/* Least squares: minimises |y - G a|^2 by QR on scaled columns. Where the terms are dependent, or
 * nearly so, an SVD finds the rank, and the shortest of the equally good solutions is taken. */
#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/qr.h"
#include "core/threads.h"
#include "solve/linear/baseline.h"
#include "solve/linear/ols_refine.h"

/* A singular value counts as zero below this multiple of its rounding error. */
static const double ROUNDINGS = 64;
/* QR alone is trusted while rounding in the terms grows to no more than this in the coefficients.
 */
static const double TRUSTED = 1e-4;
/* Refinement is cheap below this many values, and needed above this inflation of rounding. */
static const double SMALL_PROBLEM = 1e5, ILL_CONDITIONED = 1e4;
static const double FULL_LEVERAGE = 1 - 1e-6, DETERMINED = 1 - 1e-9;
enum { ROW_BLOCK = 192 };

typedef struct {
    bmf_arena *arena;
    bmf_design design;
    size_t contrasts; /* the samples, less one for a free intercept */
    double *rounding; /* for each column, the length of its rounding errors */
    /* root root' is the pseudo-inverse of G'G, and G root has orthonormal columns. */
    bmf_matrix root;
    bool triangular;
    double inflation; /* how much rounding errors in the terms grow in the coefficients */
    double *coefficients, *residuals, *misses;
} ols;

/* With enough rows the solution does not depend on the scale of a Hermite term, but the rank would.
 * A term that varies by rounding alone counts as constant. */
static void condition_columns(ols *fit) {
    bmf_design *design = &fit->design;
    size_t rows = design->g.rows;
    for (size_t m = 0; m < design->g.cols; m++) {
        double *column = bmf_matrix_column(design->g, m);
        double spread = bmf_spread(column, rows, 0);
        double offset = fabs(design->centre.data[m]) / design->scale[m];
        if (spread <= ROUNDINGS * DBL_EPSILON * offset) {
            memset(column, 0, rows * sizeof *column);
            continue;
        }
        double unit = fit->contrasts >= design->g.cols && fabs(log2(spread)) > 1 ? spread : 1;
        if (unit != 1)
            bmf_scale(1 / unit, column, rows);
        design->scale[m] *= unit;
        fit->rounding[m] = DBL_EPSILON * sqrt((double)rows) * (spread + offset) / unit;
    }
}

static double rounding_along(const ols *fit, const double *direction, size_t stride) {
    double sum = 0;
    for (size_t m = 0; m < fit->design.g.cols; m++) {
        double part = fit->rounding[m] * direction[m * stride];
        sum += part * part;
    }
    return sqrt(sum);
}

static void measure_inflation(ols *fit) {
    fit->inflation = 0;
    for (size_t k = 0; k < fit->root.cols; k++)
        fit->inflation += rounding_along(fit, bmf_matrix_column(fit->root, k), 1) / DBL_EPSILON;
}

/* Overwrites a. */
static bmf_status decompose(bmf_matrix a, bmf_matrix left, double *values, bmf_matrix right) {
    BMF_SCRATCH(scratch);
    size_t size = left.cols, work_size = (4 * size + 200) * size + 64 * a.cols;
    double *work = BMF_NEW(&scratch, double, work_size);
    lapack_int *indices = BMF_NEW(&scratch, lapack_int, 8 * size);
    BMF_TRY(bmf_arena_status(&scratch));
    if (work_size > INT32_MAX ||
        LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, 'S', (int)a.rows, (int)a.cols, a.data, (int)a.stride,
                            values, left.data, (int)left.stride, right.data, (int)right.stride,
                            work, (int)work_size, indices) != 0)
        return BMF_FAIL(BMF_NUMERIC_FAILED,
                        "least squares could not find the rank of the terms; use fit.ridge");
    return bmf_interrupt_check();
}

/* `a` is G or its triangle, with no more rows than columns, and y goes with it. */
static bmf_status solve_by_svd(ols *fit, bmf_matrix a, const double *y, bool *undetermined) {
    BMF_SCRATCH(scratch);
    size_t size = a.rows, rank = 0;
    bmf_matrix copy = bmf_matrix_clone(&scratch, a), left = bmf_matrix_create(&scratch, size, size);
    bmf_matrix right = bmf_matrix_create(&scratch, size, a.cols);
    double *values = BMF_NEW(&scratch, double, size), *share = BMF_NEW(&scratch, double, a.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(decompose(copy, left, values, right));
    bmf_arena_release(&scratch, copy.data);
    fit->root = bmf_matrix_create(fit->arena, a.cols, size);
    BMF_TRY(bmf_arena_status(fit->arena));
    for (size_t k = 0; k < size && rank < fit->contrasts; k++) {
        double noise = rounding_along(fit, &BMF_AT(right, k, 0), right.stride);
        if (values[k] <= ROUNDINGS * (noise + DBL_EPSILON * values[0]))
            continue;
        double *direction = bmf_matrix_column(fit->root, rank++);
        for (size_t m = 0; m < a.cols; m++) {
            direction[m] = BMF_AT(right, k, m) / values[k];
            share[m] += BMF_AT(right, k, m) * BMF_AT(right, k, m);
        }
        bmf_axpy(bmf_dot(bmf_matrix_column(left, k), y, size), direction, fit->coefficients,
                 a.cols);
    }
    fit->root.cols = rank;
    fit->triangular = false;
    for (size_t m = 0; m < a.cols; m++) {
        undetermined[m] = share[m] < DETERMINED;
        if (fit->rounding[m] == 0) {
            fit->coefficients[m] = 0;
            bmf_matrix_fill(bmf_matrix_block(fit->root, m, 0, 1, rank), 0);
        }
    }
    measure_inflation(fit);
    return BMF_OK;
}

static bmf_status solve(ols *fit, bool *undetermined) {
    bmf_matrix g = fit->design.g;
    if (g.rows <= g.cols)
        return solve_by_svd(fit, g, fit->design.y, undetermined);
    BMF_SCRATCH(scratch);
    bmf_matrix triangle = bmf_matrix_create(&scratch, g.cols + 1, g.cols + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_qr_triangle(g, fit->design.y, triangle));
    bmf_matrix upper = bmf_matrix_block(triangle, 0, 0, g.cols, g.cols);
    const double *y = bmf_matrix_column(triangle, g.cols);
    fit->root = bmf_matrix_clone(fit->arena, upper);
    BMF_TRY(bmf_arena_status(fit->arena));
    fit->triangular = bmf_upper_invert(fit->root);
    measure_inflation(fit);
    if (!fit->triangular || !(fit->inflation * DBL_EPSILON < TRUSTED)) {
        bmf_arena_release(fit->arena, fit->root.data);
        return solve_by_svd(fit, upper, y, undetermined);
    }
    bmf_gemv(1, fit->root, BMF_AS_IS, y, 0, fit->coefficients);
    return BMF_OK;
}

/* A sample of leverage 1 is fitted exactly, so residual / (1 - leverage) is 0 / 0. Its
 * leave-one-out residual is taken as that of ridge when the penalty goes to zero. */
static double miss_at_full_leverage(const ols *fit, const double *orthonormal, double *work) {
    size_t cols = fit->root.rows;
    bmf_gemv(1, fit->root, BMF_AS_IS, orthonormal, 0, work);
    return bmf_dot(work, fit->coefficients, cols) / bmf_dot(work, work, cols);
}

/* Each sample's leave-one-out residual, from its leverage. */
static bmf_status leave_out_block(void *context, size_t index) {
    const ols *fit = context;
    BMF_SCRATCH(scratch);
    bmf_matrix g = fit->design.g;
    size_t first = index * ROW_BLOCK, count = bmf_min(ROW_BLOCK, g.rows - first);
    bmf_matrix rows = bmf_matrix_block(g, first, 0, count, g.cols);
    bmf_matrix q = bmf_matrix_create(&scratch, count, fit->root.cols);
    double *row = BMF_NEW(&scratch, double, q.cols), *work = BMF_NEW(&scratch, double, g.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    if (fit->triangular) {
        bmf_matrix_copy(q, rows);
        bmf_upper_multiply(q, fit->root);
    } else {
        bmf_gemm(1, rows, BMF_AS_IS, fit->root, BMF_AS_IS, 0, q);
    }
    double squares[ROW_BLOCK] = {0};
    for (size_t k = 0; k < q.cols; k++)
#pragma omp simd
        for (size_t i = 0; i < count; i++)
            squares[i] += BMF_AT(q, i, k) * BMF_AT(q, i, k);
    for (size_t i = 0; i < count; i++) {
        double leverage = squares[i] + (double)(g.rows - fit->contrasts) / (double)g.rows;
        for (size_t k = 0; leverage >= FULL_LEVERAGE && k < q.cols; k++)
            row[k] = BMF_AT(q, i, k);
        fit->misses[first + i] = leverage < FULL_LEVERAGE
                                     ? fit->residuals[first + i] / (1 - leverage)
                                     : miss_at_full_leverage(fit, row, work);
    }
    return BMF_OK;
}

static bmf_status store_solution(ols *fit, bmf_model *model) {
    const bmf_design *design = &fit->design;
    bmf_design_store(design, 0, fit->coefficients, model);
    if ((double)design->g.rows * (double)design->g.cols < SMALL_PROBLEM ||
        fit->inflation > ILL_CONDITIONED)
        return bmf_ols_refine(design, fit->root, model, fit->residuals);
    memcpy(fit->residuals, design->y, design->g.rows * sizeof(double));
    bmf_gemv(-1, design->g, BMF_AS_IS, fit->coefficients, 1, fit->residuals);
    return BMF_OK;
}

static bmf_status store_posterior(ols *fit, bmf_model *model) {
    if (fit->contrasts == fit->root.cols)
        return BMF_OK;
    bmf_posterior posterior = {.root = fit->root,
                               .freedom = (double)(fit->contrasts - fit->root.cols)};
    posterior.row_noise =
        bmf_dot(fit->residuals, fit->residuals, fit->design.g.rows) / posterior.freedom;
    for (size_t k = 0; k < fit->root.cols; k++)
        bmf_scale(sqrt(posterior.row_noise), bmf_matrix_column(fit->root, k), fit->root.rows);
    return bmf_design_store_posterior(&fit->design, &posterior, model);
}

bmf_status bmf_ols_fit(const bmf_samples *samples, const bmf_baseline_request *request,
                       bmf_baseline_report *report, bmf_model *model) {
    BMF_SCRATCH(scratch);
    size_t count = samples->count, terms = samples->terms->count;
    /* Without a penalty, an intercept that is a term like any other is a free one. */
    bool intercept = request->intercept != BMF_INTERCEPT_NONE;
    BMF_TRY(bmf_baseline_start(samples, 0, report, model));
    ols fit = {.arena = &scratch,
               .contrasts = count - intercept,
               .rounding = BMF_NEW(&scratch, double, terms),
               .coefficients = BMF_NEW(&scratch, double, terms),
               .residuals = BMF_NEW(&scratch, double, count),
               .misses = BMF_NEW(&scratch, double, count)};
    report->undetermined = BMF_NEW(&report->arena, bool, terms);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(&report->arena));
    BMF_TRY(bmf_design_build(samples, intercept ? BMF_INTERCEPT_FREE : BMF_INTERCEPT_NONE, &scratch,
                             &fit.design));
    condition_columns(&fit);
    BMF_TRY(solve(&fit, report->undetermined));
    report->rank = fit.root.cols;
    BMF_TRY(store_solution(&fit, model));
    BMF_TRY(bmf_parallel_for((count + ROW_BLOCK - 1) / ROW_BLOCK, leave_out_block, &fit));
    BMF_TRY(store_posterior(&fit, model));
    return bmf_baseline_finish(samples, count > 1 ? fit.misses : NULL, fit.design.y_scale, report,
                               model);
}
