/* Finds equal rows by hashing, a column at a time since that is how the cells lie. */
#include <math.h>
#include <string.h>

#include "core/random.h"
#include "table/table.h"

typedef struct {
    const bmf_table *table;
    const size_t *columns; /* NULL for all */
    size_t count;
} row_key;

static const bmf_column *key_column(row_key key, size_t k) {
    return &key.table->columns[key.columns ? key.columns[k] : k];
}

static uint64_t cell_bits(const bmf_column *column, size_t row) {
    uint64_t bits = 0;
    if (column->numbers) {
        double value = isnan(column->numbers[row]) ? NAN : column->numbers[row] + 0.0;
        memcpy(&bits, &value, sizeof bits);
        return bits ^ bits >> 32;
    }
    for (const char *letter = column->texts[row]; letter && *letter; letter++)
        bits = (bits ^ (unsigned char)*letter) * 0x100000001b3U;
    return bits;
}

static bool cells_equal(const bmf_column *column, size_t a, size_t b) {
    if (bmf_column_is_missing(column, a) || bmf_column_is_missing(column, b))
        return bmf_column_is_missing(column, a) && bmf_column_is_missing(column, b);
    return column->numbers ? column->numbers[a] == column->numbers[b]
                           : strcmp(column->texts[a], column->texts[b]) == 0;
}

static bool rows_equal(row_key key, size_t a, size_t b) {
    for (size_t k = 0; k < key.count; k++)
        if (!cells_equal(key_column(key, k), a, b))
            return false;
    return true;
}

/* first[i] becomes the earliest row whose key equals that of row i. */
static bmf_status find_first_equals(row_key key, size_t *first) {
    BMF_SCRATCH(scratch);
    size_t rows = key.table->rows, capacity = 16;
    while (capacity < rows + rows / 2)
        capacity *= 2;
    uint64_t *hashes = BMF_NEW(&scratch, uint64_t, rows);
    size_t *slots = BMF_NEW(&scratch, size_t, capacity); /* a row plus one, or 0 */
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < key.count; k++) {
        BMF_TRY(bmf_interrupt_check());
        const bmf_column *column = key_column(key, k);
        for (size_t i = 0; i < rows; i++)
            hashes[i] = (hashes[i] ^ hashes[i] >> 29 ^ cell_bits(column, i)) * 0x9e3779b97f4a7c15U;
    }
    for (size_t i = 0; i < rows; i++) {
        size_t at = bmf_mix(hashes[i]) & (capacity - 1);
        while (slots[at] &&
               !(hashes[slots[at] - 1] == hashes[i] && rows_equal(key, slots[at] - 1, i)))
            at = (at + 1) & (capacity - 1);
        if (!slots[at])
            slots[at] = i + 1;
        first[i] = slots[at] - 1;
    }
    return BMF_OK;
}

/* Random samples already differ in their first few columns, so hashing those first usually saves a
 * pass over a wide table. */
static bmf_status differ_early(const bmf_table *table, size_t *first, bool *differ) {
    enum { FEW_COLUMNS = 8 };
    *differ = table->column_count > FEW_COLUMNS;
    if (*differ)
        BMF_TRY(find_first_equals((row_key){table, NULL, FEW_COLUMNS}, first));
    for (size_t i = 0; *differ && i < table->rows; i++)
        *differ = first[i] == i;
    return BMF_OK;
}

bmf_status bmf_table_mark_repeats(const bmf_table *table, bool *repeated) {
    BMF_SCRATCH(scratch);
    size_t *first = BMF_NEW(&scratch, size_t, table->rows);
    BMF_TRY(bmf_arena_status(&scratch));
    bool all_differ = false;
    BMF_TRY(differ_early(table, first, &all_differ));
    if (!all_differ)
        BMF_TRY(find_first_equals((row_key){table, NULL, table->column_count}, first));
    for (size_t i = 0; i < table->rows; i++)
        repeated[i] = first[i] != i;
    return BMF_OK;
}

static bool key_is_missing(row_key key, size_t row) {
    for (size_t k = 0; k < key.count; k++)
        if (bmf_column_is_missing(key_column(key, k), row))
            return true;
    return false;
}

bmf_status bmf_table_group(const bmf_table *table, const size_t *key_columns, size_t key_count,
                           bmf_arena *arena, bmf_grouping *grouping) {
    row_key key = {table, key_columns, key_count};
    size_t *of_row = BMF_NEW(arena, size_t, table->rows);
    *grouping = (bmf_grouping){0, of_row, BMF_NEW(arena, size_t, table->rows)};
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(find_first_equals(key, of_row));
    for (size_t i = 0; i < table->rows; i++) {
        if (key_is_missing(key, i)) {
            of_row[i] = BMF_NOT_FOUND;
        } else if (of_row[i] == i) {
            grouping->first_row[grouping->count] = i;
            of_row[i] = grouping->count++;
        } else {
            of_row[i] = of_row[of_row[i]];
        }
    }
    return BMF_OK;
}
