/* The model's interface, against formulas written out by hand and finite differences. */
#include <math.h>

#include "model/basis.h"
#include "model/function.h"
#include "support.h"

enum { INPUTS = 3, POINTS = 7 };

static bmf_terms cubic_terms(bmf_arena *arena, bool hermite, size_t inputs) {
    static const char *const NAMES[] = {"a", "b", "c"};
    static const double MEAN[] = {1, -2, 0}, SIGMA[] = {0.5, 3, 1};
    bmf_basis_part part = {hermite, 3, 3, inputs, NAMES, MEAN, SIGMA};
    bmf_terms terms;
    assert_ok(bmf_basis_expand(&part, 1, arena, &terms));
    return terms;
}

static double value_at(const bmf_terms *terms, bmf_matrix coefficients, const double *x) {
    double value = 0;
    const double *inputs[INPUTS] = {x, x + 1, x + 2};
    assert_ok(bmf_functions_add(terms, coefficients, inputs, 0, bmf_matrix_view(&value, 1, 1)));
    return value;
}

START_TEST(a_function_is_its_written_out_polynomial) {
    BMF_SCRATCH(arena);
    bmf_terms terms = cubic_terms(&arena, _i, 1);
    double c[] = {2, -3, 5, 100}, x[INPUTS] = {1.7}, z = (x[0] - 1) / 0.5;
    double expected = _i ? 2 * z - 3 * (z * z - 1) / sqrt(2) + 5 * (z * z * z - 3 * z) / sqrt(6)
                         : 2 * x[0] - 3 * x[0] * x[0] + 5 * pow(x[0], 3);
    ck_assert_double_eq_tol(value_at(&terms, bmf_matrix_view(c, 4, 1), x), expected, 1e-12);
}
END_TEST

START_TEST(the_gradient_equals_finite_differences) {
    BMF_SCRATCH(arena);
    bmf_terms terms = cubic_terms(&arena, _i, INPUTS);
    bmf_matrix coefficients = random_matrix(&arena, terms.count + 1, 1, 1);
    bmf_matrix points = random_matrix(&arena, INPUTS, POINTS, 2);
    for (size_t i = 0; i < POINTS; i++) {
        double *x = bmf_matrix_column(points, i), value = 0, gradient[INPUTS], step = 1e-5;
        assert_ok(
            bmf_function_gradient((bmf_function){&terms, coefficients.data}, x, &value, gradient));
        ck_assert_double_eq_tol(value, value_at(&terms, coefficients, x), 1e-9);
        for (size_t k = 0; k < INPUTS; k++) {
            x[k] += step;
            double above = value_at(&terms, coefficients, x);
            x[k] -= 2 * step;
            double below = value_at(&terms, coefficients, x);
            x[k] += step;
            ck_assert_double_eq_tol(gradient[k], (above - below) / (2 * step), 1e-5);
        }
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_function_is_its_written_out_polynomial, 0, 2);
    tcase_add_loop_test(tests, the_gradient_equals_finite_differences, 0, 2);
}
