/* From solutions at the samples back to coefficients, for many settings in one matrix product. */
#include "core/linalg.h"
#include "solve/graph/system.h"

typedef struct {
    const bmf_system *system;
    const bmf_graph *graph;
    const bmf_solutions *solutions;
    size_t count;
    size_t depth[BMF_MOST_VIEWS]; /* how many factors lie between a view and the nearest prior */
    bmf_matrix coefficients[BMF_MOST_VIEWS];
} recovery;

static void measure_depths(recovery *r) {
    const bmf_graph *graph = r->graph;
    for (size_t v = 0; v < graph->view_count; v++)
        r->depth[v] = graph->views[v].prior_kind == BMF_PRIOR_FLAT ? graph->view_count : 0;
    for (size_t round = 0; round < graph->view_count; round++)
        for (size_t f = 0; f < graph->factor_count; f++)
            for (size_t side = 0; graph->factors[f].view_count == 2 && side < 2; side++) {
                const size_t *views = graph->factors[f].views;
                r->depth[views[side]] =
                    bmf_min(r->depth[views[side]], r->depth[views[1 - side]] + 1);
            }
}

/* a - mean = V G' duals / trust */
static bmf_status gaussian_deviations(const recovery *r, size_t v, bmf_matrix slopes) {
    BMF_SCRATCH(scratch);
    const bmf_graph_view *view = &r->graph->views[v];
    bmf_matrix values = r->graph->bases[view->basis].values;
    bmf_matrix duals = bmf_matrix_create(&scratch, values.rows, r->count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t e = 0; e < r->system->entry_count; e++) {
        const bmf_entry *entry = &r->system->entries[e];
        for (size_t p = 0; entry->view == v && p < r->count; p++)
            for (size_t i = 0; i < entry->count; i++)
                BMF_AT(duals, entry->row[i], p) +=
                    entry->sign * BMF_AT(r->solutions->duals, entry->first + i, p);
    }
    bmf_gemm(1, values, BMF_TRANSPOSED, duals, BMF_AS_IS, 0, slopes);
    for (size_t p = 0; p < r->count; p++) {
        double missing = BMF_AT(r->solutions->settings, bmf_graph_missing_at(r->graph, v), p);
        double trust = BMF_AT(r->solutions->settings, bmf_graph_trust_at(r->graph, v), p);
        for (size_t m = 0; m < slopes.rows; m++)
            BMF_AT(slopes, m, p) *=
                (view->variance[0][m] + (view->variance[1] ? missing * view->variance[1][m] : 0)) /
                trust;
    }
    return BMF_OK;
}

static bmf_status recover_with_prior(const recovery *r, size_t v) {
    const bmf_graph_view *view = &r->graph->views[v];
    size_t terms = r->coefficients[v].rows - 1;
    bmf_matrix slopes = bmf_matrix_block(r->coefficients[v], 0, 0, terms, r->count);
    if (view->prior_kind == BMF_PRIOR_GAUSSIAN)
        BMF_TRY(gaussian_deviations(r, v, slopes));
    else
        bmf_matrix_copy(slopes, bmf_matrix_block(r->solutions->sparse, r->system->first_sparse[v],
                                                 0, terms, r->count));
    for (size_t p = 0; p < r->count; p++) {
        bmf_axpy(1, view->mean, bmf_matrix_column(slopes, p), terms);
        if (r->graph->bases[view->basis].free_intercept)
            BMF_AT(r->coefficients[v], terms, p) =
                BMF_AT(r->solutions->unknowns, r->system->first_unknown[v], p);
    }
    return BMF_OK;
}

/* The view that a factor joins to v, if that is nearer to a prior; otherwise BMF_NOT_FOUND. */
static size_t guide_of(const recovery *r, size_t v, size_t f) {
    const bmf_graph_factor *factor = &r->graph->factors[f];
    for (size_t side = 0; factor->view_count == 2 && side < 2; side++)
        if (factor->views[side] == v && r->depth[factor->views[1 - side]] < r->depth[v])
            return factor->views[1 - side];
    return BMF_NOT_FOUND;
}

/* Sets each coefficient of a flat view to its precision-weighted mean over the view's guides (see
 * guide_of) that have the term. */
static bmf_status follow_guides(const recovery *r, size_t v) {
    BMF_SCRATCH(scratch);
    const bmf_graph *graph = r->graph;
    const bmf_graph_basis *own = bmf_graph_basis_of(graph, v);
    bmf_matrix sums = bmf_matrix_create(&scratch, graph->identity_count, 2);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t p = 0; p < r->count; p++) {
        bmf_matrix_fill(sums, 0);
        for (size_t f = 0; f < graph->factor_count; f++) {
            size_t guide = guide_of(r, v, f);
            if (guide == BMF_NOT_FOUND)
                continue;
            const bmf_graph_basis *basis = bmf_graph_basis_of(graph, guide);
            double precision = 1 / BMF_AT(r->solutions->settings, f, p);
            for (size_t m = 0; m < basis->values.cols; m++) {
                BMF_AT(sums, basis->identity[m], 0) +=
                    precision * BMF_AT(r->coefficients[guide], m, p) / basis->scale[m];
                BMF_AT(sums, basis->identity[m], 1) += precision;
            }
        }
        for (size_t m = 0; m < own->values.cols; m++)
            if (BMF_AT(sums, own->identity[m], 1) > 0)
                BMF_AT(r->coefficients[v], m, p) = own->scale[m] *
                                                   BMF_AT(sums, own->identity[m], 0) /
                                                   BMF_AT(sums, own->identity[m], 1);
    }
    return BMF_OK;
}

static bmf_status recover_view(recovery *r, size_t v, bmf_arena *arena) {
    size_t terms = bmf_graph_basis_of(r->graph, v)->values.cols;
    r->coefficients[v] = bmf_matrix_create(arena, terms + 1, r->count);
    BMF_TRY(bmf_arena_status(arena));
    if (r->graph->views[v].prior_kind != BMF_PRIOR_FLAT)
        return recover_with_prior(r, v);
    const bmf_column_space *space = &r->system->spaces[v];
    BMF_TRY(follow_guides(r, v));
    return bmf_column_space_meet(space, r->graph, v,
                                 bmf_matrix_block(r->solutions->unknowns,
                                                  r->system->first_unknown[v], 0, space->rank,
                                                  r->count),
                                 r->coefficients[v]);
}

bmf_status bmf_system_recover(const bmf_system *system, const bmf_solutions *solutions,
                              bmf_matrix coefficients) {
    BMF_SCRATCH(scratch);
    const bmf_graph *graph = system->graph;
    recovery r = {
        .system = system, .graph = graph, .solutions = solutions, .count = coefficients.cols};
    measure_depths(&r);
    for (size_t depth = 0; depth < r.depth[graph->result]; depth++)
        for (size_t v = 0; v < graph->view_count; v++)
            if (r.depth[v] == depth)
                BMF_TRY(recover_view(&r, v, &scratch));
    BMF_TRY(recover_view(&r, graph->result, &scratch));
    bmf_matrix_copy(coefficients, r.coefficients[graph->result]);
    return BMF_OK;
}
