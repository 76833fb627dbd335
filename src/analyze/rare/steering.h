/* Frozen models that choose which dies to simulate.
 *
 * A pool of N dies is drawn from a mixture q that covers the models' failures, and each has the
 * weight w = phi / q. Whatever the models are, the mean of w over the failing dies is an unbiased
 * estimate of the failure rate. The simulator gets a few of the pool, each picked with a chance c
 * that follows w pi, where pi is the models' chance that the die fails, widened and above 0
 * everywhere. The mean of w / (N c) over the picks, with 0 for those that pass, is then unbiased
 * too. It equals p0 mean(1[fails] / pi), with p0 the pool's estimate of the mean of pi. */
#ifndef BMF_ANALYZE_RARE_STEERING_H
#define BMF_ANALYZE_RARE_STEERING_H

#include <math.h>

#include "analyze/rare/margins.h"
#include "analyze/rare/mixture.h"

enum { BMF_POOL_BLOCK = 128 };

typedef struct {
    const bmf_model *model;
    double min, max; /* infinite where there is no limit */
} bmf_rare_spec;

typedef struct {
    const bmf_rare_spec *specs;
    size_t spec_count, input_count;
    const char *const *inputs;
    double widening;  /* multiplies the models' standard deviations */
    double precision; /* the relative standard error that the pool itself may add; 0 for a sketch */
    uint64_t seed;
    bool has_flag; /* a metric with a few values, whose model has no meaningful slope or doubt */
} bmf_steering_request;

/* The dies are not kept: each block has a random stream of its own, and is drawn again. */
typedef struct {
    size_t count;
    double *weight; /* w / N */
    double *chance; /* c */
    size_t *order;  /* the dies that the models pass come first, and each kind goes by w / c */
    double *doubt;  /* how much simulating it would teach */
} bmf_pool_of_dies;

typedef struct {
    bmf_arena arena;
    size_t input_count, boundary_count, metric_count;
    bmf_rare_metric *metrics;
    bmf_boundary *boundaries;
    double widening;
    bool has_flag;
    uint64_t seed;
    bmf_mixture mixture;
    bmf_pool_of_dies pool;
    double failure;  /* by the models, with their doubt */
    double best;     /* by their best guess alone */
    double variance; /* that they expect of one pick, relative to the square of `failure` */
    /* The most that a failing pick can weigh: where the models' widest doubt allows a failure, and
     * anywhere at all. */
    double reach, blind_reach;
    bool is_out_of_reach; /* the models found no failure, so the limits were moved in */
} bmf_steering;

/* The models must outlive it. */
bmf_status bmf_steering_create(const bmf_steering_request *request, bmf_steering *steering);

/* How far round the pool's order a pick lies from the first: steps of the golden ratio. */
static inline double bmf_pick_turn(size_t pick) {
    return fmod((double)pick * (sqrt(5) - 1) / 2, 1);
}

/* The picks form one fixed list. This fills the rows of `dies` with those from
 * `first` on. */
bmf_status bmf_steering_pick(const bmf_steering *steering, size_t first, bmf_matrix dies);
/* For the first picks, `weights` gets w / (N c) and `owns` w / N. */
bmf_status bmf_steering_weights(const bmf_steering *steering, size_t count, double *weights,
                                double *owns);
/* Dies whose fate is in doubt and matters, far from each other. */
bmf_status bmf_steering_doubtful(const bmf_steering *steering, bmf_matrix dies);
/* Dies away from the known regions, where a further one is likeliest. */
bmf_status bmf_steering_scout(const bmf_steering *steering, bmf_matrix dies);
/* Dies so far out that each has a fair chance to lie in any region that matters, however many
 * inputs there are. They keep clear of the chief known region. */
bmf_status bmf_steering_probe(const bmf_steering *steering, bmf_matrix dies);
/* Dies close about the rows of `found`, in turn. */
bmf_status bmf_steering_around(const bmf_steering *steering, bmf_matrix found, bmf_matrix dies);
/* Compares simulated dies with the models. `values` is dies x specs, NaN where a run gave none. The
 * result is the root mean square of the misses in standard deviations, for the limit that each die
 * is nearest to, and NaN without any. Each missing value of such a limit becomes a failing one. */
bmf_status bmf_steering_compare(const bmf_steering *steering, bmf_matrix dies, bmf_matrix values,
                                double *surprise);

/* In pool.c. */
bmf_status bmf_steering_fill_pool(bmf_steering *steering, double precision);

/* The widenings of the three densities that the picks come from, the narrowest first. */
enum { BMF_NARROW, BMF_WIDE, BMF_WIDEST, BMF_WIDENINGS };
bmf_widening bmf_steering_widening(const bmf_steering *steering, size_t which);

#endif
