/* C-BMF from samples to a model. Each cluster of states is fitted alone; the model then holds a
 * component for each, with no covariance between clusters. */
#include "solve/evidence/correlated.h"

#include <math.h>

#include "core/linalg.h"
#include "solve/evidence/leave_one_out.h"
#include "solve/evidence/state_kernels.h"

/* The first variance of a term that the greedy start did not choose. */
static const double UNCHOSEN = 1e-5;

bmf_status bmf_cluster_rows(const bmf_design *design, const size_t *cluster, size_t which,
                            size_t most, bmf_arena *arena, bmf_rows *rows) {
    BMF_SCRATCH(scratch);
    const bmf_samples *samples = design->samples;
    size_t *chosen = BMF_NEW(&scratch, size_t, samples->count), count = 0, states = 0, total = 0;
    size_t *taken = BMF_NEW(&scratch, size_t, samples->states.count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t s = 0; s < samples->states.count; s++) {
        states += cluster[s] == which;
        total += cluster[s] == which ? design->state_size[s] : 0;
    }
    size_t each = total > most ? bmf_max(most / bmf_max(states, 1), 2) : total;
    for (size_t i = 0; i < samples->count; i++)
        if (cluster[samples->state[i]] == which && taken[samples->state[i]]++ < each)
            chosen[count++] = i;
    return bmf_design_rows(design, chosen, count, arena, rows);
}

typedef struct {
    const bmf_correlated_request *request;
    bmf_arena *arena;
    bmf_design design;
    bmf_matrix distances;
    bmf_correlated *priors;
    double square, held_out; /* the sum of the squared held-out errors, and their number */
    bmf_correlated_report *report;
} fusion;

static bmf_status start_prior(const fusion *f, size_t which, bmf_correlated *prior) {
    const bmf_correlated_start *start = &f->request->starts[which];
    size_t states = f->distances.rows, columns = f->design.g.cols;
    double fixed = f->request->noise / f->design.y_scale / f->design.y_scale;
    *prior = (bmf_correlated){BMF_NEW(f->arena, double, columns),
                              bmf_matrix_create(f->arena, states, states),
                              fixed > 0 ? fixed : start->noise, fixed > 0, 0};
    BMF_TRY(bmf_arena_status(f->arena));
    for (size_t m = 0; m < columns; m++)
        prior->variance[m] = m < f->design.samples->terms->count ? UNCHOSEN : 1;
    for (size_t k = 0; k < start->term_count; k++)
        prior->variance[start->terms[k]] = 1;
    for (size_t b = 0; b < states; b++)
        for (size_t a = 0; a < states; a++)
            if (f->request->cluster[a] == which && f->request->cluster[b] == which)
                BMF_AT(prior->correlation, a, b) =
                    pow(start->correlation, BMF_AT(f->distances, a, b));
    return BMF_OK;
}

/* How a cluster's prior is learned from its start. */
typedef struct {
    bool fast;
    size_t steps, held_out;
    double square;
} schedule;

/* Replaces the prior and the schedule by the search's, unless the greedy start has the smaller
 * held-out error, as it has when a few terms are all that matters. */
static bmf_status try_search(fusion *f, size_t which, schedule *plan) {
    BMF_SCRATCH(scratch);
    bmf_rows rows = {0};
    BMF_TRY(bmf_cluster_rows(&f->design, f->request->cluster, which, BMF_MOST_SEARCH_ROWS, &scratch,
                             &rows));
    if (rows.g.rows < 2)
        return BMF_OK;
    bmf_correlated prior = bmf_correlated_clone(&f->priors[which], rows.g.cols, f->arena);
    schedule found = {.fast = true, .held_out = rows.g.rows};
    BMF_TRY(bmf_arena_status(f->arena));
    BMF_TRY(bmf_correlated_search(&rows, f->distances, &prior, &found.steps, &found.square));
    if (plan->held_out &&
        plan->square / (double)plan->held_out < found.square / (double)found.held_out)
        return BMF_OK;
    f->priors[which] = prior;
    f->report->searched = true;
    *plan = found;
    return BMF_OK;
}

static size_t most_steps(const bmf_correlated_request *request) {
    return bmf_max(request->steps, BMF_MOST_CHOSEN_STEPS);
}

/* Leaves the marginal solved. A cluster that stops early adds its last deviance to later steps. */
static bmf_status take_steps(fusion *f, schedule plan, bmf_marginal *marginal, bmf_matrix gram,
                             bmf_correlated *prior) {
    BMF_TRY(bmf_correlated_solve(prior, gram, marginal));
    for (size_t step = 0; step <= most_steps(f->request); step++) {
        f->report->deviances[step] += marginal->deviance;
        if (step >= plan.steps)
            continue;
        if (plan.fast) {
            BMF_TRY(bmf_correlated_fast_step(marginal, gram, prior));
        } else {
            BMF_TRY(bmf_correlated_step(marginal, gram, prior));
            BMF_TRY(bmf_correlated_solve(prior, gram, marginal));
        }
    }
    f->report->steps = bmf_max(f->report->steps, plan.steps);
    f->square += plan.square;
    f->held_out += (double)plan.held_out;
    return BMF_OK;
}

static bmf_status learn_cluster(fusion *f, size_t which, bmf_matrix coefficients) {
    BMF_SCRATCH(scratch);
    const bmf_correlated_start *start = &f->request->starts[which];
    schedule plan = {false, f->request->steps, start->held_out, start->square};
    bmf_correlated *prior = &f->priors[which];
    bmf_rows rows = {0};
    bmf_marginal marginal = {0};
    BMF_TRY(start_prior(f, which, prior));
    BMF_TRY(bmf_cluster_rows(&f->design, f->request->cluster, which, SIZE_MAX, &scratch, &rows));
    if (!rows.g.rows)
        return BMF_OK;
    BMF_TRY(bmf_rows_compress(&rows));
    BMF_TRY(bmf_marginal_create(&rows, f->distances.rows, &scratch, &marginal));
    prior->least_noise = 100 * bmf_marginal_least_noise(&marginal);
    if (f->request->search)
        BMF_TRY(try_search(f, which, &plan));
    bmf_matrix gram = bmf_matrix_create(&scratch, rows.g.rows, rows.g.rows);
    bmf_matrix means = bmf_matrix_create(&scratch, coefficients.rows, coefficients.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(take_steps(f, plan, &marginal, gram, prior));
    BMF_TRY(bmf_marginal_means(&marginal, rows.g, prior->variance, prior->correlation, means));
    bmf_matrix_add(coefficients, 1, means);
    f->report->noise += prior->noise * (double)(rows.g.rows + rows.dropped);
    return BMF_OK;
}

/* Reports R scaled to a unit diagonal, and the variances with the scale that R loses. */
static void describe(const fusion *f) {
    bmf_matrix all = f->report->correlation;
    for (size_t which = 0; which < f->request->cluster_count; which++) {
        bmf_matrix own = f->priors[which].correlation;
        double largest = 0;
        for (size_t b = 0; b < own.cols; b++) {
            largest = fmax(largest, BMF_AT(own, b, b));
            for (size_t a = 0; a < own.rows; a++)
                if (BMF_AT(own, a, a) > 0 && BMF_AT(own, b, b) > 0)
                    BMF_AT(all, a, b) =
                        BMF_AT(own, a, b) / sqrt(BMF_AT(own, a, a) * BMF_AT(own, b, b));
        }
        for (size_t m = 0; m < f->design.g.cols; m++)
            f->report->variance[m] =
                fmax(f->report->variance[m], largest * f->priors[which].variance[m]);
    }
}

/* Whether every other state has a sample with the inputs of the first. */
static bool shares_inputs(const bmf_samples *samples) {
    size_t alike = 0;
    for (size_t i = 0; i < samples->count; i++) {
        size_t k = 0;
        while (k < samples->terms->input_count && samples->inputs[k][i] == samples->inputs[k][0])
            k++;
        alike += k == samples->terms->input_count && samples->state[i] != samples->state[0];
    }
    return alike && alike + 1 >= samples->states.count;
}

/* The variances were fitted to the same rows that the posterior rests on, which makes it too
 * narrow. It is widened to the held-out error. */
static bmf_status store_posterior(const fusion *f, bmf_model *model) {
    const bmf_correlated_request *request = f->request;
    bmf_rows rows = {0};
    bmf_marginal marginal = {0};
    BMF_TRY(bmf_design_rows(&f->design, NULL, 0, f->arena, &rows));
    BMF_TRY(bmf_rows_compress(&rows));
    BMF_TRY(bmf_marginal_create(&rows, f->distances.rows, f->arena, &marginal));
    bmf_posterior posterior = {.component_count = request->cluster_count,
                               .components =
                                   BMF_NEW(f->arena, bmf_component, request->cluster_count),
                               .rows = rows.g,
                               .row_state = rows.state,
                               .factor = marginal.lower,
                               .freedom = (double)(rows.g.rows + rows.dropped)};
    BMF_TRY(bmf_arena_status(f->arena));
    posterior.row_noise = f->report->noise /= posterior.freedom;
    for (size_t which = 0; which < request->cluster_count; which++) {
        const bmf_correlated *prior = &f->priors[which];
        posterior.components[which] = (bmf_component){.latent_count = rows.g.cols,
                                                      .variance = prior->variance,
                                                      .correlation = prior->correlation};
        BMF_TRY(bmf_weighted_gram(rows.g, prior->variance, marginal.inverse));
        bmf_marginal_add(&marginal, 1, marginal.inverse, prior->correlation);
    }
    bmf_marginal_solve(&marginal, posterior.row_noise);
    BMF_TRY(bmf_marginal_invert(&marginal));
    bmf_left_out left_out = {0};
    BMF_TRY(bmf_left_out_measure(&marginal, &f->design, f->arena, &left_out));
    double variance = left_out.expected;
    if (f->held_out > 0 && !rows.dropped)
        variance = fmax(variance, f->square / f->held_out);
    f->report->error = sqrt(variance);
    bmf_posterior_widen(&posterior, variance / left_out.expected);
    BMF_TRY(bmf_design_store_posterior(&f->design, &posterior, model));
    return bmf_left_out_finish(&f->design, left_out.misses, model);
}

bmf_status bmf_correlated_fit(const bmf_samples *samples, const bmf_correlated_request *request,
                              bmf_arena *arena, bmf_model *model, bmf_correlated_report *report) {
    BMF_SCRATCH(scratch);
    size_t states = samples->states.count;
    fusion f = {.request = request, .arena = &scratch, .report = report};
    *report = (bmf_correlated_report){.deviances = BMF_NEW(arena, double, most_steps(request) + 1),
                                      .variance = BMF_NEW(arena, double, samples->terms->count + 1),
                                      .correlation = bmf_matrix_create(arena, states, states),
                                      .shares_inputs = shares_inputs(samples)};
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_samples_start_model(samples, model));
    BMF_TRY(bmf_design_build(samples, request->intercept, &scratch, &f.design));
    BMF_TRY(bmf_states_steps(&samples->states, &scratch, &f.distances));
    bmf_matrix coefficients = bmf_matrix_create(&scratch, f.design.g.cols, states);
    f.priors = BMF_NEW(&scratch, bmf_correlated, request->cluster_count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t which = 0; which < request->cluster_count; which++)
        BMF_TRY(learn_cluster(&f, which, coefficients));
    for (size_t s = 0; s < states; s++)
        bmf_design_store(&f.design, s, bmf_matrix_column(coefficients, s), model);
    describe(&f);
    return store_posterior(&f, model);
}
