/* Finds the distinct random dies among the samples. A die that was run in several states or at
 * several temperatures is one piece of evidence about the inputs, not several. */
#include <math.h>

#include "solve/input_checks.h"
#include "table/dies.h"

enum { PROBES = 16 };

/* How many values an input takes, or 0 if it is constant or all are whole, like those of a run
 * index or a knob. */
static bmf_status count_values(const double *input, const bmf_input_findings *found,
                               size_t *values) {
    BMF_SCRATCH(scratch);
    size_t count = found->die_count, *rows = BMF_COPY(&scratch, size_t, found->dies, count);
    BMF_TRY(bmf_arena_status(&scratch));
    bool whole = true;
    for (size_t i = 0; whole && i < count; i++)
        whole = input[rows[i]] == floor(input[rows[i]]);
    BMF_TRY(bmf_dies_keep_distinct(&input, 1, false, rows, &count));
    *values = !whole && count > 1 ? count : 0;
    return BMF_OK;
}

/* Those of a few inputs that take the most values tell dies apart. */
static bmf_status choose_keys(const bmf_samples *samples, const bmf_input_findings *found,
                              const double *keys[PROBES], size_t *chosen) {
    size_t inputs = samples->terms->input_count, probes = bmf_min(inputs, PROBES);
    size_t values[PROBES], most = 0;
    for (size_t p = 0; p < probes; p++) {
        BMF_TRY(count_values(samples->inputs[p * inputs / probes], found, &values[p]));
        most = bmf_max(most, values[p]);
    }
    *chosen = 0;
    for (size_t p = 0; p < probes; p++)
        if (2 * values[p] >= most)
            keys[(*chosen)++] = samples->inputs[p * inputs / probes];
    return BMF_OK;
}

/* In a Sobol sequence, rows 2i and 2i + 1 lie on opposite sides of every input's median. */
static bool is_paired(const bmf_samples *samples, const bmf_input_findings *found) {
    size_t inputs = samples->terms->input_count, probes = bmf_min(inputs, (size_t)4 * PROBES);
    double opposite[2] = {0}, all[2] = {0};
    for (size_t p = 0; p < probes; p++) {
        const double *input = samples->inputs[p * inputs / probes];
        double mean = bmf_mean(input, samples->count);
        for (size_t i = 1; i < found->die_count; i++) {
            opposite[i % 2] += (input[found->dies[i]] > mean) != (input[found->dies[i - 1]] > mean);
            all[i % 2]++;
        }
    }
    for (size_t parity = 0; parity < 2; parity++)
        if (opposite[parity] > fmax(0.8 * all[parity], all[parity] / 2 + 2 * sqrt(all[parity])))
            return true;
    return false;
}

bmf_status bmf_inputs_find_dies(const bmf_samples *samples, bmf_arena *arena,
                                bmf_input_findings *found) {
    found->dies = BMF_NEW(arena, size_t, samples->count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < samples->count; i++)
        if (!samples->chosen[samples->row[i]])
            found->dies[found->die_count++] = i;
    const double *keys[PROBES];
    size_t key_count = 0;
    BMF_TRY(choose_keys(samples, found, keys, &key_count));
    BMF_TRY(bmf_dies_keep_distinct(keys, key_count, samples->states.count <= 1, found->dies,
                                   &found->die_count));
    found->paired = is_paired(samples, found);
    return BMF_OK;
}
