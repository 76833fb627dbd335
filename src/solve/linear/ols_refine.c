#include "solve/linear/ols_refine.h"

#include <float.h>
#include <math.h>

#include "core/linalg.h"

enum { ROUNDS = 2 };

typedef struct {
    const bmf_design *design;
    long double *coefficients; /* in the user's units, with the intercept last */
    long double *residuals, *column;
    double *step, *along;
} refinement;

static void evaluate(const refinement *state, size_t term) {
    const bmf_samples *samples = state->design->samples;
    const bmf_terms *terms = samples->terms;
    for (size_t i = 0; i < samples->count; i++)
        state->column[i] = 1;
    for (size_t f = terms->first_factor[term]; f < terms->first_factor[term + 1]; f++) {
        bmf_factor factor = terms->factors[f];
        const double *x = samples->inputs[factor.input];
        for (unsigned k = 0; k < (factor.hermite ? 1U : factor.power); k++)
            for (size_t i = 0; i < samples->count; i++)
                state->column[i] *= factor.hermite ? bmf_factor_value(terms, factor, x[i]) : x[i];
    }
}

/* Computes the residuals. If the model has an intercept, their mean is moved into it. */
static void find_residuals(const refinement *state) {
    const bmf_samples *samples = state->design->samples;
    size_t terms = samples->terms->count;
    for (size_t i = 0; i < samples->count; i++)
        state->residuals[i] = samples->y[i] - state->coefficients[terms];
    for (size_t m = 0; m < terms; m++) {
        evaluate(state, m);
        for (size_t i = 0; i < samples->count; i++)
            state->residuals[i] -= state->coefficients[m] * state->column[i];
    }
    if (state->design->intercept != BMF_INTERCEPT_FREE)
        return;
    long double mean = 0;
    for (size_t i = 0; i < samples->count; i++)
        mean += state->residuals[i];
    mean /= samples->count;
    state->coefficients[terms] += mean;
    for (size_t i = 0; i < samples->count; i++)
        state->residuals[i] -= mean;
}

static void correct(const refinement *state, bmf_matrix root) {
    const bmf_design *design = state->design;
    for (size_t m = 0; m < root.rows; m++) {
        long double sum = 0;
        evaluate(state, m);
        for (size_t i = 0; i < design->g.rows; i++)
            sum += (state->column[i] - design->centre.data[m]) * state->residuals[i];
        state->step[m] = (double)(sum / design->scale[m] / design->y_scale);
    }
    bmf_gemv(1, root, BMF_TRANSPOSED, state->step, 0, state->along);
    bmf_gemv(1, root, BMF_AS_IS, state->along, 0, state->step);
    for (size_t m = 0; m < root.rows; m++)
        state->coefficients[m] += (long double)state->step[m] * design->y_scale / design->scale[m];
}

/* A coefficient whose whole effect is below the last digit of y is zero. */
static void store(const refinement *state, double *stored) {
    const bmf_design *design = state->design;
    size_t terms = design->g.cols;
    double last_digit = DBL_EPSILON / 4 * (design->y_scale + fabs(design->y_centre[0]));
    for (size_t m = 0; m <= terms; m++) {
        double size = 1;
        if (m < terms)
            size =
                fabs(design->centre.data[m]) +
                design->scale[m] * bmf_spread(bmf_matrix_column(design->g, m), design->g.rows, 0);
        stored[m] = (double)state->coefficients[m];
        if (fabs(stored[m]) * size < last_digit)
            stored[m] = 0;
    }
}

bmf_status bmf_ols_refine(const bmf_design *design, bmf_matrix root, bmf_model *model,
                          double *residuals) {
    BMF_SCRATCH(scratch);
    size_t count = design->g.rows, terms = design->g.cols;
    refinement state = {design,
                        BMF_NEW(&scratch, long double, terms + 1),
                        BMF_NEW(&scratch, long double, count),
                        BMF_NEW(&scratch, long double, count),
                        BMF_NEW(&scratch, double, terms),
                        BMF_NEW(&scratch, double, root.cols)};
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t m = 0; m <= terms; m++)
        state.coefficients[m] = model->coefficients.data[m];
    find_residuals(&state);
    for (size_t round = 0; round < ROUNDS; round++) {
        BMF_TRY(bmf_interrupt_check());
        correct(&state, root);
        find_residuals(&state);
    }
    store(&state, model->coefficients.data);
    for (size_t i = 0; i < count; i++)
        residuals[i] = (double)(state.residuals[i] / design->y_scale);
    return BMF_OK;
}
