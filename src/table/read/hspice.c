/* HSPICE measure files and .mc0. Names and rows wrap at will, so both are streams of words. */
#include "table/read/formats.h"

typedef struct {
    bmf_sheet *sheet;
    size_t *columns, width, capacity;
    bool has_names;
    size_t filled; /* cells of the row under way */
} reader;

/* "$DATA1 SOURCE=...", as against a comment such as "$data from the lab". */
static bool starts_table(bmf_span line) {
    return bmf_span_starts(line, "$DATA") &&
           (line.size == 5 || bmf_is_digit(line.at[5]) || bmf_span_find(line, "SOURCE"));
}

bool bmf_is_hspice(bmf_span head) {
    bmf_span line = {0};
    while (head.size && (!line.size || (strchr("#$", *line.at) && !starts_table(line))))
        line = bmf_span_trim(bmf_span_until(&head, '\n'));
    return starts_table(line) || bmf_span_starts(line, ".TITLE '");
}

/* Commas separate too, as in .mt0.csv, but not inside a name such as v(a,b). */
static bmf_span take_token(bmf_span *rest) {
    while (rest->size && (bmf_is_blank(*rest->at) || *rest->at == ','))
        *rest = bmf_span_after(*rest, 1);
    bmf_span token = {rest->at, 0};
    for (long depth = 0; token.size < rest->size; token.size++) {
        char letter = token.at[token.size];
        depth += (letter == '(') - (letter == ')');
        if (bmf_is_blank(letter) || (letter == ',' && depth <= 0))
            break;
    }
    *rest = bmf_span_after(*rest, token.size);
    return token;
}

static bmf_status add_name(reader *in, bmf_span name) {
    bmf_sheet *sheet = in->sheet;
    in->columns =
        bmf_grow(&sheet->arena, in->columns, &in->capacity, in->width + 1, sizeof *in->columns);
    if (!in->columns)
        return bmf_arena_status(&sheet->arena);
    in->has_names = bmf_span_is(name, "alter#");
    in->columns[in->width] = sheet->column_count;
    size_t *column = &in->columns[in->width++];
    return sheet->rows ? bmf_sheet_column_named(sheet, name, "", column)
                       : bmf_sheet_add_column(sheet, name);
}

static bmf_status read_line(reader *in, bmf_span line) {
    bmf_sheet *sheet = in->sheet;
    bmf_span rest = line, token = take_token(&rest);
    in->has_names |= in->width && (bmf_cell_is_numeric(token) || bmf_span_is(token, "failed"));
    for (bool row_ended = false; token.size; token = take_token(&rest)) {
        if (!in->has_names) {
            BMF_TRY(add_name(in, token));
            continue;
        }
        if (row_ended)
            return BMF_REFUSE(sheet,
                              "a row ends within this line, so it does not have the %zu "
                              "values that the names call for",
                              in->width);
        BMF_TRY(
            bmf_sheet_set(sheet, sheet->rows - (in->filled > 0), in->columns[in->filled], token));
        in->filled = (in->filled + 1) % in->width;
        row_ended = !in->filled;
    }
    return BMF_OK;
}

bmf_status bmf_read_hspice(bmf_sheet *sheet) {
    reader in = {.sheet = sheet};
    for (bmf_span line;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        bool new_table = !line.at || starts_table(line);
        if (new_table && in.filled)
            return BMF_REFUSE(sheet, "the last row has %zu of its %zu values%s", in.filled,
                              in.width, line.at ? "" : "; is the file cut short?");
        if (!line.at)
            return BMF_OK;
        if (new_table && sheet->rows) {
            in.width = 0;
            in.has_names = false;
        } else if (bmf_span_starts(line, "$index=1 is a nominal")) {
            bmf_sheet_remark(sheet, true,
                             "%s: index 1 is the nominal run, not a random sample; :mark_chosen "
                             "{ index = 1 } keeps it out of the counts",
                             sheet->window.name);
        } else if (line.size && !strchr("$#", *line.at) && !bmf_span_starts(line, ".TITLE")) {
            /* MEASFORM=2 writes name = value. */
            if (!in.width && bmf_span_find(line, "=")) {
                sheet->window.rest =
                    bmf_span_between(line.at, sheet->window.rest.at + sheet->window.rest.size);
                sheet->window.line--;
                return bmf_read_ngspice_log(sheet);
            }
            BMF_TRY(read_line(&in, line));
        }
    }
}
