#include "solve/moments/screen.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

enum { FEWEST = 10 };
/* In widths of the middle 80 %, beyond its ends: 11.5 sigmas from the mean of a normal. */
static const double REACH = 4;

typedef struct {
    double low, high;
} fences;

/* Readings that are mostly equal have no width to judge by. */
static fences fences_of(double *values, size_t n) {
    gsl_sort(values, 1, n);
    double low = n < FEWEST ? 0 : values[n / 10], high = n < FEWEST ? 0 : values[n - 1 - n / 10];
    return high > low ? (fences){low - REACH * (high - low), high + REACH * (high - low)}
                      : (fences){-INFINITY, INFINITY};
}

bmf_status bmf_moments_screen(double *values, const size_t *population, size_t rows, size_t count,
                              double min, double max, bmf_screened *results) {
    BMF_SCRATCH(arena);
    double *grouped = BMF_NEW(&arena, double, rows), *all = BMF_NEW(&arena, double, rows);
    size_t *next = BMF_NEW(&arena, size_t, count + 1), total = 0;
    fences *within = BMF_NEW(&arena, fences, count);
    BMF_TRY(bmf_arena_status(&arena));
    for (size_t i = 0; i < rows; i++)
        if (population[i] < count && isfinite(values[i])) {
            results[population[i]].n++;
            all[total++] = values[i];
        }
    for (size_t p = 0; p < count; p++)
        next[p + 1] = next[p] + results[p].n;
    for (size_t i = 0; i < rows; i++)
        if (population[i] < count && isfinite(values[i]))
            grouped[next[population[i]]++] = values[i];
    fences pooled = fences_of(all, total);
    for (size_t p = 0; p < count; p++) {
        size_t n = results[p].n;
        double *own = grouped + next[p] - n;
        results[p].mean = n ? gsl_stats_mean(own, 1, n) : NAN;
        results[p].variance = n > 1 ? gsl_stats_variance(own, 1, n) : NAN;
        within[p] = n < FEWEST ? pooled : fences_of(own, n);
    }
    for (size_t i = 0; i < rows; i++) {
        size_t p = population[i];
        if (p < count && isfinite(values[i]) &&
            (values[i] < within[p].low || values[i] > within[p].high)) {
            results[p].gross++;
            results[p].gross_failed += values[i] < min || values[i] > max;
            values[i] = NAN;
        }
    }
    return BMF_OK;
}
