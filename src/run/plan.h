/* Sample plans: random values that depend on the seed and the variable's name alone. */
#ifndef BMF_RUN_PLAN_H
#define BMF_RUN_PLAN_H

#include <stdint.h>

#include "table/table.h"

typedef enum { BMF_PLAN_NORMAL, BMF_PLAN_UNIFORM, BMF_PLAN_LOGNORMAL } bmf_plan_shape;

typedef struct {
    const char **names;
    /* Each variable's own mean and sigma, and its shape; NULL for standard normal ones. */
    const double *means, *sigmas;
    const size_t *shapes;
    size_t name_count, samples;
    /* Each sample has a row for each state. States with the same label get the same values. */
    const char **state_labels;
    size_t state_count;
    bool latin;
    int digits; /* significant digits to round to; 0 keeps all */
    uint64_t seed;
} bmf_plan;

/* Starts the zeroed table, and fills a column for each name. */
bmf_status bmf_plan_draw(const bmf_plan *plan, bmf_table *table);

#endif
