/* Subset simulation (Au and Beck, 2001): the worst tenth of the dies seed Markov chains that stay
 * at least as bad, level after level, until the failures are common. It needs no design point, so
 * it serves any polynomial, any distribution, and the best of many states. The chains take
 * Crank-Nicolson steps, which keep the normal density in any number of dimensions. */
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "analyze/samplers.h"
#include "core/random.h"

enum { CHAIN = 10, DEEPEST_LEVEL = 16 };

/* How much the correlation within chains raises the variance of a level. */
static const double CHAIN_PENALTY = 4;

typedef struct {
    const bmf_subset_task *task;
    gsl_rng *random;
    size_t size, seeds;
    bmf_matrix points, proposals, values;
    double *badness, *proposed; /* above 0 where a die fails */
    double *scales;             /* of each output, to make their margins comparable */
    size_t *order;
    double stride;
} walk;

static double badness_of(const walk *state, size_t row) {
    const bmf_reduced *system = state->task->system;
    if (state->task->side != 0)
        return state->task->side * BMF_AT(state->values, row, 0);
    size_t each = system->count / state->task->choices;
    double best = INFINITY;
    for (size_t first = 0; first < system->count; first += each) {
        double worst = -INFINITY;
        for (size_t o = first; o < first + each; o++) {
            double y = BMF_AT(state->values, row, o);
            double above = y - system->outputs[o].max, below = system->outputs[o].min - y;
            double excess = above > below ? above : below;
            /* An output that cannot vary says nothing on the way to failure. */
            if (state->scales[o] == 0)
                excess = excess > 0 ? INFINITY : -INFINITY;
            else
                excess /= state->scales[o];
            worst = excess > worst ? excess : worst;
        }
        best = worst < best ? worst : best;
    }
    return best;
}

static bmf_status start(walk *state, bmf_arena *scratch) {
    const bmf_reduced *system = state->task->system;
    size_t size = state->size, dimensions = system->dimensions;
    state->points = bmf_matrix_view(BMF_NEW(scratch, double, size *dimensions), size, dimensions);
    state->proposals = bmf_matrix_view(BMF_NEW(scratch, double, state->seeds *dimensions),
                                       state->seeds, dimensions);
    state->values = bmf_matrix_create(scratch, size, system->count);
    state->badness = BMF_NEW(scratch, double, size);
    state->proposed = BMF_NEW(scratch, double, state->seeds);
    state->scales = BMF_NEW(scratch, double, system->count);
    state->order = BMF_NEW(scratch, size_t, size);
    BMF_TRY(bmf_arena_status(scratch));
    bmf_random_normals(state->random, state->points.data, size * dimensions);
    BMF_TRY(bmf_reduced_evaluate(system, state->points, state->values));
    for (size_t o = 0; o < system->count; o++) {
        const double *column = bmf_matrix_column(state->values, o);
        state->scales[o] = bmf_spread(column, size, bmf_mean(column, size));
    }
    for (size_t i = 0; i < size; i++)
        state->badness[i] = badness_of(state, i);
    return BMF_OK;
}

static void move_worst_to_front(walk *state, double *column, double *buffer) {
    for (size_t i = 0; i < state->seeds; i++)
        buffer[i] = column[state->order[state->size - 1 - i]];
    for (size_t i = 0; i < state->seeds; i++)
        column[i] = buffer[i];
}

/* Extends every chain by one step, from the rows at `from` to those that follow them. */
static bmf_status advance(walk *state, size_t from, double threshold) {
    size_t seeds = state->seeds, to = from + seeds, accepted = 0;
    bmf_matrix points = state->points, proposals = state->proposals;
    double kept = sqrt(1 - state->stride * state->stride);
    bmf_random_normals(state->random, proposals.data, seeds * proposals.cols);
    for (size_t d = 0; d < points.cols; d++)
        for (size_t i = 0; i < seeds; i++)
            BMF_AT(proposals, i, d) =
                kept * BMF_AT(points, from + i, d) + state->stride * BMF_AT(proposals, i, d);
    BMF_TRY(bmf_reduced_evaluate(state->task->system, proposals,
                                 bmf_matrix_block(state->values, 0, 0, seeds, state->values.cols)));
    for (size_t i = 0; i < seeds; i++) {
        state->proposed[i] = badness_of(state, i);
        accepted += state->proposed[i] > threshold;
        state->badness[to + i] =
            state->proposed[i] > threshold ? state->proposed[i] : state->badness[from + i];
    }
    for (size_t d = 0; d < points.cols; d++)
        for (size_t i = 0; i < seeds; i++)
            BMF_AT(points, to + i, d) = state->proposed[i] > threshold
                                            ? BMF_AT(proposals, i, d)
                                            : BMF_AT(points, from + i, d);
    state->stride = fmin(1, state->stride * exp(((double)accepted / (double)seeds - 0.4) / 2));
    return BMF_OK;
}

static bmf_status descend(walk *state, double threshold) {
    move_worst_to_front(state, state->badness, state->proposed);
    for (size_t d = 0; d < state->points.cols; d++)
        move_worst_to_front(state, bmf_matrix_column(state->points, d), state->proposed);
    for (size_t step = 0; step + 1 < CHAIN; step++)
        BMF_TRY(advance(state, step * state->seeds, threshold));
    return BMF_OK;
}

/* `reached` is the chance of the last level, and `relative` the relative variance of that. */
static bmf_batch conclude(const walk *state, double reached, double relative) {
    const bmf_subset_task *task = state->task;
    double size = (double)state->size, failing = 0;
    if (task->side != 0) {
        double rank = fmin(size - 1, fmax(0, size * (1 - task->goal / reached) - 0.5));
        return (bmf_batch){task->side * state->badness[state->order[lround(rank)]], 0};
    }
    for (size_t i = 0; i < state->size; i++)
        failing += state->badness[i] > 0;
    double chance = reached * failing / size;
    relative += (reached < 1 ? CHAIN_PENALTY : 1) * (size - failing) / (size * fmax(failing, 1));
    return (bmf_batch){chance, chance * chance * relative};
}

bmf_status bmf_subsets_sample(const bmf_subset_task *task, size_t size, gsl_rng *random,
                              bmf_batch *batch) {
    BMF_SCRATCH(scratch);
    size_t seeds = size / CHAIN;
    walk state = {
        .task = task, .random = random, .size = seeds * CHAIN, .seeds = seeds, .stride = 0.6};
    BMF_TRY(start(&state, &scratch));
    double reached = 1, relative = 0;
    for (size_t level = 0;; level++) {
        gsl_sort_index(state.order, state.badness, 1, state.size);
        double threshold = state.badness[state.order[state.size - seeds - 1]];
        bool arrived = task->side != 0 ? task->goal >= reached / CHAIN : threshold > 0;
        if (arrived || level == DEEPEST_LEVEL || threshold == -INFINITY)
            break;
        BMF_TRY(descend(&state, threshold));
        relative += (level > 0 ? CHAIN_PENALTY : 1) * (CHAIN - 1) / (double)state.size;
        reached /= CHAIN;
    }
    *batch = conclude(&state, reached, relative);
    return BMF_OK;
}

bmf_status bmf_subsets_stratify(const bmf_subset_task *task, size_t size, size_t levels,
                                gsl_rng *random, bmf_strata *strata) {
    BMF_SCRATCH(scratch);
    size_t seeds = size / CHAIN, count = 0;
    walk state = {
        .task = task, .random = random, .size = seeds * CHAIN, .seeds = seeds, .stride = 0.6};
    BMF_TRY(start(&state, &scratch));
    double weight = 1 / (double)state.size;
    for (size_t level = 1;; level++) {
        gsl_sort_index(state.order, state.badness, 1, state.size);
        double threshold = state.badness[state.order[state.size - seeds - 1]];
        bool last = level >= levels || !isfinite(threshold);
        for (size_t i = 0; i < state.size - (last ? 0 : seeds); i++, count++) {
            strata->weights[count] = weight;
            for (size_t d = 0; d < state.points.cols; d++)
                BMF_AT(strata->points, count, d) = BMF_AT(state.points, state.order[i], d);
        }
        if (last)
            break;
        BMF_TRY(descend(&state, threshold));
        weight /= CHAIN;
    }
    strata->points.rows = count;
    return BMF_OK;
}
