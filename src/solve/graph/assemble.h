/* Builds a graph without units from samples and priors in the user's units, fits it, and converts
 * the result to a model. */
#ifndef BMF_SOLVE_GRAPH_ASSEMBLE_H
#define BMF_SOLVE_GRAPH_ASSEMBLE_H

#include "solve/gaussian.h"
#include "solve/graph/tune.h"

typedef struct {
    const bmf_terms *terms;
    bmf_intercept intercept;
} bmf_request_basis;

typedef struct {
    size_t basis;
    bmf_prior_kind prior_kind;
    bmf_early_values early; /* for a flat view: 0 for a term held at zero, and else NaN */
} bmf_request_view;

/* A factor ties one view to a target, or two views to each other. samples[k] has the terms of
 * views[k], and both are on one table. With one view, its samples hold the target. */
typedef struct {
    size_t view_count, views[2];
    const bmf_samples *samples[2];
} bmf_request_factor;

/* A row of a table takes part only if every set of samples on that table includes it. */
typedef struct {
    size_t basis_count, view_count, factor_count;
    const bmf_request_basis *bases;
    const bmf_request_view *views;
    const bmf_request_factor *factors;
    size_t result, scored;
    const bmf_samples *samples; /* the result's terms, with the scored factor's table and target */
} bmf_graph_request;

/* The tuning's variances are in the user's units, as are the choice's errors; it has at most as
 * many folds as rows. The model must be zeroed. `used` gets the rows of the scored table that took
 * part. */
bmf_status bmf_graph_fit(const bmf_graph_request *request, const bmf_tuning *tuning,
                         bmf_arena *arena, bmf_choice *choice, size_t *used, bmf_model *model);

#endif
