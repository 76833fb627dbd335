/* STDF V4, the testers' binary format: a row for each part, and a column for each parametric test.
 * This file walks the records. */
#include "table/read/formats.h"
#include "table/read/stdf_reader.h"

/* A record's type and subtype. */
enum {
    FILE_START = 0x000A,
    LOT_START = 0x010A,
    LOT_END = 0x0114,
    PIN = 0x013C,
    WAFER_START = 0x020A,
    WAFER_END = 0x0214,
    PART_START = 0x050A,
    PART_END = 0x0514,
    RESULT = 0x0F0A,
    RESULTS = 0x0F0F,
    FUNCTIONAL = 0x0F14
};
static const char *const NAMES[FIXED] = {"lot",      "wafer",    "part",   BMF_FAILED_TEST_COLUMN,
                                         "head",     "site",     "x",      "y",
                                         "hard_bin", "soft_bin", "passed", "retested"};

bool bmf_is_stdf(bmf_span head) {
    return head.size >= 6 && (!memcmp(head.at, "\0\2\0\12", 4) || !memcmp(head.at, "\2\0\0\12", 4));
}

const char *bmf_stdf_keep(reader *in, bmf_span text) {
    return text.size ? bmf_arena_format(in->arena, "%.*s", (int)text.size, text.at) : NULL;
}

bmf_status bmf_stdf_remember(reader *in, bmf_index *index, const char *key, size_t position) {
    const char *kept = bmf_arena_text(in->arena, key);
    return kept ? bmf_index_add(index, in->arena, kept, position) : BMF_NO_MEMORY;
}

/* Files that were joined end to end each have their own defaults and pins. */
static bmf_status start_file(reader *in, bmf_stdf_record *record) {
    uint32_t processor = bmf_stdf_unsigned(record, 1, 0), version = bmf_stdf_unsigned(record, 1, 0);
    if (version != 4 || !processor)
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s is STDF V%u%s; export it as STDF V4 with IEEE numbers, or as CSV",
                        in->sheet->window.name, version, processor ? "" : " with a VAX's numbers");
    bmf_stdf_drop_open_parts(in);
    in->tests.index = in->pins.index = (bmf_index){0};
    memset((void *)in->wafers, 0, sizeof in->wafers);
    in->complete = false;
    return BMF_OK;
}

static bmf_status read_record(reader *in, uint32_t kind, bmf_stdf_record *record) {
    switch (kind) {
    case FILE_START:
        return start_file(in, record);
    case LOT_START:
        bmf_stdf_take(record, 15); /* times and modes */
        in->lot = bmf_stdf_keep(in, bmf_stdf_text(record));
        return BMF_OK;
    case LOT_END:
        in->complete = true;
        return BMF_OK;
    case WAFER_START: {
        uint32_t head = bmf_stdf_unsigned(record, 1, 1);
        bmf_stdf_take(record, 5); /* the group of sites, and the time */
        const char *name = bmf_stdf_keep(in, bmf_stdf_text(record));
        in->wafers[head] = name ? name : bmf_arena_format(in->arena, "#%zu", ++in->unnamed_wafers);
        return BMF_OK;
    }
    case WAFER_END:
        in->wafers[bmf_stdf_unsigned(record, 1, 1)] = NULL;
        return BMF_OK;
    case PIN:
        return bmf_stdf_read_pin(in, record);
    case PART_START:
        return bmf_stdf_start_part(in, record);
    case PART_END:
        return bmf_stdf_end_part(in, record);
    case RESULT:
    case RESULTS:
        return bmf_stdf_read_results(in, record, kind == RESULTS);
    case FUNCTIONAL:
        return bmf_stdf_read_functional(in, record);
    default:
        return BMF_OK;
    }
}

static bmf_status show(bmf_window *window, size_t size) {
    while (!window->ended && window->rest.size < size)
        BMF_TRY(bmf_window_advance(window));
    return bmf_interrupt_check();
}

static bmf_status read_records(reader *in) {
    bmf_window *window = &in->sheet->window;
    for (;;) {
        BMF_TRY(show(window, 4 + UINT16_MAX));
        if (bmf_is_stdf(window->rest))
            in->big_endian = !*window->rest.at;
        bmf_stdf_record all = {window->rest, in->big_endian, false};
        bmf_stdf_record header = bmf_stdf_take(&all, 4);
        size_t size = bmf_stdf_unsigned(&header, 2, 0);
        header.big_endian = true;
        uint32_t kind = bmf_stdf_unsigned(&header, 2, 0);
        bmf_stdf_record record = bmf_stdf_take(&all, size);
        if (all.broken)
            return BMF_OK;
        BMF_TRY(read_record(in, kind, &record));
        BMF_TRY(bmf_arena_status(in->arena));
        if (record.broken)
            return BMF_FAIL(
                BMF_BAD_INPUT,
                "%s is damaged: the record of type %u-%u at byte %zu ends within a field",
                window->name, kind >> 8, kind & 0xFF, in->offset);
        window->rest = all.rest;
        in->offset += 4 + size;
    }
}

static void report(const reader *in) {
    const struct {
        size_t count;
        bool warning;
        const char *text;
    } findings[] = {
        {in->unfinished, true, "parts that were begun and never ended are left out"},
        {in->replaced, false, "retests replace the results that they are flagged to supersede"},
        {in->unusable, false, "results that the tester flags as not valid are missing values"},
        {in->repeats, false, "repeats of a test within a part have columns of their own"},
        {in->renamed, false, "tests that share a number but not a name have columns of their own"}};
    const char *name = in->sheet->window.name;
    if (!in->complete)
        bmf_sheet_remark(in->sheet, true,
                         "%s is cut short: it stops after byte %zu without its closing record, so "
                         "the table has only the parts finished by then (%zu)",
                         name, in->offset, in->parts.count);
    for (size_t k = 0; k < sizeof findings / sizeof *findings; k++)
        if (findings[k].count)
            bmf_sheet_remark(in->sheet, findings[k].warning, "%s: %s (%zu)", name, findings[k].text,
                             findings[k].count);
}

bmf_status bmf_read_stdf(bmf_sheet *sheet) {
    if (!bmf_is_stdf(sheet->window.rest))
        return BMF_FAIL(BMF_BAD_INPUT, "%s does not start as STDF does", sheet->window.name);
    reader in = {.sheet = sheet, .arena = &sheet->arena};
    for (size_t j = 0; j < FIXED; j++)
        BMF_TRY(bmf_sheet_add_column(sheet, bmf_span_of(NAMES[j])));
    BMF_TRY(read_records(&in));
    bmf_stdf_drop_open_parts(&in);
    if (!in.parts.count)
        return BMF_FAIL(BMF_BAD_INPUT, "%s %s", sheet->window.name,
                        in.complete ? "holds no parts; have the tester log each part's results"
                                    : "is cut short before the end of its first part");
    report(&in);
    return bmf_stdf_finish_parts(&in);
}
