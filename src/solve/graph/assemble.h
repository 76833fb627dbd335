/* From samples and priors in the user's units to a graph that is free of them, and back to a
 * model. */
#ifndef BMF_SOLVE_GRAPH_ASSEMBLE_H
#define BMF_SOLVE_GRAPH_ASSEMBLE_H

#include "solve/gaussian.h"
#include "solve/graph/tune.h"

typedef struct {
    const bmf_terms *terms;
    bmf_intercept intercept;
} bmf_plan_basis;

typedef struct {
    size_t basis;
    bmf_prior_family family;
    bmf_early_values early; /* for a flat view, zero where a term is held there, and else NaN */
} bmf_plan_view;

/* Its samples have one table, and the terms of the view on their side. A single one has the
 * target. */
typedef struct {
    size_t view_count, views[2];
    const bmf_samples *samples[2];
} bmf_plan_factor;

/* A row of a table takes part when it is among all the samples on that table. */
typedef struct {
    size_t basis_count, view_count, factor_count;
    const bmf_plan_basis *bases;
    const bmf_plan_view *views;
    const bmf_plan_factor *factors;
    size_t result, scored;
    const bmf_samples *samples; /* the result's terms, with the scored factor's table and target */
} bmf_graph_plan;

/* The tuning's variances are in the user's units, as are the choice's errors; it has at most as
 * many folds as rows. The model must be zeroed. `used` gets the rows of the scored table that took
 * part. */
bmf_status bmf_graph_fit(const bmf_graph_plan *plan, const bmf_tuning *tuning, bmf_arena *arena,
                         bmf_choice *choice, size_t *used, bmf_model *model);

#endif
