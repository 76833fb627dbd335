#include "table/read/sections.h"

#include "table/read/labels.h"

enum { JUDGED_CELLS = 16, SEARCHED_NAMES = 200 };

static bool has_only_words(const bmf_sections *in, bmf_span text) {
    double value = 0;
    for (bmf_cells cells = bmf_cells_of(text, in->separator); bmf_cells_next(&cells);)
        if (cells.cell.size &&
            bmf_cell_read(cells.cell, in->sheet->notation, &value) != BMF_CELL_WORD)
            return false;
    return true;
}

static bool repeats(const bmf_sections *in, bmf_span text, bmf_span heading) {
    size_t width = bmf_record_width(text, in->separator);
    bmf_cells cells = bmf_cells_of(text, in->separator),
              names = bmf_cells_of(heading, in->separator);
    for (size_t j = 0; j < width; j++)
        if (!bmf_cells_next(&cells) || !bmf_cells_next(&names) ||
            !bmf_span_equals_in_any_case(cells.cell, names.cell))
            return false;
    return names.done || bmf_record_is_empty(names.rest, in->separator);
}

static bool shares_names(const bmf_sections *in, bmf_span text) {
    size_t filled = 0, shared = 0;
    for (bmf_cells cells = bmf_cells_of(text, in->separator);
         filled < JUDGED_CELLS && bmf_cells_next(&cells);) {
        bool found = false;
        bmf_cells names = bmf_cells_of(in->heading, in->separator);
        for (size_t j = 0; cells.cell.size && j < SEARCHED_NAMES && bmf_cells_next(&names); j++)
            found |= bmf_span_equals_in_any_case(cells.cell, names.cell);
        filled += cells.cell.size > 0;
        shared += found;
    }
    return shared > 1 && 2 * shared >= filled;
}

static bmf_status refuse_second_table(const bmf_sections *in, size_t line) {
    bmf_set_message("another table begins here, with other columns or another order; give each "
                    "table as a file of its own");
    bmf_sheet_blame(in->sheet, line);
    return BMF_BAD_INPUT;
}

/* Other text ends at a row of numbers that is as wide as the samples, or that no names in it head.
 * Limits in it are left to the sieve. */
static bmf_status judge_other_text(bmf_sections *in, bmf_record record, bool has_number,
                                   bool is_words, bool *is_row) {
    bmf_label label = bmf_label_of(record.text, in->separator);
    size_t width = bmf_record_width(record.text, in->separator);
    if (has_number && !label) {
        in->in_other_rows |= width == in->words_width;
        if (width == in->header->width || !in->in_other_rows) {
            in->in_other_text = in->in_other_rows = false;
            return in->other_names_line ? refuse_second_table(in, in->other_names_line) : BMF_OK;
        }
    }
    if (is_words && !label) {
        in->words_width = width;
        if (width == in->header->width && !in->other_names_line)
            in->other_names_line = record.line;
    }
    *is_row = label >= BMF_LABEL_LIMIT && !in->other_names_line;
    if (!*is_row && !in->left_out++)
        in->first_left_out = record.line;
    return BMF_OK;
}

/* Spares most rows the search. It heeds no quotes, which at worst hide a header. */
static bool is_plain(const bmf_sections *in, bmf_span text) {
    size_t column = in->header->numeric_at;
    if (in->in_other_text || column == SIZE_MAX || (column && in->separator == ' '))
        return false;
    while (column--)
        bmf_span_until(&text, in->separator);
    return text.size > 1 && bmf_is_digit(text.at[*text.at == '-']);
}

bmf_status bmf_sections_judge(bmf_sections *in, bmf_record record, bool *is_row) {
    bmf_span text = record.text;
    bool set_off = in->adjoining > 1 && record.line > in->last_line + 1;
    in->adjoining = record.line == in->last_line + 1 ? in->adjoining + 1 : 1;
    in->last_line = record.line;
    *is_row = true;
    if (in->header->width < 2)
        return BMF_OK;
    bool is_heading =
        bmf_span_equals(text, in->heading) || bmf_span_equals(text, in->lower_heading);
    if (!is_heading && is_plain(in, text))
        return BMF_OK;
    bool has_number = false, is_words = false;
    if (!is_heading && in->header->numeric_at != SIZE_MAX && !in->sheet->options->all_rows) {
        bmf_span cell = bmf_record_cell(text, in->separator, in->header->numeric_at);
        has_number = cell.size && strchr("+-.0123456789", *cell.at);
        is_words = !has_number && has_only_words(in, text);
    }
    if (is_heading || (is_words && repeats(in, text, in->heading))) {
        *is_row = in->in_other_text = in->in_other_rows = false;
        in->other_names_line = 0;
        return BMF_OK;
    }
    if (is_words && shares_names(in, text) &&
        2 * bmf_record_width(text, in->separator) > in->header->width)
        return refuse_second_table(in, record.line);
    in->in_other_text |= is_words && set_off && !bmf_label_of(text, in->separator);
    return in->in_other_text ? judge_other_text(in, record, has_number, is_words, is_row) : BMF_OK;
}

void bmf_sections_report(const bmf_sections *in) {
    if (in->left_out)
        bmf_sheet_remark(in->sheet, true,
                         "%s line %zu begins text that is not part of the table, and is left out "
                         "(%zu line%s)",
                         in->sheet->window.name, in->first_left_out, in->left_out,
                         in->left_out == 1 ? "" : "s");
}
