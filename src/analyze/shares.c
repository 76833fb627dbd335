/* Each die has a partner, from which one group of inputs at a time is taken. The change gives the
 * group's total share (Jansen, 1999), and with the partner's value its share alone (Saltelli and
 * others, 2010). Only the terms that the group touches are evaluated again. */
#include "analyze/shares.h"

#include <math.h>

#include "core/linalg.h"
#include "core/random.h"
#include "core/threads.h"

enum { BLOCK = 128, TASKS = BMF_SHARE_BATCHES };

/* A group that moves each projection by less than this share of its spread takes the curve as
 * straight, with the slopes over a step of the second share. */
static const double SMALL_MOVE = 0.2, STEP = 0.02;

typedef struct {
    const bmf_ensemble *ensemble;
    const bmf_terms *terms;
    size_t groups, blocks;
    size_t *group; /* of each of the model's inputs */
    size_t *first,
        *touched; /* group g is in the terms from touched[first[g]] up to the next one's */
    bmf_matrix coefficients; /* (terms + 1) x models */
    bmf_matrix *weights;     /* of each curve */
    double *noise, centre;   /* a sigma for each model; a typical value of the metric */
    bmf_matrix sums[TASKS];  /* models x (the groups' totals, the same alone, changes, y, y^2) */
} plan;

typedef struct {
    bmf_matrix u, moved, values, slopes; /* slopes is (dies * models) x projections */
    double spreads[BMF_MOST_PROJECTIONS];
} curve_state;

typedef struct {
    bmf_matrix x[2], t[2], y[2]; /* of the dies and their partners */
    const double **columns[2], **mixed;
    bmf_matrix changed, term;
    curve_state *curves;
} block;

static bmf_matrix dense(bmf_arena *arena, size_t cols) {
    return bmf_matrix_view(BMF_NEW(arena, double, (size_t)BLOCK *cols), BLOCK, cols);
}

static void to_metric(const plan *p, bmf_matrix t, bmf_matrix y) {
    for (size_t i = 0; i < BLOCK * t.cols; i++)
        y.data[i] = bmf_warp_invert(&p->ensemble->model->warp, t.data[i]) - p->centre;
}

static bmf_status draw_dies(const plan *p, gsl_rng *random, block *b, size_t side) {
    const bmf_placement *placement = &p->ensemble->placement;
    double noise[BLOCK];
    for (size_t k = 0; k < p->terms->input_count; k++) {
        double *x = bmf_matrix_column(b->x[side], k);
        bmf_random_normals(random, x, BLOCK);
        for (size_t i = 0; i < BLOCK; i++)
            x[i] = bmf_variation_value(placement->inputs->variations[placement->input_of[k]], x[i]);
        b->columns[side][k] = x;
    }
    bmf_random_normals(random, noise, BLOCK);
    for (size_t o = 0; o < p->coefficients.cols; o++)
        for (size_t i = 0; i < BLOCK; i++)
            BMF_AT(b->t[side], i, o) =
                BMF_AT(p->coefficients, p->terms->count, o) + p->noise[o] * noise[i];
    BMF_TRY(bmf_functions_add(p->terms, p->coefficients, b->columns[side], 0, b->t[side]));
    to_metric(p, b->t[side], b->y[side]);
    return BMF_OK;
}

static bmf_status start_curve(const plan *p, size_t c, block *b, bmf_arena *arena) {
    const bmf_curve *curve = &p->terms->curves[c];
    size_t models = p->coefficients.cols, count = curve->projection.cols, size = BLOCK * models;
    curve_state *own = &b->curves[c];
    *own = (curve_state){dense(arena, count),
                         dense(arena, count),
                         dense(arena, models),
                         bmf_matrix_view(dense(arena, models * count).data, size, count),
                         {0}};
    BMF_TRY(bmf_arena_status(arena));
    bmf_curve_project(curve->projection, b->columns[0], 0, own->u);
    BMF_TRY(bmf_curve_add(curve, own->u, p->weights[c], own->values));
    for (size_t j = 0; j < count; j++) {
        double *u = bmf_matrix_column(own->u, j), *slopes = bmf_matrix_column(own->slopes, j);
        own->spreads[j] = bmf_spread(u, BLOCK, bmf_mean(u, BLOCK));
        if (!(own->spreads[j] > 0))
            continue;
        bmf_matrix_copy(own->moved, own->u);
        for (size_t i = 0; i < BLOCK; i++)
            BMF_AT(own->moved, i, j) += STEP * own->spreads[j];
        BMF_TRY(bmf_curve_add(curve, own->moved, p->weights[c],
                              bmf_matrix_view(slopes, BLOCK, models)));
        bmf_axpy(-1, own->values.data, slopes, size);
        bmf_scale(1 / (STEP * own->spreads[j]), slopes, size);
    }
    return BMF_OK;
}

static bmf_status change_curve(const plan *p, size_t c, size_t g, const block *b) {
    const bmf_curve *curve = &p->terms->curves[c];
    const curve_state *own = &b->curves[c];
    bool small = true, moves[BMF_MOST_PROJECTIONS] = {0};
    bmf_matrix_fill(own->moved, 0);
    for (size_t k = 0; k < p->terms->input_count; k++)
        for (size_t j = 0; p->group[k] == g && j < own->u.cols; j++) {
            double weight = BMF_AT(curve->projection, k, j);
            moves[j] = moves[j] || weight != 0;
            for (size_t i = 0; weight != 0 && i < BLOCK; i++)
                BMF_AT(own->moved, i, j) += weight * (b->columns[1][k][i] - b->columns[0][k][i]);
        }
    for (size_t j = 0; small && j < own->u.cols; j++)
        small = !moves[j] || bmf_spread(bmf_matrix_column(own->moved, j), BLOCK, 0) <=
                                 SMALL_MOVE * own->spreads[j];
    if (!small) {
        bmf_matrix_add(own->moved, 1, own->u);
        bmf_matrix_add(b->changed, -1, own->values);
        return bmf_curve_add(curve, own->moved, p->weights[c], b->changed);
    }
    for (size_t j = 0; j < own->u.cols; j++)
        for (size_t o = 0; moves[j] && o < b->changed.cols; o++)
            for (size_t i = 0; i < BLOCK; i++)
                BMF_AT(b->changed, i, o) +=
                    BMF_AT(own->slopes, o * BLOCK + i, j) * BMF_AT(own->moved, i, j);
    return BMF_OK;
}

/* Leaves in `changed` the metric of the dies with group g of their partners. */
static bmf_status change_group(const plan *p, size_t g, const block *b) {
    double *before = b->term.data, *after = before + BLOCK;
    bmf_matrix_copy(b->changed, b->t[0]);
    for (size_t k = 0; k < p->terms->input_count; k++)
        b->mixed[k] = b->columns[p->group[k] == g][k];
    for (size_t e = p->first[g]; e < p->first[g + 1]; e++) {
        size_t m = p->touched[e];
        bmf_terms_evaluate(p->terms, b->columns[0], 0, m, bmf_matrix_columns(b->term, 0, 1));
        bmf_terms_evaluate(p->terms, b->mixed, 0, m, bmf_matrix_columns(b->term, 1, 1));
        bmf_axpy(-1, before, after, BLOCK);
        for (size_t o = 0; o < b->changed.cols; o++)
            bmf_axpy(BMF_AT(p->coefficients, m, o), after, bmf_matrix_column(b->changed, o), BLOCK);
    }
    for (size_t c = 0; c < p->terms->curve_count; c++)
        BMF_TRY(change_curve(p, c, g, b));
    to_metric(p, b->changed, b->changed);
    return BMF_OK;
}

static bmf_status add_block(const plan *p, size_t index, bmf_matrix sums) {
    BMF_SCRATCH(scratch);
    size_t inputs = p->terms->input_count, models = sums.rows, groups = p->groups;
    block b = {.mixed = BMF_NEW(&scratch, const double *, inputs),
               .changed = dense(&scratch, models),
               .term = dense(&scratch, 2),
               .curves = BMF_NEW(&scratch, curve_state, p->terms->curve_count)};
    gsl_rng *random = bmf_random_create(&scratch, p->ensemble->seed, 3 + index);
    for (size_t side = 0; side < 2; side++) {
        b.x[side] = dense(&scratch, inputs);
        b.t[side] = dense(&scratch, models);
        b.y[side] = dense(&scratch, models);
        b.columns[side] = BMF_NEW(&scratch, const double *, inputs);
        BMF_TRY(bmf_arena_status(&scratch));
        BMF_TRY(draw_dies(p, random, &b, side));
        for (size_t i = 0; i < BLOCK * models; i++) {
            BMF_AT(sums, i / BLOCK, 3 * groups) += b.y[side].data[i] / 2;
            BMF_AT(sums, i / BLOCK, 3 * groups + 1) += b.y[side].data[i] * b.y[side].data[i] / 2;
        }
    }
    for (size_t c = 0; c < p->terms->curve_count; c++)
        BMF_TRY(start_curve(p, c, &b, &scratch));
    for (size_t g = 0; g < groups; g++) {
        BMF_TRY(bmf_interrupt_check());
        BMF_TRY(change_group(p, g, &b));
        bmf_matrix_add(b.changed, -1, b.y[0]);
        for (size_t o = 0; o < models; o++) {
            const double *change = bmf_matrix_column(b.changed, o);
            BMF_AT(sums, o, g) += bmf_dot(change, change, BLOCK) / 2;
            BMF_AT(sums, o, groups + g) += bmf_dot(change, bmf_matrix_column(b.y[1], o), BLOCK);
            BMF_AT(sums, o, 2 * groups + g) += BLOCK * bmf_mean(change, BLOCK);
        }
    }
    return bmf_interrupt_check();
}

static bmf_status run_task(void *context, size_t task) {
    const plan *p = context;
    for (size_t index = task; index < p->blocks; index += TASKS)
        BMF_TRY(add_block(p, index, p->sums[task]));
    return BMF_OK;
}

static void list_terms(plan *p) {
    const bmf_terms *terms = p->terms;
    for (size_t g = 0, end = 0; g < p->groups; p->first[++g] = end)
        for (size_t m = 0; m < bmf_terms_polynomial(terms); m++) {
            bool touches = false;
            for (size_t f = terms->first_factor[m]; f < terms->first_factor[m + 1]; f++)
                touches = touches || p->group[terms->factors[f].input] == g;
            if (touches)
                p->touched[end++] = m;
        }
}

static bmf_status prepare(plan *p, size_t state, const size_t *group_of_input, size_t models,
                          bmf_arena *arena) {
    const bmf_terms *terms = p->terms;
    p->group = BMF_NEW(arena, size_t, terms->input_count);
    p->first = BMF_NEW(arena, size_t, p->groups + 1);
    p->touched = BMF_NEW(arena, size_t, terms->first_factor[bmf_terms_polynomial(terms)]);
    p->coefficients = bmf_matrix_create(arena, terms->count + 1, models);
    p->weights = BMF_NEW(arena, bmf_matrix, terms->curve_count);
    p->noise = BMF_NEW(arena, double, models);
    for (size_t task = 0; task < TASKS; task++)
        p->sums[task] = bmf_matrix_create(arena, models, 3 * p->groups + 2);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < terms->input_count; k++)
        p->group[k] = group_of_input[p->ensemble->placement.input_of[k]];
    list_terms(p);
    for (size_t o = 0; o < models; o++) {
        bmf_output output = bmf_ensemble_output(p->ensemble, o + 1 < models ? o : BMF_BEST, state);
        bmf_axpy(1, output.function.coefficients, bmf_matrix_column(p->coefficients, o),
                 terms->count + 1);
        p->noise[o] = sqrt(output.noise);
    }
    for (size_t c = 0; c < terms->curve_count; c++)
        p->weights[c] = bmf_functions_weights(terms, c, p->coefficients, arena);
    BMF_TRY(bmf_arena_status(arena));
    double variance = 0;
    BMF_TRY(bmf_ensemble_moments(p->ensemble, bmf_ensemble_output(p->ensemble, BMF_BEST, state),
                                 &p->centre, &variance));
    p->centre = bmf_warp_invert(&p->ensemble->model->warp, p->centre);
    return BMF_OK;
}

/* The tasks are independent batches of dies, so their scatter gives the error of their mean. */
static void measure_errors(const plan *p, size_t model, double *errors) {
    size_t groups = p->groups;
    double dies = (double)(p->blocks * BLOCK) / TASKS;
    for (size_t g = 0; g < groups; g++) {
        double shares[TASKS];
        for (size_t task = 0; task < TASKS; task++) {
            double sum = BMF_AT(p->sums[task], model, 3 * groups);
            double squares = BMF_AT(p->sums[task], model, 3 * groups + 1) - sum * sum / dies;
            shares[task] = squares > 0 ? BMF_AT(p->sums[task], model, g) / squares : 0;
        }
        errors[g] = bmf_spread(shares, TASKS, bmf_mean(shares, TASKS)) / sqrt(TASKS - 1);
    }
}

bmf_status bmf_shares_sample(const bmf_ensemble *ensemble, size_t state,
                             const size_t *group_of_input, size_t dies, double *alone,
                             bmf_matrix total, double *errors) {
    BMF_SCRATCH(scratch);
    size_t groups = total.cols;
    plan p = {.ensemble = ensemble,
              .terms = &ensemble->model->terms,
              .groups = groups,
              .blocks = (dies + BLOCK - 1) / BLOCK};
    BMF_TRY(prepare(&p, state, group_of_input, total.rows, &scratch));
    BMF_TRY(bmf_parallel_for(TASKS, run_task, &p));
    if (errors)
        measure_errors(&p, total.rows - 1, errors);
    bmf_matrix sums = p.sums[0];
    for (size_t task = 1; task < TASKS; task++)
        bmf_matrix_add(sums, 1, p.sums[task]);
    for (size_t o = 0; o < total.rows; o++) {
        double mean = BMF_AT(sums, o, 3 * groups) / (double)(p.blocks * BLOCK);
        double squares = BMF_AT(sums, o, 3 * groups + 1) - mean * BMF_AT(sums, o, 3 * groups);
        if (!isfinite(squares))
            return BMF_FAIL(BMF_NUMERIC_FAILED, "the model overflows under these distributions");
        for (size_t g = 0; squares > 0 && g < groups; g++) {
            double own = BMF_AT(sums, o, groups + g) - mean * BMF_AT(sums, o, 2 * groups + g);
            BMF_AT(total, o, g) = fmin(1, BMF_AT(sums, o, g) / squares);
            alone[g] = fmin(BMF_AT(total, o, g), fmax(0, own / squares));
        }
    }
    return BMF_OK;
}
