/* Private to the learning of a shape: the rows in use, and the shapes that are tried on them. */
#ifndef BMF_SOLVE_SHAPE_TRIAL_H
#define BMF_SOLVE_SHAPE_TRIAL_H

#include "solve/shape/shape.h"
#include "solve/shape/warp_search.h"

/* The fit's own kernels take the places before these. */
enum { BMF_TREND_GRAM = BMF_MOST_GRAMS - 2, BMF_KINK_GRAM };
/* Newton steps: to see whether a shape is promising, to compare it, and to settle it. */
enum { BMF_TRIAL_STEPS = 3, BMF_FEW_STEPS = 6, BMF_MANY_STEPS = 40 };
/* The fall in deviance that counts as clear. Less will do where an early model has shown the way.
 */
enum { BMF_CLEAR_WARP = 10, BMF_CLEAR_AGAIN = 3 };
/* The stiffness of a weight that the samples are to decide. */
#define BMF_LOOSE 0.02

typedef struct {
    const bmf_samples *samples;
    const bmf_model *fit;
    const bmf_shape_request *request;
    bmf_arena *scratch;
    size_t *rows, *state; /* of the samples in use, sorted by state */
    double *y;
    bmf_metric metric;
    bmf_matrix candidates; /* projections, the likeliest first */
    bmf_kriging kriging;
    size_t trials; /* so far; the last is the one that `kriging` has factored */
    double *work;
} bmf_shape_learner;

/* One shape, and how well it does. */
typedef struct {
    bmf_warp warp;
    bmf_curve kink;        /* no terms without one */
    bmf_matrix projection; /* of the smooth term; no columns without one */
    bmf_kriging_prior prior;
    double charge;   /* for what was fitted apart from the prior's parameters */
    double deviance; /* with the charge */
    double spread;   /* of t */
    double error;    /* the held-out error, as a share of that */
    double risk;     /* the held-out and the expected error together, in the metric's own units */
    size_t number;
} bmf_shape_trial;

/* Chooses at most that many of the samples' rows, and learns the trial that has the samples' own
 * shape. */
bmf_status bmf_trial_start(bmf_shape_learner *l, size_t most, bmf_shape_trial *plain);
/* Only chooses the rows, outliers among them, and gives the prior of that trial. */
bmf_status bmf_trial_prepare(bmf_shape_learner *l, size_t most, bmf_kriging_prior *prior);
/* The row that the last trial misses by far the most, or BMF_NOT_FOUND. */
size_t bmf_trial_find_outlier(const bmf_shape_learner *l);
/* Takes up to that many steps on the trial's prior, and scores it. */
bmf_status bmf_trial_learn(bmf_shape_learner *l, size_t steps, bmf_shape_trial *trial);
/* Makes an earlier trial the factored one again. */
bmf_status bmf_trial_take_up(bmf_shape_learner *l, bmf_shape_trial *trial);

/* In trial_warp.c. */
bool bmf_trial_has_own_warp(const bmf_shape_learner *l, const bmf_shape_trial *trial);
/* Whether a warp beats the scale that the samples came with. */
bool bmf_trial_warp_wins(const bmf_shape_learner *l, const bmf_shape_trial *warped,
                         const bmf_shape_trial *plain);
/* Gives the trial another warp, if one is better. */
bmf_status bmf_trial_learn_warp(bmf_shape_learner *l, bmf_shape_trial *best);

#endif
