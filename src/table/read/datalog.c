#include "table/read/datalog.h"

#include <math.h>

#include "table/read/labels.h"

typedef struct bmf_kept_row {
    struct bmf_kept_row *next;
    bmf_record record;
    bmf_spec_row kind;
    bmf_span label; /* within the record */
} kept_row;

void bmf_datalog_keep(bmf_datalog *log, bmf_sheet *sheet, bmf_record record, bmf_spec_row kind,
                      bmf_span label) {
    kept_row *row = kind ? BMF_NEW(&sheet->arena, kept_row, 1) : NULL;
    char *copy = row ? BMF_NEW(&sheet->arena, char, record.text.size + 1) : NULL;
    if (!copy)
        return;
    label.at = label.size ? copy + (label.at - record.text.at) : copy;
    record.text.at = memcpy(copy, record.text.at, record.text.size);
    *row = (kept_row){NULL, record, kind, label};
    *(log->last ? &log->last->next : &log->first) = row;
    log->last = row;
    log->has_limits |= kind != BMF_ROW_UNITS;
}

size_t bmf_datalog_bin(bmf_span names, char separator) {
    return bmf_record_find(names, separator,
                           "bin|bin#|bin_no|bin no|hbin|sbin|hw_bin|sw_bin|hard_bin|soft_bin|"
                           "hardbin|softbin|hard bin|soft bin|passfg|pass/fail|p/f");
}

size_t bmf_datalog_shortest(const bmf_datalog *log, size_t bin, char separator) {
    if (separator == ' ') /* where a gap could be anywhere in the row */
        return SIZE_MAX;
    return log->has_limits ? 2 : bin == SIZE_MAX ? SIZE_MAX : bin + 1;
}

/* The power of ten of a unit's prefix, which is taken off: -3 for mV. */
static int take_prefix(bmf_span *unit) {
    static const struct {
        const char *text;
        int power;
    } PREFIXES[] = {{"f", -15},       {"p", -12},       {"n", -9},    {"u", -6},
                    {"\xC2\xB5", -6}, {"\xCE\xBC", -6}, {"\xB5", -6}, {"m", -3},
                    {"k", 3},         {"K", 3},         {"M", 6},     {"G", 9}};
    for (size_t k = 0; k < sizeof PREFIXES / sizeof *PREFIXES; k++) {
        size_t size = strlen(PREFIXES[k].text);
        if (unit->size > size && !memcmp(unit->at, PREFIXES[k].text, size) &&
            bmf_cell_is_unit(bmf_span_after(*unit, size))) {
            *unit = bmf_span_after(*unit, size);
            return PREFIXES[k].power;
        }
    }
    return 0;
}

static double shifted(double value, int power) {
    return power < 0 ? value / pow(10, -power) : value * pow(10, power);
}

/* A limit as it is written: 40mohm is 40, with the unit mohm. */
typedef struct {
    bool seen;
    double value;
    bmf_span unit;
} written;

typedef struct {
    written sides[2];
    bmf_span unit;
    bool limits_vary, units_vary;
} column_notes;

static written read_limit(bmf_sheet *sheet, const kept_row *row, bmf_span cell, size_t column) {
    written limit = {true, NAN, bmf_span_of("")};
    size_t size = cell.size;
    while (size && !bmf_is_digit(cell.at[size - 1]) && cell.at[size - 1] != '.')
        size--;
    bmf_span unit = bmf_span_trim(bmf_span_after(cell, size));
    bool has_unit = size && unit.size && bmf_cell_is_unit(unit);
    limit.unit = has_unit ? unit : limit.unit;
    bmf_span number = {cell.at, has_unit ? size : cell.size};
    if (bmf_cell_read(number, sheet->notation, &limit.value) >= BMF_CELL_WORD && size)
        bmf_sheet_remark(sheet, true, "%s line %zu: '%.*s' is not read as a limit of '%.80s'",
                         sheet->window.name, row->record.line, BMF_SHOWN(cell),
                         sheet->columns[column].name);
    return limit;
}

static void note_row(bmf_sheet *sheet, const kept_row *row, char separator, column_notes *notes) {
    if (separator == ' ' && bmf_record_width(row->record.text, ' ') != sheet->column_count) {
        if (row->kind != BMF_ROW_UNITS)
            bmf_sheet_remark(sheet, true,
                             "%s line %zu has gaps, so its limits cannot be matched to columns",
                             sheet->window.name, row->record.line);
        return;
    }
    bmf_cells cells = bmf_cells_of(row->record.text, separator);
    for (size_t j = 0; j < sheet->column_count && bmf_cells_next(&cells); j++) {
        bmf_span cell = cells.cell;
        if (!cell.size || cell.at < row->label.at || bmf_span_equals(cell, row->label))
            continue;
        if (row->kind != BMF_ROW_UNITS) {
            written limit = read_limit(sheet, row, cell, j);
            written *known = &notes[j].sides[row->kind == BMF_ROW_MAX];
            notes[j].limits_vary |=
                known->seen && !(isnan(known->value) && isnan(limit.value)) &&
                (known->value != limit.value || !bmf_span_equals(known->unit, limit.unit));
            *known = limit;
        } else if (*cell.at != '-') {
            if (cell.size > 1 && strchr("[(", *cell.at))
                cell = (bmf_span){cell.at + 1, cell.size - 2};
            notes[j].units_vary |= notes[j].unit.size && !bmf_span_equals(notes[j].unit, cell);
            notes[j].unit = cell;
        }
    }
}

/* The limits in units of ten to that power. */
static bmf_column_spec limits_in(const column_notes *notes, int power) {
    bmf_column_spec spec = bmf_spec_unlimited();
    for (int side = 0; side < 2; side++) {
        written limit = notes->sides[side];
        if (limit.seen)
            *(side ? &spec.max : &spec.min) =
                limit.unit.size ? shifted(limit.value, take_prefix(&limit.unit) - power)
                                : limit.value;
    }
    return spec;
}

/* How badly limits suit the values: by whether most fail, and then by their difference in size. */
static double misfit(bmf_column_spec spec, const double *values, size_t rows) {
    double count = 0, failing = 0, decades = 0, size = fmax(fabs(spec.min), fabs(spec.max));
    for (size_t i = 0; i < rows; i++)
        if (isfinite(values[i]) && values[i] != 0) {
            count++;
            failing += values[i] < spec.min || values[i] > spec.max;
            decades += log10(fabs(values[i]) / size);
        }
    return 2 * failing > count ? INFINITY : fabs(decades);
}

static bmf_status settle(bmf_sheet *sheet, bmf_sheet_column *column, const column_notes *notes) {
    bmf_span unit =
        notes->unit.size ? notes->unit : notes->sides[notes->sides[1].unit.size > 0].unit;
    bmf_span base = unit;
    int power = take_prefix(&base);
    bmf_column_spec spec = limits_in(notes, power);
    /* Under a limit of 40mohm and no row of units, testers write either 0.031 or 31. */
    if (power && !notes->unit.size) {
        bmf_column_spec whole = limits_in(notes, 0);
        if (misfit(spec, column->numbers, sheet->rows) <
            misfit(whole, column->numbers, sheet->rows)) {
            bmf_sheet_remark(sheet, true,
                             "%s: the values of '%.80s' are taken to be in %.*s, as its limits are",
                             sheet->window.name, column->name, BMF_SHOWN(unit));
        } else {
            spec = whole;
            unit = base;
        }
    }
    if (unit.size)
        BMF_TRY(bmf_sheet_decode(sheet, unit, &spec.unit));
    spec.given = unit.size || !isnan(spec.min) || !isnan(spec.max);
    spec.limits_vary = notes->limits_vary;
    spec.units_vary = notes->units_vary;
    column->spec = spec;
    bmf_spec_merge(&column->spec, spec); /* drops what varies */
    return BMF_OK;
}

bmf_status bmf_datalog_apply(const bmf_datalog *log, bmf_sheet *sheet, char separator) {
    column_notes *notes =
        log->first ? BMF_NEW(&sheet->arena, column_notes, sheet->column_count) : NULL;
    if (!notes)
        return bmf_arena_status(&sheet->arena);
    for (const kept_row *row = log->first; row; row = row->next)
        note_row(sheet, row, separator, notes);
    for (size_t j = 0; j < sheet->column_count; j++)
        BMF_TRY(settle(sheet, &sheet->columns[j], &notes[j]));
    return bmf_arena_status(&sheet->arena);
}
