/* The prior of correlated Bayesian model fusion (C-BMF): the coefficients of term m over the states
 * are N(0, variance[m] R). The variances, R and the noise are learned by lowering the deviance, in
 * a given number of EM steps from a greedy start, or from the start and in the number of steps that
 * bmf_correlated_search finds. */
#ifndef BMF_SOLVE_EVIDENCE_CORRELATED_H
#define BMF_SOLVE_EVIDENCE_CORRELATED_H

#include "solve/evidence/marginal_likelihood.h"

typedef struct {
    double *variance;
    bmf_matrix correlation;
    double noise;
    bool noise_is_fixed;
    double least_noise; /* a learned noise stays above this */
} bmf_correlated;

bmf_correlated bmf_correlated_clone(const bmf_correlated *prior, size_t terms, bmf_arena *arena);

/* Solves and inverts the marginal for that prior. `gram` is room for rows x rows. */
bmf_status bmf_correlated_solve(const bmf_correlated *prior, bmf_matrix gram,
                                bmf_marginal *marginal);
/* One EM step from the solved marginal. The deviance never rises. */
bmf_status bmf_correlated_step(const bmf_marginal *marginal, bmf_matrix gram,
                               bmf_correlated *prior);
/* A step that goes as far as many of EM. It takes the marginal and gram of bmf_correlated_solve,
 * and leaves them solved for the new prior. The deviance never rises. */
bmf_status bmf_correlated_fast_step(bmf_marginal *marginal, bmf_matrix gram, bmf_correlated *prior);

/* A search takes no more rows than this, and chooses no more steps. */
enum { BMF_MOST_SEARCH_ROWS = 1500, BMF_MOST_CHOSEN_STEPS = 60 };

/* Replaces the prior by a start that the evidence chooses; states whose entry of R is 0 stay out.
 * Gives the number of fast steps from there that has the least held-out error, and the sum of the
 * squares of that error. There must be two rows or more, not compressed. */
bmf_status bmf_correlated_search(const bmf_rows *rows, bmf_matrix distances, bmf_correlated *prior,
                                 size_t *steps, double *square);

/* Where EM starts for one cluster of states: R = correlation^distance, and a variance of 1 for the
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
    bool search;  /* the starts and steps serve only where they beat a search */
} bmf_correlated_request;

typedef struct {
    size_t steps;      /* the most that a cluster took */
    double *deviances; /* before each step, and after the last */
    double *variance;  /* for each term, the most that a cluster gives it */
    bmf_matrix correlation;
    double noise, error;
    bool searched;      /* a cluster's start and steps came from the search */
    bool shares_inputs; /* the states were simulated at the same points */
} bmf_correlated_report;

/* Fills each cluster's start, by cross-validation of greedy selection. */
bmf_status bmf_greedy_start(const bmf_samples *samples, const bmf_correlated_request *request,
                            bmf_arena *arena);
/* The model must be zeroed. The arena holds the report's arrays. */
bmf_status bmf_correlated_fit(const bmf_samples *samples, const bmf_correlated_request *request,
                              bmf_arena *arena, bmf_model *model, bmf_correlated_report *report);

/* The samples of one cluster, at most `most` of them, spread over its states. */
bmf_status bmf_cluster_rows(const bmf_design *design, const size_t *cluster, size_t which,
                            size_t most, bmf_arena *arena, bmf_rows *rows);

#endif
