#include "solve/shape/warp_search.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "core/threads.h"

enum { REFINEMENTS = 5 };

/* In deviance. The logarithm and the other powers are what devices do, and they extrapolate better
 * than a fitted threshold, so they win a close contest. */
static const double FOR_POWER = 2, FOR_LOGARITHM = 4;

bmf_status bmf_metric_describe(const double *values, size_t count, bmf_arena *arena,
                               bmf_metric *metric) {
    double *y = BMF_NEW(arena, double, 2 * count), *sorted = y + count;
    BMF_TRY(bmf_arena_status(arena));
    *metric = (bmf_metric){.y = y};
    for (size_t i = 0; i < count; i++)
        if (isfinite(values[i])) {
            sorted[metric->count] = values[i];
            y[metric->count++] = values[i];
        }
    if (!metric->count)
        return BMF_OK;
    gsl_stats_minmax(&metric->least, &metric->most, y, 1, metric->count);
    metric->median = gsl_stats_median(sorted, 1, metric->count);
    metric->spread = bmf_spread(y, metric->count, bmf_mean(y, metric->count));
    return BMF_OK;
}

bmf_status bmf_samples_metric(const bmf_samples *samples, bmf_arena *arena, bmf_metric *metric) {
    double *y = BMF_NEW(arena, double, samples->count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < samples->count; i++)
        y[i] = samples->observed[samples->row[i]];
    return bmf_metric_describe(y, samples->count, arena, metric);
}

/* The straight ends begin well outside the samples. They come sooner where the curve would soon
 * reach a bound that the samples cannot vouch for. */
static bmf_warp make_warp(const bmf_metric *metric, double power, double shift) {
    bmf_warp warp = {.power = power, .shift = shift, .scale = metric->median - shift};
    double a = (metric->least - shift) / warp.scale, b = (metric->most - shift) / warp.scale;
    if (!(fmin(a, b) > 1e-100 && fmax(a, b) < 1e100) || power == 1)
        return (bmf_warp){0};
    warp.low = fmin(a, b) * (shift == 0 && power <= 0 ? 1e-6 : 0.1);
    warp.high = fmax(a, b) * (shift != 0 ? 4 : power < -0.25 ? 2 : 1e3);
    double mean = 0, product = 1; /* one logarithm serves many factors */
    for (size_t i = 0; i < metric->count; i++) {
        product *= (metric->y[i] - shift) / warp.scale;
        if (product < 1e-200 || product > 1e200 || i + 1 == metric->count) {
            mean += log(product) / (double)metric->count;
            product = 1;
        }
    }
    warp.centre = metric->median;
    warp.gain = warp.scale * exp((1 - power) * mean);
    return warp;
}

double bmf_warp_bend(const bmf_warp *warp, const bmf_metric *metric) {
    return bmf_warp_is_identity(warp)
               ? 0
               : (1 - warp->power) * metric->spread / (metric->median - warp->shift);
}

typedef enum { POWER, THRESHOLD_BELOW, THRESHOLD_ABOVE, FAMILIES } family;

/* The parameter is the power, or the logarithm of the threshold's gap to the samples in spreads. */
static const struct {
    double first, step;
    size_t count;
} GRIDS[FAMILIES] = {{-3, 0.5, 15}, {-4, 1, 9}, {-4, 1, 9}};

static bmf_warp member(const bmf_metric *metric, family kind, double parameter) {
    if (kind == POWER)
        return make_warp(metric, parameter, 0);
    double gap = metric->spread * exp(parameter);
    return make_warp(metric, 0, kind == THRESHOLD_BELOW ? metric->least - gap : metric->most + gap);
}

bmf_warp bmf_warp_carry(const bmf_warp *warp, const bmf_metric *from, const bmf_metric *to) {
    double bend = bmf_warp_bend(warp, from);
    if (!isfinite(bend) || bend == 0 || !(to->spread > 0))
        return (bmf_warp){0};
    if (warp->shift == 0 && to->least * to->most > 0)
        return member(to, POWER, warp->power);
    double reach = (bend > 0 ? to->median - to->least : to->most - to->median) / to->spread;
    return member(to, bend > 0 ? THRESHOLD_BELOW : THRESHOLD_ABOVE,
                  log(fmax(1 / fabs(bend) - reach, 0.1)));
}

/* The rows are sorted by state. */
void bmf_warp_targets(const bmf_warp *warp, const bmf_metric *metric, const size_t *state,
                      double *t) {
    for (size_t first = 0, end = 0; first < metric->count; first = end) {
        for (; end < metric->count && state[end] == state[first]; end++)
            t[end] = bmf_warp_apply(warp, metric->y[end]);
        double mean = bmf_mean(t + first, end - first);
        for (size_t i = first; i < end; i++)
            t[i] = (t[i] - mean) / metric->spread;
    }
}

double bmf_warp_deviance(const bmf_warp *warp, const bmf_metric *metric, const bmf_kriging *kriging,
                         double *work) {
    double free = 0;
    for (size_t i = 1; i < metric->count; i++)
        free += kriging->state[i] == kriging->state[i - 1];
    bmf_warp_targets(warp, metric, kriging->state, work);
    double deviance = free * log(bmf_kriging_square(kriging, work));
    return isfinite(deviance) ? deviance : INFINITY;
}

typedef struct {
    const bmf_metric *metric;
    const bmf_kriging *kriging;
    double *work;
    family kind;
    double least, parameter, deviance;
} search;

static void consider(search *s, double parameter) {
    double last = GRIDS[s->kind].first + GRIDS[s->kind].step * (double)(GRIDS[s->kind].count - 1);
    if (parameter < fmax(GRIDS[s->kind].first, s->least) || parameter > last)
        return;
    bmf_warp warp = member(s->metric, s->kind, parameter);
    double deviance = bmf_warp_deviance(&warp, s->metric, s->kriging, s->work);
    if (deviance < s->deviance) {
        s->deviance = deviance;
        s->parameter = parameter;
    }
}

static void search_family(void *context, size_t index) {
    search *s = (search *)context + index;
    double step = GRIDS[s->kind].step;
    for (size_t k = 0; k < GRIDS[s->kind].count; k++)
        consider(s, GRIDS[s->kind].first + step * (double)k);
    for (int round = 0; round < REFINEMENTS; round++) {
        double centre = s->parameter;
        consider(s, centre - (step /= 2));
        consider(s, centre + step);
    }
    if (s->kind == POWER) {
        s->deviance += FOR_LOGARITHM;
        consider(s, 0);
        s->deviance -= FOR_LOGARITHM + FOR_POWER;
    }
}

bmf_status bmf_warp_search(const bmf_metric *metric, const bmf_kriging *kriging, double least_power,
                           bool with_thresholds, bmf_warp *warp) {
    BMF_SCRATCH(scratch);
    search searches[FAMILIES], best = {.parameter = 1, .deviance = INFINITY};
    size_t count = 0;
    bool one_sign = metric->least > 0 || metric->most < 0;
    for (family kind = POWER; kind < FAMILIES; kind++)
        if (kind == POWER ? one_sign : with_thresholds)
            searches[count++] = (search){.metric = metric,
                                         .kriging = kriging,
                                         .work = BMF_NEW(&scratch, double, metric->count),
                                         .kind = kind,
                                         .least = kind == POWER ? least_power : -INFINITY,
                                         .deviance = INFINITY};
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_parallel_each(count, search_family, searches);
    for (size_t k = 0; k < count; k++)
        best = searches[k].deviance < best.deviance ? searches[k] : best;
    *warp = member(metric, best.kind, best.parameter);
    return BMF_OK;
}
