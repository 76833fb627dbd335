#include "solve/moments/moments.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "core/matrix.h"
#include "solve/moments/priors.h"

/* Values are standardised as (value - centre) / scale. */
typedef struct {
    bmf_moments_request request; /* standardised too */
    double centre, scale;
    size_t count;
    bmf_population *populations;
    double resolution; /* the least gap between two values */
    bmf_pool pool;
    bmf_moments_prior prior;
} study;

/* The prior under which the posterior gives the sample estimates and Student's t. */
static const bmf_moments_prior NO_PRIOR = {.variance_samples = -1};

static bmf_moments_prior rescaled(bmf_moments_prior prior, double before, double scale,
                                  double after) {
    double *means[] = {&prior.mean, &prior.mean_low, &prior.mean_high};
    double *variances[] = {&prior.variance, &prior.variance_low, &prior.variance_high};
    for (size_t i = 0; i < 3; i++) {
        *means[i] = (*means[i] + before) * scale + after;
        *variances[i] *= scale * scale;
    }
    return prior;
}

static bmf_status choose_scale(study *work, double *sorted, size_t used) {
    if (used == 0)
        return BMF_FAIL(BMF_BAD_INPUT, "no row has both a value and a population");
    gsl_sort(sorted, 1, used);
    work->centre = sorted[used / 2];
    double spread = bmf_spread(sorted, used, work->centre);
    if (!(spread < 1e150) || (spread > 0 && spread < 1e-150))
        return BMF_FAIL(BMF_BAD_INPUT,
                        "values spread by %g have a variance that a number cannot "
                        "hold; change their unit",
                        spread);
    /* A power of two, so that scaling changes no digit. */
    work->scale = spread > 0 ? ldexp(1, ilogb(spread)) : 1;
    work->resolution = INFINITY;
    for (size_t i = 1; i < used; i++)
        if (sorted[i] > sorted[i - 1])
            work->resolution = fmin(work->resolution, (sorted[i] - sorted[i - 1]) / work->scale);
    bmf_moments_request *request = &work->request;
    request->given = rescaled(request->given, -work->centre, 1 / work->scale, 0);
    request->min = (request->min - work->centre) / work->scale;
    request->max = (request->max - work->centre) / work->scale;
    return BMF_OK;
}

static bmf_status summarise(study *work, const double *values, const size_t *population,
                            size_t rows, bmf_arena *scratch) {
    double *sorted = BMF_NEW(scratch, double, rows);
    work->populations = BMF_NEW(scratch, bmf_population, work->count);
    BMF_TRY(bmf_arena_status(scratch));
    size_t used = 0;
    for (size_t i = 0; i < rows; i++)
        if (population[i] < work->count && isfinite(values[i]))
            sorted[used++] = values[i];
    BMF_TRY(choose_scale(work, sorted, used));
    for (size_t i = 0; i < rows; i++)
        if (population[i] < work->count && isfinite(values[i])) {
            bmf_population *own = &work->populations[population[i]];
            double x = (values[i] - work->centre) / work->scale, gap = x - own->mean;
            own->mean += gap / ++own->n;
            own->squares += gap * (x - own->mean);
        }
    return BMF_OK;
}

static bool is_given_in_full(const bmf_moments_request *request) {
    const bmf_moments_prior *given = &request->given;
    return request->prior_kind == BMF_MOMENTS_UNIFORM
               ? !isnan(given->mean_low + given->variance_low)
               : !isnan(given->mean + given->mean_samples + given->variance +
                        given->variance_samples);
}

static bmf_moments_obstacle find_obstacle(const study *work) {
    double present = 0, values = 0, squares = 0;
    for (size_t i = 0; i < work->count; i++) {
        present += work->populations[i].n > 0;
        values += work->populations[i].n;
        squares += work->populations[i].squares;
    }
    if (present == 1)
        return BMF_ONE_POPULATION;
    if (values == present)
        return BMF_ALL_SINGLE;
    return squares > 0 ? BMF_NO_OBSTACLE : BMF_NO_SPREAD;
}

/* Equal readings would have an unbounded likelihood. They show only that the spread is below the
 * instrument's step, so they count with the variance of rounding to that step. */
static void allow_for_rounding(const study *work, bmf_population *members) {
    double least = work->resolution * work->resolution / 12;
    for (size_t i = 0; i < work->count; i++)
        if (members[i].n > 1 && members[i].squares == 0)
            members[i].squares = (members[i].n - 1) * least;
}

static bmf_pool gather(bmf_population *members, size_t count, const bmf_outlier *flags) {
    bmf_pool pool = {.members = members};
    for (size_t i = 0; i < count; i++)
        if (members[i].n > 0 && flags[i] == BMF_TYPICAL) {
            double gap = members[i].mean - pool.centre;
            members[pool.count++] = members[i];
            pool.centre += gap / (double)pool.count;
            pool.between += gap * (members[i].mean - pool.centre);
            pool.values += members[i].n;
            pool.within += members[i].squares;
        }
    pool.between /= (double)pool.count - 1;
    pool.within /= pool.values - (double)pool.count;
    return pool;
}

static bmf_status learn(study *work, bmf_outlier *flags, bmf_arena *scratch) {
    bmf_population *members = BMF_COPY(scratch, bmf_population, work->populations, work->count);
    BMF_TRY(bmf_arena_status(scratch));
    allow_for_rounding(work, members);
    if (work->request.screen)
        BMF_TRY(bmf_outliers_find(members, work->count, flags));
    work->pool = gather(members, work->count, flags);
    if (!(work->pool.within > 0))
        return BMF_FAIL(BMF_BAD_INPUT, "every population with two or more values is an outlier, so "
                                       "no variance can be learned; set outliers = \"keep\"");
    return work->request.prior_kind == BMF_MOMENTS_NIX
               ? bmf_nix_learn(&work->pool, &work->prior)
               : bmf_uniform_learn(&work->pool, &work->prior);
}

/* A learned prior cannot be worth more than the samples that it was learned from. */
static double worth(double samples, double given, double behind) {
    return isnan(given) ? 1 / (1 / samples + 1 / fmax(behind, 1)) : samples;
}

static bmf_moments_prior tempered_nix(const study *work, bmf_population own) {
    const bmf_moments_prior *given = &work->request.given;
    bmf_moments_prior prior = work->prior;
    double others = work->pool.values - own.n;
    prior.mean_samples = worth(prior.mean_samples, given->mean_samples, others);
    prior.variance_samples = worth(prior.variance_samples, given->variance_samples,
                                   others - ((double)work->pool.count - 1));
    return prior;
}

/* Learned ranges often shrink to a point, so they are widened by the error of that point. */
static bmf_moments_prior tempered_uniform(const study *work) {
    const bmf_pool *pool = &work->pool;
    bmf_moments_prior prior = work->prior;
    if (isnan(work->request.given.mean_low)) {
        prior.mean_low -= sqrt(3 * pool->within / pool->values);
        prior.mean_high += sqrt(3 * pool->within / pool->values);
    }
    if (isnan(work->request.given.variance_low)) {
        double factor = exp(sqrt(6 / (pool->values - (double)pool->count)));
        prior.variance_low /= factor;
        prior.variance_high *= factor;
    }
    return prior;
}

static void estimate_by_nix(const study *work, bmf_population own, bmf_estimate *estimate) {
    bmf_nix_posterior after = bmf_nix_update(&work->prior, own);
    bmf_moments_prior tempered = tempered_nix(work, own);
    estimate->mean = after.mean;
    estimate->variance = after.squares / (after.freedom + (work->request.mode ? 3 : -1));
    estimate->mean_gain = tempered.mean_samples;
    estimate->variance_gain = tempered.variance_samples;
    estimate->failure =
        bmf_nix_failure(bmf_nix_update(&tempered, own), work->request.min, work->request.max);
}

static void estimate_by_uniform(const study *work, bmf_population own, bmf_estimate *estimate) {
    bmf_moments_prior prior = work->prior, tempered = tempered_uniform(work);
    estimate->mean = fmin(prior.mean_high, fmax(prior.mean_low, own.mean));
    estimate->variance =
        own.n > 1 ? fmin(prior.variance_high, fmax(prior.variance_low, estimate->sample_variance))
                  : (prior.variance_low + prior.variance_high) / 2;
    if (isfinite(work->request.min) || isfinite(work->request.max))
        estimate->failure =
            bmf_uniform_failure(&tempered, own, work->request.min, work->request.max);
}

/* A population of one value has no variance of its own, and takes the pooled variance if there is
 * one. */
static void estimate_alone(const study *work, bmf_population own, bmf_estimate *estimate) {
    bmf_nix_posterior after = bmf_nix_update(&NO_PRIOR, own);
    if (own.n == 1 && work->pool.count > 0) {
        after.freedom = work->pool.values - (double)work->pool.count;
        after.squares = after.freedom * work->pool.within;
    }
    estimate->mean = own.mean;
    estimate->variance = after.freedom > 0 ? after.squares / after.freedom : NAN;
    estimate->failure =
        after.freedom > 0 ? bmf_nix_failure(after, work->request.min, work->request.max) : NAN;
}

/* When no prior can be learned, all values count as one population, whose variance is an upper
 * bound for that of each. */
static bmf_pool whole_as_pool(const study *work, bmf_moments_obstacle obstacle) {
    bmf_pool pool = {.count = 1};
    for (size_t i = 0; i < work->count; i++) {
        bmf_population own = work->populations[i];
        double gap = own.mean - pool.centre;
        pool.values += own.n;
        if (own.n > 0 && obstacle == BMF_ALL_SINGLE) {
            pool.centre += gap / pool.values;
            pool.within += gap * (own.mean - pool.centre);
        }
    }
    pool.within /= fmax(pool.values - 1, 1);
    return pool;
}

static bmf_estimate estimate_one(const study *work, bmf_population own, bool alone) {
    if (own.n == 0)
        return (bmf_estimate){
            0, NAN, NAN, NAN, NAN, NAN, NAN, NAN, BMF_TYPICAL, 0, BMF_LOOKS_NORMAL};
    bmf_estimate estimate = {.n = (size_t)own.n,
                             .sample_variance = own.n > 1 ? own.squares / (own.n - 1) : NAN};
    if (alone)
        estimate_alone(work, own, &estimate);
    else if (work->request.prior_kind == BMF_MOMENTS_NIX)
        estimate_by_nix(work, own, &estimate);
    else
        estimate_by_uniform(work, own, &estimate);
    estimate.sample_mean = work->centre + work->scale * own.mean;
    estimate.mean = work->centre + work->scale * estimate.mean;
    estimate.sample_variance *= work->scale * work->scale;
    estimate.variance *= work->scale * work->scale;
    return estimate;
}

/* What the values say without the assumption that they are normal. */
static bmf_status check_values(const study *work, const bmf_moments_request *request,
                               const double *values, const size_t *population, size_t rows,
                               bmf_moments *result) {
    BMF_SCRATCH(scratch);
    double *grouped = BMF_NEW(&scratch, double, rows);
    size_t *next = BMF_NEW(&scratch, size_t, work->count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t i = 1; i < work->count; i++)
        next[i] = next[i - 1] + result->estimates[i - 1].n;
    for (size_t i = 0; i < rows; i++)
        if (population[i] < work->count && isfinite(values[i])) {
            grouped[next[population[i]]++] = (values[i] - work->centre) / work->scale;
            result->estimates[population[i]].failed +=
                values[i] < request->min || values[i] > request->max;
        }
    bmf_normality_check(grouped, work->resolution, work->count, result);
    return BMF_OK;
}

bmf_status bmf_moments_estimate(const bmf_moments_request *request, const double *values,
                                const size_t *population, size_t rows, size_t count,
                                bmf_arena *arena, bmf_moments *result) {
    BMF_SCRATCH(scratch);
    study work = {.request = *request, .count = count};
    *result = (bmf_moments){.estimates = BMF_NEW(arena, bmf_estimate, count)};
    BMF_TRY(bmf_arena_status(arena));
    bmf_outlier *flags = BMF_NEW(&scratch, bmf_outlier, count);
    BMF_TRY(summarise(&work, values, population, rows, &scratch));
    work.prior = work.request.given;
    if (request->prior_kind != BMF_MOMENTS_NONE && !is_given_in_full(request)) {
        result->obstacle = find_obstacle(&work);
        if (result->obstacle == BMF_NO_OBSTACLE)
            BMF_TRY(learn(&work, flags, &scratch));
        else
            work.pool = whole_as_pool(&work, result->obstacle);
    }
    bool no_prior = request->prior_kind == BMF_MOMENTS_NONE || result->obstacle != BMF_NO_OBSTACLE;
    for (size_t i = 0; i < count; i++) {
        BMF_TRY(bmf_interrupt_check());
        result->estimates[i] =
            estimate_one(&work, work.populations[i], no_prior || flags[i] != BMF_TYPICAL);
        result->estimates[i].outlier = flags[i];
    }
    result->prior = rescaled(work.prior, 0, work.scale, work.centre);
    return check_values(&work, request, values, population, rows, result);
}
