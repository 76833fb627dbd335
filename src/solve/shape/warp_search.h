/* Chooses a warp among two families: the powers of a metric that keeps one sign, and the logarithms
 * of its distance from a threshold below or above the samples. Each warp's slope has the geometric
 * mean 1 over the rows in use, which makes the Jacobian 1 and the deviances comparable. */
#ifndef BMF_SOLVE_SHAPE_WARP_SEARCH_H
#define BMF_SOLVE_SHAPE_WARP_SEARCH_H

#include "solve/samples.h"
#include "solve/shape/kriging.h"

typedef struct {
    double least, most, median, spread; /* of all samples */
    const double *y;                    /* the rows in use */
    size_t count;
} bmf_metric;

/* Values that are not finite are passed over. All the others are in use. */
bmf_status bmf_metric_describe(const double *values, size_t count, bmf_arena *arena,
                               bmf_metric *metric);

bmf_status bmf_samples_metric(const bmf_samples *samples, bmf_arena *arena, bmf_metric *metric);

/* The second derivative of y in t at the median, with both in units of the spread. A normal t then
 * gives y a skewness of about three times that. */
double bmf_warp_bend(const bmf_warp *warp, const bmf_metric *metric);
/* The warp of another metric, carried over: the same power, or else the same bend. */
bmf_warp bmf_warp_carry(const bmf_warp *warp, const bmf_metric *from, const bmf_metric *to);

/* t at the rows in use, in units of the spread, and less the mean of each state. */
void bmf_warp_targets(const bmf_warp *warp, const bmf_metric *metric, const size_t *state,
                      double *t);
/* The deviance of a warp under the covariance last evaluated, at the best multiple of that. */
double bmf_warp_deviance(const bmf_warp *warp, const bmf_metric *metric, const bmf_kriging *kriging,
                         double *work);
/* The best warp under that covariance, among the powers from `least_power` on, and the thresholds.
 */
bmf_status bmf_warp_search(const bmf_metric *metric, const bmf_kriging *kriging, double least_power,
                           bool with_thresholds, bmf_warp *warp);

#endif
