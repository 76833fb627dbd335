#include "analyze/walk.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "core/random.h"

/* The share of the steps that the stride is tuned to have accepted. */
static const double ACCEPTED = 0.4;

bmf_status bmf_walk_start(bmf_walk *walk, bmf_arena *arena) {
    size_t size = walk->dies.rows;
    walk->badness = BMF_NEW(arena, double, size);
    walk->buffer = BMF_NEW(arena, double, size);
    walk->order = BMF_NEW(arena, size_t, size);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < walk->dies.cols; k++)
        bmf_random_normals(walk->random, bmf_matrix_column(walk->dies, k), size);
    BMF_TRY(walk->judge(walk->context, walk->dies, walk->badness));
    gsl_sort_index(walk->order, walk->badness, 1, size);
    return BMF_OK;
}

double bmf_walk_threshold(const bmf_walk *walk) {
    return walk->badness[walk->order[walk->dies.rows - walk->seeds - 1]];
}

void bmf_walk_keep_worst(bmf_walk *walk, size_t count) {
    for (size_t k = 0; k <= walk->dies.cols; k++) {
        double *column = k < walk->dies.cols ? bmf_matrix_column(walk->dies, k) : walk->badness;
        for (size_t i = 0; i < count; i++)
            walk->buffer[i] = column[walk->order[walk->dies.rows - 1 - i]];
        memcpy(column, walk->buffer, count * sizeof *column);
    }
}

/* Extends every chain by one step, from the rows at `from` to those that follow them. */
static bmf_status advance(bmf_walk *walk, size_t from, double threshold) {
    size_t seeds = walk->seeds, accepted = 0;
    bmf_matrix old = bmf_matrix_block(walk->dies, from, 0, seeds, walk->dies.cols);
    bmf_matrix next = bmf_matrix_block(walk->dies, from + seeds, 0, seeds, walk->dies.cols);
    double kept = sqrt(1 - walk->stride * walk->stride), *badness = walk->badness + from + seeds;
    for (size_t k = 0; k < next.cols; k++) {
        bmf_random_normals(walk->random, bmf_matrix_column(next, k), seeds);
        for (size_t i = 0; i < seeds; i++)
            BMF_AT(next, i, k) = kept * BMF_AT(old, i, k) + walk->stride * BMF_AT(next, i, k);
    }
    BMF_TRY(walk->judge(walk->context, next, badness));
    for (size_t k = 0; k < next.cols; k++)
        for (size_t i = 0; i < seeds; i++)
            BMF_AT(next, i, k) = badness[i] > threshold ? BMF_AT(next, i, k) : BMF_AT(old, i, k);
    for (size_t i = 0; i < seeds; i++) {
        accepted += badness[i] > threshold;
        badness[i] = badness[i] > threshold ? badness[i] : walk->badness[from + i];
    }
    walk->stride = fmin(1, walk->stride * exp(((double)accepted / (double)seeds - ACCEPTED) / 2));
    return BMF_OK;
}

bmf_status bmf_walk_descend(bmf_walk *walk) {
    double threshold = bmf_walk_threshold(walk);
    bmf_walk_keep_worst(walk, walk->seeds);
    for (size_t from = 0; from + walk->seeds < walk->dies.rows; from += walk->seeds)
        BMF_TRY(advance(walk, from, threshold));
    gsl_sort_index(walk->order, walk->badness, 1, walk->dies.rows);
    return BMF_OK;
}
