/* A family of distributions with a skew and a tail weight, and its posterior given some values:
 *     x = median + scale * S(expm1(skew * z) / skew),  S(u) ~ sinh(tails * asinh(u)),  z ~ N(0, 1).
 * It holds the normal and every shifted lognormal exactly. */
#ifndef BMF_SOLVE_MOMENTS_FAMILY_H
#define BMF_SOLVE_MOMENTS_FAMILY_H

#include <gsl/gsl_rng.h>

#include "core/arena.h"

enum { BMF_MEDIAN, BMF_LOG_SCALE, BMF_SKEW, BMF_LOG_TAILS, BMF_FAMILY_SIZE };
typedef struct {
    double at[BMF_FAMILY_SIZE];
} bmf_member;

/* The z of a value: infinite beyond the end of a short tail. */
double bmf_family_score(const bmf_member *member, double x);
void bmf_family_moments(const bmf_member *member, double *mean, double *sigma);

/* Many values are summed up by some of their order statistics, closest together in the tails. */
enum { BMF_MOST_RANKS = 32 };
typedef struct {
    size_t n, count;
    size_t rank[BMF_MOST_RANKS]; /* from 0 */
    double value[BMF_MOST_RANKS];
} bmf_ranks;

bmf_ranks bmf_ranks_choose(const double *sorted, size_t n);
/* The log density of those order statistics, up to a constant. */
double bmf_family_log_likelihood(const bmf_member *member, const bmf_ranks *ranks);
/* Whether the values lie further from the member than chance allows. */
bool bmf_family_misfits(const bmf_member *member, const bmf_ranks *ranks);

/* Adaptive importance sampling from a multivariate t. */
typedef struct {
    bmf_ranks ranks;
    double (*log_prior)(const bmf_member *member, const void *context);
    const void *context;
    bmf_member centre;
    double root[BMF_FAMILY_SIZE][BMF_FAMILY_SIZE]; /* a lower Cholesky factor */
} bmf_sampler;

typedef struct {
    bmf_member member;
    double log_ratio; /* of the likelihood to the density that it was drawn from */
    double weight;
} bmf_draw;

void bmf_sampler_draw(const bmf_sampler *sampler, gsl_rng *random, bmf_draw *draws, size_t count);
/* Gives the draws weights that sum to 1, under the sampler's prior. Returns their effective
 * number. */
double bmf_sampler_weigh(const bmf_sampler *sampler, bmf_draw *draws, size_t count);
/* Moves the sampler to the posterior, and leaves draws from it. False if it did not get there. */
bool bmf_sampler_adapt(bmf_sampler *sampler, gsl_rng *random, bmf_draw *draws, size_t count);
void bmf_draws_moments(const bmf_draw *draws, size_t count, bmf_member *mean, bmf_member *variance);

#endif
