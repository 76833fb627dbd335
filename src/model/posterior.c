/* Variances and draws from a model's posterior. */
#include <gsl/gsl_randist.h>
#include <math.h>

#include "core/linalg.h"
#include "core/random.h"
#include "core/symmetric.h"
#include "model/model.h"

void bmf_component_gather(const bmf_component *component, bmf_matrix terms, bmf_matrix latents) {
    bmf_matrix_fill(latents, 0);
    for (size_t m = 0; m < terms.cols; m++)
        if (component->latent[m] != BMF_NOT_FOUND)
            bmf_axpy(component->loading[m], bmf_matrix_column(terms, m),
                     bmf_matrix_column(latents, component->latent[m]), terms.rows);
}

static bmf_matrix gathered(const bmf_component *component, bmf_matrix terms, bmf_arena *arena) {
    bmf_matrix latents = bmf_matrix_create(arena, terms.rows, component->latent_count);
    if (latents.data)
        bmf_component_gather(component, terms, latents);
    return latents;
}

/* Adds the component's part of each point's prior variance, and of its covariance with the rows. */
static bmf_status add_component(const bmf_posterior *posterior, const bmf_component *component,
                                bmf_matrix points, const size_t *state, bmf_matrix cross,
                                double *variances) {
    BMF_SCRATCH(scratch);
    bmf_matrix seen = gathered(component, posterior->rows, &scratch);
    bmf_matrix asked = gathered(component, points, &scratch);
    bmf_matrix part = bmf_matrix_create(&scratch, cross.rows, cross.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t c = 0; c < component->latent_count; c++)
        for (size_t j = 0; j < points.rows; j++) {
            double value = BMF_AT(asked, j, c);
            BMF_AT(asked, j, c) *= component->variance[c];
            variances[j] +=
                value * BMF_AT(asked, j, c) * BMF_AT(component->correlation, state[j], state[j]);
        }
    bmf_gemm(1, seen, BMF_AS_IS, asked, BMF_TRANSPOSED, 0, part);
    for (size_t j = 0; j < cross.cols; j++)
        for (size_t i = 0; i < cross.rows; i++)
            BMF_AT(cross, i, j) += BMF_AT(part, i, j) * BMF_AT(component->correlation,
                                                               posterior->row_state[i], state[j]);
    return BMF_OK;
}

static double column_square(bmf_matrix matrix, size_t col) {
    return bmf_dot(bmf_matrix_column(matrix, col), bmf_matrix_column(matrix, col), matrix.rows);
}

/* Takes from each variance what the rows explain. Rounding may overshoot; a NaN stays. */
static void subtract_explained(const bmf_posterior *posterior, bmf_matrix cross,
                               double *variances) {
    if (cross.rows)
        bmf_lower_solve(posterior->factor, BMF_AS_IS, cross);
    for (size_t j = 0; j < cross.cols; j++) {
        variances[j] -= column_square(cross, j);
        if (variances[j] < 0)
            variances[j] = 0;
    }
}

bmf_status bmf_posterior_variances(const bmf_posterior *posterior, bmf_matrix points,
                                   const size_t *state, double *variances) {
    BMF_SCRATCH(scratch);
    bmf_matrix cross = bmf_matrix_create(&scratch, posterior->rows.rows, points.rows);
    bmf_matrix along = bmf_matrix_create(&scratch, posterior->root.cols, points.rows);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_posterior_need_factor(posterior));
    for (size_t m = 0; m < points.cols; m++)
        for (size_t j = 0; j < points.rows; j++)
            BMF_AT(points, j, m) -= BMF_AT(posterior->centre, m, state[j]);
    bmf_matrix_fill(bmf_matrix_view(variances, points.rows, 1), 0);
    for (size_t f = 0; f < posterior->component_count; f++)
        BMF_TRY(
            add_component(posterior, &posterior->components[f], points, state, cross, variances));
    subtract_explained(posterior, cross, variances);
    if (along.rows)
        bmf_gemm(1, posterior->root, BMF_TRANSPOSED, points, BMF_TRANSPOSED, 0, along);
    for (size_t j = 0; j < points.rows; j++)
        variances[j] += column_square(along, j) + posterior->centre_variance[state[j]];
    return BMF_OK;
}

/* cross = X P[., state], and each prior variance. */
static bmf_status prior_of_coefficients(const bmf_posterior *posterior, size_t state,
                                        bmf_matrix cross, double *variances) {
    for (size_t f = 0; f < posterior->component_count; f++) {
        BMF_SCRATCH(scratch);
        const bmf_component *component = &posterior->components[f];
        const double *with_state = bmf_matrix_column(component->correlation, state);
        bmf_matrix seen = gathered(component, posterior->rows, &scratch);
        BMF_TRY(bmf_arena_status(&scratch));
        for (size_t m = 0; m < cross.cols; m++) {
            size_t latent = component->latent[m];
            if (latent == BMF_NOT_FOUND)
                continue;
            double weight = component->loading[m] * component->variance[latent];
            variances[m] += weight * component->loading[m] * with_state[state];
            for (size_t i = 0; i < cross.rows; i++)
                BMF_AT(cross, i, m) +=
                    weight * BMF_AT(seen, i, latent) * with_state[posterior->row_state[i]];
        }
    }
    return BMF_OK;
}

bmf_status bmf_model_coefficient_variances(const bmf_model *model, size_t state,
                                           double *variances) {
    const bmf_posterior *posterior = &model->posterior;
    size_t terms = model->terms.count;
    bmf_matrix_fill(bmf_matrix_view(variances, terms + 1, 1), 0);
    if (!posterior->known)
        return BMF_OK;
    BMF_SCRATCH(scratch);
    bmf_matrix cross = bmf_matrix_create(&scratch, posterior->rows.rows, terms);
    bmf_matrix origin = bmf_matrix_create(&scratch, 1, terms + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_posterior_need_factor(posterior));
    BMF_TRY(prior_of_coefficients(posterior, state, cross, variances));
    subtract_explained(posterior, cross, variances);
    for (size_t j = 0; j < posterior->root.cols; j++)
        for (size_t m = 0; m < terms; m++)
            variances[m] += BMF_AT(posterior->root, m, j) * BMF_AT(posterior->root, m, j);
    origin.data[terms] = 1;
    return bmf_posterior_variances(posterior, origin, &state, &variances[terms]);
}

/* Draws are laid out as (terms + 1) x (states * draws); this picks one state's columns. */
static bmf_matrix of_state(bmf_matrix draws, size_t state, size_t states) {
    return (bmf_matrix){draws.rows, draws.cols / states, draws.stride * states,
                        bmf_matrix_column(draws, state)};
}

/* terms += the loadings times `latents`, which is latents x states. */
static void scatter(const bmf_component *component, bmf_matrix latents, bmf_matrix terms) {
    for (size_t s = 0; s < terms.cols; s++)
        for (size_t m = 0; m < terms.rows; m++)
            if (component->latent[m] != BMF_NOT_FOUND)
                BMF_AT(terms, m, s) +=
                    component->loading[m] * BMF_AT(latents, component->latent[m], s);
}

static bmf_status add_prior_draws(const bmf_component *component, gsl_rng *random,
                                  bmf_matrix draws) {
    BMF_SCRATCH(scratch);
    size_t states = component->correlation.rows, count = component->latent_count;
    bmf_matrix root = bmf_matrix_clone(&scratch, component->correlation);
    bmf_matrix normals = bmf_matrix_create(&scratch, count, states);
    bmf_matrix latents = bmf_matrix_create(&scratch, count, states);
    double *values = BMF_NEW(&scratch, double, states);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_eigen(root, values));
    for (size_t s = 0; s < states; s++)
        bmf_scale(sqrt(fmax(values[s], 0)), bmf_matrix_column(root, s), states);
    for (size_t first = 0; first < draws.cols; first += states) {
        BMF_TRY(bmf_interrupt_check());
        bmf_random_normals(random, normals.data, count * states);
        for (size_t s = 0; s < states; s++)
            for (size_t c = 0; c < count; c++)
                BMF_AT(normals, c, s) *= sqrt(component->variance[c]);
        bmf_gemm(1, normals, BMF_AS_IS, root, BMF_TRANSPOSED, 0, latents);
        scatter(component, latents, bmf_matrix_columns(draws, first, states));
    }
    return BMF_OK;
}

/* draws -= P X' weights, for one component. */
static bmf_status subtract_fit(const bmf_posterior *posterior, const bmf_component *component,
                               bmf_matrix weights, bmf_matrix draws) {
    BMF_SCRATCH(scratch);
    size_t states = component->correlation.rows;
    bmf_matrix seen = gathered(component, posterior->rows, &scratch);
    bmf_matrix shared = bmf_matrix_create(&scratch, weights.rows, weights.cols);
    bmf_matrix latents = bmf_matrix_create(&scratch, component->latent_count, weights.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t c = 0; c < component->latent_count; c++)
        bmf_scale(component->variance[c], bmf_matrix_column(seen, c), seen.rows);
    for (size_t s = 0; s < states; s++) {
        BMF_TRY(bmf_interrupt_check());
        for (size_t d = 0; d < weights.cols; d++)
            for (size_t i = 0; i < weights.rows; i++)
                BMF_AT(shared, i, d) = BMF_AT(weights, i, d) *
                                       BMF_AT(component->correlation, posterior->row_state[i], s);
        bmf_gemm(-1, seen, BMF_TRANSPOSED, shared, BMF_AS_IS, 0, latents);
        scatter(component, latents, of_state(draws, s, states));
    }
    return BMF_OK;
}

/* A draw from the prior, less its own fit to noisy rows, has the posterior's covariance. */
static bmf_status condition_on_rows(const bmf_posterior *posterior, size_t states, gsl_rng *random,
                                    bmf_matrix draws) {
    BMF_SCRATCH(scratch);
    bmf_matrix rows = posterior->rows;
    bmf_matrix weights = bmf_matrix_create(&scratch, rows.rows, draws.cols / states);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_posterior_need_factor(posterior));
    bmf_random_normals(random, weights.data, weights.rows * weights.cols);
    for (size_t first = 0, end = 0; first < rows.rows; first = end) {
        size_t state = posterior->row_state[first];
        while (end < rows.rows && posterior->row_state[end] == state)
            end++;
        bmf_gemm(1, bmf_matrix_block(rows, first, 0, end - first, rows.cols), BMF_AS_IS,
                 of_state(draws, state, states), BMF_AS_IS, sqrt(posterior->row_noise),
                 bmf_matrix_block(weights, first, 0, end - first, weights.cols));
    }
    bmf_cholesky_solve(posterior->factor, weights);
    for (size_t f = 0; f < posterior->component_count; f++)
        BMF_TRY(subtract_fit(posterior, &posterior->components[f], weights, draws));
    return BMF_OK;
}

static bmf_status add_root_draws(bmf_matrix root, size_t states, gsl_rng *random,
                                 bmf_matrix draws) {
    BMF_SCRATCH(scratch);
    bmf_matrix normals = bmf_matrix_create(&scratch, root.cols, draws.cols / states);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_random_normals(random, normals.data, normals.rows * normals.cols);
    for (size_t s = 0; s < states; s++)
        bmf_gemm(1, root, BMF_AS_IS, normals, BMF_AS_IS, 1, of_state(draws, s, states));
    return BMF_OK;
}

bmf_status bmf_model_draw(const bmf_model *model, gsl_rng *random, size_t draws,
                          bmf_matrix coefficients, double *noise_factors) {
    const bmf_posterior *posterior = &model->posterior;
    size_t states = model->states.count, size = coefficients.rows;
    if (!posterior->known)
        return BMF_FAIL(BMF_BAD_INPUT, "this model's method gives no uncertainty to draw from");
    bmf_matrix_fill(coefficients, 0);
    for (size_t f = 0; f < posterior->component_count; f++)
        BMF_TRY(add_prior_draws(&posterior->components[f], random, coefficients));
    if (posterior->rows.rows)
        BMF_TRY(condition_on_rows(posterior, states, random, coefficients));
    if (posterior->root.cols)
        BMF_TRY(add_root_draws(posterior->root, states, random, coefficients));
    for (size_t d = 0; d < draws; d++) {
        double freedom = posterior->freedom;
        noise_factors[d] = freedom > 0 ? freedom / gsl_ran_chisq(random, freedom) : 1;
        for (size_t s = 0; s < states; s++) {
            double *draw = bmf_matrix_column(coefficients, d * states + s);
            draw[size - 1] += gsl_ran_gaussian(random, sqrt(posterior->centre_variance[s])) -
                              bmf_dot(bmf_matrix_column(posterior->centre, s), draw, size);
            bmf_scale(sqrt(noise_factors[d]), draw, size);
            bmf_axpy(1, bmf_matrix_column(model->coefficients, s), draw, size);
        }
    }
    return BMF_OK;
}
