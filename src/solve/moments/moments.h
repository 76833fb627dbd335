/* The means and variances of many small normal populations, which share a prior learned from all
 * of them. Gu, Zaheer and Li, "Multiple-Population Moment Estimation", IEEE TCAD, 2014. */
#ifndef BMF_SOLVE_MOMENTS_MOMENTS_H
#define BMF_SOLVE_MOMENTS_MOMENTS_H

#include "core/arena.h"

typedef enum { BMF_MOMENTS_NIX, BMF_MOMENTS_UNIFORM, BMF_MOMENTS_NONE } bmf_moments_prior_kind;

/* In a request, NaN marks what is to be learned. */
typedef struct {
    /* Normal-inverse-chi-squared: a mean and a variance, each worth a number of samples. */
    double mean, mean_samples, variance, variance_samples;
    /* Uniform: a range for each. */
    double mean_low, mean_high, variance_low, variance_high;
} bmf_moments_prior;

typedef struct {
    bmf_moments_prior_kind prior_kind;
    bmf_moments_prior given;
    bool mode;       /* the NIX posterior's most probable variance, not its unbiased one */
    bool screen;     /* leave outlying populations out of the prior */
    double min, max; /* the limits of a spec; infinite where there is none */
} bmf_moments_request;

typedef enum { BMF_TYPICAL, BMF_OUTLYING_MEAN, BMF_OUTLYING_VARIANCE } bmf_outlier;

/* How values differ from a normal population's. A skew is named by the side of its long tail. */
typedef enum { BMF_LOOKS_NORMAL, BMF_SKEWED_HIGH, BMF_SKEWED_LOW, BMF_TWO_MODES } bmf_departure;

/* NaN stands for what the population's values cannot tell. */
typedef struct {
    size_t n;
    double sample_mean, sample_variance, mean, variance;
    double mean_gain, variance_gain; /* the samples that a NIX prior was worth */
    double failure;                  /* the chance that one more value breaks the limits */
    bmf_outlier outlier;
    size_t failed; /* how many of its own values break them */
    bmf_departure departure;
} bmf_estimate;

/* Why no prior was learned. */
typedef enum {
    BMF_NO_OBSTACLE,
    BMF_ONE_POPULATION,
    BMF_ALL_SINGLE, /* no population has two values */
    BMF_NO_SPREAD   /* within each population, all values are equal */
} bmf_moments_obstacle;

typedef struct {
    bmf_moments_prior prior;
    bmf_moments_obstacle obstacle;
    bmf_estimate *estimates;
    bmf_departure departure; /* that the populations show only when taken together */
} bmf_moments;

/* Value i belongs to population[i]. It is skipped when it is NaN or that is not below count. */
bmf_status bmf_moments_estimate(const bmf_moments_request *request, const double *values,
                                const size_t *population, size_t rows, size_t count,
                                bmf_arena *arena, bmf_moments *result);

#endif
