/* A few late values, with an earlier Monte Carlo of the same metric as their prior. The late
 * median, scale and shape each differ from the early ones by a mixture of narrow and wide steps, so
 * the values decide how much the early stage weighs. docs/methods.md has the priors. */
#ifndef BMF_SOLVE_MOMENTS_STAGES_H
#define BMF_SOLVE_MOMENTS_STAGES_H

#include <stdint.h>

#include "core/arena.h"

/* One metric in one population. Values that are not finite are skipped. */
typedef struct {
    const double *late, *early;
    size_t late_rows, early_rows;
    double min, max; /* infinite where there is none */
} bmf_stages;

/* An estimate and its 95 % interval. */
typedef struct {
    double value, low, high;
} bmf_bounded;

/* Why the failure rate is the counted one. */
typedef enum {
    BMF_MODELLED,
    BMF_TOO_FEW,      /* or all equal; the mean and sigma are the samples' own */
    BMF_EARLY_MISFIT, /* no member of the family has the shape of the early values */
    BMF_LATE_MISFIT,
    BMF_COUNT_DIFFERS
} bmf_counted;

typedef struct {
    size_t n, early_n, failed;
    double sample_mean, sample_variance, early_mean, early_sigma;
    bmf_bounded mean, sigma, failure;
    double below, above;             /* the two parts of the failure rate */
    double mean_gain, variance_gain; /* the late values that the early stage was worth */
    bool lent;                       /* false if the early values are too few or all equal */
    bool mean_conflict, sigma_conflict, shape_conflict;
    bmf_counted counted;
} bmf_stages_estimate;

/* The pairs learn from each other how far the stages tend to differ. */
bmf_status bmf_stages_estimate_all(const bmf_stages *pairs, size_t count, uint64_t seed,
                                   bmf_stages_estimate *estimates);

/* The chance of failing any of several metrics whose values come from the same rows. Sets n, failed
 * and failure of `joint`. */
bmf_status bmf_stages_join(const bmf_stages *pairs, const bmf_stages_estimate *estimates,
                           size_t count, bmf_stages_estimate *joint);

/* The counted share, with the interval of Clopper and Pearson. */
bmf_bounded bmf_count_failures(size_t failed, size_t n, double confidence);

#endif
