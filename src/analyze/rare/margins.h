/* How far some models put a die from their limits, and how sure they are. A die is a row of
 * independent standard normal inputs. All values are on each model's warped scale. */
#ifndef BMF_ANALYZE_RARE_MARGINS_H
#define BMF_ANALYZE_RARE_MARGINS_H

#include "model/model.h"

/* A model with a posterior and one state. */
typedef struct {
    bmf_function function;
    const bmf_warp *warp;
    size_t *input_of; /* the die's column for each of the model's inputs */
    /* The function and some posterior draws' differences from it, a column each. */
    bmf_terms terms;
    bmf_matrix coefficients;
    double noise;
} bmf_rare_metric;

/* One limit of one metric. Its margin is side (limit - value), which is below 0 where it fails. */
typedef struct {
    const bmf_rare_metric *metric;
    int side; /* 1 for a greatest value, -1 for a least */
    double limit;
    double slope; /* the margin that one sigma typically makes near the limit */
} bmf_boundary;

/* The margin's standard deviation, made wider: by a factor, and then by a distance in sigmas. */
typedef struct {
    double factor, sigmas;
} bmf_widening;

bmf_status bmf_rare_metric_create(const bmf_model *model, const bmf_index *columns, uint64_t seed,
                                  bmf_arena *arena, bmf_rare_metric *metric);
/* For each row of `dies`. */
bmf_status bmf_rare_metric_evaluate(const bmf_rare_metric *metric, bmf_matrix dies, double *mean,
                                    double *sd);

static inline double bmf_boundary_margin(const bmf_boundary *boundary, double value) {
    return boundary->side * (boundary->limit - value);
}

double bmf_boundary_width(const bmf_boundary *boundary, bmf_widening widening, double sd);
/* The margin at one die of `count` inputs. `ascent` gets the unit vector along which it falls
 * fastest, and `slope` how fast. */
bmf_status bmf_boundary_gradient(const bmf_boundary *boundary, const double *die, size_t count,
                                 double *margin, double *ascent, double *slope);
/* Moves a die to the likeliest failing point near it. `die` has room for twice the inputs, and
 * `gap` gets the sigmas that are left to the limit. */
bmf_status bmf_boundary_likeliest(const bmf_boundary *boundary, double *die, size_t count,
                                  double *gap);

#endif
