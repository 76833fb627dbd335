#include "analyze/rare/explore.h"

#include <math.h>

#include "analyze/walk.h"

enum { SIZE = BMF_EXPLORED_DIES, CHAIN = 5, SEEDS = SIZE / CHAIN };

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

bmf_status bmf_explore(const bmf_boundary *boundary, bmf_widening widening, gsl_rng *random,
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
