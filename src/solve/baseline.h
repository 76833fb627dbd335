/* The methods that use no prior knowledge, from samples to a model. Penalties refer to the columns
 * and the target of a bmf_design, so they have no units. */
#ifndef BMF_SOLVE_BASELINE_H
#define BMF_SOLVE_BASELINE_H

#include "solve/design.h"

/* Each method reads the fields that concern it. */
typedef struct {
    bmf_intercept intercept;
    size_t folds; /* 0 for no cross-validation, which needs a single penalty or fixed terms */
    uint64_t seed;
    /* The penalties to choose from, largest first. Without any, the lasso takes `steps` of them,
     * from the one that removes every term down to `depth` times that. */
    const double *penalties;
    size_t penalty_count, steps;
    double depth, mix;
    size_t terms;      /* the number for OMP to take, or 0 to choose it ... */
    size_t most_terms; /* ... from all counts up to this; with 0, until the error has long risen */
} bmf_baseline_request;

typedef enum { BMF_OMP_COMPLETE, BMF_OMP_EXACT, BMF_OMP_EXHAUSTED } bmf_omp_stop;

/* Zero it before the fit, and free its arena after. Errors are relative to the spread of y. */
typedef struct {
    bmf_arena arena;
    double error; /* NaN when nothing was held out */
    size_t count, chosen;
    double *values, *errors; /* the cross-validation curve */
    size_t kept;             /* terms whose coefficient is not zero */
    double freedom;          /* ridge: the effective number of terms */
    size_t rank;             /* least squares: without the intercept */
    bool *undetermined;      /* least squares: for each term, when the rank falls short */
    size_t *order;           /* OMP: the kept terms as they were taken */
    bmf_omp_stop stop;
} bmf_baseline_report;

/* Each fills a zeroed model. */
typedef bmf_status bmf_baseline_fit(const bmf_samples *samples, const bmf_baseline_request *request,
                                    bmf_baseline_report *report, bmf_model *model);
bmf_baseline_fit bmf_ols_fit, bmf_ridge_fit, bmf_elastic_net_fit, bmf_omp_fit, bmf_somp_fit;

/* Shared by those that fit one state. */

/* Checks the samples, and starts the model and a curve with room for this many points. */
bmf_status bmf_baseline_start(const bmf_samples *samples, size_t points,
                              bmf_baseline_report *report, bmf_model *model);
/* Adds a point with this sum of squared held-out misses, in units of `unit`. The best point is
 * chosen, and the earliest of those that differ by rounding alone. */
void bmf_baseline_add_point(const bmf_samples *samples, double value, double square, double unit,
                            bmf_baseline_report *report);
/* Whether the best point is the last, and clearly better than the one `span` points before it. */
bool bmf_baseline_still_falling(const bmf_baseline_report *report, size_t span);
/* Ends the fit. `misses` holds each sample's target less its held-out prediction, in units of
 * `unit`, and is overwritten; NULL when nothing was held out. */
bmf_status bmf_baseline_finish(const bmf_samples *samples, double *misses, double unit,
                               bmf_baseline_report *report, bmf_model *model);

/* The samples in the order of their folds: fold f has order[first[f]] up to order[first[f + 1]]. */
typedef struct {
    size_t count;
    size_t *order, *first;
} bmf_fold_plan;

bmf_status bmf_fold_plan_create(const bmf_samples *samples, const bmf_baseline_request *request,
                                bmf_arena *arena, bmf_fold_plan *plan);

#endif
