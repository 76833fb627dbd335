/* Finds where C-BMF starts and how many steps it takes.
 *
 * The start gives all terms one variance, so it depends on the samples through four numbers only.
 * That lets every fold share it, and leaves the held-out rows a fair judge of the steps, which fit
 * a variance to each term and in the end overfit. */
#include <math.h>

#include "core/linalg.h"
#include "core/threads.h"
#include "solve/evidence/correlated.h"
#include "solve/simplex.h"

/* The folds stop after PATIENCE steps that did not lower the squared error by the share GAIN. */
enum { FOLDS = 4, PATIENCE = 2 };
static const double GAIN = 0.005;

/* The parameters of the start: the logarithms of the terms' total variance, of the noise and of
 * (1 - r) / r, and the power with which the coefficients follow their state's spread. */
enum { SIGNAL, NOISE, UNLIKENESS, POWER, PARAMETERS };
/* A weak normal prior settles the parameters about which the samples say nothing. */
static const double USUAL[PARAMETERS] = {-0.3, -2.3, -4.6, 0.5};
static const double STIFFNESS[PARAMETERS] = {0.05, 0.05, 0.05, 2};
/* A state's spread is averaged with the others', whose weight falls by this factor a step. */
static const double NEIGHBOUR_WEIGHT = 0.6;

typedef struct {
    bmf_matrix distances, gram;
    double *spread; /* of y in each state; 0 outside the cluster */
    bmf_correlated *prior;
    bmf_marginal *marginal;
} start_search;

static void measure_spreads(const start_search *s, const bmf_rows *rows) {
    size_t n = rows->g.rows;
    double mean_square = bmf_dot(rows->y, rows->y, n) / (double)n + 1e-300;
    for (size_t a = 0; a < s->distances.rows; a++) {
        double sum = 1, count = 1;
        for (size_t i = 0; i < n; i++) {
            double weight = pow(NEIGHBOUR_WEIGHT, BMF_AT(s->distances, a, rows->state[i]));
            sum += weight * rows->y[i] * rows->y[i] / mean_square;
            count += weight;
        }
        s->spread[a] = BMF_AT(s->prior->correlation, a, a) > 0 ? sqrt(sum / count) : 0;
    }
}

/* Also leaves the point's R and noise in the prior. */
static double start_cost(const double *point, const void *context) {
    const start_search *s = context;
    bmf_correlated *prior = s->prior;
    double correlation = 1 / (1 + exp(point[UNLIKENESS])), penalty = 0;
    for (size_t b = 0; b < s->distances.cols; b++)
        for (size_t a = 0; a < s->distances.rows; a++)
            if (s->spread[a] > 0 && s->spread[b] > 0)
                BMF_AT(prior->correlation, a, b) = pow(correlation, BMF_AT(s->distances, a, b)) *
                                                   pow(s->spread[a] * s->spread[b], point[POWER]);
    if (!prior->noise_is_fixed)
        prior->noise = exp(point[NOISE]) + prior->least_noise;
    bmf_matrix_fill(s->marginal->lower, 0);
    bmf_marginal_add(s->marginal, exp(point[SIGNAL]), s->gram, prior->correlation);
    bmf_marginal_solve(s->marginal, prior->noise);
    for (size_t k = 0; k < PARAMETERS; k++)
        penalty += STIFFNESS[k] * pow(point[k] - USUAL[k], 2);
    return s->marginal->deviance + penalty;
}

/* Copies the rows that are not in that fold, and compresses them. The fold FOLDS is empty. */
static bmf_status training_rows(const bmf_rows *all, size_t fold, bmf_arena *arena,
                                bmf_rows *rows) {
    size_t total = all->g.rows, n = 0;
    for (size_t i = 0; i < total; i++)
        n += i % FOLDS != fold;
    *rows = (bmf_rows){.g = bmf_matrix_create(arena, n, all->g.cols),
                       .y = BMF_NEW(arena, double, n),
                       .state = BMF_NEW(arena, size_t, n)};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0, k = 0; i < total; i++) {
        if (i % FOLDS == fold)
            continue;
        for (size_t m = 0; m < all->g.cols; m++)
            BMF_AT(rows->g, k, m) = BMF_AT(all->g, i, m);
        rows->y[k] = all->y[i];
        rows->state[k++] = all->state[i];
    }
    return bmf_rows_compress(rows);
}

static bmf_status choose_start(const bmf_rows *all, bmf_matrix distances, bmf_correlated *prior) {
    BMF_SCRATCH(scratch);
    bmf_rows rows = {0};
    bmf_marginal marginal = {0};
    BMF_TRY(training_rows(all, FOLDS, &scratch, &rows));
    BMF_TRY(bmf_marginal_create(&rows, distances.rows, &scratch, &marginal));
    start_search s = {distances, marginal.inverse, BMF_NEW(&scratch, double, distances.rows), prior,
                      &marginal};
    BMF_TRY(bmf_arena_status(&scratch));
    measure_spreads(&s, all);
    for (size_t m = 0; m < rows.g.cols; m++)
        prior->variance[m] = 1 / (double)rows.g.cols;
    BMF_TRY(bmf_weighted_gram(rows.g, prior->variance, s.gram));
    double point[PARAMETERS] = {USUAL[SIGNAL], USUAL[NOISE], USUAL[UNLIKENESS], USUAL[POWER]};
    double moves[PARAMETERS] = {-0.7, prior->noise_is_fixed ? 0 : -1.5, 1.5, 0.5}, cost = 0;
    BMF_TRY(bmf_simplex_minimize(&(bmf_simplex){start_cost, &s, PARAMETERS, moves, 0.25}, point,
                                 &cost));
    bmf_scale(exp(point[SIGNAL]), prior->variance, rows.g.cols);
    return BMF_OK;
}

typedef struct {
    const bmf_rows *all;
    bmf_rows rows;
    bmf_marginal marginal;
    bmf_correlated prior;
    bmf_matrix gram, means;
    bool started;
    double square; /* the sum of the squared errors on the fold's own rows */
} fold_fit;

static bmf_status create_fold(const bmf_rows *all, size_t fold, const bmf_correlated *start,
                              bmf_arena *arena, fold_fit *fit) {
    size_t states = start->correlation.rows;
    *fit = (fold_fit){.all = all, .prior = bmf_correlated_clone(start, all->g.cols, arena)};
    BMF_TRY(training_rows(all, fold, arena, &fit->rows));
    BMF_TRY(bmf_marginal_create(&fit->rows, states, arena, &fit->marginal));
    fit->gram = bmf_matrix_create(arena, fit->rows.g.rows, fit->rows.g.rows);
    fit->means = bmf_matrix_create(arena, all->g.cols, states);
    return bmf_arena_status(arena);
}

static bmf_status advance_fold(void *context, size_t fold) {
    fold_fit *fit = (fold_fit *)context + fold;
    const bmf_rows *all = fit->all;
    BMF_TRY(fit->started ? bmf_correlated_fast_step(&fit->marginal, fit->gram, &fit->prior)
                         : bmf_correlated_solve(&fit->prior, fit->gram, &fit->marginal));
    fit->started = true;
    BMF_TRY(bmf_marginal_means(&fit->marginal, fit->rows.g, fit->prior.variance,
                               fit->prior.correlation, fit->means));
    fit->square = 0;
    for (size_t i = fold; i < all->g.rows; i += FOLDS) {
        double miss = all->y[i];
        for (size_t m = 0; m < all->g.cols; m++)
            miss -= BMF_AT(all->g, i, m) * BMF_AT(fit->means, m, all->state[i]);
        fit->square += miss * miss;
    }
    return BMF_OK;
}

bmf_status bmf_correlated_search(const bmf_rows *rows, bmf_matrix distances, bmf_correlated *prior,
                                 size_t *steps, double *square) {
    BMF_SCRATCH(scratch);
    fold_fit fits[FOLDS];
    size_t folds = bmf_min(FOLDS, rows->g.rows), last_gain = 0;
    BMF_TRY(choose_start(rows, distances, prior));
    for (size_t fold = 0; fold < folds; fold++)
        BMF_TRY(create_fold(rows, fold, prior, &scratch, &fits[fold]));
    *steps = 0;
    *square = INFINITY;
    for (size_t step = 0; step <= bmf_min(last_gain + PATIENCE, BMF_MOST_CHOSEN_STEPS); step++) {
        BMF_TRY(bmf_parallel_for(folds, advance_fold, fits));
        double sum = 0;
        for (size_t fold = 0; fold < folds; fold++)
            sum += fits[fold].square;
        if (sum < *square * (1 - GAIN))
            last_gain = step;
        if (sum < *square * (1 - 1e-9)) {
            *square = sum;
            *steps = step;
        }
    }
    return BMF_OK;
}
