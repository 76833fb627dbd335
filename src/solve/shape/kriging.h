/* The marginal likelihood of samples t with the covariance
 *
 *     C = sum of w_g K_g + w Matern(a o u) + noise I + a free mean for each state
 *
 * where the K_g are given, and a holds the inverse of a length for each projection u. Its
 * parameters are logarithms, each held near its start by a Gaussian prior. */
#ifndef BMF_SOLVE_SHAPE_KRIGING_H
#define BMF_SOLVE_SHAPE_KRIGING_H

#include "model/curve.h"

/* Positions among the parameters. */
enum {
    BMF_MOST_GRAMS = 8,
    BMF_KRIGING_NOISE = BMF_MOST_GRAMS,
    BMF_KRIGING_SMOOTH,
    BMF_KRIGING_LENGTHS,
    BMF_KRIGING_PARAMETERS = BMF_KRIGING_LENGTHS + BMF_MOST_PROJECTIONS
};

typedef struct {
    bmf_matrix grams[BMF_MOST_GRAMS];
    bmf_matrix u; /* samples x projections; no columns without the Matérn kernel */
    double value[BMF_KRIGING_PARAMETERS], start[BMF_KRIGING_PARAMETERS];
    double stiffness[BMF_KRIGING_PARAMETERS]; /* 0 for a parameter that is not in use */
} bmf_kriging_prior;

typedef struct {
    size_t count;
    const size_t *state;
    double *t; /* of about unit spread */
    bmf_kriging_prior prior;
    /* Set by bmf_kriging_evaluate. */
    double deviance; /* t' C^-1 t + log det C; infinite where C is singular */
    bmf_matrix lower, scaled, smooth, slopes;
    bmf_kriging_prior factored; /* the prior that those are of */
    double *b;                  /* C^-1 t */
    /* Set by bmf_kriging_gradient. */
    bmf_matrix inverse; /* only its lower triangle */
    bool is_inverted;
} bmf_kriging;

bmf_status bmf_kriging_create(size_t count, const size_t *state, bmf_arena *arena,
                              bmf_kriging *kriging);
void bmf_kriging_use(bmf_kriging_prior *prior, size_t parameter, double start, double stiffness);
/* Gives the deviance plus the priors' penalty. */
double bmf_kriging_evaluate(bmf_kriging *kriging);
/* Of the deviance at the point last evaluated. `curvature` gets the average information. */
bmf_status bmf_kriging_gradient(bmf_kriging *kriging, double *gradient, bmf_matrix curvature);
/* Takes up to that many Newton steps, and leaves the last point evaluated and inverted. */
bmf_status bmf_kriging_learn(bmf_kriging *kriging, size_t steps);
/* t' C^-1 t for another t, which is overwritten. */
double bmf_kriging_square(const bmf_kriging *kriging, double *t);

#endif
