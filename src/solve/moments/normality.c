/* Whether populations are as normal as the estimates take them to be. Each test is made of every
 * population alone, and of all together, since a handful of values shows nothing by itself. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "core/matrix.h"
#include "solve/moments/priors.h"

enum { FEWEST_FOR_SKEW = 3, FEWEST_FOR_MODES = 5, FEWEST_ALONE = 12, FEWEST_IN_MODE = 3 };
/* The chance that one test raises a false alarm about a table. */
static const double ALARM = 0.002;
/* A smaller skewness hardly moves a tail. */
static const double LEAST_SKEWNESS = 0.25;
/* A normal population has a separation of 1.3, and a flat one 1.7. */
static const double LEAST_SEPARATION = 1.9, SEPARATION_DESPITE_SKEW = 2.3;

/* Sums over populations. A skewness is weighted by the inverse of its variance if normal. */
typedef struct {
    double weight, skewness, fourth_cumulant;
    double freedom, split, separation; /* the last two are weighted by the freedom */
    double fewest_in_mode;
} evidence;

/* Values that differ by a single `step` look skewed through rounding alone, so they count less. */
static void add_skewness(const double *x, size_t count, double mean, double squares, double step,
                         evidence *e) {
    double n = (double)count, cubes = 0, weight = (n + 1) * (n + 3) / (6 * (n - 2));
    for (size_t i = 0; i < count; i++)
        cubes += (x[i] - mean) * (x[i] - mean) * (x[i] - mean);
    double kurtosis = 18 * weight * (n * n + 27 * n - 70) / ((n + 5) * (n + 7) * (n + 9));
    e->weight += weight;
    e->skewness += weight * cubes / n / pow(squares / n + step * step / 12, 1.5);
    e->fourth_cumulant += (kurtosis - 3) * weight * weight;
}

/* Cuts the sorted values where the two parts leave the least variance (Engelman and Hartigan).
 * Rounding to `step` makes clusters of its own, so its variance stays within the parts. */
static void add_split(const double *x, size_t count, double mean, double squares, double step,
                      evidence *e) {
    double n = (double)count, below = 0, between = 0, rounding = step * step / 12;
    size_t cut = 1;
    for (size_t i = 1; i < count; i++) {
        below += x[i - 1] - mean;
        double explained = below * below * n / ((double)i * (n - (double)i));
        cut = explained > between ? i : cut;
        between = fmax(between, explained);
    }
    double low = bmf_mean(x, cut), high = bmf_mean(x + cut, count - cut);
    double widths = hypot(bmf_spread(x, cut, low), sqrt(rounding)) +
                    hypot(bmf_spread(x + cut, count - cut, high), sqrt(rounding));
    /* For normal values this has about the mean 0 and the variance 1 / (n - 2). */
    double excess = log(squares / (fmax(squares - between, 0) + n * rounding)) + log(1 - M_2_PI) -
                    2.4 / (n - 2);
    e->freedom += n - 2;
    e->split += (n - 2) * fmin(excess, 2);
    e->separation += (n - 2) * (high - low) / widths;
    e->fewest_in_mode = (double)bmf_min(cut, count - cut);
}

/* D'Agostino's normal score, which allows for the long tails of a sample's skewness. */
static double skewness_score(const evidence *e) {
    double z = e->skewness / sqrt(e->weight), excess = e->fourth_cumulant / pow(e->weight, 2);
    if (excess < 1e-6)
        return z;
    double square = sqrt(2 * excess + 4) - 1;
    return asinh(z * sqrt((square - 1) / 2)) / sqrt(log(square) / 2);
}

static bmf_departure judge(const evidence *e, double alarm) {
    bool skewed = e->weight > 0 && fabs(e->skewness) > LEAST_SKEWNESS * e->weight &&
                  fabs(skewness_score(e)) > gsl_cdf_ugaussian_Qinv(alarm / 2);
    bool split = e->freedom >= FEWEST_ALONE - 2 && e->separation > LEAST_SEPARATION * e->freedom &&
                 e->split > gsl_cdf_ugaussian_Qinv(alarm / 2) * sqrt(e->freedom);
    /* A long tail splits well too, and a small second mode shows only as skew. */
    if (skewed ? e->fewest_in_mode >= FEWEST_IN_MODE &&
                     e->separation > SEPARATION_DESPITE_SKEW * e->freedom
               : split)
        return BMF_TWO_MODES;
    return !skewed ? BMF_LOOKS_NORMAL : e->skewness > 0 ? BMF_SKEWED_HIGH : BMF_SKEWED_LOW;
}

void bmf_normality_check(double *values, double step, size_t count, bmf_moments *result) {
    evidence all = {0};
    double tests = 0;
    for (size_t i = 0; i < count; i++)
        tests += result->estimates[i].n >= FEWEST_ALONE;
    for (size_t i = 0; i < count; values += result->estimates[i++].n) {
        size_t n = result->estimates[i].n;
        gsl_sort(values, 1, n);
        if (n < FEWEST_FOR_SKEW || values[0] == values[n - 1])
            continue;
        double mean = bmf_mean(values, n),
               squares = (double)n * pow(bmf_spread(values, n, mean), 2);
        evidence own = {0};
        add_skewness(values, n, mean, squares, step, &own);
        if (n >= FEWEST_FOR_MODES)
            add_split(values, n, mean, squares, step, &own);
        if (n >= FEWEST_ALONE)
            result->estimates[i].departure = judge(&own, ALARM / tests);
        if (result->estimates[i].departure != BMF_LOOKS_NORMAL)
            continue;
        all.weight += own.weight;
        all.skewness += own.skewness;
        all.fourth_cumulant += own.fourth_cumulant;
        all.freedom += own.freedom;
        all.split += own.split;
        all.separation += own.separation;
    }
    result->departure = judge(&all, ALARM);
}
