/* One output of a quadratic system in its principal axes v, which are standard normal too:
 *
 *     y = mean + sigma sum_k (slope_k v_k + curvature_k (v_k^2 - 1))
 *
 * Its cumulant function is known, which gives exact tails and ideal importance sampling. */
#ifndef BMF_ANALYZE_QUADRATIC_H
#define BMF_ANALYZE_QUADRATIC_H

#include "analyze/reduced.h"

typedef struct {
    size_t count;
    double mean, sigma;
    double *slope, *curvature;
    bmf_matrix axes; /* the coupled dimensions are axes times v; the others are v itself */
    bool linear;
} bmf_quadratic;

/* Whether the outputs are quadratic, and small enough to find their axes. */
bool bmf_quadratic_suits(const bmf_reduced *system);
bmf_status bmf_quadratic_build(const bmf_reduced *system, size_t output, bmf_arena *arena,
                               bmf_quadratic *form);

/* The density of v times exp(theta s - cumulant), where s = (y - mean) / sigma. */
typedef struct {
    double theta, cumulant;
    double log_bound; /* Chernoff's, on the chance of passing the limit */
} bmf_tilt;

/* `side` is 1 for values above the limit, and -1 for those below. The tilt centres y near it. */
bmf_tilt bmf_quadratic_tilt(const bmf_quadratic *form, int side, double limit);
double bmf_quadratic_tail(const bmf_quadratic *form, int side, double limit);
/* The limit that has this chance of being passed. */
bmf_status bmf_quadratic_quantile(const bmf_quadratic *form, int side, double chance,
                                  double *limit);

#endif
