/* The lasso along a warm-started path. At each penalty the strong rule (Tibshirani and others,
 * 2012) screens the columns, those that break the optimality conditions join the support, and the
 * optimum on the support is solved for exactly. It ends when no column breaks them, where the
 * duality gap is zero to rounding. Coordinate descent alone crawls once the support nears the
 * number of rows, so it serves only the elastic net, whose factor would change with every penalty.
 */
#include <math.h>
#include <string.h>

#include "core/columns.h"
#include "core/linalg.h"
#include "solve/linear/lasso_state.h"

/* The optimality test lets a gradient exceed its threshold by these shares of the threshold and of
 * |x| |y|. */
static const double SLACK = 1e-9, ROUNDING = 1e-14;
/* A larger drop in the penalty is taken in several steps, which keeps the support small. */
static const double LONGEST_STRIDE = 0.5;
enum { MOST_STEPS = 60 };

void bmf_lasso_refresh(bmf_lasso *lasso) {
    size_t count = 0;
    for (size_t j = 0; j < lasso->columns; j++) {
        lasso->list[count] = j;
        lasso->work[count] = lasso->coefficients[j];
        count += lasso->coefficients[j] != 0;
    }
    bool rows = bmf_lasso_has_rows(lasso);
    bmf_matrix matrix = rows ? lasso->problem.x : lasso->problem.gram;
    double *result = rows ? lasso->residual : lasso->gradient;
    memcpy(result, rows ? lasso->problem.y : lasso->xy, matrix.rows * sizeof(double));
    bmf_columns_subtract(matrix, lasso->list, count, lasso->work, result);
}

void bmf_lasso_measure(bmf_lasso *lasso, const size_t *list, size_t count) {
    if (!bmf_lasso_has_rows(lasso))
        return;
    const double *residual = lasso->residual;
    bmf_columns_dot(lasso->problem.x, list, &residual, bmf_matrix_view(lasso->work, count, 1));
    for (size_t k = 0; k < count; k++)
        lasso->gradient[list ? list[k] : k] = lasso->work[k];
}

static void measure_outsiders(bmf_lasso *lasso) {
    size_t count = 0;
    for (size_t j = 0; j < lasso->columns; j++) {
        lasso->list[count] = j;
        count += lasso->place[j] != BMF_LASSO_INSIDE;
    }
    bmf_lasso_measure(lasso, lasso->list, count);
}

static void measure_candidates(bmf_lasso *lasso) {
    size_t count = 0;
    for (size_t k = 0; k < lasso->candidate_count; k++) {
        lasso->list[count] = lasso->candidates[k];
        count += lasso->place[lasso->candidates[k]] != BMF_LASSO_INSIDE;
    }
    bmf_lasso_measure(lasso, lasso->list, count);
}

/* Keeps the support, and the columns whose gradient reaches this share of their threshold. */
static void screen(bmf_lasso *lasso, double share) {
    size_t count = 0;
    for (size_t j = 0; j < lasso->columns; j++) {
        lasso->candidates[count] = j;
        bool strong = fabs(lasso->gradient[j]) > share * bmf_lasso_threshold(lasso, j);
        count += strong || lasso->place[j] == BMF_LASSO_INSIDE;
    }
    lasso->candidate_count = count;
}

/* How far the column breaks the optimality conditions, in units of y; 0 when it does not. */
static double violation(const bmf_lasso *lasso, size_t j) {
    double excess = fabs(lasso->gradient[j]) - (1 + SLACK) * bmf_lasso_threshold(lasso, j);
    if (excess <= 0 || lasso->place[j] != BMF_LASSO_OUTSIDE || lasso->factors[j] == 0)
        return 0;
    return fmax(0, excess / sqrt(lasso->squares[j]) - ROUNDING * sqrt(lasso->yy));
}

/* How many columns may join the support at once: few when it nears the number of rows, since most
 * would only leave again. */
static size_t batch_limit(const bmf_lasso *lasso) {
    size_t limit = bmf_min(BMF_LASSO_BATCH, 8 + lasso->size / 2), rows = lasso->problem.x.rows;
    if (!bmf_lasso_has_rows(lasso) || lasso->problem.ridge_share > 0)
        return limit;
    return bmf_min(limit, 1 + (rows - bmf_min(rows, lasso->size)) / 2);
}

/* The candidates that break the conditions most, the worst first. */
static size_t pick_violators(const bmf_lasso *lasso, size_t *picked) {
    double scores[BMF_LASSO_BATCH];
    size_t count = 0, limit = batch_limit(lasso);
    for (size_t k = 0; k < lasso->candidate_count; k++) {
        double score = violation(lasso, lasso->candidates[k]);
        if (score == 0 || (count == limit && count && score <= scores[count - 1]))
            continue;
        size_t at = count < limit ? count++ : count - 1;
        for (; at && scores[at - 1] < score; at--) {
            scores[at] = scores[at - 1];
            picked[at] = picked[at - 1];
        }
        scores[at] = score;
        picked[at] = lasso->candidates[k];
    }
    return count;
}

/* In exact arithmetic one of the violators always stays. When none does, rounding made them look
 * like violators, and the worst is refused for the rest of this penalty. */
static bmf_status admit(bmf_lasso *lasso, const size_t *violators, size_t count) {
    size_t size = lasso->size;
    BMF_TRY(bmf_lasso_support_add(lasso, violators, count));
    if (lasso->size == size)
        BMF_TRY(bmf_lasso_support_exchange(lasso, violators[0]));
    bmf_lasso_support_optimise(lasso);
    for (size_t k = 0; k < count; k++)
        if (lasso->place[violators[k]] == BMF_LASSO_INSIDE)
            return BMF_OK;
    lasso->place[violators[0]] = BMF_LASSO_REFUSED;
    return BMF_OK;
}

static bmf_status solve_exactly(bmf_lasso *lasso, double strong_share) {
    for (size_t j = 0; j < lasso->columns; j++)
        if (lasso->place[j] == BMF_LASSO_REFUSED)
            lasso->place[j] = BMF_LASSO_OUTSIDE;
    screen(lasso, strong_share);
    bmf_lasso_support_optimise(lasso);
    for (size_t round = 0; round < 1000 + 20 * lasso->columns; round++) {
        BMF_TRY(bmf_interrupt_check());
        size_t violators[BMF_LASSO_BATCH];
        bmf_lasso_refresh(lasso);
        measure_candidates(lasso);
        size_t count = pick_violators(lasso, violators);
        if (!count) {
            measure_outsiders(lasso);
            screen(lasso, strong_share);
            count = pick_violators(lasso, violators);
        }
        if (!count)
            return BMF_OK;
        BMF_TRY(admit(lasso, violators, count));
    }
    return BMF_FAIL(BMF_NUMERIC_FAILED, "the lasso does not settle, because the terms are nearly "
                                        "dependent; use a larger penalty or fewer terms");
}

static bmf_status step_to(bmf_lasso *lasso, double penalty) {
    double strong_share = fmin(0.95, fmax(0.7, 2 - lasso->penalty / penalty));
    lasso->penalty = penalty;
    if (lasso->problem.ridge_share > 0) {
        bool converged = false;
        BMF_TRY(bmf_lasso_descend(lasso, &converged));
        if (converged)
            return BMF_OK;
        BMF_TRY(bmf_lasso_support_rebuild(lasso));
    } else {
        bmf_lasso_support_reweigh(lasso);
    }
    return solve_exactly(lasso, strong_share);
}

bmf_status bmf_lasso_solve(bmf_lasso *solver, double penalty) {
    if (!(penalty > 0 && isfinite(penalty)))
        return BMF_FAIL(BMF_BAD_INPUT, "the penalty must be a finite number above zero");
    solver->penalty = fmin(solver->penalty, solver->largest_penalty);
    for (size_t step = 0; step < MOST_STEPS && penalty < LONGEST_STRIDE * solver->penalty; step++)
        BMF_TRY(step_to(solver, LONGEST_STRIDE * solver->penalty));
    return step_to(solver, penalty);
}

static bmf_status describe_columns(bmf_lasso *lasso) {
    const bmf_lasso_problem *problem = &lasso->problem;
    bool rows = bmf_lasso_has_rows(lasso);
    lasso->yy = rows ? bmf_dot(problem->y, problem->y, problem->x.rows) : problem->yy;
    for (size_t j = 0; j < lasso->columns; j++) {
        const double *column = rows ? bmf_matrix_column(problem->x, j) : NULL;
        lasso->squares[j] =
            rows ? bmf_dot(column, column, problem->x.rows) : BMF_AT(problem->gram, j, j);
        lasso->xy[j] = rows ? bmf_dot(column, problem->y, problem->x.rows) : problem->xy[j];
        lasso->factors[j] = (problem->factors ? problem->factors[j] : 1) *
                            (problem->scales ? problem->scales[j] : 1);
        if (!(lasso->factors[j] >= 0 && isfinite(lasso->factors[j])))
            return BMF_FAIL(BMF_BAD_INPUT, "a penalty factor must be finite and not negative");
    }
    if (!isfinite(lasso->yy) || !bmf_all_finite(lasso->squares, lasso->columns))
        return BMF_FAIL(BMF_NUMERIC_FAILED, "the values are too large for the lasso");
    return BMF_OK;
}

static bmf_status fit_free_columns(bmf_lasso *lasso) {
    BMF_TRY(bmf_lasso_support_rebuild(lasso));
    bmf_lasso_support_optimise(lasso);
    memcpy(lasso->gradient, lasso->xy, lasso->columns * sizeof(double));
    if (lasso->size) {
        bmf_lasso_refresh(lasso);
        measure_outsiders(lasso);
    }
    double mix = 1 - lasso->problem.ridge_share;
    for (size_t j = 0; j < lasso->columns; j++)
        if (lasso->factors[j] > 0)
            lasso->largest_penalty =
                fmax(lasso->largest_penalty, fabs(lasso->gradient[j]) / (lasso->factors[j] * mix));
    lasso->penalty = lasso->largest_penalty;
    return BMF_OK;
}

bmf_status bmf_lasso_create(const bmf_lasso_problem *problem, bmf_arena *arena,
                            bmf_lasso **solver) {
    if (!(problem->ridge_share >= 0 && problem->ridge_share < 1))
        return BMF_FAIL(BMF_BAD_INPUT, "the mix must be above 0 and at most 1");
    size_t columns = problem->gram.data ? problem->gram.cols : problem->x.cols;
    bmf_lasso *lasso = BMF_NEW(arena, bmf_lasso, 1);
    BMF_TRY(bmf_arena_status(arena));
    *lasso = (bmf_lasso){.problem = *problem, .arena = arena, .columns = columns};
    double **vectors[] = {&lasso->factors,  &lasso->xy,    &lasso->squares, &lasso->coefficients,
                          &lasso->gradient, &lasso->signs, &lasso->forward, &lasso->work};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = BMF_NEW(arena, double, columns);
    lasso->place = BMF_NEW(arena, bmf_lasso_place, columns);
    lasso->candidates = BMF_NEW(arena, size_t, columns);
    lasso->support = BMF_NEW(arena, size_t, columns);
    lasso->list = BMF_NEW(arena, size_t, columns);
    lasso->residual = BMF_NEW(arena, double, problem->x.rows);
    lasso->lower = bmf_matrix_create(arena, 0, 0);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(describe_columns(lasso));
    *solver = lasso;
    return fit_free_columns(lasso);
}

double bmf_lasso_largest_penalty(const bmf_lasso *solver) {
    return solver->largest_penalty;
}

const double *bmf_lasso_coefficients(const bmf_lasso *solver) {
    return solver->coefficients;
}

bmf_status bmf_lasso_start_from(bmf_lasso *solver, const double *coefficients) {
    if (!bmf_all_finite(coefficients, solver->columns))
        return BMF_FAIL(BMF_BAD_INPUT, "the lasso cannot start from values that are not finite");
    memmove(solver->coefficients, coefficients, solver->columns * sizeof(double));
    solver->penalty = 0; /* so that the next solve goes straight to its penalty */
    if (solver->problem.ridge_share > 0)
        return BMF_OK;
    BMF_TRY(bmf_lasso_support_rebuild(solver));
    bmf_lasso_refresh(solver);
    measure_outsiders(solver);
    return BMF_OK;
}
