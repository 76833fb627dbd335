/* The uniform prior: the mean lies anywhere in one range and the variance in another. The mean
 * integrates out to a difference of normal distribution functions, and the logarithm of the
 * variance by Gauss-Legendre quadrature. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_erf.h>
#include <math.h>
#include <pthread.h>

#include "solve/moments/priors.h"
#include "solve/simplex.h"

enum { NODES = 32 };

/* Quadrature covers the part of a range where the integrand is within exp(-DEPTH) of its peak. */
static const double DEPTH = 22;
/* The least width of a learned range, relative to the spread. */
static const double NARROWEST = 1e-5;

typedef struct {
    double at[NODES], log_weight[NODES];
} rule;

static rule unit_rule;

static void fill_unit_rule(void) {
    /* GSL holds this order in a static table, so nothing is allocated. */
    gsl_integration_glfixed_table *table = gsl_integration_glfixed_table_alloc(NODES);
    for (size_t k = 0; k < NODES; k++) {
        double weight = 0;
        gsl_integration_glfixed_point(0, 1, k, &unit_rule.at[k], &weight, table);
        unit_rule.log_weight[k] = log(weight);
    }
    gsl_integration_glfixed_table_free(table);
}

static rule rule_over(double low, double high) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_unit_rule);
    rule scaled;
    double log_width = log(high - low);
    for (size_t k = 0; k < NODES; k++) {
        scaled.at[k] = low + (high - low) * unit_rule.at[k];
        scaled.log_weight[k] = log_width + unit_rule.log_weight[k];
    }
    return scaled;
}

/* Turns logarithms of weights into shares of their sum, and returns the logarithm of the sum. */
static double normalise(double *weights) {
    double top = -INFINITY, sum = 0;
    for (size_t k = 0; k < NODES; k++)
        top = fmax(top, weights[k]);
    for (size_t k = 0; k < NODES; k++)
        sum += weights[k] = exp(weights[k] - top);
    for (size_t k = 0; k < NODES; k++)
        weights[k] /= sum;
    return top + log(sum);
}

/* log(Phi(high) - Phi(low)), also far out in a tail. */
static double log_normal_mass(double low, double high) {
    double near = (low + high < 0 ? -high : low) * M_SQRT1_2;
    double far = (low + high < 0 ? -low : high) * M_SQRT1_2;
    if (near < 20)
        return log((erfc(near) - erfc(far)) / 2);
    double log_near = gsl_sf_log_erfc(near);
    return log_near + log(-expm1(gsl_sf_log_erfc(far) - log_near) / 2);
}

/* Finds the t between the peak and `end` at which -power t - squares exp(-t) / 2 has fallen by
 * DEPTH. */
static double reach(double power, double squares, double peak, double end) {
    double inside = peak, outside = end, floor = -power * peak - squares * exp(-peak) / 2 - DEPTH;
    if (-power * end - squares * exp(-end) / 2 >= floor)
        return end;
    for (int i = 0; i < 60 && fabs(outside - inside) > 0.01 * fabs(inside - peak); i++) {
        double t = (inside + outside) / 2;
        *(-power * t - squares * exp(-t) / 2 >= floor ? &inside : &outside) = t;
    }
    return outside;
}

/* Nodes in the log variance, each weighted by the likelihood there with the mean integrated out. */
static rule variance_rule(const bmf_moments_prior *prior, bmf_population population) {
    double n = population.n, power = (n - 3) / 2;
    double below = prior->mean_low - population.mean, above = prior->mean_high - population.mean;
    double outside = fmax(0, fmax(below, -above));
    double squares = population.squares + n * outside * outside;
    double low = log(prior->variance_low), high = log(prior->variance_high);
    double peak = power > 0 ? fmin(high, fmax(low, log(squares / (2 * power)))) : high;
    rule nodes = rule_over(reach(power, squares, peak, low), reach(power, squares, peak, high));
    for (size_t k = 0; k < NODES; k++) {
        double precision = exp(-nodes.at[k]), root = sqrt(n * precision);
        nodes.log_weight[k] += -power * nodes.at[k] - population.squares * precision / 2 +
                               log_normal_mass(below * root, above * root);
    }
    return nodes;
}

double bmf_uniform_log_likelihood(const bmf_moments_prior *prior, bmf_population population) {
    rule nodes = variance_rule(prior, population);
    return normalise(nodes.log_weight) -
           ((population.n - 1) * log(2 * M_PI) + log(population.n)) / 2 -
           log(prior->mean_high - prior->mean_low) -
           log(prior->variance_high - prior->variance_low);
}

static double failure_given_sigma(const bmf_moments_prior *prior, bmf_population population,
                                  double sigma, double min, double max) {
    double error = sigma / sqrt(population.n), failure = 0;
    double low = (prior->mean_low - population.mean) / error;
    double high = (prior->mean_high - population.mean) / error;
    double nearest = fmin(high, fmax(low, 0)), limit = sqrt(nearest * nearest + 2 * DEPTH);
    rule nodes = rule_over(fmax(low, -limit), fmin(high, limit));
    for (size_t k = 0; k < NODES; k++)
        nodes.log_weight[k] -= nodes.at[k] * nodes.at[k] / 2;
    normalise(nodes.log_weight);
    for (size_t k = 0; k < NODES; k++) {
        double mean = population.mean + error * nodes.at[k];
        failure += nodes.log_weight[k] * (gsl_cdf_ugaussian_P((min - mean) / sigma) +
                                          gsl_cdf_ugaussian_Q((max - mean) / sigma));
    }
    return failure;
}

double bmf_uniform_failure(const bmf_moments_prior *prior, bmf_population population, double min,
                           double max) {
    rule nodes = variance_rule(prior, population);
    normalise(nodes.log_weight);
    double failure = 0;
    for (size_t k = 0; k < NODES; k++)
        failure += nodes.log_weight[k] *
                   failure_given_sigma(prior, population, exp(nodes.at[k] / 2), min, max);
    return fmin(failure, 1);
}

/* A point of the search holds the two ends of each range, in either order. Those of the variance
 * are given as sigmas. */
static bmf_moments_prior prior_at(const bmf_learning *task, const double *point) {
    const bmf_pool *pool = task->pool;
    bmf_moments_prior prior = task->given;
    if (isnan(prior.mean_low)) {
        double unit = sqrt(pool->between + pool->within);
        prior.mean_low = pool->centre + unit * (fmin(point[0], point[1]) - NARROWEST);
        prior.mean_high = pool->centre + unit * (fmax(point[0], point[1]) + NARROWEST);
    }
    if (isnan(prior.variance_low)) {
        double one = point[2] * point[2], other = point[3] * point[3];
        prior.variance_high = pool->within * fmax(one, other) * (1 + NARROWEST);
        prior.variance_low = fmax(pool->within * fmin(one, other), 1e-10 * prior.variance_high);
    }
    return prior;
}

bmf_status bmf_uniform_learn(const bmf_pool *pool, bmf_moments_prior *prior) {
    bmf_learning task = {pool, *prior, prior_at, bmf_uniform_log_likelihood};
    double mean_step = 0.2 * isnan(prior->mean_low), sigma_step = 0.2 * isnan(prior->variance_low);
    double steps[] = {-mean_step, mean_step, -sigma_step, sigma_step};
    double half = 1.7 * sqrt(pool->between / (pool->between + pool->within));
    double point[] = {-half, half, 0.7, 1.3}, found = 0;
    BMF_TRY(bmf_simplex_minimize(&(bmf_simplex){bmf_learning_objective, &task, 4, steps, 1e-4},
                                 point, &found));
    *prior = prior_at(&task, point);
    return BMF_OK;
}
