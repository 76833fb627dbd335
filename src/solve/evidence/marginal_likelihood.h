/* The marginal likelihood of rows with covariance C = sum of (Z diag(variance) Z') o R~ + noise I,
 * where R~[i, j] = R[state i, state j]. Fuse and C-BMF both use it. Here o is the elementwise
 * product, and a latent is a column of Z, whose coefficient is random. */
#ifndef BMF_SOLVE_EVIDENCE_MARGINAL_LIKELIHOOD_H
#define BMF_SOLVE_EVIDENCE_MARGINAL_LIKELIHOOD_H

#include "solve/design.h"

typedef struct {
    const bmf_rows *rows;
    size_t states, *first; /* state s has the rows from first[s] up to first[s + 1] */
    bmf_matrix lower;      /* C without the noise, and once solved its Cholesky factor */
    bmf_matrix inverse;    /* only its lower triangle */
    double *b;             /* C^-1 y */
    double noise;          /* as it was solved */
    double deviance;       /* y'b + log det C, with the rows that compression took away */
    /* With probes, columns of normal numbers, the inverse is only estimated: as sketch sketch',
     * where sketch = L'^-1 probes. */
    bmf_matrix probes, sketch;
    bool is_single; /* it is factored in single precision */
} bmf_marginal;

bmf_status bmf_marginal_create(const bmf_rows *rows, size_t states, bmf_arena *arena,
                               bmf_marginal *marginal);
/* Gives it probes, and single precision. A slope from m probes has 1 / m of the variance that the
 * samples' own chance gives it, which a search can bear. */
bmf_status bmf_marginal_hasten(bmf_marginal *marginal, bmf_arena *arena);
/* The least noise that leaves C positive definite in working precision. */
double bmf_marginal_least_noise(const bmf_marginal *marginal);
/* lower += weight gram o R~ */
void bmf_marginal_add(const bmf_marginal *marginal, double weight, bmf_matrix gram,
                      bmf_matrix correlation);
/* Adds the noise, and finds the factor, b and the deviance. The deviance is infinite where C is
 * singular in the precision that is in use. */
void bmf_marginal_solve(bmf_marginal *marginal, double noise);
/* The factor on C, noise and all, that gives the least deviance. */
double bmf_marginal_best_scale(const bmf_marginal *marginal);
/* Makes a solved marginal that of factor times C. */
void bmf_marginal_rescale(bmf_marginal *marginal, double factor);
bmf_status bmf_marginal_invert(const bmf_marginal *marginal);

/* For each column z of latents: fit = z'(b b' o R~) z, and reach = z'(C^-1 o R~) z. The
 * deviance has the slope reach - fit in that latent's variance. */
bmf_status bmf_marginal_latents(const bmf_marginal *marginal, bmf_matrix latents,
                                bmf_matrix correlation, double *fit, double *reach);
/* The posterior mean of each latent in each state; `means` is latents x states. */
bmf_status bmf_marginal_means(const bmf_marginal *marginal, bmf_matrix latents,
                              const double *variance, bmf_matrix correlation, bmf_matrix means);

/* Each sample's target less its prediction from the others, at the same hyper-parameters, and the
 * variance that the model expects of that miss. The rows must be all those of the design, not
 * compressed, and the marginal must be inverted. A sample alone in its state gets NaN. */
bmf_status bmf_marginal_leave_out(const bmf_marginal *marginal, const bmf_design *design,
                                  double *misses, double *variances);

#endif
