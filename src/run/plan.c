#include "run/plan.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/decimal.h"
#include "core/random.h"
#include "core/threads.h"

/* GSL's generators take seeds of 32 bits, so that among ten thousand variables two would be equal
 * in one plan of a hundred. Here each value is a hash of a 64-bit stream and a counter. */
static uint64_t random_bits(uint64_t stream, uint64_t counter) {
    return bmf_mix(stream ^ bmf_mix(counter));
}

/* Never 0 or 1. */
static double uniform(uint64_t stream, uint64_t counter) {
    return ((double)(random_bits(stream, counter) >> 12) + 0.5) * 0x1p-52;
}

static uint64_t substream(uint64_t stream, const char *label) {
    for (; *label; label++)
        stream = bmf_mix(stream ^ (unsigned char)*label);
    return bmf_mix(stream);
}

static double round_to(double value, int digits) {
    char text[BMF_NUMBER_SIZE];
    snprintf(text, sizeof text, "%.*e", digits - 1, value);
    return strtod(text, NULL);
}

/* One probability in each of `count` equal strata, in random order. */
static void stratify(uint64_t stream, double *values, size_t count, size_t stride) {
    uint64_t order = substream(stream, "order");
    for (size_t i = 0; i < count; i++) {
        size_t other = random_bits(order, i) % (i + 1);
        double probability = ((double)i + uniform(stream, i)) / (double)count;
        values[i * stride] = values[other * stride];
        values[other * stride] = probability < 1 ? probability : 1 - 0x1p-53;
    }
}

static double quantile(const bmf_plan *plan, size_t variable, double probability) {
    double z = gsl_cdf_ugaussian_Pinv(probability);
    if (!plan->shapes)
        return z;
    double mean = plan->means[variable], sigma = plan->sigmas[variable];
    if (plan->shapes[variable] == BMF_PLAN_UNIFORM)
        return mean + sigma * sqrt(3) * (2 * probability - 1);
    if (plan->shapes[variable] == BMF_PLAN_NORMAL)
        return mean + sigma * z;
    double variance_of_log = log1p((sigma / mean) * (sigma / mean));
    return mean * exp(sqrt(variance_of_log) * z - variance_of_log / 2);
}

static void draw_state(const bmf_plan *plan, size_t variable, uint64_t stream, double *values) {
    size_t stride = plan->state_count;
    if (plan->latin)
        stratify(stream, values, plan->samples, stride);
    for (size_t i = 0; i < plan->samples; i++) {
        double value =
            quantile(plan, variable, plan->latin ? values[i * stride] : uniform(stream, i));
        values[i * stride] = plan->digits ? round_to(value, plan->digits) : value;
    }
}

typedef struct {
    const bmf_plan *plan;
    double **columns;
} draw_job;

static bmf_status draw_variable(void *context, size_t index) {
    const draw_job *job = context;
    const bmf_plan *plan = job->plan;
    uint64_t stream = substream(bmf_mix(plan->seed), plan->names[index]);
    for (size_t state = 0; state < plan->state_count; state++)
        draw_state(plan, index, substream(stream, plan->state_labels[state]),
                   job->columns[index] + state);
    return BMF_OK;
}

bmf_status bmf_plan_draw(const bmf_plan *plan, bmf_table *table) {
    double rows = (double)plan->samples * (double)plan->state_count;
    double bytes = rows * ((double)plan->name_count + 1) * sizeof(double);
    if (bytes > (double)bmf_memory_limit())
        return BMF_FAIL(BMF_OVER_LIMIT,
                        "a plan of %.0f rows and %zu variables needs %.3g GB, which is more than "
                        "this machine has; ask for fewer samples",
                        rows, plan->name_count, bytes / 1e9);
    BMF_TRY(bmf_table_start(table, "the plan", plan->samples * plan->state_count));
    BMF_SCRATCH(arena);
    draw_job job = {plan, BMF_NEW(&arena, double *, plan->name_count)};
    BMF_TRY(bmf_arena_status(&arena));
    for (size_t j = 0; j < plan->name_count; j++)
        BMF_TRY(bmf_table_add_numbers(table, plan->names[j], &job.columns[j]));
    return bmf_parallel_for(plan->name_count, draw_variable, &job);
}
