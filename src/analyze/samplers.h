/* The two samplers of rare failures. Each call is one independent batch of `size` dies. */
#ifndef BMF_ANALYZE_SAMPLERS_H
#define BMF_ANALYZE_SAMPLERS_H

#include "analyze/quadratic.h"

typedef struct {
    double value, variance;
} bmf_batch;

/* A mixture with a tilted density for each limit of a quadratic system. */
typedef struct {
    const bmf_reduced *system;
    bmf_quadratic *forms; /* for each output */
    size_t count;         /* 0 when failures are common, and dies are drawn as they come */
    struct bmf_proposal_part *parts;
} bmf_proposal;

bmf_status bmf_proposal_build(const bmf_reduced *system, bmf_arena *arena, bmf_proposal *mixture);
bmf_status bmf_proposal_sample(const bmf_proposal *mixture, size_t size, gsl_rng *random,
                               bmf_batch *batch);

/* With side 0 the batch gives the chance of failure, with `choices` as in bmf_failure_chance.
 * With side 1 or -1 it gives the limit that the only output passes with the chance `goal`. */
typedef struct {
    const bmf_reduced *system;
    size_t choices;
    int side;
    double goal;
} bmf_subset_task;

bmf_status bmf_subsets_sample(const bmf_subset_task *task, size_t size, gsl_rng *random,
                              bmf_batch *batch);

/* Weighted dies that stand for all dies, with as many in each tenth of the last level's chance. */
typedef struct {
    bmf_matrix points;
    double *weights;
} bmf_strata;

/* Both have room for size * levels dies, and points.rows becomes their number. */
bmf_status bmf_subsets_stratify(const bmf_subset_task *task, size_t size, size_t levels,
                                gsl_rng *random, bmf_strata *strata);

#endif
