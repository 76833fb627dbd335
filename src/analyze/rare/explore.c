#include "analyze/rare/explore.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "core/random.h"

enum { SIZE = BMF_EXPLORED_DIES, CHAIN = 5, SEEDS = SIZE / CHAIN };

typedef struct {
    const bmf_boundary *boundary;
    bmf_widening widening;
    gsl_rng *random;
    bmf_matrix dies;
    double badness[SIZE], stride;
    size_t order[SIZE];
} walk;

static bmf_status judge(walk *w, size_t first, size_t count) {
    double sd[SIZE], *badness = w->badness + first;
    bmf_matrix dies = bmf_matrix_block(w->dies, first, 0, count, w->dies.cols);
    BMF_TRY(bmf_rare_metric_evaluate(w->boundary->metric, dies, badness, sd));
    for (size_t i = 0; i < count; i++)
        badness[i] =
            BMF_AT(dies, i, dies.cols - 1) * bmf_boundary_width(w->boundary, w->widening, sd[i]) -
            bmf_boundary_margin(w->boundary, badness[i]);
    return bmf_interrupt_check();
}

static void move_worst_to_front(const walk *w, double *column, size_t count) {
    double kept[SIZE];
    for (size_t i = 0; i < count; i++)
        kept[i] = column[w->order[SIZE - 1 - i]];
    memcpy(column, kept, count * sizeof *column);
}

static void keep_worst(walk *w, size_t count) {
    move_worst_to_front(w, w->badness, count);
    for (size_t k = 0; k < w->dies.cols; k++)
        move_worst_to_front(w, bmf_matrix_column(w->dies, k), count);
}

/* One Crank-Nicolson step of every chain, from the rows at `from` to those that follow them. */
static bmf_status advance(walk *w, size_t from, double threshold) {
    size_t to = from + SEEDS, accepted = 0;
    double kept = sqrt(1 - w->stride * w->stride);
    for (size_t k = 0; k < w->dies.cols; k++) {
        double *column = bmf_matrix_column(w->dies, k);
        bmf_random_normals(w->random, column + to, SEEDS);
        for (size_t i = 0; i < SEEDS; i++)
            column[to + i] = kept * column[from + i] + w->stride * column[to + i];
    }
    BMF_TRY(judge(w, to, SEEDS));
    for (size_t i = 0; i < SEEDS; i++) {
        if (w->badness[to + i] > threshold) {
            accepted++;
            continue;
        }
        w->badness[to + i] = w->badness[from + i];
        for (size_t k = 0; k < w->dies.cols; k++)
            BMF_AT(w->dies, to + i, k) = BMF_AT(w->dies, from + i, k);
    }
    w->stride = fmin(1, w->stride * exp(((double)accepted / SEEDS - 0.4) / 2));
    return BMF_OK;
}

bmf_status bmf_explore(const bmf_boundary *boundary, bmf_widening widening, gsl_rng *random,
                       bmf_exploration *found) {
    walk w = {.boundary = boundary,
              .widening = widening,
              .random = random,
              .dies = found->dies,
              .stride = 0.7};
    bmf_random_normals(random, w.dies.data, SIZE * w.dies.cols);
    BMF_TRY(judge(&w, 0, SIZE));
    for (found->chance = 1;; found->chance /= CHAIN) {
        gsl_sort_index(w.order, w.badness, 1, SIZE);
        double threshold = w.badness[w.order[SIZE - SEEDS - 1]];
        bool is_stuck = threshold == w.badness[w.order[SIZE - 1]];
        if (threshold > 0 || is_stuck || found->chance < pow(10, -BMF_DEEPEST_DECADE)) {
            size_t count = SEEDS;
            while (count < SIZE && w.badness[w.order[SIZE - 1 - count]] > 0)
                count++;
            keep_worst(&w, count);
            found->dies.rows = count;
            found->dies.cols--;
            found->shortfall = fmax(0, -threshold);
            found->chance *= is_stuck && threshold <= 0 ? 0 : (double)count / SIZE;
            return BMF_OK;
        }
        keep_worst(&w, SEEDS);
        for (size_t step = 0; step + 1 < CHAIN; step++)
            BMF_TRY(advance(&w, step * SEEDS, threshold));
    }
}
