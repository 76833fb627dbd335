/* The chance that a die fails its limits, for models whose coefficients are taken as known. */
#ifndef BMF_ANALYZE_FAILURE_H
#define BMF_ANALYZE_FAILURE_H

#include "analyze/quadratic.h"

typedef enum {
    BMF_BY_CLOSED_FORM,
    BMF_BY_INVERSION,
    BMF_BY_IMPORTANCE,
    BMF_BY_SUBSETS
} bmf_failure_method;

typedef struct {
    double value, error; /* the standard error is 0 unless the method samples */
    bmf_failure_method method;
} bmf_chance;

typedef struct {
    uint64_t seed;
    double work; /* in units of bmf_reduced.cost; with 0, one small batch is drawn */
} bmf_effort;

/* The outputs fall into `choices` equal runs, and a die passes if all in any one run are within
 * their limits. */
bmf_status bmf_failure_chance(const bmf_reduced *system, size_t choices, bmf_effort effort,
                              bmf_chance *chance);
/* The limit that the only output passes with this chance, of at most a half: upward for side 1
 * or downward for -1. */
bmf_status bmf_failure_limit(const bmf_reduced *system, int side, double chance, bmf_effort effort,
                             bmf_chance *limit);

#endif
