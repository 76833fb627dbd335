/* Warps, curves and kriging, against textbook forms and finite differences. */
#include <math.h>

#include "model/basis.h"
#include "solve/evidence/kernel_sum.h"
#include "solve/shape/kriging.h"
#include "solve/shape/nystrom.h"
#include "solve/shape/shape.h"
#include "support.h"

enum { INPUTS = 3 };

static double matern(bmf_matrix a, size_t i, bmf_matrix b, size_t j, const double *log_scales) {
    double square = 0;
    for (size_t k = 0; k < a.cols; k++)
        square +=
            pow((BMF_AT(a, i, k) - BMF_AT(b, j, k)) * (log_scales ? exp(log_scales[k]) : 1), 2);
    double d = sqrt(5 * square);
    return (1 + d + d * d / 3) * exp(-d);
}

START_TEST(the_matern_kernel_equals_its_formula_near_and_far) {
    BMF_SCRATCH(arena);
    bmf_matrix a = random_matrix(&arena, 301, 2, 1), b = random_matrix(&arena, 5, 2, 2);
    bmf_matrix values = bmf_matrix_create(&arena, a.rows, b.rows),
               slopes = bmf_matrix_clone(&arena, values);
    for (size_t i = 0; i < a.rows; i++)
        for (size_t k = 0; k < a.cols; k++)
            BMF_AT(a, i, k) = BMF_AT(b, 0, k) + BMF_AT(a, i, k) * pow(10, (double)i / 12 - 18);
    bmf_matern(a, b, values, slopes);
    for (size_t i = 0; i < a.rows; i++)
        for (size_t j = 0; j < b.rows; j++) {
            double gap = BMF_AT(a, i, 0) - BMF_AT(b, j, 0);
            double d = sqrt(5) * hypot(gap, BMF_AT(a, i, 1) - BMF_AT(b, j, 1));
            ck_assert_double_eq_tol(BMF_AT(values, i, j), matern(a, i, b, j, NULL), 1e-13);
            ck_assert_double_eq_tol(BMF_AT(slopes, i, j), -5 * (1 + d) * exp(-d) / 3, 1e-13);
        }
}
END_TEST

/* u runs from -3 to 9, and so through both straight ends. */
START_TEST(a_warp_rises_has_its_slope_and_inverts) {
    static const double POWERS[] = {-2, -0.5, 0, 1e-9, 0.5, 3};
    double scale = _i % 2 ? -2 : 2, power = POWERS[_i / 2];
    bmf_warp warp = {power, 1, scale, 0.2, 5, 7, 1.5 * scale};
    for (int k = -60; k < 180; k++) {
        double u = k / 20.0, y = 1 + scale * u, t = bmf_warp_apply(&warp, y);
        double slope = (bmf_warp_apply(&warp, y + 1e-6) - bmf_warp_apply(&warp, y - 1e-6)) / 2e-6;
        ck_assert_double_gt(slope, 0);
        ck_assert_double_eq_tol(bmf_warp_slope(&warp, y) / slope, 1, 1e-5);
        ck_assert_double_eq_tol(bmf_warp_invert(&warp, t), y, 1e-10);
        if (u >= 0.2 && u <= 5)
            ck_assert_double_eq_tol((t - 7) / warp.gain,
                                    fabs(power) < 1e-6 ? log(u) : (pow(u, power) - 1) / power,
                                    1e-8);
    }
    for (int sign = -1; sign <= 1; sign += 2) {
        double end = sign * HUGE_VAL;
        ck_assert(bmf_warp_apply(&warp, end) == end && bmf_warp_invert(&warp, end) == end);
    }
    ck_assert(isnan(bmf_warp_apply(&warp, NAN)) && isnan(bmf_warp_invert(&warp, NAN)));
}
END_TEST

/* Two states, two given kernels and a Matérn kernel; more rows than one block of columns. */
static bmf_kriging make_kriging(bmf_arena *arena) {
    enum { ROWS = 70 };
    size_t *state = BMF_NEW(arena, size_t, ROWS);
    bmf_kriging kriging;
    assert_ok(bmf_kriging_create(ROWS, state, arena, &kriging));
    bmf_kriging_prior *prior = &kriging.prior;
    prior->u = random_matrix(arena, ROWS, INPUTS, 1);
    for (size_t i = 0; i < ROWS; i++) {
        state[i] = i >= 30;
        kriging.t[i] = sin(2 * BMF_AT(prior->u, i, 0)) + 0.3 * BMF_AT(prior->u, i, 1);
    }
    for (size_t g = 0; g < 2; g++) {
        const double *x = bmf_matrix_column(prior->u, g + 1);
        prior->grams[2 * g] = bmf_matrix_create(arena, ROWS, ROWS);
        for (size_t k = 0; k < (size_t)ROWS * ROWS; k++)
            prior->grams[2 * g].data[k] = x[k / ROWS] * x[k % ROWS];
        bmf_kriging_use(prior, 2 * g, g ? 0.1 : 0.4, 0.02);
    }
    bmf_kriging_use(prior, BMF_KRIGING_NOISE, 0.05, 0.02);
    bmf_kriging_use(prior, BMF_KRIGING_SMOOTH, 0.7, 0.02);
    for (size_t k = 0; k < INPUTS; k++)
        bmf_kriging_use(prior, BMF_KRIGING_LENGTHS + k, 0.3 + 0.2 * (double)k, 0.02);
    return kriging;
}

static double dense_deviance(const bmf_kriging *kriging, const double *value) {
    BMF_SCRATCH(arena);
    const bmf_kriging_prior *p = &kriging->prior;
    size_t n = kriging->count;
    bmf_matrix c = bmf_matrix_create(&arena, n, n);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            BMF_AT(c, i, j) = exp(value[0]) * BMF_AT(p->grams[0], i, j) +
                              exp(value[2]) * BMF_AT(p->grams[2], i, j) +
                              exp(value[BMF_KRIGING_SMOOTH]) *
                                  matern(p->u, i, p->u, j, value + BMF_KRIGING_LENGTHS) +
                              exp(value[BMF_KRIGING_NOISE]) * (i == j) +
                              10 * (kriging->state[i] == kriging->state[j]);
    double *b = BMF_COPY(&arena, double, kriging->t, n);
    double deviance = solve_by_elimination(c, bmf_matrix_view(b, n, 1));
    for (size_t i = 0; i < n; i++)
        deviance += kriging->t[i] * b[i];
    return deviance;
}

START_TEST(the_marginal_likelihood_and_its_gradient_equal_the_dense_form) {
    enum { USED = BMF_KRIGING_LENGTHS + INPUTS };
    BMF_SCRATCH(arena);
    bmf_kriging kriging = make_kriging(&arena);
    double gradient[USED];
    bmf_kriging_evaluate(&kriging);
    ck_assert_double_eq_tol(kriging.deviance, dense_deviance(&kriging, kriging.prior.value), 1e-6);
    assert_ok(bmf_kriging_gradient(&kriging, gradient, bmf_matrix_create(&arena, USED, USED)));
    for (size_t j = 0; j < USED; j++) {
        bmf_kriging_prior up = kriging.prior, down = kriging.prior;
        up.value[j] += 1e-4;
        down.value[j] -= 1e-4;
        double rise = dense_deviance(&kriging, up.value) - dense_deviance(&kriging, down.value);
        ck_assert_double_eq_tol(gradient[j], rise / 2e-4, 1e-5);
    }
}
END_TEST

START_TEST(learning_finds_the_one_projection_that_curves) {
    BMF_SCRATCH(arena);
    bmf_kriging kriging = make_kriging(&arena);
    const double *value = kriging.prior.value, *lengths = value + BMF_KRIGING_LENGTHS;
    double before = dense_deviance(&kriging, value);
    assert_ok(bmf_kriging_learn(&kriging, 40));
    ck_assert_double_lt(dense_deviance(&kriging, value), before - 100);
    ck_assert_double_gt(lengths[0], fmax(lengths[1], lengths[2]) + log(10));
}
END_TEST

typedef struct {
    bmf_table table;
    bmf_terms terms;
    bmf_samples samples;
    bmf_model fit;
} problem;

/* The metric needs a warp, a kink and a smooth term. */
static void make_problem(problem *made, size_t rows) {
    static const char *const NAMES[] = {"a", "b", "c", "y"};
    bmf_arena *arena = &made->table.arena;
    bmf_matrix x = random_matrix(arena, rows, INPUTS + 1, 3);
    assert_ok(bmf_table_start(&made->table, "made", rows));
    for (size_t i = 0; i < rows; i++)
        BMF_AT(x, i, INPUTS) = exp(0.7 * fmin(BMF_AT(x, i, 0), BMF_AT(x, i, 1)) +
                                   0.05 * sin(2 * BMF_AT(x, i, 2)) + 0.5 * BMF_AT(x, i, 2));
    for (size_t j = 0; j < x.cols; j++)
        assert_ok(bmf_table_add_column(
            &made->table, (bmf_column){.name = NAMES[j], .numbers = bmf_matrix_column(x, j)}));
    assert_ok(bmf_basis_expand(&(bmf_basis_part){true, 1, 1, INPUTS, NAMES, NULL, NULL}, 1, arena,
                               &made->terms));
    assert_ok(bmf_samples_collect(&made->table, &made->terms, &(bmf_samples_request){.target = "y"},
                                  &made->samples));
    bmf_kernel_sum_component component = {0};
    bmf_kernel_sum_kernel kernel = {0, NULL, 0, 0.5, 0};
    bmf_kernel_sum_request request = {
        BMF_INTERCEPT_FREE, 1, 1, 0, &component, &kernel, NULL, NULL, 0, 0.1, 0.03, 2, 0};
    assert_ok(bmf_kernel_sum_fit(&made->samples, &request, arena, &made->fit,
                                 &(bmf_kernel_sum_report){0}));
}

static void free_problem(problem *made) {
    bmf_arena_free(&made->fit.arena);
    bmf_arena_free(&made->samples.arena);
    bmf_arena_free(&made->table.arena);
}

START_TEST(nystrom_terms_reproduce_the_kernel) {
    enum { ROWS = 150 };
    BMF_SCRATCH(arena);
    problem made = {0};
    make_problem(&made, ROWS);
    bmf_curve curve = {BMF_CURVE_SMOOTH, .projection = random_matrix(&arena, INPUTS + 1, 2, 4)};
    double variance = 0, tolerance = _i ? 1e-2 : 1e-7, mean = 0;
    assert_ok(bmf_nystrom_build(&made.samples, tolerance, &arena, &curve, &variance));
    size_t count = curve.mixing.cols;
    bmf_matrix u = bmf_matrix_create(&arena, ROWS, 2),
               terms = bmf_matrix_create(&arena, ROWS, count);
    bmf_curve_project(curve.projection, made.samples.inputs, 0, u);
    assert_ok(bmf_curve_add(&curve, u, curve.mixing, terms));
    for (size_t i = 0; i < ROWS; i++)
        for (size_t j = 0; j < ROWS; j++) {
            double product = 0;
            for (size_t m = 0; m < count; m++)
                product += BMF_AT(terms, i, m) * BMF_AT(terms, j, m) * variance / (double)count;
            ck_assert_double_eq_tol(product, matern(u, i, u, j, NULL), tolerance);
            mean += matern(u, i, u, j, NULL) / ROWS / ROWS;
        }
    ck_assert_double_eq_tol(variance, 1 - mean, tolerance);
    ck_assert(!_i || count < ROWS);
    free_problem(&made);
}
END_TEST

START_TEST(a_function_with_curves_has_its_values_and_their_gradient) {
    enum { CENTRES = 6, TERMS = INPUTS + 4 + 1, POINTS = 2 * INPUTS + 1 };
    BMF_SCRATCH(arena);
    problem made = {0};
    make_problem(&made, 12);
    bmf_curve curves[] = {{BMF_CURVE_SMOOTH, random_matrix(&arena, INPUTS + 1, 2, 1),
                           random_matrix(&arena, CENTRES, 2, 2),
                           random_matrix(&arena, CENTRES, 4, 3)},
                          {BMF_CURVE_KINK, random_matrix(&arena, INPUTS + 1, 2, 4),
                           bmf_matrix_create(&arena, 0, 2), random_matrix(&arena, 1, 1, 5)}};
    bmf_samples curved = {0};
    assert_ok(bmf_samples_reshape(&made.samples, &(bmf_warp){0}, curves, 2, &curved));
    ck_assert_uint_eq(curved.terms->count, TERMS);
    bmf_matrix coefficients = random_matrix(&arena, TERMS + 1, 1, 6);
    for (unsigned seed = 10; seed < 30; seed++) {
        const double *x = random_matrix(&arena, INPUTS, 1, seed).data, *inputs[INPUTS];
        double points[INPUTS][POINTS], values[POINTS] = {0}, gradient[INPUTS], value = 0;
        for (size_t k = 0; k < INPUTS; k++) {
            for (size_t i = 0; i < POINTS; i++)
                points[k][i] = x[k] + (i / 2 != k ? 0 : i % 2 ? 1e-6 : -1e-6);
            inputs[k] = points[k];
        }
        assert_ok(bmf_functions_add(curved.terms, bmf_matrix_block(coefficients, 0, 0, TERMS, 1),
                                    inputs, 0, bmf_matrix_view(values, POINTS, 1)));
        assert_ok(bmf_function_gradient((bmf_function){curved.terms, coefficients.data}, x, &value,
                                        gradient));
        ck_assert_double_eq_tol(value, values[POINTS - 1], 1e-12);
        for (size_t k = 0; k < INPUTS; k++)
            ck_assert_double_eq_tol(gradient[k], (values[2 * k + 1] - values[2 * k]) / 2e-6, 1e-6);
    }
    bmf_arena_free(&curved.arena);
    free_problem(&made);
}
END_TEST

static bmf_status try_learning(void *context) {
    BMF_SCRATCH(arena);
    const problem *made = context;
    bmf_shape_request request = {BMF_SHAPE_IF_CLEAR, BMF_SHAPE_IF_CLEAR, BMF_SHAPE_ALWAYS, NULL};
    bmf_shape shape;
    BMF_TRY(bmf_shape_learn(&made->samples, &made->fit, &request, &arena, &shape));
    ck_assert(!bmf_warp_is_identity(&shape.warp));
    ck_assert_uint_eq(shape.curve_count, 2);
    return BMF_OK;
}

START_TEST(learning_a_shape_survives_each_failed_allocation) {
    problem made = {0};
    make_problem(&made, 60);
    fail_each_allocation(try_learning, &made);
    free_problem(&made);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_matern_kernel_equals_its_formula_near_and_far);
    tcase_add_loop_test(tests, a_warp_rises_has_its_slope_and_inverts, 0, 12);
    tcase_add_test(tests, the_marginal_likelihood_and_its_gradient_equal_the_dense_form);
    tcase_add_test(tests, learning_finds_the_one_projection_that_curves);
    tcase_add_loop_test(tests, nystrom_terms_reproduce_the_kernel, 0, 2);
    tcase_add_test(tests, a_function_with_curves_has_its_values_and_their_gradient);
    tcase_add_test(tests, learning_a_shape_survives_each_failed_allocation);
}
