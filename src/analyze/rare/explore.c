#include "analyze/rare/explore.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "analyze/walk.h"
#include "core/linalg.h"
#include "core/random.h"

enum { SIZE = BMF_EXPLORED_DIES, CHAIN = 5, SEEDS = SIZE / CHAIN, SEARCHES = 10 };
/* The sigma of the dies from which steep regions are sought. */
static const double FAR = 4;
/* A region counts from this share of the failures, and then gets at least that share of the dies.
 */
static const double WORTH = 0.003, LEAST_SHARE = 0.05;

typedef struct {
    const bmf_boundary *boundary;
    bmf_widening widening;
} doubted_limit;

static bmf_status judge(void *context, bmf_matrix dies, double *badness) {
    const doubted_limit *limit = context;
    double sd[SIZE];
    BMF_TRY(bmf_rare_metric_evaluate(limit->boundary->metric, dies, badness, sd));
    for (size_t i = 0; i < dies.rows; i++)
        badness[i] = BMF_AT(dies, i, dies.cols - 1) *
                         bmf_boundary_width(limit->boundary, limit->widening, sd[i]) -
                     bmf_boundary_margin(limit->boundary, badness[i]);
    return bmf_interrupt_check();
}

static bmf_status walk_down(const bmf_boundary *boundary, bmf_widening widening, gsl_rng *random,
                            bmf_exploration *found) {
    BMF_SCRATCH(scratch);
    bmf_walk walk = {.judge = judge,
                     .context = &(doubted_limit){boundary, widening},
                     .random = random,
                     .dies = found->dies,
                     .seeds = SEEDS,
                     .stride = 0.7};
    BMF_TRY(bmf_walk_start(&walk, &scratch));
    for (found->chance = 1;; found->chance /= CHAIN) {
        double threshold = bmf_walk_threshold(&walk);
        bool is_stuck = threshold == walk.badness[walk.order[SIZE - 1]];
        if (threshold > 0 || is_stuck || found->chance < pow(10, -BMF_DEEPEST_DECADE)) {
            size_t count = SEEDS;
            while (count < SIZE && walk.badness[walk.order[SIZE - 1 - count]] > 0)
                count++;
            bmf_walk_keep_worst(&walk, count);
            found->dies.rows = count;
            found->dies.cols--;
            found->shortfall = fmax(0, -threshold);
            found->chance *= is_stuck && threshold <= 0 ? 0 : (double)count / SIZE;
            return BMF_OK;
        }
        BMF_TRY(bmf_walk_descend(&walk));
    }
}

/* How far a row has gone toward a point, as a share of the way. */
static double progress(bmf_matrix dies, size_t row, const double *point) {
    double along = 0;
    for (size_t k = 0; k < dies.cols; k++)
        along += BMF_AT(dies, row, k) * point[k];
    return along / bmf_dot(point, point, dies.cols);
}

/* Gives the region of a likeliest failing point its share of the dies, if the walk left it out. */
static void admit(const double *point, gsl_rng *random, bmf_exploration *found) {
    bmf_matrix dies = found->dies;
    double chance = gsl_cdf_ugaussian_Q(sqrt(bmf_dot(point, point, dies.cols))), inside = 0;
    for (size_t i = 0; i < dies.rows; i++)
        inside += progress(dies, i, point) > 0.8;
    double share = chance / (chance + found->chance);
    if (share < WORTH || inside > share * (double)dies.rows / 4 ||
        chance < pow(10, -BMF_DEEPEST_DECADE))
        return;
    for (size_t i = 0; i < dies.rows; i++) {
        if (gsl_rng_uniform(random) > fmax(share, LEAST_SHARE))
            continue;
        for (size_t k = 0; k < dies.cols; k++)
            bmf_random_normals(random, &BMF_AT(dies, i, k), 1);
        double lacking = 1 - progress(dies, i, point);
        for (size_t k = 0; k < dies.cols; k++)
            BMF_AT(dies, i, k) += lacking * point[k];
    }
    found->chance += chance;
    found->shortfall = 0;
}

/* A walk follows the least margin, so it misses a region whose margin is large until just before
 * it fails. Dies with a scaled sigma fall into any region, and lead to its likeliest point. */
static bmf_status add_steep_regions(const bmf_boundary *boundary, gsl_rng *random,
                                    bmf_exploration *found) {
    BMF_SCRATCH(scratch);
    size_t count = found->dies.cols, searches = 0;
    bmf_matrix far = bmf_matrix_create(&scratch, 2 * SEEDS, count);
    bmf_matrix points = bmf_matrix_create(&scratch, count, SEARCHES + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    double mean[SIZE], sd[SIZE], gap = 0;
    bmf_random_normals(random, far.data, far.rows * count);
    bmf_scale(FAR, far.data, far.rows * count);
    BMF_TRY(bmf_rare_metric_evaluate(boundary->metric, far, mean, sd));
    for (size_t i = 0; i < far.rows && searches < SEARCHES; i++) {
        bool is_new = bmf_boundary_margin(boundary, mean[i]) < 0;
        for (size_t j = 0; is_new && j < searches; j++)
            is_new = progress(far, i, bmf_matrix_column(points, j)) < 0.7;
        if (!is_new)
            continue;
        double *point = bmf_matrix_column(points, searches++);
        for (size_t k = 0; k < count; k++)
            point[k] = BMF_AT(far, i, k);
        BMF_TRY(bmf_boundary_likeliest(boundary, point, count, &gap));
        if (fabs(gap) < 0.3 && bmf_dot(point, point, count) > 1)
            admit(point, random, found);
    }
    return BMF_OK;
}

bmf_status bmf_explore(const bmf_boundary *boundary, bmf_widening widening, gsl_rng *random,
                       bmf_exploration *found) {
    BMF_TRY(walk_down(boundary, widening, random, found));
    return add_steep_regions(boundary, random, found);
}
