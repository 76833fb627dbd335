/* Answers from ensembles, each with an interval for the models' own uncertainty. */
#ifndef BMF_ANALYZE_ANSWERS_H
#define BMF_ANALYZE_ANSWERS_H

#include "analyze/ensemble.h"
#include "analyze/failure.h"

/* The interval always holds the value. */
typedef struct {
    double value, low, high;
} bmf_estimate;

/* The interval holds that share of the draws, which get sorted. */
bmf_estimate bmf_estimate_from(double value, double *draws, size_t count, double level);

/* The limits are on the metric's own scale. */
typedef struct {
    const bmf_ensemble *ensemble;
    size_t state;
    double min, max;
} bmf_spec;

/* `level` is the interval's, such as 0.95. `choices` is as in bmf_failure_chance.
 * `if_shape_known` gets a rougher interval, which leaves out the doubt about the shape.
 * `effort` is the share of the usual work to spend. `best` gets the method and its error. */
bmf_status bmf_answer_failure(const bmf_spec *specs, size_t count, size_t choices, double level,
                              double effort, bmf_estimate *failure, bmf_estimate *if_shape_known,
                              bmf_chance *best);
/* The same for the best models alone, with no interval. */
bmf_status bmf_answer_best_failure(const bmf_spec *specs, size_t count, size_t choices,
                                   double effort, double *failure);
/* The limit that is passed with that chance, upward for side 1 or downward for -1. */
bmf_status bmf_answer_limit(const bmf_spec *spec, int side, double chance, double level,
                            bmf_estimate *limit, bmf_estimate *if_shape_known);

/* The best model's distribution. For a polynomial the middle is the mean, and 3 sigma lie below and
 * above it. For others it is the median, and they reach to the quantiles of 3 sigma. */
typedef struct {
    double mean, sigma, middle, below, above;
    double warped_sigma; /* on the model's own scale */
} bmf_outline;

bmf_status bmf_answer_outline(const bmf_spec *spec, bmf_outline *outline);
bmf_status bmf_answer_spread(const bmf_spec *spec, double level, bmf_estimate *mean,
                             bmf_estimate *sigma);
/* Sobol indices of groups of inputs: each group alone, and with its interactions. With `rough`, a
 * model that has to be sampled gets fewer dies, and so wider intervals. */
bmf_status bmf_answer_contributions(const bmf_spec *spec, const size_t *group_of_input,
                                    size_t groups, bool rough, double level, double *alone,
                                    bmf_estimate *total);
/* The Clopper-Pearson interval of a count. */
bmf_estimate bmf_answer_count(size_t passed, size_t count, double level);

#endif
