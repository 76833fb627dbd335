/* Several outputs as functions of as few independent standard normal variables as will do. Normal
 * inputs that enter only linearly, and the noise, collapse into at most one variable an output, so
 * that a model linear in a thousand inputs and quadratic in nine has ten dimensions. The
 * projections of a curve are linear too, and collapse with the outputs. */
#ifndef BMF_ANALYZE_REDUCED_H
#define BMF_ANALYZE_REDUCED_H

#include <gsl/gsl_rng.h>

#include "analyze/inputs.h"
#include "model/function.h"

/* The part of an output's noise that comes from standard normal variables which other metrics have
 * too. Each group has such variables of its own. */
typedef struct {
    const double *loadings; /* their squares sum to 1 */
    size_t count, group;    /* the count is 0, or the same for all outputs */
    double variance;
} bmf_shared_noise;

/* Outputs of one placement are states of one metric on one die, and share their noise. */
typedef struct {
    const bmf_placement *placement;
    bmf_function function;
    double noise;    /* a variance */
    double min, max; /* infinite where there is no limit */
    bmf_shared_noise shared;
} bmf_output;

/* The terms of one placement that depend on the inputs that are dimensions. */
typedef struct {
    const bmf_placement *placement;
    bmf_terms terms;
    bmf_matrix coefficients; /* terms x outputs */
    size_t own_count, *own;  /* the outputs of this placement */
    bmf_matrix *weights;     /* for each curve: its basis functions x own outputs */
    size_t first_projection;
} bmf_curved_part;

typedef struct {
    const bmf_output *outputs;
    size_t count;
    /* The first `curved` dimensions are inputs. Of those, the first `coupled` are in products or
     * correlated, and the first `mixed` correlated. The other dimensions act through `slopes`. */
    size_t dimensions, curved, coupled, mixed;
    size_t *input_at, *dimension_of;
    bool quadratic; /* at most of degree two in the dimensions */
    double *constants;
    bmf_matrix slopes; /* (dimensions - curved) x outputs */
    /* The curves' projections: offsets + (the other dimensions) shifts + (the inputs) direct. */
    double *offsets;
    bmf_matrix shifts, direct;
    double *rest; /* only with leaders: the sigma of each output that the dimensions leave out */
    size_t part_count;
    bmf_curved_part *parts;
    double cost; /* roughly the nanoseconds that one sample takes */
} bmf_reduced;

/* There is at least one output, and all are placed among the same inputs. */
bmf_status bmf_reduced_build(const bmf_output *outputs, size_t count, bmf_arena *arena,
                             bmf_reduced *system);

/* The same, with only the dimensions that the curves and the first `leaders` outputs need, and none
 * for noise. A copy whose `count` is lowered is the system of those first outputs. */
bmf_status bmf_reduced_follow(const bmf_output *outputs, size_t count, size_t leaders,
                              bmf_arena *arena, bmf_reduced *system);

/* `points` is samples x dimensions, and `values` samples x outputs. */
bmf_status bmf_reduced_evaluate(const bmf_reduced *system, bmf_matrix points, bmf_matrix values);
/* The outputs of random dies, a row each. */
bmf_status bmf_reduced_sample(const bmf_reduced *system, gsl_rng *random, bmf_matrix values);

#endif
