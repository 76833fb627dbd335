/* The fields of one STDF record. A writer may leave out any that come last, so each has a
 * stand-in for when the record has ended. */
#ifndef BMF_TABLE_READ_STDF_RECORD_H
#define BMF_TABLE_READ_STDF_RECORD_H

#include <stdint.h>

#include "table/read/span.h"

typedef struct {
    bmf_span rest;
    bool big_endian;
    bool broken; /* it ends within a field */
} bmf_stdf_record;

/* The next bytes, which must be there. */
bmf_stdf_record bmf_stdf_take(bmf_stdf_record *record, size_t size);
uint32_t bmf_stdf_unsigned(bmf_stdf_record *record, size_t size, uint32_t absent);
/* The shortest decimal that the float stands for, so that a limit of 0.9 is 0.9. NaN if it is
 * absent or not finite. */
double bmf_stdf_real(bmf_stdf_record *record);
/* Trimmed, and ended at a zero byte. */
bmf_span bmf_stdf_text(bmf_stdf_record *record);

/* A parametric result (PTR), or several (MPR). */
typedef struct {
    uint32_t number, head, site;
    bool usable, failed;
    bmf_span name, unit;
    bool clears_unit;
    bool sets_min, sets_max; /* otherwise the test's first record holds */
    double min, max;         /* NaN for no limit */
    size_t count;
    bmf_stdf_record results, pins;
} bmf_stdf_result;

bmf_stdf_result bmf_stdf_result_of(bmf_stdf_record *record, bool multiple);

#endif
