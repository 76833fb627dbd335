#include "table/table.h"

#include <math.h>
#include <string.h>

#include "core/matrix.h"

enum { POOL_SIZE = 16384, LONGEST_FOLDED = 512, NAMES_SHOWN = 8 };

bmf_status bmf_table_start(bmf_table *table, const char *source, size_t rows) {
    table->source = bmf_arena_text(&table->arena, source);
    table->rows = rows;
    return bmf_arena_status(&table->arena);
}

const char *bmf_table_keep(bmf_table *table, const char *text, size_t length) {
    if (length >= table->pool_left) {
        size_t size = bmf_max(length + 1, bmf_min(POOL_SIZE, table->arena.bytes + 256));
        char *pool = BMF_NEW(&table->arena, char, size);
        if (!pool)
            return NULL;
        table->pool = pool;
        table->pool_left = size;
    }
    char *copy = table->pool;
    memcpy(copy, text, length);
    table->pool += length + 1;
    table->pool_left -= length + 1;
    return copy;
}

/* False for a name too long to fold: such a one is matched only exactly. */
static bool fold_case(const char *name, char folded[LONGEST_FOLDED]) {
    for (size_t i = 0; i < LONGEST_FOLDED; i++) {
        folded[i] = (char)(name[i] >= 'A' && name[i] <= 'Z' ? name[i] + ('a' - 'A') : name[i]);
        if (!name[i])
            return true;
    }
    return false;
}

static bmf_status index_name(bmf_table *table, const char *name, size_t position) {
    BMF_TRY(bmf_index_add(&table->exact, &table->arena, name, position));
    char folded[LONGEST_FOLDED];
    if (!fold_case(name, folded))
        return BMF_OK;
    const char *key = strcmp(folded, name) ? bmf_table_keep(table, folded, strlen(folded)) : name;
    BMF_TRY(bmf_arena_status(&table->arena));
    bool seen = bmf_index_find(&table->folded, key) != BMF_NOT_FOUND;
    return bmf_index_add(seen ? &table->clashing : &table->folded, &table->arena, key, position);
}

static bmf_status make_room_for_column(bmf_table *table) {
    if (table->column_count >= BMF_MOST_COLUMNS)
        return BMF_FAIL(BMF_OVER_LIMIT, "%s is over the limit of %d columns", table->source,
                        BMF_MOST_COLUMNS);
    if (table->column_count < table->column_capacity)
        return BMF_OK;
    size_t capacity = bmf_max(8, 2 * table->column_count);
    bmf_column *columns = BMF_NEW(&table->arena, bmf_column, capacity);
    BMF_TRY(bmf_arena_status(&table->arena));
    if (table->column_count)
        memcpy(columns, table->columns, table->column_count * sizeof *columns);
    bmf_arena_release(&table->arena, table->columns);
    table->columns = columns;
    table->column_capacity = capacity;
    return BMF_OK;
}

bmf_status bmf_table_add_column(bmf_table *table, bmf_column column) {
    if (!*column.name)
        return BMF_FAIL(BMF_BAD_INPUT, "a column of %s has an empty name", table->source);
    if (bmf_index_find(&table->exact, column.name) != BMF_NOT_FOUND)
        return BMF_FAIL(BMF_BAD_INPUT, "%s would have two columns named '%.200s'", table->source,
                        column.name);
    BMF_TRY(make_room_for_column(table));
    column.name = bmf_table_keep(table, column.name, strlen(column.name));
    BMF_TRY(bmf_arena_status(&table->arena));
    BMF_TRY(index_name(table, column.name, table->column_count));
    table->columns[table->column_count++] = column;
    return BMF_OK;
}

bmf_status bmf_table_add_numbers(bmf_table *table, const char *name, double **numbers) {
    *numbers = BMF_NEW(&table->arena, double, table->rows);
    return bmf_table_add_column(table, (bmf_column){.name = name, .numbers = *numbers});
}

size_t bmf_table_lookup(const bmf_table *table, const char *name) {
    size_t column = bmf_index_find(&table->exact, name);
    char folded[LONGEST_FOLDED];
    if (column != BMF_NOT_FOUND || !fold_case(name, folded) ||
        bmf_index_find(&table->clashing, folded) != BMF_NOT_FOUND)
        return column;
    return bmf_index_find(&table->folded, folded);
}

static bmf_status fail_listing_names(const bmf_table *table, const char *name) {
    bmf_set_message("%s has no column '%.200s'; it has %s", table->source, name,
                    table->column_count ? "" : "none");
    size_t shown = bmf_min(table->column_count, NAMES_SHOWN);
    for (size_t j = 0; j < shown; j++)
        bmf_set_message("%s%s%.80s", bmf_message(), j ? ", " : "", table->columns[j].name);
    if (shown < table->column_count)
        bmf_set_message("%s and %zu more", bmf_message(), table->column_count - shown);
    return BMF_BAD_INPUT;
}

bmf_status bmf_table_find(const bmf_table *table, const char *name, size_t *column) {
    *column = bmf_table_lookup(table, name);
    if (*column != BMF_NOT_FOUND)
        return BMF_OK;
    char folded[LONGEST_FOLDED];
    size_t clash = fold_case(name, folded) ? bmf_index_find(&table->clashing, folded) : SIZE_MAX;
    if (clash != BMF_NOT_FOUND)
        return BMF_FAIL(BMF_BAD_INPUT, "%s has no column '%s'; it could mean '%s' or '%s'",
                        table->source, name,
                        table->columns[bmf_index_find(&table->folded, folded)].name,
                        table->columns[clash].name);
    bmf_nearest nearest = {.wanted = name};
    for (size_t j = 0; j < table->column_count; j++)
        bmf_nearest_offer(&nearest, table->columns[j].name);
    if (!nearest.best)
        return fail_listing_names(table, name);
    return BMF_FAIL(BMF_BAD_INPUT, "%s has no column '%.200s'; did you mean '%.200s'?",
                    table->source, name, nearest.best);
}

bmf_status bmf_table_numbers(const bmf_table *table, size_t column, const double **numbers) {
    const bmf_column *cells = &table->columns[column];
    *numbers = cells->numbers;
    if (cells->numbers)
        return BMF_OK;
    for (size_t i = 0; i < table->rows; i++)
        if (cells->texts[i] && (!cells->parsed || isnan(cells->parsed[i]))) {
            char place[BMF_MESSAGE_SIZE / 2];
            bmf_table_locate(table, i, place, sizeof place);
            return BMF_FAIL(BMF_BAD_INPUT, "%s: column '%.200s' holds '%.80s', not a number%s",
                            place, cells->name, cells->texts[i],
                            cells->parsed ? "; mend the cell, or name the word in read's 'missing'"
                                          : "");
        }
    return BMF_FAIL(BMF_BAD_INPUT, "%s: column '%.200s' is for text, not numbers", table->source,
                    cells->name);
}

bool bmf_column_is_missing(const bmf_column *column, size_t row) {
    return column->numbers ? isnan(column->numbers[row]) : !column->texts[row];
}

const char *bmf_column_text(const bmf_column *column, size_t row, char digits[BMF_NUMBER_SIZE]) {
    if (bmf_column_is_missing(column, row))
        return "";
    if (!column->numbers)
        return column->texts[row];
    bmf_format_exact(column->numbers[row], digits);
    return digits;
}

void bmf_table_locate(const bmf_table *table, size_t row, char *text, size_t size) {
    if (table->lines && table->lines[row])
        snprintf(text, size, "%s line %zu", table->files ? table->files[row] : table->source,
                 table->lines[row]);
    else
        snprintf(text, size, "%s row %zu", table->source, row + 1);
}
