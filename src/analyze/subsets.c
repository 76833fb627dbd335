/* Subset simulation of a system's failures: each level keeps the worst tenth of the dies, until the
 * failures are common. It needs no design point, so it serves any polynomial, any distribution, and
 * the best of many states. */
#include <math.h>

#include "analyze/samplers.h"
#include "analyze/walk.h"

enum { CHAIN = 10, DEEPEST_LEVEL = 16 };

/* How much the correlation within chains raises the variance of a level. */
static const double CHAIN_PENALTY = 4;

typedef struct {
    const bmf_subset_task *task;
    bmf_walk walk; /* its badness is above 0 where a die fails */
    bmf_matrix values;
    double *scales; /* of each output, to make their margins comparable */
} descent;

static double badness_of(const descent *state, size_t row) {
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

static bmf_status judge(void *context, bmf_matrix dies, double *badness) {
    descent *state = context;
    bmf_matrix values = bmf_matrix_block(state->values, 0, 0, dies.rows, state->values.cols);
    BMF_TRY(bmf_reduced_evaluate(state->task->system, dies, values));
    /* Only the first level is judged whole, and it sets the scales. */
    for (size_t o = 0; dies.rows == state->values.rows && o < values.cols; o++) {
        const double *column = bmf_matrix_column(values, o);
        state->scales[o] = bmf_spread(column, dies.rows, bmf_mean(column, dies.rows));
    }
    for (size_t i = 0; i < dies.rows; i++)
        badness[i] = badness_of(state, i);
    return BMF_OK;
}

static bmf_status start(descent *state, size_t size, gsl_rng *random, bmf_arena *arena) {
    const bmf_reduced *system = state->task->system;
    size_t seeds = size / CHAIN;
    state->walk = (bmf_walk){.judge = judge,
                             .context = state,
                             .random = random,
                             .dies = bmf_matrix_create(arena, seeds * CHAIN, system->dimensions),
                             .seeds = seeds,
                             .stride = 0.6};
    state->values = bmf_matrix_create(arena, seeds * CHAIN, system->count);
    state->scales = BMF_NEW(arena, double, system->count);
    return bmf_walk_start(&state->walk, arena);
}

/* `reached` is the chance of the last level, and `relative` the relative variance of that. */
static bmf_batch conclude(const bmf_subset_task *task, const bmf_walk *walk, double reached,
                          double relative) {
    double size = (double)walk->dies.rows, failing = 0;
    if (task->side != 0) {
        double rank = fmin(size - 1, fmax(0, size * (1 - task->goal / reached) - 0.5));
        return (bmf_batch){task->side * walk->badness[walk->order[lround(rank)]], 0};
    }
    for (size_t i = 0; i < walk->dies.rows; i++)
        failing += walk->badness[i] > 0;
    double chance = reached * failing / size;
    relative += (reached < 1 ? CHAIN_PENALTY : 1) * (size - failing) / (size * fmax(failing, 1));
    return (bmf_batch){chance, chance * chance * relative};
}

bmf_status bmf_subsets_sample(const bmf_subset_task *task, size_t size, gsl_rng *random,
                              bmf_batch *batch) {
    BMF_SCRATCH(scratch);
    descent state = {.task = task};
    bmf_walk *walk = &state.walk;
    BMF_TRY(start(&state, size, random, &scratch));
    double reached = 1, relative = 0;
    for (size_t level = 0;; level++) {
        double threshold = bmf_walk_threshold(walk);
        bool arrived = task->side != 0 ? task->goal >= reached / CHAIN : threshold > 0;
        if (arrived || level == DEEPEST_LEVEL || threshold == -INFINITY)
            break;
        BMF_TRY(bmf_walk_descend(walk));
        relative += (level > 0 ? CHAIN_PENALTY : 1) * (CHAIN - 1) / (double)walk->dies.rows;
        reached /= CHAIN;
    }
    *batch = conclude(task, walk, reached, relative);
    return BMF_OK;
}

bmf_status bmf_subsets_stratify(const bmf_subset_task *task, size_t size, size_t levels,
                                gsl_rng *random, bmf_strata *strata) {
    BMF_SCRATCH(scratch);
    size_t count = 0;
    descent state = {.task = task};
    bmf_walk *walk = &state.walk;
    BMF_TRY(start(&state, size, random, &scratch));
    double weight = 1 / (double)walk->dies.rows;
    for (size_t level = 1;; level++) {
        double threshold = bmf_walk_threshold(walk);
        bool last = level >= levels || !isfinite(threshold);
        for (size_t i = 0; i < walk->dies.rows - (last ? 0 : walk->seeds); i++, count++) {
            strata->weights[count] = weight;
            for (size_t d = 0; d < walk->dies.cols; d++)
                BMF_AT(strata->points, count, d) = BMF_AT(walk->dies, walk->order[i], d);
        }
        if (last)
            break;
        BMF_TRY(bmf_walk_descend(walk));
        weight /= CHAIN;
    }
    strata->points.rows = count;
    return BMF_OK;
}
