#include "table/read/dialect.h"

#include "core/matrix.h"
#include "table/read/labels.h"

enum { PROBED_BYTES = 1 << 20, JUDGED_RECORDS = 12, JUDGED_CELLS = 200 };

/* The first record may be a header that begins with "unit" or "count". */
static bool is_labelled(const bmf_sheet *sheet, const bmf_dialect *dialect, bmf_record record) {
    bmf_label label = bmf_label_of(record.text, dialect->separator);
    return record.line != sheet->options->header &&
           (dialect->count ? label > BMF_LABEL_VAGUE
                           : label == BMF_LABEL_LIMIT || label == BMF_LABEL_STATISTIC);
}

static void gather(const bmf_sheet *sheet, char separator, bool all, bmf_dialect *dialect) {
    const bmf_window *window = &sheet->window;
    bmf_span rest = window->rest;
    bmf_record record, comment = {0};
    size_t line = window->line, bytes = 0;
    dialect->separator = separator;
    dialect->count = 0;
    while (dialect->count < BMF_PROBED_RECORDS && (bytes < PROBED_BYTES || dialect->count < 8) &&
           bmf_record_take(&rest, window->ended, separator, &line, &record)) {
        if (bmf_record_is_comment(record.text)) {
            comment = record;
        } else if (!bmf_record_is_empty(record.text, separator) &&
                   (all || !is_labelled(sheet, dialect, record))) {
            dialect->comments[dialect->count] = comment;
            dialect->records[dialect->count++] = record;
            comment = (bmf_record){0};
            bytes += record.text.size;
        }
    }
    dialect->typical = dialect->count - bmf_min((dialect->count + 1) / 2, JUDGED_RECORDS);
}

/* Limits and statistics say little of how the samples are written, unless there is nothing else. */
static void collect(const bmf_sheet *sheet, char separator, bmf_dialect *dialect) {
    gather(sheet, separator, false, dialect);
    if (dialect->count < 2)
        gather(sheet, separator, true, dialect);
}

typedef struct {
    bool splits;                   /* most records */
    bool even;                     /* all have as many cells */
    bool splits_first, fits_first; /* the first record has several cells; as many as the rest */
    double numeric_share;
} fitness;

static size_t count_cells(bmf_span text, char separator) {
    size_t count = 0;
    for (bmf_cells cells = bmf_cells_of(text, separator);
         count < JUDGED_CELLS && bmf_cells_next(&cells);)
        count++;
    return count;
}

static fitness try_separator(const bmf_sheet *sheet, char separator, bmf_dialect *dialect) {
    collect(sheet, separator, dialect);
    size_t split = 0, numeric = 0, filled = 0, last_count = 0;
    bool even = true;
    for (size_t i = dialect->typical; i < dialect->count; i++) {
        bmf_cells cells = bmf_cells_of(dialect->records[i].text, separator);
        size_t count = 0;
        for (; count < JUDGED_CELLS && bmf_cells_next(&cells); count++) {
            numeric += bmf_cell_is_numeric(cells.cell);
            filled += cells.cell.size > 0;
        }
        split += count > 1;
        even &= !last_count || count == last_count;
        last_count = count;
    }
    size_t first = dialect->count ? count_cells(dialect->records[0].text, separator) : 0;
    bool fits_first = even && first == last_count;
    for (size_t i = 1; fits_first && i < dialect->typical; i++)
        fits_first = count_cells(dialect->records[i].text, separator) == first;
    return (fitness){split && 2 * split >= dialect->count - dialect->typical, even, first > 1,
                     fits_first, filled ? (double)numeric / (double)filled : 0};
}

/* A mark that the header lacks is part of a cell, if another divides every line alike. */
static bool is_better(fitness tried, fitness best) {
    if (!best.splits || (tried.fits_first && !best.splits_first))
        return true;
    return tried.numeric_share > best.numeric_share && (tried.splits_first || !best.fits_first);
}

static char choose_separator(const bmf_sheet *sheet, bmf_dialect *dialect) {
    fitness best = {0};
    char chosen = sheet->options->decimal == ',' ? ';' : ',';
    for (const char *separator = "\t;,|"; *separator; separator++) {
        fitness tried = try_separator(sheet, *separator, dialect);
        bool is_decimal =
            *separator == sheet->options->decimal && !bmf_span_find(sheet->window.rest, "\"");
        if (tried.splits && !is_decimal && is_better(tried, best)) {
            best = tried;
            chosen = *separator;
        }
    }
    fitness blanks = try_separator(sheet, ' ', dialect);
    bool aligned_by_tabs = chosen == '\t' && !best.even && blanks.even;
    bool all_numbers = blanks.numeric_share == 1 && best.numeric_share < 1;
    return (char)(blanks.splits && (!best.splits || aligned_by_tabs || all_numbers) ? ' ' : chosen);
}

/* If the file has both decimal points and decimal commas, the mark is decided for each cell. */
static void choose_decimal(bmf_sheet *sheet, char separator) {
    bmf_span rest = sheet->window.rest;
    if (sheet->options->decimal || !bmf_span_find(rest, ",") ||
        (separator == ',' && !bmf_span_find(rest, "\"")))
        return;
    bool point = false, comma = false, grouping = false, any_comma = false, any_point = false;
    bmf_record record;
    for (size_t line = 0; bmf_record_take(&rest, true, separator, &line, &record);) {
        if (bmf_record_is_comment(record.text))
            continue;
        for (bmf_cells cells = bmf_cells_of(record.text, separator); bmf_cells_next(&cells);) {
            bool has_comma = bmf_span_find(cells.cell, ",");
            if ((has_comma ? comma && grouping : point) || !bmf_cell_is_numeric(cells.cell))
                continue;
            char mark = bmf_cell_decimal_mark(cells.cell, &grouping);
            point |= mark == '.';
            comma |= mark == ',';
            any_comma |= has_comma;
            any_point |= bmf_span_find(cells.cell, ".") != NULL;
        }
    }
    /* Spreadsheets use semicolons as separators only where the comma is the decimal mark. */
    comma |= separator == ';' && any_comma && !any_point;
    if (point != comma) {
        sheet->notation.decimal = point ? '.' : ',';
        sheet->notation.grouping = point || grouping;
    }
}

bmf_status bmf_dialect_probe(bmf_sheet *sheet, bmf_dialect *dialect) {
    bmf_window *window = &sheet->window;
    char separator = sheet->options->separator;
    if (bmf_span_starts(window->rest, "sep=") && window->rest.size > 5 &&
        strchr(",;|\t", window->rest.at[4])) {
        bmf_span line;
        separator = (char)(separator ? separator : window->rest.at[4]);
        BMF_TRY(bmf_window_line(window, &line));
    }
    for (collect(sheet, ',', dialect); dialect->count < 3 && !window->ended;) {
        BMF_TRY(bmf_window_advance(window));
        collect(sheet, ',', dialect);
    }
    collect(sheet, (char)(separator ? separator : choose_separator(sheet, dialect)), dialect);
    choose_decimal(sheet, dialect->separator);
    return BMF_OK;
}
