/* The evidence methods and their posteriors, against dense forms in the space of coefficients. */
#include <math.h>

#include "core/linalg.h"
#include "core/random.h"
#include "model/basis.h"
#include "solve/bmf.h"
#include "solve/evidence/correlated.h"
#include "solve/evidence/kernel_sum.h"
#include "solve/linear/baseline.h"
#include "support.h"

enum { STATES = 3, TERMS = 5, SIZE = STATES * TERMS };

static bmf_matrix identity(bmf_arena *arena, size_t size) {
    bmf_matrix matrix = bmf_matrix_create(arena, size, size);
    bmf_matrix_add_diagonal(matrix, 1);
    return matrix;
}

static bmf_matrix inverse_of(bmf_arena *arena, bmf_matrix matrix) {
    bmf_matrix inverse = identity(arena, matrix.rows);
    solve_by_elimination(bmf_matrix_clone(arena, matrix), inverse);
    return inverse;
}

/* The paper's own form: coefficient m of state s is unknown m * STATES + s. */
static void dense_step(const bmf_rows *rows, bmf_correlated *prior) {
    BMF_SCRATCH(arena);
    size_t n = rows->g.rows;
    bmf_matrix d = bmf_matrix_create(&arena, n, SIZE),
               precision = bmf_matrix_create(&arena, SIZE, SIZE);
    bmf_matrix within = inverse_of(&arena, prior->correlation),
               spread = bmf_matrix_clone(&arena, d);
    for (size_t k = 0; k < n * TERMS; k++)
        BMF_AT(d, k % n, k / n * STATES + rows->state[k % n]) = BMF_AT(rows->g, k % n, k / n);
    for (size_t m = 0; m < TERMS; m++)
        bmf_matrix_add(bmf_matrix_block(precision, m * STATES, m * STATES, STATES, STATES),
                       1 / prior->variance[m], within);
    bmf_gemm(1 / prior->noise, d, BMF_TRANSPOSED, d, BMF_AS_IS, 1, precision);
    bmf_matrix second = inverse_of(&arena, precision);
    double pull[SIZE], mean[SIZE], *residual = BMF_COPY(&arena, double, rows->y, n);
    bmf_gemv(1 / prior->noise, d, BMF_TRANSPOSED, rows->y, 0, pull);
    bmf_gemv(1, second, BMF_AS_IS, pull, 0, mean);
    bmf_gemv(-1, d, BMF_AS_IS, mean, 1, residual);
    bmf_gemm(1, d, BMF_AS_IS, second, BMF_AS_IS, 0, spread);
    prior->noise =
        (bmf_dot(residual, residual, n) + bmf_dot(spread.data, d.data, n * SIZE)) / (double)n;
    bmf_syrk(1, bmf_matrix_view(mean, SIZE, 1), BMF_AS_IS, 1, second);
    bmf_matrix_fill(prior->correlation, 0);
    for (size_t m = 0; m < TERMS; m++) {
        bmf_matrix block = bmf_matrix_clone(
            &arena, bmf_matrix_block(second, m * STATES, m * STATES, STATES, STATES));
        prior->variance[m] = bmf_dot(block.data, within.data, (size_t)STATES * STATES) / STATES;
        bmf_matrix_add(prior->correlation, 1 / prior->variance[m] / TERMS, block);
    }
}

static bmf_correlated first_prior(bmf_arena *arena) {
    static const double VARIANCE[TERMS] = {1, 0.01, 2, 0.3, 1e-3};
    bmf_correlated prior = {BMF_COPY(arena, double, VARIANCE, TERMS), identity(arena, STATES), 0.2,
                            false, 0};
    for (int k = 0; k < STATES * STATES; k++)
        prior.correlation.data[k] = pow(0.8, abs(k / STATES - k % STATES));
    return prior;
}

/* With 40 rows the fast form works on compressed ones. */
START_TEST(em_equals_the_dense_form_and_never_rises) {
    BMF_SCRATCH(arena);
    size_t n = _i ? 40 : 8, *state = BMF_NEW(&arena, size_t, n);
    for (size_t i = 0; i < n; i++)
        state[i] = i * i * STATES / (n * n);
    bmf_rows whole = {random_matrix(&arena, n, TERMS, 1), random_matrix(&arena, n, 1, 2).data,
                      state, 0, 0};
    bmf_rows rows = {bmf_matrix_clone(&arena, whole.g), BMF_COPY(&arena, double, whole.y, n),
                     BMF_COPY(&arena, size_t, state, n), 0, 0};
    assert_ok(bmf_rows_compress(&rows));
    bmf_correlated fast = first_prior(&arena), dense = first_prior(&arena);
    bmf_marginal marginal;
    assert_ok(bmf_marginal_create(&rows, STATES, &arena, &marginal));
    bmf_matrix gram = bmf_matrix_clone(&arena, marginal.lower);
    double deviance = INFINITY;
    for (int step = 0; step < 20; step++) {
        assert_ok(bmf_correlated_solve(&fast, gram, &marginal));
        ck_assert_double_lt(marginal.deviance, deviance);
        deviance = marginal.deviance;
        assert_ok(bmf_correlated_step(&marginal, gram, &fast));
        dense_step(&whole, &dense);
        ck_assert_double_eq_tol(fast.noise, dense.noise, 1e-9);
        for (size_t m = 0; m < TERMS; m++)
            ck_assert_double_eq_tol(fast.variance[m], dense.variance[m], 1e-9);
        for (int k = 0; k < STATES * STATES; k++)
            ck_assert_double_eq_tol(fast.correlation.data[k], dense.correlation.data[k], 1e-9);
    }
}
END_TEST

typedef struct {
    bmf_table table;
    bmf_terms terms;
    bmf_samples samples;
} problem;

static void make_problem(problem *made, size_t rows, size_t knobs) {
    static const char *const NAMES[] = {"a", "b", "c", "d", "e", "y", "knob"};
    bmf_arena *arena = &made->table.arena;
    bmf_matrix values = random_matrix(arena, rows, TERMS + 2, 3);
    assert_ok(bmf_table_start(&made->table, "made", rows));
    for (size_t i = 0; i < rows; i++) {
        BMF_AT(values, i, TERMS + 1) = (double)(i % STATES);
        BMF_AT(values, i, TERMS) += 3 * BMF_AT(values, i, 0) + 2 * BMF_AT(values, i, 1);
    }
    for (size_t j = 0; j < values.cols; j++)
        assert_ok(bmf_table_add_column(
            &made->table, (bmf_column){.name = NAMES[j], .numbers = bmf_matrix_column(values, j)}));
    assert_ok(bmf_basis_expand(&(bmf_basis_part){true, 1, 1, TERMS, NAMES, NULL, NULL}, 1, arena,
                               &made->terms));
    assert_ok(bmf_samples_collect(&made->table, &made->terms,
                                  &(bmf_samples_request){"y", NAMES + TERMS + 1, knobs, false},
                                  &made->samples));
}

static void free_problem(problem *made) {
    bmf_arena_free(&made->samples.arena);
    bmf_arena_free(&made->table.arena);
}

static double early[TERMS + 1] = {2, 2, 0.1, NAN, -0.1, NAN};

static bmf_status fit_kernel_sum(const bmf_samples *samples, bmf_arena *arena, bmf_model *model) {
    static const size_t GROUP[TERMS] = {0, 0, 1, 1, BMF_NOT_FOUND}, *const TIES[] = {GROUP};
    bmf_kernel_sum_component components[] = {
        {0}, {.group = GROUP}, {.direction = bmf_matrix_view(early, TERMS + 1, 1)}};
    bmf_kernel_sum_kernel kernels[] = {
        {0, NULL, 0, 0.1, 0}, {0, early, 2, 0.1, 0}, {1, NULL, 0, 0.1, 0}, {2, NULL, 0, 0.5, 0}};
    bmf_kernel_sum_request request = {
        BMF_INTERCEPT_FREE, 3, 4, 1, components, kernels, TIES, NULL, 0, 0, 0.03, 2, 0};
    return bmf_kernel_sum_fit(samples, &request, arena, model, &(bmf_kernel_sum_report){0});
}

/* The stored prior as one matrix, with each state's intercept next to flat. */
static bmf_matrix dense_prior(const bmf_posterior *posterior, bmf_arena *arena) {
    bmf_matrix prior = bmf_matrix_create(arena, SIZE + STATES, SIZE + STATES);
    for (const bmf_component *f = posterior->components;
         f < posterior->components + posterior->component_count; f++)
        for (size_t a = 0; a < SIZE; a++)
            for (size_t b = 0; b < SIZE; b++)
                if (f->latent[a / STATES] == f->latent[b / STATES] &&
                    f->latent[a / STATES] != BMF_NOT_FOUND)
                    BMF_AT(prior, a, b) += f->loading[a / STATES] * f->loading[b / STATES] *
                                           f->variance[f->latent[a / STATES]] *
                                           BMF_AT(f->correlation, a % STATES, b % STATES);
    bmf_matrix_add_diagonal(bmf_matrix_block(prior, SIZE, SIZE, STATES, STATES), 1e9);
    return prior;
}

START_TEST(a_kernel_sum_stores_the_posterior_of_its_own_prior) {
    enum { ALL = SIZE + STATES, DRAWS = 4000 };
    BMF_SCRATCH(arena);
    problem made = {0};
    bmf_model model = {0};
    size_t n = _i ? 45 : 12;
    make_problem(&made, n, 1);
    assert_ok(fit_kernel_sum(&made.samples, &arena, &model));
    bmf_matrix d = bmf_matrix_create(&arena, n, ALL),
               precision = inverse_of(&arena, dense_prior(&model.posterior, &arena));
    for (size_t i = 0; i < n; i++)
        for (size_t m = 0; m <= TERMS; m++)
            BMF_AT(d, i, m * STATES + i % STATES) = m < TERMS ? made.samples.inputs[m][i] : 1;
    bmf_gemm(1 / model.noise[0], d, BMF_TRANSPOSED, d, BMF_AS_IS, 1, precision);
    bmf_matrix covariance = inverse_of(&arena, precision),
               draws = bmf_matrix_create(&arena, TERMS + 1, (size_t)STATES * DRAWS);
    double pull[ALL], mean[ALL], variances[TERMS + 1], factors[DRAWS];
    bmf_gemv(1 / model.noise[0], d, BMF_TRANSPOSED, made.samples.y, 0, pull);
    bmf_gemv(1, covariance, BMF_AS_IS, pull, 0, mean);
    assert_ok(bmf_model_draw(&model, bmf_random_create(&arena, 1, 0), DRAWS, draws, factors));
    for (size_t k = 0; k < ALL; k++) {
        size_t m = k / STATES, s = k % STATES;
        double square = 0;
        assert_ok(bmf_model_coefficient_variances(&model, s, variances));
        ck_assert_double_eq_tol(BMF_AT(model.coefficients, m, s), mean[k], 1e-6);
        ck_assert_double_eq_tol(variances[m] / BMF_AT(covariance, k, k), 1, 1e-6);
        for (size_t draw = 0; draw < DRAWS; draw++)
            square += pow(BMF_AT(draws, m, draw * STATES + s) - mean[k], 2) / factors[draw] / DRAWS;
        ck_assert_double_eq_tol(square / variances[m], 1, 0.1);
    }
    bmf_arena_free(&model.arena);
    free_problem(&made);
}
END_TEST

static bmf_status fit_correlated(const bmf_samples *samples, bmf_arena *arena, bmf_model *model) {
    static const size_t CLUSTER[STATES] = {0, 1, 0};
    bmf_correlated_start starts[2];
    bmf_correlated_request request = {BMF_INTERCEPT_FREE,
                                      2,
                                      CLUSTER,
                                      starts,
                                      &(double){0.9},
                                      &(double){0.1},
                                      1,
                                      1,
                                      2,
                                      1,
                                      1,
                                      0,
                                      true};
    BMF_TRY(bmf_greedy_start(samples, &request, arena));
    return bmf_correlated_fit(samples, &request, arena, model, &(bmf_correlated_report){0});
}

typedef struct {
    const bmf_samples *samples;
    int method;
} attempt;

static bmf_status try_method(void *context) {
    static bmf_baseline_fit *const BASELINES[] = {bmf_somp_fit, bmf_ols_fit, bmf_ridge_fit,
                                                  bmf_elastic_net_fit, bmf_omp_fit};
    const attempt *given = context;
    bmf_model model = {0};
    bmf_baseline_report report = {0};
    bmf_baseline_request request = {.folds = 2, .steps = 3, .depth = 0.1, .mix = 1};
    bmf_status status = BMF_OK;
    if (given->method < 2)
        status = (given->method ? fit_correlated : fit_kernel_sum)(given->samples, &report.arena,
                                                                   &model);
    else if (given->method < 7)
        status = BASELINES[given->method - 2](given->samples, &request, &report, &model);
    else
        status = bmf_bmf_fit(given->samples, &(bmf_bmf_options){.early = {early, NAN, false}},
                             &report.arena, &model, &(bmf_bmf_report){0});
    bmf_arena_free(&report.arena);
    bmf_arena_free(&model.arena);
    return status;
}

START_TEST(each_solver_survives_each_failed_allocation) {
    problem made = {0};
    make_problem(&made, 12, _i < 3);
    fail_each_allocation(try_method, &(attempt){&made.samples, _i});
    free_problem(&made);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, em_equals_the_dense_form_and_never_rises, 0, 2);
    tcase_add_loop_test(tests, a_kernel_sum_stores_the_posterior_of_its_own_prior, 0, 2);
    tcase_add_loop_test(tests, each_solver_survives_each_failed_allocation, 0, 8);
}
