/* The two priors of the moment estimator and its outlier screen, all on standardised values. */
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

#endif
