/* A prior that is a weighted sum of kernels, with the weights learned from the evidence. For y of
 * unit spread it minimises
 *
 *     y' C^-1 y + log det C + stiffness |log w - log w_start|^2
 *
 * and then learns the relevance of single latents, and of classes of them. See docs/methods.md. */
#ifndef BMF_SOLVE_EVIDENCE_KERNEL_SUM_H
#define BMF_SOLVE_EVIDENCE_KERNEL_SUM_H

#include "solve/design.h"

enum { BMF_MOST_KERNELS = 256, BMF_MOST_TIES = 16 };

/* Vectors of coefficients are in the user's units. They have an entry for each term and a last one
 * for the constant, and NaN where they say nothing. */

/* Independent latents: one for each term, one for each group, or a single direction. */
typedef struct {
    const size_t *group;  /* for each term, below the number of terms, or BMF_NOT_FOUND */
    bmf_matrix direction; /* one column, or one for each state */
    /* For a direction that is the model of a cheap metric: that metric in each sample, and the
     * variance of it that the model misses. */
    const double *measured;
    double unexplained;
    bool even; /* its latents keep equal variances: no relevance is learned for them */
} bmf_kernel_sum_component;

/* It shares a variance of `start` among its component's latents, in proportion to |sizes|^power. */
typedef struct {
    size_t component;
    const double *sizes; /* NULL for equal shares */
    double power, start;
    double trust; /* above 0, it fixes each variance at sizes^2 / trust */
} bmf_kernel_sum_kernel;

typedef struct {
    bmf_intercept intercept;
    size_t component_count, kernel_count, tie_count;
    const bmf_kernel_sum_component *components;
    const bmf_kernel_sum_kernel *kernels;
    const size_t *const *ties; /* each gives a class for each term, as `group` does */
    const double *mean;        /* of the coefficients; NULL for zero */
    double noise;              /* its variance in the user's units; 0 to learn it */
    double first_noise; /* the share of y's variance that a learned noise starts from, or 0 */
    double stiffness;
    size_t rounds;
    double tolerance; /* a smaller gain in deviance is not worth a step; 0 for a fine one */
} bmf_kernel_sum_request;

/* Variances are shares of that of y. */
typedef struct {
    double weight;    /* the prior variance of its latents, summed */
    double trust;     /* as in the request */
    double explained; /* the variance of its part of the fit */
    double covered; /* the summed squares of the fitted coefficients of the terms that it reaches */
    double scale, scale_sd; /* of a direction: the fit's multiple of it */
} bmf_kernel_report;

typedef struct {
    bmf_kernel_report *kernels;
    double noise, error;
    double deviance;        /* y' C^-1 y + log det C */
    double unit;            /* the spread of y, in the user's units */
    bmf_matrix correlation; /* of the fitted coefficients' prior, between states */
} bmf_kernel_sum_report;

/* The model must be zeroed. The arena holds the report's arrays. */
bmf_status bmf_kernel_sum_fit(const bmf_samples *samples, const bmf_kernel_sum_request *request,
                              bmf_arena *arena, bmf_model *model, bmf_kernel_sum_report *report);

/* The deviance that bmf_kernel_sum_fit would report, without the model or its posterior. */
bmf_status bmf_kernel_sum_deviance(const bmf_samples *samples,
                                   const bmf_kernel_sum_request *request, double *deviance);

#endif
