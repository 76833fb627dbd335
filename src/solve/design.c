#include "solve/design.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "core/threads.h"

enum { TERM_BLOCK = 16 };

/* Takes each state's mean from the values, and leaves it in centre[state * stride]. The running
 * mean is exact where a state's values are all equal. */
static void centre_values(const bmf_design *design, double *values, double *centre, size_t stride,
                          size_t *seen) {
    const bmf_samples *samples = design->samples;
    if (samples->states.count == 1) {
        double mean = *centre = bmf_mean(values, samples->count);
#pragma omp simd
        for (size_t i = 0; i < samples->count; i++)
            values[i] -= mean;
        return;
    }
    memset(seen, 0, samples->states.count * sizeof *seen);
    for (size_t i = 0; i < samples->count; i++) {
        double *mean = &centre[samples->state[i] * stride];
        *mean += (values[i] - *mean) / (double)++seen[samples->state[i]];
    }
    for (size_t i = 0; i < samples->count; i++)
        values[i] -= centre[samples->state[i] * stride];
}

static double scale_values(double *values, size_t count) {
    double spread = bmf_spread(values, count, 0);
    if (spread == 0)
        return 1;
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        values[i] /= spread;
    return spread;
}

static bmf_status build_columns(void *context, size_t block) {
    bmf_design *design = context;
    const bmf_samples *samples = design->samples;
    size_t first = block * TERM_BLOCK, end = bmf_min(first + TERM_BLOCK, samples->terms->count);
    BMF_SCRATCH(scratch);
    size_t *seen = BMF_NEW(&scratch, size_t, samples->states.count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t m = first; m < end; m++) {
        double *column = bmf_matrix_column(design->g, m);
        bool is_curved = m >= bmf_terms_polynomial(samples->terms);
        if (!is_curved)
            BMF_TRY(bmf_samples_evaluate(samples, m, bmf_matrix_columns(design->g, m, 1)));
        if (design->intercept == BMF_INTERCEPT_FREE)
            centre_values(design, column, &BMF_AT(design->centre, m, 0), design->centre.stride,
                          seen);
        design->scale[m] = is_curved || bmf_terms_is_hermite(samples->terms, m)
                               ? 1
                               : scale_values(column, samples->count);
    }
    return BMF_OK;
}

bmf_status bmf_design_build(const bmf_samples *samples, bmf_intercept intercept, bmf_arena *arena,
                            bmf_design *design) {
    size_t terms = samples->terms->count, states = samples->states.count, count = samples->count;
    *design = (bmf_design){
        .samples = samples,
        .intercept = intercept,
        .g = bmf_matrix_create(arena, count, terms + (intercept == BMF_INTERCEPT_PRIOR)),
        .y = BMF_COPY(arena, double, samples->y, count),
        .scale = BMF_NEW(arena, double, terms + 1),
        .centre = bmf_matrix_create(arena, terms + 1, states),
        .y_centre = BMF_NEW(arena, double, states),
        .state_size = BMF_NEW(arena, size_t, states)};
    BMF_TRY(bmf_arena_status(arena));
    if (!count)
        return BMF_FAIL(BMF_BAD_INPUT, "%s has no usable rows", samples->table->source);
    BMF_TRY(bmf_terms_evaluate_curves(samples->terms, samples->inputs, 0,
                                      bmf_matrix_columns(design->g,
                                                         bmf_terms_polynomial(samples->terms),
                                                         samples->terms->curved)));
    BMF_TRY(bmf_parallel_for((terms + TERM_BLOCK - 1) / TERM_BLOCK, build_columns, design));
    design->scale[terms] = 1;
    if (intercept == BMF_INTERCEPT_PRIOR)
        bmf_matrix_fill(bmf_matrix_columns(design->g, terms, 1), 1);
    if (intercept == BMF_INTERCEPT_FREE) {
        centre_values(design, design->y, design->y_centre, 1, design->state_size);
        bmf_matrix_fill(bmf_matrix_block(design->centre, terms, 0, 1, states), 1);
    }
    design->y_scale = scale_values(design->y, count);
    memset(design->state_size, 0, states * sizeof(size_t));
    for (size_t i = 0; i < count; i++)
        design->state_size[samples->state[i]]++;
    return BMF_OK;
}

/* One Householder reflection takes the mean of a run of samples to its last row, which is dropped.
 */
static size_t contrast_run(const double *values, const size_t *run, size_t size, double *out) {
    double sum = 0, root = sqrt((double)size);
    for (size_t k = 0; k < size; k++)
        sum += values[run[k]];
    double shift = (sum / root + values[run[size - 1]]) / (root + 1);
    for (size_t k = 0; k + 1 < size; k++)
        out[k] = values[run[k]] - shift;
    return size - 1;
}

typedef struct {
    const bmf_design *design;
    size_t *order, *run_end, run_count;
    bmf_rows *rows;
} row_layout;

static void fill_column(void *context, size_t col) {
    const row_layout *layout = context;
    const bmf_design *design = layout->design;
    bool is_y = col == design->g.cols;
    const double *values = is_y ? design->y : bmf_matrix_column(design->g, col);
    double *out = is_y ? layout->rows->y : bmf_matrix_column(layout->rows->g, col);
    for (size_t run = 0, first = 0; run < layout->run_count; first = layout->run_end[run++]) {
        if (design->intercept == BMF_INTERCEPT_FREE)
            out += contrast_run(values, layout->order + first, layout->run_end[run] - first, out);
        else
            for (size_t k = first; k < layout->run_end[run]; k++)
                *out++ = values[layout->order[k]];
    }
}

bmf_status bmf_design_rows(const bmf_design *design, const size_t *chosen, size_t count,
                           bmf_arena *arena, bmf_rows *rows) {
    BMF_SCRATCH(scratch);
    const bmf_samples *samples = design->samples;
    count = chosen ? count : samples->count;
    row_layout layout = {design, BMF_NEW(&scratch, size_t, count), BMF_NEW(&scratch, size_t, count),
                         0, rows};
    size_t *state = BMF_NEW(&scratch, size_t, count), kept = 0;
    *rows = (bmf_rows){.y = BMF_NEW(arena, double, count), .state = BMF_NEW(arena, size_t, count)};
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < count; k++) {
        layout.order[k] = k;
        state[k] = samples->state[chosen ? chosen[k] : k];
    }
    BMF_TRY(bmf_order_by_state(count, state, layout.order));
    for (size_t k = 0; k < count; k++) {
        bool ends_run = k + 1 == count || state[layout.order[k + 1]] != state[layout.order[k]];
        if (ends_run)
            layout.run_end[layout.run_count++] = k + 1;
        if (!ends_run || design->intercept != BMF_INTERCEPT_FREE)
            rows->state[kept++] = state[layout.order[k]];
    }
    for (size_t k = 0; chosen && k < count; k++)
        layout.order[k] = chosen[layout.order[k]];
    rows->g = bmf_matrix_create(arena, kept, design->g.cols);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t col = 0; col <= design->g.cols; col++)
        fill_column(&layout, col);
    return BMF_OK;
}

/* Folds the rows from first to end into a triangle, a slice at a time so that the work stays in the
 * cache. The triangle has y as its last column. */
static bmf_status triangulate(const bmf_rows *rows, size_t first, size_t end, bmf_matrix triangle) {
    BMF_SCRATCH(scratch);
    size_t width = triangle.cols, panel = bmf_min(width, 16), height = bmf_max(256, width);
    bmf_matrix slice = bmf_matrix_create(&scratch, height, width);
    double *reflectors = BMF_NEW(&scratch, double, 2 * panel * width);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_matrix_fill(triangle, 0);
    for (; first < end; first += height) {
        BMF_TRY(bmf_interrupt_check());
        size_t count = bmf_min(height, end - first);
        bmf_matrix_copy(slice, bmf_matrix_block(rows->g, first, 0, count, width - 1));
        memcpy(bmf_matrix_column(slice, width - 1), rows->y + first, count * sizeof(double));
        if (LAPACKE_dtpqrt_work(LAPACK_COL_MAJOR, (int)count, (int)width, 0, (int)panel,
                                triangle.data, (int)width, slice.data, (int)height, reflectors,
                                (int)panel, reflectors + panel * width) != 0)
            return BMF_FAIL(BMF_NUMERIC_FAILED, "the samples could not be factored");
    }
    return BMF_OK;
}

bmf_status bmf_rows_compress(bmf_rows *rows) {
    BMF_SCRATCH(scratch);
    size_t cols = rows->g.cols, total = rows->g.rows, kept = 0;
    if (total <= cols)
        return BMF_OK;
    bmf_matrix triangle = bmf_matrix_create(&scratch, cols + 1, cols + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t first = 0, end = 0; first < total; first = end) {
        size_t state = rows->state[first];
        while (end < total && rows->state[end] == state)
            end++;
        size_t count = bmf_min(end - first, cols);
        bmf_matrix source = bmf_matrix_block(rows->g, first, 0, count, cols);
        const double *y = rows->y + first;
        if (end - first > cols) {
            BMF_TRY(triangulate(rows, first, end, triangle));
            source = bmf_matrix_block(triangle, 0, 0, cols, cols);
            y = bmf_matrix_column(triangle, cols);
            rows->dropped_square += y[cols] * y[cols];
        }
        for (size_t j = 0; j < cols; j++)
            memmove(&BMF_AT(rows->g, kept, j), bmf_matrix_column(source, j),
                    count * sizeof(double));
        memmove(rows->y + kept, y, count * sizeof *y);
        for (size_t i = 0; i < count; i++)
            rows->state[kept++] = state;
    }
    rows->dropped += total - kept;
    rows->g.rows = kept;
    return BMF_OK;
}

void bmf_design_store(const bmf_design *design, size_t state, const double *coefficients,
                      bmf_model *model) {
    size_t terms = model->terms.count;
    double *stored = bmf_matrix_column(model->coefficients, state);
    long double intercept = design->y_centre[state];
    stored[terms] = 0;
    for (size_t m = 0; m < design->g.cols; m++)
        stored[m] = coefficients[m] * design->y_scale / design->scale[m];
    for (size_t m = 0; m < terms; m++)
        intercept -= (long double)stored[m] * BMF_AT(design->centre, m, state);
    stored[terms] += (double)intercept;
}

static bmf_status store_component(const bmf_design *design, const bmf_component *given,
                                  bmf_model *model, bmf_component *component) {
    bmf_arena *arena = &model->arena;
    size_t size = model->terms.count + 1, states = model->states.count;
    size_t latents = given->latent ? given->latent_count : design->g.cols;
    *component =
        (bmf_component){latents, BMF_NEW(arena, size_t, size), BMF_NEW(arena, double, size),
                        BMF_COPY(arena, double, given->variance, latents),
                        bmf_matrix_create(arena, states, states)};
    BMF_TRY(bmf_arena_status(arena));
    component->latent[size - 1] = BMF_NOT_FOUND;
    for (size_t m = 0; m < design->g.cols; m++) {
        component->latent[m] = given->latent ? given->latent[m] : m;
        component->loading[m] =
            (given->loading ? given->loading[m] : 1) * design->y_scale / design->scale[m];
    }
    if (given->correlation.rows)
        bmf_matrix_copy(component->correlation, given->correlation);
    else
        bmf_matrix_fill(component->correlation, 1);
    return BMF_OK;
}

bmf_status bmf_design_store_posterior(const bmf_design *design, const bmf_posterior *posterior,
                                      bmf_model *model) {
    bmf_arena *arena = &model->arena;
    size_t size = model->terms.count + 1, states = model->states.count;
    size_t seen = posterior->rows.rows;
    double unit = design->y_scale;
    bmf_posterior *stored = &model->posterior;
    *stored =
        (bmf_posterior){.known = true,
                        .component_count = posterior->component_count,
                        .components = BMF_NEW(arena, bmf_component, posterior->component_count),
                        .rows = bmf_matrix_create(arena, seen, size),
                        .row_state = BMF_NEW(arena, size_t, seen),
                        .row_noise = posterior->row_noise * unit * unit,
                        .root = bmf_matrix_create(arena, size, posterior->root.cols),
                        .centre = bmf_matrix_clone(arena, design->centre),
                        .centre_variance = BMF_NEW(arena, double, states),
                        .freedom = posterior->freedom};
    if (seen > BMF_MOST_FACTORED_ROWS)
        bmf_posterior_defer_factor(stored, arena);
    else
        stored->factor = bmf_matrix_create(arena, seen, seen);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t f = 0; f < posterior->component_count; f++)
        BMF_TRY(store_component(design, &posterior->components[f], model, &stored->components[f]));
    for (size_t m = 0; m < design->g.cols; m++) {
        for (size_t i = 0; i < seen; i++)
            BMF_AT(stored->rows, i, m) = BMF_AT(posterior->rows, i, m) * design->scale[m];
        for (size_t j = 0; j < posterior->root.cols; j++)
            BMF_AT(stored->root, m, j) = BMF_AT(posterior->root, m, j) * unit / design->scale[m];
    }
    for (size_t j = 0; j < seen; j++) {
        stored->row_state[j] = posterior->row_state ? posterior->row_state[j] : 0;
        for (size_t i = j; !stored->is_formed && i < seen; i++)
            BMF_AT(stored->factor, i, j) = BMF_AT(posterior->factor, i, j) * unit;
    }
    for (size_t s = 0; s < states; s++) {
        model->noise[s] = stored->row_noise;
        if (design->intercept == BMF_INTERCEPT_FREE)
            stored->centre_variance[s] = stored->row_noise / (double)design->state_size[s];
    }
    return BMF_OK;
}

bool bmf_design_is_constant(const bmf_samples *samples) {
    for (size_t s = 0; s < samples->states.count; s++) {
        const double *first = NULL;
        for (size_t i = 0; i < samples->count; i++) {
            if (samples->state[i] != s)
                continue;
            first = first ? first : &samples->y[i];
            if (samples->y[i] != *first)
                return false;
        }
    }
    return true;
}

bmf_status bmf_design_fit_constant(const bmf_samples *samples, bmf_model *model) {
    size_t states = samples->states.count, size = samples->terms->count + 1;
    BMF_TRY(bmf_samples_start_model(samples, model));
    for (size_t i = 0; i < samples->count; i++)
        BMF_AT(model->coefficients, size - 1, samples->state[i]) = samples->y[i];
    /* One sample says nothing of the spread. */
    if (samples->count > states)
        model->posterior =
            (bmf_posterior){.known = true,
                            .rows = bmf_matrix_create(&model->arena, 0, size),
                            .root = bmf_matrix_create(&model->arena, size, 0),
                            .centre = bmf_matrix_create(&model->arena, size, states),
                            .centre_variance = BMF_NEW(&model->arena, double, states),
                            .freedom = (double)(samples->count - states)};
    else
        bmf_matrix_fill(bmf_matrix_view(model->noise, states, 1), NAN);
    BMF_TRY(bmf_arena_status(&model->arena));
    return bmf_samples_finish_model(samples, NULL, model);
}
