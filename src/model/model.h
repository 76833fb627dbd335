/* A fitted model. Whatever answers a question asks it for one of three things: a state's function
 * (function.h has its value and gradient), the variance of a prediction, or draws from the
 * posterior. Its terms are open too, for the closed forms that are faster where they apply. */
#ifndef BMF_MODEL_MODEL_H
#define BMF_MODEL_MODEL_H

#include "model/function.h"
#include "model/posterior.h"
#include "model/states.h"
#include "model/terms.h"
#include "model/warp.h"

/* Every row of the table that the model was fitted to, used or not. */
typedef struct {
    size_t rows;
    double *observed;  /* NaN where the simulation failed */
    double *predicted; /* NaN where the row was left out */
    size_t *state;     /* BMF_NOT_FOUND where unknown */
    bool *repeated;    /* a copy of an earlier row, left out of the fit */
    bool *chosen;      /* no random die: it trains the model, but is not counted */
    bool held_out;     /* each prediction was made without its own row */
} bmf_training;

typedef struct {
    bmf_arena arena;
    const char *target;
    const char *record; /* JSON text on how it was made; only in a model read from a file */
    bmf_terms terms;
    /* The coefficients, the noise and the posterior are on the warped scale. The training rows and
     * the predictions are on the metric's own. */
    bmf_warp warp;
    bmf_states states;
    bmf_matrix coefficients; /* (terms + 1) x states; the last row holds the intercepts */
    /* For each state, the variance of a new sample about the model that the posterior does not
     * account for. Without a posterior it is the cross-validated error variance, or NaN where the
     * samples give no estimate. */
    double *noise;
    bmf_posterior posterior;
    bmf_training training;
} bmf_model;

static inline bmf_function bmf_model_function(const bmf_model *model, size_t state) {
    return (bmf_function){&model->terms, bmf_matrix_column(model->coefficients, state)};
}

static inline bool bmf_model_is_polynomial(const bmf_model *model) {
    return !model->terms.curve_count && bmf_warp_is_identity(&model->warp);
}

/* Whether any state gives the term a coefficient other than zero. */
bool bmf_model_uses_term(const bmf_model *model, size_t term);

/* Predictions, the median of a new sample, from inputs[k], which holds input k for each row. NaN
 * where an input is missing or the state is BMF_NOT_FOUND. */
bmf_status bmf_model_evaluate(const bmf_model *model, const double *const *inputs,
                              const size_t *state, size_t rows, double *mean);
/* The posterior variance of the function at the same points, without the noise. */
bmf_status bmf_model_variances(const bmf_model *model, const double *const *inputs,
                               const size_t *state, size_t rows, double *variances);

/* The doubt about each row's prediction: that of a new sample, or without `with_noise` of the
 * fitted function. With a warp, `sd` is half the range that one deviation each way on its scale
 * spans. */
typedef struct {
    bool with_noise;
    double level; /* the probability between low and high */
    double *sd, *low, *high;
} bmf_doubt;

/* A prediction for each row, NaN where an input is missing. `doubt` needs a posterior, or is NULL.
 */
bmf_status bmf_model_predict(const bmf_model *model, const bmf_table *table, double *mean,
                             const bmf_doubt *doubt);
/* The polynomial nearest to each state's metric when the inputs are independent and normal. It has
 * the model's polynomial terms, and then the intercept. `gains` gets, for each state, the factor by
 * which those terms' own coefficients enter it. */
bmf_status bmf_model_linearise(const bmf_model *model, const double *means, const double *sigmas,
                               bmf_matrix coefficients, double *gains);

typedef struct {
    double error, rmse, r2; /* error and r2 are NaN when the target has no spread */
    size_t rows;            /* those with a target and all inputs */
} bmf_score;

bmf_status bmf_model_score(const bmf_model *model, const bmf_table *table, bmf_score *score);

/* The posterior variance of each of a state's terms + 1 coefficients; zero without a posterior. */
bmf_status bmf_model_coefficient_variances(const bmf_model *model, size_t state, double *variances);
/* Draws models that the samples leave plausible, jointly over the states and with the uncertainty
 * of the overall scale. Draw d fills the columns from d * states on of `coefficients`, which is
 * (terms + 1) x (states * draws), and scales model->noise by noise_factors[d]. Needs a posterior.
 */
bmf_status bmf_model_draw(const bmf_model *model, gsl_rng *random, size_t draws,
                          bmf_matrix coefficients, double *noise_factors);

#endif
