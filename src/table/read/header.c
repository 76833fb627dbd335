/* Finds the row of names in delimited text. The data show which columns hold numbers; the names
 * are the last wide row of words above the data, unless that row is one of units. */
#include "core/matrix.h"
#include "table/read/labels.h"

typedef struct {
    char separator;
    size_t width; /* of a typical row */
    bool *numeric;
    bool any_numeric;
} profile;

typedef struct {
    size_t width, filled, numbers, units, dashes;
    size_t fitting, misfitting; /* cells of numeric columns: numbers or failures, and words */
} tally;

static tally count_cells(const profile *shape, bmf_span text) {
    tally found = {0};
    size_t j = 0;
    for (bmf_cells cells = bmf_cells_of(text, shape->separator); bmf_cells_next(&cells); j++) {
        double value = 0;
        bmf_notation any = {'.', true, BMF_SUFFIXES_SI, false};
        bmf_cell_kind kind = bmf_cell_read(cells.cell, any, &value);
        if (kind == BMF_CELL_EMPTY)
            continue;
        found.width = j + 1;
        found.filled++;
        found.dashes += bmf_span_is(cells.cell, "-");
        found.numbers += kind == BMF_CELL_NUMBER;
        if (j < shape->width && shape->numeric[j]) {
            *(kind == BMF_CELL_WORD ? &found.misfitting : &found.fitting) += 1;
            found.units += kind == BMF_CELL_WORD && bmf_cell_is_unit(cells.cell);
        }
    }
    return found;
}

static bool is_data(const profile *shape, tally row) {
    return row.fitting > row.misfitting && row.numbers && 2 * row.width > shape->width;
}

static bool is_names(const profile *shape, tally row) {
    return !row.numbers && row.misfitting > row.fitting && 2 * row.filled >= shape->width &&
           row.width >= shape->width;
}

static bool is_units(tally row) {
    if (row.dashes > 1 && row.dashes == row.filled)
        return true;
    return row.units && 2 * row.units >= row.misfitting && row.units >= row.numbers &&
           (!row.numbers || row.units > 1);
}

static bmf_status take_profile(bmf_sheet *sheet, const bmf_dialect *dialect, profile *shape) {
    /* With so few records, the first may be the header, so it is not taken as typical of the data.
     */
    size_t first = bmf_max(dialect->typical, dialect->count > 1), votes = 0;
    shape->separator = dialect->separator;
    for (size_t i = dialect->count; i-- > first;) {
        size_t width = bmf_record_width(dialect->records[i].text, shape->separator);
        shape->width = votes ? shape->width : width;
        votes = width == shape->width ? votes + 1 : votes - 1;
    }
    shape->numeric = BMF_NEW(&sheet->arena, bool, shape->width);
    long *balance = BMF_NEW(&sheet->arena, long, shape->width);
    BMF_TRY(bmf_arena_status(&sheet->arena));
    for (size_t i = first; i < dialect->count; i++) {
        bmf_cells cells = bmf_cells_of(dialect->records[i].text, shape->separator);
        for (size_t j = 0; j < shape->width && bmf_cells_next(&cells); j++)
            balance[j] += bmf_cell_is_numeric(cells.cell) ? 2 : -(long)(cells.cell.size > 0);
    }
    for (size_t j = 0; j < shape->width; j++)
        shape->any_numeric |= shape->numeric[j] = balance[j] > 0;
    return BMF_OK;
}

/* The position of the names among the records, or BMF_NOT_FOUND; and that of the first data. */
static size_t find_names(const bmf_dialect *dialect, const profile *shape, size_t *first_data) {
    size_t names = BMF_NOT_FOUND, widest = BMF_NOT_FOUND, most = 0, i = 0;
    for (; i < dialect->count; i++) {
        tally row = count_cells(shape, dialect->records[i].text);
        if (!shape->any_numeric && 2 * row.filled >= shape->width && row.width >= shape->width)
            return i;
        /* Names may be numbers, as in "freq,100,200", or lack the first, as pandas writes them. */
        bool odd = !i && (row.misfitting || (*dialect->records[i].text.at == shape->separator &&
                                             shape->separator != ' ' && shape->separator != '\t'));
        if (is_data(shape, row) && !odd)
            break;
        if (is_names(shape, row) && !(i && names == i - 1 && is_units(row)))
            names = i;
        if (row.width > most && (row.misfitting || odd || !shape->any_numeric)) {
            most = row.width;
            widest = i;
        }
    }
    *first_data = names == BMF_NOT_FOUND && widest == BMF_NOT_FOUND ? 0 : i;
    return names != BMF_NOT_FOUND ? names : widest;
}

/* NumPy and gnuplot put the names in a comment. */
static bmf_record names_in_comment(const profile *shape, bmf_record comment) {
    while (comment.text.size && strchr("#*%!$/ ", *comment.text.at))
        comment.text = bmf_span_after(comment.text, 1);
    tally row = comment.text.at ? count_cells(shape, comment.text) : (tally){0};
    return row.width == shape->width && !row.numbers ? comment : (bmf_record){0};
}

static bmf_status take_given_header(bmf_sheet *sheet, const bmf_dialect *dialect,
                                    const profile *shape, bmf_header *header) {
    size_t line = sheet->options->header;
    for (size_t i = 0; i < dialect->count && !header->names.text.at; i++) {
        if (dialect->comments[i].line == line)
            header->names = names_in_comment(shape, dialect->comments[i]);
        else if (dialect->records[i].line == line)
            header->names = dialect->records[i];
        header->first_row = i + (dialect->records[i].line == line);
    }
    if (header->names.text.at)
        return BMF_OK;
    return BMF_FAIL(BMF_BAD_INPUT, "%s line %zu, given as the header, holds no names",
                    sheet->window.name, line);
}

static void recognise_header(bmf_sheet *sheet, const bmf_dialect *dialect, const profile *shape,
                             bmf_header *header) {
    size_t first_data = 0, names = find_names(dialect, shape, &first_data);
    if (sheet->options->no_header) {
        header->first_row = first_data < dialect->count && names != BMF_NOT_FOUND ? first_data : 0;
    } else if (names == BMF_NOT_FOUND) {
        header->names = names_in_comment(shape, dialect->comments[0]);
    } else {
        header->names = dialect->records[names];
        header->first_row = names + 1;
    }
    if (header->first_row > (header->names.text.at != NULL))
        bmf_sheet_remark(sheet, false, "%s: the lines above line %zu are taken for a title",
                         sheet->window.name,
                         dialect->records[header->first_row - !sheet->options->no_header].line);
}

/* Some testers name the tests in one row, and the columns before them in a later one. */
static void find_lower_names(const bmf_dialect *dialect, const profile *shape, bmf_header *header) {
    bmf_record record = dialect->records[header->first_row];
    tally row = count_cells(shape, record.text);
    if (row.numbers || row.fitting || row.filled != row.width || 2 * row.misfitting < row.width ||
        row.width >= bmf_record_width(header->names.text, shape->separator))
        return;
    size_t blanks = 0;
    bmf_cells above = bmf_cells_of(header->names.text, shape->separator);
    for (size_t j = 0; j < row.width && bmf_cells_next(&above); j++)
        blanks += !above.cell.size;
    if (blanks && 2 * blanks >= row.width) {
        header->lower_names = record;
        header->first_row++;
    }
}

bmf_status bmf_header_find(bmf_sheet *sheet, const bmf_dialect *dialect, bmf_header *header) {
    profile shape = {0};
    BMF_TRY(take_profile(sheet, dialect, &shape));
    if (sheet->options->header)
        BMF_TRY(take_given_header(sheet, dialect, &shape, header));
    else
        recognise_header(sheet, dialect, &shape, header);
    size_t *row = &header->first_row;
    if (header->names.text.at && *row < dialect->count)
        find_lower_names(dialect, &shape, header);
    header->numeric_at = SIZE_MAX;
    for (size_t j = shape.width; j--;)
        header->numeric_at = shape.numeric[j] ? j : header->numeric_at;
    if (header->names.text.at && *row < dialect->count &&
        is_units(count_cells(&shape, dialect->records[*row].text))) {
        header->units_line = dialect->records[(*row)++].line;
        bmf_sheet_remark(sheet, false, "%s line %zu is taken for units; values stay as written",
                         sheet->window.name, header->units_line);
    }
    bmf_span widest = header->names.text.at ? header->names.text : dialect->records[*row].text;
    for (bmf_cells cells = bmf_cells_of(widest, shape.separator); bmf_cells_next(&cells);)
        header->width++;
    header->width =
        bmf_min(header->width, bmf_max(bmf_record_width(widest, shape.separator), shape.width));
    header->has_words = BMF_NEW(&sheet->arena, bool, header->width);
    BMF_TRY(bmf_arena_status(&sheet->arena));
    for (size_t i = *row; i < dialect->count; i++) {
        bmf_cells cells = bmf_cells_of(dialect->records[i].text, shape.separator);
        for (size_t j = 0; j < header->width && bmf_cells_next(&cells); j++)
            if (cells.cell.size && (!bmf_is_digit(cells.cell.at[cells.cell.size - 1]) ||
                                    !strchr("-0123456789", *cells.cell.at)))
                header->has_words[j] |= !bmf_cell_is_numeric(cells.cell);
    }
    return BMF_OK;
}
