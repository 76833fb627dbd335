/* Ends a fit by evidence: its estimated error, and a posterior whose width matches that error. */
#ifndef BMF_SOLVE_EVIDENCE_LEAVE_ONE_OUT_H
#define BMF_SOLVE_EVIDENCE_LEAVE_ONE_OUT_H

#include "solve/evidence/marginal_likelihood.h"

/* The errors of predicting each sample from the others. Variances are shares of that of y. */
typedef struct {
    double *misses;  /* NULL when the rows were compressed */
    double observed; /* the mean squared miss */
    double expected; /* the mean squared miss that the model predicts */
} bmf_left_out;

/* The marginal must be inverted. */
bmf_status bmf_left_out_measure(const bmf_marginal *marginal, const bmf_design *design,
                                bmf_arena *arena, bmf_left_out *left_out);
/* Multiplies every variance of the posterior, which leaves its mean as it is. */
void bmf_posterior_widen(bmf_posterior *posterior, double factor);
/* Records the held-out predictions in a model that has its coefficients. Overwrites the misses. */
bmf_status bmf_left_out_finish(const bmf_design *design, double *misses, bmf_model *model);

#endif
