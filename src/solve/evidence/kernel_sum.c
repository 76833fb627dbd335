/* Fits a sum of kernels, and turns it into a model and a report. */
#include <math.h>

#include "core/linalg.h"
#include "solve/evidence/kernel_sum_state.h"
#include "solve/evidence/leave_one_out.h"

enum { FIRST_STEPS = 25, LAST_STEPS = 6, SETTLED_ROUNDS = 6, REFINEMENTS = 2 };

/* In deviance for each row. */
static const double SETTLED_GAIN = 0.04;

/* coefficients += the component's share; `means` is its latents x states. */
static void add_coefficients(const bmf_kernel_sum_part *part, bmf_matrix means,
                             bmf_matrix coefficients) {
    for (size_t s = 0; s < coefficients.cols; s++) {
        const double *loading =
            part->loadings.cols > 1 ? bmf_matrix_column(part->loadings, s) : part->prior.loading;
        for (size_t m = 0; m < coefficients.rows; m++)
            if (part->prior.latent[m] != BMF_NOT_FOUND)
                BMF_AT(coefficients, m, s) += loading[m] * BMF_AT(means, part->prior.latent[m], s);
    }
}

/* A control variate: where the samples' mean of a cheap metric differs from what its model
 * predicts, the target's mean is off in proportion, so that is taken out of the intercept. */
static void correct_intercepts(const bmf_kernel_sum *sum, const bmf_kernel_sum_part *part,
                               bmf_matrix means, double *shifts) {
    const bmf_design *design = &sum->design;
    const bmf_samples *samples = design->samples;
    bmf_matrix given = part->given->direction;
    for (size_t s = 0; s < means.cols; s++) {
        const double *early = bmf_matrix_column(given, given.cols > 1 ? s : 0);
        double offset = 0;
        for (size_t i = 0; i < samples->count; i++)
            offset += samples->state[i] == s ? part->given->measured[i] : 0;
        offset = offset / (double)design->state_size[s] - early[given.rows - 1];
        for (size_t m = 0; m + 1 < given.rows; m++)
            offset -= isnan(early[m]) ? 0 : early[m] * BMF_AT(design->centre, m, s);
        /* A larger offset means that the two tables differ, as at another corner. */
        double standard_error = sqrt(part->given->unexplained / (double)design->state_size[s]);
        if (fabs(offset) < 4 * standard_error)
            shifts[s] -= means.data[s] * offset / part->length;
    }
}

static bmf_status describe_direction(const bmf_kernel_sum *sum, const bmf_kernel_sum_part *part,
                                     bmf_matrix means, bmf_kernel_report *report) {
    BMF_SCRATCH(scratch);
    bmf_matrix whitened = bmf_matrix_clone(&scratch, part->latents);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_lower_solve(sum->marginal.lower, BMF_AS_IS, whitened);
    double reach = bmf_dot(whitened.data, whitened.data, whitened.rows);
    double variance = part->prior.variance[0];
    report->scale = bmf_mean(means.data, means.cols) / part->length;
    report->scale_sd = sqrt(fmax(0, variance - variance * variance * reach)) / part->length;
    return BMF_OK;
}

static bmf_status describe_kernels(const bmf_kernel_sum *sum, size_t component, bmf_matrix means,
                                   bmf_kernel_sum_report *report) {
    const bmf_kernel_sum_part *part = &sum->parts[component];
    double diagonal = part->prior.correlation.data[0], total = 0;
    for (size_t k = 0; k < sum->request->kernel_count; k++) {
        if (sum->request->kernels[k].component != component)
            continue;
        bmf_kernel_report *own = &report->kernels[k];
        double weight = exp(sum->weights[k]);
        for (size_t c = 0; c < means.rows; c++) {
            double variance = weight * part->multiplier[c] * sum->grams[k].shares[c];
            own->weight += variance * diagonal;
            for (size_t s = 0; variance > 0 && s < means.cols; s++)
                own->explained += pow(BMF_AT(means, c, s), 2) * variance / part->prior.variance[c] /
                                  (double)means.cols;
        }
        own->trust = sum->grams[k].total / weight;
        total += own->weight;
        if (bmf_kernel_sum_is_direction(part))
            BMF_TRY(describe_direction(sum, part, means, own));
    }
    bmf_matrix_add(report->correlation, total / diagonal, part->prior.correlation);
    return BMF_OK;
}

static void describe_cover(const bmf_kernel_sum *sum, bmf_matrix coefficients,
                           bmf_kernel_sum_report *report) {
    for (size_t k = 0; k < sum->request->kernel_count; k++) {
        const size_t *latent = sum->parts[sum->request->kernels[k].component].prior.latent;
        for (size_t m = 0; m < coefficients.rows; m++)
            for (size_t s = 0; latent[m] != BMF_NOT_FOUND && s < coefficients.cols; s++)
                if (sum->grams[k].shares[latent[m]] > 0)
                    report->kernels[k].covered +=
                        pow(BMF_AT(coefficients, m, s), 2) / (double)coefficients.cols;
    }
    bmf_matrix correlation = report->correlation;
    bmf_scale(1 / correlation.data[0], correlation.data, correlation.rows * correlation.cols);
}

/* `unexplained` gets the variance that measured metrics explain and their models cannot. */
static bmf_status store_mean(const bmf_kernel_sum *sum, bmf_model *model,
                             bmf_kernel_sum_report *report, double *unexplained) {
    BMF_SCRATCH(scratch);
    size_t states = sum->marginal.states;
    bmf_matrix coefficients = bmf_matrix_create(&scratch, sum->columns, states);
    double *shifts = BMF_NEW(&scratch, double, 2 * states), *missed = shifts + states;
    for (size_t f = 0; f < sum->request->component_count; f++) {
        const bmf_kernel_sum_part *part = &sum->parts[f];
        bmf_matrix means = bmf_matrix_create(&scratch, part->latents.cols, states);
        BMF_TRY(bmf_arena_status(&scratch));
        BMF_TRY(bmf_marginal_means(&sum->marginal, part->latents, part->prior.variance,
                                   part->prior.correlation, means));
        add_coefficients(part, means, coefficients);
        BMF_TRY(describe_kernels(sum, f, means, report));
        if (!part->given->measured)
            continue;
        correct_intercepts(sum, part, means, shifts);
        /* The models of several metrics come from the same rows, and tend to miss together. */
        bmf_axpy(sqrt(part->given->unexplained) / part->length / sum->design.y_scale, means.data,
                 missed, states);
    }
    for (size_t s = 0; s < states; s++) {
        bmf_axpy(1, sum->mean, bmf_matrix_column(coefficients, s), sum->columns);
        bmf_design_store(&sum->design, s, bmf_matrix_column(coefficients, s), model);
        BMF_AT(model->coefficients, model->terms.count, s) += shifts[s];
    }
    describe_cover(sum, coefficients, report);
    *unexplained = bmf_dot(missed, missed, states) / (double)states;
    return BMF_OK;
}

/* A stored posterior has one direction for all states, and no measured metrics. Where the fit had
 * more, the covariance is formed again from what is stored. */
static bmf_status refactor(bmf_kernel_sum *sum, bmf_matrix g, double noise) {
    bool differs = false;
    for (size_t f = 0; f < sum->request->component_count; f++) {
        const bmf_kernel_sum_part *part = &sum->parts[f];
        if (part->given->measured || part->loadings.cols > 1) {
            bmf_component_gather(&part->prior, g, part->latents);
            differs = true;
        }
    }
    if (!differs)
        return BMF_OK;
    sum->weights[sum->weight_count - 1] = log(noise);
    if (bmf_kernel_sum_is_large(sum)) /* its factor is not stored */
        return BMF_OK;
    BMF_TRY(bmf_kernel_sum_form_grams(sum));
    return bmf_kernel_sum_learn_weights(sum, 0, true);
}

/* Makes room for the model's copy of the rows. */
static void release_squares(bmf_kernel_sum *sum) {
    bmf_arena_release(sum->arena, sum->marginal.inverse.data);
    for (size_t k = 0; k < sum->request->kernel_count; k++)
        bmf_arena_release(sum->arena, sum->grams[k].gram.data);
}

static bmf_status store_posterior(bmf_kernel_sum *sum, double noise, double widening,
                                  bmf_model *model) {
    size_t count = sum->request->component_count;
    bmf_posterior posterior = {.component_count = count,
                               .components = BMF_NEW(sum->arena, bmf_component, count),
                               .rows = bmf_matrix_columns(sum->rows.g, 0, sum->columns),
                               .row_state = sum->rows.state,
                               .factor = sum->marginal.lower,
                               .freedom = (double)(sum->rows.g.rows + sum->rows.dropped)};
    BMF_TRY(bmf_arena_status(sum->arena));
    BMF_TRY(refactor(sum, posterior.rows, noise));
    release_squares(sum);
    posterior.row_noise = exp(sum->weights[sum->weight_count - 1]);
    for (size_t f = 0; f < count; f++)
        posterior.components[f] = sum->parts[f].prior;
    bmf_posterior_widen(&posterior, widening);
    return bmf_design_store_posterior(&sum->design, &posterior, model);
}

/* The factor that widens the posterior's variance. The relevance step reuses the training rows, so
 * the posterior is too narrow: by up to 2.5, and less when little is explained or the rounds are
 * few. The leave-one-out variance `before` that step, with a margin for the fitted weights, caps
 * the widened variance `after` it. */
static double allow_for_optimism(double before, double after, double noise, size_t rounds) {
    double unexplained = fmin(after, 1), from_coefficients = fmax(0, 1 - noise / after);
    double progress = fmin((double)rounds / SETTLED_ROUNDS, 1);
    double widened = 1 + 1.5 * progress * (1 - unexplained) * (1 - unexplained);
    return fmax(1, fmin(widened, before / after * (1 + 0.5 * from_coefficients)));
}

static bmf_status learn_first_weights(bmf_kernel_sum *sum, const bmf_samples *samples) {
    BMF_TRY(bmf_kernel_sum_build(sum, samples));
    BMF_TRY(bmf_kernel_sum_form_grams(sum));
    return bmf_kernel_sum_learn_weights(sum, FIRST_STEPS, !sum->request->rounds);
}

/* A large sum ends its rounds once one has gained little, since more would only fit the noise. */
static bmf_status learn_relevance(bmf_kernel_sum *sum) {
    bool is_large = bmf_kernel_sum_is_large(sum);
    for (size_t left = sum->request->rounds; left-- > 0;) {
        double before = sum->marginal.deviance;
        BMF_TRY(bmf_kernel_sum_update_relevance(sum));
        if (!is_large || left)
            BMF_TRY(bmf_kernel_sum_learn_weights(sum, 1, false));
        if (is_large &&
            (!left || before - sum->marginal.deviance < SETTLED_GAIN * (double)sum->rows.g.rows))
            return bmf_kernel_sum_learn_weights(sum, LAST_STEPS, true);
    }
    return BMF_OK;
}

/* One step of iterative refinement: b += C^-1 (y - C b), with C b from the latents themselves. */
static bmf_status refine(const bmf_kernel_sum *sum) {
    BMF_SCRATCH(scratch);
    const bmf_marginal *marginal = &sum->marginal;
    size_t n = sum->rows.g.rows;
    double *residual = BMF_COPY(&scratch, double, sum->rows.y, n);
    for (size_t f = 0; f < sum->request->component_count; f++) {
        const bmf_kernel_sum_part *part = &sum->parts[f];
        bmf_matrix means = bmf_matrix_create(&scratch, part->latents.cols, marginal->states);
        BMF_TRY(bmf_arena_status(&scratch));
        BMF_TRY(bmf_marginal_means(marginal, part->latents, part->prior.variance,
                                   part->prior.correlation, means));
        for (size_t s = 0; s < marginal->states; s++) {
            size_t first = marginal->first[s], count = marginal->first[s + 1] - first;
            bmf_gemv(-1, bmf_matrix_block(part->latents, first, 0, count, means.rows), BMF_AS_IS,
                     bmf_matrix_column(means, s), 1, residual + first);
        }
    }
    bmf_axpy(-marginal->noise, marginal->b, residual, n);
    bmf_cholesky_solve(marginal->lower, bmf_matrix_view(residual, n, 1));
    bmf_axpy(1, residual, marginal->b, n);
    return BMF_OK;
}

/* Probes and single precision serve the search. The model needs the true inverse and the true b. */
static bmf_status make_exact(bmf_kernel_sum *sum) {
    if (!bmf_kernel_sum_is_large(sum))
        return BMF_OK;
    sum->marginal.probes.cols = 0;
    for (size_t step = 0; sum->marginal.is_single && step < REFINEMENTS; step++)
        BMF_TRY(refine(sum));
    return bmf_marginal_invert(&sum->marginal);
}

bmf_status bmf_kernel_sum_deviance(const bmf_samples *samples,
                                   const bmf_kernel_sum_request *request, double *deviance) {
    BMF_SCRATCH(scratch);
    bmf_kernel_sum sum = {.request = request, .arena = &scratch};
    BMF_TRY(learn_first_weights(&sum, samples));
    BMF_TRY(learn_relevance(&sum));
    *deviance = sum.marginal.deviance;
    return BMF_OK;
}

bmf_status bmf_kernel_sum_fit(const bmf_samples *samples, const bmf_kernel_sum_request *request,
                              bmf_arena *arena, bmf_model *model, bmf_kernel_sum_report *report) {
    BMF_SCRATCH(scratch);
    bmf_kernel_sum sum = {.request = request, .arena = &scratch};
    size_t states = samples->states.count;
    *report =
        (bmf_kernel_sum_report){.kernels = BMF_NEW(arena, bmf_kernel_report, request->kernel_count),
                                .correlation = bmf_matrix_create(arena, states, states)};
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_samples_start_model(samples, model));
    BMF_TRY(learn_first_weights(&sum, samples));
    bmf_left_out first = {0};
    BMF_TRY(bmf_left_out_measure(&sum.marginal, &sum.design, &scratch, &first));
    BMF_TRY(learn_relevance(&sum));
    BMF_TRY(make_exact(&sum));
    bmf_left_out last = first;
    if (request->rounds || bmf_kernel_sum_is_large(&sum))
        BMF_TRY(bmf_left_out_measure(&sum.marginal, &sum.design, &scratch, &last));
    double unexplained = 0;
    BMF_TRY(store_mean(&sum, model, report, &unexplained));
    report->noise = exp(sum.weights[sum.weight_count - 1]);
    report->deviance = sum.marginal.deviance;
    report->unit = sum.design.y_scale;
    double widening =
        allow_for_optimism(first.expected, last.expected, report->noise, request->rounds);
    report->error = sqrt(widening * last.expected + unexplained);
    BMF_TRY(store_posterior(&sum, report->noise + unexplained / widening, widening, model));
    return bmf_left_out_finish(&sum.design, last.misses, model);
}
