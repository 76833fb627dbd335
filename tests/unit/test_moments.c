#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <math.h>

#include "solve/moments/priors.h"
#include "support.h"

enum { GRID = 600 };

static const double VALUES[] = {0.3, -1.1, 1.9, 0.8, 0.2, -0.4, 1.2, 0.5};
static const size_t SIZES[] = {1, 2, 3, 5, 8};
static const bmf_moments_prior PRIOR = {0.4, 2.5, 1.3, 6, -0.2, 0.9, 0.3, 4};
static const bmf_moments_prior UNKNOWN = {NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN};

static bmf_population population_of(const double *values, size_t n) {
    double mean = bmf_mean(values, n), spread = bmf_spread(values, n, mean);
    return (bmf_population){(double)n, mean, (double)n * spread * spread};
}

static double simpson_weight(size_t i) {
    if (i == 0 || i == GRID)
        return 1.0 / (3 * GRID);
    return (i % 2 ? 4.0 : 2.0) / (3 * GRID);
}

/* Simpson's rule over the mean and the log variance, on the densities as they are defined. */
static double integrate(bool nix, size_t n, double shift, double *failure) {
    double t0 = nix ? -5 : log(PRIOR.variance_low), t1 = nix ? 9 : log(PRIOR.variance_high);
    double total = 0, failing = 0, nu = PRIOR.variance_samples;
    for (size_t i = 0; i <= GRID; i++) {
        double variance = exp(t0 + (t1 - t0) * (double)i / GRID), sigma = sqrt(variance);
        double m0 = nix ? -9 * sigma : PRIOR.mean_low, m1 = nix ? 9 * sigma : PRIOR.mean_high;
        double of_variance =
            nix ? gsl_ran_gamma_pdf(1 / variance, nu / 2, 2 / (nu * PRIOR.variance)) / variance
                : variance / (PRIOR.variance_high - PRIOR.variance_low);
        for (size_t j = 0; j <= GRID; j++) {
            double mean = m0 + (m1 - m0) * (double)j / GRID;
            double mass =
                nix ? gsl_ran_gaussian_pdf(mean - PRIOR.mean, sigma / sqrt(PRIOR.mean_samples))
                    : 1 / (m1 - m0);
            mass *= of_variance * simpson_weight(i) * simpson_weight(j) * (t1 - t0) * (m1 - m0);
            for (size_t k = 0; k < n; k++)
                mass *= gsl_ran_gaussian_pdf(VALUES[k] + shift - mean, sigma);
            total += mass;
            failing +=
                mass * (gsl_cdf_gaussian_P(-3 - mean, sigma) + gsl_cdf_gaussian_Q(4 - mean, sigma));
        }
    }
    *failure = failing / total;
    return log(total);
}

START_TEST(nix_agrees_with_direct_integration) {
    bmf_population population = population_of(VALUES, SIZES[_i]);
    double failure = 0, expected = integrate(true, SIZES[_i], 0, &failure);
    ck_assert_double_eq_tol(bmf_nix_log_likelihood(&PRIOR, population), expected, 1e-8);
    ck_assert_double_eq_tol(bmf_nix_failure(bmf_nix_update(&PRIOR, population), -3, 4), failure,
                            1e-8);
}
END_TEST

START_TEST(uniform_agrees_with_direct_integration) {
    size_t n = SIZES[_i / 2];
    double shift = _i % 2 ? -9 : 0, failure = 0, expected = integrate(false, n, shift, &failure);
    bmf_population population = population_of(VALUES, n);
    population.mean += shift;
    ck_assert_double_eq_tol(bmf_uniform_log_likelihood(&PRIOR, population), expected, 1e-4);
    ck_assert_double_eq_tol(bmf_uniform_failure(&PRIOR, population, -3, 4), failure, 1e-6);
}
END_TEST

/* With both ranges far wider than the likelihood, the integral is a gamma function. */
START_TEST(uniform_resolves_the_narrow_peak_of_a_large_population) {
    bmf_moments_prior wide = {
        .mean_low = -50, .mean_high = 50, .variance_low = 1e-6, .variance_high = 1e6};
    double n = 1e5, power = (n - 3) / 2, squares = 2 * n;
    double expected = lgamma(power) - power * log(squares / 2) - (n - 1) / 2 * log(2 * M_PI) -
                      log(n) / 2 - log(100 * 1e6);
    ck_assert_double_eq_tol(bmf_uniform_log_likelihood(&wide, (bmf_population){n, 1, squares}),
                            expected, 1e-6);
}
END_TEST

START_TEST(learning_recovers_the_prior_that_made_the_data) {
    enum { COUNT = 400, SIZE = 12 };
    BMF_SCRATCH(scratch);
    bmf_matrix values = random_matrix(&scratch, SIZE, COUNT, 5);
    size_t *population = BMF_NEW(&scratch, size_t, (size_t)SIZE * COUNT);
    for (size_t j = 0; j < COUNT; j++) {
        double u = ((double)j + 0.5) / COUNT, v = ((double)(j * 153 % COUNT) + 0.5) / COUNT;
        double variance = _i ? 1 + 8 * u : 6 * 2 / gsl_cdf_chisq_Pinv(u, 6);
        double mean = _i ? 10 + 6 * v : 10 + gsl_cdf_gaussian_Pinv(v, sqrt(variance / 0.5));
        for (size_t i = 0; i < SIZE; i++) {
            BMF_AT(values, i, j) = mean + sqrt(variance) * BMF_AT(values, i, j);
            population[j * SIZE + i] = j;
        }
    }
    bmf_moments_request request = {
        _i ? BMF_MOMENTS_UNIFORM : BMF_MOMENTS_NIX, UNKNOWN, false, false, -INFINITY, INFINITY};
    bmf_moments found;
    assert_ok(bmf_moments_estimate(&request, values.data, population, (size_t)SIZE * COUNT, COUNT,
                                   &scratch, &found));
    if (_i) {
        ck_assert_double_eq_tol(found.prior.mean_low, 10, 0.3);
        ck_assert_double_eq_tol(found.prior.mean_high, 16, 0.3);
        ck_assert_double_eq_tol(found.prior.variance_low, 1, 0.4);
        ck_assert_double_eq_tol(found.prior.variance_high, 9, 1);
    } else {
        ck_assert_double_eq_tol(found.prior.mean, 10, 0.2);
        ck_assert_double_eq_tol(found.prior.mean_samples, 0.5, 0.07);
        ck_assert_double_eq_tol(found.prior.variance, 2, 0.2);
        ck_assert_double_eq_tol(found.prior.variance_samples, 6, 1.2);
    }
}
END_TEST

START_TEST(alike_populations_are_seldom_flagged) {
    enum { COUNT = 20, TRIALS = 500 };
    BMF_SCRATCH(scratch);
    size_t n = SIZES[_i], alarms = 0;
    bmf_matrix values = random_matrix(&scratch, n, (size_t)COUNT * TRIALS, 9);
    for (size_t trial = 0; trial < TRIALS; trial++) {
        bmf_population populations[COUNT];
        bmf_outlier flags[COUNT] = {BMF_TYPICAL};
        for (size_t j = 0; j < COUNT; j++)
            populations[j] = population_of(bmf_matrix_column(values, trial * COUNT + j), n);
        assert_ok(bmf_outliers_find(populations, COUNT, flags));
        for (size_t j = 0; j < COUNT; j++)
            alarms += flags[j] != BMF_TYPICAL;
    }
    ck_assert_uint_lt(alarms, TRIALS / 50);
}
END_TEST

static bmf_status estimate_four_pairs(void *context) {
    BMF_SCRATCH(scratch);
    static const size_t population[] = {0, 0, 1, 1, 2, 2, 3, 3};
    bmf_moments_request request = {BMF_MOMENTS_NIX, UNKNOWN, false, true, -2, 2};
    return bmf_moments_estimate(&request, VALUES, population, 8, 4, &scratch, context);
}

START_TEST(lack_of_memory_is_reported) {
    bmf_moments found;
    fail_each_allocation(estimate_four_pairs, &found);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, nix_agrees_with_direct_integration, 0, 5);
    tcase_add_loop_test(tests, uniform_agrees_with_direct_integration, 0, 10);
    tcase_add_test(tests, uniform_resolves_the_narrow_peak_of_a_large_population);
    tcase_add_loop_test(tests, learning_recovers_the_prior_that_made_the_data, 0, 2);
    tcase_add_loop_test(tests, alike_populations_are_seldom_flagged, 1, 5);
    tcase_add_test(tests, lack_of_memory_is_reported);
}
