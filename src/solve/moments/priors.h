/* The two priors of the moment estimator and its screens, all on standardised values. */
#ifndef BMF_SOLVE_MOMENTS_PRIORS_H
#define BMF_SOLVE_MOMENTS_PRIORS_H

#include "solve/moments/moments.h"

typedef struct {
    double n, mean;
    double squares; /* the sum of squared deviations from the mean */
} bmf_population;

/* The populations that a prior is learned from. Those of two or more values all have spread. */
typedef struct {
    size_t count;
    const bmf_population *members;
    double values;  /* in all of them */
    double centre;  /* the mean of their means */
    double between; /* the variance of their means */
    double within;  /* their pooled variance */
} bmf_pool;

/* The log density of one population's values, its mean and variance integrated out. */
double bmf_nix_log_likelihood(const bmf_moments_prior *prior, bmf_population population);
double bmf_uniform_log_likelihood(const bmf_moments_prior *prior, bmf_population population);

/* The search for a prior: `prior_at` fills what is not given from a point of the search. */
typedef struct bmf_learning {
    const bmf_pool *pool;
    bmf_moments_prior given;
    bmf_moments_prior (*prior_at)(const struct bmf_learning *task, const double *point);
    double (*log_likelihood)(const bmf_moments_prior *prior, bmf_population population);
} bmf_learning;

/* The pool's negative log likelihood; `context` is a bmf_learning. */
static inline double bmf_learning_objective(const double *point, const void *context) {
    const bmf_learning *task = context;
    bmf_moments_prior prior = task->prior_at(task, point);
    double sum = 0;
    for (size_t i = 0; i < task->pool->count; i++)
        sum -= task->log_likelihood(&prior, task->pool->members[i]);
    return sum;
}

/* Replace the NaNs of the prior by the values of greatest likelihood. */
bmf_status bmf_nix_learn(const bmf_pool *pool, bmf_moments_prior *prior);
bmf_status bmf_uniform_learn(const bmf_pool *pool, bmf_moments_prior *prior);

typedef struct {
    double mean, mean_samples, squares, freedom;
} bmf_nix_posterior;

bmf_nix_posterior bmf_nix_update(const bmf_moments_prior *prior, bmf_population population);

/* The posterior predictive chance of a value outside min to max. */
double bmf_nix_failure(bmf_nix_posterior posterior, double min, double max);
double bmf_uniform_failure(const bmf_moments_prior *prior, bmf_population population, double min,
                           double max);

bmf_status bmf_outliers_find(const bmf_population *populations, size_t count, bmf_outlier *flags);

/* Sets the departures of a result whose estimates have their counts. `values` holds each
 * population's in turn, and gets sorted. `step` is the least gap between two of them. */
void bmf_normality_check(double *values, double step, size_t count, bmf_moments *result);

#endif
