#include "table/combine.h"

#include <math.h>
#include <string.h>

static const char *keep(bmf_table *table, const char *text) {
    return text ? bmf_table_keep(table, text, strlen(text)) : NULL;
}

/* Neighbouring rows mostly share a file, and so share its copy. */
static void copy_files(bmf_table *table, size_t at, const bmf_table *from, const size_t *rows,
                       size_t count) {
    const char *original = NULL, *copy = NULL;
    for (size_t i = 0; i < count; i++) {
        const char *file = from->files ? from->files[rows ? rows[i] : i] : from->source;
        if (file != original)
            copy = keep(table, file);
        original = file;
        table->files[at + i] = copy;
    }
}

bmf_status bmf_table_start_from(bmf_table *table, const bmf_table *from, const size_t *rows,
                                size_t count) {
    BMF_TRY(bmf_table_start(table, from->source, count));
    if (!from->lines)
        return BMF_OK;
    table->lines = BMF_NEW(&table->arena, size_t, count);
    table->files = from->files ? BMF_NEW(&table->arena, const char *, count) : NULL;
    BMF_TRY(bmf_arena_status(&table->arena));
    for (size_t i = 0; i < count; i++)
        table->lines[i] = from->lines[rows ? rows[i] : i];
    if (table->files)
        copy_files(table, 0, from, rows, count);
    return bmf_arena_status(&table->arena);
}

bmf_status bmf_table_add_cells(bmf_table *table, const char *name, double *numbers,
                               const char **words) {
    size_t word_count = 0, number_count = 0;
    for (size_t i = 0; words && i < table->rows; i++) {
        word_count += words[i] != NULL;
        number_count += !words[i] && !isnan(numbers[i]);
    }
    if (!word_count) {
        bmf_arena_release(&table->arena, (void *)words);
        return bmf_table_add_column(table, (bmf_column){.name = name, .numbers = numbers});
    }
    for (size_t i = 0; i < table->rows; i++) {
        char digits[BMF_NUMBER_SIZE];
        if (words[i])
            numbers[i] = NAN;
        else if (!isnan(numbers[i]))
            words[i] = bmf_table_keep(table, digits, bmf_format_exact(numbers[i], digits));
    }
    if (word_count > number_count) {
        bmf_arena_release(&table->arena, numbers);
        numbers = NULL;
    }
    return bmf_table_add_column(table,
                                (bmf_column){.name = name, .texts = words, .parsed = numbers});
}

/* A column in the making, in the form that bmf_table_add_cells takes. */
typedef struct {
    double *numbers;
    const char **words;
} cells;

static bmf_status start_cells(bmf_table *table, bool with_words, cells *made) {
    made->numbers = BMF_NEW(&table->arena, double, table->rows);
    made->words = with_words ? BMF_NEW(&table->arena, const char *, table->rows) : NULL;
    BMF_TRY(bmf_interrupt_check());
    return bmf_arena_status(&table->arena);
}

static void copy_cell(bmf_table *table, cells to, size_t at, const bmf_column *from, size_t row) {
    if (!from || row == BMF_NOT_FOUND) {
        to.numbers[at] = NAN;
    } else if (from->numbers) {
        to.numbers[at] = from->numbers[row];
    } else {
        to.numbers[at] = from->parsed ? from->parsed[row] : NAN;
        if (to.words && isnan(to.numbers[at]))
            to.words[at] = keep(table, from->texts[row]);
    }
}

static bmf_status give_last_column(bmf_table *table, bmf_column_spec spec) {
    spec.unit = keep(table, spec.unit);
    table->columns[table->column_count - 1].spec = spec;
    return bmf_arena_status(&table->arena);
}

bmf_status bmf_table_copy_column(bmf_table *table, const char *name, const bmf_column *from,
                                 const size_t *rows) {
    cells made;
    BMF_TRY(start_cells(table, !from->numbers, &made));
    for (size_t i = 0; i < table->rows; i++)
        copy_cell(table, made, i, from, rows ? rows[i] : i);
    if (from->numbers || from->parsed) {
        BMF_TRY(bmf_table_add_cells(table, name, made.numbers, made.words));
        return give_last_column(table, from->spec);
    }
    bmf_arena_release(&table->arena, made.numbers);
    return bmf_table_add_column(table, (bmf_column){.name = name, .texts = made.words});
}

bmf_status bmf_table_take(bmf_table *table, const bmf_table *from, const size_t *rows,
                          size_t count) {
    BMF_TRY(bmf_table_start_from(table, from, rows, count));
    for (size_t j = 0; j < from->column_count; j++)
        BMF_TRY(bmf_table_copy_column(table, from->columns[j].name, &from->columns[j], rows));
    return BMF_OK;
}

static const bmf_column *column_named(const bmf_table *table, const char *name) {
    size_t column = bmf_table_lookup(table, name);
    return column == BMF_NOT_FOUND ? NULL : &table->columns[column];
}

static bmf_status stack_column(bmf_table *table, const char *name, const bmf_table *const *parts,
                               size_t count) {
    bool with_words = false;
    bmf_column_spec spec = {0};
    for (size_t p = 0; p < count; p++) {
        const bmf_column *from = column_named(parts[p], name);
        with_words |= from && !from->numbers;
        if (from)
            bmf_spec_merge(&spec, from->spec);
    }
    cells made;
    BMF_TRY(start_cells(table, with_words, &made));
    for (size_t p = 0, at = 0; p < count; p++) {
        const bmf_column *from = column_named(parts[p], name);
        for (size_t i = 0; i < parts[p]->rows; i++)
            copy_cell(table, made, at++, from, i);
    }
    BMF_TRY(bmf_table_add_cells(table, name, made.numbers, made.words));
    return give_last_column(table, spec);
}

static bmf_status start_stack(bmf_table *table, const char *source, const bmf_table *const *parts,
                              size_t count) {
    size_t rows = 0;
    for (size_t p = 0; p < count; p++)
        rows += parts[p]->rows;
    BMF_TRY(bmf_table_start(table, source, rows));
    table->lines = BMF_NEW(&table->arena, size_t, rows);
    table->files = BMF_NEW(&table->arena, const char *, rows);
    BMF_TRY(bmf_arena_status(&table->arena));
    for (size_t p = 0, at = 0; p < count; at += parts[p++]->rows) {
        if (parts[p]->lines)
            memcpy(table->lines + at, parts[p]->lines, parts[p]->rows * sizeof *table->lines);
        copy_files(table, at, parts[p], NULL, parts[p]->rows);
    }
    return bmf_arena_status(&table->arena);
}

bmf_status bmf_table_stack(bmf_table *table, const char *source, const bmf_table *const *parts,
                           size_t count) {
    BMF_TRY(start_stack(table, source, parts, count));
    for (size_t p = 0; p < count; p++)
        for (size_t j = 0; j < parts[p]->column_count; j++) {
            const char *name = parts[p]->columns[j].name;
            /* "Gain" matches the column "gain" of an earlier part, unless this part has both
             * spellings. */
            const bmf_column *known = column_named(table, name);
            if (!known || column_named(parts[p], known->name) != &parts[p]->columns[j])
                BMF_TRY(stack_column(table, name, parts, count));
        }
    return BMF_OK;
}

static bmf_status refuse_repeated_key(const bmf_table *right, const char *key, size_t first,
                                      size_t second) {
    char place[BMF_MESSAGE_SIZE / 3], other[BMF_MESSAGE_SIZE / 3], digits[BMF_NUMBER_SIZE];
    bmf_table_locate(right, second, place, sizeof place);
    bmf_table_locate(right, first, other, sizeof other);
    return BMF_FAIL(BMF_BAD_INPUT,
                    "%s has the same key (%.80s = %.80s) as %s; join on more columns, or put the "
                    "table whose keys repeat first",
                    place, key, bmf_column_text(column_named(right, key), second, digits), other);
}

/* Groups the keys of `right` and then `left` as one table, where a group's first row is its match.
 */
static bmf_status match_in(bmf_table *both, const bmf_table *left, const bmf_table *right,
                           const char *const *keys, size_t key_count, size_t *match) {
    const bmf_table *parts[] = {right, left};
    BMF_TRY(bmf_table_start(both, "the key", right->rows + left->rows));
    for (size_t k = 0, column = 0; k < key_count; k++) {
        BMF_TRY(bmf_table_find(left, keys[k], &column));
        BMF_TRY(bmf_table_find(right, keys[k], &column));
        BMF_TRY(stack_column(both, keys[k], parts, 2));
    }
    bmf_grouping groups;
    BMF_TRY(bmf_table_group(both, NULL, key_count, &both->arena, &groups));
    for (size_t i = 0; i < both->rows; i++) {
        size_t group = groups.of_row[i];
        size_t first = group == BMF_NOT_FOUND ? BMF_NOT_FOUND : groups.first_row[group];
        if (i >= right->rows)
            match[i - right->rows] = first < right->rows ? first : BMF_NOT_FOUND;
        else if (first < i)
            return refuse_repeated_key(right, keys[0], first, i);
    }
    return BMF_OK;
}

bmf_status bmf_table_match_rows(const bmf_table *left, const bmf_table *right,
                                const char *const *keys, size_t key_count, size_t *match) {
    if (!key_count)
        return BMF_FAIL(BMF_BAD_INPUT, "a join needs at least one key column");
    bmf_table both = {0};
    bmf_status status = match_in(&both, left, right, keys, key_count, match);
    bmf_arena_free(&both.arena);
    return status;
}
