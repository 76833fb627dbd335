/* ngspice breaks a long table into pages, each under the same names, and a wide one into several
 * tables, each with the sweep. Tables stand side by side until an analysis runs, the sweep changes
 * or a name comes again: then another run begins below. */
#include "table/read/ngspice_print.h"

#include <math.h>

#include "table/read/formats.h"

enum { CUT_NAME = 15 }; /* ngspice cuts a name to this length */

typedef struct {
    size_t column;
    bool complex;
} vector;

typedef struct {
    bmf_sheet *sheet;
    bmf_span names, next_names; /* of the table under way, and of the last heading */
    vector *vectors;
    size_t width, capacity, next_index;
    size_t run, first_row, sweep;
    size_t *last_run, run_capacity; /* for each column */
    bool analysed, warned;
} reader;

static bool is_heading(bmf_span line) {
    return bmf_span_is(bmf_span_word(&line), "Index") && line.size;
}

static bool is_rule(bmf_span line) {
    return bmf_span_starts(line, "--------------------");
}

static bool is_analysis(bmf_span line) {
    return bmf_span_starts(line, "No. of Data Rows");
}

static bool is_row(bmf_span line) {
    bmf_span index = bmf_span_word(&line), value = bmf_span_word(&line);
    for (size_t i = 0; i < index.size; i++)
        if (!bmf_is_digit(index.at[i]))
            return false;
    value = bmf_span_after(value, bmf_span_starts(value, "-"));
    return (value.size > 1 && bmf_is_digit(value.at[0]) && strchr(".e", value.at[1])) ||
           bmf_span_starts(value, "nan") || bmf_span_starts(value, "inf");
}

bool bmf_is_ngspice_print(bmf_span head) {
    /* A file of its own starts with the circuit's title, the analysis and a rule. */
    bmf_span before = {0}, line = {0};
    for (int count = 0; head.size && count<5; count += line.size> 0) {
        line = bmf_span_trim(bmf_span_until(&head, '\n'));
        if (bmf_span_starts(line, "Circuit:"))
            return false;
        if (is_rule(before) && is_heading(line))
            return is_rule(bmf_span_trim(bmf_span_until(&head, '\n')));
        before = line.size ? line : before;
    }
    return false;
}

bmf_status bmf_printout_take(bmf_printout *printout, bmf_sheet *sheet, bmf_span line) {
    bool heads = is_heading(line) && (printout->after_rule || printout->has_table);
    printout->after_rule = line.size ? is_rule(line) : printout->after_rule;
    printout->has_table |= heads;
    if (heads || (printout->has_table && (is_row(line) || is_analysis(line))))
        return bmf_sheet_keep_line(sheet, &printout->kept, line);
    return BMF_OK;
}

static bool is_sweep(bmf_span name) {
    return bmf_span_among(name, "time|frequency|v-sweep|i-sweep|temp-sweep|res-sweep");
}

static bmf_status find_column(reader *in, bmf_span name, const char *ending, size_t *column) {
    bmf_sheet *sheet = in->sheet;
    BMF_TRY(bmf_sheet_column_named(sheet, name, ending, column));
    in->last_run = bmf_grow(&sheet->arena, in->last_run, &in->run_capacity, sheet->column_count,
                            sizeof *in->last_run);
    return bmf_arena_status(&sheet->arena);
}

static bmf_status add_vector(reader *in, bmf_span name) {
    bmf_sheet *sheet = in->sheet;
    size_t column = 0;
    BMF_TRY(find_column(in, name, "", &column));
    for (size_t twin = 2; column != in->sweep && in->last_run[column] == in->run; twin++) {
        char ending[BMF_NUMBER_SIZE];
        snprintf(ending, sizeof ending, "_%zu", twin);
        BMF_TRY(find_column(in, name, ending, &column));
    }
    if (!in->warned && (name.size == CUT_NAME || !bmf_span_is(name, sheet->columns[column].name))) {
        in->warned = true;
        bmf_sheet_remark(sheet, true,
                         "%s: ngspice cuts names to %d letters, and those that come out alike are "
                         "numbered; check '%.80s'",
                         sheet->window.name, CUT_NAME, sheet->columns[column].name);
    }
    in->last_run[column] = in->run;
    in->vectors =
        bmf_grow(&sheet->arena, in->vectors, &in->capacity, in->width + 1, sizeof *in->vectors);
    if (in->vectors)
        in->vectors[in->width++] = (vector){.column = column};
    return bmf_arena_status(&sheet->arena);
}

static bmf_status start_table(reader *in) {
    bmf_span rest = in->names = in->next_names, name = bmf_span_word(&rest);
    size_t sweep = BMF_NOT_FOUND, first = 0;
    if (is_sweep(name) && rest.size) {
        BMF_TRY(find_column(in, name, "", &sweep));
        name = bmf_span_word(&rest);
    }
    BMF_TRY(find_column(in, name, "", &first));
    if (!in->run || in->analysed || sweep != in->sweep || in->last_run[first] == in->run) {
        in->run++;
        in->first_row = in->sheet->rows;
        in->sweep = sweep;
        BMF_TRY(bmf_sheet_start_waveform(in->sheet, in->first_row,
                                         sweep == BMF_NOT_FOUND ? first : sweep));
    }
    in->analysed = false;
    in->width = in->next_index = 0;
    for (rest = in->names; (name = bmf_span_word(&rest)).size;)
        BMF_TRY(add_vector(in, name));
    return BMF_OK;
}

static bmf_status set_value(reader *in, size_t row, size_t column, bmf_span cell) {
    double value = NAN;
    if (bmf_cell_read(cell, in->sheet->notation, &value) != BMF_CELL_NUMBER &&
        !bmf_span_among(cell, "nan|-nan"))
        return BMF_REFUSE(in->sheet,
                          "expected a number, not '%.*s'; if messages are mixed into the table, "
                          "print it to a file with >",
                          BMF_SHOWN(cell));
    return bmf_sheet_set_number(in->sheet, row, column, value);
}

/* A vector that has ended leaves two tabs, or four if it is complex. */
static bmf_status read_values(reader *in, size_t row, bmf_span line) {
    bool has_tabs = bmf_span_starts(line, "\t");
    for (vector *each = in->vectors; each < in->vectors + in->width; each++) {
        if (bmf_span_starts(line, "\t\t\t") || (has_tabs && !line.size && in->next_index > 1)) {
            line = bmf_span_after(line, each->complex ? 4 : 2);
            continue;
        }
        bmf_span word = bmf_span_word(&line);
        if (!word.size)
            return BMF_REFUSE(in->sheet, "this row has fewer values than the %zu names above it",
                              in->width);
        each->complex = bmf_span_find(word, ",");
        BMF_TRY(set_value(in, row, each->column, bmf_span_until(&word, ',')));
        if (each->complex && !word.size)
            word = bmf_span_word(&line);
        if (each->complex && each->column != in->sweep) {
            size_t column = 0;
            BMF_TRY(find_column(in, bmf_span_of(in->sheet->columns[each->column].name), "_im",
                                &column));
            BMF_TRY(set_value(in, row, column, word));
        }
    }
    if (line.size)
        return BMF_REFUSE(in->sheet, "this row has more values than the %zu names above it",
                          in->width);
    return BMF_OK;
}

static bmf_status read_row(reader *in, bmf_span line) {
    double index = NAN;
    bmf_cell_read(bmf_span_word(&line), in->sheet->notation, &index);
    if (index == 0)
        BMF_TRY(start_table(in));
    if (!in->run || index != (double)in->next_index || !bmf_span_is(in->next_names, in->names.at))
        return BMF_REFUSE(in->sheet,
                          "row %g of a printed table follows no row %g; if messages are mixed "
                          "into the table, print it to a file with >",
                          index, index - 1);
    return read_values(in, in->first_row + in->next_index++, line);
}

bmf_status bmf_printout_read(const bmf_printout *printout, bmf_sheet *sheet) {
    reader in = {.sheet = sheet};
    for (size_t i = 0; i < printout->kept.count; i++) {
        bmf_span line = printout->kept.lines[i].text;
        sheet->window.line = printout->kept.lines[i].number;
        if (is_heading(line)) {
            bmf_span_word(&line);
            in.next_names = bmf_span_trim(line);
        } else if (is_analysis(line)) {
            in.analysed = true;
        } else {
            BMF_TRY(read_row(&in, line));
        }
    }
    sheet->report->format = "ngspice_print";
    return BMF_OK;
}

bmf_status bmf_read_ngspice_print(bmf_sheet *sheet) {
    bmf_printout printout = {0};
    for (bmf_span line;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        if (!line.at)
            break;
        BMF_TRY(bmf_printout_take(&printout, sheet, line));
    }
    if (!printout.has_table)
        return BMF_FAIL(BMF_BAD_INPUT, "%s holds no table of printed vectors", sheet->window.name);
    return bmf_printout_read(&printout, sheet);
}
