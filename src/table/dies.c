#include "table/dies.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/random.h"

/* Sets each row's digest of the columns, or NaN for a row that is no complete die. */
static void digest_rows(const bmf_table *table, const size_t *columns, size_t count,
                        uint64_t *hashes, double *digests) {
    for (size_t k = 0; k < count; k++)
        for (size_t row = 0; row < table->rows; row++) {
            double value = table->columns[columns[k]].numbers[row];
            uint64_t bits = 0;
            memcpy(&bits, &value, sizeof bits);
            hashes[row] = bmf_mix(hashes[row] ^ bits);
            digests[row] += 0 * value;
        }
    for (size_t row = 0; row < table->rows; row++)
        digests[row] += (double)(hashes[row] >> 11);
}

bmf_status bmf_dies_measure(const bmf_table *table, const size_t *columns, size_t count,
                            bmf_seen *seen) {
    BMF_SCRATCH(scratch);
    uint64_t *hashes = BMF_NEW(&scratch, uint64_t, table->rows);
    bool *chosen = BMF_NEW(&scratch, bool, table->rows);
    double *values = BMF_NEW(&scratch, double, table->rows + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < count; k++) {
        const double *numbers = NULL;
        BMF_TRY(bmf_table_numbers(table, columns[k], &numbers));
    }
    digest_rows(table, columns, count, hashes, values);
    BMF_TRY(bmf_table_mark_chosen(table, chosen));
    bool any_random = false;
    for (size_t row = 0; row < table->rows; row++)
        any_random = any_random || !chosen[row];
    for (size_t row = 0; any_random && row < table->rows; row++)
        values[row] = chosen[row] ? NAN : values[row];
    bmf_column digests = {.name = "die", .numbers = values};
    bmf_table keyed = {.rows = table->rows, .column_count = 1, .columns = &digests};
    bmf_grouping dies = {0};
    BMF_TRY(bmf_table_group(&keyed, (size_t[]){0}, 1, &scratch, &dies));
    double n = (double)dies.count;
    for (size_t k = 0; k < count; k++) {
        seen[k] = (bmf_seen){0};
        if (!dies.count)
            continue;
        bool varies = false;
        for (size_t i = 0; i < dies.count; i++) {
            values[i] = table->columns[columns[k]].numbers[dies.first_row[i]];
            varies = varies || values[i] != values[0];
        }
        double mean = varies ? bmf_mean(values, dies.count) : values[0];
        double sigma = bmf_spread(values, dies.count, mean) * sqrt(n / fmax(1, n - 1));
        seen[k] = (bmf_seen){mean, sigma, any_random ? n : 0, values[0]};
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
