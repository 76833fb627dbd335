/* Sets aside the gross outliers of measured dies, such as opens and shorts. They say nothing of the
 * spread of the others, but they do fail. */
#ifndef BMF_SOLVE_MOMENTS_SCREEN_H
#define BMF_SOLVE_MOMENTS_SCREEN_H

#include "core/arena.h"

typedef struct {
    size_t n, gross, gross_failed;
    double mean, variance; /* of all its values */
} bmf_screened;

/* Turns the gross outliers among `values` into NaN, and fills a zeroed result for each population.
 * A row whose population is `count` or more is skipped. */
bmf_status bmf_moments_screen(double *values, const size_t *population, size_t rows, size_t count,
                              double min, double max, bmf_screened *results);

#endif
