/* The lasso and the elastic net from samples to a model: minimises
 *
 *     |y - G a|^2 / (2 n) + penalty (mix |a|_1 + (1 - mix) |a|^2 / 2)
 *
 * along a path of penalties, for each fold and for all the samples at once. The folds share one
 * matrix. Its rows are sorted by fold and start over at the end, so that the training rows of each
 * fold lie together. A free column of ones gives each fold its own intercept, and scales on the
 * penalty give it its own spread of each raw term. */
#include <math.h>
#include <string.h>

#include "core/columns.h"
#include "core/linalg.h"
#include "core/threads.h"
#include "solve/linear/baseline.h"
#include "solve/linear/lasso.h"

/* While the error still falls, the path goes on by a decade at a time. */
enum { EXTRA_DECADES = 7, STEPS_PER_DECADE = 16 };
/* From this many rows for each column, the solver is given Gram matrices. */
enum { TALL = 3, BLOCK_ROWS = 512 };
/* A term counts as constant in a fold whose training rows hold less than this share of its sum of
 * squares. */
static const double CONSTANT = 1e-10;

typedef struct {
    size_t count, *columns;
    double *values;
    double square; /* the sum of squared held-out residuals */
} solution;

typedef struct {
    bmf_arena arena;
    solution *path;
} fold_run;

typedef struct {
    const bmf_baseline_request *request;
    bmf_design design;
    bmf_folds folds;
    size_t count;
    bmf_matrix rows; /* the design's columns, then ones for a free intercept, then y */
    bmf_matrix gram; /* the Gram matrix of `rows`, when they far outnumber the columns */
    double *penalties;
    size_t done, path_length;
    fold_run *runs; /* for each fold, and a last that holds nothing out */
} path_fit;

static size_t column_count(const path_fit *fit) {
    return fit->rows.cols - 1;
}

static bmf_matrix held_out_rows(const path_fit *fit, size_t fold) {
    size_t first = fold < fit->folds.count ? fit->folds.first[fold] : 0;
    size_t end = fold < fit->folds.count ? fit->folds.first[fold + 1] : 0;
    return bmf_matrix_block(fit->rows, first, 0, end - first, fit->rows.cols);
}

static void lay_out_column(void *context, size_t j) {
    const path_fit *fit = context;
    bmf_matrix g = fit->design.g;
    const double *from = j < g.cols ? bmf_matrix_column(g, j) : fit->design.y;
    double *to = bmf_matrix_column(fit->rows, j);
    bool ones = j == g.cols && j + 1 < fit->rows.cols;
    for (size_t i = 0; i < fit->count; i++)
        to[i] = ones ? 1 : from[fit->folds.order[i]];
    memcpy(to + fit->count, to, (fit->rows.rows - fit->count) * sizeof *to);
}

static bmf_status lay_out_rows(path_fit *fit, bmf_arena *arena) {
    bmf_matrix g = fit->design.g;
    size_t count = fit->count, cols = g.cols + (fit->design.intercept == BMF_INTERCEPT_FREE) + 1;
    bool tall = count >= TALL * cols;
    size_t again = tall || !fit->folds.count ? 0 : fit->folds.first[fit->folds.count - 1];
    fit->rows = bmf_matrix_create(arena, count + again, cols);
    if (tall)
        fit->gram = bmf_matrix_create(arena, cols, cols);
    BMF_TRY(bmf_arena_status(arena));
    bmf_parallel_each(cols, lay_out_column, fit);
    bmf_arena_release(arena, g.data);
    fit->design.g.data = NULL;
    if (tall)
        BMF_TRY(bmf_gram(fit->rows, BMF_TRANSPOSED, fit->gram));
    return BMF_OK;
}

/* The spread of a column in a fold's training rows. In all rows it has a mean square of 1, and with
 * a free intercept a mean of 0. */
static double spread_in_fold(const path_fit *fit, bmf_matrix held_out, size_t column) {
    const double *values = bmf_matrix_column(held_out, column);
    double count = (double)(fit->count - held_out.rows), sum = 0;
    if (fit->design.intercept == BMF_INTERCEPT_FREE)
        sum = bmf_mean(values, held_out.rows) * (double)held_out.rows;
    double square = (double)fit->count - bmf_dot(values, values, held_out.rows) - sum * sum / count;
    return square > CONSTANT * (double)fit->count ? sqrt(square / count) : 1;
}

static bmf_status create_solver(const path_fit *fit, size_t fold, bmf_arena *arena,
                                bmf_lasso **solver) {
    const bmf_terms *terms = fit->design.samples->terms;
    bmf_matrix held_out = held_out_rows(fit, fold);
    size_t cols = column_count(fit);
    double *factors = BMF_NEW(arena, double, cols), *scales = BMF_NEW(arena, double, cols);
    bmf_matrix gram = bmf_matrix_clone(arena, fit->gram);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t j = 0; j < cols; j++) {
        bool raw = j < terms->count && !bmf_terms_is_hermite(terms, j);
        factors[j] = j < fit->design.g.cols;
        scales[j] = raw ? spread_in_fold(fit, held_out, j) : 1;
    }
    bmf_lasso_problem problem = {
        .factors = factors, .scales = scales, .ridge_share = 1 - fit->request->mix};
    if (gram.rows) {
        bmf_syrk(-1, held_out, BMF_TRANSPOSED, 1, gram);
        problem.gram = bmf_matrix_block(gram, 0, 0, cols, cols);
        problem.xy = bmf_matrix_column(gram, cols);
        problem.yy = fmax(0, BMF_AT(gram, cols, cols));
    } else {
        size_t first = held_out.rows ? fit->folds.first[fold + 1] : 0;
        problem.x = bmf_matrix_block(fit->rows, first, 0, fit->count - held_out.rows, cols);
        problem.y = bmf_matrix_column(problem.x, cols);
    }
    return bmf_lasso_create(&problem, arena, solver);
}

static bmf_status keep_solution(const double *coefficients, size_t cols, bmf_arena *arena,
                                solution *kept) {
    size_t count = 0;
    for (size_t j = 0; j < cols; j++)
        count += coefficients[j] != 0;
    *kept = (solution){0, BMF_NEW(arena, size_t, count), BMF_NEW(arena, double, count), 0};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t j = 0; kept->count < count; j++) {
        kept->columns[kept->count] = j;
        kept->values[kept->count] = coefficients[j];
        kept->count += coefficients[j] != 0;
    }
    return BMF_OK;
}

/* `coefficients` must be zero. */
static void expand(const solution *kept, double *coefficients) {
    for (size_t k = 0; k < kept->count; k++)
        coefficients[kept->columns[k]] = kept->values[k];
}

static void find_misses(bmf_matrix rows, const solution *kept, double *misses) {
    memcpy(misses, bmf_matrix_column(rows, rows.cols - 1), rows.rows * sizeof *misses);
    bmf_columns_subtract(rows, kept->columns, kept->count, kept->values, misses);
}

/* The run on all the samples is the longest, so it goes first. */
static bmf_status continue_path(void *context, size_t index) {
    const path_fit *fit = context;
    BMF_SCRATCH(scratch);
    size_t fold = fit->folds.count - index, cols = column_count(fit);
    fold_run *run = &fit->runs[fold];
    bmf_matrix held_out = held_out_rows(fit, fold);
    double *start = BMF_NEW(&scratch, double, cols);
    double *misses = BMF_NEW(&scratch, double, held_out.rows);
    bmf_lasso *solver = NULL;
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(create_solver(fit, fold, &scratch, &solver));
    if (fit->done) {
        expand(&run->path[fit->done - 1], start);
        BMF_TRY(bmf_lasso_start_from(solver, start));
    }
    for (size_t k = fit->done; k < fit->path_length; k++) {
        BMF_TRY(bmf_lasso_solve(solver, fit->penalties[k] * (double)(fit->count - held_out.rows)));
        BMF_TRY(keep_solution(bmf_lasso_coefficients(solver), cols, &run->arena, &run->path[k]));
    }
    /* A block of rows stays in the cache while it serves every penalty. */
    for (size_t first = 0; first < held_out.rows; first += BLOCK_ROWS) {
        size_t count = bmf_min(BLOCK_ROWS, held_out.rows - first);
        for (size_t k = fit->done; k < fit->path_length; k++) {
            find_misses(bmf_matrix_block(held_out, first, 0, count, held_out.cols), &run->path[k],
                        misses);
            run->path[k].square += bmf_dot(misses, misses, count);
        }
    }
    return BMF_OK;
}

static void choose_penalties(path_fit *fit) {
    const bmf_baseline_request *request = fit->request;
    fit->path_length = request->penalty_count ? request->penalty_count : request->steps;
    double largest = 0;
    for (size_t j = 0; j < fit->design.g.cols; j++) {
        double product = bmf_dot(bmf_matrix_column(fit->design.g, j), fit->design.y, fit->count);
        largest = fmax(largest, fabs(product) / (double)fit->count / request->mix);
    }
    for (size_t k = 0; k < fit->path_length; k++)
        fit->penalties[k] =
            request->penalty_count
                ? request->penalties[k]
                : (largest > 0 ? largest : 1) *
                      pow(request->depth, (double)k / (double)(fit->path_length - 1));
}

static bmf_status cross_validate(path_fit *fit, bmf_baseline_report *report) {
    for (size_t decade = 0;; decade++) {
        BMF_TRY(bmf_parallel_for(fit->folds.count + 1, continue_path, fit));
        for (; fit->done < fit->path_length; fit->done++) {
            double square = fit->folds.count ? 0 : NAN;
            for (size_t fold = 0; fold < fit->folds.count; fold++)
                square += fit->runs[fold].path[fit->done].square;
            bmf_baseline_add_point(fit->design.samples, fit->penalties[fit->done], square,
                                   fit->design.y_scale, report);
        }
        if (fit->request->penalty_count || decade == EXTRA_DECADES ||
            !bmf_baseline_still_falling(report, STEPS_PER_DECADE / 2))
            return BMF_OK;
        for (size_t k = 0; k < STEPS_PER_DECADE; k++, fit->path_length++)
            fit->penalties[fit->path_length] =
                fit->penalties[fit->path_length - 1] * pow(10, -1.0 / STEPS_PER_DECADE);
    }
}

static bmf_status store_choice(const path_fit *fit, bmf_baseline_report *report, bmf_model *model) {
    BMF_SCRATCH(scratch);
    double *coefficients = BMF_NEW(&scratch, double, column_count(fit));
    double *sorted = BMF_NEW(&scratch, double, fit->count);
    double *misses = BMF_NEW(&scratch, double, fit->count);
    BMF_TRY(bmf_arena_status(&scratch));
    expand(&fit->runs[fit->folds.count].path[report->chosen], coefficients);
    bmf_design_store(&fit->design, 0, coefficients, model);
    for (size_t fold = 0; fold < fit->folds.count; fold++)
        find_misses(held_out_rows(fit, fold), &fit->runs[fold].path[report->chosen],
                    sorted + fit->folds.first[fold]);
    for (size_t i = 0; i < fit->count; i++)
        misses[fit->folds.order[i]] = sorted[i];
    return bmf_baseline_finish(fit->design.samples, fit->folds.count ? misses : NULL,
                               fit->design.y_scale, report, model);
}

static bmf_status check_request(const bmf_baseline_request *request) {
    if (!(request->mix > 0 && request->mix <= 1))
        return BMF_FAIL(BMF_BAD_INPUT, "the mix must be above 0 and at most 1");
    if (!request->penalty_count &&
        !(request->steps > 1 && request->depth > 0 && request->depth < 1))
        return BMF_FAIL(BMF_BAD_INPUT, "a path needs two steps, and a depth between 0 and 1");
    if (!request->folds && request->penalty_count != 1)
        return BMF_FAIL(BMF_BAD_INPUT, "choosing a penalty needs at least two folds");
    return BMF_OK;
}

bmf_status bmf_elastic_net_fit(const bmf_samples *samples, const bmf_baseline_request *request,
                               bmf_baseline_report *report, bmf_model *model) {
    BMF_SCRATCH(scratch);
    path_fit fit = {.request = request, .count = samples->count};
    size_t points = request->penalty_count
                        ? request->penalty_count
                        : request->steps + (size_t)EXTRA_DECADES * STEPS_PER_DECADE;
    BMF_TRY(check_request(request));
    BMF_TRY(bmf_baseline_start(samples, points, report, model));
    BMF_TRY(bmf_folds_create(samples, request, &scratch, &fit.folds));
    BMF_TRY(bmf_design_build(samples, request->intercept, &scratch, &fit.design));
    fit.penalties = BMF_NEW(&scratch, double, points);
    fit.runs = BMF_NEW(&scratch, fold_run, fit.folds.count + 1);
    for (size_t fold = 0; fit.runs && fold <= fit.folds.count; fold++)
        fit.runs[fold].path = BMF_NEW(&scratch, solution, points);
    BMF_TRY(bmf_arena_status(&scratch));
    choose_penalties(&fit);
    BMF_TRY(lay_out_rows(&fit, &scratch));
    bmf_status status = cross_validate(&fit, report);
    for (size_t fold = 0; fold <= fit.folds.count; fold++)
        bmf_arena_adopt(&scratch, &fit.runs[fold].arena);
    return status == BMF_OK ? store_choice(&fit, report, model) : status;
}
