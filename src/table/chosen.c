/* Reads the column that marks chosen rows, as a spreadsheet may have rewritten it. */
#include <string.h>
#include <strings.h>

#include "table/table.h"

static bool is_among(const char *word, const char *const *words) {
    while (*words && strcasecmp(word, *words) != 0)
        words++;
    return *words != NULL;
}

bmf_status bmf_table_mark_chosen(const bmf_table *table, bool *chosen) {
    static const char *const YES[] = {"1", "true", "yes", NULL};
    static const char *const NO[] = {"", "0", "-0", "false", "no", NULL};
    size_t column = bmf_table_lookup(table, BMF_CHOSEN_COLUMN);
    memset(chosen, 0, table->rows * sizeof *chosen);
    for (size_t row = 0; column != BMF_NOT_FOUND && row < table->rows; row++) {
        char digits[BMF_NUMBER_SIZE], place[BMF_MESSAGE_SIZE / 2];
        const char *cell = bmf_column_text(&table->columns[column], row, digits);
        chosen[row] = is_among(cell, YES);
        if (chosen[row] || is_among(cell, NO))
            continue;
        bmf_table_locate(table, row, place, sizeof place);
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s: '%s' is '%.40s'; write 1 for a chosen row and 0 for a random die",
                        place, table->columns[column].name, cell);
    }
    return BMF_OK;
}
