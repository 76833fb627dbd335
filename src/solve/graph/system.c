#include "solve/graph/system.h"

#include "core/linalg.h"

/* A smaller pivot among unknowns of unit length means that the factors do not determine them. */
static const double DEPENDENT = 1e-11;

static bool share_gaussian(const bmf_graph *graph, size_t f, size_t g) {
    const bmf_graph_factor *a = &graph->factors[f], *b = &graph->factors[g];
    for (size_t i = 0; i < a->view_count; i++)
        for (size_t j = 0; j < b->view_count; j++)
            if (a->views[i] == b->views[j] &&
                graph->views[a->views[i]].prior_kind == BMF_PRIOR_GAUSSIAN)
                return true;
    return false;
}

static bmf_status add_factor(bmf_system *system, size_t f, bmf_subset training, bmf_arena *arena) {
    const bmf_graph *graph = system->graph;
    const bmf_graph_factor *factor = &graph->factors[f];
    bmf_clique *clique = &system->cliques[system->clique_count];
    bmf_subset rows = bmf_graph_rows(graph, factor->table, training);
    clique->reads[f] = true;
    for (size_t side = 0; side < factor->view_count; side++) {
        size_t view = factor->views[side], *row = BMF_NEW(arena, size_t, rows.count);
        BMF_TRY(bmf_arena_status(arena));
        for (size_t i = 0; i < rows.count; i++)
            row[i] =
                bmf_graph_basis_of(graph, view)->first_row[factor->table] + bmf_subset_row(rows, i);
        system->entries[system->entry_count++] = (bmf_entry){
            view,       f,  system->clique_count, side ? -1 : 1, clique->first + clique->count,
            rows.count, row};
        if (graph->views[view].prior_kind == BMF_PRIOR_GAUSSIAN) {
            clique->gaussian = true;
            clique->reads[bmf_graph_missing_at(graph, view)] = true;
            clique->reads[bmf_graph_trust_at(graph, view)] = true;
        }
    }
    clique->count += rows.count;
    return BMF_OK;
}

static bmf_status find_cliques(bmf_system *system, bmf_subset training, bmf_arena *arena) {
    const bmf_graph *graph = system->graph;
    bool placed[BMF_MOST_FACTORS] = {0};
    size_t order[BMF_MOST_FACTORS], found = 0, done = 0, rows = 0;
    for (size_t start = 0; start < graph->factor_count; start++) {
        if (placed[start])
            continue;
        bmf_clique *clique = &system->cliques[system->clique_count];
        *clique = (bmf_clique){.first = rows,
                               .factor = start,
                               .reads = BMF_NEW(arena, bool, bmf_graph_setting_count(graph))};
        BMF_TRY(bmf_arena_status(arena));
        for (order[found++] = start, placed[start] = true; done < found; done++) {
            BMF_TRY(add_factor(system, order[done], training, arena));
            for (size_t f = start; f < graph->factor_count; f++)
                if (!placed[f] && share_gaussian(graph, order[done], f)) {
                    order[found++] = f;
                    placed[f] = true;
                }
        }
        rows += clique->count;
        system->clique_count++;
    }
    system->stack.rows = rows;
    return BMF_OK;
}

static bmf_status count_unknowns(bmf_system *system, bmf_subset training, bmf_arena *arena) {
    const bmf_graph *graph = system->graph;
    for (size_t v = 0; v < graph->view_count; v++) {
        const bmf_graph_basis *basis = bmf_graph_basis_of(graph, v);
        system->first_unknown[v] = system->unknown_count;
        system->first_sparse[v] = system->sparse_count;
        if (graph->views[v].prior_kind == BMF_PRIOR_LAPLACE)
            system->sparse_count += basis->values.cols;
        if (graph->views[v].prior_kind == BMF_PRIOR_FLAT) {
            BMF_TRY(bmf_column_space_create(graph, v, training, arena, &system->spaces[v]));
            system->unknown_count += system->spaces[v].rank;
        } else if (basis->free_intercept) {
            system->unknown_count++;
        }
    }
    return BMF_OK;
}

static void stack_flat(const bmf_system *system, const bmf_entry *entry) {
    const bmf_column_space *space = &system->spaces[entry->view];
    size_t first = space->first[system->graph->factors[entry->factor].table];
    bmf_matrix block = bmf_matrix_block(
        system->stack, entry->first, system->first_unknown[entry->view], entry->count, space->rank);
    if (space->full)
        bmf_matrix_add_diagonal(bmf_matrix_columns(block, first, entry->count), entry->sign);
    else
        bmf_matrix_add(block, entry->sign,
                       bmf_matrix_block(space->range, first, 0, entry->count, space->rank));
}

static bmf_status stack_entry(const bmf_system *system, const bmf_entry *entry) {
    BMF_SCRATCH(scratch);
    const bmf_graph *graph = system->graph;
    const bmf_graph_view *view = &graph->views[entry->view];
    const bmf_graph_basis *basis = &graph->bases[view->basis];
    const bmf_graph_factor *factor = &graph->factors[entry->factor];
    double *expected = BMF_NEW(&scratch, double, basis->values.rows);
    BMF_TRY(bmf_arena_status(&scratch));
    if (view->prior_kind == BMF_PRIOR_FLAT)
        stack_flat(system, entry);
    else
        bmf_gemv(entry->sign, basis->values, BMF_AS_IS, view->mean, 0, expected);
    for (size_t i = 0; i < entry->count; i++) {
        size_t row = entry->row[i] - basis->first_row[factor->table];
        BMF_AT(system->stack, entry->first + i, system->unknown_count) +=
            (factor->y ? factor->y[row] : 0) - expected[entry->row[i]];
        if (view->prior_kind != BMF_PRIOR_FLAT && basis->free_intercept)
            BMF_AT(system->stack, entry->first + i, system->first_unknown[entry->view]) +=
                entry->sign * graph->tables[factor->table].constant[row];
    }
    return BMF_OK;
}

static bmf_status check_determined(const bmf_system *system) {
    BMF_SCRATCH(scratch);
    size_t count = system->unknown_count;
    bmf_matrix gram = bmf_matrix_create(&scratch, count, count);
    double *lengths = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_syrk(1, bmf_matrix_columns(system->stack, 0, count), BMF_TRANSPOSED, 0, gram);
    for (size_t i = 0; i < count; i++)
        lengths[i] = BMF_AT(gram, i, i);
    bool determined = bmf_cholesky(gram) == BMF_OK;
    for (size_t i = 0; determined && i < count; i++)
        determined = BMF_AT(gram, i, i) * BMF_AT(gram, i, i) > DEPENDENT * lengths[i];
    return determined ? BMF_OK
                      : BMF_FAIL(BMF_BAD_INPUT,
                                 "the samples do not determine the graph: flat views that agree "
                                 "can move together at no cost; give one of them a prior");
}

bmf_status bmf_system_create(const bmf_graph *graph, bmf_subset training, bmf_arena *arena,
                             bmf_system *system) {
    *system = (bmf_system){.graph = graph,
                           .entries = BMF_NEW(arena, bmf_entry, 2 * graph->factor_count),
                           .cliques = BMF_NEW(arena, bmf_clique, graph->factor_count),
                           .spaces = BMF_NEW(arena, bmf_column_space, graph->view_count),
                           .first_unknown = BMF_NEW(arena, size_t, graph->view_count),
                           .first_sparse = BMF_NEW(arena, size_t, graph->view_count)};
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(find_cliques(system, training, arena));
    BMF_TRY(count_unknowns(system, training, arena));
    system->stack = bmf_matrix_create(arena, system->stack.rows, system->unknown_count + 1);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t e = 0; e < system->entry_count; e++)
        BMF_TRY(stack_entry(system, &system->entries[e]));
    return check_determined(system);
}
