#include "solve/samples.h"

#include <gsl/gsl_randist.h>
#include <math.h>

#include "core/random.h"

static void count_left_out(size_t row, size_t *count, size_t *first) {
    if (!(*count)++)
        *first = row;
}

static void mark_complete_rows(const bmf_samples *samples, bool *complete) {
    size_t rows = samples->table->rows;
    for (size_t row = 0; row < rows; row++)
        complete[row] = true;
    for (size_t k = 0; k < samples->terms->input_count; k++)
        if (!bmf_all_finite(samples->inputs[k], rows))
            for (size_t row = 0; row < rows; row++)
                complete[row] = complete[row] && isfinite(samples->inputs[k][row]);
}

static bool is_nominal(const bmf_samples *samples, size_t row) {
    const bmf_terms *terms = samples->terms;
    for (size_t k = 0; k < terms->input_count; k++)
        if (samples->inputs[k][row] != terms->inputs[k].mean)
            return false;
    return true;
}

/* With only a few inputs, a row at the centre is an ordinary point of a sweep. */
enum { INPUTS_THAT_MARK_A_NOMINAL_RUN = 4 };

static void choose_rows(bmf_samples *samples, const bool *usable) {
    for (size_t row = 0; row < samples->table->rows; row++) {
        if (samples->observed && !isfinite(samples->observed[row])) {
            count_left_out(row, &samples->missing_targets, &samples->first_missing_target);
        } else if (!usable[row] || samples->row_state[row] == BMF_NOT_FOUND) {
            count_left_out(row, &samples->missing_inputs, &samples->first_missing_input);
        } else if (samples->repeated[row]) {
            count_left_out(row, &samples->repeats, &samples->first_repeat);
        } else {
            if (!samples->chosen[row] &&
                samples->terms->input_count >= INPUTS_THAT_MARK_A_NOMINAL_RUN &&
                is_nominal(samples, row)) {
                samples->chosen[row] = true;
                samples->nominal_row = bmf_min(samples->nominal_row, row);
            }
            samples->y[samples->count] = samples->observed ? samples->observed[row] : 0;
            samples->state[samples->count] = samples->row_state[row];
            samples->row[samples->count++] = row;
        }
    }
}

static bmf_status pack_inputs(bmf_samples *samples) {
    if (samples->count == samples->table->rows)
        return BMF_OK;
    bmf_matrix packed =
        bmf_matrix_create(&samples->arena, samples->count, samples->terms->input_count);
    BMF_TRY(bmf_arena_status(&samples->arena));
    for (size_t k = 0; k < packed.cols; k++) {
        for (size_t i = 0; i < samples->count; i++)
            BMF_AT(packed, i, k) = samples->inputs[k][samples->row[i]];
        samples->inputs[k] = bmf_matrix_column(packed, k);
    }
    return BMF_OK;
}

/* A failed run still counts against the yield of its state. */
static bmf_status place_failed_runs(bmf_samples *samples) {
    BMF_SCRATCH(scratch);
    const bmf_table *table = samples->table;
    size_t knobs = samples->states.knob_count;
    size_t *columns = BMF_NEW(&scratch, size_t, knobs);
    size_t *state_of_group = BMF_NEW(&scratch, size_t, table->rows + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_grouping groups = {0};
    for (size_t k = 0; k < knobs; k++)
        BMF_TRY(bmf_table_find(table, samples->states.knobs[k].name, &columns[k]));
    if (knobs)
        BMF_TRY(bmf_table_group(table, columns, knobs, &scratch, &groups));
    for (size_t group = 0; group < groups.count; group++)
        state_of_group[group] = BMF_NOT_FOUND;
    for (size_t i = 0; knobs && i < samples->count; i++)
        state_of_group[groups.of_row[samples->row[i]]] = samples->state[i];
    for (size_t row = 0; row < table->rows; row++) {
        size_t group = knobs ? groups.of_row[row] : 0;
        samples->row_state[row] = group == BMF_NOT_FOUND ? group : state_of_group[group];
    }
    return BMF_OK;
}

static bmf_status find_target(bmf_samples *samples, const char *target) {
    size_t column = 0;
    BMF_TRY(bmf_table_find(samples->table, target, &column));
    samples->target = samples->table->columns[column].name;
    return bmf_table_numbers(samples->table, column, &samples->observed);
}

bmf_status bmf_samples_collect(const bmf_table *table, const bmf_terms *terms,
                               const bmf_samples_request *request, bmf_samples *samples) {
    BMF_SCRATCH(scratch);
    bmf_arena *arena = &samples->arena;
    size_t rows = table->rows;
    samples->table = table;
    samples->terms = terms;
    samples->nominal_row = BMF_NOT_FOUND;
    samples->inputs = BMF_NEW(arena, const double *, terms->input_count);
    samples->row = BMF_NEW(arena, size_t, rows);
    samples->y = BMF_NEW(arena, double, rows);
    samples->state = BMF_NEW(arena, size_t, rows);
    samples->row_state = BMF_NEW(arena, size_t, rows);
    samples->repeated = BMF_NEW(arena, bool, rows);
    samples->chosen = BMF_NEW(arena, bool, rows);
    bool *usable = BMF_NEW(&scratch, bool, rows);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_arena_status(&scratch));
    if (request->target)
        BMF_TRY(find_target(samples, request->target));
    BMF_TRY(bmf_terms_bind(terms, table, samples->inputs));
    if (!request->keep_repeats)
        BMF_TRY(bmf_table_mark_repeats(table, samples->repeated));
    BMF_TRY(bmf_table_mark_chosen(table, samples->chosen));
    mark_complete_rows(samples, usable);
    for (size_t row = 0; samples->observed && row < rows; row++)
        usable[row] = usable[row] && isfinite(samples->observed[row]);
    BMF_TRY(bmf_states_collect(table, request->knobs, request->knob_count, usable, arena,
                               &samples->states, samples->row_state));
    choose_rows(samples, usable);
    BMF_TRY(place_failed_runs(samples));
    return pack_inputs(samples);
}

bmf_status bmf_samples_reshape(const bmf_samples *source, const bmf_warp *warp,
                               const bmf_curve *curves, size_t curve_count, bmf_samples *samples) {
    *samples = *source;
    bmf_arena *arena = &samples->arena;
    *arena = (bmf_arena){0};
    bmf_terms *terms = BMF_COPY(arena, bmf_terms, source->terms, 1);
    samples->terms = terms;
    samples->warp = *warp;
    samples->y = BMF_NEW(arena, double, samples->count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t c = 0; c < curve_count; c++)
        BMF_TRY(bmf_terms_add_curve(terms, bmf_curve_copy(&curves[c], arena), arena));
    for (size_t i = 0; i < samples->count; i++)
        samples->y[i] = bmf_warp_apply(warp, samples->observed[samples->row[i]]);
    return BMF_OK;
}

bmf_status bmf_samples_evaluate(const bmf_samples *samples, size_t first_term, bmf_matrix values) {
    bmf_terms_evaluate(samples->terms, samples->inputs, 0, first_term, values);
    for (size_t j = 0; j < values.cols; j++)
        if (!bmf_all_finite(bmf_matrix_column(values, j), values.rows)) {
            BMF_SCRATCH(scratch);
            const char *name = bmf_terms_name(samples->terms, first_term + j, &scratch);
            BMF_TRY(bmf_arena_status(&scratch));
            return BMF_FAIL(BMF_BAD_INPUT,
                            "the term '%s' overflows on %s; rescale the input or lower the degree",
                            name, samples->table->source);
        }
    return BMF_OK;
}

bmf_status bmf_samples_start_model(const bmf_samples *samples, bmf_model *model) {
    bmf_arena *arena = &model->arena;
    if (!samples->target || !samples->count)
        return BMF_FAIL(BMF_BAD_INPUT, "%s has no samples of a target", samples->table->source);
    model->target = bmf_arena_text(arena, samples->target);
    model->warp = samples->warp;
    model->coefficients =
        bmf_matrix_create(arena, samples->terms->count + 1, samples->states.count);
    model->noise = BMF_NEW(arena, double, samples->states.count);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_terms_copy(samples->terms, arena, &model->terms));
    return bmf_states_copy(&samples->states, arena, &model->states);
}

bmf_status bmf_samples_finish_model(const bmf_samples *samples, const double *held_out,
                                    bmf_model *model) {
    BMF_SCRATCH(scratch);
    bmf_arena *arena = &model->arena;
    size_t rows = samples->table->rows;
    if (!bmf_all_finite(model->coefficients.data,
                        model->coefficients.rows * model->coefficients.cols))
        return BMF_FAIL(BMF_NUMERIC_FAILED, "the fit of '%s' overflowed; check %s for huge values",
                        samples->target, samples->table->source);
    model->training = (bmf_training){.rows = rows,
                                     .observed = BMF_COPY(arena, double, samples->observed, rows),
                                     .predicted = BMF_NEW(arena, double, rows),
                                     .state = BMF_COPY(arena, size_t, samples->row_state, rows),
                                     .repeated = BMF_COPY(arena, bool, samples->repeated, rows),
                                     .chosen = BMF_COPY(arena, bool, samples->chosen, rows),
                                     .held_out = held_out != NULL};
    double *own = BMF_NEW(&scratch, double, samples->count);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_arena_status(&scratch));
    if (!held_out)
        BMF_TRY(bmf_model_evaluate(model, samples->inputs, samples->state, samples->count, own));
    for (size_t row = 0; row < rows; row++) {
        model->training.predicted[row] = NAN;
        if (!isfinite(samples->observed[row]))
            model->training.observed[row] = NAN;
    }
    for (size_t i = 0; i < samples->count; i++)
        model->training.predicted[samples->row[i]] =
            held_out ? bmf_warp_invert(&samples->warp, held_out[i]) : own[i];
    return BMF_OK;
}

bmf_status bmf_order_by_state(size_t count, const size_t *state, size_t *order) {
    BMF_SCRATCH(scratch);
    size_t states = 1;
    for (size_t i = 0; state && i < count; i++)
        states = bmf_max(states, state[i] + 1);
    size_t *next = BMF_NEW(&scratch, size_t, states + 1);
    size_t *given = BMF_COPY(&scratch, size_t, order, count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t i = 0; state && i < count; i++)
        next[state[i] + 1]++;
    for (size_t s = 1; s < states; s++)
        next[s] += next[s - 1];
    for (size_t k = 0; state && k < count; k++)
        order[next[state[given[k]]]++] = given[k];
    return BMF_OK;
}

bmf_status bmf_folds_assign(size_t count, const size_t *state, size_t folds, uint64_t seed,
                            size_t *fold_of_sample) {
    if (folds < 2 || folds > count)
        return BMF_FAIL(BMF_BAD_INPUT, "%zu samples cannot be split into %zu folds", count, folds);
    BMF_SCRATCH(scratch);
    size_t *order = BMF_NEW(&scratch, size_t, count);
    gsl_rng *random = bmf_random_create(&scratch, seed, 0);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t i = 0; i < count; i++)
        order[i] = i;
    gsl_ran_shuffle(random, order, count, sizeof *order);
    BMF_TRY(bmf_order_by_state(count, state, order));
    for (size_t k = 0; k < count; k++)
        fold_of_sample[order[k]] = k % folds;
    return BMF_OK;
}
