#include "table/read.h"

#include "core/matrix.h"
#include "table/read/foreign.h"
#include "table/read/formats.h"

enum { RECOGNISED_BYTES = 1 << 18 };

typedef struct {
    const char *name;
    bool (*recognises)(
        bmf_span head); /* NULL for a format that is never detected, only asked for */
    bmf_status (*read)(bmf_sheet *sheet);
    bmf_suffixes suffixes;
    char separator;
} format;

/* In the order in which they are tried. Of those with one name, the last is the fallback. */
static const format FORMATS[] = {
    {"npy", bmf_is_npy, bmf_read_npy, BMF_SUFFIXES_NONE, 0},
    {"stdf", bmf_is_stdf, bmf_read_stdf, BMF_SUFFIXES_NONE, 0},
    {"raw", bmf_is_raw, bmf_read_raw, BMF_SUFFIXES_SPICE, 0},
    {"psf", bmf_is_psf, bmf_read_psf, BMF_SUFFIXES_NONE, 0},
    {"spectre", bmf_is_spectre_measures, bmf_read_spectre_measures, BMF_SUFFIXES_SI, 0},
    {"qspice", bmf_is_qspice_measures, bmf_read_qspice_measures, BMF_SUFFIXES_SPICE, 0},
    {"ngspice_print", bmf_is_ngspice_print, bmf_read_ngspice_print, BMF_SUFFIXES_SPICE, 0},
    {"hspice", bmf_is_hspice_data, bmf_read_hspice_data, BMF_SUFFIXES_SPICE, 0},
    {"hspice", bmf_is_hspice_listing, bmf_read_hspice_listing, BMF_SUFFIXES_SPICE, 0},
    {"hspice", bmf_is_hspice, bmf_read_hspice, BMF_SUFFIXES_SPICE, 0},
    /* LTspice reads M as milli, but writes it in an export for mega. */
    {"ltspice_export", bmf_is_ltspice_export, bmf_read_ltspice_export, BMF_SUFFIXES_SI, 0},
    {"ltspice", bmf_is_ltspice_log, bmf_read_ltspice_log, BMF_SUFFIXES_SPICE, 0},
    {"xyce", bmf_is_xyce_measures, bmf_read_xyce_measures, BMF_SUFFIXES_SPICE, 0},
    {"xyce", bmf_is_xyce_table, bmf_read_delimited, BMF_SUFFIXES_SPICE, 0},
    {"ade", bmf_is_ade, bmf_read_ade, BMF_SUFFIXES_SI, 0},
    {"ngspice", bmf_is_ngspice_log, bmf_read_ngspice_log, BMF_SUFFIXES_SPICE, 0},
    {"wrdata", NULL, bmf_read_delimited, BMF_SUFFIXES_SPICE, ' '},
    {"spectre", NULL, bmf_read_delimited, BMF_SUFFIXES_SI, ' '},
    {"whitespace", NULL, bmf_read_delimited, BMF_SUFFIXES_UNSAID, ' '},
    {"tsv", NULL, bmf_read_delimited, BMF_SUFFIXES_UNSAID, '\t'},
    {"csv", NULL, bmf_read_delimited, BMF_SUFFIXES_UNSAID, 0}};
enum { FORMAT_COUNT = sizeof FORMATS / sizeof *FORMATS };

const char *bmf_read_format(size_t index) {
    for (size_t i = 0; i < FORMAT_COUNT; i++) {
        size_t first = 0;
        while (strcmp(FORMATS[first].name, FORMATS[i].name) != 0)
            first++;
        if (first == i && index-- == 0)
            return FORMATS[i].name;
    }
    return NULL;
}

static const format *choose_format(const bmf_read_options *options, bmf_span head) {
    const format *chosen = options->format ? NULL : &FORMATS[FORMAT_COUNT - 1];
    if (!options->format && options->separator)
        return chosen;
    head.size = bmf_min(head.size, RECOGNISED_BYTES);
    for (const format *each = FORMATS; each < FORMATS + FORMAT_COUNT; each++) {
        if (options->format && strcmp(options->format, each->name) != 0)
            continue;
        if (each->recognises && each->recognises(head))
            return each;
        chosen = options->format ? each : chosen;
    }
    return chosen;
}

static bmf_status refuse_other_content(const bmf_window *window, const bmf_read_options *options,
                                       const format *chosen) {
    bmf_span head = window->rest;
    while (head.size && (bmf_is_blank(*head.at) || *head.at == '\n'))
        head = bmf_span_after(head, 1);
    if (!head.size && window->ended)
        return BMF_FAIL(BMF_BAD_INPUT, "%s is empty", window->name);
    if (window->binary && chosen->read != bmf_read_npy && chosen->read != bmf_read_stdf &&
        chosen->read != bmf_read_raw)
        return BMF_FAIL(BMF_BAD_INPUT, "%s holds binary data, not %s", window->name, chosen->name);
    /* These readers would make something of any text. */
    bool lenient = chosen->read == bmf_read_delimited || chosen->read == bmf_read_ade ||
                   (chosen->read == bmf_read_ngspice_log && !options->format);
    const char *foreign = lenient && !options->header ? bmf_foreign_text(head) : NULL;
    if (foreign)
        return BMF_FAIL(BMF_BAD_INPUT, "%s is %s", window->name, foreign);
    return BMF_OK;
}

/* Any program may print name = value, and its settings as well as its results. */
static void doubt_unsigned_log(bmf_sheet *sheet) {
    bmf_span head = {sheet->window.rest.at, bmf_min(sheet->window.rest.size, RECOGNISED_BYTES)};
    if (bmf_span_find(head, "ngspice") || bmf_span_find(head, "Circuit:") ||
        bmf_span_find(head, "No. of Data Rows") || bmf_span_find(head, "Doing analysis at TEMP"))
        return;
    while (head.size) {
        bmf_span line = bmf_span_trim(bmf_span_until(&head, '\n'));
        if (line.size && !bmf_span_find(line, "=") && !bmf_record_is_comment(line)) {
            bmf_sheet_remark(
                sheet, true,
                "%s is in no format that bmfuse knows; each line name = value is taken "
                "for a result, and others, such as '%.*s', are passed over. format = "
                "\"ngspice\" says that this is right",
                sheet->window.name, BMF_SHOWN(line));
            return;
        }
    }
}

static void warn_of_mixed_analyses(bmf_sheet *sheet) {
    const bmf_table *table = sheet->table;
    for (size_t i = 1; i < table->waveform_count; i++)
        if (table->waveforms[i].sweep != table->waveforms[0].sweep) {
            bmf_sheet_remark(sheet, true,
                             "%s holds different analyses, whose rows follow each other; the "
                             "first of another kind is row %zu",
                             sheet->window.name, table->waveforms[i].first + 1);
            return;
        }
}

static bmf_status fill(bmf_sheet *sheet, bmf_read_options *options) {
    const format *chosen = choose_format(options, sheet->window.rest);
    if (!chosen)
        return BMF_FAIL(BMF_BAD_INPUT, "there is no format '%.80s'", options->format);
    BMF_TRY(refuse_other_content(&sheet->window, options, chosen));
    if (chosen->read != bmf_read_delimited && chosen->read != bmf_read_ade &&
        (options->separator || options->decimal || options->header || options->no_header))
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s is read as %s, where 'separator', 'decimal' and 'header' would be "
                        "ignored",
                        sheet->window.name, chosen->name);
    if (!options->separator)
        options->separator = chosen->separator;
    sheet->notation = (bmf_notation){options->decimal, options->decimal != 0,
                                     options->suffixes ? options->suffixes : chosen->suffixes,
                                     !strcmp(chosen->name, "hspice")};
    sheet->report->format = options->format || chosen->recognises ? chosen->name : NULL;
    if (chosen->read == bmf_read_ngspice_log && !options->format)
        doubt_unsigned_log(sheet);
    BMF_TRY(chosen->read(sheet));
    if (!sheet->column_count)
        return BMF_FAIL(BMF_BAD_INPUT, "%s holds no results in the format %s", sheet->window.name,
                        chosen->name);
    warn_of_mixed_analyses(sheet);
    if (!sheet->rows)
        bmf_sheet_remark(sheet, true, "%s has names but no rows", sheet->window.name);
    return bmf_sheet_finish(sheet);
}

bmf_status bmf_table_read(const char *path, const char *bytes, size_t size,
                          const bmf_read_options *options, bmf_table *table,
                          bmf_read_report *report) {
    BMF_TRY(bmf_table_start(table, strcmp(path, "-") ? path : "standard input", 0));
    bmf_read_options settled = *options;
    bmf_sheet sheet = {.options = &settled, .report = report, .table = table};
    bmf_source *source = NULL;
    bmf_status status = bmf_source_open(path, bytes, size, &sheet.arena, &source);
    if (status == BMF_OK)
        status = bmf_window_open(&sheet.window, table->source, source, &sheet.arena);
    if (status == BMF_OK)
        status = fill(&sheet, &settled);
    bmf_source_close(source);
    bmf_sheet_free(&sheet);
    return status;
}
