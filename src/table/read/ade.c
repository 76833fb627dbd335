/* Cadence ADE exports. "Detail - Transpose" is a plain table. "Detail" has a row for each output
 * and a column for each corner, and becomes a sample for each point and corner. */
#include "core/matrix.h"
#include "table/read/formats.h"

enum { SEARCHED_LINES = 60, SEARCHED_BYTES = 300, LONGEST_KEY = 1024 };

static const char BOOKKEEPING[] = "Point|Test|Output|Spec|Weight|Pass/Fail|Min|Max|Mean|Median|"
                                  "Std Dev|Stddev|Unit|Units|Yield|Target|Cpk|Errors";

static bool is_detail_header(bmf_span line, char separator) {
    return bmf_record_find(line, separator, "Output") != SIZE_MAX &&
           bmf_record_find(line, separator, "Test") != SIZE_MAX &&
           bmf_record_find(line, separator, "Nominal|Pass/Fail|Spec") != SIZE_MAX;
}

bool bmf_is_ade(bmf_span head) {
    for (size_t i = 0; i < SEARCHED_LINES && head.size; i++) {
        bmf_span line = bmf_span_until(&head, '\n');
        line.size = bmf_min(line.size, SEARCHED_BYTES);
        for (const char *separator = ",;\t"; *separator; separator++)
            if (is_detail_header(line, *separator) ||
                (bmf_record_find(line, *separator, "Point") < 2 &&
                 bmf_record_find(line, *separator, "Corner|Pass/Fail|mc_iteration") != SIZE_MAX))
                return true;
    }
    return false;
}

typedef struct {
    bmf_sheet *sheet;
    char separator;
    size_t width, point_at, test_at, output_at;
    bmf_span *cells;
    size_t *corner_at, corner_count;
    const char **corner_names;
    size_t first_row;                   /* of the current point */
    const char *point;                  /* its label; NULL until an output gives it */
    bmf_index owners;                   /* from "output" and "test:output" to the column */
    size_t *filled_in, filled_capacity; /* for each column, 1 + the first row last set */
} detail;

static void split(detail *in, bmf_span text) {
    bmf_cells cells = bmf_cells_of(text, in->separator);
    for (size_t j = 0; j < in->width; j++)
        in->cells[j] = bmf_cells_next(&cells) ? bmf_span_trim(cells.cell) : bmf_span_of("");
}

static bmf_status read_header(detail *in, bmf_span text) {
    bmf_arena *arena = &in->sheet->arena;
    in->width = bmf_record_width(text, in->separator);
    in->point_at = bmf_record_find(text, in->separator, "Point");
    in->test_at = bmf_record_find(text, in->separator, "Test");
    in->output_at = bmf_record_find(text, in->separator, "Output");
    in->cells = BMF_NEW(arena, bmf_span, in->width);
    in->corner_at = BMF_NEW(arena, size_t, in->width);
    in->corner_names = BMF_NEW(arena, const char *, in->width);
    BMF_TRY(bmf_arena_status(arena));
    split(in, text);
    for (size_t j = 0; j < in->width; j++)
        if (in->cells[j].size && !bmf_span_among(in->cells[j], BOOKKEEPING)) {
            in->corner_at[in->corner_count] = j;
            in->corner_names[in->corner_count++] =
                bmf_arena_format(arena, "%.*s", BMF_SHOWN(in->cells[j]));
        }
    BMF_TRY(bmf_arena_status(arena));
    return in->corner_count ? BMF_OK : BMF_REFUSE(in->sheet, "the export has no column of values");
}

static bmf_status start_point(detail *in) {
    bmf_sheet *sheet = in->sheet;
    in->first_row = sheet->rows;
    in->point = NULL;
    BMF_TRY(bmf_sheet_extend(sheet, sheet->rows + in->corner_count));
    size_t column = 0;
    if (in->point_at != SIZE_MAX)
        BMF_TRY(bmf_sheet_column_named(sheet, bmf_span_of("Point"), "", &column));
    for (size_t c = 0; in->corner_count > 1 && c < in->corner_count; c++)
        BMF_TRY(bmf_sheet_set_named(sheet, in->first_row + c, bmf_span_of("Corner"),
                                    bmf_span_of(in->corner_names[c])));
    return BMF_OK;
}

static bmf_status read_parameters(detail *in, bmf_span text) {
    BMF_TRY(start_point(in));
    for (size_t c = 0; c < in->corner_count; c++)
        for (bmf_cells cells = bmf_cells_of(text, in->separator); bmf_cells_next(&cells);)
            BMF_TRY(bmf_sheet_set_pairs(in->sheet, in->first_row + c, cells.cell));
    return BMF_OK;
}

/* When two tests have an output of one name, the later is called test:output. */
static bmf_status find_output(detail *in, size_t *column) {
    bmf_sheet *sheet = in->sheet;
    bmf_span output = in->cells[in->output_at];
    char key[LONGEST_KEY];
    snprintf(key, sizeof key, "%.*s:%.*s", BMF_SHOWN(in->cells[in->test_at]),
             (int)bmf_min(output.size, LONGEST_KEY), output.at);
    if ((*column = bmf_index_find(&in->owners, key)) != BMF_NOT_FOUND)
        return BMF_OK;
    size_t count = sheet->column_count;
    BMF_TRY(bmf_sheet_column_named(sheet, output, "", column));
    if (*column != count)
        BMF_TRY(bmf_sheet_column_named(sheet, bmf_span_of(key), "", column));
    const char *kept = bmf_arena_text(&sheet->arena, key);
    in->filled_in = bmf_grow(&sheet->arena, in->filled_in, &in->filled_capacity,
                             sheet->column_count, sizeof *in->filled_in);
    BMF_TRY(bmf_arena_status(&sheet->arena));
    return bmf_index_add(&in->owners, &sheet->arena, kept, *column);
}

static bmf_status read_output(detail *in) {
    bmf_sheet *sheet = in->sheet;
    bmf_span point = in->point_at == SIZE_MAX ? bmf_span_of("") : in->cells[in->point_at];
    point.size = bmf_min(point.size, 80);
    if (!sheet->rows || (in->point && point.size && !bmf_span_is(point, in->point)))
        BMF_TRY(start_point(in));
    size_t column = 0;
    BMF_TRY(find_output(in, &column));
    if (in->filled_in[column] == in->first_row + 1)
        return BMF_REFUSE(sheet, "the output '%s' comes twice in one point",
                          sheet->columns[column].name);
    in->filled_in[column] = in->first_row + 1;
    for (size_t c = 0; c < in->corner_count; c++) {
        if (!in->point && point.size)
            BMF_TRY(bmf_sheet_set_named(sheet, in->first_row + c, bmf_span_of("Point"), point));
        BMF_TRY(bmf_sheet_set(sheet, in->first_row + c, column, in->cells[in->corner_at[c]]));
    }
    if (!in->point && point.size)
        in->point = bmf_arena_format(&sheet->arena, "%.*s", BMF_SHOWN(point));
    return bmf_arena_status(&sheet->arena);
}

static bmf_status read_record(detail *in, bmf_span text) {
    if (bmf_record_is_empty(text, in->separator) || bmf_record_is_comment(text) ||
        (bmf_span_find(text, "Output") && is_detail_header(text, in->separator)))
        return BMF_OK;
    split(in, text);
    if (bmf_span_starts(in->cells[0], "Parameters:"))
        return read_parameters(in, text);
    size_t count = 0;
    for (bmf_cells cells = bmf_cells_of(text, in->separator); bmf_cells_next(&cells);)
        count++;
    if (count <= in->corner_at[in->corner_count - 1])
        return BMF_REFUSE(in->sheet, "this row lacks its value; is the file cut short?");
    return read_output(in);
}

bmf_status bmf_read_ade(bmf_sheet *sheet) {
    bmf_window *window = &sheet->window;
    bmf_dialect dialect;
    BMF_TRY(bmf_dialect_probe(sheet, &dialect));
    size_t i = 0;
    while (i < dialect.count && !is_detail_header(dialect.records[i].text, dialect.separator))
        i++;
    if (i == dialect.count)
        return bmf_read_rows(sheet, &dialect);
    detail in = {.sheet = sheet, .separator = dialect.separator};
    BMF_TRY(read_header(&in, dialect.records[i].text));
    for (bmf_record record; window->rest.size || !window->ended;) {
        if (bmf_record_take(&window->rest, window->ended, in.separator, &window->line, &record))
            BMF_TRY(record.line > dialect.records[i].line ? read_record(&in, record.text) : BMF_OK);
        else if (window->ended)
            return BMF_REFUSE(sheet, "a quote after this line is never closed");
        else
            BMF_TRY(bmf_window_advance(window));
    }
    return BMF_OK;
}
