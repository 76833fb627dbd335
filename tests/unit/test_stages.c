#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <math.h>

#include "solve/moments/family.h"
#include "solve/moments/stages.h"
#include "support.h"

static const double VALUES[] = {-1.1, -0.6, -0.4, 0.2, 0.3, 0.5, 0.8, 1.2, 1.9, 3.1};
static const bmf_member MEMBERS[] = {
    {{0, 0, 0, 0}}, {{0.3, 0.2, 0.4, 0.2}}, {{0.5, -0.1, -0.2, -0.3}}};

static double share_below(const bmf_member *member, double x) {
    return gsl_cdf_ugaussian_P(bmf_family_score(member, x));
}

START_TEST(density_and_moments_agree_with_the_distribution_function) {
    const bmf_member *member = &MEMBERS[_i];
    double expected = 0, first = 0, second = 0, mean = 0, sigma = 0;
    for (size_t i = 0; i < 10; i++)
        expected +=
            log((share_below(member, VALUES[i] + 1e-5) - share_below(member, VALUES[i] - 1e-5)) /
                2e-5 * sqrt(2 * M_PI));
    bmf_ranks ranks = bmf_ranks_choose(VALUES, 10);
    ck_assert_double_eq_tol(bmf_family_log_likelihood(member, &ranks), expected, 1e-5);
    for (int i = -4000; i < 20000; i++) {
        double x = 0.005 * i;
        double mass = share_below(member, x + 0.0025) - share_below(member, x - 0.0025);
        first += mass * x;
        second += mass * x * x;
    }
    bmf_family_moments(member, &mean, &sigma);
    ck_assert_double_eq_tol(mean, first, 1e-3);
    ck_assert_double_eq_tol(sigma, sqrt(second - first * first), 1e-3);
}
END_TEST

/* The priors of docs/methods.md, given an early stage that is known to be standard normal. */
static double documented_prior(const double *at) {
    double median = 0.2 * gsl_ran_gaussian_pdf(at[0], 0.2) + 0.3 * gsl_ran_gaussian_pdf(at[0], 1) +
                    0.3 * gsl_ran_gaussian_pdf(at[0], 4) + 0.2 * gsl_ran_cauchy_pdf(at[0], 30);
    double scale = 0.55 * gsl_ran_gaussian_pdf(at[1], 0.08) +
                   0.33 * gsl_ran_gaussian_pdf(at[1], 0.3) +
                   0.09 * gsl_ran_gaussian_pdf(at[1], 0.8) + 0.03 * gsl_ran_cauchy_pdf(at[1], 3);
    const double widths[] = {0.03, 0.08, 0.2, 0.5}, shares[] = {0.5, 0.3, 0.15, 0.05};
    double shape = 0;
    for (size_t k = 0; k < 4; k++)
        shape += shares[k] * gsl_ran_gaussian_pdf(at[2], widths[k]) *
                 gsl_ran_gaussian_pdf(at[3], widths[k] / 2);
    return median * scale * shape;
}

START_TEST(the_failure_rate_agrees_with_a_sum_over_a_grid) {
    enum { EARLY = 50000, SIDE = 27 };
    static double early[EARLY];
    for (size_t i = 0; i < EARLY; i++)
        early[i] = gsl_cdf_ugaussian_Pinv(((double)i + 0.5) / EARLY);
    bmf_ranks ranks = bmf_ranks_choose(VALUES, 10);
    double total = 0, failing = 0;
    /* Each axis is spaced as a sinh, to resolve the narrow steps. */
    const double units[] = {0.15, 0.07, 0.04, 0.02};
    for (int cell = 0; cell < SIDE * SIDE * SIDE * SIDE; cell++) {
        bmf_member member;
        double mass = 1;
        for (int i = 0, rest = cell; i < 4; i++, rest /= SIDE) {
            double u = 0.28 * (rest % SIDE - (SIDE - 1) / 2.0);
            member.at[i] = units[i] * sinh(u);
            mass *= cosh(u);
        }
        mass *= documented_prior(member.at) * exp(bmf_family_log_likelihood(&member, &ranks));
        total += mass;
        failing += mass * (1 - share_below(&member, 2.5));
    }
    bmf_stages pair = {VALUES, early, 10, EARLY, -INFINITY, 2.5};
    bmf_stages_estimate found;
    assert_ok(bmf_stages_estimate_all(&pair, 1, 1, &found));
    ck_assert_double_eq_tol(found.failure.value / (failing / total), 1, 0.1);
}
END_TEST

static bmf_status estimate_one(void *context) {
    bmf_stages pair = {VALUES + 2, VALUES, 4, 10, -2, 2};
    return bmf_stages_estimate_all(&pair, 1, 1, context);
}

START_TEST(lack_of_memory_is_reported) {
    bmf_stages_estimate found;
    fail_each_allocation(estimate_one, &found);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, density_and_moments_agree_with_the_distribution_function, 0, 3);
    tcase_add_test(tests, the_failure_rate_agrees_with_a_sum_over_a_grid);
    tcase_add_test(tests, lack_of_memory_is_reported);
}
