/* What a Bayesian fit leaves uncertain about its coefficients, in the user's units.
 *
 * The covariance between the coefficients of states k and l is
 *
 *     P[k,l] - P[k,.] X' C^-1 X P[.,l] + root root'        C = X P X' + noise I
 *
 * P is the prior, a sum of components, and X holds the rows that the fit saw. Kept in this form, it
 * takes the memory of the samples, not of terms x terms. Any part may be empty. */
#ifndef BMF_MODEL_POSTERIOR_H
#define BMF_MODEL_POSTERIOR_H

#include <gsl/gsl_rng.h>

#include "core/matrix.h"

/* Independent latents that each move some terms together: term m moves by loading[m] times latent
 * number latent[m]. A latent for each term gives a diagonal prior; a single latent, a direction. */
typedef struct {
    size_t latent_count;
    size_t *latent;         /* for each term; BMF_NOT_FOUND where it takes no part */
    double *loading;        /* for each term */
    double *variance;       /* for each latent */
    bmf_matrix correlation; /* states x states: the covariance of a latent between states */
} bmf_component;

/* With more rows than this, a fit keeps no factor of C, which would take more room than all else.
 * It is formed when first needed. */
enum { BMF_MOST_FACTORED_ROWS = 800 };

/* Its vectors have an entry for each term, and a last one for the constant. */
typedef struct {
    bool known; /* false for methods that give no uncertainty */
    size_t component_count;
    bmf_component *components;
    bmf_matrix rows;   /* X: seen rows x (terms + 1), with free intercepts projected out */
    size_t *row_state; /* for each seen row */
    bmf_matrix factor; /* the Cholesky factor of C */
    bool *is_formed;   /* NULL unless the factor is deferred */
    double row_noise;  /* the noise in C */
    bmf_matrix root;   /* (terms + 1) x any */
    /* A free intercept passes through the mean of its state's samples, and adds the variance of
     * that mean. Both are zero for any other kind of intercept. */
    bmf_matrix centre;       /* (terms + 1) x states: the mean of each term */
    double *centre_variance; /* for each state */
    double freedom;          /* degrees of freedom behind the overall scale, as in Student's t */
} bmf_posterior;

/* latents = terms times the loadings; `latents` has the rows of `terms`, and a column for each
 * latent. `terms` may lack the last columns. */
void bmf_component_gather(const bmf_component *component, bmf_matrix terms, bmf_matrix latents);

/* Makes room for a factor that is formed when first needed. */
void bmf_posterior_defer_factor(bmf_posterior *posterior, bmf_arena *arena);
/* Call before each use of the factor, from any thread. */
bmf_status bmf_posterior_need_factor(const bmf_posterior *posterior);

/* The variance of the fitted mean at each row of `points`, which is any x (terms + 1) and gets
 * overwritten. */
bmf_status bmf_posterior_variances(const bmf_posterior *posterior, bmf_matrix points,
                                   const size_t *state, double *variances);

#endif
