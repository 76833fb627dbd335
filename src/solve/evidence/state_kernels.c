#include "solve/evidence/state_kernels.h"

#include <math.h>
#include <string.h>

/* The widest gap between neighbouring settings, as a share of their range. */
static double widest_gap(const double *values, size_t count, double range) {
    double widest = 0;
    for (size_t a = 0; a < count; a++) {
        double gap = INFINITY;
        for (size_t b = 0; b < count; b++)
            gap = values[b] > values[a] ? fmin(gap, values[b] - values[a]) : gap;
        widest = isfinite(gap) ? fmax(widest, gap) : widest;
    }
    return widest / range;
}

/* Puts a numeric knob on [0, 2], by its logarithm when that spaces the settings far more evenly. */
static void place(const double *values, size_t count, double *axis) {
    double low = INFINITY, high = -INFINITY;
    for (size_t s = 0; s < count; s++) {
        low = fmin(low, values[s]);
        high = fmax(high, values[s]);
    }
    double range = high / 2 - low / 2, ratio = low > 0 ? (log(high) - log(low)) / 2 : 0;
    for (size_t s = 0; s < count; s++)
        axis[s] = ratio > 0 ? (log(values[s]) - log(low)) / ratio : 0;
    if (ratio > 0 && 1.5 * widest_gap(axis, count, 2) < widest_gap(values, count, 2 * range))
        return;
    for (size_t s = 0; s < count; s++)
        axis[s] = range > 0 && isfinite(range) ? (values[s] - low) / range : 0;
}

/* Multiplies the shape by a Gaussian kernel of that width over one knob's settings. With a width of
 * 0, or a knob of texts, the kernel is 1 between equal settings and 0 between others. */
static void multiply_in(const bmf_column *knob, double width, double *axis, bmf_matrix shape) {
    if (knob->numbers)
        place(knob->numbers, shape.rows, axis);
    for (size_t b = 0; b < shape.cols; b++)
        for (size_t a = 0; a < shape.rows; a++) {
            if (!knob->numbers)
                BMF_AT(shape, a, b) *= strcmp(knob->texts[a], knob->texts[b]) == 0;
            else if (width > 0)
                BMF_AT(shape, a, b) *= exp(-pow((axis[a] - axis[b]) / width, 2) / 2);
            else
                BMF_AT(shape, a, b) *= knob->numbers[a] == knob->numbers[b];
        }
}

static bmf_status add_kernel(const bmf_states *states, size_t first, size_t end, double width,
                             double start, bmf_arena *arena, bmf_state_kernels *state_kernels) {
    bmf_matrix shape = bmf_matrix_create(arena, states->count, states->count);
    double *axis = BMF_NEW(arena, double, states->count);
    BMF_TRY(bmf_arena_status(arena));
    bmf_matrix_fill(shape, 1);
    for (size_t k = first; k < end; k++)
        multiply_in(&states->knobs[k], width, axis, shape);
    state_kernels->matrix[state_kernels->count] = shape;
    state_kernels->start[state_kernels->count++] = start;
    return BMF_OK;
}

bmf_status bmf_state_kernels_create(const bmf_states *states, bmf_arena *arena,
                                    bmf_state_kernels *state_kernels) {
    size_t knobs = states->knob_count;
    bool ordered = false;
    *state_kernels = (bmf_state_kernels){0};
    if (states->count < 2)
        return BMF_OK;
    for (size_t k = 0; k < knobs; k++)
        ordered |= states->knobs[k].numbers != NULL;
    BMF_TRY(add_kernel(states, 0, knobs, 0, ordered ? 0.002 : 0.1, arena, state_kernels));
    if (ordered) {
        BMF_TRY(add_kernel(states, 0, knobs, 1, 0.2, arena, state_kernels));
        BMF_TRY(add_kernel(states, 0, knobs, 0.3, 0.02, arena, state_kernels));
    }
    /* A coefficient often follows one knob and ignores the others. */
    for (size_t k = 0; knobs > 1 && k < knobs && state_kernels->count < BMF_MOST_STATE_KERNELS; k++)
        BMF_TRY(add_kernel(states, k, k + 1, 0.6, 0.05, arena, state_kernels));
    return BMF_OK;
}

static void rank_settings(const double *values, size_t count, double *rank) {
    memset(rank, 0, count * sizeof *rank);
    for (size_t b = 0; b < count; b++) {
        size_t first = 0;
        while (values[first] != values[b])
            first++;
        for (size_t a = 0; first == b && a < count; a++)
            rank[a] += values[a] > values[b];
    }
}

bmf_status bmf_states_steps(const bmf_states *states, bmf_arena *arena, bmf_matrix *steps) {
    *steps = bmf_matrix_create(arena, states->count, states->count);
    double *rank = BMF_NEW(arena, double, states->count);
    BMF_TRY(bmf_arena_status(arena));
    for (const bmf_column *knob = states->knobs; knob < states->knobs + states->knob_count;
         knob++) {
        if (knob->numbers)
            rank_settings(knob->numbers, states->count, rank);
        for (size_t b = 0; b < states->count; b++)
            for (size_t a = 0; a < states->count; a++)
                BMF_AT(*steps, a, b) += knob->numbers ? fabs(rank[a] - rank[b])
                                                      : strcmp(knob->texts[a], knob->texts[b]) != 0;
    }
    return BMF_OK;
}
