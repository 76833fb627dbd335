/* Fits a graph, with its hyper-parameters chosen by cross-validation. */
#ifndef BMF_SOLVE_GRAPH_TUNE_H
#define BMF_SOLVE_GRAPH_TUNE_H

#include "solve/formula.h"
#include "solve/graph/graph.h"
#include "solve/search.h"

typedef struct {
    bmf_grid grid;
    const bmf_formula *settings; /* each in terms of the axes of the grid */
    double variance_unit;        /* divides the factors' variances */
    size_t folds;                /* 0 for no cross-validation: each axis takes its first value */
    uint64_t seed;
    bool nested; /* the choice's error and held_out then come from choosing again in each fold */
} bmf_tuning;

/* `coefficients` gets the result's, and then its intercept. */
bmf_status bmf_graph_tune(const bmf_graph *graph, const bmf_tuning *tuning, bmf_arena *arena,
                          bmf_choice *choice, double *coefficients);

#endif
