#include "table/read/stdf_record.h"

#include <math.h>

#include "table/read/number.h"

enum {
    /* TEST_FLG: an alarm, or a result that is invalid, unreliable, timed out, not run, aborted. */
    TEST_UNUSABLE = 0x3F,
    TEST_NOT_RUN = 0x10,
    TEST_NO_VERDICT = 0x40,
    TEST_FAILED = 0x80,
    /* PARM_FLG: an error of scale, drift or oscillation. */
    PARAMETER_UNUSABLE = 0x07,
    /* OPT_FLAG */
    DEFAULT_MIN = 0x10,
    DEFAULT_MAX = 0x20,
    NO_MIN = 0x40,
    NO_MAX = 0x80
};

bmf_stdf_record bmf_stdf_take(bmf_stdf_record *record, size_t size) {
    bool fits = size <= record->rest.size;
    bmf_stdf_record part = {{record->rest.at, fits ? size : 0}, record->big_endian, false};
    record->broken |= !fits;
    record->rest = bmf_span_after(record->rest, size);
    return part;
}

static bmf_stdf_record take_optional(bmf_stdf_record *record, size_t size) {
    return bmf_stdf_take(record, record->rest.size ? size : 0);
}

uint32_t bmf_stdf_unsigned(bmf_stdf_record *record, size_t size, uint32_t absent) {
    bmf_span bytes = take_optional(record, size).rest;
    uint32_t value = 0;
    for (size_t i = 0; i < bytes.size; i++)
        value = value << 8 | (unsigned char)bytes.at[record->big_endian ? i : size - 1 - i];
    return bytes.size ? value : absent;
}

double bmf_stdf_real(bmf_stdf_record *record) {
    uint32_t bits = bmf_stdf_unsigned(record, 4, UINT32_MAX);
    float single = 0;
    memcpy(&single, &bits, sizeof single);
    if (!isfinite(single) || single == 0)
        return single == 0 ? 0 : NAN;
    double size = fabs((double)single), decimal = 0;
    int exponent = (int)floor(log10(size)) - 5;
    double digits = size * pow(10, -exponent);
    for (int more = 0; more < 4; more++) {
        if (bmf_number_scale((uint64_t)llround(digits), exponent - more, &decimal) &&
            (float)decimal == (float)size)
            return copysign(decimal, single);
        digits *= 10;
    }
    return single;
}

static bmf_span take_string(bmf_stdf_record *record) {
    return bmf_stdf_take(record, bmf_stdf_unsigned(record, 1, 0)).rest;
}

static bmf_span tidy(bmf_span text) {
    return bmf_span_trim((bmf_span){text.at, strnlen(text.at, text.size)});
}

bmf_span bmf_stdf_text(bmf_stdf_record *record) {
    return tidy(take_string(record));
}

static bool take_limit(bmf_stdf_record *record, bool by_default, bool none, double *limit) {
    bool present = record->rest.size;
    double value = bmf_stdf_real(record);
    *limit = none ? NAN : value;
    return none || (present && !by_default);
}

bmf_stdf_result bmf_stdf_result_of(bmf_stdf_record *record, bool multiple) {
    bmf_stdf_result result = {0};
    bmf_stdf_record start = bmf_stdf_take(record, 7);
    result.number = bmf_stdf_unsigned(&start, 4, 0);
    result.head = bmf_stdf_unsigned(&start, 1, 0);
    result.site = bmf_stdf_unsigned(&start, 1, 0);
    uint32_t flags = bmf_stdf_unsigned(&start, 1, 0), faults = bmf_stdf_unsigned(record, 1, 0);
    result.usable = !(flags & TEST_UNUSABLE) && !(faults & PARAMETER_UNUSABLE);
    result.failed = (flags & (TEST_FAILED | TEST_NO_VERDICT | TEST_NOT_RUN)) == TEST_FAILED;
    size_t pins = multiple ? bmf_stdf_unsigned(record, 2, 0) : 0;
    result.count = multiple ? bmf_stdf_unsigned(record, 2, 0) : 1;
    take_optional(record, (pins + 1) / 2); /* the pins' states */
    result.results = take_optional(record, 4 * result.count);
    result.name = bmf_stdf_text(record);
    take_string(record); /* the alarm */
    uint32_t options = bmf_stdf_unsigned(record, 1, 0);
    /* Results and limits are stored in whole units; the three scales are only for display. */
    for (int scale = 0; scale < 3; scale++)
        take_optional(record, 1);
    result.sets_min = take_limit(record, options & DEFAULT_MIN, options & NO_MIN, &result.min);
    result.sets_max = take_limit(record, options & DEFAULT_MAX, options & NO_MAX, &result.max);
    for (int sweep = 0; multiple && sweep < 2; sweep++)
        take_optional(record, 4);
    result.pins = take_optional(record, 2 * pins);
    bmf_span unit = take_string(record);
    result.unit = tidy(unit);
    result.clears_unit = unit.size == 1 && !*unit.at;
    return result;
}
