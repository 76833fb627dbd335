/* Tests the independence of the inputs: copies among all of them, and correlations. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "core/linalg.h"
#include "core/random.h"
#include "solve/input_checks.h"

/* Up to ALL_PAIRS inputs every pair is tested. Beyond that only those within a block of neighbours
 * are, so that the cost stays in proportion to the table. */
enum { ALL_PAIRS = 1300, BLOCK = 64, MOST_DIES = 400, LEAST_DIES = 6 };
enum { SIGNATURE_ROWS = 32, MOST_NEIGHBOURS = 8 };
/* Weaker correlations are not reported, however sure they are. */
static const double LEAST_CORRELATION = 0.2, LEAST_POOLED = 0.05;

/* Gives the values a mean of 0 and a length of 1, or makes them all 0. */
static void standardise(double *values, size_t count) {
    double mean = bmf_mean(values, count);
    double length = bmf_spread(values, count, mean) * sqrt((double)count);
    double scale = isnormal(length) ? 1 / length : 0;
    for (size_t i = 0; i < count; i++)
        values[i] = (values[i] - mean) * scale;
}

/* r sqrt((n - 2) / (1 - r^2)) has Student's distribution. */
double bmf_critical_correlation(double chance, size_t dies) {
    double freedom = (double)dies - 2, t = gsl_cdf_tdist_Qinv(chance / 2, freedom);
    return isfinite(t) ? t / hypot(t, sqrt(freedom)) : 1;
}

/* Copies have the same projection on any direction, so sorting by one brings them together. */
bmf_status bmf_inputs_find_copies(const bmf_samples *samples, bmf_input_findings *found) {
    BMF_SCRATCH(scratch);
    size_t inputs = samples->terms->input_count, rows = bmf_min(samples->count, SIGNATURE_ROWS);
    double *keys = BMF_NEW(&scratch, double, inputs), direction[SIGNATURE_ROWS];
    size_t *order = BMF_NEW(&scratch, size_t, inputs);
    BMF_TRY(bmf_arena_status(&scratch));
    size_t dies = found->die_count ? found->die_count : samples->count;
    if (dies < 4)
        return BMF_OK;
    double chance = BMF_FALSE_ALARM / ((double)inputs * (double)inputs);
    double least = fmax(1 - 1e-7, bmf_critical_correlation(chance, dies));
    for (size_t i = 0; i < rows; i++)
        direction[i] = (double)(bmf_mix(i + 1) >> 11) * 0x1p-52 - 1;
    for (size_t k = 0; k < inputs; k++) {
        double values[SIGNATURE_ROWS];
        for (size_t i = 0; i < rows; i++)
            values[i] = samples->inputs[k][i * samples->count / rows];
        standardise(values, rows);
        keys[k] = fabs(bmf_dot(values, direction, rows));
    }
    gsl_sort_index(order, keys, 1, inputs);
    for (size_t a = 0; a < inputs; a++)
        for (size_t b = a + 1; b < bmf_min(inputs, a + MOST_NEIGHBOURS); b++) {
            size_t first = bmf_min(order[a], order[b]), second = bmf_max(order[a], order[b]);
            if (!(keys[order[b]] - keys[order[a]] < fmin(1e-3, 0.1 / (double)inputs)))
                break;
            if (!found->inputs[first].fault && !found->inputs[second].fault &&
                fabs(gsl_stats_correlation(samples->inputs[first], 1, samples->inputs[second], 1,
                                           samples->count)) > least) {
                found->inputs[second].fault = BMF_INPUT_COPY;
                found->inputs[second].original = first;
            }
        }
    return BMF_OK;
}

static void gather(const bmf_samples *samples, const bmf_input_findings *found, size_t input,
                   size_t dies, double *values) {
    for (size_t i = 0; i < dies; i++)
        values[i] = samples->inputs[input][found->dies[i * found->die_count / dies]];
    standardise(values, dies);
}

/* Under independence r^2 has the mean 1 / (n - 1), and those of different pairs are uncorrelated
 * (Schott's test). Their sum is skewed, so it is held against a chi-square with few degrees. */
static double pooled_correlation(double squares, double pairs, double n) {
    double excess = squares / pairs - 1 / (n - 1);
    double z = excess / sqrt(2 * (n - 2) / ((n - 1) * (n - 1) * (n + 1) * pairs));
    double freedom = fmin(pairs, n * (n - 3) / 2) / 2;
    bool beyond = gsl_cdf_chisq_Q(freedom + z * sqrt(2 * freedom), freedom) < BMF_FALSE_ALARM;
    return beyond && excess > LEAST_POOLED * LEAST_POOLED ? sqrt(excess) : 0;
}

bmf_status bmf_inputs_find_correlation(const bmf_samples *samples, bmf_input_findings *found) {
    BMF_SCRATCH(scratch);
    size_t count = 0, dies = bmf_min(found->die_count, MOST_DIES);
    size_t *sound = BMF_NEW(&scratch, size_t, samples->terms->input_count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < samples->terms->input_count; k++)
        if (!found->inputs[k].fault || found->inputs[k].fault == BMF_INPUT_MOMENTS)
            sound[count++] = k;
    if (count < 2 || dies < LEAST_DIES)
        return BMF_OK;
    size_t block = count <= ALL_PAIRS ? count : BLOCK;
    bmf_matrix values = bmf_matrix_create(&scratch, dies, block);
    bmf_matrix strip = bmf_matrix_create(&scratch, block, BLOCK);
    double *work = BMF_NEW(&scratch, double, 2 * dies);
    BMF_TRY(bmf_arena_status(&scratch));
    double chance = BMF_FALSE_ALARM / ((double)count * (double)(block - 1) / 2);
    double least = fmax(LEAST_CORRELATION, bmf_critical_correlation(chance, dies));
    double least_by_rank = bmf_critical_correlation(sqrt(chance), dies), squares = 0, pairs = 0;
    for (size_t start = 0; start < count; start += block) {
        BMF_TRY(bmf_interrupt_check());
        size_t width = bmf_min(block, count - start);
        for (size_t j = 0; j < width; j++)
            gather(samples, found, sound[start + j], dies, bmf_matrix_column(values, j));
        pairs += (double)width * (double)(width - 1) / 2;
        for (size_t b = 0; b < width; b++) {
            if (b % BLOCK == 0) {
                size_t more = bmf_min(BLOCK, width - b);
                bmf_gemm(1, bmf_matrix_columns(values, 0, b + more), BMF_TRANSPOSED,
                         bmf_matrix_columns(values, b, more), BMF_AS_IS, 0,
                         bmf_matrix_block(strip, 0, 0, b + more, more));
            }
            const double *r = bmf_matrix_column(strip, b % BLOCK);
            squares += bmf_dot(r, r, b);
            for (size_t a = 0; a < b; a++) {
                if (fabs(r[a]) <= least)
                    continue;
                /* Two skewed inputs can owe a correlation to one die; their ranks cannot. */
                bool leads = fabs(r[a]) > fabs(found->correlation);
                if (leads && fabs(gsl_stats_spearman(bmf_matrix_column(values, a), 1,
                                                     bmf_matrix_column(values, b), 1, dies, work)) <
                                 least_by_rank)
                    continue;
                found->pair_count++;
                if (leads) {
                    found->correlation = r[a];
                    found->pair[0] = sound[start + a];
                    found->pair[1] = sound[start + b];
                }
            }
        }
    }
    if (count >= 10)
        found->pooled_correlation = pooled_correlation(squares, pairs, (double)dies);
    return BMF_OK;
}
