#include "analyze/failure.h"

#include <math.h>

#include "analyze/samplers.h"
#include "core/random.h"
#include "core/threads.h"

enum { ROUND = 8, FULL_BATCH = 4000, SMALL_BATCH = 1000, LEAST_BATCH = 300 };

/* Sampling stops at this relative standard error, if the work allowed lasts that long. */
static const double PRECISION = 0.003;

typedef struct {
    const bmf_proposal *mixture; /* or else */
    const bmf_subset_task *subsets;
    size_t size, done;
    uint64_t seed;
    bmf_batch batches[ROUND];
} campaign;

static bmf_status run_batch(void *context, size_t index) {
    BMF_SCRATCH(scratch);
    campaign *plan = context;
    gsl_rng *random = bmf_random_create(&scratch, plan->seed, plan->done + index);
    BMF_TRY(bmf_arena_status(&scratch));
    if (plan->mixture)
        return bmf_proposal_sample(plan->mixture, plan->size, random, &plan->batches[index]);
    return bmf_subsets_sample(plan->subsets, plan->size, random, &plan->batches[index]);
}

static size_t batch_size(const bmf_reduced *system, double work, size_t most) {
    return (size_t)fmin((double)most, fmax(LEAST_BATCH, work / system->cost));
}

/* Subset simulation draws a batch for each factor of ten. */
static double levels_of(const campaign *plan, double value) {
    if (plan->mixture)
        return 1;
    return 1 - 1.5 * log10(fmax(plan->subsets->side != 0 ? plan->subsets->goal : value, 1e-16));
}

static bmf_status run(const bmf_reduced *system, campaign plan, bmf_effort effort,
                      bmf_chance *result) {
    plan.seed = effort.seed;
    result->method = plan.mixture ? BMF_BY_IMPORTANCE : BMF_BY_SUBSETS;
    if (effort.work == 0) {
        plan.size = batch_size(system, 2e6, SMALL_BATCH);
        BMF_TRY(run_batch(&plan, 0));
        result->value = plan.batches[0].value;
        result->error = sqrt(plan.batches[0].variance);
        return BMF_OK;
    }
    plan.size = batch_size(system, effort.work / (4 * ROUND), FULL_BATCH);
    double mean = 0, squares = 0, spent = 0;
    bool precise = false;
    while (!precise && spent < effort.work) {
        BMF_TRY(bmf_parallel_for(ROUND, run_batch, &plan));
        for (size_t i = 0; i < ROUND; i++) {
            double gap = plan.batches[i].value - mean;
            mean += gap / (double)++plan.done;
            squares += gap * (plan.batches[i].value - mean);
        }
        result->value = mean;
        result->error = sqrt(squares / (double)(plan.done * (plan.done - 1)));
        spent += (double)(ROUND * plan.size) * (system->cost + 50) * levels_of(&plan, mean);
        bool is_limit = plan.subsets && plan.subsets->side != 0;
        precise = plan.done > ROUND && result->error <= (is_limit ? 0 : PRECISION * mean);
    }
    return BMF_OK;
}

bmf_status bmf_failure_chance(const bmf_reduced *system, size_t choices, bmf_effort effort,
                              bmf_chance *chance) {
    BMF_SCRATCH(scratch);
    if (!bmf_quadratic_suits(system) || choices > 1) {
        bmf_subset_task task = {.system = system, .choices = choices};
        BMF_TRY(run(system, (campaign){.subsets = &task}, effort, chance));
    } else if (system->count > 1) {
        bmf_proposal mixture;
        BMF_TRY(bmf_proposal_build(system, &scratch, &mixture));
        BMF_TRY(run(system, (campaign){.mixture = &mixture}, effort, chance));
    } else {
        bmf_quadratic form;
        BMF_TRY(bmf_quadratic_build(system, 0, &scratch, &form));
        *chance = (bmf_chance){bmf_quadratic_tail(&form, -1, system->outputs[0].min) +
                                   bmf_quadratic_tail(&form, 1, system->outputs[0].max),
                               0, form.linear ? BMF_BY_CLOSED_FORM : BMF_BY_INVERSION};
    }
    chance->value = fmin(chance->value, 1);
    return BMF_OK;
}

bmf_status bmf_failure_limit(const bmf_reduced *system, int side, double chance, bmf_effort effort,
                             bmf_chance *limit) {
    BMF_SCRATCH(scratch);
    if (!bmf_quadratic_suits(system)) {
        bmf_subset_task task = {system, 1, side, chance};
        return run(system, (campaign){.subsets = &task}, effort, limit);
    }
    bmf_quadratic form;
    BMF_TRY(bmf_quadratic_build(system, 0, &scratch, &form));
    *limit = (bmf_chance){.method = form.linear ? BMF_BY_CLOSED_FORM : BMF_BY_INVERSION};
    return bmf_quadratic_quantile(&form, side, chance, &limit->value);
}
