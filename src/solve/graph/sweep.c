/* Solves a system for one setting after another. The cliques' messages give the normal equations of
 * the unknowns. Laplace views make it a lasso on the whitened rows, with the unknowns projected
 * out. */
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "solve/graph/message.h"
#include "solve/linear/lasso.h"

enum { MOST_BATCH = 64, BATCH_NUMBERS = 1 << 18, BLOCK_TERMS = 64 };

typedef struct {
    const bmf_system *system;
    bmf_arena *arena;
    bmf_mailbox *mailboxes;
    const bmf_clique_message **messages; /* for each clique, at the present setting */
    bmf_matrix normal;
    /* The lasso, kept while only the Laplace trusts change, and in proportion. */
    bmf_arena *lasso_arena;
    bmf_lasso *lasso;
    const double *lasso_settings;
    size_t leader;    /* the Laplace view whose trust is the penalty */
    bmf_matrix white; /* the messages' white rows, stacked */
    bmf_matrix rows;  /* the Laplace terms and the right side, whitened and projected */
    bmf_matrix shift; /* each of those columns' least-squares fit by the unknowns */
    double *factors;
} sweep;

static bmf_matrix clique_rows(const sweep *s, size_t clique, bmf_matrix matrix) {
    const bmf_clique *own = &s->system->cliques[clique];
    return bmf_matrix_block(matrix, own->first, 0, own->count, matrix.cols);
}

static bmf_matrix factor_of(const sweep *s) {
    return bmf_matrix_block(s->normal, 0, 0, s->system->unknown_count, s->system->unknown_count);
}

/* Leaves the Cholesky factor of the normal equations, and their right side in the last column. */
static bmf_status gather_messages(sweep *s, bmf_matrix settings, bool *singular) {
    *singular = false;
    for (size_t c = 0; c < s->system->clique_count; c++) {
        BMF_TRY(
            bmf_clique_ask(s->system, c, settings, s->arena, &s->mailboxes[c], &s->messages[c]));
        *singular = *singular || s->messages[c]->singular;
        if (c == 0)
            bmf_matrix_copy(s->normal, s->messages[c]->normal);
        else
            bmf_matrix_add(s->normal, 1, s->messages[c]->normal);
    }
    *singular = *singular || bmf_cholesky(factor_of(s)) != BMF_OK;
    return BMF_OK;
}

static void solve_gaussian(const sweep *s, double *unknowns, bmf_matrix residual) {
    size_t count = s->system->unknown_count;
    memcpy(unknowns, bmf_matrix_column(s->normal, count), count * sizeof *unknowns);
    bmf_cholesky_solve(factor_of(s), bmf_matrix_view(unknowns, count, 1));
    for (size_t c = 0; c < s->system->clique_count; c++) {
        bmf_matrix white = s->messages[c]->white, own = clique_rows(s, c, residual);
        bmf_matrix_copy(own, bmf_matrix_columns(white, count, 1));
        bmf_gemv(-1, bmf_matrix_columns(white, 0, count), BMF_AS_IS, unknowns, 1, own.data);
    }
}

static void project(const sweep *s, size_t first, size_t count) {
    bmf_matrix flat = bmf_matrix_columns(s->white, 0, s->system->unknown_count);
    bmf_matrix rows = bmf_matrix_columns(s->rows, first, count);
    bmf_matrix shift = bmf_matrix_columns(s->shift, first, count);
    bmf_gemm(1, flat, BMF_TRANSPOSED, rows, BMF_AS_IS, 0, shift);
    bmf_cholesky_solve(factor_of(s), shift);
    bmf_gemm(-1, flat, BMF_AS_IS, shift, BMF_AS_IS, 1, rows);
}

static void stack_terms(const sweep *s, size_t view, size_t first, size_t count) {
    const bmf_system *system = s->system;
    bmf_matrix values = bmf_graph_basis_of(system->graph, view)->values;
    bmf_matrix rows = bmf_matrix_columns(s->rows, system->first_sparse[view] + first, count);
    bmf_matrix_fill(rows, 0);
    for (size_t e = 0; e < system->entry_count; e++) {
        const bmf_entry *entry = &system->entries[e];
        for (size_t m = 0; entry->view == view && m < count; m++)
            for (size_t i = 0; i < entry->count; i++)
                BMF_AT(rows, entry->first + i, m) =
                    entry->sign * BMF_AT(values, entry->row[i], first + m);
    }
    for (size_t c = 0; c < system->clique_count; c++)
        bmf_clique_divide(s->messages[c], false, clique_rows(s, c, rows));
    project(s, system->first_sparse[view] + first, count);
}

static double relative_trust(const sweep *s, const double *settings, size_t view) {
    const bmf_graph *graph = s->system->graph;
    return settings[bmf_graph_trust_at(graph, view)] /
           settings[bmf_graph_trust_at(graph, s->leader)];
}

static bmf_status pose_lasso(sweep *s, const double *settings) {
    const bmf_system *system = s->system;
    const bmf_graph *graph = system->graph;
    size_t sparse = system->sparse_count;
    for (size_t c = 0; c < system->clique_count; c++)
        bmf_matrix_copy(clique_rows(s, c, s->white), s->messages[c]->white);
    for (size_t v = 0; v < graph->view_count; v++) {
        if (graph->views[v].prior_kind != BMF_PRIOR_LAPLACE)
            continue;
        size_t terms = bmf_graph_basis_of(graph, v)->values.cols;
        for (size_t m = 0; m < terms; m++)
            s->factors[system->first_sparse[v] + m] = relative_trust(s, settings, v);
        for (size_t first = 0; first < terms; first += BLOCK_TERMS)
            stack_terms(s, v, first, bmf_min(BLOCK_TERMS, terms - first));
    }
    bmf_matrix_copy(bmf_matrix_columns(s->rows, sparse, 1),
                    bmf_matrix_columns(s->white, system->unknown_count, 1));
    project(s, sparse, 1);
    bmf_arena_free(s->lasso_arena);
    s->lasso_settings = settings;
    return bmf_lasso_create(&(bmf_lasso_problem){.x = bmf_matrix_columns(s->rows, 0, sparse),
                                                 .y = bmf_matrix_column(s->rows, sparse),
                                                 .factors = s->factors},
                            s->lasso_arena, &s->lasso);
}

static bool lasso_serves(const sweep *s, const double *settings) {
    const bmf_graph *graph = s->system->graph;
    size_t trusts = bmf_graph_trust_at(graph, 0);
    for (size_t k = 0; s->lasso && k < bmf_graph_setting_count(graph); k++) {
        if (k >= trusts && graph->views[k - trusts].prior_kind == BMF_PRIOR_LAPLACE
                ? relative_trust(s, settings, k - trusts) !=
                      relative_trust(s, s->lasso_settings, k - trusts)
                : settings[k] != s->lasso_settings[k])
            return false;
    }
    return s->lasso != NULL;
}

static bmf_status solve_laplace(sweep *s, const double *settings, double *unknowns, double *sparse,
                                double *residual) {
    size_t count = s->system->sparse_count;
    if (!lasso_serves(s, settings))
        BMF_TRY(pose_lasso(s, settings));
    BMF_TRY(bmf_lasso_solve(s->lasso, settings[bmf_graph_trust_at(s->system->graph, s->leader)]));
    memcpy(sparse, bmf_lasso_coefficients(s->lasso), count * sizeof *sparse);
    memcpy(unknowns, bmf_matrix_column(s->shift, count), s->shift.rows * sizeof *unknowns);
    memcpy(residual, bmf_matrix_column(s->rows, count), s->rows.rows * sizeof *residual);
    for (size_t m = 0; m < count; m++)
        if (sparse[m] != 0) {
            bmf_axpy(-sparse[m], bmf_matrix_column(s->shift, m), unknowns, s->shift.rows);
            bmf_axpy(-sparse[m], bmf_matrix_column(s->rows, m), residual, s->rows.rows);
        }
    return BMF_OK;
}

/* Solves for the first column of settings, into column p of the solutions. */
static bmf_status solve(sweep *s, bmf_matrix settings, const bmf_solutions *solutions, size_t p,
                        bool *singular) {
    bmf_matrix duals = bmf_matrix_columns(solutions->duals, p, 1);
    double *unknowns = bmf_matrix_column(solutions->unknowns, p);
    BMF_TRY(bmf_interrupt_check());
    BMF_TRY(gather_messages(s, settings, singular));
    if (*singular)
        return BMF_OK;
    if (s->system->sparse_count)
        BMF_TRY(solve_laplace(s, settings.data, unknowns, bmf_matrix_column(solutions->sparse, p),
                              duals.data));
    else
        solve_gaussian(s, unknowns, duals);
    for (size_t c = 0; c < s->system->clique_count; c++)
        bmf_clique_divide(s->messages[c], true, clique_rows(s, c, duals));
    return BMF_OK;
}

static bmf_status start(sweep *s) {
    const bmf_system *system = s->system;
    size_t rows = system->stack.rows, width = system->stack.cols, sparse = system->sparse_count;
    s->mailboxes = BMF_NEW(s->arena, bmf_mailbox, system->clique_count);
    s->messages = BMF_NEW(s->arena, const bmf_clique_message *, system->clique_count);
    s->normal = bmf_matrix_create(s->arena, width, width);
    if (sparse) {
        while (system->graph->views[s->leader].prior_kind != BMF_PRIOR_LAPLACE)
            s->leader++;
        s->white = bmf_matrix_create(s->arena, rows, width);
        s->rows = bmf_matrix_create(s->arena, rows, sparse + 1);
        s->shift = bmf_matrix_create(s->arena, width - 1, sparse + 1);
        s->factors = BMF_NEW(s->arena, double, sparse);
    }
    return bmf_arena_status(s->arena);
}

bmf_status bmf_system_sweep(const bmf_system *system, bmf_matrix settings,
                            bmf_status (*take)(void *context, size_t first,
                                               bmf_matrix coefficients),
                            void *context) {
    BMF_SCRATCH(scratch);
    BMF_SCRATCH(lasso_arena);
    size_t terms = bmf_graph_basis_of(system->graph, system->graph->result)->values.cols;
    size_t most = bmf_min(settings.cols, bmf_min(MOST_BATCH, 8 + BATCH_NUMBERS / (terms + 1)));
    sweep s = {.system = system, .arena = &scratch, .lasso_arena = &lasso_arena};
    bmf_solutions all = {.unknowns = bmf_matrix_create(&scratch, system->unknown_count, most),
                         .duals = bmf_matrix_create(&scratch, system->stack.rows, most),
                         .sparse = bmf_matrix_create(&scratch, system->sparse_count, most)};
    bmf_matrix coefficients = bmf_matrix_create(&scratch, terms + 1, most);
    BMF_TRY(start(&s));
    for (size_t first = 0; first < settings.cols; first += most) {
        bool singular[MOST_BATCH] = {0};
        coefficients.cols = bmf_min(most, settings.cols - first);
        all.settings = bmf_matrix_columns(settings, first, coefficients.cols);
        for (size_t p = 0; p < coefficients.cols; p++)
            BMF_TRY(solve(&s, bmf_matrix_columns(settings, first + p, settings.cols - first - p),
                          &all, p, &singular[p]));
        BMF_TRY(bmf_system_recover(system, &all, coefficients));
        for (size_t p = 0; p < coefficients.cols; p++)
            if (singular[p])
                bmf_matrix_fill(bmf_matrix_columns(coefficients, p, 1), NAN);
        BMF_TRY(take(context, first, coefficients));
    }
    return BMF_OK;
}
