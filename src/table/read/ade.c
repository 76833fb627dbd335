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

/* A line of the block above the header, such as ",,temperature,,125,27". */
typedef struct {
    const char *name, **values; /* one for each corner */
} setting;

typedef struct {
    bmf_sheet *sheet;
    char separator;
    size_t width, point_at, test_at, output_at;
    bmf_span *cells;
    size_t *corner_at, corner_count;
    const char **corner_names;
    setting *settings;
    size_t setting_count;
    size_t spec_at;
    bool has_specs;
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

/* `corners` heads the settings, and tells a corner named "max" from the column of that name. */
static bmf_status read_header(detail *in, bmf_span text, bmf_span corners) {
    bmf_arena *arena = &in->sheet->arena;
    in->width = bmf_record_width(text, in->separator);
    in->point_at = bmf_record_find(text, in->separator, "Point");
    in->test_at = bmf_record_find(text, in->separator, "Test");
    in->output_at = bmf_record_find(text, in->separator, "Output");
    in->spec_at = bmf_record_find(text, in->separator, "Spec");
    in->cells = BMF_NEW(arena, bmf_span, in->width);
    in->corner_at = BMF_NEW(arena, size_t, in->width);
    in->corner_names = BMF_NEW(arena, const char *, in->width);
    BMF_TRY(bmf_arena_status(arena));
    split(in, text);
    bmf_cells above = bmf_cells_of(corners, in->separator);
    for (size_t j = 0; j < in->width; j++) {
        bool is_corner = bmf_cells_next(&above) && above.cell.size == in->cells[j].size &&
                         !memcmp(above.cell.at, in->cells[j].at, above.cell.size);
        if (in->cells[j].size && (is_corner || !bmf_span_among(in->cells[j], BOOKKEEPING))) {
            in->corner_at[in->corner_count] = j;
            in->corner_names[in->corner_count++] =
                bmf_arena_format(arena, "%.*s", BMF_SHOWN(in->cells[j]));
        }
    }
    BMF_TRY(bmf_arena_status(arena));
    return in->corner_count ? BMF_OK : BMF_REFUSE(in->sheet, "the export has no column of values");
}

/* The first record heads the block, and names the corners. */
static bmf_status read_settings(detail *in, const bmf_record *block, size_t count) {
    bmf_arena *arena = &in->sheet->arena;
    size_t name_at = bmf_record_find(block->text, in->separator, "Parameter");
    size_t *value_at = BMF_NEW(arena, size_t, in->corner_count);
    in->settings = BMF_NEW(arena, setting, count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t c = 0; c < in->corner_count; c++) {
        bool aligned = bmf_span_is(bmf_record_cell(block->text, in->separator, in->corner_at[c]),
                                   in->corner_names[c]);
        value_at[c] = aligned ? in->corner_at[c]
                              : bmf_record_find(block->text, in->separator, in->corner_names[c]);
    }
    for (size_t i = 1; i < count; i++) {
        bmf_span name = bmf_record_cell(block[i].text, in->separator, name_at);
        if (!name.size)
            continue;
        setting *made = &in->settings[in->setting_count++];
        BMF_TRY(bmf_sheet_decode(in->sheet, name, &made->name));
        if (!(made->values = BMF_NEW(arena, const char *, in->corner_count)))
            return bmf_arena_status(arena);
        for (size_t c = 0; c < in->corner_count; c++)
            BMF_TRY(bmf_sheet_decode(in->sheet,
                                     bmf_record_cell(block[i].text, in->separator, value_at[c]),
                                     &made->values[c]));
    }
    return BMF_OK;
}

/* Takes all up to the header, which is on line `last`, off the window. */
static bmf_status read_top(detail *in, size_t last) {
    bmf_window *window = &in->sheet->window;
    bmf_record *block = BMF_NEW(&in->sheet->arena, bmf_record, last), record = {0};
    BMF_TRY(bmf_arena_status(&in->sheet->arena));
    size_t count = 0, title = 0;
    while (bmf_record_take(&window->rest, window->ended, in->separator, &window->line, &record) &&
           record.line < last) {
        if (count || bmf_record_find(record.text, in->separator, "Parameter") != SIZE_MAX)
            block[count++] = record;
        else if (!bmf_record_is_empty(record.text, in->separator) &&
                 !bmf_record_is_comment(record.text))
            title = record.line;
    }
    if (title)
        bmf_sheet_remark(in->sheet, false, "%s: the lines above line %zu are taken for a title",
                         window->name, title + 1);
    BMF_TRY(read_header(in, record.text, count ? block->text : bmf_span_of("")));
    return count ? read_settings(in, block, count) : BMF_OK;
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
    for (const setting *each = in->settings; each && each < in->settings + in->setting_count;
         each++)
        for (size_t c = 0; c < in->corner_count; c++)
            BMF_TRY(bmf_sheet_set_named(sheet, in->first_row + c, bmf_span_of(each->name),
                                        bmf_span_of(each->values[c])));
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
    if (bmf_span_is(in->cells[in->output_at], "Parameter") && !in->cells[in->test_at].size &&
        in->setting_count)
        return BMF_REFUSE(in->sheet, "a second export begins here; give each as a file of its own");
    if (bmf_span_starts(in->cells[0], "Parameters:"))
        return read_parameters(in, text);
    size_t count = 0;
    for (bmf_cells cells = bmf_cells_of(text, in->separator); bmf_cells_next(&cells);)
        count++;
    if (count <= in->corner_at[in->corner_count - 1])
        return BMF_REFUSE(in->sheet, "this row lacks its value%s",
                          text.at[text.size] ? "" : "; is the file cut short?");
    in->has_specs |= in->spec_at != SIZE_MAX && in->cells[in->spec_at].size;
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
    BMF_TRY(read_top(&in, dialect.records[i].line));
    for (bmf_record record; window->rest.size || !window->ended;) {
        if (bmf_record_take(&window->rest, window->ended, in.separator, &window->line, &record))
            BMF_TRY(read_record(&in, record.text));
        else if (window->ended)
            return BMF_REFUSE(sheet, "a quote after this line is never closed");
        else
            BMF_TRY(bmf_window_advance(window));
    }
    if (in.has_specs)
        bmf_sheet_remark(
            sheet, false,
            "%s: the outputs' specs and verdicts are not read; give the limits with the question",
            window->name);
    return BMF_OK;
}
