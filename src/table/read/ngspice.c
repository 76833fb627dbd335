/* ngspice logs. A loop prints its names again and again with no run number, and a measure that
 * fails may print nothing, so the work is in finding where each run begins.
 *
 * The log falls into parts: at each "Circuit:", or else at each analysis, or else at each line,
 * whichever is the coarsest at which no part repeats a name. Names that share a part make a family.
 * Families come in one order, and a run begins wherever that order starts again. */
#include <math.h>

#include "table/read/formats.h"
#include "table/read/labels.h"
#include "table/read/ngspice_print.h"

enum { BY_CIRCUIT, BY_ANALYSIS, BY_LINE, LEVELS };

typedef struct {
    size_t column, line, part[LEVELS];
    double value;
    enum { PRINTED, MEASURED, FAILED, COMPLAINT } kind;
} event;

typedef struct {
    bmf_sheet *sheet;
    event *events;
    size_t count, capacity, part[LEVELS];
    bool has_failed_lines, in_options, has_noted_unit;
} reader;

static bool split_assignment(bmf_span line, bmf_span *name, bmf_span *value) {
    bmf_span rest = line, before = bmf_span_trim(bmf_span_until(&rest, '='));
    *name = bmf_span_word(&before);
    *value = bmf_span_word(&rest);
    bmf_span more = bmf_span_trim(rest), first = *value;
    first = bmf_span_until(&first, ',');
    return name->size && !before.size && !strchr(".*+$#", *name->at) &&
           (!more.size || bmf_span_find(more, "=")) &&
           (bmf_cell_is_numeric(first) || bmf_span_among(first, "failed|nan|-nan"));
}

bool bmf_is_ngspice_log(bmf_span head) {
    if (bmf_span_find(head, "No. of Data Rows") || bmf_span_find(head, "Doing analysis at TEMP"))
        return true;
    /* A log needs these marks, since name = value lines alone could be settings above a table. */
    size_t assignments = 0, rows = 0;
    while (head.size && assignments + rows < 1000) {
        bmf_span line = bmf_span_trim(bmf_span_until(&head, '\n')), name, value;
        if (split_assignment(line, &name, &value))
            assignments++;
        else
            rows += line.size && bmf_is_digit(line.at[line.size - 1]) &&
                    (bmf_is_digit(*line.at) || *line.at == '-' || bmf_span_find(line, ","));
    }
    return assignments && !rows;
}

static bmf_status add_event(reader *in, bmf_span name, const char *ending, event made) {
    bmf_sheet *sheet = in->sheet;
    BMF_TRY(bmf_sheet_column_named(sheet, name, ending, &made.column));
    in->events = bmf_grow(&sheet->arena, in->events, &in->capacity, in->count + 1, sizeof made);
    if (!in->events)
        return bmf_arena_status(&sheet->arena);
    in->part[BY_LINE]++;
    memcpy(made.part, in->part, sizeof made.part);
    made.line = sheet->window.line;
    in->events[in->count++] = made;
    return BMF_OK;
}

static bmf_status add_value(reader *in, bmf_span name, bmf_span value, event made) {
    bmf_cell_read(bmf_span_until(&value, ','), in->sheet->notation, &made.value);
    BMF_TRY(add_event(in, name, "", made));
    bmf_cell_read(value, in->sheet->notation, &made.value);
    return value.size ? add_event(in, name, "_im", made) : BMF_OK;
}

/* What follows a measure says where it was taken, but echo and HSPICE also put several results on
 * a line. */
static bmf_status add_further_values(reader *in, bmf_span rest) {
    for (bmf_span name, value; split_assignment(rest, &name, &value);) {
        if (bmf_span_among(name, "at|with|from|to|targ|trig"))
            break;
        BMF_TRY(add_value(in, name, value, (event){.kind = PRINTED}));
        rest = bmf_span_between(value.at + value.size, rest.at + rest.size);
    }
    return BMF_OK;
}

/* Simulators print their settings with units, so such a line cannot be taken for a result. */
static void note_unit(reader *in, bmf_span line) {
    bmf_span rest = line, before = bmf_span_until(&rest, '='), name = bmf_span_word(&before);
    if (in->has_noted_unit || !name.size || bmf_span_trim(before).size ||
        !bmf_cell_is_numeric(bmf_span_word(&rest)) || !rest.size || !bmf_cell_is_unit(rest))
        return;
    in->has_noted_unit = true;
    bmf_sheet_remark(in->sheet, false,
                     "%s line %zu: lines with a unit, such as '%.*s', are passed over; print a "
                     "result as name = value alone",
                     in->sheet->window.name, in->sheet->window.line, BMF_SHOWN(line));
}

/* The command option lists the solver's settings as name = value. */
static bool lists_options(reader *in, bmf_span line) {
    bool was_in_options = in->in_options;
    if (bmf_span_starts(line, "* Current simulation options"))
        in->in_options = true;
    else if (bmf_span_starts(line, "Default AS") || bmf_span_starts(line, "Doing analysis") ||
             bmf_span_starts(line, "Circuit:"))
        in->in_options = false;
    return was_in_options && in->in_options;
}

static bmf_status read_line(reader *in, bmf_span line) {
    bmf_span rest = line, first = bmf_span_word(&rest), second = bmf_span_word(&rest), name, value;
    event made = {.value = NAN};
    if (lists_options(in, line))
        return BMF_OK;
    if (bmf_span_is(first, "Circuit:"))
        in->part[BY_CIRCUIT]++;
    if (bmf_span_starts(line, "Doing analysis") || bmf_span_starts(line, "No. of Data Rows"))
        in->part[BY_ANALYSIS]++;
    bool failed = bmf_span_among(first, "meas|.meas|.measure") && bmf_span_find(line, "failed");
    if (failed || (bmf_span_is(first, "Error:") && bmf_span_is(second, "measure"))) {
        name = bmf_span_word(&rest);
        made.kind = failed ? FAILED : COMPLAINT;
        in->has_failed_lines |= failed;
        return name.size ? add_event(in, name, "", made) : BMF_OK;
    }
    if (!split_assignment(line, &name, &value)) {
        note_unit(in, line);
        return BMF_OK;
    }
    /* print writes "name = value"; meas pads the name, or lets a long one touch the sign. */
    made.kind = bmf_span_starts(bmf_span_after(line, name.size), " = ") ? PRINTED : MEASURED;
    BMF_TRY(add_value(in, name, value, made));
    return add_further_values(in, bmf_span_between(value.at + value.size, line.at + line.size));
}

/* Complaints go to standard error, and so may be out of order; a print may echo a measure. */
static void drop_echoes(reader *in, size_t *last) {
    size_t kept = 0;
    for (size_t i = 0; i < in->count; i++) {
        event now = in->events[i];
        event *before = last[now.column] ? &in->events[last[now.column] - 1] : NULL;
        if (now.kind == COMPLAINT && in->has_failed_lines)
            continue;
        if (before && before->kind == MEASURED && now.kind == PRINTED &&
            before->part[BY_ANALYSIS] == now.part[BY_ANALYSIS] &&
            fabs(before->value - now.value) <= 1e-4 * fabs(now.value)) {
            before->value = now.value;
            before->kind = PRINTED;
            continue;
        }
        in->events[kept] = now;
        last[now.column] = ++kept;
    }
    in->count = kept;
}

static bool repeats_in_a_part(const reader *in, int level, size_t *last) {
    memset(last, 0, in->sheet->column_count * sizeof *last);
    for (size_t i = 0; i < in->count; i++) {
        const event *now = &in->events[i];
        if (last[now->column] == now->part[level] + 1)
            return true;
        last[now->column] = now->part[level] + 1;
    }
    return false;
}

static size_t family_of(size_t *parent, size_t column) {
    while (parent[column] != column)
        column = parent[column] = parent[parent[column]];
    return column;
}

/* A family that is new takes its place just after the one that it follows. */
static void rank_families(const reader *in, size_t *parent, size_t *next, size_t *rank) {
    size_t first = family_of(parent, in->events[0].column), previous = first;
    next[first] = BMF_NOT_FOUND;
    rank[first] = 1;
    for (size_t i = 1; i < in->count; i++) {
        size_t family = family_of(parent, in->events[i].column);
        if (!rank[family]) {
            rank[family] = 1;
            next[family] = next[previous];
            next[previous] = family;
        }
        previous = family;
    }
    for (size_t family = first, place = 1; family != BMF_NOT_FOUND; family = next[family])
        rank[family] = place++;
}

static bmf_status deal_into_runs(reader *in) {
    bmf_sheet *sheet = in->sheet;
    size_t width = sheet->column_count, *work = BMF_NEW(&sheet->arena, size_t, 3 * width);
    BMF_TRY(bmf_arena_status(&sheet->arena));
    size_t *parent = work + width, *rank = parent + width;
    drop_echoes(in, work);
    int level = BY_CIRCUIT;
    while (level < BY_LINE && repeats_in_a_part(in, level, work))
        level++;
    const event *events = in->events;
    for (size_t j = 0; j < width; j++)
        parent[j] = j;
    for (size_t i = 1; i < in->count; i++)
        if (events[i].part[level] == events[i - 1].part[level])
            parent[family_of(parent, events[i].column)] = family_of(parent, events[i - 1].column);
    rank_families(in, parent, work, rank);
    for (size_t i = 0, row = 0; i < in->count; i++) {
        row += i && events[i].part[level] != events[i - 1].part[level] &&
               rank[family_of(parent, events[i].column)] <=
                   rank[family_of(parent, events[i - 1].column)];
        sheet->window.line = events[i].line;
        BMF_TRY(bmf_sheet_set_number(sheet, row, events[i].column, events[i].value));
    }
    if (level != BY_CIRCUIT && in->count != sheet->rows * width)
        bmf_sheet_remark(sheet, true,
                         "%s: some runs lack a measure or print a name twice, and only the order "
                         "of the names shows where a run begins; check the rows with missing "
                         "values",
                         sheet->window.name);
    return BMF_OK;
}

bmf_status bmf_read_ngspice_log(bmf_sheet *sheet) {
    reader in = {.sheet = sheet};
    bmf_printout printout = {0};
    for (bmf_span line;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        if (!line.at)
            break;
        BMF_TRY(read_line(&in, line));
        if (!in.count || !printout.has_table)
            BMF_TRY(bmf_printout_take(&printout, sheet, line));
    }
    if (printout.has_table && !in.count)
        return bmf_printout_read(&printout, sheet);
    if (printout.has_table)
        bmf_sheet_remark(sheet, false,
                         "%s: the printed vectors are left out; format = \"ngspice_print\" reads "
                         "them instead of the measures",
                         sheet->window.name);
    if (!in.count)
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s is a log with no results; use meas, or print to show name = value",
                        sheet->window.name);
    return deal_into_runs(&in);
}
