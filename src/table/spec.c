#include "table/spec.h"

#include <math.h>
#include <string.h>

bmf_column_spec bmf_spec_unlimited(void) {
    return (bmf_column_spec){.given = true, .min = NAN, .max = NAN};
}

static bool differ(double a, double b) {
    return a != b && !(isnan(a) && isnan(b));
}

void bmf_spec_merge(bmf_column_spec *spec, bmf_column_spec other) {
    if (!spec->given || !other.given) {
        *spec = other.given ? other : *spec;
        return;
    }
    spec->units_vary |=
        other.units_vary || (spec->unit && other.unit && strcmp(spec->unit, other.unit) != 0);
    spec->limits_vary |= other.limits_vary || spec->units_vary || differ(spec->min, other.min) ||
                         differ(spec->max, other.max);
    spec->unit = spec->units_vary ? NULL : spec->unit ? spec->unit : other.unit;
    if (spec->limits_vary)
        spec->min = spec->max = NAN;
}
