/* STDF's tests: their names, their limits, and the column that each result goes to. */
#include <ctype.h>
#include <math.h>

#include "table/read/stdf_reader.h"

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
    return bmf_stdf_keep(in, (bmf_span){name, size - (name[size - 1] == '_')});
}

static bmf_status override(reader *in, const bmf_stdf_result *result, bmf_column_spec *spec) {
    spec->min = result->sets_min ? result->min : spec->min;
    spec->max = result->sets_max ? result->max : spec->max;
    if (result->clears_unit)
        spec->unit = NULL;
    else if (result->unit.size &&
             !(spec->unit && bmf_span_equals(bmf_span_of(spec->unit), result->unit)))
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
        BMF_TRY(bmf_stdf_remember(in, &in->tests.index, key, at));
        BMF_TRY(bmf_stdf_remember(in, &in->tests.index, number, at));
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

bmf_status bmf_stdf_read_pin(reader *in, bmf_stdf_record *record) {
    char key[BMF_NUMBER_SIZE];
    snprintf(key, sizeof key, "%u", bmf_stdf_unsigned(record, 2, 0));
    bmf_stdf_unsigned(record, 2, 0);
    bmf_stdf_text(record); /* the channel, which differs from site to site */
    bmf_span physical = bmf_stdf_text(record), logical = bmf_stdf_text(record);
    BMF_TRY(MAKE_ROOM(in, in->pins));
    in->pins.at[in->pins.count] = bmf_stdf_keep(in, logical.size ? logical : physical);
    return bmf_stdf_remember(in, &in->pins.index, key, in->pins.count++);
}

static bmf_status measure_of(reader *in, const char *key, size_t *at) {
    if ((*at = bmf_index_find(&in->measures.index, key)) != BMF_NOT_FOUND)
        return BMF_OK;
    BMF_TRY(add_measure(in, column_name(in, key), at));
    return bmf_stdf_remember(in, &in->measures.index, key, *at);
}

bmf_status bmf_stdf_read_results(reader *in, bmf_stdf_record *record, bool multiple) {
    bmf_stdf_result result = bmf_stdf_result_of(record, multiple);
    const test *of = NULL;
    site *at = NULL;
    BMF_TRY(test_of(in, &result, &of));
    BMF_TRY(bmf_stdf_site(in, result.head, result.site, &at));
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
bmf_status bmf_stdf_read_functional(reader *in, bmf_stdf_record *record) {
    bmf_stdf_record start = bmf_stdf_take(record, 7);
    bmf_stdf_result result = bmf_stdf_result_of(&start, false);
    site *at = NULL;
    BMF_TRY(bmf_stdf_site(in, result.head, result.site, &at));
    if (result.failed && !at->failed_test)
        at->failed_test = bmf_arena_format(in->arena, "t%u", result.number);
    return BMF_OK;
}

bmf_status bmf_stdf_store(reader *in, size_t row, const reading *one) {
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
