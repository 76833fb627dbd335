/* SPICE raw files, text or binary, which Spectre calls nutmeg. The points of each plot in turn are
 * the rows. The simulators share the header, but each lays out the binary values in its own way. */
#include <ctype.h>
#include <math.h>

#include "core/matrix.h"
#include "table/read/formats.h"
#include "table/waveform.h"

enum { LABEL_SIZE = 120, SNIFFED_VALUES = 512 };

typedef struct {
    size_t real, imaginary; /* columns */
    size_t offset, size;    /* in bytes, within a binary point */
} variable;

typedef struct {
    enum { SPICE, LTSPICE, QSPICE, SPECTRE } writer;
    size_t variables, points, listed, capacity;
    variable *list;
    bool complex, stepped, doubles, by_variable, big_endian;
    bool has_no_sweep, sweeps_time;
    char label[LABEL_SIZE]; /* the name of Spectre's analysis */
} plot;

typedef struct {
    bmf_sheet *sheet;
    plot now;
    size_t plots;
    char first_label[LABEL_SIZE];
    size_t label_column, labelled_rows;
    enum { BETWEEN_PLOTS, IN_HEADER, IN_LIST, IN_TAIL } place;
} reader;

bool bmf_is_raw(bmf_span head) {
    return bmf_span_starts(head, "Title:") && bmf_span_find(head, "\nNo. Variables:");
}

static bmf_status read_count(bmf_sheet *sheet, bmf_span text, size_t *count) {
    double value = 0;
    bmf_cell_read(text, sheet->notation, &value);
    if (!(value >= 0 && value < 1e15))
        return BMF_REFUSE(sheet, "expected a count, not '%.*s'", BMF_SHOWN(text));
    *count = (size_t)value;
    return BMF_OK;
}

static bmf_status add_variable(reader *in, bmf_span line) {
    bmf_sheet *sheet = in->sheet;
    plot *now = &in->now;
    bmf_span_word(&line);
    bmf_span name = bmf_span_word(&line);
    now->list =
        bmf_grow(&sheet->arena, now->list, &now->capacity, now->listed + 1, sizeof *now->list);
    if (!now->list)
        return bmf_arena_status(&sheet->arena);
    bool is_spectre_sweep = !now->listed && now->writer == SPECTRE;
    now->has_no_sweep |= is_spectre_sweep && bmf_span_is(name, "dummy");
    now->sweeps_time |= !now->listed && bmf_span_is(name, "time");
    variable *made = &now->list[now->listed++];
    *made = (variable){.real = sheet->column_count, .imaginary = BMF_NOT_FOUND};
    BMF_TRY(in->plots ? bmf_sheet_column_named(sheet, name, "", &made->real)
                      : bmf_sheet_add_column(sheet, name));
    if (now->complex && !is_spectre_sweep && !bmf_span_is(name, "frequency"))
        BMF_TRY(bmf_sheet_column_named(sheet, name, "_im", &made->imaginary));
    return BMF_OK;
}

/* Returns the bytes in a point. */
static size_t lay_out(plot *now) {
    size_t offset = 0;
    for (size_t k = 0; k < now->listed; offset += now->list[k++].size) {
        now->list[k].offset = offset;
        if (now->complex)
            now->list[k].size = now->writer == QSPICE && !k ? sizeof(double) : 2 * sizeof(double);
        else if (now->writer == LTSPICE && k && !now->doubles)
            now->list[k].size = sizeof(float);
        else
            now->list[k].size = sizeof(double);
    }
    return offset;
}

static double decode(const char *bytes, size_t size, bool big_endian) {
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++)
        bits = bits << 8 | (unsigned char)bytes[big_endian ? i : size - 1 - i];
    union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    union {
        uint64_t bits;
        double value;
    } wide = {bits};
    return size == sizeof(float) ? narrow.value : wide.value;
}

static bool has_absurd_values(bmf_span bytes, size_t count, bool big_endian) {
    count = bmf_min(bmf_min(count, SNIFFED_VALUES), bytes.size / sizeof(double));
    for (size_t i = 0; i < count; i++) {
        double size = fabs(decode(bytes.at + i * sizeof size, sizeof size, big_endian));
        if (size > 1e60 || (size > 0 && size < 1e-60))
            return true;
    }
    return false;
}

/* No header states the byte order. Spectre's is big-endian and the others' that of their machine,
 * so the values overrule the guess when only the other order makes sense of them. */
static bool is_big_endian(const plot *now, bmf_span bytes, size_t point_size) {
    if (now->writer == LTSPICE || now->writer == QSPICE)
        return false;
    bool guess = now->writer == SPECTRE;
    size_t count = bmf_min(now->points, SNIFFED_VALUES) * (point_size / sizeof(double));
    bool wrong = has_absurd_values(bytes, count, guess) && !has_absurd_values(bytes, count, !guess);
    return guess != wrong;
}

/* A block holds `count` values of each variable in turn. */
static bmf_status read_block(bmf_sheet *sheet, const plot *now, size_t point_size, size_t count) {
    const char *block = NULL;
    BMF_TRY(bmf_window_bytes(&sheet->window, count * point_size, &block));
    for (size_t i = 0, row = sheet->rows; i < count; i++, row++)
        for (const variable *each = now->list; each < now->list + now->listed; each++) {
            const char *bytes = block + count * each->offset + i * each->size;
            size_t size = bmf_min(each->size, sizeof(double));
            double value = decode(bytes, size, now->big_endian);
            /* LTspice keeps a flag of its compression in the sign of the time. */
            if (now->writer == LTSPICE && now->sweeps_time && each == now->list)
                value = fabs(value);
            BMF_TRY(bmf_sheet_set_number(sheet, row, each->real, value));
            if (each->imaginary != BMF_NOT_FOUND)
                BMF_TRY(bmf_sheet_set_number(
                    sheet, row, each->imaginary,
                    each->size > size ? decode(bytes + size, size, now->big_endian) : 0));
        }
    return BMF_OK;
}

static bmf_status read_binary_points(bmf_sheet *sheet, plot *now) {
    size_t point_size = lay_out(now);
    now->big_endian = is_big_endian(now, sheet->window.rest, point_size);
    if (now->by_variable && (double)now->points * (double)point_size > BMF_LONGEST_LINE)
        return BMF_REFUSE(sheet,
                          "a Fast Access file is read only up to %d MB; simulate again without "
                          "converting it",
                          BMF_LONGEST_LINE / 1000000);
    size_t count = now->by_variable ? now->points : 1;
    for (size_t i = 0; i < now->points; i += count)
        BMF_TRY(read_block(sheet, now, point_size, count));
    return BMF_OK;
}

static bmf_status take_word(bmf_sheet *sheet, bmf_span *line, bmf_span *word) {
    while (!(*word = bmf_span_word(line)).size) {
        BMF_TRY(bmf_window_line(&sheet->window, line));
        if (!line->at || bmf_span_starts(*line, "Title:") || bmf_span_starts(*line, "Plotname:"))
            return BMF_REFUSE(sheet, "the plot is cut short: its header promises more values");
        if (memchr(line->at, '\0', line->size))
            return BMF_REFUSE(sheet, "the file is damaged: there are zero bytes in its text");
    }
    return BMF_OK;
}

static bmf_status read_text_point(bmf_sheet *sheet, const plot *now) {
    bmf_span line = bmf_span_of(""), word;
    BMF_TRY(take_word(sheet, &line, &word)); /* the point's number */
    for (size_t k = 0, row = sheet->rows; k < now->listed; k++) {
        BMF_TRY(take_word(sheet, &line, &word));
        bool is_spaced = word.at[word.size - 1] == ','; /* as Xyce writes a complex value */
        BMF_TRY(bmf_sheet_set(sheet, row, now->list[k].real, bmf_span_until(&word, ',')));
        if (is_spaced)
            BMF_TRY(take_word(sheet, &line, &word));
        if (now->list[k].imaginary != BMF_NOT_FOUND)
            BMF_TRY(bmf_sheet_set(sheet, row, now->list[k].imaginary, word));
    }
    if (bmf_span_word(&line).size)
        return BMF_REFUSE(sheet, "this point has more than the header's %zu values", now->listed);
    return BMF_OK;
}

/* The steps of a plot follow each other with no mark: the sweep just starts again. */
static bmf_status mark_waveforms(bmf_sheet *sheet, const plot *now, size_t first) {
    size_t column = now->has_no_sweep ? BMF_NOT_FOUND : now->list[0].real;
    const double *sweep = sheet->columns[now->list[0].real].numbers;
    for (size_t row = first; row < sheet->rows; row++) {
        bool starts = row == first || now->has_no_sweep || sweep[row] == sweep[first];
        if (!starts && now->sweeps_time)
            starts = sweep[row] < sweep[row - 1];
        else if (!starts && now->stepped)
            starts = bmf_sweep_starts_again(sweep, sheet->rows, first, row);
        if (starts)
            BMF_TRY(bmf_sheet_start_waveform(sheet, first = row, column));
    }
    return BMF_OK;
}

static bmf_status label_rows(reader *in, const char *label, size_t end) {
    for (; in->labelled_rows < end; in->labelled_rows++)
        BMF_TRY(bmf_sheet_set(in->sheet, in->labelled_rows, in->label_column, bmf_span_of(label)));
    return BMF_OK;
}

/* From the second of Spectre's plots on, a column tells which one each row is of. */
static bmf_status label_plot(reader *in, size_t first) {
    bmf_sheet *sheet = in->sheet;
    if (!in->plots)
        memcpy(in->first_label, in->now.label, LABEL_SIZE);
    if (!in->plots || !*in->first_label)
        return BMF_OK;
    if (in->plots == 1) {
        in->label_column = sheet->column_count;
        BMF_TRY(bmf_sheet_add_column(sheet, bmf_span_of("plot")));
        BMF_TRY(label_rows(in, in->first_label, first));
    }
    return label_rows(in, in->now.label, sheet->rows);
}

static bmf_status read_points(reader *in, bool binary) {
    bmf_sheet *sheet = in->sheet;
    plot *now = &in->now;
    size_t first = sheet->rows;
    if (!now->listed || now->listed != now->variables)
        return BMF_REFUSE(sheet, "the plot lists %zu variables, but its header says %zu",
                          now->listed, now->variables);
    if (binary)
        BMF_TRY(read_binary_points(sheet, now));
    for (size_t i = 0; !binary && i < now->points; i++)
        BMF_TRY(read_text_point(sheet, now));
    BMF_TRY(mark_waveforms(sheet, now, first));
    BMF_TRY(label_plot(in, first));
    *now = (plot){.writer = now->writer, .list = now->list, .capacity = now->capacity};
    in->plots++;
    in->place = BETWEEN_PLOTS;
    return BMF_OK;
}

static void read_plot_name(plot *now, bmf_span name) {
    now->has_no_sweep =
        bmf_span_find(name, "Operating Point") || bmf_span_find(name, "operating point");
    bmf_span_until(&name, '`');
    if (bmf_span_find(name, "'")) {
        bmf_span label = bmf_span_until(&name, '\'');
        now->writer = SPECTRE;
        now->has_no_sweep = false;
        snprintf(now->label, sizeof now->label, "%.*s", BMF_SHOWN(label));
    }
}

static bmf_status read_header_line(reader *in, bmf_span line) {
    bmf_sheet *sheet = in->sheet;
    plot *now = &in->now;
    bmf_span value = line, key = bmf_span_until(&value, ':');
    value = bmf_span_trim(value);
    if (bmf_span_among(line, "Values:|Binary:"))
        return read_points(in, bmf_span_is(key, "Binary"));
    if (in->place == IN_LIST)
        return add_variable(in, line);
    if (bmf_span_is(key, "No. Variables"))
        return read_count(sheet, value, &now->variables);
    if (bmf_span_is(key, "No. Points"))
        return read_count(sheet, value, &now->points);
    if (bmf_span_is(key, "Variables")) {
        in->place = IN_LIST;
        now->writer = value.size ? SPECTRE : now->writer;
        return value.size ? add_variable(in, value) : BMF_OK;
    }
    double offset = 0;
    if (bmf_span_is(key, "Plotname")) {
        read_plot_name(now, value);
    } else if (bmf_span_is(key, "Flags")) {
        now->complex = bmf_span_find(value, "complex");
        now->stepped = bmf_span_find(value, "stepped");
        now->doubles = bmf_span_find(value, "double");
        now->by_variable = bmf_span_find(value, "fastaccess") || bmf_span_find(value, "FastAccess");
    } else if (bmf_span_is(key, "Command") && bmf_span_find(value, "QSPICE")) {
        now->writer = QSPICE;
    } else if (bmf_span_is(key, "Command") &&
               (bmf_span_find(value, "LTspice") || bmf_span_find(value, "Linear Technology"))) {
        now->writer = LTSPICE;
    } else if (bmf_span_is(key, "Offset") &&
               bmf_cell_read(value, sheet->notation, &offset) == BMF_CELL_NUMBER && offset != 0) {
        bmf_sheet_remark(sheet, false, "%s: the sweep counts from %g, where saving began",
                         sheet->window.name, offset);
    }
    return BMF_OK;
}

/* Xyce appends its sensitivities as a text table, whose names are such as d_V(1)/d_R1. */
static bool begins_sensitivities(bmf_span line) {
    for (size_t i = 0; i < line.size; i++)
        if (!isprint((unsigned char)line.at[i]) && line.at[i] != '\t')
            return false;
    return bmf_span_find(line, "/d") || bmf_span_starts(line, "Sensitivit");
}

bmf_status bmf_read_raw(bmf_sheet *sheet) {
    reader in = {.sheet = sheet, .now.writer = sheet->window.wide_header ? LTSPICE : SPICE};
    for (bmf_span line;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        if (bmf_span_starts(line, "Title:") || bmf_span_starts(line, "Plotname:"))
            in.place = IN_HEADER;
        bool in_header = in.place == IN_HEADER || in.place == IN_LIST;
        if (!line.at)
            return in_header ? BMF_REFUSE(sheet, "the file is cut short within a header") : BMF_OK;
        if (!line.size || in.place == IN_TAIL)
            continue;
        if (in_header) {
            BMF_TRY(read_header_line(&in, line));
        } else if (in.plots && begins_sensitivities(line)) {
            in.place = IN_TAIL;
            bmf_sheet_remark(sheet, false,
                             "%s: the table of sensitivities after plot %zu is left out",
                             sheet->window.name, in.plots);
        } else {
            return BMF_REFUSE(sheet, "there is more here than the plot's header promises");
        }
    }
}
