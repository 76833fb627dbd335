/* The posterior of a bend, on a grid. Its likelihood is that of a straight line through the bent
 * samples against their held-out predictions, with the bend's Jacobian. */
#include "analyze/bend.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

#include "core/linalg.h"

enum { SKEW_STEPS = 40, WEIGHT_STEPS = 6, LEAST_ROWS = 4, MOST_ROWS = 1000 };
enum { SKEWS = 2 * SKEW_STEPS + 1, WEIGHTS = 2 * WEIGHT_STEPS + 1, CELLS = SKEWS * WEIGHTS };

/* Below this 1 + skew z, the logarithm goes on as a straight line: no sample can prove a bound. */
static const double FLOOR = 0.02;
/* In spreads. Far outside the samples, the way back would overflow. */
static const double FARTHEST = 1e9;
/* Held-out misses are neither independent nor normal, so they count for less than their number. */
static const double TEMPER = 0.75;
/* A state's spread is pooled with the others', as if they gave it so many more samples. */
static const double POOLING = 4;

/* Beyond the samples only the model's form speaks. The sigma of a flare is these shares of how much
 * the metric bends within them, and of the model's error, plus a part for curves, up to a most. */
static const double FLARE_OF_BEND = 0.8, FLARE_OF_ERROR = 0.15, FLARE_OF_CURVES = 0.1,
                    MOST_FLARE = 0.3;
/* A current or a time whose samples come near 0 often flattens out before it gets there. So this
 * share of the draws flares on that side as a logarithm would, if 0 is within so many spreads. */
static const double FLATTENING = 0.3, NEAR_ZERO = 4;
/* A skew whose deviance is so much worse than the best is not tried with other weights. */
static const double HOPELESS = 60;

static double unskew(double skew, double z) {
    double u = 1 + skew * z;
    return skew == 0 ? z : (u > FLOOR ? log(u) : log(FLOOR) + u / FLOOR - 1) / skew;
}

static double lighten(double weight, double v) {
    return weight == 0 ? v : (weight > 0 ? asinh(weight * v) : sinh(weight * v)) / weight;
}

/* `direction` is 1 for the way from the metric, and -1 for the way back. */
static double flare(const bmf_bend *bend, double direction, double z) {
    size_t side = z > 0;
    double sign = side ? 1 : -1, beyond = sign * (z - bend->edges[side]);
    double rate = direction * bend->flares[side];
    if (!(beyond > 0) || rate == 0)
        return z;
    return bend->edges[side] +
           sign * (rate > 0 ? log1p(rate * beyond) / rate : expm1(-rate * beyond) / -rate);
}

double bmf_bend_apply(const bmf_bend *bend, double t) {
    if (bend->gain == 0)
        return t;
    double z = flare(bend, 1, (t - bend->centre) / bend->spread);
    double v = lighten(bend->weight, unskew(bend->skew, z));
    return bend->centre + bend->spread * bend->gain * (v - bend->offset);
}

double bmf_bend_invert(const bmf_bend *bend, double value) {
    if (bend->gain == 0)
        return value;
    double z = (value - bend->centre) / (bend->spread * bend->gain) + bend->offset;
    z = lighten(-bend->weight, z);
    if (bend->skew != 0) {
        double power = bend->skew * z, beyond = power - log(FLOOR);
        z = (beyond > 0 ? expm1(power) : FLOOR * (1 + beyond) - 1) / bend->skew;
    }
    return bend->centre + bend->spread * fmin(FARTHEST, fmax(-FARTHEST, flare(bend, -1, z)));
}

/* The training rows, in spreads from their state's mean. */
typedef struct {
    size_t count;
    double *observed, *predicted, *centres, *spreads;
    double edges[2], warping; /* the extremes, and the skew of the model's warp between them */
    double zero;              /* on the warped scale, if the samples all have one sign; else NaN */
} pairs;

/* A prediction that saw its own row hugs it, and hides a bend. Its miss is stretched to the size
 * that a held-out one would have. */
static double stretch_of(const bmf_model *model, const pairs *rows, const size_t *state) {
    double noise = 0, misses = 0;
    for (size_t i = 0; i < rows->count; i++) {
        noise += model->noise[state[i]];
        misses += pow(rows->observed[i] - rows->predicted[i], 2);
    }
    if (model->training.held_out || !(misses > 0 && noise > misses))
        return 1;
    return model->posterior.known ? noise / misses : sqrt(noise / misses);
}

static bmf_status gather(const bmf_model *model, bmf_arena *arena, pairs *rows) {
    const bmf_training *training = &model->training;
    size_t states = model->states.count, *state = BMF_NEW(arena, size_t, training->rows);
    double *counts = BMF_NEW(arena, double, states), pooled = 0;
    double least = INFINITY, most = -INFINITY;
    *rows = (pairs){.observed = BMF_NEW(arena, double, training->rows),
                    .predicted = BMF_NEW(arena, double, training->rows),
                    .centres = BMF_NEW(arena, double, states),
                    .spreads = BMF_NEW(arena, double, states)};
    BMF_TRY(bmf_arena_status(arena));
    /* Chosen rows say nothing of how dies spread. Only where there is nothing else do they serve,
     * since to have no doubt at all would be worse. */
    size_t dies = 0;
    for (size_t i = 0; i < training->rows; i++)
        dies += !training->chosen[i] && isfinite(training->predicted[i]);
    for (size_t i = 0; i < training->rows; i++) {
        size_t s = training->state[i];
        if (s >= states || !isfinite(training->observed[i] + training->predicted[i]) ||
            (training->chosen[i] && dies >= LEAST_ROWS))
            continue;
        double t = bmf_warp_apply(&model->warp, training->observed[i]), gap = t - rows->centres[s];
        rows->centres[s] += gap / ++counts[s];
        rows->spreads[s] += gap * (t - rows->centres[s]);
        pooled += gap * (t - rows->centres[s]);
        least = fmin(least, training->observed[i]);
        most = fmax(most, training->observed[i]);
        state[rows->count] = s;
        rows->observed[rows->count] = t;
        rows->predicted[rows->count++] = bmf_warp_apply(&model->warp, training->predicted[i]);
    }
    double stretch = stretch_of(model, rows, state);
    for (size_t s = 0; s < states; s++)
        rows->spreads[s] = sqrt((rows->spreads[s] + POOLING * pooled / (double)rows->count) /
                                (counts[s] + POOLING));
    size_t all = isnormal(pooled) ? rows->count : 0;
    for (size_t i = 0; i < all; i++) {
        double z = (rows->observed[i] - rows->centres[state[i]]) / rows->spreads[state[i]];
        rows->edges[0] = fmin(rows->edges[0], z);
        rows->edges[1] = fmax(rows->edges[1], z);
    }
    rows->warping = log(bmf_warp_slope(&model->warp, least) / bmf_warp_slope(&model->warp, most)) /
                    (rows->edges[1] - rows->edges[0]);
    rows->zero = least > 0 || most < 0 ? bmf_warp_apply(&model->warp, 0) : NAN;
    rows->count = bmf_min(all, MOST_ROWS);
    for (size_t k = 0; k < rows->count; k++) {
        size_t i = k * all / rows->count, s = state[i];
        double miss = stretch * (rows->observed[i] - rows->predicted[i]) / rows->spreads[s];
        rows->observed[k] = (rows->observed[i] - rows->centres[s]) / rows->spreads[s];
        rows->predicted[k] = rows->observed[k] - miss;
    }
    return BMF_OK;
}

/* Sets the bend's offset and gain, and returns its deviance. `work` has room for the rows. */
static double judge(const pairs *rows, const double *unskewed, bmf_bend *bend, double *work) {
    size_t count = rows->count;
    double jacobian = 0, weight = bend->weight, along = 0, across = 0;
    for (size_t i = 0; i < count; i++) {
        work[i] = lighten(weight, unskewed[i]);
        double size = weight * (weight > 0 ? unskewed[i] : work[i]);
        double slope = weight > 0 ? 1 / sqrt(1 + size * size) : sqrt(1 + size * size);
        jacobian += log(slope / fmax(FLOOR, 1 + bend->skew * rows->observed[i]));
    }
    bend->offset = bmf_mean(work, count);
    bend->gain = bmf_spread(rows->observed, count, 0) / bmf_spread(work, count, bend->offset);
    double centre = bmf_mean(rows->predicted, count), misses = 1e-24;
    for (size_t i = 0; i < count; i++) {
        along += (rows->predicted[i] - centre) * (work[i] - bend->offset);
        across += pow(rows->predicted[i] - centre, 2);
    }
    /* A model that has learned nothing predicts the others' mean, which falls as a sample rises. */
    double slope = along > 0 ? along / across : 0;
    for (size_t i = 0; i < count; i++)
        misses += pow(work[i] - bend->offset - slope * (rows->predicted[i] - centre), 2);
    double deviance = (double)(count - 2) * (log(misses) - 2 * jacobian / (double)count);
    return isfinite(deviance) ? deviance : INFINITY;
}

/* The grids are finest near 0. */
static double skew_at(double step) {
    return 0.02 * sinh(step / 7.5);
}

static double weight_at(double step) {
    return 0.08 * step * (1 + fabs(step) / 12);
}

/* Most circuits are nearly straight, and the others reach as far as a wide lognormal. A warp was
 * fitted to samples, so no credit goes to its being exactly right. The more a metric bends, the
 * less likely it is that a skew is all there is to it. */
static double prior_of(const pairs *rows, double skew_step, double weight_step) {
    double skew = skew_at(skew_step), width = skew_at(skew_step + 0.5) - skew_at(skew_step - 0.5);
    double straight = rows->warping == 0 ? 0.65 : 0;
    double density = straight * gsl_ran_gaussian_pdf(skew, 0.015) +
                     (1 - straight) * gsl_ran_laplace_pdf(skew, 0.3);
    double weighted = fmin(2, 0.08 + 8 * fabs(rows->warping + skew));
    double share = weight_step == 0 ? 1 : weighted * exp(-0.4 * fabs(weight_step));
    /* The exponentials of all the steps add up to 3.7. */
    return density * width * share / (1 + 3.7 * weighted);
}

/* Fills one skew's cells, for the weights up to `steps` from 0. */
static void judge_skew(const pairs *rows, int skew_step, int steps, bmf_bend *cells,
                       double *deviances, double *work) {
    double skew = skew_at(skew_step);
    for (size_t i = 0; i < rows->count; i++)
        work[i] = unskew(skew, rows->observed[i]);
    for (int w = -WEIGHT_STEPS; w <= WEIGHT_STEPS; w++) {
        int c = CELLS / 2 + skew_step * WEIGHTS + w;
        cells[c] = (bmf_bend){.skew = skew, .weight = weight_at(w)};
        deviances[c] =
            abs(w) <= steps ? judge(rows, work, &cells[c], work + rows->count) : INFINITY;
    }
}

/* Returns the cell of the likeliest skew, with no weight. */
static size_t judge_skews(const pairs *rows, bmf_bend *cells, double *deviances, double *work) {
    for (int k = -SKEW_STEPS; k <= SKEW_STEPS; k++)
        judge_skew(rows, k, 0, cells, deviances, work);
    return gsl_stats_min_index(deviances, 1, CELLS);
}

static void move_worst_to_end(const pairs *rows) {
    double *y = rows->observed, *predicted = rows->predicted;
    size_t worst = 0, last = rows->count - 1;
    for (size_t i = 0; i <= last; i++)
        worst = fabs(y[i] - predicted[i]) > fabs(y[worst] - predicted[worst]) ? i : worst;
    double pair[] = {y[worst], predicted[worst]};
    y[worst] = y[last];
    predicted[worst] = predicted[last];
    y[last] = pair[0];
    predicted[last] = pair[1];
}

static void measure_misses(const pairs *rows, double *sizes, bmf_bend_finding *finding) {
    for (size_t i = 0; i < rows->count; i++)
        sizes[i] = fabs(rows->observed[i] - rows->predicted[i]);
    double r = gsl_stats_correlation(sizes, 1, rows->predicted, 1, rows->count);
    finding->fan = fabs(r) < 1 ? atanh(r) * sqrt((double)rows->count - 3) : 0;
    finding->error = bmf_spread(sizes, rows->count, 0);
}

/* `chances` gets the posterior's cumulative sums. */
static bmf_status survey(const pairs *rows, bmf_bend *cells, double *chances,
                         bmf_bend_finding *finding) {
    BMF_SCRATCH(scratch);
    double *work = BMF_NEW(&scratch, double, 2 * rows->count), sum = 0;
    double *deviances = BMF_NEW(&scratch, double, CELLS), *unweighted = deviances + CELLS / 2;
    BMF_TRY(bmf_arena_status(&scratch));
    /* One wild run widens the interval, but is no finding of a bend. */
    move_worst_to_end(rows);
    pairs tame = *rows;
    tame.count--;
    size_t best = judge_skews(&tame, cells, deviances, work);
    *finding =
        (bmf_bend_finding){.skew = cells[best].skew, .evidence = *unweighted - deviances[best]};
    measure_misses(&tame, work, finding);
    double least = deviances[judge_skews(rows, cells, deviances, work)];
    finding->evidence = fmin(finding->evidence, *unweighted - least);
    for (int k = -SKEW_STEPS; k <= SKEW_STEPS; k++)
        if (unweighted[(ptrdiff_t)k * WEIGHTS] < least + HOPELESS)
            judge_skew(rows, k, WEIGHT_STEPS, cells, deviances, work);
    least = gsl_stats_min(deviances, 1, CELLS);
    for (int k = -SKEW_STEPS, c = 0; k <= SKEW_STEPS; k++)
        for (int w = -WEIGHT_STEPS; w <= WEIGHT_STEPS; w++, c++)
            chances[c] = sum += prior_of(rows, k, w) * exp(TEMPER * (least - deviances[c]) / 2);
    return BMF_OK;
}

static double flare_sigma(const bmf_model *model, const pairs *rows, double skew) {
    double misses = 0;
    for (size_t i = 0; i < rows->count; i++)
        misses += pow(rows->observed[i] - rows->predicted[i], 2) / (double)rows->count;
    return fmin(MOST_FLARE, FLARE_OF_BEND * fabs(rows->warping + skew) +
                                FLARE_OF_ERROR * sqrt(misses) +
                                (model->terms.curve_count ? FLARE_OF_CURVES : 0));
}

static bmf_bend flatten(bmf_bend bend, double zero) {
    double z = (zero - bend.centre) / bend.spread;
    size_t side = z > 0;
    double gap = (side ? 1 : -1) * (z - bend.edges[side]);
    if (gap > 0 && gap < NEAR_ZERO)
        bend.flares[side] -= 1.5 / fmax(gap, 0.5);
    return bend;
}

bmf_status bmf_bends_draw(const bmf_model *model, gsl_rng *random, size_t draws, bmf_bend *bends,
                          bmf_bend_finding *finding) {
    BMF_SCRATCH(scratch);
    pairs rows;
    bmf_bend *cells = BMF_NEW(&scratch, bmf_bend, CELLS);
    double *chances = BMF_NEW(&scratch, double, CELLS);
    BMF_TRY(gather(model, &scratch, &rows));
    *finding = (bmf_bend_finding){0};
    if (rows.count < LEAST_ROWS)
        return BMF_OK;
    BMF_TRY(survey(&rows, cells, chances, finding));
    /* Steps of the golden ratio cover the posterior evenly, however few of the draws are used. */
    double place = gsl_rng_uniform(random), sum = chances[CELLS - 1];
    for (size_t d = 0, states = model->states.count; sum > 0 && d < draws; d++) {
        size_t c = 0;
        place = fmod(place + 0.6180339887498949, 1);
        while (c + 1 < CELLS && chances[c] <= place * sum)
            c++;
        bmf_bend bend = cells[c];
        double sigma = flare_sigma(model, &rows, bend.skew);
        for (size_t side = 0; side < 2; side++) {
            bend.edges[side] = rows.edges[side];
            bend.flares[side] = gsl_ran_gaussian(random, sigma);
        }
        bool flattens = fmod((double)d * M_SQRT2, 1) < FLATTENING;
        for (size_t s = 0; s < states; s++) {
            bend.centre = rows.centres[s];
            bend.spread = rows.spreads[s];
            bends[d * states + s] = flattens ? flatten(bend, rows.zero) : bend;
        }
    }
    return BMF_OK;
}
