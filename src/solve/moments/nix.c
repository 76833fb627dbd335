/* The normal-inverse-chi-squared prior: variance ~ Inv-chi2(nu, s), mean ~ N(m, variance / kappa).
 * Learning maximises the product of the populations' marginal likelihoods (the paper's 40). */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

#include "solve/moments/priors.h"
#include "solve/simplex.h"

/* Populations that are alike would send kappa and nu to infinity. */
static const double MOST_SAMPLES = 1e4;

bmf_nix_posterior bmf_nix_update(const bmf_moments_prior *prior, bmf_population population) {
    double kappa = prior->mean_samples + population.n, gap = prior->mean - population.mean;
    double pull = prior->mean_samples / kappa;
    return (bmf_nix_posterior){.mean = population.mean + pull * gap,
                               .mean_samples = kappa,
                               .squares = prior->variance_samples * prior->variance +
                                          population.squares + population.n * pull * gap * gap,
                               .freedom = prior->variance_samples + population.n};
}

double bmf_nix_log_likelihood(const bmf_moments_prior *prior, bmf_population population) {
    bmf_nix_posterior after = bmf_nix_update(prior, population);
    double nu = prior->variance_samples;
    return gsl_sf_lngamma(after.freedom / 2) - gsl_sf_lngamma(nu / 2) +
           (log(prior->mean_samples / after.mean_samples) +
            nu * log(nu * prior->variance / after.squares) -
            population.n * log(M_PI * after.squares)) /
               2;
}

double bmf_nix_failure(bmf_nix_posterior posterior, double min, double max) {
    if (posterior.squares == 0)
        return posterior.mean < min || posterior.mean > max;
    double scale = sqrt(posterior.squares / posterior.freedom * (1 + 1 / posterior.mean_samples));
    double low = (min - posterior.mean) / scale, high = (max - posterior.mean) / scale;
    return (isinf(low) ? low > 0 : gsl_cdf_tdist_P(low, posterior.freedom)) +
           (isinf(high) ? high < 0 : gsl_cdf_tdist_Q(high, posterior.freedom));
}

/* Maps a coordinate of the search to kappa or nu. It peaks smoothly at MOST_SAMPLES for 0, so the
 * search needs no bound, and is logarithmic far from 0. */
static double samples_at(double coordinate) {
    return 1 / (1 / MOST_SAMPLES + sinh(coordinate) * sinh(coordinate));
}

static bmf_moments_prior prior_at(const bmf_learning *task, const double *point) {
    const bmf_pool *pool = task->pool;
    bmf_moments_prior prior = task->given;
    if (isnan(prior.mean))
        prior.mean = pool->centre + point[0] * sqrt(pool->between + pool->within);
    if (isnan(prior.mean_samples))
        prior.mean_samples = samples_at(point[1]);
    if (isnan(prior.variance))
        prior.variance = pool->within * exp(point[2]);
    if (isnan(prior.variance_samples))
        prior.variance_samples = samples_at(point[3]);
    return prior;
}

bmf_status bmf_nix_learn(const bmf_pool *pool, bmf_moments_prior *prior) {
    bmf_learning task = {pool, *prior, prior_at, bmf_nix_log_likelihood};
    double steps[] = {0.2 * isnan(prior->mean), 0.3 * isnan(prior->mean_samples),
                      0.3 * isnan(prior->variance), 0.3 * isnan(prior->variance_samples)};
    bmf_simplex problem = {bmf_learning_objective, &task, 4, steps, 1e-6};
    double apart = asinh(sqrt(pool->between / pool->within)), best = INFINITY;
    /* The likelihood can have one optimum where the populations' variances are alike and another
     * where they differ, so the search starts near each. */
    double starts[2][4] = {{0, apart, 0, 0.1}, {0, apart, -1, 1}};
    for (size_t i = 0; i < 2; i++) {
        double found = 0;
        BMF_TRY(bmf_simplex_minimize(&problem, starts[i], &found));
        if (found < best) {
            best = found;
            *prior = prior_at(&task, starts[i]);
        }
    }
    return BMF_OK;
}
