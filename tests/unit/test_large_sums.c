/* Sums of kernels with enough rows for the shortcuts, against dense algebra in double precision. */
#include <math.h>

#include "core/linalg.h"
#include "core/single.h"
#include "core/threads.h"
#include "model/basis.h"
#include "solve/evidence/kernel_sum.h"
#include "support.h"

START_TEST(single_precision_agrees_with_double) {
    enum { ROWS = 450, COLS = 1600 };
    BMF_SCRATCH(arena);
    bmf_matrix values = random_matrix(&arena, ROWS, COLS, 1);
    bmf_matrix scaled = bmf_matrix_clone(&arena, values);
    bmf_matrix gram = bmf_matrix_create(&arena, ROWS, ROWS);
    double weights[COLS];
    for (size_t m = 0; m < COLS; m++) {
        weights[m] = (m % 100 == 0 ? -0.1 : m % 100 != 1) / COLS;
        bmf_scale(weights[m], bmf_matrix_column(scaled, m), ROWS);
    }
    bmf_matrix_add_diagonal(gram, 1);
    bmf_matrix exact = bmf_matrix_clone(&arena, gram), twice = bmf_matrix_clone(&arena, gram);
    bmf_gemm(1, scaled, BMF_AS_IS, values, BMF_TRANSPOSED, 1, exact);
    assert_ok(bmf_single_gram_add(values, weights, gram));
    assert_ok(bmf_gram_add(values, weights, twice));
    bmf_matrix inverse = bmf_matrix_clone(&arena, gram), product = bmf_matrix_clone(&arena, gram);
    ck_assert(bmf_single_cholesky(gram, inverse));
    assert_ok(bmf_single_cholesky_invert(gram, inverse));
    bmf_matrix_mirror_lower(inverse);
    bmf_gemm(1, inverse, BMF_AS_IS, exact, BMF_AS_IS, 0, product);
    double single_miss = 0, double_miss = 0;
    for (size_t j = 0; j < ROWS; j++)
        for (size_t i = j; i < ROWS; i++) {
            single_miss += pow(BMF_AT(product, i, j) - (i == j), 2);
            double_miss += pow(BMF_AT(twice, i, j) - BMF_AT(exact, i, j), 2);
        }
    ck_assert_double_lt(sqrt(single_miss), 1e-4);
    ck_assert_double_lt(sqrt(double_miss), 1e-12);
}
END_TEST

START_TEST(single_precision_declines_what_it_cannot_resolve) {
    double entries[] = {1, 1, 1, 1 + 1e-6}, work[4];
    ck_assert(!bmf_single_cholesky(bmf_matrix_view(entries, 2, 2), bmf_matrix_view(work, 2, 2)));
    ck_assert_double_eq(entries[3], 1 + 1e-6);
}
END_TEST

/* The second is too exact for single precision. Some states have a row more than others. */
static const struct {
    size_t rows, terms, states;
    double noise;
} CASES[] = {{900, 20, 70, 0.1}, {900, 20, 70, 0.003}, {810, 850, 1, 0.1}};

/* Three terms matter, and the first of them changes with the knob. */
static void make_samples(int which, bmf_table *table, bmf_terms *terms, bmf_samples *samples) {
    size_t rows = CASES[which].rows, count = CASES[which].terms, states = CASES[which].states;
    bmf_matrix values = random_matrix(&table->arena, rows, count + 2, 3);
    const char **names = BMF_NEW(&table->arena, const char *, count + 2);
    assert_ok(bmf_table_start(table, "made", rows));
    for (size_t i = 0; i < rows; i++) {
        double knob = BMF_AT(values, i, count + 1) = (double)(i % states) / (double)states;
        BMF_AT(values, i, count) = CASES[which].noise * BMF_AT(values, i, count) +
                                   (1 + sin(2 * knob)) * BMF_AT(values, i, 0) +
                                   BMF_AT(values, i, 1) - 0.3 * BMF_AT(values, i, 2);
    }
    for (size_t j = 0; j < values.cols; j++) {
        names[j] = bmf_arena_format(&table->arena, "c%zu", j);
        assert_ok(bmf_table_add_column(
            table, (bmf_column){.name = names[j], .numbers = bmf_matrix_column(values, j)}));
    }
    assert_ok(bmf_basis_expand(&(bmf_basis_part){true, 1, 1, count, names, NULL, NULL}, 1,
                               &table->arena, terms));
    assert_ok(bmf_samples_collect(
        table, terms, &(bmf_samples_request){names[count], names + count + 1, states > 1, false},
        samples));
}

static double fit(const bmf_samples *samples, size_t threads, bmf_model *model) {
    BMF_SCRATCH(arena);
    size_t size = samples->terms->count + 1;
    bmf_matrix early = bmf_matrix_create(&arena, size, 1);
    early.data[0] = early.data[1] = 1;
    bmf_kernel_sum_component components[] = {{0}, {.direction = early}};
    bmf_kernel_sum_kernel kernels[] = {{0, NULL, 0, 0.05, 0}, {1, NULL, 0, 0.5, 0}};
    bmf_kernel_sum_request request = {.intercept = BMF_INTERCEPT_FREE,
                                      .component_count = 2,
                                      .kernel_count = 2,
                                      .components = components,
                                      .kernels = kernels,
                                      .stiffness = 0.03,
                                      .rounds = 4};
    bmf_kernel_sum_report report;
    bmf_threads_set(threads);
    assert_ok(bmf_kernel_sum_fit(samples, &request, &arena, model, &report));
    return report.deviance;
}

/* The inverse of the samples' covariance under the stored prior, with nearly flat intercepts. */
static bmf_matrix dense_precision(const bmf_samples *samples, const bmf_model *model,
                                  bmf_arena *arena) {
    size_t n = samples->count;
    const size_t *state = samples->state;
    bmf_matrix all = bmf_matrix_create(arena, n, n), gram = bmf_matrix_create(arena, n, n);
    for (size_t f = 0; f < model->posterior.component_count; f++) {
        const bmf_component *component = &model->posterior.components[f];
        bmf_matrix latents = bmf_matrix_create(arena, n, component->latent_count);
        for (size_t m = 0; m < model->terms.count; m++)
            bmf_axpy(component->loading[m] * sqrt(component->variance[component->latent[m]]),
                     samples->inputs[m], bmf_matrix_column(latents, component->latent[m]), n);
        bmf_syrk(1, latents, BMF_AS_IS, 0, gram);
        for (size_t j = 0; j < n; j++)
            for (size_t i = 0; i < n; i++)
                BMF_AT(all, i, j) +=
                    BMF_AT(gram, i, j) * BMF_AT(component->correlation, state[i], state[j]) +
                    (!f && state[i] == state[j]) * 1e5 * model->noise[0];
    }
    bmf_matrix_add_diagonal(all, model->noise[0]);
    assert_ok(bmf_cholesky(all));
    assert_ok(bmf_cholesky_invert(all, gram));
    bmf_matrix_mirror_lower(gram);
    return gram;
}

START_TEST(a_large_sum_is_the_posterior_of_its_own_prior) {
    BMF_SCRATCH(arena);
    bmf_table table = {0};
    bmf_terms terms = {0};
    bmf_samples samples = {0};
    bmf_model model = {0}, threaded = {0};
    make_samples(_i, &table, &terms, &samples);
    ck_assert_double_eq(fit(&samples, 3, &threaded), fit(&samples, 1, &model));
    ck_assert_mem_eq(model.coefficients.data, threaded.coefficients.data,
                     (terms.count + 1) * sizeof(double));
    ck_assert_ptr_nonnull(model.posterior.is_formed);
    size_t n = samples.count;
    double *b = BMF_NEW(&arena, double, 3 * n), *mean = b + n, *variances = mean + n;
    double noise = model.noise[0], sigma = CASES[_i].noise, square = 0;
    bmf_matrix precision = dense_precision(&samples, &model, &arena);
    bmf_gemv(1, precision, BMF_AS_IS, samples.y, 0, b);
    assert_ok(bmf_model_evaluate(&model, samples.inputs, samples.state, n, mean));
    assert_ok(bmf_model_variances(&model, samples.inputs, samples.state, n, variances));
    for (size_t i = 0; i < n; i++) {
        double miss = samples.y[i] - model.training.predicted[i];
        ck_assert_double_eq_tol(mean[i], samples.y[i] - noise * b[i], 1e-4 * sigma);
        ck_assert_double_eq_tol(variances[i] / noise, 1 - noise * BMF_AT(precision, i, i), 1e-4);
        ck_assert_double_eq_tol(miss, b[i] / BMF_AT(precision, i, i), 0.02 * sigma);
        square += miss * miss / (double)n;
    }
    ck_assert_double_eq_tol(sqrt(square) / sigma, 1, 0.25);
    bmf_threads_set(0);
    bmf_arena_free(&model.arena);
    bmf_arena_free(&threaded.arena);
    bmf_arena_free(&samples.arena);
    bmf_arena_free(&table.arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, single_precision_agrees_with_double);
    tcase_add_test(tests, single_precision_declines_what_it_cannot_resolve);
    tcase_add_loop_test(tests, a_large_sum_is_the_posterior_of_its_own_prior, 0, 3);
}
