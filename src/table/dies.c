#include "table/dies.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/random.h"

enum { FIRST_KEYS = 8 };

bmf_status bmf_dies_keep_distinct(const double *const *keys, size_t key_count, bool may_coincide,
                                  size_t *rows, size_t *count) {
    enum { FEW_KEYS = 3, MANY_DIES = 30 };
    BMF_SCRATCH(scratch);
    size_t all = *count, capacity = 2 * all + 1, dies = 0, singles = 0;
    size_t *slots = BMF_NEW(&scratch, size_t, capacity); /* a position in rows plus one, or 0 */
    size_t *copies = BMF_NEW(&scratch, size_t, all);
    uint64_t *hashes = BMF_NEW(&scratch, uint64_t, all);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < key_count; k++)
        for (size_t i = 0; i < all; i++) {
            uint64_t bits = 0;
            double cell = keys[k][rows[i]] + 0.0;
            memcpy(&bits, &cell, sizeof bits);
            hashes[i] = bmf_mix(hashes[i] ^ bits);
        }
    for (size_t i = 0; i < all; i++) {
        size_t at = hashes[i] % capacity;
        while (slots[at] && hashes[slots[at] - 1] != hashes[i])
            at = (at + 1) % capacity;
        dies += !slots[at];
        slots[at] = slots[at] ? slots[at] : i + 1;
        copies[slots[at] - 1]++;
    }
    for (size_t i = 0; i < all; i++)
        singles += copies[i] == 1;
    /* One or two rounded inputs agree by chance, mostly near their mean. */
    if (may_coincide && key_count < FEW_KEYS && dies >= MANY_DIES && singles)
        return BMF_OK;
    *count = 0;
    for (size_t i = 0; i < all; i++)
        if (copies[i])
            rows[(*count)++] = rows[i];
    return BMF_OK;
}

void bmf_dies_moments(const double *input, const size_t *rows, size_t count, double *work,
                      double *mean, double *sigma) {
    const double *values = input + rows[0];
    if (rows[count - 1] - rows[0] >= count) {
        for (size_t i = 0; i < count; i++)
            work[i] = input[rows[i]];
        values = work;
    }
    double n = (double)count;
    *mean = bmf_mean(values, count);
    *sigma = bmf_spread(values, count, *mean) * sqrt(n / fmax(1, n - 1));
}

bmf_status bmf_dies_measure(const bmf_table *table, const size_t *columns, size_t count,
                            bmf_seen *seen) {
    BMF_SCRATCH(scratch);
    const double **keys = BMF_NEW(&scratch, const double *, count);
    size_t *rows = BMF_NEW(&scratch, size_t, table->rows), dies = 0;
    bool *chosen = BMF_NEW(&scratch, bool, table->rows), any_random = false;
    double *values = BMF_NEW(&scratch, double, table->rows + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < count; k++) {
        BMF_TRY(bmf_table_numbers(table, columns[k], &keys[k]));
        const double *key = keys[k];
#pragma omp simd
        for (size_t row = 0; row < table->rows; row++)
            values[row] += 0 * key[row]; /* NaN where the die lacks a value */
    }
    BMF_TRY(bmf_table_mark_chosen(table, chosen));
    for (size_t row = 0; row < table->rows; row++)
        any_random = any_random || !chosen[row];
    for (size_t row = 0; row < table->rows; row++)
        if (!isnan(values[row]) && !(any_random && chosen[row]))
            rows[dies++] = row;
    /* A few inputs mostly show that all dies differ, which spares hashing the rest. */
    size_t *tried = BMF_COPY(&scratch, size_t, rows, dies), distinct = dies;
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_dies_keep_distinct(keys, bmf_min(count, FIRST_KEYS), false, tried, &distinct));
    if (distinct < dies)
        BMF_TRY(bmf_dies_keep_distinct(keys, count, true, rows, &dies));
    for (size_t k = 0; k < count; k++) {
        seen[k] = (bmf_seen){0};
        if (!dies)
            continue;
        seen[k] = (bmf_seen){.dies = any_random ? (double)dies : 0, .first = keys[k][rows[0]]};
        bmf_dies_moments(keys[k], rows, dies, values, &seen[k].mean, &seen[k].sigma);
    }
    return BMF_OK;
}

static double as_normal(double below, double above) {
    static const double FARTHEST = 30;
    return below < above ? fmax(-FARTHEST, gsl_cdf_ugaussian_Pinv(below))
                         : fmin(FARTHEST, gsl_cdf_ugaussian_Qinv(above));
}

void bmf_seen_compare(bmf_seen a, bmf_seen b, double *of_mean, double *of_sigma) {
    /* So many dies are as good as exact, and GSL's series still converge. */
    static const double MANY = 10000;
    double n = fmin(a.dies, MANY), m = fmin(b.dies, MANY), freedom = n + m - 2;
    *of_mean = *of_sigma = 0;
    if (n < 1 || m < 1 || freedom < 1)
        return;
    double pooled = hypot(a.sigma * sqrt((n - 1) / freedom), b.sigma * sqrt((m - 1) / freedom));
    if (a.mean != b.mean) {
        double t = fmax(-1e9, fmin(1e9, (a.mean - b.mean) / (pooled * sqrt(1 / n + 1 / m))));
        *of_mean = as_normal(gsl_cdf_tdist_P(t, freedom), gsl_cdf_tdist_Q(t, freedom));
    }
    if (n > 1 && m > 1 && a.sigma != b.sigma) {
        double f = fmin(1e100, pow(a.sigma / b.sigma, 2));
        *of_sigma = as_normal(gsl_cdf_fdist_P(f, n - 1, m - 1), gsl_cdf_fdist_Q(f, n - 1, m - 1));
    }
}
