#include <math.h>
#include <string.h>

#include "core/columns.h"
#include "core/linalg.h"
#include "solve/linear/lasso.h"
#include "support.h"

static bmf_lasso_problem random_problem(bmf_arena *arena, size_t rows, size_t cols, unsigned seed) {
    bmf_matrix x = random_matrix(arena, rows, cols, seed);
    double *y = random_matrix(arena, rows, 1, seed + 100).data;
    for (size_t j = 0; j < cols; j++) {
        if (j)
            bmf_axpy(0.6, bmf_matrix_column(x, j - 1), bmf_matrix_column(x, j), rows);
        bmf_axpy(3 / (1.0 + (double)j), bmf_matrix_column(x, j), y, rows);
    }
    return (bmf_lasso_problem){.x = x, .y = y};
}

static bmf_lasso_problem as_gram(bmf_arena *arena, bmf_lasso_problem problem) {
    bmf_matrix x = problem.x;
    double *xy = BMF_NEW(arena, double, x.cols);
    problem.gram = bmf_matrix_create(arena, x.cols, x.cols);
    bmf_syrk(1, x, BMF_TRANSPOSED, 0, problem.gram);
    bmf_gemv(1, x, BMF_TRANSPOSED, problem.y, 0, xy);
    problem.xy = xy;
    problem.yy = bmf_dot(problem.y, problem.y, x.rows);
    problem.x = (bmf_matrix){0};
    problem.y = NULL;
    return problem;
}

/* The objective is convex, so these conditions prove the optimum. */
static void assert_optimal(const bmf_lasso_problem *problem, double penalty, const double *a) {
    BMF_SCRATCH(scratch);
    bmf_matrix x = problem->x;
    double *residual = BMF_COPY(&scratch, double, problem->y, x.rows), worst = 0;
    bmf_gemv(-1, x, BMF_AS_IS, a, 1, residual);
    for (size_t j = 0; j < x.cols; j++) {
        double weight = penalty * (problem->factors ? problem->factors[j] : 1);
        double threshold = weight * (1 - problem->ridge_share);
        double pull = bmf_dot(bmf_matrix_column(x, j), residual, x.rows) -
                      weight * problem->ridge_share * a[j];
        ck_assert(isfinite(pull));
        worst = fmax(worst,
                     a[j] == 0 ? fabs(pull) - threshold : fabs(pull - copysign(threshold, a[j])));
    }
    ck_assert_double_le(worst, (problem->ridge_share > 0 ? 1e-4 : 1e-7) * penalty + 1e-9);
}

static void assert_path_optimal(bmf_lasso_problem problem, bool gram, double stride) {
    BMF_SCRATCH(scratch);
    bmf_lasso_problem given = gram ? as_gram(&scratch, problem) : problem;
    bmf_lasso *lasso = NULL;
    assert_ok(bmf_lasso_create(&given, &scratch, &lasso));
    for (int k = 0; pow(stride, k) > 1e-6; k++) {
        double penalty = bmf_lasso_largest_penalty(lasso) * pow(stride, k);
        assert_ok(bmf_lasso_solve(lasso, penalty));
        assert_optimal(&problem, penalty, bmf_lasso_coefficients(lasso));
    }
}

static bmf_status solve_at(const bmf_lasso_problem *problem, double penalty, double *found,
                           size_t count) {
    BMF_SCRATCH(scratch);
    bmf_lasso *lasso = NULL;
    BMF_TRY(bmf_lasso_create(problem, &scratch, &lasso));
    BMF_TRY(bmf_lasso_solve(lasso, penalty));
    memcpy(found, bmf_lasso_coefficients(lasso), count * sizeof *found);
    return BMF_OK;
}

START_TEST(paths_meet_the_optimality_conditions) {
    BMF_SCRATCH(scratch);
    static const size_t shapes[][2] = {{1, 5}, {3, 40}, {30, 150}, {90, 70}, {61, 61}, {9, 1}};
    bmf_lasso_problem problem = random_problem(&scratch, shapes[_i][0], shapes[_i][1], 1);
    for (int kind = 0; kind < 8; kind++) {
        problem.ridge_share = kind & 1 ? 0.4 : 0;
        assert_path_optimal(problem, kind & 2, kind & 4 ? 0.8 : 0.01);
    }
}
END_TEST

START_TEST(free_copied_and_empty_columns_are_solved) {
    BMF_SCRATCH(scratch);
    bmf_lasso_problem problem = random_problem(&scratch, 12 + 3 * (size_t)_i, 30, 10 + _i);
    double factors[30];
    for (size_t j = 0; j < 30; j++)
        factors[j] = j % 9 == 4 ? 0 : 0.5 + (double)(j % 3);
    bmf_matrix x = problem.x;
    for (size_t i = 0; i < x.rows; i++) {
        BMF_AT(x, i, 3) = BMF_AT(x, i, 0);
        BMF_AT(x, i, 6) = BMF_AT(x, i, 0) + BMF_AT(x, i, 1);
        BMF_AT(x, i, 13) = -BMF_AT(x, i, 4);
        BMF_AT(x, i, 7) = BMF_AT(x, i, 22) = 0;
    }
    problem.factors = factors;
    problem.ridge_share = _i % 3 == 2 ? 0.5 : 0;
    assert_path_optimal(problem, _i % 2, 0.7);
}
END_TEST

static double objective(const bmf_lasso_problem *problem, double penalty, const double *a) {
    double sum = 0;
    for (size_t i = 0; i < problem->x.rows; i++) {
        double miss = problem->y[i];
        for (size_t j = 0; j < problem->x.cols; j++)
            miss -= BMF_AT(problem->x, i, j) * a[j];
        sum += miss * miss / 2;
    }
    for (size_t j = 0; j < problem->x.cols; j++)
        sum += penalty *
               ((1 - problem->ridge_share) * fabs(a[j]) + problem->ridge_share * a[j] * a[j] / 2);
    return sum;
}

/* The stationary point for one of the 3^5 patterns of signs. */
static void solve_pattern(const bmf_lasso_problem *gram, double penalty, int pattern, double *a) {
    double entries[25];
    bmf_matrix system = bmf_matrix_view(entries, 5, 5);
    for (size_t j = 0; j < 5; j++, pattern /= 3) {
        int sign = pattern % 3 - 1;
        for (size_t k = 0; k < 5; k++)
            BMF_AT(system, j, k) = sign ? BMF_AT(gram->gram, j, k) : 0;
        BMF_AT(system, j, j) += sign ? penalty * gram->ridge_share : 1;
        a[j] = sign ? gram->xy[j] - sign * penalty * (1 - gram->ridge_share) : 0;
    }
    solve_by_elimination(system, bmf_matrix_view(a, 5, 1));
}

START_TEST(the_solution_is_the_best_of_all_sign_patterns) {
    BMF_SCRATCH(scratch);
    bmf_lasso_problem problem = random_problem(&scratch, 7, 5, 30 + _i);
    problem.ridge_share = _i % 2 ? 0.3 : 0;
    bmf_lasso_problem gram = as_gram(&scratch, problem);
    double penalty = 0.5 + _i, least = INFINITY, best[5] = {0}, found[5];
    for (int pattern = 0; pattern < 243; pattern++) {
        double a[5];
        solve_pattern(&gram, penalty, pattern, a);
        if (objective(&problem, penalty, a) < least) {
            least = objective(&problem, penalty, a);
            memcpy(best, a, sizeof a);
        }
    }
    assert_ok(solve_at(&problem, penalty, found, 5));
    for (size_t j = 0; j < 5; j++)
        ck_assert_double_eq_tol(found[j], best[j], 1e-6);
}
END_TEST

START_TEST(any_start_and_a_rising_penalty_reach_the_optimum) {
    BMF_SCRATCH(scratch);
    bmf_lasso_problem problem = random_problem(&scratch, 25, 80, 5);
    problem.ridge_share = _i ? 0.2 : 0;
    bmf_lasso *lasso = NULL;
    assert_ok(bmf_lasso_create(&problem, &scratch, &lasso));
    assert_ok(bmf_lasso_start_from(lasso, random_matrix(&scratch, 80, 1, 6).data));
    static const double penalties[] = {0.3, 20, 1e6, 0.01};
    for (size_t k = 0; k < 4; k++) {
        assert_ok(bmf_lasso_solve(lasso, penalties[k]));
        assert_optimal(&problem, penalties[k], bmf_lasso_coefficients(lasso));
    }
    ck_assert_int_eq(bmf_lasso_solve(lasso, 0), BMF_BAD_INPUT);
}
END_TEST

static bmf_status solve_once(void *problem) {
    double penalty = 0.1, coefficients[90];
    return solve_at(problem, penalty, coefficients, 90);
}

START_TEST(a_failed_allocation_is_reported) {
    BMF_SCRATCH(scratch);
    bmf_lasso_problem problem = random_problem(&scratch, 70, 90, 7);
    fail_each_allocation(solve_once, &problem);
}
END_TEST

START_TEST(products_with_listed_columns_match_plain_loops) {
    BMF_SCRATCH(scratch);
    size_t rows = 5 + (size_t)_i, count = 1 + (size_t)_i % 7;
    static const size_t list[] = {8, 0, 3, 3, 5, 1, 7};
    bmf_matrix x = random_matrix(&scratch, rows, 9, 8);
    const double *vectors[7];
    for (size_t v = 0; v < 7; v++)
        vectors[v] = bmf_matrix_column(x, v);
    bmf_matrix products = bmf_matrix_create(&scratch, count, 8 - count);
    bmf_columns_dot(x, list, vectors, products);
    double *y = BMF_NEW(&scratch, double, rows);
    bmf_columns_subtract(x, list, count, products.data, y);
    for (size_t k = 0; k < count; k++) {
        const double *column = bmf_matrix_column(x, list[k]);
        for (size_t v = 0; v < products.cols; v++)
            ck_assert_double_eq_tol(BMF_AT(products, k, v), bmf_dot(column, vectors[v], rows),
                                    1e-12);
        bmf_axpy(products.data[k], column, y, rows);
    }
    ck_assert_double_le(bmf_dot(y, y, rows), 1e-24);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, paths_meet_the_optimality_conditions, 0, 6);
    tcase_add_loop_test(tests, free_copied_and_empty_columns_are_solved, 0, 12);
    tcase_add_loop_test(tests, the_solution_is_the_best_of_all_sign_patterns, 0, 6);
    tcase_add_loop_test(tests, any_start_and_a_rising_penalty_reach_the_optimum, 0, 2);
    tcase_add_test(tests, a_failed_allocation_is_reported);
    tcase_add_loop_test(tests, products_with_listed_columns_match_plain_loops, 0, 14);
}
