/* A graph on one set of training rows, as a stack of equations with a row for each sample of each
 * factor:
 *
 *     right = F unknowns + (Gaussian views) + (Laplace views) + noise
 *
 * The unknowns have no prior: free intercepts, and the values of flat views. Factors that share a
 * Gaussian view form a clique; the Gaussian views and the noise have no covariance between
 * cliques. Nothing here depends on the settings. */
#ifndef BMF_SOLVE_GRAPH_SYSTEM_H
#define BMF_SOLVE_GRAPH_SYSTEM_H

#include "solve/graph/column_space.h"

/* Where one view enters the rows of one factor. */
typedef struct {
    size_t view, factor, clique;
    double sign;
    size_t first, count; /* in the stack */
    size_t *row;         /* in the values of the view's basis */
} bmf_entry;

typedef struct {
    size_t first, count; /* in the stack */
    size_t factor;       /* its first; without a Gaussian view, its only one */
    bool gaussian;
    bool *reads; /* for each setting, whether the covariance depends on it */
} bmf_clique;

typedef struct {
    const bmf_graph *graph;
    size_t entry_count, clique_count;
    bmf_entry *entries;
    bmf_clique *cliques;
    bmf_column_space *spaces; /* for each flat view */
    size_t *first_unknown;    /* for each view that has any */
    size_t *first_sparse;     /* for each Laplace view, where its terms start among all such */
    size_t unknown_count, sparse_count;
    bmf_matrix stack; /* F, then the right side less the prior means */
} bmf_system;

/* The graph must have its Gram matrices, and outlive the system. */
bmf_status bmf_system_create(const bmf_graph *graph, bmf_subset training, bmf_arena *arena,
                             bmf_system *system);

/* A column for each of several settings. */
typedef struct {
    bmf_matrix settings;
    bmf_matrix unknowns;
    bmf_matrix duals;  /* for each row of the stack, its residual over its variance */
    bmf_matrix sparse; /* the Laplace coefficients less their means */
} bmf_solutions;

/* The result's coefficients, then its intercept: a column for each solution. */
bmf_status bmf_system_recover(const bmf_system *system, const bmf_solutions *solutions,
                              bmf_matrix coefficients);

/* Solves for each column of settings in turn, reusing what neighbours have in common, and hands
 * the result's coefficients to `take` some columns at a time. A column is NaN where the equations
 * are singular to working precision. */
bmf_status bmf_system_sweep(const bmf_system *system, bmf_matrix settings,
                            bmf_status (*take)(void *context, size_t first,
                                               bmf_matrix coefficients),
                            void *context);

#endif
