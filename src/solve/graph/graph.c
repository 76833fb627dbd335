#include "solve/graph/graph.h"

#include "solve/design.h"
#include "solve/gaussian.h"

enum { BLOCK_ROWS = 2048 };

/* The columns of a table: the terms of each basis on it, the constant, and each target. */
static size_t width_of(const bmf_graph *graph, size_t table) {
    size_t width = 1;
    for (size_t b = 0; b < graph->basis_count; b++)
        if (graph->bases[b].first_row[table] != BMF_NOT_FOUND)
            width += graph->bases[b].values.cols;
    for (size_t f = 0; f < graph->factor_count; f++)
        width += graph->factors[f].table == table && graph->factors[f].y;
    return width;
}

bool bmf_graph_is_tall(const bmf_graph *graph, size_t table, size_t rows) {
    return rows > width_of(graph, table);
}

static void gather_column(const double *source, bmf_subset rows, size_t first, bmf_matrix block,
                          size_t *column) {
    for (size_t i = 0; i < block.rows; i++)
        BMF_AT(block, i, *column) = source[bmf_subset_row(rows, first + i)];
    ++*column;
}

static void gather(const bmf_graph *graph, size_t table, bmf_subset rows, size_t first,
                   bmf_matrix block) {
    size_t column = 0;
    gather_column(graph->tables[table].constant, rows, first, block, &column);
    for (size_t b = 0; b < graph->basis_count; b++) {
        const bmf_graph_basis *basis = &graph->bases[b];
        for (size_t m = 0; basis->first_row[table] != BMF_NOT_FOUND && m < basis->values.cols; m++)
            gather_column(&BMF_AT(basis->values, basis->first_row[table], m), rows, first, block,
                          &column);
    }
    for (size_t f = 0; f < graph->factor_count; f++)
        if (graph->factors[f].table == table && graph->factors[f].y)
            gather_column(graph->factors[f].y, rows, first, block, &column);
}

/* Folds the rows into a triangle a block at a time, so that they are never copied whole. */
static bmf_status triangulate(const bmf_graph *graph, size_t table, bmf_subset rows,
                              bmf_matrix triangle) {
    BMF_SCRATCH(scratch);
    size_t width = triangle.cols, most = bmf_min(rows.count, bmf_max(BLOCK_ROWS, 4 * width));
    bmf_matrix stack = bmf_matrix_create(&scratch, width + most, width);
    bmf_rows block = {.y = BMF_NEW(&scratch, double, stack.rows),
                      .state = BMF_NEW(&scratch, size_t, stack.rows)};
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t first = 0; first < rows.count; first += most) {
        size_t count = bmf_min(most, rows.count - first), held = first ? width : 0;
        gather(graph, table, rows, first, bmf_matrix_block(stack, held, 0, count, width));
        block.g = bmf_matrix_block(stack, 0, 0, held + count, width);
        BMF_TRY(bmf_rows_compress(&block));
    }
    bmf_matrix_copy(triangle, bmf_matrix_block(stack, 0, 0, width, width));
    return BMF_OK;
}

static bmf_status replace_rows(const bmf_graph *graph, size_t table, bmf_matrix rows,
                               bmf_arena *arena, bmf_graph_basis *basis) {
    size_t start = basis->first_row[table], end = start + graph->tables[table].rows;
    size_t after = basis->values.rows - end, terms = rows.cols;
    bmf_matrix values = bmf_matrix_create(arena, start + rows.rows + after, terms);
    size_t *first_row = BMF_COPY(arena, size_t, basis->first_row, graph->table_count);
    BMF_TRY(bmf_arena_status(arena));
    bmf_matrix_copy(bmf_matrix_block(values, 0, 0, start, terms),
                    bmf_matrix_block(basis->values, 0, 0, start, terms));
    bmf_matrix_copy(bmf_matrix_block(values, start, 0, rows.rows, terms), rows);
    bmf_matrix_copy(bmf_matrix_block(values, start + rows.rows, 0, after, terms),
                    bmf_matrix_block(basis->values, end, 0, after, terms));
    for (size_t t = 0; t < graph->table_count; t++)
        if (first_row[t] != BMF_NOT_FOUND && first_row[t] >= end)
            first_row[t] = first_row[t] - end + start + rows.rows;
    basis->values = values;
    basis->first_row = first_row;
    return BMF_OK;
}

bmf_status bmf_graph_compress(const bmf_graph *graph, size_t table, bmf_subset rows,
                              bmf_arena *arena, bmf_graph *compressed) {
    size_t width = width_of(graph, table), column = 1;
    bmf_graph copy = *graph;
    copy.tables = BMF_COPY(arena, bmf_graph_table, graph->tables, graph->table_count);
    copy.bases = BMF_COPY(arena, bmf_graph_basis, graph->bases, graph->basis_count);
    copy.factors = BMF_COPY(arena, bmf_graph_factor, graph->factors, graph->factor_count);
    bmf_matrix triangle = bmf_matrix_create(arena, width, width);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(triangulate(graph, table, rows, triangle));
    copy.tables[table] = (bmf_graph_table){width, triangle.data};
    for (size_t b = 0; b < graph->basis_count; b++) {
        bmf_graph_basis *basis = &copy.bases[b];
        if (basis->first_row[table] == BMF_NOT_FOUND)
            continue;
        BMF_TRY(replace_rows(graph, table, bmf_matrix_columns(triangle, column, basis->values.cols),
                             arena, basis));
        column += basis->values.cols;
    }
    for (size_t f = 0; f < graph->factor_count; f++)
        if (copy.factors[f].table == table && copy.factors[f].y)
            copy.factors[f].y = bmf_matrix_column(triangle, column++);
    *compressed = copy;
    return BMF_OK;
}

bmf_status bmf_graph_add_grams(bmf_graph *graph, bmf_arena *arena) {
    graph->views = BMF_COPY(arena, bmf_graph_view, graph->views, graph->view_count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t v = 0; v < graph->view_count; v++) {
        bmf_graph_view *view = &graph->views[v];
        bmf_matrix values = graph->bases[view->basis].values;
        /* A flat view needs a Gram matrix only where a fold may have fewer rows than terms. */
        bool wanted = view->prior_kind == BMF_PRIOR_GAUSSIAN ||
                      (view->prior_kind == BMF_PRIOR_FLAT && values.rows <= 2 * values.cols);
        for (size_t part = 0; part < 2; part++) {
            view->gram[part] = (bmf_matrix){0};
            if (wanted && view->variance[part])
                BMF_TRY(bmf_gaussian_gram(values, view->variance[part], arena, &view->gram[part]));
        }
    }
    return BMF_OK;
}
