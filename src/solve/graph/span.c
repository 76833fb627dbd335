#include "solve/graph/span.h"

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
                            bmf_arena *arena, bmf_span *span) {
    const bmf_graph_basis *basis = bmf_graph_basis_of(graph, view);
    double *constant = BMF_NEW(arena, double, basis->values.rows);
    *span = (bmf_span){.row = BMF_NEW(arena, size_t, basis->values.rows),
                       .first = BMF_NEW(arena, size_t, graph->table_count)};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t t = 0; t < graph->table_count; t++) {
        if (!touches(graph, view, t))
            continue;
        bmf_subset rows = bmf_graph_rows(graph, t, training);
        span->first[t] = span->count;
        for (size_t i = 0; i < rows.count; i++) {
            constant[span->count] = graph->tables[t].constant[bmf_subset_row(rows, i)];
            span->row[span->count++] = basis->first_row[t] + bmf_subset_row(rows, i);
        }
    }
    if (basis->free_intercept) {
        span->constant = constant;
        span->length = sqrt(bmf_dot(constant, constant, span->count));
        bmf_scale(1 / span->length, constant, span->count);
    }
    return BMF_OK;
}

static void centre(const bmf_span *span, bmf_matrix columns) {
    for (size_t j = 0; span->constant && j < columns.cols; j++) {
        double *column = bmf_matrix_column(columns, j);
        bmf_axpy(-bmf_dot(span->constant, column, span->count), span->constant, column,
                 span->count);
    }
}

/* The usual case of few samples, from the shared Gram matrix alone. */
static bmf_status try_full(bmf_matrix gram, bmf_arena *arena, bmf_span *span) {
    size_t n = span->count;
    bmf_matrix factor = bmf_matrix_select(arena, gram, span->row, n, span->row, n);
    double *along = BMF_NEW(arena, double, n);
    BMF_TRY(bmf_arena_status(arena));
    double typical = bmf_matrix_trace(factor) / (double)n;
    if (span->constant) { /* centres both sides, and fills the hole that this leaves */
        centre(span, factor);
        bmf_gemv(1, factor, BMF_AS_IS, span->constant, 0, along);
        bmf_axpy(-typical, span->constant, along, n);
        for (size_t j = 0; j < n; j++)
            bmf_axpy(-span->constant[j], along, bmf_matrix_column(factor, j), n);
    }
    span->full = bmf_cholesky(factor) == BMF_OK;
    for (size_t i = 0; span->full && i < n; i++)
        span->full = BMF_AT(factor, i, i) * BMF_AT(factor, i, i) > WEAK_PIVOT * typical;
    span->factor = factor;
    span->rank = n;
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
                            bmf_span *span) {
    BMF_SCRATCH(scratch);
    size_t n = span->count, terms = values.cols, least = bmf_min(n, terms), rank = 0;
    bmf_matrix rows = bmf_matrix_select(&scratch, values, span->row, n, NULL, terms);
    bmf_matrix right = bmf_matrix_create(&scratch, least, terms);
    double *sizes = BMF_NEW(&scratch, double, least);
    span->range = bmf_matrix_create(arena, n, least + 1);
    span->back = bmf_matrix_create(arena, terms, least);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(arena));
    for (size_t m = 0; m < terms; m++)
        bmf_scale(free_terms[m], bmf_matrix_column(rows, m), n);
    double size = bmf_spread(rows.data, n * terms, 0) * sqrt((double)(n * terms));
    centre(span, rows);
    BMF_TRY(singular_values(rows, sizes, bmf_matrix_columns(span->range, 0, least), right));
    for (; rank < least && sizes[rank] > NEGLIGIBLE_DIRECTION * size; rank++)
        for (size_t m = 0; m < terms; m++)
            BMF_AT(span->back, m, rank) = BMF_AT(right, rank, m) / sizes[rank];
    span->back.cols = rank;
    if (span->constant)
        memcpy(bmf_matrix_column(span->range, rank++), span->constant, n * sizeof(double));
    span->rank = span->range.cols = rank;
    return BMF_OK;
}

bmf_status bmf_span_create(const bmf_graph *graph, size_t view, bmf_subset training,
                           bmf_arena *arena, bmf_span *span) {
    const bmf_graph_view *flat = &graph->views[view];
    bmf_matrix values = graph->bases[flat->basis].values;
    BMF_TRY(list_rows(graph, view, training, arena, span));
    if (flat->gram[0].data && span->count <= values.cols + (span->constant != NULL))
        BMF_TRY(try_full(flat->gram[0], arena, span));
    return span->full ? BMF_OK : decompose(values, flat->variance[0], arena, span);
}

/* The coefficients of least norm that give the centred part of `gap`, which it destroys. */
static bmf_status least_step(const bmf_span *span, bmf_matrix values, bmf_matrix gap,
                             bmf_matrix step) {
    BMF_SCRATCH(scratch);
    bmf_matrix weights =
        bmf_matrix_create(&scratch, span->full ? values.rows : span->back.cols, gap.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    centre(span, gap);
    if (span->full) {
        bmf_cholesky_solve(span->factor, gap);
        for (size_t p = 0; p < gap.cols; p++)
            for (size_t i = 0; i < span->count; i++)
                BMF_AT(weights, span->row[i], p) = BMF_AT(gap, i, p);
        bmf_gemm(1, values, BMF_TRANSPOSED, weights, BMF_AS_IS, 1, step);
    } else {
        bmf_gemm(1, bmf_matrix_columns(span->range, 0, span->back.cols), BMF_TRANSPOSED, gap,
                 BMF_AS_IS, 0, weights);
        bmf_gemm(1, span->back, BMF_AS_IS, weights, BMF_AS_IS, 1, step);
    }
    return BMF_OK;
}

static void hold_at_zero(const double *free_terms, bmf_matrix slopes) {
    for (size_t p = 0; p < slopes.cols; p++)
        for (size_t m = 0; m < slopes.rows; m++)
            BMF_AT(slopes, m, p) = free_terms[m] > 0 ? BMF_AT(slopes, m, p) : 0;
}

/* The intercepts that make up for what the slopes give along the constant. */
static bmf_status set_intercepts(const bmf_span *span, bmf_matrix values, bmf_matrix wanted,
                                 bmf_matrix coefficients) {
    BMF_SCRATCH(scratch);
    double *spread_out = BMF_NEW(&scratch, double, values.rows);
    double *along = BMF_NEW(&scratch, double, values.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t i = 0; i < span->count; i++)
        spread_out[span->row[i]] = span->constant[i];
    bmf_gemv(1, values, BMF_TRANSPOSED, spread_out, 0, along);
    for (size_t p = 0; p < coefficients.cols; p++)
        BMF_AT(coefficients, values.cols, p) =
            (bmf_dot(span->constant, bmf_matrix_column(wanted, p), span->count) -
             bmf_dot(along, bmf_matrix_column(coefficients, p), values.cols)) /
            span->length;
    return BMF_OK;
}

bmf_status bmf_span_meet(const bmf_span *span, const bmf_graph *graph, size_t view,
                         bmf_matrix unknowns, bmf_matrix coefficients) {
    BMF_SCRATCH(scratch);
    bmf_matrix values = bmf_graph_basis_of(graph, view)->values;
    bmf_matrix slopes = bmf_matrix_block(coefficients, 0, 0, values.cols, coefficients.cols);
    bmf_matrix given = bmf_matrix_create(&scratch, values.rows, slopes.cols);
    bmf_matrix gap = bmf_matrix_create(&scratch, span->count, slopes.cols);
    bmf_matrix wanted = span->full ? unknowns : bmf_matrix_clone(&scratch, gap);
    BMF_TRY(bmf_arena_status(&scratch));
    if (!span->full)
        bmf_gemm(1, span->range, BMF_AS_IS, unknowns, BMF_AS_IS, 0, wanted);
    hold_at_zero(graph->views[view].variance[0], slopes);
    bmf_gemm(1, values, BMF_AS_IS, slopes, BMF_AS_IS, 0, given);
    for (size_t p = 0; p < gap.cols; p++)
        for (size_t i = 0; i < span->count; i++)
            BMF_AT(gap, i, p) = BMF_AT(wanted, i, p) - BMF_AT(given, span->row[i], p);
    BMF_TRY(least_step(span, values, gap, slopes));
    hold_at_zero(graph->views[view].variance[0], slopes);
    return span->constant ? set_intercepts(span, values, wanted, coefficients) : BMF_OK;
}
