#include "solve/graph/tune.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/linalg.h"
#include "core/threads.h"
#include "solve/graph/system.h"
#include "solve/samples.h"

/* More folds than this are set up anew whenever they are needed, to save memory. */
enum { KEPT_FOLDS = 16, BLOCK_ROWS = 256 };
/* Each running lasso holds a copy of its terms. More than two run at once only if the copies fit in
 * this many bytes. */
static const double SPARE_BYTES = 64e6;

typedef struct {
    bmf_arena arena;
    bool ready;
    bmf_graph compressed;
    bmf_system system;
} fold;

typedef struct {
    const bmf_graph *graph;
    const bmf_tuning *tuning;
    bmf_subset rows; /* the rows that are divided into folds */
    size_t fold_count, *fold_of;
    fold *folds;
    bool any_valid;
    /* The grid points being evaluated. Their settings are sorted, and cut into runs that are each
     * solved in one sweep. */
    bmf_matrix settings, held_out;
    size_t *point, *run_start, run_count, lanes;
} validation;

/* Tables that are cut into folds are compressed fold by fold, and share no Gram matrices. */
static bool is_folded_tall(const bmf_graph *graph) {
    size_t table = bmf_graph_scored_table(graph);
    return bmf_graph_is_tall(graph, table, graph->tables[table].rows * 4 / 5);
}

static bmf_status prepare(const bmf_graph *graph, bmf_subset training, fold *f) {
    size_t table = bmf_graph_scored_table(graph);
    if (is_folded_tall(graph)) {
        BMF_TRY(bmf_graph_compress(graph, table, training, &f->arena, &f->compressed));
        BMF_TRY(bmf_graph_add_grams(&f->compressed, &f->arena));
        graph = &f->compressed;
        training = (bmf_subset){graph->tables[table].rows, NULL};
    }
    f->ready = true;
    return bmf_system_create(graph, training, &f->arena, &f->system);
}

/* Positions among v->rows, or with `as_rows` the rows themselves, inside or outside one fold. */
static bmf_subset split(const validation *v, size_t index, bool inside, bool as_rows,
                        bmf_arena *arena) {
    size_t count = 0, *list = BMF_NEW(arena, size_t, v->rows.count);
    for (size_t i = 0; list && i < v->rows.count; i++)
        if ((v->fold_of[i] == index) == inside)
            list[count++] = as_rows ? bmf_subset_row(v->rows, i) : i;
    return (bmf_subset){count, list};
}

static bmf_status prepare_fold(void *context, size_t index) {
    const validation *v = context;
    fold *f = &v->folds[index];
    if (f->ready)
        return BMF_OK;
    bmf_subset training = split(v, index, false, true, &f->arena);
    BMF_TRY(bmf_arena_status(&f->arena));
    return prepare(v->graph, training, f);
}

/* A column of predictions for each column of coefficients. */
static bmf_status predict_rows(const bmf_graph *graph, bmf_subset rows, bmf_matrix coefficients,
                               bmf_matrix predicted) {
    const bmf_graph_basis *basis = bmf_graph_basis_of(graph, graph->result);
    size_t table = bmf_graph_scored_table(graph), terms = basis->values.cols;
    bmf_matrix values = bmf_matrix_block(basis->values, basis->first_row[table], 0,
                                         graph->tables[table].rows, terms);
    for (size_t first = 0; first < rows.count; first += BLOCK_ROWS) {
        BMF_SCRATCH(scratch);
        size_t count = bmf_min(BLOCK_ROWS, rows.count - first);
        bmf_matrix chosen =
            bmf_matrix_select(&scratch, values, rows.rows + first, count, NULL, terms);
        bmf_matrix block = bmf_matrix_block(predicted, first, 0, count, coefficients.cols);
        BMF_TRY(bmf_arena_status(&scratch));
        for (size_t p = 0; p < block.cols; p++)
            bmf_matrix_fill(bmf_matrix_columns(block, p, 1), BMF_AT(coefficients, terms, p));
        bmf_gemm(1, chosen, BMF_AS_IS, bmf_matrix_block(coefficients, 0, 0, terms, block.cols),
                 BMF_AS_IS, 1, block);
    }
    return BMF_OK;
}

typedef struct {
    const validation *v;
    size_t fold, first;
} task;

static bmf_status hold_out(void *context, size_t first, bmf_matrix coefficients) {
    BMF_SCRATCH(scratch);
    const task *t = context;
    const validation *v = t->v;
    bmf_subset rows = split(v, t->fold, true, true, &scratch);
    bmf_subset positions = split(v, t->fold, true, false, &scratch);
    bmf_matrix predicted = bmf_matrix_create(&scratch, rows.count, coefficients.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(predict_rows(v->graph, rows, coefficients, predicted));
    for (size_t p = 0; p < predicted.cols; p++)
        for (size_t i = 0; i < rows.count; i++)
            BMF_AT(v->held_out, positions.rows[i], v->point[t->first + first + p]) =
                BMF_AT(predicted, i, p);
    return BMF_OK;
}

static void release(fold *f) {
    bmf_arena_free(&f->arena);
    f->ready = false;
}

static bmf_status run_lane(void *context, size_t lane) {
    const validation *v = context;
    for (size_t k = lane; k < v->fold_count * v->run_count; k += v->lanes) {
        size_t run = k / v->fold_count;
        task t = {v, k % v->fold_count, v->run_start[run]};
        BMF_TRY(prepare_fold(context, t.fold));
        BMF_TRY(bmf_system_sweep(
            &v->folds[t.fold].system,
            bmf_matrix_columns(v->settings, t.first, v->run_start[run + 1] - t.first), hold_out,
            &t));
        if (v->fold_count > KEPT_FOLDS)
            release(&v->folds[t.fold]);
    }
    return BMF_OK;
}

static size_t count_lanes(const validation *v) {
    double bytes = 1;
    for (size_t view = 0; view < v->graph->view_count; view++) {
        bmf_matrix values = bmf_graph_basis_of(v->graph, view)->values;
        if (v->graph->views[view].prior_kind == BMF_PRIOR_LAPLACE)
            bytes += (double)(sizeof(double) * bmf_min(values.rows, values.cols) * values.cols);
    }
    size_t most = 2 + (size_t)(SPARE_BYTES / bytes);
    return bmf_threads_count() <= most ? v->fold_count * v->run_count : most;
}

static bool fill_settings(const bmf_graph *graph, const bmf_tuning *tuning, const double *point,
                          double *settings) {
    bool valid = true;
    for (size_t s = 0; s < bmf_graph_setting_count(graph); s++) {
        settings[s] = bmf_formula_value(tuning->settings[s], point) /
                      (s < graph->factor_count ? tuning->variance_unit : 1);
        valid = valid && settings[s] > 0 && isfinite(settings[s]);
    }
    return valid;
}

static bmf_status refuse_settings(void) {
    return BMF_FAIL(BMF_BAD_INPUT, "each variance, trust and missing must come out finite and "
                                   "above zero, and the values given make one that does not");
}

typedef struct {
    const bmf_graph *graph;
    const double *settings;
    size_t point;
} ranked;

/* Sorts settings so that neighbours share most messages, and the Laplace trusts fall as along a
 * lasso path. */
static int compare_settings(const void *left, const void *right) {
    const ranked *a = left, *b = right;
    size_t trusts = bmf_graph_trust_at(a->graph, 0);
    for (int laplace = 0; laplace < 2; laplace++)
        for (size_t s = 0; s < bmf_graph_setting_count(a->graph); s++)
            if (laplace ==
                    (s >= trusts && a->graph->views[s - trusts].prior_kind == BMF_PRIOR_LAPLACE) &&
                a->settings[s] != b->settings[s])
                return a->settings[s] > b->settings[s] ? -1 : 1;
    return a->point < b->point ? -1 : 1;
}

/* A run ends where the variances change, since little is shared beyond that. */
static bmf_status order_settings(validation *v, bmf_matrix points, bmf_arena *arena) {
    const bmf_graph *graph = v->graph;
    bmf_matrix given = bmf_matrix_create(arena, bmf_graph_setting_count(graph), points.cols);
    ranked *order = BMF_NEW(arena, ranked, points.cols);
    v->settings = bmf_matrix_create(arena, given.rows, given.cols);
    v->point = BMF_NEW(arena, size_t, points.cols);
    v->run_start = BMF_NEW(arena, size_t, points.cols + 1);
    BMF_TRY(bmf_arena_status(arena));
    size_t count = 0;
    for (size_t p = 0; p < points.cols; p++)
        if (fill_settings(graph, v->tuning, bmf_matrix_column(points, p),
                          bmf_matrix_column(given, p)))
            order[count++] = (ranked){graph, bmf_matrix_column(given, p), p};
    qsort(order, count, sizeof *order, compare_settings);
    v->run_count = 0;
    for (size_t k = 0; k < count; k++) {
        v->point[k] = order[k].point;
        memcpy(bmf_matrix_column(v->settings, k), order[k].settings, given.rows * sizeof(double));
        bool changes = k == 0;
        for (size_t f = 0; k > 0 && v->fold_count <= KEPT_FOLDS && f < graph->factor_count; f++)
            changes = changes || order[k].settings[f] != order[k - 1].settings[f];
        if (changes)
            v->run_start[v->run_count++] = k;
    }
    v->run_start[v->run_count] = count;
    v->any_valid = v->any_valid || count > 0;
    return BMF_OK;
}

static bmf_status predict(void *context, bmf_matrix points, bmf_matrix held_out) {
    BMF_SCRATCH(scratch);
    validation *v = context;
    v->held_out = held_out;
    bmf_matrix_fill(held_out, NAN);
    BMF_TRY(order_settings(v, points, &scratch));
    if (v->fold_count <= KEPT_FOLDS)
        BMF_TRY(bmf_parallel_for(v->fold_count, prepare_fold, v));
    v->lanes = count_lanes(v);
    return bmf_parallel_for(v->lanes, run_lane, v);
}

static bmf_status deal(validation *v, bmf_arena *arena) {
    v->fold_count = bmf_min(v->tuning->folds, v->rows.count);
    v->fold_of = BMF_NEW(arena, size_t, v->rows.count);
    BMF_TRY(bmf_arena_status(arena));
    return bmf_folds_assign(v->rows.count, NULL, v->fold_count, v->tuning->seed, v->fold_of);
}

static bmf_status choose(const bmf_graph *graph, const bmf_tuning *tuning, bmf_subset rows,
                         bmf_arena *arena, bmf_choice *choice) {
    BMF_SCRATCH(scratch);
    validation v = {.graph = graph, .tuning = tuning, .rows = rows};
    BMF_TRY(deal(&v, &scratch));
    v.folds = BMF_NEW(&scratch, fold, v.fold_count);
    double *y = BMF_NEW(&scratch, double, rows.count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t i = 0; i < rows.count; i++)
        y[i] = graph->factors[graph->scored].y[bmf_subset_row(rows, i)];
    bmf_status status =
        bmf_search(&tuning->grid, &(bmf_trial){rows.count, y, predict, &v}, arena, choice);
    for (size_t k = 0; k < v.fold_count; k++)
        release(&v.folds[k]);
    return status == BMF_NUMERIC_FAILED && !v.any_valid ? refuse_settings() : status;
}

static bmf_status keep(void *context, size_t first, bmf_matrix coefficients) {
    (void)first;
    memcpy(context, coefficients.data, coefficients.rows * sizeof(double));
    return bmf_all_finite(coefficients.data, coefficients.rows)
               ? BMF_OK
               : BMF_FAIL(BMF_NUMERIC_FAILED,
                          "the graph's equations are singular to working precision; its variances "
                          "and trusts lie too far apart");
}

static bmf_status solve(const bmf_graph *graph, const bmf_tuning *tuning, bmf_subset rows,
                        const double *point, double *coefficients) {
    BMF_SCRATCH(scratch);
    bmf_matrix settings = bmf_matrix_create(&scratch, bmf_graph_setting_count(graph), 1);
    BMF_TRY(bmf_arena_status(&scratch));
    if (!fill_settings(graph, tuning, point, settings.data))
        return refuse_settings();
    fold whole = {0};
    bmf_status status = prepare(graph, rows, &whole);
    if (status == BMF_OK)
        status = bmf_system_sweep(&whole.system, settings, keep, coefficients);
    release(&whole);
    return status;
}

static bmf_status nest(const bmf_graph *graph, const bmf_tuning *tuning, bmf_subset all,
                       bmf_choice *choice) {
    BMF_SCRATCH(scratch);
    validation outer = {.graph = graph, .tuning = tuning, .rows = all};
    BMF_TRY(deal(&outer, &scratch));
    choice->error = 0;
    for (size_t k = 0; k < outer.fold_count; k++) {
        BMF_SCRATCH(local);
        bmf_subset training = split(&outer, k, false, true, &local);
        bmf_subset rows = split(&outer, k, true, true, &local);
        bmf_matrix predicted = bmf_matrix_create(&local, rows.count, 1);
        bmf_matrix coefficients =
            bmf_matrix_create(&local, bmf_graph_basis_of(graph, graph->result)->values.cols + 1, 1);
        bmf_choice inner = {0};
        BMF_TRY(bmf_arena_status(&local));
        BMF_TRY(choose(graph, tuning, training, &local, &inner));
        BMF_TRY(solve(graph, tuning, training, inner.point, coefficients.data));
        BMF_TRY(predict_rows(graph, rows, coefficients, predicted));
        for (size_t i = 0; i < rows.count; i++) {
            double miss = graph->factors[graph->scored].y[rows.rows[i]] - predicted.data[i];
            choice->held_out[rows.rows[i]] = predicted.data[i];
            choice->error += miss * miss / (double)all.count;
        }
    }
    return BMF_OK;
}

static bmf_status take_first_values(const bmf_grid *grid, bmf_arena *arena, bmf_choice *choice) {
    *choice = (bmf_choice){.point = BMF_NEW(arena, double, grid->axis_count), .error = NAN};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t a = 0; a < grid->axis_count; a++)
        choice->point[a] = grid->axes[a].values[0];
    return BMF_OK;
}

bmf_status bmf_graph_tune(const bmf_graph *graph, const bmf_tuning *tuning, bmf_arena *arena,
                          bmf_choice *choice, double *coefficients) {
    BMF_SCRATCH(scratch);
    bmf_graph shared = *graph;
    size_t scored = bmf_graph_scored_table(graph);
    for (size_t t = 0; t < graph->table_count; t++) {
        bmf_subset all = {graph->tables[t].rows, NULL};
        if (t != scored && bmf_graph_is_tall(graph, t, all.count))
            BMF_TRY(bmf_graph_compress(&shared, t, all, &scratch, &shared));
    }
    if (!is_folded_tall(&shared))
        BMF_TRY(bmf_graph_add_grams(&shared, &scratch));
    bmf_subset all = {graph->tables[scored].rows, NULL};
    BMF_TRY(tuning->folds ? choose(&shared, tuning, all, arena, choice)
                          : take_first_values(&tuning->grid, arena, choice));
    if (tuning->folds && tuning->nested)
        BMF_TRY(nest(&shared, tuning, all, choice));
    return solve(&shared, tuning, all, choice->point, coefficients);
}
