/* The pool of dies, and the picks from it. */
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "analyze/rare/design.h"
#include "analyze/rare/steering.h"
#include "core/linalg.h"
#include "core/random.h"
#include "core/threads.h"

enum { SKETCH_BLOCKS = 32, FIRST_BLOCKS = 128, MOST_BLOCKS = 2048, CANDIDATES = 3 };
/* The columns of what is known of each die: pi under each widening, and then the rest. */
enum { EVERYWHERE = BMF_WIDENINGS, BELIEVED, BEST, WEIGHT, FACTS };
/* Of the picks. The last keeps pi above 0 everywhere. */
static const double SHARES[EVERYWHERE + 1] = {0.76, 0.17, 0.05, 0.02};
/* For a flag, this share of the picks comes from the mixture as it is, which spans the limit. */
static const double FLAG_SHARE = 0.5;
/* Keeps the streams of blocks, of picks and of explorations apart. */
static const uint64_t BLOCK_STREAMS = 1ULL << 32, PICK_STREAMS = 2ULL << 32;

static bmf_status draw_block(const bmf_steering *steering, size_t block, bmf_arena *arena,
                             bmf_matrix *dies, double *weights) {
    gsl_rng *random = bmf_random_create(arena, steering->seed, BLOCK_STREAMS + block);
    *dies = bmf_matrix_create(arena, BMF_POOL_BLOCK, steering->input_count);
    BMF_TRY(bmf_arena_status(arena));
    return bmf_mixture_draw(&steering->mixture, random, *dies, weights);
}

typedef struct {
    const bmf_steering *steering;
    bmf_matrix facts;
    size_t first;
} filling;

static double normal_tail(double z) {
    return erfc(z * M_SQRT1_2) / 2;
}

static bmf_status fill_block(void *context, size_t index) {
    BMF_SCRATCH(scratch);
    const filling *work = context;
    const bmf_steering *steering = work->steering;
    bmf_matrix facts = bmf_matrix_block(work->facts, (work->first + index) * BMF_POOL_BLOCK, 0,
                                        BMF_POOL_BLOCK, FACTS),
               dies;
    BMF_TRY(draw_block(steering, work->first + index, &scratch, &dies,
                       bmf_matrix_column(facts, WEIGHT)));
    /* At first the columns hold the least margin, in widths. */
    bmf_matrix_fill(bmf_matrix_columns(facts, 0, WEIGHT), INFINITY);
    double mean[BMF_POOL_BLOCK], sd[BMF_POOL_BLOCK];
    for (size_t b = 0; b < steering->boundary_count; b++) {
        const bmf_boundary *boundary = &steering->boundaries[b];
        if (!b || boundary->metric != boundary[-1].metric)
            BMF_TRY(bmf_rare_metric_evaluate(boundary->metric, dies, mean, sd));
        for (size_t k = 0; k < WEIGHT; k++) {
            bmf_widening widening = k < BMF_WIDENINGS
                                        ? bmf_steering_widening(steering, k)
                                        : (bmf_widening){k == BELIEVED ? steering->widening : 0, 0};
            /* Where a die may or may not fail, picks in proportion to the root of its chance have
             * the least variance. The root also widens the tail by the root of 2. */
            double unit = k == BMF_NARROW ? M_SQRT2 : 1;
            for (size_t i = 0; k != EVERYWHERE && i < BMF_POOL_BLOCK; i++)
                BMF_AT(facts, i, k) =
                    fmin(BMF_AT(facts, i, k), unit * bmf_boundary_margin(boundary, mean[i]) /
                                                  bmf_boundary_width(boundary, widening, sd[i]));
        }
    }
    for (size_t i = 0; i < BMF_POOL_BLOCK; i++) {
        for (size_t k = 0; k < WEIGHT; k++)
            BMF_AT(facts, i, k) = k == EVERYWHERE ? 1 : normal_tail(BMF_AT(facts, i, k));
        BMF_AT(facts, i, BMF_NARROW) = sqrt(BMF_AT(facts, i, BMF_NARROW));
    }
    return BMF_OK;
}

static double relative_error(bmf_matrix facts, size_t count) {
    double sum = 0, square = 0;
    for (size_t i = 0; i < count; i++) {
        double value = BMF_AT(facts, i, WEIGHT) * BMF_AT(facts, i, BELIEVED);
        sum += value;
        square += value * value;
    }
    return sum > 0 ? sqrt(square) / sum : 0;
}

static void set_chances(bmf_steering *steering, bmf_matrix facts) {
    bmf_pool_of_dies *pool = &steering->pool;
    double totals[WEIGHT], shares = 0, square = 0;
    memcpy(pool->weight, bmf_matrix_column(facts, WEIGHT), pool->count * sizeof(double));
    bmf_scale(1 / (double)pool->count, pool->weight, pool->count);
    for (size_t k = 0; k < WEIGHT; k++)
        totals[k] = bmf_dot(pool->weight, bmf_matrix_column(facts, k), pool->count);
    for (size_t k = 0; k <= EVERYWHERE; k++)
        shares += totals[k] > 0 ? SHARES[k] : 0;
    double plain = steering->has_flag ? FLAG_SHARE : 0;
    shares /= 1 - plain;
    for (size_t i = 0; i < pool->count; i++) {
        pool->chance[i] = plain / (double)pool->count;
        for (size_t k = 0; k <= EVERYWHERE; k++)
            if (totals[k] > 0)
                pool->chance[i] +=
                    SHARES[k] / shares * pool->weight[i] * (BMF_AT(facts, i, k) / totals[k]);
        double believed = BMF_AT(facts, i, BELIEVED);
        pool->doubt[i] = pool->chance[i] * (1.001 - BMF_AT(facts, i, BMF_NARROW) * believed);
        if (believed > 0 && pool->chance[i] > 0)
            square += believed * (1 - believed) * pow(pool->weight[i] / totals[BELIEVED], 2) /
                      pool->chance[i];
    }
    double *key = bmf_matrix_column(facts, WEIGHT);
    for (size_t i = 0; i < pool->count; i++)
        key[i] = (BMF_AT(facts, i, BEST) > 0.5 ? 1 : -1) * pool->weight[i] /
                 fmax(pool->chance[i], 1e-300);
    gsl_sort_index(pool->order, key, 1, pool->count);
    steering->failure = fmin(totals[BELIEVED], 1);
    steering->best = fmin(totals[BEST], 1);
    steering->variance = square;
    steering->blind_reach = shares / SHARES[EVERYWHERE];
    steering->reach = steering->blind_reach;
    if (totals[BMF_WIDEST] > 0)
        steering->reach = fmin(steering->reach, totals[BMF_WIDEST] * shares / SHARES[BMF_WIDEST]);
}

bmf_status bmf_steering_fill_pool(bmf_steering *steering, double precision) {
    BMF_SCRATCH(scratch);
    size_t most = precision > 0 ? MOST_BLOCKS : SKETCH_BLOCKS, blocks = bmf_min(most, FIRST_BLOCKS);
    filling work = {steering, bmf_matrix_create(&scratch, most * BMF_POOL_BLOCK, FACTS), 0};
    BMF_TRY(bmf_arena_status(&scratch));
    for (;; work.first = blocks, blocks *= 2) {
        BMF_TRY(bmf_parallel_for(blocks - work.first, fill_block, &work));
        if (blocks == most || relative_error(work.facts, blocks * BMF_POOL_BLOCK) < precision)
            break;
    }
    size_t count = blocks * BMF_POOL_BLOCK;
    bmf_arena *arena = &steering->arena;
    steering->pool =
        (bmf_pool_of_dies){count, BMF_NEW(arena, double, count), BMF_NEW(arena, double, count),
                           BMF_NEW(arena, size_t, count), BMF_NEW(arena, double, count)};
    BMF_TRY(bmf_arena_status(arena));
    set_chances(steering, work.facts);
    return BMF_OK;
}

/* Picks with chances in proportion to `odds`. They step through the pool's order by the golden
 * ratio from a random start, so each has the right chances, and together they are evenly spread. */
static bmf_status pick(const bmf_steering *steering, const double *odds, uint64_t stream,
                       size_t wanted, bmf_arena *arena, size_t **picked) {
    BMF_SCRATCH(scratch);
    size_t count = steering->pool.count;
    double *sums = BMF_NEW(&scratch, double, count), total = 0;
    *picked = BMF_NEW(arena, size_t, wanted);
    gsl_rng *random = bmf_random_create(&scratch, steering->seed, PICK_STREAMS + stream);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t i = 0; i < count; i++)
        sums[i] = total += odds[steering->pool.order[i]];
    double start = gsl_rng_uniform(random);
    for (size_t i = 0; i < wanted; i++) {
        double at = fmod(start + bmf_pick_turn(i), 1) * total;
        size_t low = 0;
        for (size_t high = count - 1; low < high;)
            if (sums[(low + high) / 2] > at)
                high = (low + high) / 2;
            else
                low = (low + high) / 2 + 1;
        (*picked)[i] = steering->pool.order[low];
    }
    return BMF_OK;
}

static bmf_status draw_again(const bmf_steering *steering, const size_t *picked, bmf_matrix dies) {
    bool is_wanted[MOST_BLOCKS] = {false};
    for (size_t i = 0; i < dies.rows; i++)
        is_wanted[picked[i] / BMF_POOL_BLOCK] = true;
    for (size_t block = 0; block < MOST_BLOCKS; block++) {
        BMF_SCRATCH(own);
        bmf_matrix drawn;
        if (!is_wanted[block])
            continue;
        BMF_TRY(draw_block(steering, block, &own, &drawn, (double[BMF_POOL_BLOCK]){0}));
        for (size_t i = 0; i < dies.rows; i++)
            for (size_t k = 0; picked[i] / BMF_POOL_BLOCK == block && k < dies.cols; k++)
                BMF_AT(dies, i, k) = BMF_AT(drawn, picked[i] % BMF_POOL_BLOCK, k);
        BMF_TRY(bmf_interrupt_check());
    }
    return BMF_OK;
}

bmf_status bmf_steering_pick(const bmf_steering *steering, size_t first, bmf_matrix dies) {
    BMF_SCRATCH(scratch);
    size_t *picked = NULL;
    BMF_TRY(pick(steering, steering->pool.chance, 1, first + dies.rows, &scratch, &picked));
    return draw_again(steering, picked + first, dies);
}

bmf_status bmf_steering_weights(const bmf_steering *steering, size_t count, double *weights,
                                double *owns) {
    BMF_SCRATCH(scratch);
    size_t *picked = NULL;
    BMF_TRY(pick(steering, steering->pool.chance, 1, count, &scratch, &picked));
    for (size_t i = 0; i < count; i++) {
        owns[i] = steering->pool.weight[picked[i]];
        weights[i] = owns[i] / steering->pool.chance[picked[i]];
    }
    return BMF_OK;
}

bmf_status bmf_steering_doubtful(const bmf_steering *steering, bmf_matrix dies) {
    BMF_SCRATCH(scratch);
    bmf_matrix axes = steering->mixture.axes;
    bmf_matrix candidates = bmf_matrix_create(&scratch, CANDIDATES * dies.rows, dies.cols);
    bmf_matrix places = bmf_matrix_create(&scratch, candidates.rows, axes.cols);
    size_t *picked = NULL;
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(pick(steering, steering->pool.doubt, 0, candidates.rows, &scratch, &picked));
    BMF_TRY(draw_again(steering, picked, candidates));
    if (axes.cols)
        bmf_gemm(1, candidates, BMF_AS_IS, axes, BMF_AS_IS, 0, places);
    return bmf_design_spread_out(candidates, axes.cols ? places : candidates, dies);
}
