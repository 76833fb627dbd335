/* The prior of correlated Bayesian model fusion (C-BMF): the coefficients of term m over the states
 * are N(0, variance[m] R). EM learns the variances, R and the noise, from a greedy start. */
#ifndef BMF_SOLVE_EVIDENCE_CORRELATED_H
#define BMF_SOLVE_EVIDENCE_CORRELATED_H

#include "solve/evidence/marginal_likelihood.h"

typedef struct {
    double *variance;
    bmf_matrix correlation;
    double noise;
    bool noise_is_fixed;
} bmf_correlated;

/* Solves and inverts the marginal for that prior. `gram` is room for rows x rows. */
bmf_status bmf_correlated_solve(const bmf_correlated *prior, bmf_matrix gram,
                                bmf_marginal *marginal);
/* One EM step from the solved marginal. The deviance never rises. */
bmf_status bmf_correlated_step(const bmf_marginal *marginal, bmf_matrix gram,
                               bmf_correlated *prior);

/* Where EM starts for one cluster of states: R = correlation^steps, and a variance of 1 for the
 * listed terms and next to none for the others. The noise is a share of the variance of y. */
typedef struct {
    double correlation, noise;
    size_t term_count, *terms;
    double square; /* from bmf_greedy_start: the sum of the squared held-out misses */
    size_t held_out;
} bmf_correlated_start;

typedef struct {
    bmf_intercept intercept;
    size_t cluster_count;
    const size_t *cluster; /* of each state */
    bmf_correlated_start *starts;
    /* For bmf_greedy_start. */
    const double *correlations, *noises;
    size_t correlation_count, noise_count, folds;
    uint64_t seed;
    /* For bmf_correlated_fit. */
    size_t steps;
    double noise; /* above 0 it is fixed, in the user's units */
} bmf_correlated_request;

typedef struct {
    double *deviances; /* before each step, and after the last */
    double *variance;  /* for each term, the most that a cluster gives it */
    bmf_matrix correlation;
    double noise, error;
    bool shares_inputs; /* the states were simulated at the same points */
} bmf_correlated_report;

/* Fills each cluster's start, by cross-validation of greedy selection. */
bmf_status bmf_greedy_start(const bmf_samples *samples, const bmf_correlated_request *request,
                            bmf_arena *arena);
/* The model must be zeroed. The arena holds the report's arrays. */
bmf_status bmf_correlated_fit(const bmf_samples *samples, const bmf_correlated_request *request,
                              bmf_arena *arena, bmf_model *model, bmf_correlated_report *report);

/* For those two: the samples of one cluster, at most `most` of them, spread over its states. */
bmf_status bmf_cluster_rows(const bmf_design *design, const size_t *cluster, size_t which,
                            size_t most, bmf_arena *arena, bmf_rows *rows);

#endif
