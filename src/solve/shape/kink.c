#include "solve/shape/kink.h"

#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/symmetric.h"

enum { MOST_PIECES = 4, MOST_PRODUCTS = MOST_PIECES * (MOST_PIECES - 1) / 2 };
enum { WIDTH = BMF_MOST_PROJECTIONS + 1 + MOST_PRODUCTS, MOST_ROUNDS = 25, POLISHING_ROUNDS = 8 };
enum { ROWS_FOR_WEIGHT = 4 };

/* In rows' worth: it holds a piece with few rows near where it was. */
static const double DAMPING = 0.5;
/* The residual must fall to this share of a parabola's, and to this with each further piece. */
static const double SHARPER = 0.9, FURTHER = 0.7;
/* The square of the standard errors that an input's weight needs. */
static const double GARROTE = 4;

typedef struct {
    bmf_matrix x; /* samples x projections, then a column of ones */
    const double *t;
    double *residuals;
    size_t *piece;
    bmf_matrix rows; /* work space, somewhat wider than x */
} problem;

/* t is about sign times the least of the pieces. */
typedef struct {
    size_t count;
    double sign, square;
    double weights[MOST_PIECES][WIDTH];
} pieces;

/* Sets each sample's piece and residual, and gives how many samples changed their piece. */
static size_t assign(const problem *p, pieces *fit) {
    size_t n = p->x.rows, changed = 0;
    bmf_matrix values = bmf_matrix_columns(p->rows, 0, fit->count);
    bmf_gemm(1, p->x, BMF_AS_IS, (bmf_matrix){p->x.cols, fit->count, WIDTH, fit->weights[0]},
             BMF_AS_IS, 0, values);
    for (size_t i = 0; i < n; i++) {
        size_t lowest = 0;
        for (size_t k = 1; k < fit->count; k++)
            lowest = BMF_AT(values, i, k) < BMF_AT(values, i, lowest) ? k : lowest;
        changed += p->piece[i] != lowest;
        p->piece[i] = lowest;
        p->residuals[i] = p->t[i] - fit->sign * BMF_AT(values, i, lowest);
    }
    fit->square = bmf_dot(p->residuals, p->residuals, n);
    return changed;
}

/* Copies one piece's rows of x, with their residuals as a last column. */
static bmf_matrix gather(const problem *p, size_t piece) {
    bmf_matrix rows = bmf_matrix_columns(p->rows, 0, p->x.cols + 1);
    for (size_t j = 0; j < rows.cols; j++) {
        const double *from = j < p->x.cols ? bmf_matrix_column(p->x, j) : p->residuals;
        rows.rows = 0;
        for (size_t i = 0; i < p->x.rows; i++)
            if (p->piece[i] == piece)
                BMF_AT(rows, rows.rows++, j) = from[i];
    }
    return rows;
}

/* Regresses the last column on the others, and gives the sum of squares that remains. */
static double regress(bmf_matrix rows, double damping, double *weights) {
    double entries[(WIDTH + 1) * (WIDTH + 1)] = {0};
    size_t count = rows.cols - 1;
    bmf_matrix all = bmf_matrix_view(entries, rows.cols, rows.cols);
    bmf_matrix gram = bmf_matrix_block(all, 0, 0, count, count);
    if (rows.rows)
        bmf_syrk(1, rows, BMF_TRANSPOSED, 0, all);
    bmf_matrix_add_diagonal(gram, damping);
    memset(weights, 0, count * sizeof *weights);
    if (bmf_cholesky(gram) == BMF_OK) {
        memcpy(weights, bmf_matrix_column(all, count), count * sizeof *weights);
        bmf_cholesky_solve(gram, bmf_matrix_view(weights, count, 1));
    }
    return BMF_AT(all, count, count) - bmf_dot(weights, bmf_matrix_column(all, count), count);
}

/* The rounds need not descend, so the best is kept. */
static pieces alternate(const problem *p, pieces fit) {
    assign(p, &fit);
    pieces best = fit;
    for (size_t round = 0, stalled = 0; round < MOST_ROUNDS && stalled < 2; round++) {
        for (size_t k = 0; k < fit.count; k++) {
            double step[WIDTH];
            regress(gather(p, k), DAMPING, step);
            bmf_axpy(fit.sign, step, fit.weights[k], p->x.cols);
        }
        assign(p, &fit);
        stalled = fit.square < 0.99 * best.square ? 0 : stalled + 1;
        best = fit.square < best.square ? fit : best;
    }
    return best;
}

/* Splits one piece in two along the direction in which its residuals curve most like the kink. */
static bmf_status split(const problem *p, pieces *fit, size_t piece) {
    size_t count = p->x.cols - 1;
    double entries[WIDTH * WIDTH] = {0}, values[WIDTH], mean[WIDTH];
    bmf_matrix hessian = bmf_matrix_view(entries, count, count);
    assign(p, fit);
    bmf_matrix rows = gather(p, piece);
    double size = (double)bmf_max(rows.rows, 1);
    for (size_t j = 0; j < count; j++) {
        mean[j] = rows.rows ? bmf_mean(bmf_matrix_column(rows, j), rows.rows) : 0;
        for (size_t l = 0; l <= j; l++)
            for (size_t i = 0; i < rows.rows; i++)
                BMF_AT(hessian, j, l) += fit->sign * BMF_AT(rows, i, count + 1) / size *
                                         (BMF_AT(rows, i, j) - mean[j]) *
                                         (BMF_AT(rows, i, l) - mean[l]);
    }
    BMF_TRY(bmf_eigen(hessian, values));
    double *old = fit->weights[piece], *added = fit->weights[fit->count++];
    memcpy(added, old, sizeof *fit->weights);
    for (size_t j = 0; j < count; j++) {
        double change = values[0] * entries[j];
        old[j] -= change;
        added[j] += change;
        old[count] += change * mean[j];
        added[count] -= change * mean[j];
    }
    return BMF_OK;
}

static bmf_status add_piece(const problem *p, const pieces *fit, pieces *best) {
    best->square = INFINITY;
    for (size_t k = 0; k < bmf_max(fit->count, 2); k++) {
        pieces trial = *fit;
        if (fit->count == 1 && k == 1) {
            trial.sign = -1;
            bmf_scale(-1, trial.weights[0], WIDTH);
        }
        BMF_TRY(split(p, &trial, k % fit->count));
        trial = alternate(p, trial);
        *best = trial.square < best->square ? trial : *best;
    }
    return bmf_interrupt_check();
}

/* What remains when the products of the pieces' differences stand in for their kink. */
static double parabola_square(const problem *p, const pieces *fit) {
    double weights[WIDTH];
    size_t n = p->x.rows, width = p->x.cols, used = width;
    bmf_matrix u = bmf_matrix_columns(p->rows, width + MOST_PRODUCTS + 1, fit->count - 1);
    bmf_matrix_copy(p->rows, p->x);
    for (size_t k = 0; k < u.cols; k++) {
        for (size_t j = 0; j < width; j++)
            weights[j] = fit->weights[k + 1][j] - fit->weights[0][j];
        bmf_gemv(1, p->x, BMF_AS_IS, weights, 0, bmf_matrix_column(u, k));
        for (size_t l = 0; l <= k; l++, used++)
            for (size_t i = 0; i < n; i++)
                BMF_AT(p->rows, i, used) = BMF_AT(u, i, k) * BMF_AT(u, i, l);
    }
    memcpy(bmf_matrix_column(p->rows, used), p->t, n * sizeof(double));
    return regress(bmf_matrix_columns(p->rows, 0, used + 1), 1e-6, weights);
}

/* The same fit in all inputs: t = slopes . x + sign min(0, the kink's projections). */
typedef struct {
    const bmf_samples *samples;
    const problem *p;
    double sign;
    bmf_matrix weights; /* (inputs + 1) x pieces: the first piece, then the others' differences */
    bmf_matrix values;  /* of those columns at the samples */
    double *mask;
} polishing;

static void find_residuals(const polishing *w) {
    bmf_curve_project(w->weights, w->samples->inputs, 0, w->values);
    for (size_t i = 0; i < w->values.rows; i++) {
        double least = 0;
        w->p->piece[i] = 0;
        for (size_t k = 1; k < w->values.cols; k++)
            if (BMF_AT(w->values, i, k) < least)
                least = BMF_AT(w->values, i, w->p->piece[i] = k);
        w->p->residuals[i] = w->p->t[i] - w->sign * (w->values.data[i] + least);
    }
}

/* Coordinate descent on one column, with Breiman's garrote to leave out the inputs that only chance
 * supports. A piece's mask has a mean of 0, so that its steps leave the mean slopes alone. */
static void sweep(const polishing *w, size_t piece, const size_t *allowed) {
    size_t n = w->values.rows, inputs = w->weights.rows - 1;
    double *residuals = w->p->residuals, *mask = w->mask, share = 0;
    double noise = bmf_dot(residuals, residuals, n) / (double)n;
    for (size_t i = 0; i < n; i++)
        share += piece && w->p->piece[i] == piece ? 1 / (double)n : 0;
    for (size_t i = 0; i < n; i++)
        mask[i] = w->sign * (piece ? (w->p->piece[i] == piece) - share : 1);
    for (size_t k = 0; k <= inputs; k++) {
        /* The last coordinate is the constant. */
        const double *x =
            k < inputs ? w->samples->inputs[k] : bmf_matrix_column(w->p->x, w->p->x.cols - 1);
        double mean = k < inputs ? bmf_mean(x, n) : 0, along = 0, square = 0;
#pragma omp simd reduction(+ : along, square)
        for (size_t i = 0; i < n; i++) {
            along += mask[i] * (x[i] - mean) * residuals[i];
            square += mask[i] * (x[i] - mean) * mask[i] * (x[i] - mean);
        }
        if (!(square > 0) || (piece && k < inputs && allowed && allowed[k] == BMF_NOT_FOUND))
            continue;
        /* The first piece's own slope is the mean slope less the other pieces' shares. */
        double old = piece ? BMF_AT(w->weights, k, piece) : 0, best = old + along / square;
        if (piece && k < inputs)
            best *= fmax(0, 1 - GARROTE * noise / (best * best * square + 1e-300));
        else if (k < inputs)
            best = along * along > GARROTE * noise * square ? best : 0;
        double step = best - old;
        for (size_t i = 0; step != 0 && i < n; i++)
            residuals[i] -= step * mask[i] * (x[i] - mean);
        BMF_AT(w->weights, k, piece) += step;
        BMF_AT(w->weights, inputs, piece) -= step * mean;
        BMF_AT(w->weights, k, 0) -= step * share;
        BMF_AT(w->weights, inputs, 0) += step * share * mean;
    }
}

static bmf_status make_curve(const bmf_samples *samples, const problem *p, const pieces *fit,
                             const bmf_kink_request *request, bmf_arena *arena, bmf_curve *kink) {
    bmf_matrix projection = request->projection;
    polishing w = {samples,
                   p,
                   fit->sign,
                   bmf_matrix_create(arena, projection.rows, fit->count),
                   bmf_matrix_columns(p->rows, 0, fit->count),
                   bmf_matrix_column(p->rows, fit->count)};
    *kink = (bmf_curve){BMF_CURVE_KINK, .centres = bmf_matrix_create(arena, 0, fit->count - 1),
                        .mixing = bmf_matrix_create(arena, 1, 1)};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < fit->count; k++) {
        double difference[WIDTH], *column = bmf_matrix_column(w.weights, k);
        for (size_t j = 0; j <= projection.cols; j++)
            difference[j] = fit->weights[k][j] - (k ? fit->weights[0][j] : 0);
        bmf_gemv(1, projection, BMF_AS_IS, difference, 0, column);
        column[projection.rows - 1] += difference[projection.cols];
    }
    for (size_t round = 0; round < POLISHING_ROUNDS; round++) {
        find_residuals(&w);
        for (size_t k = 0; k < fit->count; k++)
            sweep(&w, k, request->allowed);
        BMF_TRY(bmf_interrupt_check());
    }
    kink->projection = bmf_matrix_columns(w.weights, 1, fit->count - 1);
    bmf_matrix values = bmf_matrix_columns(p->rows, 0, 1);
    bmf_matrix_fill(values, 0);
    kink->mixing.data[0] = 1;
    BMF_TRY(bmf_curve_add_at(kink, samples->inputs, 0, kink->mixing, values));
    double spread = bmf_spread(values.data, values.rows, bmf_mean(values.data, values.rows));
    kink->mixing.data[0] = 1 / spread;
    kink->mixing.cols = spread > 0;
    return BMF_OK;
}

bmf_status bmf_kink_find(const bmf_samples *samples, const bmf_kink_request *request,
                         bmf_arena *arena, bmf_curve *kink, bool *is_sharp) {
    BMF_SCRATCH(scratch);
    size_t n = samples->count, width = request->projection.cols + 1;
    problem p = {bmf_matrix_create(&scratch, n, width), request->t, BMF_NEW(&scratch, double, n),
                 BMF_NEW(&scratch, size_t, n),
                 bmf_matrix_create(&scratch, n, width + MOST_PRODUCTS + MOST_PIECES)};
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_matrix_fill(p.x, 1);
    bmf_curve_project(request->projection, samples->inputs, 0,
                      bmf_matrix_columns(p.x, 0, width - 1));
    pieces fit = alternate(&p, (pieces){.count = 1, .sign = 1}), more = fit;
    /* Schwarz's criterion, for the weights of one more piece. */
    double needed = exp(-(double)width * log((double)n) / (double)n);
    *is_sharp = false;
    while (fit.count < MOST_PIECES && ROWS_FOR_WEIGHT * (fit.count + 1) * width <= n) {
        BMF_TRY(add_piece(&p, &fit, &more));
        if (!(more.square < fmin(needed, fit.count > 1 ? FURTHER : 1) * fit.square))
            break;
        *is_sharp = more.square < SHARPER * parabola_square(&p, &more);
        fit = more;
    }
    *kink = (bmf_curve){0};
    return fit.count > 1 ? make_curve(samples, &p, &fit, request, arena, kink) : BMF_OK;
}
