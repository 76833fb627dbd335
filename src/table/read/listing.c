/* HSPICE listings (.lis). Options, model parameters and operating points are also written as
 * name= value, so only what stands below the banner of an analysis is taken for a measure. */
#include <math.h>

#include "table/read/formats.h"

enum { SEARCHED_LINES = 60 };

typedef struct {
    bmf_sheet *sheet;
    size_t row, *filled_in, capacity; /* for each column, 1 + the row last set */
    bool in_measures, row_used, has_summary;
    bool only_parameters; /* the row has swept parameters, and their run is yet to come */
    size_t measures, swept;
    double temperature; /* of the last banner */
    size_t temperature_column;
    /* A bit for each kind of analysis: the present one, the row's, and those of all rows. */
    unsigned analysis, in_row, in_every_row;
} reader;

bool bmf_is_hspice_listing(bmf_span head) {
    for (size_t i = 0; i < SEARCHED_LINES && head.size; i++) {
        bmf_span line = bmf_span_until(&head, '\n');
        if (bmf_span_find(line, "*****") && bmf_span_find(line, "HSPICE") &&
            bmf_span_find(line, "--"))
            return true;
    }
    return false;
}

static void start_run(reader *in) {
    in->in_every_row &= in->in_row ? in->in_row : ~0U;
    in->in_row = 0;
    in->row += in->row_used;
    in->row_used = false;
}

/* A name that the run has already shows that the next run has begun, as after .alter. */
static bmf_status set(reader *in, bmf_span name, double value) {
    bmf_sheet *sheet = in->sheet;
    size_t column = 0;
    BMF_TRY(bmf_sheet_column_named(sheet, name, "", &column));
    in->filled_in = bmf_grow(&sheet->arena, in->filled_in, &in->capacity, sheet->column_count,
                             sizeof *in->filled_in);
    if (!in->filled_in)
        return bmf_arena_status(&sheet->arena);
    if (in->filled_in[column] == in->row + 1)
        start_run(in);
    in->filled_in[column] = in->row + 1;
    in->row_used = true;
    return bmf_sheet_set_number(sheet, in->row, column, value);
}

/* Swept parameters hold for every Monte Carlo run below them. They are the first columns. */
static bmf_status start_run_of_sweep(reader *in) {
    size_t before = in->row;
    start_run(in);
    for (size_t j = 0; j < in->swept; j++)
        if (before < in->sheet->columns[j].capacity)
            BMF_TRY(
                bmf_sheet_set_number(in->sheet, in->row, j, in->sheet->columns[j].numbers[before]));
    return BMF_OK;
}

static bmf_status read_banner(reader *in, bmf_span line) {
    bool is_minor = !bmf_span_starts(line, "****"); /* it stands within an analysis */
    while (line.size && (*line.at == '*' || bmf_is_blank(*line.at)))
        line = bmf_span_after(line, 1);
    bmf_span rest = line;
    if (bmf_span_starts(line, "monte carlo") && bmf_span_find(line, "index")) {
        if (!in->only_parameters)
            BMF_TRY(start_run_of_sweep(in));
        in->only_parameters = false;
        in->row_used = true;
        in->in_measures |= in->measures > 0; /* the banner of the analysis may not come again */
        return bmf_sheet_extend(in->sheet, in->row + 1);
    }
    if (bmf_span_is(bmf_span_word(&rest), "parameter") && bmf_span_find(rest, "=")) {
        bmf_span name = bmf_span_trim(bmf_span_until(&rest, '='));
        double value = NAN;
        bmf_cell_read(bmf_span_word(&rest), in->sheet->notation, &value);
        if (!in->only_parameters)
            start_run(in);
        in->only_parameters = true;
        in->in_measures |= in->measures > 0;
        BMF_TRY(name.size ? set(in, name, value) : BMF_OK);
        in->swept = in->measures ? in->swept : in->sheet->column_count;
        return BMF_OK;
    }
    unsigned analysis = bmf_span_starts(line, "transient analysis")   ? 1
                        : bmf_span_starts(line, "ac analysis")        ? 2
                        : bmf_span_starts(line, "dc transfer curves") ? 4
                                                                      : 0;
    if (analysis || (line.size && !is_minor))
        in->in_measures = analysis;
    in->analysis = analysis ? analysis : in->analysis;
    const char *temperature = in->in_measures ? bmf_span_find(line, " temp=") : NULL;
    if (temperature) {
        rest = bmf_span_between(temperature + strlen(" temp="), line.at + line.size);
        bmf_cell_read(bmf_span_word(&rest), in->sheet->notation, &in->temperature);
    }
    return BMF_OK;
}

static bmf_status read_measure(reader *in, bmf_span line) {
    bmf_span before = bmf_span_until(&line, '='), name = bmf_span_word(&before);
    bmf_span cell = bmf_span_word(&line), next = bmf_span_trim(bmf_span_until(&line, '='));
    if (bmf_span_is(name, "meas_variable")) {
        in->has_summary = true;
        in->in_measures = false;
    }
    double value = NAN;
    bmf_cell_kind kind = bmf_span_is(cell, "not") && bmf_span_starts(next, "found")
                             ? BMF_CELL_FAILURE
                             : bmf_cell_read(cell, in->sheet->notation, &value);
    static const char DETAILS[] = "targ|trig|from|to|at";
    if (!in->in_measures || !name.size || bmf_span_trim(before).size ||
        bmf_span_among(name, DETAILS) || (kind != BMF_CELL_NUMBER && kind != BMF_CELL_FAILURE) ||
        (kind == BMF_CELL_NUMBER && next.size && !bmf_span_among(next, DETAILS)))
        return BMF_OK;
    BMF_TRY(set(in, name, value));
    in->in_row |= in->analysis;
    in->only_parameters = false;
    if (!in->measures++)
        BMF_TRY(
            bmf_sheet_column_named(in->sheet, bmf_span_of("temper"), "", &in->temperature_column));
    return bmf_sheet_set_number(in->sheet, in->row, in->temperature_column, in->temperature);
}

/* The temperature is a column only where the runs differ in it. */
static void drop_constant(bmf_sheet_column *column) {
    double first = NAN;
    column->optional = true;
    for (size_t i = 0; i < column->capacity; i++) {
        first = isnan(first) ? column->numbers[i] : first;
        column->optional &= !(fabs(column->numbers[i] - first) > 0);
    }
    for (size_t i = 0; column->optional && i < column->capacity; i++)
        column->numbers[i] = NAN;
}

bmf_status bmf_read_hspice_listing(bmf_sheet *sheet) {
    reader in = {.sheet = sheet, .temperature = NAN, .in_every_row = ~0U};
    for (bmf_span line;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        if (!line.at)
            break;
        BMF_TRY(bmf_span_starts(line, "***") ? read_banner(&in, line) : read_measure(&in, line));
    }
    if (!in.measures)
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s is an HSPICE listing with no measures; add .measure lines, and read "
                        "the .mt0, .ms0 or .ma0 that HSPICE writes",
                        sheet->window.name);
    start_run(&in);
    if (!in.in_every_row)
        bmf_sheet_remark(sheet, true,
                         "%s: each analysis has runs of its own, so their measures are in "
                         "different rows; to pair them, join the .mt0, .ms0 and .ma0 by index",
                         sheet->window.name);
    drop_constant(&sheet->columns[in.temperature_column]);
    bmf_sheet_remark(sheet, false,
                     "%s is an HSPICE listing, of which only the measures are read%s; the .mt0 and "
                     ".mc0 beside it have the values of each run in full",
                     sheet->window.name, in.has_summary ? ", without their statistics" : "");
    return BMF_OK;
}
