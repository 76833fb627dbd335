/* The methods that use no prior knowledge, from samples to a model. Penalties refer to the columns
 * and the target of a bmf_design, so they have no units. */
#ifndef BMF_SOLVE_LINEAR_BASELINE_H
#define BMF_SOLVE_LINEAR_BASELINE_H

#include "solve/design.h"

/* The options of all the methods; each ignores those of the others. */
typedef struct {
    bmf_intercept intercept;
    size_t folds; /* 0 for no cross-validation, which needs a single penalty or fixed terms */
    uint64_t seed;
    /* The penalties to choose from, largest first. Without any, the lasso takes `steps` of them,
     * from the one that removes every term down to `depth` times that. */
    const double *penalties;
    size_t penalty_count, steps;
    double depth, mix;
    size_t terms;      /* how many terms OMP takes; 0 to cross-validate the count */
    size_t most_terms; /* the largest count to try; 0 to stop once the error keeps rising */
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
    size_t *order;           /* OMP: the kept terms, in the order of their selection */
    bmf_omp_stop stop;
} bmf_baseline_report;

/* Each fills a zeroed model. */
typedef bmf_status bmf_baseline_fit(const bmf_samples *samples, const bmf_baseline_request *request,
                                    bmf_baseline_report *report, bmf_model *model);
bmf_baseline_fit bmf_ols_fit, bmf_ridge_fit, bmf_elastic_net_fit, bmf_omp_fit, bmf_somp_fit;

/* Helpers for the methods that fit a single state. */

/* Checks the samples, and starts the model and a curve with room for this many points. */
bmf_status bmf_baseline_start(const bmf_samples *samples, size_t points,
                              bmf_baseline_report *report, bmf_model *model);
/* Adds a point to the cross-validation curve, from its sum of squared held-out residuals in units
 * of `unit`. The point of least error becomes the chosen one; a tie within rounding goes to the
 * earlier. */
void bmf_baseline_add_point(const bmf_samples *samples, double value, double square, double unit,
                            bmf_baseline_report *report);
/* Whether the best point is the last, and clearly better than the one `lag` points before it. */
bool bmf_baseline_still_falling(const bmf_baseline_report *report, size_t lag);
/* Ends the fit. `misses` holds each sample's target less its held-out prediction, in units of
 * `unit`, and is overwritten; NULL when nothing was held out. */
bmf_status bmf_baseline_finish(const bmf_samples *samples, double *misses, double unit,
                               bmf_baseline_report *report, bmf_model *model);

/* The samples in the order of their folds: fold f has order[first[f]] up to order[first[f + 1]]. */
typedef struct {
    size_t count;
    size_t *order, *first;
} bmf_folds;

bmf_status bmf_folds_create(const bmf_samples *samples, const bmf_baseline_request *request,
                            bmf_arena *arena, bmf_folds *folds);

#endif
