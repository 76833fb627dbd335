/* Finds the distinct random dies among the samples. A die that was run in several states or at
 * several temperatures is one piece of evidence about the inputs, not several. */
#include <gsl/gsl_sort.h>
#include <math.h>

#include "solve/input_checks.h"
#include "table/dies.h"

enum { PROBES = 16 };

/* How many values an input takes, or 0 if it is constant or all are whole, like those of a run
 * index or a knob. */
static size_t count_values(const double *input, const size_t *rows, size_t count, double *work) {
    size_t values = 0;
    bool whole = true;
    for (size_t i = 0; i < count; i++) {
        work[i] = input[rows[i]];
        whole = whole && work[i] == floor(work[i]);
    }
    gsl_sort(work, 1, count);
    for (size_t i = 0; !whole && i < count; i++)
        values += !i || work[i] != work[i - 1];
    return values > 1 ? values : 0;
}

/* Those of a few inputs that take the most values tell dies apart; returns how many they are. */
static size_t choose_keys(const bmf_samples *samples, const size_t *rows, size_t count,
                          double *work, const double *keys[PROBES]) {
    size_t inputs = samples->terms->input_count, probes = bmf_min(inputs, PROBES);
    size_t values[PROBES], most = 0, chosen = 0;
    for (size_t p = 0; p < probes; p++) {
        values[p] = count_values(samples->inputs[p * inputs / probes], rows, count, work);
        most = bmf_max(most, values[p]);
    }
    for (size_t p = 0; p < probes; p++)
        if (2 * values[p] >= most)
            keys[chosen++] = samples->inputs[p * inputs / probes];
    return chosen;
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
    BMF_SCRATCH(scratch);
    double *work = BMF_NEW(&scratch, double, samples->count);
    found->dies = BMF_NEW(arena, size_t, samples->count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < samples->count; i++)
        if (!samples->chosen[samples->row[i]])
            found->dies[found->die_count++] = i;
    const double *keys[PROBES];
    size_t key_count = choose_keys(samples, found->dies, found->die_count, work, keys);
    BMF_TRY(bmf_dies_keep_distinct(keys, key_count, samples->states.count <= 1, found->dies,
                                   &found->die_count));
    found->paired = is_paired(samples, found);
    return BMF_OK;
}
