/* The best models and their draws, evaluated on the same dies. A curve costs hundreds of kernels a
 * die, and here all the draws share them. Dies vary only in what the best models and the curves can
 * see; the rest of each draw is normal, and is integrated exactly. */
#ifndef BMF_ANALYZE_CROWD_H
#define BMF_ANALYZE_CROWD_H

#include "analyze/reduced.h"

typedef struct {
    bmf_reduced system;
    double *weights;   /* of the dies of a tail; they sum to 1 */
    bmf_matrix values; /* dies x outputs */
} bmf_crowd;

/* Evenly spread dies of equal weight; their number is a power of two. `normals` may be NULL, or
 * gets one more variable for each die. */
bmf_status bmf_crowd_bulk(const bmf_output *outputs, size_t count, size_t leaders, size_t dies,
                          bmf_arena *arena, bmf_crowd *crowd, double *normals);
/* Dies that reach out to that chance: toward the leaders' limits for side 0, or else up or down. */
bmf_status bmf_crowd_tail(const bmf_output *outputs, size_t count, size_t leaders, int side,
                          double chance, uint64_t seed, bmf_arena *arena, bmf_crowd *crowd);

/* The chance that any of `count` outputs from `first` on, each of another model, is outside the
 * limits that `limits` has for it. */
double bmf_crowd_failure(const bmf_crowd *crowd, size_t first, size_t count,
                         const bmf_output *limits);
/* The limit that an output passes with that chance, upward for side 1 or downward for -1. */
bmf_status bmf_crowd_limit(const bmf_crowd *crowd, size_t output, int side, double chance,
                           double *limit);

#endif
