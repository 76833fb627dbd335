/* STDF V4, the testers' binary format: a row for each part, and a column for each parametric test.
 * Sites are tested at once, so each site's results wait until the record that ends its part. */
#include <ctype.h>
#include <math.h>

#include "table/read/formats.h"
#include "table/read/stdf_record.h"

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
enum { SAME_ID = 0x01, SAME_PLACE = 0x02, ABORTED = 0x04, FAILED = 0x08, NO_VERDICT = 0x10 };
enum { LOT, WAFER, PART, FAILED_TEST, HEAD, SITE, X, Y, HARD_BIN, SOFT_BIN, PASSED, RETESTED };
enum { TEXTS = HEAD, FIXED = RETESTED + 1, BYTE = 256, KEY_SIZE = 1024 };
static const char *const NAMES[FIXED] = {"lot",      "wafer",    "part",   BMF_FAILED_TEST_COLUMN,
                                         "head",     "site",     "x",      "y",
                                         "hard_bin", "soft_bin", "passed", "retested"};

/* A growing array, whose items may also be found by a key. */
#define LIST(type)                                                                                 \
    struct {                                                                                       \
        type *at;                                                                                  \
        size_t count, capacity;                                                                    \
        bmf_index index;                                                                           \
    }
#define MAKE_ROOM(in, list)                                                                        \
    ((list).at =                                                                                   \
         bmf_grow((in)->arena, (list).at, &(list).capacity, (list).count + 1, sizeof *(list).at),  \
     (list).at ? BMF_OK : BMF_NO_MEMORY)

/* What the first record of a test says for all later ones. */
typedef struct {
    const char *name;
    bmf_column_spec spec;
    bmf_stdf_record pins;
} test;

/* One value of a test. When a part runs the test again, the value goes to a further column. */
typedef struct {
    const char *name;
    size_t column, again, last_part;
} measure;

typedef struct {
    size_t measure;
    double value;
    bmf_column_spec spec;
} reading;

typedef struct {
    LIST(reading) readings;
    const char *failed_test;
    bool open;
} site;

typedef struct {
    const char *texts[TEXTS];
    size_t same_id, same_place; /* at the first row of a key: the latest row that has it */
    size_t earlier;             /* the row before with this place, or BMF_NOT_FOUND */
} part;

typedef struct {
    bmf_sheet *sheet;
    bmf_arena *arena;
    LIST(test) tests;
    LIST(measure) measures;
    LIST(part) parts;
    LIST(const char *) pins;
    site *heads[BYTE];
    const char *lot, *wafers[BYTE];
    size_t offset, ended_parts, unfinished, unusable, replaced, repeats, renamed, places,
        unnamed_wafers;
    bool big_endian, complete;
} reader;

bool bmf_is_stdf(bmf_span head) {
    return head.size >= 6 && (!memcmp(head.at, "\0\2\0\12", 4) || !memcmp(head.at, "\2\0\0\12", 4));
}

static const char *keep(reader *in, bmf_span text) {
    return text.size ? bmf_arena_format(in->arena, "%.*s", (int)text.size, text.at) : NULL;
}

static bmf_status remember(reader *in, bmf_index *index, const char *key, size_t position) {
    const char *kept = bmf_arena_text(in->arena, key);
    return kept ? bmf_index_add(index, in->arena, kept, position) : BMF_NO_MEMORY;
}

static bmf_status site_of(reader *in, uint32_t head, uint32_t number, site **found) {
    if (!in->heads[head] && !(in->heads[head] = BMF_NEW(in->arena, site, BYTE)))
        return BMF_NO_MEMORY;
    *found = &in->heads[head][number];
    return BMF_OK;
}

/* A name that needs no quotes in a shell, such as t1000_vref_pin2. */
static const char *column_name(reader *in, const char *key) {
    char name[KEY_SIZE + 1] = "t";
    size_t size = 1;
    for (; *key; key++) {
        unsigned char letter = (unsigned char)*key;
        if (letter >= 0x80 || isalnum(letter) || strchr("+-.", letter))
            name[size++] = *key;
        else if (name[size - 1] != '_')
            name[size++] = '_';
    }
    return keep(in, (bmf_span){name, size - (name[size - 1] == '_')});
}

static bmf_status override(reader *in, const bmf_stdf_result *result, bmf_column_spec *spec) {
    spec->min = result->sets_min ? result->min : spec->min;
    spec->max = result->sets_max ? result->max : spec->max;
    if (result->clears_unit)
        spec->unit = NULL;
    else if (result->unit.size && !(spec->unit && strlen(spec->unit) == result->unit.size &&
                                    !memcmp(spec->unit, result->unit.at, result->unit.size)))
        BMF_TRY(bmf_sheet_decode(in->sheet, result->unit, &spec->unit));
    return BMF_OK;
}

/* The number should tell tests apart, but some programs give one number to several names. */
static bmf_status test_of(reader *in, const bmf_stdf_result *result, const test **found) {
    char number[BMF_NUMBER_SIZE], key[KEY_SIZE];
    snprintf(number, sizeof number, "%u", result->number);
    snprintf(key, sizeof key, "%s %.*s", number, (int)result->name.size, result->name.at);
    size_t at = bmf_index_find(&in->tests.index, result->name.size ? key : number);
    if (at == BMF_NOT_FOUND) {
        size_t first = bmf_index_find(&in->tests.index, number);
        BMF_TRY(MAKE_ROOM(in, in->tests));
        test *made = &in->tests.at[at = in->tests.count++];
        *made = first == BMF_NOT_FOUND ? (test){.spec = bmf_spec_unlimited()} : in->tests.at[first];
        in->renamed += first != BMF_NOT_FOUND;
        made->name = bmf_arena_text(in->arena, key);
        if (result->pins.rest.size) {
            made->pins = result->pins;
            made->pins.rest.at =
                BMF_COPY(in->arena, char, made->pins.rest.at, made->pins.rest.size);
        }
        BMF_TRY(override(in, result, &made->spec));
        BMF_TRY(remember(in, &in->tests.index, key, at));
        BMF_TRY(remember(in, &in->tests.index, number, at));
    }
    *found = &in->tests.at[at];
    return bmf_arena_status(in->arena);
}

static bmf_status add_measure(reader *in, const char *name, size_t *at) {
    BMF_TRY(MAKE_ROOM(in, in->measures));
    in->measures.at[ *at = in->measures.count++] = (measure){.name = name};
    return bmf_arena_status(in->arena);
}

static const char *pin_name(const reader *in, bmf_stdf_record *pins) {
    char key[BMF_NUMBER_SIZE];
    snprintf(key, sizeof key, "%u", bmf_stdf_unsigned(pins, 2, UINT32_MAX));
    size_t at = bmf_index_find(&in->pins.index, key);
    return at == BMF_NOT_FOUND ? NULL : in->pins.at[at];
}

static bmf_status read_pin(reader *in, bmf_stdf_record *record) {
    char key[BMF_NUMBER_SIZE];
    snprintf(key, sizeof key, "%u", bmf_stdf_unsigned(record, 2, 0));
    bmf_stdf_unsigned(record, 2, 0);
    bmf_stdf_text(record); /* the channel, which differs from site to site */
    bmf_span physical = bmf_stdf_text(record), logical = bmf_stdf_text(record);
    BMF_TRY(MAKE_ROOM(in, in->pins));
    in->pins.at[in->pins.count] = keep(in, logical.size ? logical : physical);
    return remember(in, &in->pins.index, key, in->pins.count++);
}

static bmf_status measure_of(reader *in, const char *key, size_t *at) {
    if ((*at = bmf_index_find(&in->measures.index, key)) != BMF_NOT_FOUND)
        return BMF_OK;
    BMF_TRY(add_measure(in, column_name(in, key), at));
    return remember(in, &in->measures.index, key, *at);
}

static bmf_status read_results(reader *in, bmf_stdf_record *record, bool multiple) {
    bmf_stdf_result result = bmf_stdf_result_of(record, multiple);
    const test *of = NULL;
    site *at = NULL;
    BMF_TRY(test_of(in, &result, &of));
    BMF_TRY(site_of(in, result.head, result.site, &at));
    reading one = {.spec = of->spec};
    BMF_TRY(override(in, &result, &one.spec));
    if (!at->open && !result.usable) /* it only sets the defaults */
        return BMF_OK;
    at->open = true;
    if (result.failed && !at->failed_test)
        at->failed_test = column_name(in, of->name);
    bmf_stdf_record pins = result.pins.rest.size ? result.pins : of->pins;
    bool by_pin = pins.rest.size == 2 * result.count;
    for (size_t k = 0; k < result.count; k++) {
        char key[KEY_SIZE];
        const char *pin = by_pin ? pin_name(in, &pins) : NULL;
        if (pin)
            snprintf(key, sizeof key, "%s\n%s", of->name, pin);
        else if (multiple)
            snprintf(key, sizeof key, "%s\n%zu", of->name, k + 1);
        BMF_TRY(measure_of(in, pin || multiple ? key : of->name, &one.measure));
        one.value = result.usable ? bmf_stdf_real(&result.results) : NAN;
        in->unusable += isnan(one.value) != 0;
        BMF_TRY(MAKE_ROOM(in, at->readings));
        at->readings.at[at->readings.count++] = one;
    }
    return BMF_OK;
}

/* A functional test has no value, but may be why a part stopped. */
static bmf_status read_functional(reader *in, bmf_stdf_record *record) {
    bmf_stdf_record start = bmf_stdf_take(record, 7);
    bmf_stdf_result result = bmf_stdf_result_of(&start, false);
    site *at = NULL;
    BMF_TRY(site_of(in, result.head, result.site, &at));
    if (result.failed && !at->failed_test)
        at->failed_test = bmf_arena_format(in->arena, "t%u", result.number);
    return BMF_OK;
}

static void clear_site(site *at) {
    at->readings.count = 0;
    at->failed_test = NULL;
    at->open = false;
}

static bmf_status start_part(reader *in, bmf_stdf_record *record) {
    site *at = NULL;
    uint32_t head = bmf_stdf_unsigned(record, 1, 1);
    BMF_TRY(site_of(in, head, bmf_stdf_unsigned(record, 1, 1), &at));
    in->unfinished += at->open;
    clear_site(at);
    at->open = true;
    return BMF_OK;
}

static bmf_status store_reading(reader *in, size_t row, const reading *one) {
    size_t at = one->measure;
    while (in->measures.at[at].last_part == in->ended_parts) {
        size_t again = in->measures.at[at].again;
        if (!again) {
            BMF_TRY(add_measure(in, in->measures.at[at].name, &again));
            in->measures.at[at].again = again;
            in->repeats++;
        }
        at = again;
    }
    measure *to = &in->measures.at[at];
    to->last_part = in->ended_parts;
    if (!to->column) {
        to->column = in->sheet->column_count;
        BMF_TRY(bmf_sheet_add_column(in->sheet, bmf_span_of(to->name)));
    }
    bmf_column_spec *spec = &in->sheet->columns[to->column].spec;
    if (!isnan(one->value))
        bmf_spec_merge(spec, one->spec);
    return bmf_sheet_set_number(in->sheet, row, to->column, one->value);
}

static double coordinate(bmf_stdf_record *record) {
    uint32_t bits = bmf_stdf_unsigned(record, 2, 0x8000);
    return bits == 0x8000 ? NAN : (double)bits - (bits > 0x8000 ? 0x10000 : 0);
}

/* Gives a part its row: that of the part which it supersedes, or a new one. */
static bmf_status place_part(reader *in, part made, const double *cells, uint32_t flags,
                             size_t *row) {
    char id[KEY_SIZE], place[KEY_SIZE];
    const char *lot = in->lot ? in->lot : "", *wafer = made.texts[WAFER] ? made.texts[WAFER] : "";
    bool has_id = made.texts[PART], has_place = !isnan(cells[X] + cells[Y]);
    snprintf(id, sizeof id, "id\n%s\n%s\n%s", lot, wafer, has_id ? made.texts[PART] : "");
    snprintf(place, sizeof place, "at\n%s\n%s\n%g %g", lot, wafer, cells[X], cells[Y]);
    size_t of_id = has_id ? bmf_index_find(&in->parts.index, id) : BMF_NOT_FOUND;
    size_t of_place = has_place ? bmf_index_find(&in->parts.index, place) : BMF_NOT_FOUND;
    BMF_TRY(MAKE_ROOM(in, in->parts));
    part *parts = in->parts.at;
    made.earlier = of_place == BMF_NOT_FOUND ? BMF_NOT_FOUND : parts[of_place].same_place;
    *row = flags & SAME_ID && of_id != BMF_NOT_FOUND ? parts[of_id].same_id
           : flags & SAME_PLACE                      ? made.earlier
                                                     : BMF_NOT_FOUND;
    if (*row == BMF_NOT_FOUND) {
        parts[ *row = in->parts.count++] = made;
        in->places += made.earlier == BMF_NOT_FOUND;
    } else {
        in->replaced++;
        memcpy((void *)parts[*row].texts, (const void *)made.texts, sizeof made.texts);
        for (size_t j = FIXED; j < in->sheet->column_count; j++)
            if (*row < in->sheet->columns[j].capacity)
                in->sheet->columns[j].numbers[*row] = NAN;
    }
    parts[of_id == BMF_NOT_FOUND ? *row : of_id].same_id = *row;
    parts[of_place == BMF_NOT_FOUND ? *row : of_place].same_place = *row;
    if (has_id)
        BMF_TRY(remember(in, &in->parts.index, id, *row));
    return has_place ? remember(in, &in->parts.index, place, *row) : BMF_OK;
}

static bmf_status end_part(reader *in, bmf_stdf_record *record) {
    bmf_stdf_record start = bmf_stdf_take(record, 7);
    uint32_t head = bmf_stdf_unsigned(&start, 1, 0), number = bmf_stdf_unsigned(&start, 1, 0);
    uint32_t flags = bmf_stdf_unsigned(&start, 1, 0);
    bmf_stdf_take(&start, 2); /* the number of tests */
    uint32_t hard = bmf_stdf_unsigned(&start, 2, 0), soft = bmf_stdf_unsigned(record, 2, 0xFFFF);
    double cells[FIXED] = {[HEAD] = head, [SITE] = number, [HARD_BIN] = hard};
    cells[SOFT_BIN] = soft == 0xFFFF ? NAN : (double)soft;
    cells[X] = coordinate(record);
    cells[Y] = coordinate(record);
    cells[PASSED] = flags & NO_VERDICT ? NAN : flags & FAILED ? 0 : flags & ABORTED ? NAN : 1;
    bmf_stdf_unsigned(record, 4, 0); /* the time taken */
    site *at = NULL;
    BMF_TRY(site_of(in, head, number, &at));
    part made = {
        .texts = {in->lot, in->wafers[head], keep(in, bmf_stdf_text(record)), at->failed_test}};
    size_t row = 0;
    BMF_TRY(place_part(in, made, cells, flags, &row));
    in->ended_parts++;
    for (size_t j = TEXTS; j < FIXED; j++)
        BMF_TRY(bmf_sheet_set_number(in->sheet, row, j, cells[j]));
    for (size_t k = 0; k < at->readings.count; k++)
        BMF_TRY(store_reading(in, row, &at->readings.at[k]));
    clear_site(at);
    return BMF_OK;
}

static void drop_open_parts(reader *in) {
    for (size_t head = 0; head < BYTE; head++)
        for (size_t number = 0; in->heads[head] && number < BYTE; number++) {
            in->unfinished += in->heads[head][number].open;
            clear_site(&in->heads[head][number]);
        }
}

/* Files that were joined end to end each have their own defaults and pins. */
static bmf_status start_file(reader *in, bmf_stdf_record *record) {
    uint32_t processor = bmf_stdf_unsigned(record, 1, 0), version = bmf_stdf_unsigned(record, 1, 0);
    if (version != 4 || !processor)
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s is STDF V%u%s; export it as STDF V4 with IEEE numbers, or as CSV",
                        in->sheet->window.name, version, processor ? "" : " with a VAX's numbers");
    drop_open_parts(in);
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
        in->lot = keep(in, bmf_stdf_text(record));
        return BMF_OK;
    case LOT_END:
        in->complete = true;
        return BMF_OK;
    case WAFER_START: {
        uint32_t head = bmf_stdf_unsigned(record, 1, 1);
        bmf_stdf_take(record, 5); /* the group of sites, and the time */
        const char *name = keep(in, bmf_stdf_text(record));
        in->wafers[head] = name ? name : bmf_arena_format(in->arena, "#%zu", ++in->unnamed_wafers);
        return BMF_OK;
    }
    case WAFER_END:
        in->wafers[bmf_stdf_unsigned(record, 1, 1)] = NULL;
        return BMF_OK;
    case PIN:
        return read_pin(in, record);
    case PART_START:
        return start_part(in, record);
    case PART_END:
        return end_part(in, record);
    case RESULT:
    case RESULTS:
        return read_results(in, record, kind == RESULTS);
    case FUNCTIONAL:
        return read_functional(in, record);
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

/* Many testers probe a failed die again without the flag that says so. Places tell that only on a
 * wafer, and only if most differ: without a prober, every part may be at 0, 0. */
static bmf_status finish_parts(reader *in) {
    bmf_sheet *sheet = in->sheet;
    bool has_map = in->places > 1 && 2 * in->places >= in->parts.count;
    size_t marked = 0;
    for (size_t row = 0; row < in->parts.count; row++) {
        const part *one = &in->parts.at[row];
        for (size_t j = 0; j < TEXTS; j++)
            if (one->texts[j])
                BMF_TRY(bmf_sheet_set_text(sheet, row, j, bmf_span_of(one->texts[j])));
        if (has_map && one->texts[WAFER] && one->earlier != BMF_NOT_FOUND) {
            BMF_TRY(bmf_sheet_set_number(sheet, one->earlier, RETESTED, 1));
            marked++;
        }
    }
    if (marked)
        bmf_sheet_remark(sheet, false,
                         "%s: parts whose place on the wafer is tested again later have 1 in the "
                         "column retested (%zu)",
                         sheet->window.name, marked);
    else if (in->places < in->parts.count)
        bmf_sheet_remark(sheet, true,
                         "%s: %zu parts share %zu places, and none is flagged as a retest, so each "
                         "counts as a die",
                         sheet->window.name, in->parts.count, in->places);
    return BMF_OK;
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
    drop_open_parts(&in);
    if (!in.parts.count)
        return BMF_FAIL(BMF_BAD_INPUT, "%s %s", sheet->window.name,
                        in.complete ? "holds no parts; have the tester log each part's results"
                                    : "is cut short before the end of its first part");
    report(&in);
    return finish_parts(&in);
}
