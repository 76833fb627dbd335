/* Finds populations unlike the rest, in mean or in variance. After Rosner's generalised extreme
 * studentised deviate test: the candidates are ranked from the median outward, and each is judged
 * against those further in, so that outliers cannot hide one another. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

#include "core/matrix.h"
#include "solve/moments/priors.h"

/* The chance, in each of the two tests, of flagging anything when nothing is amiss. */
static const double FALSE_ALARM = 0.005;

typedef struct {
    size_t population;
    double value, error_variance, distance;
} candidate;

typedef struct {
    double count, mean, squares, error_variance;
} insiders;

static int by_distance(const void *one, const void *other) {
    const candidate *a = one, *b = other;
    if (a->distance != b->distance)
        return a->distance < b->distance ? -1 : 1;
    return a->population < b->population ? -1 : 1;
}

static void rank(candidate *candidates, size_t count, double *work) {
    for (size_t i = 0; i < count; i++)
        work[i] = candidates[i].value;
    double median = gsl_stats_median(work, 1, count);
    for (size_t i = 0; i < count; i++)
        work[i] = fabs(candidates[i].value - median);
    double spread = 1.4826 * gsl_stats_median(work, 1, count);
    for (size_t i = 0; i < count; i++)
        candidates[i].distance = fabs(candidates[i].value - median) /
                                 sqrt(spread * spread + candidates[i].error_variance);
    qsort(candidates, count, sizeof *candidates, by_distance);
}

static void admit(insiders *core, candidate next) {
    double gap = next.value - core->mean;
    core->count++;
    core->mean += gap / core->count;
    core->squares += gap * (next.value - core->mean);
    core->error_variance += (next.error_variance - core->error_variance) / core->count;
}

static bool stands_out(const insiders *core, candidate next, size_t tested) {
    double excess = fmax(0, core->squares / (core->count - 1) - core->error_variance);
    double variance = excess + next.error_variance + (excess + core->error_variance) / core->count;
    double t = fabs(next.value - core->mean) / sqrt(variance);
    return 2 * gsl_cdf_tdist_Q(t, core->count - 1) * (double)tested < FALSE_ALARM;
}

/* At most a third can be outliers, and at least three populations must remain to judge them
 * against. */
static void screen(candidate *candidates, size_t count, double *work, bmf_outlier kind,
                   bmf_outlier *flags) {
    if (count < 4)
        return;
    rank(candidates, count, work);
    insiders core = {0};
    for (size_t i = 0; i < count; i++)
        if (i >= bmf_max(3, count - count / 3) && stands_out(&core, candidates[i], count))
            flags[candidates[i].population] = kind;
        else
            admit(&core, candidates[i]);
}

/* The median of the sample variances, each corrected for the skew of its distribution. */
static double typical_variance(const bmf_population *populations, size_t count, double *work) {
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        double freedom = populations[i].n - 1;
        if (freedom > 0)
            work[used++] = populations[i].squares / (freedom * pow(1 - 2 / (9 * freedom), 3));
    }
    return gsl_stats_median(work, 1, used);
}

/* The signed root of the deviance of a sample variance, which is close to standard normal. */
static double variance_score(bmf_population population, double typical) {
    double freedom = population.n - 1, ratio = population.squares / freedom / typical;
    double deviance = fmax(0, freedom * (ratio - 1 - log(ratio)));
    return copysign(sqrt(deviance), ratio - 1) + sqrt(2 / (9 * freedom));
}

bmf_status bmf_outliers_find(const bmf_population *populations, size_t count, bmf_outlier *flags) {
    BMF_SCRATCH(scratch);
    candidate *candidates = BMF_NEW(&scratch, candidate, count);
    double *work = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    double typical = typical_variance(populations, count, work);
    size_t used = 0;
    for (size_t i = 0; i < count; i++)
        if (populations[i].n > 1)
            candidates[used++] = (candidate){i, variance_score(populations[i], typical), 1, 0};
    screen(candidates, used, work, BMF_OUTLYING_VARIANCE, flags);
    used = 0;
    for (size_t i = 0; i < count; i++)
        if (populations[i].n > 0 && flags[i] == BMF_TYPICAL)
            candidates[used++] = (candidate){i, populations[i].mean, typical / populations[i].n, 0};
    screen(candidates, used, work, BMF_OUTLYING_MEAN, flags);
    return BMF_OK;
}
