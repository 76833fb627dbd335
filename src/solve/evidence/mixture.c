/* Fits a mixture, and turns it into a model and a report. */
#include <math.h>

#include "core/linalg.h"
#include "solve/evidence/mixture_state.h"
#include "solve/evidence/outcome.h"

enum { FIRST_STEPS = 25, SETTLED_ROUNDS = 6 };

/* coefficients += the family's share; `means` is its causes x states. */
static void add_coefficients(const bmf_mixture_part *part, bmf_matrix means,
                             bmf_matrix coefficients) {
    for (size_t s = 0; s < coefficients.cols; s++) {
        const double *loading =
            part->loadings.cols > 1 ? bmf_matrix_column(part->loadings, s) : part->prior.loading;
        for (size_t m = 0; m < coefficients.rows; m++)
            if (part->prior.cause[m] != BMF_NOT_FOUND)
                BMF_AT(coefficients, m, s) += loading[m] * BMF_AT(means, part->prior.cause[m], s);
    }
}

/* The samples' own luck in a cheap metric is known from its model, and is no part of the mean. */
static void correct_intercepts(const bmf_mixture *mixture, const bmf_mixture_part *part,
                               bmf_matrix means, double *shifts) {
    const bmf_design *design = &mixture->design;
    const bmf_samples *samples = design->samples;
    bmf_matrix given = part->given->direction;
    for (size_t s = 0; s < means.cols; s++) {
        const double *early = bmf_matrix_column(given, given.cols > 1 ? s : 0);
        double luck = 0;
        for (size_t i = 0; i < samples->count; i++)
            luck += samples->state[i] == s ? part->given->measured[i] : 0;
        luck = luck / (double)design->state_size[s] - early[given.rows - 1];
        for (size_t m = 0; m + 1 < given.rows; m++)
            luck -= isnan(early[m]) ? 0 : early[m] * BMF_AT(design->centre, m, s);
        /* More than chance means that the two tables differ, as at another corner. */
        double chance = sqrt(part->given->unexplained / (double)design->state_size[s]);
        if (fabs(luck) < 4 * chance)
            shifts[s] -= means.data[s] * luck / part->length;
    }
}

static bmf_status describe_direction(const bmf_mixture *mixture, const bmf_mixture_part *part,
                                     bmf_matrix means, bmf_kernel_report *report) {
    double fit = 0, reach = 0, variance = part->prior.variance[0];
    size_t states = means.cols;
    BMF_SCRATCH(scratch);
    bmf_matrix shared = bmf_matrix_create(&scratch, states, states);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_matrix_fill(shared, 1);
    BMF_TRY(bmf_marginal_causes(&mixture->marginal, part->causes, shared, &fit, &reach));
    report->scale = bmf_mean(means.data, states) / part->length;
    report->scale_sd = sqrt(fmax(0, variance - variance * variance * reach)) / part->length;
    return BMF_OK;
}

static bmf_status describe_kernels(const bmf_mixture *mixture, size_t family, bmf_matrix means,
                                   bmf_mixture_report *report) {
    const bmf_mixture_part *part = &mixture->parts[family];
    double diagonal = part->prior.correlation.data[0], sum = 0;
    for (size_t k = 0; k < mixture->request->kernel_count; k++) {
        if (mixture->request->kernels[k].family != family)
            continue;
        bmf_kernel_report *own = &report->kernels[k];
        double weight = exp(mixture->weights[k]);
        for (size_t c = 0; c < means.rows; c++) {
            double variance = weight * part->multiplier[c] * mixture->grams[k].shares[c];
            own->weight += variance * diagonal;
            for (size_t s = 0; variance > 0 && s < means.cols; s++)
                own->explained += pow(BMF_AT(means, c, s), 2) * variance / part->prior.variance[c] /
                                  (double)means.cols;
        }
        own->trust = mixture->grams[k].total / weight;
        sum += own->weight;
        if (bmf_mixture_is_direction(part))
            BMF_TRY(describe_direction(mixture, part, means, own));
    }
    bmf_matrix_add(report->correlation, sum / diagonal, part->prior.correlation);
    return BMF_OK;
}

static void describe_cover(const bmf_mixture *mixture, bmf_matrix coefficients,
                           bmf_mixture_report *report) {
    for (size_t k = 0; k < mixture->request->kernel_count; k++) {
        const size_t *cause = mixture->parts[mixture->request->kernels[k].family].prior.cause;
        for (size_t m = 0; m < coefficients.rows; m++)
            for (size_t s = 0; cause[m] != BMF_NOT_FOUND && s < coefficients.cols; s++)
                if (mixture->grams[k].shares[cause[m]] > 0)
                    report->kernels[k].covered +=
                        pow(BMF_AT(coefficients, m, s), 2) / (double)coefficients.cols;
    }
    bmf_matrix correlation = report->correlation;
    bmf_scale(1 / correlation.data[0], correlation.data, correlation.rows * correlation.cols);
}

/* `unexplained` gets the variance that measured metrics explain and their models cannot. */
static bmf_status store_mean(const bmf_mixture *mixture, bmf_model *model,
                             bmf_mixture_report *report, double *unexplained) {
    BMF_SCRATCH(scratch);
    size_t states = mixture->marginal.states;
    bmf_matrix coefficients = bmf_matrix_create(&scratch, mixture->columns, states);
    double *shifts = BMF_NEW(&scratch, double, 2 * states), *missed = shifts + states;
    for (size_t f = 0; f < mixture->request->family_count; f++) {
        const bmf_mixture_part *part = &mixture->parts[f];
        bmf_matrix means = bmf_matrix_create(&scratch, part->causes.cols, states);
        BMF_TRY(bmf_arena_status(&scratch));
        BMF_TRY(bmf_marginal_means(&mixture->marginal, part->causes, part->prior.variance,
                                   part->prior.correlation, means));
        add_coefficients(part, means, coefficients);
        BMF_TRY(describe_kernels(mixture, f, means, report));
        if (!part->given->measured)
            continue;
        correct_intercepts(mixture, part, means, shifts);
        /* The models of several metrics come from the same rows, and tend to miss together. */
        bmf_axpy(sqrt(part->given->unexplained) / part->length / mixture->design.y_scale,
                 means.data, missed, states);
    }
    for (size_t s = 0; s < states; s++) {
        bmf_axpy(1, mixture->mean, bmf_matrix_column(coefficients, s), mixture->columns);
        bmf_design_store(&mixture->design, s, bmf_matrix_column(coefficients, s), model);
        BMF_AT(model->coefficients, model->terms.count, s) += shifts[s];
    }
    describe_cover(mixture, coefficients, report);
    *unexplained = bmf_dot(missed, missed, states) / (double)states;
    return BMF_OK;
}

/* A stored posterior has one direction for all states, and no measured metrics. Where the fit had
 * more, the covariance is formed again from what is stored. */
static bmf_status refactor(bmf_mixture *mixture, bmf_matrix g, double noise) {
    bool differs = false;
    for (size_t f = 0; f < mixture->request->family_count; f++) {
        const bmf_mixture_part *part = &mixture->parts[f];
        if (part->given->measured || part->loadings.cols > 1) {
            bmf_family_gather(&part->prior, g, part->causes);
            differs = true;
        }
    }
    if (!differs)
        return BMF_OK;
    mixture->weights[mixture->weight_count - 1] = log(noise);
    BMF_TRY(bmf_mixture_form_grams(mixture, true));
    return bmf_mixture_learn_weights(mixture, 0);
}

static bmf_status store_posterior(bmf_mixture *mixture, double noise, double widening,
                                  bmf_model *model) {
    size_t count = mixture->request->family_count;
    bmf_posterior posterior = {.family_count = count,
                               .families = BMF_NEW(mixture->arena, bmf_family, count),
                               .rows = bmf_matrix_columns(mixture->rows.g, 0, mixture->columns),
                               .row_state = mixture->rows.state,
                               .factor = mixture->marginal.lower,
                               .freedom = (double)(mixture->rows.g.rows + mixture->rows.dropped)};
    BMF_TRY(bmf_arena_status(mixture->arena));
    BMF_TRY(refactor(mixture, posterior.rows, noise));
    posterior.row_noise = exp(mixture->weights[mixture->weight_count - 1]);
    for (size_t f = 0; f < count; f++)
        posterior.families[f] = mixture->parts[f].prior;
    bmf_posterior_widen(&posterior, widening);
    return bmf_design_store_posterior(&mixture->design, &posterior, model);
}

static bmf_status leave_out(const bmf_mixture *mixture, bmf_left_out *left_out) {
    return bmf_left_out_measure(&mixture->marginal, &mixture->design,
                                exp(mixture->weights[mixture->weight_count - 1]), mixture->arena,
                                left_out);
}

/* Causes stand out on the word of the very samples that they then predict, so the posterior is too
 * narrow: by about half again in standard deviation, and less when little is explained or the
 * rounds are few. The fit before them bounds the error, with a margin for its own few weights. */
static double allow_for_optimism(double before, double after, double noise, size_t rounds) {
    double unexplained = fmin(after, 1), from_coefficients = fmax(0, 1 - noise / after);
    double progress = fmin((double)rounds / SETTLED_ROUNDS, 1);
    double widened = 1 + 1.5 * progress * (1 - unexplained) * (1 - unexplained);
    return fmax(1, fmin(widened, before / after * (1 + 0.5 * from_coefficients)));
}

bmf_status bmf_mixture_fit(const bmf_samples *samples, const bmf_mixture_request *request,
                           bmf_arena *arena, bmf_model *model, bmf_mixture_report *report) {
    BMF_SCRATCH(scratch);
    bmf_mixture mixture = {.request = request, .arena = &scratch};
    size_t states = samples->states.count;
    *report =
        (bmf_mixture_report){.kernels = BMF_NEW(arena, bmf_kernel_report, request->kernel_count),
                             .correlation = bmf_matrix_create(arena, states, states)};
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_samples_start_model(samples, model));
    BMF_TRY(bmf_mixture_build(&mixture, samples));
    BMF_TRY(bmf_mixture_form_grams(&mixture, true));
    BMF_TRY(bmf_mixture_learn_weights(&mixture, FIRST_STEPS));
    bmf_left_out first = {0}, last = {0};
    BMF_TRY(leave_out(&mixture, &first));
    for (size_t round = 0; round < request->rounds; round++) {
        BMF_TRY(bmf_mixture_stand_out(&mixture));
        BMF_TRY(bmf_mixture_form_grams(&mixture, false));
        BMF_TRY(bmf_mixture_learn_weights(&mixture, 1));
    }
    BMF_TRY(leave_out(&mixture, &last));
    double unexplained = 0;
    BMF_TRY(store_mean(&mixture, model, report, &unexplained));
    report->noise = exp(mixture.weights[mixture.weight_count - 1]);
    report->cost = mixture.marginal.cost;
    report->unit = mixture.design.y_scale;
    double widening =
        allow_for_optimism(first.expected, last.expected, report->noise, request->rounds);
    report->error = sqrt(widening * last.expected + unexplained);
    BMF_TRY(store_posterior(&mixture, report->noise + unexplained / widening, widening, model));
    return bmf_left_out_finish(&mixture.design, last.misses, model);
}
