#include "model/states.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/decimal.h"

/* Copies the given rows of a column; NULL means all. */
static bmf_status copy_knob(const bmf_column *source, const size_t *rows, size_t count,
                            bmf_arena *arena, bmf_column *copy) {
    *copy = (bmf_column){.name = bmf_arena_text(arena, source->name)};
    if (source->numbers)
        copy->numbers = BMF_NEW(arena, double, count);
    else
        copy->texts = BMF_NEW(arena, const char *, count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t s = 0; s < count; s++) {
        size_t row = rows ? rows[s] : s;
        if (source->numbers)
            copy->numbers[s] = source->numbers[row];
        else
            copy->texts[s] = bmf_arena_text(arena, source->texts[row]);
    }
    return bmf_arena_status(arena);
}

bmf_status bmf_states_copy(const bmf_states *source, bmf_arena *arena, bmf_states *copy) {
    *copy = *source;
    copy->knobs = BMF_NEW(arena, bmf_column, source->knob_count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < source->knob_count; k++)
        BMF_TRY(copy_knob(&source->knobs[k], NULL, source->count, arena, &copy->knobs[k]));
    return BMF_OK;
}

static const char *cell_text(const bmf_column *column, size_t row, char number[BMF_NUMBER_SIZE]) {
    if (!column->numbers)
        return column->texts[row];
    bmf_format_exact(column->numbers[row] + 0.0, number);
    return number;
}

static const char *label_row(const bmf_column *knobs, size_t count, size_t row, bmf_arena *arena) {
    const char *label = "";
    char number[BMF_NUMBER_SIZE];
    for (size_t k = 0; label && k < count; k++)
        label = bmf_arena_format(arena, "%s%s%s = %s", label, k ? ", " : "", knobs[k].name,
                                 cell_text(&knobs[k], row, number));
    return label;
}

const char *bmf_states_label(const bmf_states *states, size_t state, bmf_arena *arena) {
    return label_row(states->knobs, states->knob_count, state, arena);
}

/* The knob columns of a table, and its rows grouped by them. */
typedef struct {
    bmf_column *knobs;
    size_t knob_count;
    bmf_grouping groups;
} settings;

static bmf_status group_rows(const bmf_table *table, const char *const *names, size_t count,
                             bmf_arena *arena, settings *found) {
    size_t *columns = BMF_NEW(arena, size_t, count);
    *found = (settings){.knobs = BMF_NEW(arena, bmf_column, count), .knob_count = count};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < count; k++) {
        BMF_TRY(bmf_table_find(table, names[k], &columns[k]));
        found->knobs[k] = table->columns[columns[k]];
    }
    return bmf_table_group(table, columns, count, arena, &found->groups);
}

static int compare_rows(const void *first, const void *second, void *context) {
    const settings *found = context;
    size_t a = *(const size_t *)first, b = *(const size_t *)second;
    for (size_t k = 0; k < found->knob_count; k++) {
        const double *numbers = found->knobs[k].numbers;
        if (numbers && numbers[a] != numbers[b])
            return numbers[a] < numbers[b] ? -1 : 1;
    }
    return (a > b) - (a < b);
}

bmf_status bmf_states_collect(const bmf_table *table, const char *const *knobs, size_t knob_count,
                              const bool *usable, bmf_arena *arena, bmf_states *states,
                              size_t *of_row) {
    *states = (bmf_states){.count = knob_count ? 0 : 1, .knob_count = knob_count};
    if (!knob_count) {
        for (size_t row = 0; row < table->rows; row++)
            of_row[row] = usable[row] ? 0 : BMF_NOT_FOUND;
        return BMF_OK;
    }
    BMF_SCRATCH(scratch);
    settings found;
    BMF_TRY(group_rows(table, knobs, knob_count, &scratch, &found));
    const size_t *group = found.groups.of_row;
    size_t *first_rows = BMF_NEW(&scratch, size_t, found.groups.count);
    size_t *state_of_group = BMF_NEW(&scratch, size_t, found.groups.count);
    bool *seen = BMF_NEW(&scratch, bool, found.groups.count);
    states->knobs = BMF_NEW(arena, bmf_column, knob_count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(arena));
    for (size_t row = 0; row < table->rows; row++)
        if (usable[row] && group[row] != BMF_NOT_FOUND && !seen[group[row]]) {
            seen[group[row]] = true;
            first_rows[states->count++] = row;
        }
    qsort_r(first_rows, states->count, sizeof *first_rows, compare_rows, &found);
    for (size_t s = 0; s < states->count; s++)
        state_of_group[group[first_rows[s]]] = s;
    for (size_t row = 0; row < table->rows; row++)
        of_row[row] =
            usable[row] && group[row] != BMF_NOT_FOUND ? state_of_group[group[row]] : BMF_NOT_FOUND;
    for (size_t k = 0; k < knob_count; k++)
        BMF_TRY(copy_knob(&found.knobs[k], first_rows, states->count, arena, &states->knobs[k]));
    return BMF_OK;
}

/* A setting such as 2 is text in a column that also holds "auto", and a number in one that does
 * not; so unlike cells compare as text. */
static bool same_setting(const bmf_column *a, size_t row_a, const bmf_column *b, size_t row_b) {
    char number_a[BMF_NUMBER_SIZE], number_b[BMF_NUMBER_SIZE];
    if (a->numbers && b->numbers)
        return a->numbers[row_a] == b->numbers[row_b];
    return strcmp(cell_text(a, row_a, number_a), cell_text(b, row_b, number_b)) == 0;
}

static size_t find_state(const bmf_states *states, const bmf_column *knobs, size_t row) {
    for (size_t s = 0; s < states->count; s++) {
        size_t k = 0;
        while (k < states->knob_count && same_setting(&states->knobs[k], s, &knobs[k], row))
            k++;
        if (k == states->knob_count)
            return s;
    }
    return BMF_NOT_FOUND;
}

static bmf_status unknown_state(const bmf_states *states, const bmf_table *table,
                                const settings *found, size_t row, bmf_arena *scratch) {
    char place[BMF_MESSAGE_SIZE / 2];
    bmf_table_locate(table, row, place, sizeof place);
    const char *asked = label_row(found->knobs, found->knob_count, row, scratch);
    const char *first = bmf_states_label(states, 0, scratch);
    const char *last = bmf_states_label(states, states->count - 1, scratch);
    BMF_TRY(bmf_arena_status(scratch));
    return BMF_FAIL(BMF_BAD_INPUT,
                    "%s: unknown state (%s); the model knows %zu, from (%s) to (%s). Fit it again "
                    "with samples of that state",
                    place, asked, states->count, first, last);
}

bmf_status bmf_states_match(const bmf_states *states, const bmf_table *table, size_t *of_row) {
    if (!states->knob_count) {
        memset(of_row, 0, table->rows * sizeof *of_row);
        return BMF_OK;
    }
    BMF_SCRATCH(scratch);
    const char **names = BMF_NEW(&scratch, const char *, states->knob_count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < states->knob_count; k++)
        names[k] = states->knobs[k].name;
    settings found;
    BMF_TRY(group_rows(table, names, states->knob_count, &scratch, &found));
    for (size_t row = 0; row < table->rows; row++) {
        size_t group = found.groups.of_row[row];
        if (group == BMF_NOT_FOUND)
            of_row[row] = BMF_NOT_FOUND;
        else if (found.groups.first_row[group] < row)
            of_row[row] = of_row[found.groups.first_row[group]];
        else if ((of_row[row] = find_state(states, found.knobs, row)) == BMF_NOT_FOUND)
            return unknown_state(states, table, &found, row, &scratch);
    }
    return BMF_OK;
}
