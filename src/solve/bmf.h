/* Bayesian model fusion with one prior (Wang, Zhang, Sun, Li and Gu, DAC 2013). With e the early
 * coefficients and v = e^2, it minimises
 *
 *     |y - G a|^2 + eta sum (a - e)^2 / v
 *
 * Leave-one-out cross-validation, in closed form, chooses eta and the size of missing terms. */
#ifndef BMF_SOLVE_BMF_H
#define BMF_SOLVE_BMF_H

#include "solve/gaussian.h"
#include "solve/search.h"

typedef struct {
    bmf_intercept intercept;
    bmf_early_values early;
    double eta;     /* in squared units of the target; 0 to choose it */
    double missing; /* the variance of a missing term over the mean of e^2; 0 to choose it */
} bmf_bmf_options;

/* In the user's units. */
typedef struct {
    double eta, missing;
    size_t missing_terms;
    double prior_variance; /* the sum of v over terms of unit spread */
    double error_variance; /* of the held-out predictions */
    bmf_profile curve;     /* that variance at each eta that was tried */
} bmf_bmf_report;

/* The model must be zeroed. The arena holds the report's curve. */
bmf_status bmf_bmf_fit(const bmf_samples *samples, const bmf_bmf_options *options, bmf_arena *arena,
                       bmf_model *model, bmf_bmf_report *report);

#endif
