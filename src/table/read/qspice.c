/* QSPICE's measures, as QPOST writes them: each .meas statement, and below it a line for each
 * step. A line starts with the step's number only in a stepped run, which shows in the whole file
 * and not in one line. */
#include <math.h>

#include "table/read/formats.h"

enum { MOST_STEPS = 10000000 };

typedef struct {
    bmf_sheet *sheet;
    bmf_span name;
    size_t column, next_row, results;
    bool stepped, has_fixed_point;
    double first_step;
} reader;

static bool is_statement(bmf_span line) {
    return bmf_span_among(bmf_span_word(&line), ".meas|.measure");
}

bool bmf_is_qspice_measures(bmf_span head) {
    bmf_span line = bmf_span_filled_line(&head);
    return is_statement(line) && line.at[line.size - 1] == ':';
}

/* NaN for a line that does not start with a whole number and go on. */
static double step_of(bmf_span line) {
    bmf_span word = bmf_span_word(&line);
    double step = 0;
    for (size_t i = 0; i < word.size; i++)
        step = bmf_is_digit(word.at[i]) ? 10 * step + (word.at[i] - '0') : NAN;
    return line.size ? step : NAN;
}

static void find_steps(reader *in, const bmf_kept_lines *kept) {
    in->first_step = 1;
    for (size_t i = 0, count = 0; i < kept->count; i++) {
        bmf_span line = kept->lines[i].text;
        double step = step_of(line);
        count = is_statement(line) ? 0 : count + !isnan(step);
        bmf_span_word(&line);
        bmf_span value = bmf_span_word(&line), point = bmf_span_word(&line);
        bool has_three_numbers = bmf_cell_is_numeric(value) && bmf_cell_is_numeric(point);
        in->stepped |= count > 1 || (step == 0 && has_three_numbers);
        in->first_step = fmin(in->first_step, step);
    }
}

static bmf_status start_measure(reader *in, bmf_span line) {
    bmf_span_word(&line);
    in->name = bmf_span_word(&line);
    if (bmf_span_among(in->name, "tran|ac|dc|op|noise"))
        in->name = bmf_span_word(&line);
    in->has_fixed_point = false;
    for (bmf_span word; (word = bmf_span_word(&line)).size;)
        in->has_fixed_point |= bmf_span_is(bmf_span_until(&word, '='), "at");
    in->next_row = 0;
    in->column = in->sheet->column_count;
    BMF_TRY(bmf_sheet_add_column(in->sheet, in->name));
    in->name = bmf_span_of(in->sheet->columns[in->column].name);
    return BMF_OK;
}

static bmf_status set_part(reader *in, size_t row, const char *ending, bmf_span cell) {
    size_t column = 0;
    BMF_TRY(bmf_sheet_column_named(in->sheet, in->name, ending, &column));
    return bmf_sheet_set(in->sheet, row, column, bmf_span_trim(cell));
}

/* A number or (real, imaginary), and then perhaps the point of the sweep where it was found. */
static bmf_status read_result(reader *in, size_t row, bmf_span line) {
    line = bmf_span_trim(line);
    bool bracketed = bmf_span_starts(line, "(");
    line = bmf_span_after(line, bracketed);
    bmf_span value = bracketed ? bmf_span_until(&line, ')') : bmf_span_word(&line);
    bmf_span real = bmf_span_trim(bmf_span_until(&value, ','));
    in->results++;
    if (!bmf_cell_is_numeric(real))
        return bmf_sheet_set_number(in->sheet, row, in->column, NAN);
    BMF_TRY(set_part(in, row, "", real));
    if (value.size)
        BMF_TRY(set_part(in, row, "_im", value));
    if (bmf_span_find(line, "="))
        bmf_span_until(&line, '=');
    line = bmf_span_trim(bmf_span_until(&line, ')'));
    return line.size && !in->has_fixed_point ? set_part(in, row, "_at", line) : BMF_OK;
}

static bmf_status read_line(reader *in, bmf_span line) {
    if (is_statement(line))
        return start_measure(in, line);
    double row = in->stepped ? step_of(line) - in->first_step : 0;
    if (!in->name.size || !(row >= (double)in->next_row && row < MOST_STEPS))
        return BMF_REFUSE(in->sheet, "expected .meas%s, not '%.*s'",
                          in->stepped ? " or a later step and its value" : "", BMF_SHOWN(line));
    if (in->stepped)
        bmf_span_word(&line);
    in->next_row = (size_t)row + 1;
    return read_result(in, (size_t)row, line);
}

bmf_status bmf_read_qspice_measures(bmf_sheet *sheet) {
    reader in = {.sheet = sheet};
    bmf_kept_lines kept = {0};
    size_t measures = 0;
    for (bmf_span line;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        if (!line.at)
            break;
        if (line.size)
            BMF_TRY(bmf_sheet_keep_line(sheet, &kept, line));
        measures += is_statement(line);
    }
    find_steps(&in, &kept);
    for (size_t i = 0; i < kept.count; i++) {
        sheet->window.line = kept.lines[i].number;
        BMF_TRY(read_line(&in, kept.lines[i].text));
    }
    if (in.results != measures * sheet->rows)
        bmf_sheet_remark(sheet, true, "%s: some steps lack a measure, which is taken as missing",
                         sheet->window.name);
    return BMF_OK;
}
