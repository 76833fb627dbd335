/* The limits and the unit that a file gives for one of its columns. */
#ifndef BMF_TABLE_SPEC_H
#define BMF_TABLE_SPEC_H

#include <stdbool.h>

/* Zeroed, the file says nothing. */
typedef struct {
    bool given;
    double min, max; /* NaN for no limit */
    const char *unit;
    bool limits_vary, units_vary; /* from row to row, so that there are none */
} bmf_column_spec;

bmf_column_spec bmf_spec_unlimited(void);
/* Makes `spec` hold for further rows too, whose own is `other`. The unit is not copied. */
void bmf_spec_merge(bmf_column_spec *spec, bmf_column_spec other);

#endif
