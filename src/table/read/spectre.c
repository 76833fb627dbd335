/* Spectre's .measure files: a block of name = value for each analysis. A run ends where a block
 * gives a measure that the same block has given already. */
#include "table/read/formats.h"

enum { KEY_SIZE = 4200, BLOCK_SIZE = 100 };

typedef struct {
    bmf_sheet *sheet;
    bmf_index columns; /* by block and name */
    size_t *next_row, capacity, row;
    char block[BLOCK_SIZE];
} reader;

bool bmf_is_spectre_measures(bmf_span head) {
    bmf_span line = bmf_span_filled_line(&head);
    return bmf_span_starts(line, "Exported variables from") ||
           (bmf_span_starts(line, "Measurement Name") && bmf_span_find(head, "Analysis Type"));
}

static bmf_status read_measure(reader *in, bmf_span line) {
    bmf_sheet *sheet = in->sheet;
    bmf_span rest = line, before = bmf_span_until(&rest, '='), name = bmf_span_word(&before);
    bmf_span value = bmf_span_word(&rest), unit = bmf_span_word(&rest);
    if (!value.size && !sheet->window.rest.size)
        return BMF_REFUSE(sheet, "'%.*s' has no value; is the file cut short?", BMF_SHOWN(name));
    if (!bmf_span_find(line, "=") || bmf_span_word(&before).size || bmf_span_word(&rest).size ||
        bmf_cell_is_numeric(unit))
        return BMF_REFUSE(sheet,
                          "expected name = value, not '%.*s'; for swept measures, read the "
                          "table (.mt0) that Spectre can write",
                          BMF_SHOWN(line));
    char key[KEY_SIZE];
    snprintf(key, sizeof key, "%s\n%.*s", in->block, (int)name.size, name.at);
    size_t column = bmf_index_find(&in->columns, key);
    if (column == BMF_NOT_FOUND) {
        column = sheet->column_count;
        BMF_TRY(bmf_sheet_add_column(sheet, name));
        const char *kept = bmf_arena_text(&sheet->arena, key);
        in->next_row =
            bmf_grow(&sheet->arena, in->next_row, &in->capacity, column + 1, sizeof *in->next_row);
        BMF_TRY(bmf_arena_status(&sheet->arena));
        BMF_TRY(bmf_index_add(&in->columns, &sheet->arena, kept, column));
    }
    in->row += in->next_row[column] > in->row;
    in->next_row[column] = in->row + 1;
    return bmf_sheet_set(sheet, in->row, column, value);
}

bmf_status bmf_read_spectre_measures(bmf_sheet *sheet) {
    reader in = {.sheet = sheet};
    size_t count = 0;
    bool in_block = false;
    for (bmf_span line;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        if (!line.at)
            break;
        bmf_span value = line, key = bmf_span_trim(bmf_span_until(&value, ':'));
        if (bmf_span_is(key, "Measurement Name")) {
            value = bmf_span_trim(value);
            snprintf(in.block, sizeof in.block, "%.*s", BMF_SHOWN(value));
            in_block = true;
        } else if (bmf_span_starts(line, "Exported variables from")) {
            in.row = sheet->rows;
            in_block = false;
        } else if (in_block && line.size &&
                   !bmf_span_among(key, "Analysis Type|Swept Measurements")) {
            BMF_TRY(read_measure(&in, line));
            count++;
        }
    }
    if (!count)
        return BMF_FAIL(BMF_BAD_INPUT, "%s holds no measures of Spectre's", sheet->window.name);
    if (sheet->rows > 1 && count != sheet->rows * sheet->column_count)
        bmf_sheet_remark(sheet, true,
                         "%s: some runs lack a measure, and only the repeated names show where a "
                         "run begins; check the rows with missing values",
                         sheet->window.name);
    return BMF_OK;
}
