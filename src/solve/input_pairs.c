/* Tests the independence of the inputs: copies among all of them, and correlations. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "core/linalg.h"
#include "core/random.h"
#include "core/single.h"
#include "core/threads.h"
#include "solve/input_checks.h"

/* Up to ALL_PAIRS inputs every pair is tested. Beyond that only those within a block of neighbours
 * are, so that the cost stays in proportion to the table. */
enum { ALL_PAIRS = 1300, BLOCK = 64, MOST_DIES = 400, LEAST_DIES = 6 };
enum { SIGNATURE_ROWS = 32, MOST_NEIGHBOURS = 8, STRIP = 16 };
/* Weaker correlations are not reported, however sure they are. */
static const double LEAST_CORRELATION = 0.2, LEAST_POOLED = 0.05;

/* Gives the values a mean of 0 and a length of 1, or makes them all 0. */
static void standardise(double *values, size_t count) {
    double mean = bmf_mean(values, count);
    double length = bmf_spread(values, count, mean) * sqrt((double)count);
    double scale = isnormal(length) ? 1 / length : 0;
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        values[i] = (values[i] - mean) * scale;
}

/* r sqrt((n - 2) / (1 - r^2)) has Student's distribution. */
double bmf_critical_correlation(double chance, size_t dies) {
    double freedom = (double)dies - 2, t = gsl_cdf_tdist_Qinv(chance / 2, freedom);
    return isfinite(t) ? t / hypot(t, sqrt(freedom)) : 1;
}

/* Copies have the same projection on any direction, so sorting by one brings them together. A
 * second direction spares most of the full comparisons. */
bmf_status bmf_inputs_find_copies(const bmf_samples *samples, bmf_input_findings *found) {
    BMF_SCRATCH(scratch);
    size_t inputs = samples->terms->input_count, rows = bmf_min(samples->count, SIGNATURE_ROWS);
    double *keys = BMF_NEW(&scratch, double, 2 * inputs), direction[2 * SIGNATURE_ROWS];
    size_t *order = BMF_NEW(&scratch, size_t, inputs);
    BMF_TRY(bmf_arena_status(&scratch));
    size_t dies = found->die_count ? found->die_count : samples->count;
    if (dies < 4)
        return BMF_OK;
    double chance = BMF_FALSE_ALARM / ((double)inputs * (double)inputs);
    double least = fmax(1 - 1e-7, bmf_critical_correlation(chance, dies));
    double near = fmin(1e-3, 0.1 / (double)inputs), *second_keys = keys + inputs;
    for (size_t i = 0; i < 2 * rows; i++)
        direction[i] = (double)(bmf_mix(i + 1) >> 11) * 0x1p-52 - 1;
    for (size_t k = 0; k < inputs; k++) {
        double values[SIGNATURE_ROWS];
        for (size_t i = 0; i < rows; i++)
            values[i] = samples->inputs[k][i * samples->count / rows];
        standardise(values, rows);
        keys[k] = fabs(bmf_dot(values, direction, rows));
        second_keys[k] = fabs(bmf_dot(values, direction + rows, rows));
    }
    gsl_sort_index(order, keys, 1, inputs);
    for (size_t a = 0; a < inputs; a++)
        for (size_t b = a + 1; b < bmf_min(inputs, a + MOST_NEIGHBOURS); b++) {
            size_t first = bmf_min(order[a], order[b]), second = bmf_max(order[a], order[b]);
            if (!(keys[order[b]] - keys[order[a]] < near))
                break;
            if (!found->inputs[first].fault && !found->inputs[second].fault &&
                fabs(second_keys[first] - second_keys[second]) < 0.01 &&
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
    const double *from = samples->inputs[input];
    const bmf_input_finding *measured = &found->inputs[input];
    double scale = 1 / (measured->sigma * sqrt((double)dies - 1));
    if (dies == found->die_count && isnormal(scale)) {
        for (size_t i = 0; i < dies; i++)
            values[i] = (from[found->dies[i]] - measured->mean) * scale;
        return;
    }
    for (size_t i = 0; i < dies; i++)
        values[i] = from[found->dies[i * found->die_count / dies]];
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

typedef struct {
    const bmf_samples *samples;
    size_t dies;
    double least, least_by_rank;
    double *work; /* for four times the dies */
} pair_test;

/* Two skewed inputs can owe a correlation to one die; their ranks cannot. */
static void note_pair(const pair_test *test, size_t a, size_t b, double r,
                      bmf_input_findings *found) {
    if (fabs(r) > fabs(found->correlation)) {
        double *first = test->work, *second = first + test->dies;
        gather(test->samples, found, a, test->dies, first);
        gather(test->samples, found, b, test->dies, second);
        if (fabs(gsl_stats_spearman(first, 1, second, 1, test->dies, second + test->dies)) <
            test->least_by_rank)
            return;
        found->correlation = bmf_dot(first, second, test->dies);
        found->pair[0] = a;
        found->pair[1] = b;
    }
    found->pair_count++;
}

typedef struct {
    const pair_test *test;
    const bmf_input_findings *found;
    const size_t *inputs;
    size_t count;
    float *values; /* a row for each input, and a column for each die */
} gathering;

/* A strip of inputs is written together, since each die's values share a cache line. */
static void gather_strip(void *context, size_t strip) {
    const gathering *all = context;
    size_t first = strip * STRIP, width = bmf_min(STRIP, all->count - first);
    double own[STRIP][MOST_DIES];
    for (size_t k = 0; k < width; k++)
        gather(all->test->samples, all->found, all->inputs[first + k], all->test->dies, own[k]);
    for (size_t i = 0; i < all->test->dies; i++)
        for (size_t k = 0; k < width; k++)
            all->values[i * all->count + first + k] = (float)own[k][i];
}

/* Tests each pair of these inputs, and gives the sum of their squared correlations. Those are in
 * single precision, or this test would cost more than many a fit. */
static double test_pairs(const pair_test *test, const size_t *inputs, size_t count, float *values,
                         float *correlations, bmf_input_findings *found) {
    bmf_parallel_each((count + STRIP - 1) / STRIP, gather_strip,
                      &(gathering){test, found, inputs, count, values});
    bmf_single_products(values, count, test->dies, correlations);
    double squares = 0;
    float least = (float)test->least;
    for (size_t a = 0; a < count; a++) {
        const float *r = correlations + a * count;
        float own = 0;
        int beyond = 0;
#pragma omp simd reduction(+ : own, beyond)
        for (size_t b = a + 1; b < count; b++) {
            own += r[b] * r[b];
            beyond += fabsf(r[b]) > least;
        }
        squares += own;
        for (size_t b = a + 1; beyond && b < count; b++)
            if (fabsf(r[b]) > least)
                note_pair(test, inputs[a], inputs[b], r[b], found);
    }
    return squares;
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
    double chance = BMF_FALSE_ALARM / ((double)count * (double)(block - 1) / 2);
    pair_test test = {
        samples, dies, fmax(LEAST_CORRELATION, bmf_critical_correlation(chance, dies)),
        bmf_critical_correlation(sqrt(chance), dies), BMF_NEW(&scratch, double, 4 * dies)};
    float *values = BMF_NEW(&scratch, float, (dies + block) * block);
    BMF_TRY(bmf_arena_status(&scratch));
    double squares = 0, pairs = 0;
    for (size_t start = 0; start < count; start += block) {
        BMF_TRY(bmf_interrupt_check());
        size_t width = bmf_min(block, count - start);
        pairs += (double)width * (double)(width - 1) / 2;
        squares += test_pairs(&test, sound + start, width, values, values + dies * block, found);
    }
    if (count >= 10)
        found->pooled_correlation = pooled_correlation(squares, pairs, (double)dies);
    return BMF_OK;
}
