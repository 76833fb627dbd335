/* The greedy start of C-BMF: take the term that is most correlated with the residual, give it the
 * prior N(0, R), refit, and repeat. Such a sequence is a path. Each fold follows one, which gives
 * the held-out error for every number of terms.
 *
 * A term g adds U U' to the covariance C, with U = diag(g) P' chol(R) and P the states' membership,
 * so C^-1 follows by Woodbury's identity. The folds divide the contrasts and not the samples, since
 * the contrasts have independent noise. */
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/threads.h"
#include "solve/evidence/correlated.h"
#include "solve/evidence/state_kernels.h"

/* A path ends at MOST_TERMS, or PATIENCE terms after its least held-out error. */
enum { MOST_TERMS = 120, PATIENCE = 8 };

typedef struct {
    bmf_arena arena;
    const bmf_rows *rows;
    size_t *row, training; /* the training rows by state, then the held-out ones */
    bmf_matrix g;          /* all the rows, transposed so that a state is one block */
    size_t *first;         /* the first column of each state in g */
    bmf_matrix root, correlation, inverse, columns, update, inner;
    double *b, *sums, *mixed, *scores;
    size_t count, taken[MOST_TERMS];
} path;

static bmf_status start_path(path *p, const size_t *fold_of, size_t fold, bmf_matrix correlation,
                             double noise) {
    size_t total = p->rows->g.rows, states = correlation.rows, count = 0;
    p->row = BMF_NEW(&p->arena, size_t, total);
    p->first = BMF_NEW(&p->arena, size_t, states + 1);
    BMF_TRY(bmf_arena_status(&p->arena));
    for (int held = 0; held < 2; held++) {
        p->training = count;
        for (size_t i = 0; i < total; i++)
            if ((fold_of[i] == fold) == held)
                p->row[count++] = i;
    }
    size_t n = p->training;
    p->correlation = correlation;
    p->root = bmf_matrix_clone(&p->arena, correlation);
    p->inverse = bmf_matrix_create(&p->arena, n, n);
    p->columns = bmf_matrix_create(&p->arena, total + states, states); /* also a work space */
    p->update = bmf_matrix_create(&p->arena, states, n);
    p->inner = bmf_matrix_create(&p->arena, states, states);
    p->b = BMF_NEW(&p->arena, double, n);
    p->sums = BMF_NEW(&p->arena, double, 2 * states);
    p->scores = BMF_NEW(&p->arena, double, 2 * p->g.rows + total);
    BMF_TRY(bmf_arena_status(&p->arena));
    p->columns.rows = n;
    p->mixed = p->sums + states;
    for (size_t i = 0; i < total; i++)
        p->first[p->rows->state[i] + 1]++;
    for (size_t s = 0; s < states; s++)
        p->first[s + 1] += p->first[s];
    for (size_t i = 0; i < n; i++)
        p->b[i] = p->rows->y[p->row[i]] / noise;
    bmf_matrix_add_diagonal(p->inverse, 1 / noise);
    BMF_TRY(bmf_cholesky(p->root));
    for (size_t b = 1; b < states; b++)
        memset(bmf_matrix_column(p->root, b), 0, b * sizeof(double));
    return BMF_OK;
}

/* The term with the largest sum over states of |column . residual|. The residual is noise * b. */
static size_t best_term(const path *p) {
    size_t terms = p->g.rows, best = 0;
    double *scores = p->scores, *products = scores + terms, *residual = products + terms;
    memset(scores, 0, terms * sizeof *scores);
    for (size_t i = 0; i < p->training; i++)
        residual[p->row[i]] = p->b[i];
    for (size_t s = 0; s < p->root.rows; s++) {
        bmf_gemv(1, bmf_matrix_columns(p->g, p->first[s], p->first[s + 1] - p->first[s]), BMF_AS_IS,
                 residual + p->first[s], 0, products);
#pragma omp simd
        for (size_t m = 0; m < terms; m++)
            scores[m] += fabs(products[m]);
    }
    for (size_t k = 0; k < p->count; k++)
        scores[p->taken[k]] = -1;
    for (size_t m = 0; m < terms; m++)
        best = scores[m] > scores[best] * (1 + 1e-9) ? m : best;
    return best;
}

static bmf_status take_term(path *p) {
    size_t term = best_term(p), n = p->training, states = p->root.rows;
    const double *g = bmf_matrix_column(p->rows->g, term);
    const size_t *state = p->rows->state;
    p->taken[p->count++] = term;
    bmf_matrix_fill(p->columns, 0);
    for (size_t j = 0; j < n; j++)
        bmf_axpy(g[p->row[j]], bmf_matrix_column(p->inverse, j),
                 bmf_matrix_column(p->columns, state[p->row[j]]), n);
    /* update = (C^-1 U)', and inner = I + U' C^-1 U */
    bmf_gemm(1, p->root, BMF_TRANSPOSED, p->columns, BMF_TRANSPOSED, 0, p->update);
    bmf_matrix gathered = bmf_matrix_view(p->columns.data, states, states);
    bmf_matrix_fill(gathered, 0);
    for (size_t j = 0; j < n; j++)
        bmf_axpy(g[p->row[j]], bmf_matrix_column(p->update, j),
                 bmf_matrix_column(gathered, state[p->row[j]]), states);
    bmf_gemm(1, gathered, BMF_AS_IS, p->root, BMF_AS_IS, 0, p->inner);
    bmf_matrix_add_diagonal(p->inner, 1);
    BMF_TRY(bmf_cholesky(p->inner));
    bmf_lower_solve(p->inner, BMF_AS_IS, p->update);
    bmf_gemm(-1, p->update, BMF_TRANSPOSED, p->update, BMF_AS_IS, 1, p->inverse);
    memset(p->sums, 0, states * sizeof(double));
    for (size_t j = 0; j < n; j++)
        bmf_axpy(p->rows->y[p->row[j]], bmf_matrix_column(p->update, j), p->sums, states);
    bmf_gemv(-1, p->update, BMF_TRANSPOSED, p->sums, 1, p->b);
    return BMF_OK;
}

static double held_out_square(const path *p) {
    size_t states = p->root.rows, held = p->rows->g.rows - p->training;
    const size_t *state = p->rows->state, *row = p->row + p->training;
    double *misses = p->columns.data;
    for (size_t i = 0; i < held; i++)
        misses[i] = p->rows->y[row[i]];
    for (size_t k = 0; k < p->count; k++) {
        const double *g = bmf_matrix_column(p->rows->g, p->taken[k]);
        memset(p->sums, 0, states * sizeof(double));
        for (size_t j = 0; j < p->training; j++)
            p->sums[state[p->row[j]]] += p->b[j] * g[p->row[j]];
        bmf_gemv(1, p->correlation, BMF_AS_IS, p->sums, 0, p->mixed);
        for (size_t i = 0; i < held; i++)
            misses[i] -= g[row[i]] * p->mixed[state[row[i]]];
    }
    return bmf_dot(misses, misses, held);
}

typedef struct {
    const bmf_correlated_request *request;
    bmf_rows rows;
    bmf_matrix transposed, distances, correlation;
    size_t *fold_of, folds, most;
    double noise;
    path *paths;
    size_t until;       /* the count that the paths are to reach */
    bmf_matrix squares; /* counts x folds */
} search;

static bmf_status advance(void *context, size_t fold) {
    const search *s = context;
    path *p = &s->paths[fold];
    if (!p->rows) {
        *p = (path){.rows = &s->rows, .g = s->transposed};
        BMF_TRY(start_path(p, s->fold_of, fold, s->correlation, s->noise));
        BMF_AT(s->squares, 0, fold) = held_out_square(p);
    }
    while (p->count < s->until) {
        BMF_TRY(take_term(p));
        BMF_AT(s->squares, p->count, fold) = held_out_square(p);
    }
    return BMF_OK;
}

static void set_point(search *s, double correlation, double noise) {
    for (size_t k = 0; k < s->distances.rows * s->distances.cols; k++)
        s->correlation.data[k] = pow(correlation, s->distances.data[k]);
    s->noise = noise;
    s->until = 0;
    for (size_t fold = 0; fold <= s->folds; fold++) {
        bmf_arena_free(&s->paths[fold].arena);
        s->paths[fold].rows = NULL;
    }
}

static bmf_status try_point(search *s, double correlation, double noise,
                            bmf_correlated_start *best) {
    bmf_correlated_start own = {correlation, noise, 0, best->terms, INFINITY, s->rows.g.rows};
    set_point(s, correlation, noise);
    while (s->until < bmf_min(s->most, own.term_count + PATIENCE)) {
        size_t count = s->until;
        s->until = bmf_min(s->most, own.term_count + PATIENCE);
        BMF_TRY(bmf_parallel_for(s->folds, advance, s));
        for (; count <= s->until; count++) {
            double square = 0;
            for (size_t fold = 0; fold < s->folds; fold++)
                square += BMF_AT(s->squares, count, fold);
            if (square < own.square * (1 - 1e-9)) {
                own.square = square;
                own.term_count = count;
            }
        }
    }
    if (own.square < best->square * (1 - 1e-9))
        *best = own;
    return BMF_OK;
}

static bmf_status choose(search *s, bmf_correlated_start *start) {
    const bmf_correlated_request *request = s->request;
    for (size_t r = 0; r < request->correlation_count; r++)
        for (size_t v = 0; v < request->noise_count; v++)
            BMF_TRY(try_point(s, request->correlations[r], request->noises[v], start));
    set_point(s, start->correlation, start->noise);
    s->until = start->term_count;
    BMF_TRY(advance(s, s->folds));
    memcpy(start->terms, s->paths[s->folds].taken, start->term_count * sizeof(size_t));
    return BMF_OK;
}

static bmf_status start_cluster(const bmf_design *design, const bmf_correlated_request *request,
                                size_t which, bmf_correlated_start *start) {
    BMF_SCRATCH(scratch);
    search s = {.request = request};
    BMF_TRY(
        bmf_cluster_rows(design, request->cluster, which, BMF_MOST_SEARCH_ROWS, &scratch, &s.rows));
    BMF_TRY(bmf_states_steps(&design->samples->states, &scratch, &s.distances));
    size_t n = s.rows.g.rows, terms = design->samples->terms->count;
    start->square = n < 2 ? 0 : INFINITY;
    if (n < 2)
        return BMF_OK;
    s.folds = bmf_min(request->folds, n);
    s.most = bmf_min(MOST_TERMS, terms);
    s.transposed = bmf_matrix_create(&scratch, terms, n);
    s.correlation = bmf_matrix_clone(&scratch, s.distances);
    s.fold_of = BMF_NEW(&scratch, size_t, n);
    s.paths = BMF_NEW(&scratch, path, s.folds + 1);
    s.squares = bmf_matrix_create(&scratch, s.most + 1, s.folds + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t m = 0; m < terms; m++)
        for (size_t i = 0; i < n; i++)
            BMF_AT(s.transposed, m, i) = BMF_AT(s.rows.g, i, m);
    BMF_TRY(bmf_folds_assign(n, s.rows.state, s.folds, request->seed, s.fold_of));
    bmf_status status = choose(&s, start);
    set_point(&s, 0, 0);
    return status;
}

bmf_status bmf_greedy_start(const bmf_samples *samples, const bmf_correlated_request *request,
                            bmf_arena *arena) {
    BMF_SCRATCH(scratch);
    bmf_design design = {0};
    BMF_TRY(bmf_design_build(samples, request->intercept, &scratch, &design));
    for (size_t which = 0; which < request->cluster_count; which++) {
        request->starts[which] =
            (bmf_correlated_start){.correlation = request->correlations[0],
                                   .noise = request->noises[0],
                                   .terms = BMF_NEW(arena, size_t, MOST_TERMS)};
        BMF_TRY(bmf_arena_status(arena));
        BMF_TRY(start_cluster(&design, request, which, &request->starts[which]));
    }
    return BMF_OK;
}
