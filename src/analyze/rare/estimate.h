/* What the simulated picks say of the failure rate, and where the failures lie. */
#ifndef BMF_ANALYZE_RARE_ESTIMATE_H
#define BMF_ANALYZE_RARE_ESTIMATE_H

#include "analyze/rare/steering.h"

typedef struct {
    double failure, low, high; /* with no failure, `failure` and `high` are the same bound */
    double precision;          /* the relative standard error; infinite with no failure */
    size_t failures;
} bmf_rare_estimate;

/* `weights` and `owns` are those of bmf_steering_weights, and `fails` is 1 or 0 for each pick.
 * `trusts_models` matters only for the bound that stands in when no pick fails. */
bmf_rare_estimate bmf_rare_estimate_of(const bmf_steering *steering, const double *weights,
                                       const double *owns, const double *fails, size_t count,
                                       double level, bool trusts_models);
/* The picks that the models expect to need for that precision. */
double bmf_rare_runs_needed(const bmf_steering *steering, double precision);

/* Sorts failing dies into regions, by the likeliest failing point that the models give near each.
 * `points` has room for a row for each die, and gets one for each region. `region` gets each die's,
 * and `boundary` each region's. */
bmf_status bmf_rare_regions(const bmf_steering *steering, bmf_matrix dies, bmf_matrix *points,
                            size_t *region, size_t *boundary);

#endif
