#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/decimal.h"
#include "core/linalg.h"
#include "core/names.h"
#include "core/output.h"
#include "core/symmetric.h"
#include "core/threads.h"
#include "support.h"

START_TEST(products_match_plain_loops_for_any_thread_count) {
    BMF_SCRATCH(scratch);
    bmf_matrix a = random_matrix(&scratch, 150, 700, 1), results[2][2];
    for (size_t run = 0; run < 2; run++) {
        bmf_threads_set(1 + 2 * run);
        results[run][0] = bmf_matrix_create(&scratch, 700, 700);
        results[run][1] = bmf_matrix_create(&scratch, 700, 700);
        bmf_gemm(1, a, BMF_TRANSPOSED, a, BMF_AS_IS, 0, results[run][0]);
        bmf_syrk(1, a, BMF_TRANSPOSED, 0, results[run][1]);
    }
    for (size_t kind = 0; kind < 2; kind++) {
        ck_assert_mem_eq(results[0][kind].data, results[1][kind].data, sizeof(double) * 700 * 700);
        for (size_t i = 0; i < 700; i += 13)
            for (size_t j = 0; j < 700; j += 17) {
                double sum = 0;
                for (size_t k = 0; k < 150; k++)
                    sum += BMF_AT(a, k, i) * BMF_AT(a, k, j);
                ck_assert_double_eq_tol(BMF_AT(results[0][kind], i, j), sum, 1e-10);
            }
    }
}
END_TEST

START_TEST(a_weighted_gram_matches_plain_loops) {
    BMF_SCRATCH(scratch);
    size_t rows = 9, cols = _i ? 3301 : 50;
    bmf_matrix a = random_matrix(&scratch, rows, cols, 1);
    bmf_matrix gram = random_matrix(&scratch, rows, rows, 2);
    double *weights = BMF_NEW(&scratch, double, cols);
    for (size_t m = 0; m < cols; m++)
        weights[m] = (double)(m % 29);
    assert_ok(bmf_weighted_gram(a, weights, gram));
    for (size_t entry = 0; entry < rows * rows; entry++) {
        double sum = 0;
        for (size_t m = 0; m < cols; m++)
            sum += BMF_AT(a, entry % rows, m) * weights[m] * BMF_AT(a, entry / rows, m);
        ck_assert_double_eq_tol(gram.data[entry], sum, 1e-8);
    }
}
END_TEST

START_TEST(cholesky_matches_elimination) {
    BMF_SCRATCH(scratch);
    size_t n = _i ? 300 : 30;
    bmf_matrix a = bmf_matrix_create(&scratch, n, n), b = random_matrix(&scratch, n, 40, 2);
    bmf_syrk(1, random_matrix(&scratch, n, 2 * n, 3), BMF_AS_IS, 0, a);
    bmf_matrix expected = bmf_matrix_clone(&scratch, b), product = bmf_matrix_clone(&scratch, b);
    bmf_matrix solved = bmf_matrix_clone(&scratch, b);
    double log_determinant = solve_by_elimination(a, expected);
    assert_ok(bmf_cholesky(a));
    ck_assert_double_eq_tol(bmf_cholesky_log_determinant(a), log_determinant, 1e-9);
    bmf_cholesky_solve(a, solved);
    bmf_matrix inverse = bmf_matrix_create(&scratch, n, n);
    assert_ok(bmf_cholesky_invert(a, inverse));
    bmf_matrix_mirror_lower(inverse);
    bmf_gemm(1, inverse, BMF_AS_IS, b, BMF_AS_IS, 0, product);
    for (size_t i = 0; i < n * 40; i++) {
        ck_assert_double_eq_tol(solved.data[i], expected.data[i], 1e-11);
        ck_assert_double_eq_tol(product.data[i], expected.data[i], 1e-11);
    }
}
END_TEST

static bmf_status fail_from_three(void *context, size_t index) {
    (void)context;
    return index >= 3 ? BMF_FAIL(BMF_BAD_INPUT, "task %zu", index) : BMF_OK;
}

START_TEST(parallel_tasks_report_the_first_failure) {
    bmf_threads_set(4);
    ck_assert_int_eq(bmf_parallel_for(50, fail_from_three, NULL), BMF_BAD_INPUT);
    ck_assert_str_eq(bmf_message(), "task 3");
    bmf_interrupt_request();
    ck_assert_int_eq(bmf_parallel_for(2, fail_from_three, NULL), BMF_INTERRUPTED);
    bmf_interrupt_clear();
}
END_TEST

static bmf_status index_many_names(void *context) {
    (void)context;
    BMF_SCRATCH(scratch);
    bmf_index index = {0};
    for (size_t i = 0; i < 100; i++) {
        const char *name = bmf_arena_format(&scratch, "x%zu", i % 70);
        BMF_TRY(bmf_arena_status(&scratch));
        BMF_TRY(bmf_index_add(&index, &scratch, name, i));
    }
    ck_assert_uint_eq(bmf_index_find(&index, "x12"), 12);
    ck_assert_uint_eq(bmf_index_find(&index, "x70"), BMF_NOT_FOUND);
    return BMF_OK;
}

START_TEST(the_index_survives_failed_allocations) {
    fail_each_allocation(index_many_names, NULL);
}
END_TEST

static bmf_status write_then_fail(FILE *stream, void *context) {
    fputs(context, stream);
    return BMF_FAIL(BMF_BAD_INPUT, "stopped");
}

START_TEST(a_failed_write_keeps_the_earlier_file) {
    char path[] = "output-XXXXXX", content[16] = "";
    close(mkstemp(path));
    assert_ok(bmf_output_bytes(path, "earlier", 7));
    ck_assert_int_eq(bmf_output_write(path, write_then_fail, "later"), BMF_BAD_INPUT);
    FILE *file = fopen(path, "r");
    ck_assert_ptr_nonnull(fgets(content, sizeof content, file));
    fclose(file);
    unlink(path);
    ck_assert_str_eq(content, "earlier");
}
END_TEST

START_TEST(spread_survives_extreme_units) {
    const double tiny[] = {1e-200, 3e-200}, huge[] = {1e200, 3e200};
    ck_assert_double_eq_tol(bmf_spread(tiny, 2, bmf_mean(tiny, 2)) / 1e-200, 1, 1e-14);
    ck_assert_double_eq_tol(bmf_spread(huge, 2, bmf_mean(huge, 2)) / 1e200, 1, 1e-14);
}
END_TEST

/* Along a random x: Q is orthogonal, and a Q = Q T. 900 rows go in steps, and 70 at once. */
START_TEST(symmetric_decompositions_give_back_the_matrix) {
    BMF_SCRATCH(scratch);
    size_t n = _i % 2 ? 900 : 70;
    bmf_matrix a = random_matrix(&scratch, n, n, 5), q = bmf_matrix_clone(&scratch, a);
    bmf_matrix_mirror_lower(a);
    double *diagonal = BMF_NEW(&scratch, double, n), *beside = BMF_NEW(&scratch, double, n);
    assert_ok(_i / 2 ? bmf_eigen(q, diagonal) : bmf_tridiagonalise(q, diagonal, beside));
    double *x = random_matrix(&scratch, n, 1, 6).data, *qx = BMF_NEW(&scratch, double, n);
    double *aqx = BMF_NEW(&scratch, double, n);
    bmf_gemv(1, q, BMF_AS_IS, x, 0, qx);
    bmf_gemv(1, a, BMF_AS_IS, qx, 0, aqx);
    for (size_t i = 0; i < n; i++) {
        double tx = diagonal[i] * x[i] + (i ? beside[i - 1] * x[i - 1] : 0) +
                    (i + 1 < n ? beside[i] * x[i + 1] : 0);
        ck_assert_double_eq_tol(bmf_dot(bmf_matrix_column(q, i), qx, n), x[i], 1e-11);
        ck_assert_double_eq_tol(bmf_dot(bmf_matrix_column(q, i), aqx, n), tx, 1e-10);
    }
}
END_TEST

START_TEST(a_large_decomposition_heeds_ctrl_c) {
    BMF_SCRATCH(scratch);
    bmf_matrix a = random_matrix(&scratch, 900, 900, 5);
    bmf_interrupt_request();
    bmf_status status = bmf_eigen(a, BMF_NEW(&scratch, double, 900));
    bmf_interrupt_clear();
    ck_assert_int_eq(status, BMF_INTERRUPTED);
}
END_TEST

static void compare_with_printf(double value) {
    char ours[BMF_NUMBER_SIZE], theirs[400];
    int digits = 15;
    do
        snprintf(theirs, sizeof theirs, "%.*g", digits++, value);
    while (strtod(theirs, NULL) != value);
    if (bmf_format_exact(value, ours) != strlen(theirs) || strcmp(ours, theirs) != 0)
        ck_abort_msg("%a gives %s, not %s", value, ours, theirs);
}

/* Caches are keyed by this text, so it must never change. */
START_TEST(numbers_are_written_as_by_printf) {
    enum { COUNT = 30000 };
    BMF_SCRATCH(scratch);
    const double *z = random_matrix(&scratch, COUNT, 1, 7).data;
    for (int i = 0; i < COUNT; i++) {
        compare_with_printf(z[i] * pow(10, i % 24 - 7));
        compare_with_printf(round(1e3 * z[i]) / pow(10, i % 9));
        compare_with_printf(ldexp(round(1e5 * z[i]), -(i % 40))); /* ties in the last digit */
    }
    for (int power = -20; power < 55; power++) {
        const double edges[] = {ldexp(1, power), pow(10, power)};
        for (size_t k = 0; k < 2; k++) {
            compare_with_printf(edges[k]);
            compare_with_printf(nextafter(edges[k], 0));
            compare_with_printf(nextafter(edges[k], INFINITY));
        }
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, products_match_plain_loops_for_any_thread_count);
    tcase_add_loop_test(tests, a_weighted_gram_matches_plain_loops, 0, 2);
    tcase_add_loop_test(tests, cholesky_matches_elimination, 0, 2);
    tcase_add_loop_test(tests, symmetric_decompositions_give_back_the_matrix, 0, 4);
    tcase_add_test(tests, a_large_decomposition_heeds_ctrl_c);
    tcase_add_test(tests, parallel_tasks_report_the_first_failure);
    tcase_add_test(tests, the_index_survives_failed_allocations);
    tcase_add_test(tests, a_failed_write_keeps_the_earlier_file);
    tcase_add_test(tests, numbers_are_written_as_by_printf);
    tcase_add_test(tests, spread_survives_extreme_units);
}
