/* SPICE raw files, text or binary. The points of each plot in turn are the rows. */
#include <endian.h>
#include <math.h>

#include "table/read/formats.h"

typedef struct {
    size_t variables, points, listed;
    bool complex;
    size_t *columns, capacity; /* real and imaginary, for each variable */
} plot;

bool bmf_is_raw(bmf_span head) {
    return bmf_span_starts(head, "Title:") && bmf_span_find(head, "\nNo. Variables:");
}

static bmf_status read_count(bmf_sheet *sheet, bmf_span line, size_t *count) {
    double value = 0;
    bmf_span_until(&line, ':');
    bmf_cell_read(line, sheet->notation, &value);
    if (!(value >= 0 && value < 1e15))
        return BMF_REFUSE(sheet, "expected a count, not '%.*s'", BMF_SHOWN(line));
    *count = (size_t)value;
    return BMF_OK;
}

static bmf_status add_variable(bmf_sheet *sheet, plot *now, bmf_span line) {
    bmf_span_word(&line);
    bmf_span name = bmf_span_word(&line);
    now->columns = bmf_grow(&sheet->arena, now->columns, &now->capacity, 2 * now->listed + 2,
                            sizeof *now->columns);
    if (!now->columns)
        return bmf_arena_status(&sheet->arena);
    size_t *pair = &now->columns[2 * now->listed++];
    pair[0] = sheet->column_count;
    pair[1] = BMF_NOT_FOUND;
    BMF_TRY(sheet->rows ? bmf_sheet_column_named(sheet, name, "", &pair[0])
                        : bmf_sheet_add_column(sheet, name));
    if (now->complex && !bmf_span_is(name, "frequency"))
        BMF_TRY(bmf_sheet_column_named(sheet, name, "_im", &pair[1]));
    return BMF_OK;
}

static bmf_status read_binary_point(bmf_sheet *sheet, const plot *now) {
    size_t row = sheet->rows, step = now->complex ? 1 : 2;
    for (size_t k = 0; k < 2 * now->variables; k += step) {
        const char *bytes = NULL;
        uint64_t bits = 0;
        double value = 0;
        BMF_TRY(bmf_window_bytes(&sheet->window, sizeof bits, &bytes));
        memcpy(&bits, bytes, sizeof bits);
        bits = le64toh(bits);
        memcpy(&value, &bits, sizeof value);
        if (now->columns[k] != BMF_NOT_FOUND)
            BMF_TRY(bmf_sheet_set_number(sheet, row, now->columns[k], value));
    }
    return BMF_OK;
}

static bmf_status read_text_point(bmf_sheet *sheet, const plot *now) {
    bmf_span line = bmf_span_of("");
    /* The point's number comes before its values. */
    for (size_t k = 0, row = sheet->rows; k <= now->variables;) {
        bmf_span word = bmf_span_word(&line);
        if (!word.size) {
            BMF_TRY(bmf_window_line(&sheet->window, &line));
            if (!line.at || bmf_span_starts(line, "Title:"))
                return BMF_REFUSE(sheet, "the plot is cut short: its header promises more values");
            if (memchr(line.at, '\0', line.size))
                return BMF_REFUSE(sheet, "the file is damaged: there are zero bytes in its text");
        } else if (k++) {
            const size_t *pair = &now->columns[2 * (k - 2)];
            BMF_TRY(bmf_sheet_set(sheet, row, pair[0], bmf_span_until(&word, ',')));
            if (pair[1] != BMF_NOT_FOUND)
                BMF_TRY(bmf_sheet_set(sheet, row, pair[1], word));
        }
    }
    return BMF_OK;
}

static bmf_status read_points(bmf_sheet *sheet, plot *now, bool binary) {
    if (!now->listed || now->listed != now->variables)
        return BMF_REFUSE(sheet, "the plot lists %zu variables, but its header says %zu",
                          now->listed, now->variables);
    for (size_t i = 0; i < now->points; i++)
        BMF_TRY(binary ? read_binary_point(sheet, now) : read_text_point(sheet, now));
    *now = (plot){.columns = now->columns, .capacity = now->capacity};
    return BMF_OK;
}

bmf_status bmf_read_raw(bmf_sheet *sheet) {
    plot now = {0};
    bool in_header = false, in_list = false;
    for (bmf_span line;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        if (!line.at)
            return in_header ? BMF_REFUSE(sheet, "the file is cut short within a header") : BMF_OK;
        if (bmf_span_starts(line, "Title:") || bmf_span_starts(line, "Plotname:")) {
            in_header = true;
        } else if (line.size && !in_header) {
            return BMF_REFUSE(sheet, "there is more here than the plot's header promises");
        } else if (bmf_span_is(line, "Values:") || bmf_span_is(line, "Binary:")) {
            BMF_TRY(read_points(sheet, &now, bmf_span_is(line, "Binary:")));
            in_header = in_list = false;
        } else if (bmf_span_starts(line, "Variables:")) {
            in_list = true;
        } else if (in_list && line.size) {
            BMF_TRY(add_variable(sheet, &now, line));
        } else if (bmf_span_starts(line, "Flags:")) {
            now.complex = bmf_span_find(line, "complex");
        } else if (bmf_span_starts(line, "No. Variables:")) {
            BMF_TRY(read_count(sheet, line, &now.variables));
        } else if (bmf_span_starts(line, "No. Points:")) {
            BMF_TRY(read_count(sheet, line, &now.points));
        }
    }
}
