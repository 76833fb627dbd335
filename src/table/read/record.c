#include "table/read/record.h"

#include <stdint.h>

static bool separates(char letter, char separator) {
    return separator == ' ' ? bmf_is_blank(letter) : letter == separator;
}

/* The quote that closes the one at `at`, or NULL. */
static const char *closing_quote(const char *at, const char *end) {
    while ((at = memchr(at + 1, '"', (size_t)(end - at - 1))) && at + 1 < end && at[1] == '"')
        at++;
    return at;
}

/* A quote counts only at the start of a cell, so that 5" is plain text. */
static const char *end_of_quoted_record(const char *at, const char *end, char separator) {
    for (bool starting = true; at < end && *at != '\n'; at++) {
        if (starting && *at == '"' && !(at = closing_quote(at, end)))
            return NULL;
        starting = separates(*at, separator) || (starting && bmf_is_blank(*at));
    }
    return at;
}

bool bmf_record_take(bmf_span *rest, bool ended, char separator, size_t *line, bmf_record *record) {
    bmf_span after = *rest, text = bmf_span_until(&after, '\n');
    const char *end = rest->at + rest->size;
    size_t lines = 1;
    if (memchr(text.at, '"', text.size) && *text.at != '#') {
        const char *last = end_of_quoted_record(rest->at, end, separator);
        if (!last)
            return false;
        text = bmf_span_between(rest->at, last);
        after = bmf_span_after(*rest, text.size + 1);
        for (size_t i = 0; i < text.size; i++)
            lines += text.at[i] == '\n';
    }
    if (!rest->size || (!ended && text.at + text.size == end))
        return false;
    text.size -= text.size && text.at[text.size - 1] == '\r';
    *record = (bmf_record){text, *line + 1};
    *line += lines;
    *rest = after;
    return true;
}

bool bmf_record_is_empty(bmf_span text, char separator) {
    for (size_t i = 0; i < text.size; i++)
        if (text.at[i] != separator && !bmf_is_blank(text.at[i]))
            return false;
    return true;
}

bool bmf_record_is_comment(bmf_span text) {
    static const char *const SPREADSHEET_ERRORS[] = {"#N/A",  "#DIV/0!", "#VALUE!",
                                                     "#NUM!", "#REF!",   "#NAME?"};
    while (text.size && *text.at == ' ')
        text = bmf_span_after(text, 1);
    if (bmf_span_starts(text, "End of Xyce(TM)"))
        return true;
    if (!text.size || !(strchr("#*%!$", *text.at) || bmf_span_starts(text, "//")))
        return false;
    for (size_t i = 0; i < sizeof SPREADSHEET_ERRORS / sizeof *SPREADSHEET_ERRORS; i++)
        if (bmf_span_starts(text, SPREADSHEET_ERRORS[i]))
            return false;
    return true;
}

bool bmf_cells_next(bmf_cells *cells) {
    const char *at = cells->rest.at, *end = at + cells->rest.size;
    char separator = cells->separator;
    while (at < end && bmf_is_blank(*at) && (separator == ' ' || *at != separator))
        at++;
    if (cells->done || (separator == ' ' && at == end))
        return false;
    const char *quote = at < end && *at == '"' ? closing_quote(at, end) : NULL;
    const char *stop = quote ? quote : at;
    while (stop < end && !separates(*stop, separator))
        stop++;
    cells->cell = bmf_span_trim(bmf_span_between(at, stop));
    cells->quoted = quote && cells->cell.at + cells->cell.size == quote + 1;
    if (cells->quoted)
        cells->cell = bmf_span_between(at + 1, quote);
    cells->done = stop == end;
    cells->rest = bmf_span_between(stop + (stop < end), end);
    return true;
}

bmf_cells bmf_cells_first_filled(bmf_span text, char separator) {
    bmf_cells cells = bmf_cells_of(text, separator);
    cells.cell = bmf_span_of("");
    while (!cells.cell.size && bmf_cells_next(&cells)) {
    }
    return cells;
}

bmf_span bmf_record_cell(bmf_span text, char separator, size_t position) {
    for (bmf_cells cells = bmf_cells_of(text, separator); bmf_cells_next(&cells);)
        if (!position--)
            return bmf_span_trim(cells.cell);
    return bmf_span_of("");
}

size_t bmf_record_width(bmf_span text, char separator) {
    size_t width = 0, count = 0;
    for (bmf_cells cells = bmf_cells_of(text, separator); bmf_cells_next(&cells);) {
        count++;
        width = cells.cell.size ? count : width;
    }
    return width;
}

size_t bmf_record_find(bmf_span text, char separator, const char *words) {
    size_t position = 0;
    for (bmf_cells cells = bmf_cells_of(text, separator); bmf_cells_next(&cells); position++)
        if (bmf_span_among(cells.cell, words))
            return position;
    return SIZE_MAX;
}
