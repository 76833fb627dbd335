#include "solve/graph/column_space.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "core/linalg.h"

/* A Gram matrix with a smaller pivot, as a share of its mean diagonal, has lost too many digits. */
static const double WEAK_PIVOT = 1e-6;
static const double NEGLIGIBLE_DIRECTION = 1e-12;

static bool touches(const bmf_graph *graph, size_t view, size_t table) {
    for (size_t f = 0; f < graph->factor_count; f++)
        for (size_t side = 0; side < graph->factors[f].view_count; side++)
            if (graph->factors[f].table == table && graph->factors[f].views[side] == view)
                return true;
    return false;
}

static bmf_status list_rows(const bmf_graph *graph, size_t view, bmf_subset training,
                            bmf_arena *arena, bmf_column_space *space) {
    const bmf_graph_basis *basis = bmf_graph_basis_of(graph, view);
    double *constant = BMF_NEW(arena, double, basis->values.rows);
    *space = (bmf_column_space){.row = BMF_NEW(arena, size_t, basis->values.rows),
                                .first = BMF_NEW(arena, size_t, graph->table_count)};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t t = 0; t < graph->table_count; t++) {
        if (!touches(graph, view, t))
            continue;
        bmf_subset rows = bmf_graph_rows(graph, t, training);
        space->first[t] = space->count;
        for (size_t i = 0; i < rows.count; i++) {
            constant[space->count] = graph->tables[t].constant[bmf_subset_row(rows, i)];
            space->row[space->count++] = basis->first_row[t] + bmf_subset_row(rows, i);
        }
    }
    if (basis->free_intercept) {
        space->constant = constant;
        space->length = sqrt(bmf_dot(constant, constant, space->count));
        bmf_scale(1 / space->length, constant, space->count);
    }
    return BMF_OK;
}

static void centre(const bmf_column_space *space, bmf_matrix columns) {
    for (size_t j = 0; space->constant && j < columns.cols; j++) {
        double *column = bmf_matrix_column(columns, j);
        bmf_axpy(-bmf_dot(space->constant, column, space->count), space->constant, column,
                 space->count);
    }
}

/* The usual case of few samples, from the shared Gram matrix alone. */
static bmf_status try_full(bmf_matrix gram, bmf_arena *arena, bmf_column_space *space) {
    size_t n = space->count;
    bmf_matrix factor = bmf_matrix_select(arena, gram, space->row, n, space->row, n);
    double *along = BMF_NEW(arena, double, n);
    BMF_TRY(bmf_arena_status(arena));
    double typical = bmf_matrix_trace(factor) / (double)n;
    if (space->constant) { /* centres the matrix, then gives the constant the mean eigenvalue */
        centre(space, factor);
        bmf_gemv(1, factor, BMF_AS_IS, space->constant, 0, along);
        bmf_axpy(-typical, space->constant, along, n);
        for (size_t j = 0; j < n; j++)
            bmf_axpy(-space->constant[j], along, bmf_matrix_column(factor, j), n);
    }
    space->full = bmf_cholesky(factor) == BMF_OK;
    for (size_t i = 0; space->full && i < n; i++)
        space->full = BMF_AT(factor, i, i) * BMF_AT(factor, i, i) > WEAK_PIVOT * typical;
    space->factor = factor;
    space->rank = n;
    return BMF_OK;
}

/* Destroys a. */
static bmf_status singular_values(bmf_matrix a, double *values, bmf_matrix left, bmf_matrix right) {
    BMF_SCRATCH(scratch);
    size_t least = left.cols, size = (4 * least + 7) * least + 64 * (a.rows + a.cols);
    double *work = BMF_NEW(&scratch, double, size);
    lapack_int *indices = BMF_NEW(&scratch, lapack_int, 8 * least);
    BMF_TRY(bmf_arena_status(&scratch));
    if (least > 0 &&
        LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, 'S', (int)a.rows, (int)a.cols, a.data, (int)a.stride,
                            values, left.data, (int)left.stride, right.data, (int)right.stride,
                            work, (int)size, indices) != 0)
        return BMF_FAIL(BMF_NUMERIC_FAILED, "the terms of a flat view could not be decomposed; "
                                            "check for extreme values in the data");
    return BMF_OK;
}

static bmf_status decompose(bmf_matrix values, const double *free_terms, bmf_arena *arena,
                            bmf_column_space *space) {
    BMF_SCRATCH(scratch);
    size_t n = space->count, terms = values.cols, least = bmf_min(n, terms), rank = 0;
    bmf_matrix rows = bmf_matrix_select(&scratch, values, space->row, n, NULL, terms);
    bmf_matrix right = bmf_matrix_create(&scratch, least, terms);
    double *sizes = BMF_NEW(&scratch, double, least);
    space->range = bmf_matrix_create(arena, n, least + 1);
    space->back = bmf_matrix_create(arena, terms, least);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(arena));
    for (size_t m = 0; m < terms; m++)
        bmf_scale(free_terms[m], bmf_matrix_column(rows, m), n);
    double size = bmf_spread(rows.data, n * terms, 0) * sqrt((double)(n * terms));
    centre(space, rows);
    BMF_TRY(singular_values(rows, sizes, bmf_matrix_columns(space->range, 0, least), right));
    for (; rank < least && sizes[rank] > NEGLIGIBLE_DIRECTION * size; rank++)
        for (size_t m = 0; m < terms; m++)
            BMF_AT(space->back, m, rank) = BMF_AT(right, rank, m) / sizes[rank];
    space->back.cols = rank;
    if (space->constant)
        memcpy(bmf_matrix_column(space->range, rank++), space->constant, n * sizeof(double));
    space->rank = space->range.cols = rank;
    return BMF_OK;
}

bmf_status bmf_column_space_create(const bmf_graph *graph, size_t view, bmf_subset training,
                                   bmf_arena *arena, bmf_column_space *space) {
    const bmf_graph_view *flat = &graph->views[view];
    bmf_matrix values = graph->bases[flat->basis].values;
    BMF_TRY(list_rows(graph, view, training, arena, space));
    if (flat->gram[0].data && space->count <= values.cols + (space->constant != NULL))
        BMF_TRY(try_full(flat->gram[0], arena, space));
    return space->full ? BMF_OK : decompose(values, flat->variance[0], arena, space);
}

/* The coefficients of least norm that give the centred part of `gap`, which it destroys. */
static bmf_status least_step(const bmf_column_space *space, bmf_matrix values, bmf_matrix gap,
                             bmf_matrix step) {
    BMF_SCRATCH(scratch);
    bmf_matrix weights =
        bmf_matrix_create(&scratch, space->full ? values.rows : space->back.cols, gap.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    centre(space, gap);
    if (space->full) {
        bmf_cholesky_solve(space->factor, gap);
        for (size_t p = 0; p < gap.cols; p++)
            for (size_t i = 0; i < space->count; i++)
                BMF_AT(weights, space->row[i], p) = BMF_AT(gap, i, p);
        bmf_gemm(1, values, BMF_TRANSPOSED, weights, BMF_AS_IS, 1, step);
    } else {
        bmf_gemm(1, bmf_matrix_columns(space->range, 0, space->back.cols), BMF_TRANSPOSED, gap,
                 BMF_AS_IS, 0, weights);
        bmf_gemm(1, space->back, BMF_AS_IS, weights, BMF_AS_IS, 1, step);
    }
    return BMF_OK;
}

static void hold_at_zero(const double *free_terms, bmf_matrix slopes) {
    for (size_t p = 0; p < slopes.cols; p++)
        for (size_t m = 0; m < slopes.rows; m++)
            BMF_AT(slopes, m, p) = free_terms[m] > 0 ? BMF_AT(slopes, m, p) : 0;
}

/* Sets each intercept so that the view's mean over the samples is the wanted one. */
static bmf_status set_intercepts(const bmf_column_space *space, bmf_matrix values,
                                 bmf_matrix wanted, bmf_matrix coefficients) {
    BMF_SCRATCH(scratch);
    double *spread_out = BMF_NEW(&scratch, double, values.rows);
    double *along = BMF_NEW(&scratch, double, values.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t i = 0; i < space->count; i++)
        spread_out[space->row[i]] = space->constant[i];
    bmf_gemv(1, values, BMF_TRANSPOSED, spread_out, 0, along);
    for (size_t p = 0; p < coefficients.cols; p++)
        BMF_AT(coefficients, values.cols, p) =
            (bmf_dot(space->constant, bmf_matrix_column(wanted, p), space->count) -
             bmf_dot(along, bmf_matrix_column(coefficients, p), values.cols)) /
            space->length;
    return BMF_OK;
}

bmf_status bmf_column_space_meet(const bmf_column_space *space, const bmf_graph *graph, size_t view,
                                 bmf_matrix unknowns, bmf_matrix coefficients) {
    BMF_SCRATCH(scratch);
    bmf_matrix values = bmf_graph_basis_of(graph, view)->values;
    bmf_matrix slopes = bmf_matrix_block(coefficients, 0, 0, values.cols, coefficients.cols);
    bmf_matrix given = bmf_matrix_create(&scratch, values.rows, slopes.cols);
    bmf_matrix gap = bmf_matrix_create(&scratch, space->count, slopes.cols);
    bmf_matrix wanted = space->full ? unknowns : bmf_matrix_clone(&scratch, gap);
    BMF_TRY(bmf_arena_status(&scratch));
    if (!space->full)
        bmf_gemm(1, space->range, BMF_AS_IS, unknowns, BMF_AS_IS, 0, wanted);
    hold_at_zero(graph->views[view].variance[0], slopes);
    bmf_gemm(1, values, BMF_AS_IS, slopes, BMF_AS_IS, 0, given);
    for (size_t p = 0; p < gap.cols; p++)
        for (size_t i = 0; i < space->count; i++)
            BMF_AT(gap, i, p) = BMF_AT(wanted, i, p) - BMF_AT(given, space->row[i], p);
    BMF_TRY(least_step(space, values, gap, slopes));
    hold_at_zero(graph->views[view].variance[0], slopes);
    return space->constant ? set_intercepts(space, values, wanted, coefficients) : BMF_OK;
}
