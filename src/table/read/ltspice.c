/* LTspice logs, stepped or not, and text exports of waveforms. */
#include <math.h>

#include "table/read/formats.h"

typedef struct {
    bmf_sheet *sheet;
    size_t steps, measures, blocks;
    double last_step; /* of the block being read */
    size_t column;    /* of the block being read, or BMF_NOT_FOUND */
} log_reader;

/* A table's title may also say "Measurement: ", but no line "step ..." with numbered rows follows.
 */
static bool has_block(bmf_span head) {
    const char *at = bmf_span_find(head, "\nMeasurement: ");
    bmf_span rest = bmf_span_after(head, at ? (size_t)(at - head.at) + 1 : head.size);
    bmf_span_until(&rest, '\n');
    bmf_span line = bmf_span_until(&rest, '\n');
    return bmf_span_is(bmf_span_word(&line), "step");
}

bool bmf_is_ltspice_log(bmf_span head) {
    if (bmf_span_find(head, "Doing analysis at TEMP")) /* ngspice may list tnom too */
        return false;
    return (bmf_span_starts(head, "LTspice ") &&
            (bmf_span_find(head, "\nCircuit:") || bmf_span_find(head, "\nStart Time:"))) ||
           has_block(head) || bmf_span_find(head, "\" FAIL'ed") ||
           (bmf_span_find(head, "Circuit: ") &&
            (bmf_span_find(head, "\n.step ") || bmf_span_find(head, "\nTotal elapsed time: ") ||
             bmf_span_find(head, "\ntnom = ")));
}

bool bmf_is_ltspice_export(bmf_span head) {
    return bmf_span_find(head, "\nStep Information:");
}

/* Of (3dB,45°) the column gets the decibels, and name_phase the angle unless that is always 0. */
static bmf_status set_value(bmf_sheet *sheet, size_t row, size_t column, bmf_span value) {
    if (value.size > 2 && *value.at == '(' && value.at[value.size - 1] == ')')
        value = (bmf_span){value.at + 1, value.size - 2};
    bmf_span first = bmf_span_until(&value, ',');
    BMF_TRY(bmf_sheet_set(sheet, row, column, first));
    if (!value.size)
        return BMF_OK;
    size_t second = 0;
    const char *ending = bmf_is_digit(value.at[value.size - 1]) ? "_im" : "_phase";
    BMF_TRY(
        bmf_sheet_column_named(sheet, bmf_span_of(sheet->columns[column].name), ending, &second));
    sheet->columns[second].optional = true;
    return bmf_sheet_set(sheet, row, second, value);
}

static void drop_zero_phases(bmf_sheet *sheet) {
    for (size_t j = 0; j < sheet->column_count; j++) {
        bmf_sheet_column *column = &sheet->columns[j];
        for (size_t i = 0; i < column->capacity; i++)
            column->optional &= !(fabs(column->numbers[i]) > 0);
        for (size_t i = 0; column->optional && i < column->capacity; i++)
            column->numbers[i] = NAN;
    }
}

/* name: expression=value FROM a TO b; or name: condition AT value; or name=value FROM a TO b. */
static bmf_status read_lone_measure(log_reader *in, bmf_span line) {
    bmf_span rest = line, name = bmf_span_word(&rest);
    const char *when = bmf_span_find(line, " AT "), *equals = memrchr(line.at, '=', line.size);
    if (name.size > 1 && name.at[name.size - 1] == ':')
        name.size--;
    else if (equals && equals < rest.at && bmf_span_find(rest, " FROM "))
        name = bmf_span_between(name.at, equals);
    else
        return BMF_OK;
    if ((!when && !equals) || bmf_span_among(name, "Circuit|Date|Warning|Error|Options|Note|"))
        return BMF_OK;
    rest = bmf_span_between(when ? when + 4 : equals + 1, line.at + line.size);
    bmf_span value = bmf_span_word(&rest);
    if (!name.size || !(bmf_cell_is_numeric(value) || bmf_span_starts(value, "(")))
        return BMF_OK;
    in->measures++;
    BMF_TRY(bmf_sheet_add_column(in->sheet, name));
    return set_value(in->sheet, 0, in->sheet->column_count - 1, value);
}

static bmf_status read_block_row(log_reader *in, bmf_span line) {
    double step = 0;
    bmf_sheet *sheet = in->sheet;
    if (bmf_cell_read(bmf_span_word(&line), sheet->notation, &step) != BMF_CELL_NUMBER)
        return BMF_OK;
    size_t most = in->steps ? in->steps : sheet->rows + 1;
    if (!(step >= 1 && step <= (double)most))
        return BMF_REFUSE(sheet, "this is step %g, but the log lists %zu steps", step, most);
    if (step == in->last_step)
        return BMF_REFUSE(sheet, "step %g comes twice in one measurement", step);
    in->last_step = step;
    return set_value(sheet, (size_t)step - 1, in->column, bmf_span_word(&line));
}

static bmf_status read_log_line(log_reader *in, bmf_span line) {
    bmf_sheet *sheet = in->sheet;
    if (bmf_span_starts(line, ".step ") && in->steps && in->blocks)
        return BMF_REFUSE(sheet, "a second log begins here; give each log as a file of its own");
    if (bmf_span_starts(line, ".step "))
        return bmf_sheet_set_pairs(sheet, in->steps++, line);
    if (bmf_span_starts(line, "Measurement: ")) {
        in->measures++;
        in->blocks++;
        in->last_step = 0;
        in->column = sheet->column_count;
        return bmf_sheet_add_column(sheet, bmf_span_trim(bmf_span_after(line, 13)));
    }
    if (bmf_span_starts(line, "Measurement \"") && bmf_span_find(line, "FAIL")) {
        size_t column = 0;
        line = bmf_span_after(line, 13);
        in->measures++;
        BMF_TRY(bmf_sheet_column_named(sheet, bmf_span_until(&line, '"'), "", &column));
        return bmf_sheet_extend(sheet, in->steps ? in->steps : 1);
    }
    if (in->column != BMF_NOT_FOUND && bmf_is_digit(*line.at))
        return read_block_row(in, line);
    if (!bmf_span_starts(line, "step"))
        in->column = BMF_NOT_FOUND;
    return in->steps || in->column != BMF_NOT_FOUND ? BMF_OK : read_lone_measure(in, line);
}

bmf_status bmf_read_ltspice_log(bmf_sheet *sheet) {
    log_reader in = {.sheet = sheet, .column = BMF_NOT_FOUND};
    for (bmf_span line;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        if (!line.at)
            break;
        if (line.size)
            BMF_TRY(read_log_line(&in, line));
    }
    drop_zero_phases(sheet);
    return in.measures
               ? BMF_OK
               : BMF_FAIL(BMF_BAD_INPUT, "%s is an LTspice log with no measures; add .meas lines",
                          sheet->window.name);
}

bmf_status bmf_read_ltspice_export(bmf_sheet *sheet) {
    size_t width = 0, step = 0, step_column = 0;
    const char *settings = "";
    for (bmf_span line;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        if (!line.at)
            break;
        if (!line.size || *line.at == '#')
            continue;
        size_t row = sheet->rows, j = 0;
        bmf_cells cells = bmf_cells_of(line, bmf_span_find(line, "\t") ? '\t' : ' ');
        if (!width) {
            for (; bmf_cells_next(&cells); width++)
                BMF_TRY(bmf_sheet_add_column(sheet, cells.cell));
            step_column = sheet->column_count;
            BMF_TRY(bmf_sheet_add_column(sheet, bmf_span_of("step")));
        } else if (bmf_span_starts(line, "Step Information:")) {
            step++;
            BMF_TRY(bmf_sheet_decode(sheet, line, &settings));
        } else {
            if (bmf_record_width(line, cells.separator) != width)
                return BMF_REFUSE(sheet, "expected %zu values%s", width,
                                  sheet->window.rest.size ? "" : "; is the file cut short?");
            for (; j < width && bmf_cells_next(&cells); j++)
                BMF_TRY(set_value(sheet, row, j, cells.cell));
            BMF_TRY(bmf_sheet_set_number(sheet, row, step_column, (double)step));
            BMF_TRY(bmf_sheet_set_pairs(sheet, row, bmf_span_of(settings)));
        }
    }
    drop_zero_phases(sheet);
    return BMF_OK;
}
