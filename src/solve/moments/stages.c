#include "solve/moments/stages.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "core/matrix.h"
#include "core/random.h"
#include "core/threads.h"
#include "solve/moments/family.h"
#include "solve/moments/priors.h"

enum { OF_MEDIAN = BMF_MEDIAN, OF_SCALE = BMF_LOG_SCALE, OF_SHAPE = BMF_SKEW, LINKS };
enum { STEPS = 4, WIDEST = STEPS - 1, FEWEST_EARLY = 5, FEWEST_ALONE = 3 };
enum { ROUND = 600, DRAWS = 4000 };

/* The sigma of each step: in early scales, in the log of the scale, and in skew. */
static const double WIDTHS[LINKS][STEPS] = {
    {0.2, 1, 4, 30}, {0.08, 0.3, 0.8, 3}, {0.03, 0.08, 0.2, 0.5}};
static const double TAILS_PER_SKEW = 0.5;

typedef struct {
    double of[LINKS][STEPS];
} shares;

static const shares USUAL = {
    {{0.2, 0.3, 0.3, 0.2}, {0.55, 0.33, 0.09, 0.03}, {0.5, 0.3, 0.15, 0.05}}};
/* A few values cannot reveal a moderate change, so intervals must also hold under a prior that has
 * no narrow step and learns nothing from other pairs. */
static const shares WARY = {{{0, 0.2, 0.4, 0.4}, {0, 0.55, 0.35, 0.1}, {0, 0.55, 0.3, 0.15}}};
/* How many pairs the usual shares are worth. */
static const double USUAL_PAIRS = 4;
/* In standard errors. */
static const double CONFLICT = 3;

/* The state of one pair. Both stages are standardised by the late `centre` and `unit`. */
typedef struct {
    double centre, unit;
    bmf_member early, doubt; /* the early posterior's means and variances */
    bmf_sampler sampler;
    shares prior, evidence; /* the second is each step's marginal likelihood, up to a factor */
    bool one_sign, usable;
} link;

typedef struct {
    const bmf_stages *pairs;
    link *links;
    bmf_stages_estimate *estimates;
    uint64_t seed;
} study;

static double normal_density(double gap, double variance) {
    return exp(-gap * gap / (2 * variance)) / sqrt(2 * M_PI * variance);
}

static double gap_density(const link *l, const bmf_member *late, int which, int step, double gap) {
    double square = WIDTHS[which][step] * WIDTHS[which][step];
    if (which == OF_MEDIAN)
        square *= exp(2 * l->early.at[BMF_LOG_SCALE]);
    /* Cauchy's tails let go of any conflict, even a change of unit. */
    if (step == WIDEST && which != OF_SHAPE)
        return sqrt(square) / (M_PI * (square + gap * gap));
    double density = normal_density(gap, square + l->doubt.at[which]);
    if (which == OF_SHAPE)
        density *=
            normal_density(late->at[BMF_LOG_TAILS] - l->early.at[BMF_LOG_TAILS],
                           square * TAILS_PER_SKEW * TAILS_PER_SKEW + l->doubt.at[BMF_LOG_TAILS]);
    return density;
}

/* A metric of one sign, such as a delay or a current, is as likely to be multiplied as shifted.
 * Its scale then follows its median. */
static double step_density(const link *l, const bmf_member *late, int which, int step) {
    double gap = late->at[which] - l->early.at[which];
    double density = gap_density(l, late, which, step, gap);
    if (which != OF_SCALE || !l->one_sign)
        return density;
    double factor = (l->centre + l->unit * late->at[BMF_MEDIAN]) /
                    (l->centre + l->unit * l->early.at[BMF_MEDIAN]);
    return factor > 0 ? (density + gap_density(l, late, which, step, gap - log(factor))) / 2
                      : density;
}

static double link_density(const link *l, const bmf_member *late, int which) {
    double sum = 0;
    for (int step = 0; step < STEPS; step++)
        if (l->prior.of[which][step] > 0)
            sum += l->prior.of[which][step] * step_density(l, late, which, step);
    return sum;
}

static double linked_prior(const bmf_member *late, const void *context) {
    return log(link_density(context, late, OF_MEDIAN) * link_density(context, late, OF_SCALE) *
               link_density(context, late, OF_SHAPE));
}

static double vague_prior(const bmf_member *member, const void *context) {
    (void)context;
    double skew = member->at[BMF_SKEW] / WIDTHS[OF_SHAPE][WIDEST];
    double tails = member->at[BMF_LOG_TAILS] / (WIDTHS[OF_SHAPE][WIDEST] * TAILS_PER_SKEW);
    return -(skew * skew + tails * tails) / 2;
}

/* The finite values of a stage, sorted. */
typedef struct {
    double *values;
    size_t n;
    double mean, sigma, step;
} stage;

static stage gather(const double *values, size_t rows, double *room) {
    stage s = {room, 0, NAN, NAN, INFINITY};
    for (size_t i = 0; i < rows; i++)
        if (isfinite(values[i]))
            room[s.n++] = values[i];
    if (s.n == 0)
        return s;
    gsl_sort(room, 1, s.n);
    for (size_t i = 1; i < s.n; i++)
        if (room[i] > room[i - 1])
            s.step = fmin(s.step, room[i] - room[i - 1]);
    s.mean = isinf(s.step) ? room[0] : bmf_mean(room, s.n);
    if (s.n > 1)
        s.sigma = bmf_spread(room, s.n, s.mean) * sqrt((double)s.n / (double)(s.n - 1));
    return s;
}

/* Equal values are taken as rounded, and spread evenly over one step. */
static void standardise(stage *s, const link *l) {
    for (size_t first = 0, end = 0; first < s->n; first = end) {
        double value = s->values[first];
        while (end < s->n && s->values[end] == value)
            end++;
        for (size_t i = first; i < end; i++) {
            double place = ((double)(i - first) + 0.5) / (double)(end - first) - 0.5;
            s->values[i] = (value - l->centre + (end - first > 1 ? place * s->step : 0)) / l->unit;
        }
    }
}

static bmf_sampler start_sampler(const stage *s, const link *l) {
    double scale = s->n > 1 ? s->sigma / l->unit : 1, error = 1 / sqrt((double)s->n);
    return (bmf_sampler){
        .ranks = bmf_ranks_choose(s->values, s->n),
        .log_prior = vague_prior,
        .centre = {{s->values[s->n / 2], log(scale), 0, 0}},
        .root = {{scale * fmax(error, 0.2)}, {0, 0.4}, {0, 0, 0.3}, {0, 0, 0, 0.2}}};
}

static bool has_two_modes(stage *s, const link *l) {
    bmf_estimate one = {.n = s->n};
    bmf_moments all = {.estimates = &one};
    bmf_normality_check(s->values, s->step / l->unit, 1, &all);
    return one.departure == BMF_TWO_MODES;
}

static void weigh_steps(link *l, const bmf_draw *draws) {
    for (int which = 0; which < LINKS; which++)
        for (size_t d = 0; d < ROUND; d++) {
            double density = link_density(l, &draws[d].member, which);
            for (int step = 0; step < STEPS && density > 0; step++)
                l->evidence.of[which][step] +=
                    draws[d].weight * step_density(l, &draws[d].member, which, step) / density;
        }
}

static bmf_status prepare(void *context, size_t index) {
    const study *work = context;
    const bmf_stages *pair = &work->pairs[index];
    link *l = &work->links[index];
    bmf_stages_estimate *e = &work->estimates[index];
    BMF_SCRATCH(scratch);
    double *room = BMF_NEW(&scratch, double, pair->late_rows + pair->early_rows);
    bmf_draw *draws = BMF_NEW(&scratch, bmf_draw, ROUND);
    gsl_rng *random = bmf_random_create(&scratch, work->seed, 0);
    BMF_TRY(bmf_arena_status(&scratch));
    stage late = gather(pair->late, pair->late_rows, room);
    stage early = gather(pair->early, pair->early_rows, room + pair->late_rows);
    if (isinf(late.sigma * late.sigma) || isinf(early.sigma * early.sigma))
        return BMF_FAIL(BMF_BAD_INPUT, "the values are too large to square; change their unit");
    *e = (bmf_stages_estimate){.n = late.n,
                               .early_n = early.n,
                               .sample_mean = late.mean,
                               .sample_variance = late.sigma * late.sigma,
                               .early_mean = early.mean,
                               .early_sigma = early.sigma,
                               .lent = early.n >= FEWEST_EARLY && early.sigma > 0};
    for (size_t i = 0; i < late.n; i++)
        e->failed += late.values[i] < pair->min || late.values[i] > pair->max;
    if (late.n < (e->lent ? 1 : FEWEST_ALONE) || late.sigma == 0) {
        e->counted = BMF_TOO_FEW;
        return BMF_OK;
    }
    l->centre = late.mean;
    l->unit = late.n > 1 ? late.sigma : early.sigma;
    l->prior = WARY;
    l->one_sign = e->lent && (fmin(late.values[0], early.values[0]) > 0 ||
                              fmax(late.values[late.n - 1], early.values[early.n - 1]) < 0);
    standardise(&late, l);
    l->sampler = start_sampler(&late, l);
    if (e->lent) {
        standardise(&early, l);
        bmf_sampler sampler = start_sampler(&early, l);
        e->lent = bmf_sampler_adapt(&sampler, random, draws, ROUND);
        bmf_draws_moments(draws, ROUND, &l->early, &l->doubt);
        if (!e->lent || bmf_family_misfits(&l->early, &sampler.ranks) || has_two_modes(&early, l))
            e->counted = BMF_EARLY_MISFIT;
    }
    if (e->lent) {
        l->sampler.log_prior = linked_prior;
        l->sampler.context = l;
    }
    l->usable = bmf_sampler_adapt(&l->sampler, random, draws, ROUND);
    if (l->usable && e->lent)
        weigh_steps(l, draws);
    /* Under a prior, a few values may lie far from the posterior's centre with no fault of shape.
     */
    bool misfit =
        !l->usable || (late.n > 1 && has_two_modes(&late, l)) ||
        (late.n >= BMF_MOST_RANKS && bmf_family_misfits(&l->sampler.centre, &l->sampler.ranks));
    if (misfit && e->counted == BMF_MODELLED)
        e->counted = BMF_LATE_MISFIT;
    return BMF_OK;
}

/* Adds the pair's posterior chance of each step to `sums`, `times` over. */
static void add_chances(const link *l, const shares *prior, double times, shares *sums) {
    for (int which = 0; which < LINKS; which++) {
        double total = 0;
        for (int step = 0; step < STEPS; step++)
            total += prior->of[which][step] * l->evidence.of[which][step];
        for (int step = 0; step < STEPS && total > 0; step++)
            sums->of[which][step] +=
                times * prior->of[which][step] * l->evidence.of[which][step] / total;
    }
}

/* Expectation-maximisation of the shares under a Dirichlet prior. A pair's own part is then taken
 * out, so that its values count once. The shares are left in proportion, not summing to 1. */
static void learn_shares(link *links, size_t count) {
    shares before = USUAL, sums = USUAL;
    for (int round = 0; round < 30; round++) {
        before = sums;
        for (int which = 0; which < LINKS; which++)
            for (int step = 0; step < STEPS; step++)
                sums.of[which][step] = USUAL_PAIRS * USUAL.of[which][step];
        for (size_t i = 0; i < count; i++)
            add_chances(&links[i], &before, 1, &sums);
    }
    for (size_t i = 0; i < count; i++) {
        links[i].prior = sums;
        add_chances(&links[i], &before, -1, &links[i].prior);
    }
}

/* One quantity at every draw. */
typedef struct {
    double values[DRAWS];
    size_t order[DRAWS];
} quantity;

static bmf_bounded quantiles(const quantity *q, const bmf_draw *draws) {
    static const double LEVELS[] = {0.025, 0.5, 0.975};
    double found[3] = {0}, sum = 0;
    for (size_t i = 0, next = 0; i < DRAWS; i++)
        for (sum += draws[q->order[i]].weight; next < 3 && sum >= LEVELS[next]; next++)
            found[next] = q->values[q->order[i]];
    return (bmf_bounded){found[1], found[0], found[2]};
}

static void widen(bmf_bounded *interval, bmf_bounded other) {
    interval->low = fmin(interval->low, other.low);
    interval->high = fmax(interval->high, other.high);
}

/* Compares the posterior with those in which one link at a time is cut. */
static void judge_links(link *l, bmf_draw *draws, bmf_stages_estimate *e) {
    bmf_member mean, linked, variance;
    bmf_draws_moments(draws, DRAWS, &mean, &linked);
    shares learned = l->prior;
    double gains[LINKS];
    bool conflicts[LINKS];
    for (int which = 0; which < LINKS; which++) {
        for (int step = 0; step < STEPS; step++)
            l->prior.of[which][step] = step == WIDEST;
        bmf_sampler_weigh(&l->sampler, draws, DRAWS);
        bmf_draws_moments(draws, DRAWS, &mean, &variance);
        l->prior = learned;
        double gain = (double)e->n * (variance.at[which] / linked.at[which] - 1);
        gains[which] = fmin(fmax(gain, 0), (double)e->early_n);
        conflicts[which] = fabs(mean.at[which] - l->early.at[which]) >
                           CONFLICT * sqrt(variance.at[which] + l->doubt.at[which]);
    }
    e->mean_gain = gains[OF_MEDIAN];
    e->variance_gain = gains[OF_SCALE];
    e->mean_conflict = conflicts[OF_MEDIAN];
    e->sigma_conflict = conflicts[OF_SCALE];
    e->shape_conflict = conflicts[OF_SHAPE];
}

bmf_bounded bmf_count_failures(size_t failed, size_t n, double confidence) {
    double k = (double)failed, passed = (double)(n - failed), tail = (1 - confidence) / 2;
    /* No failure among a few values does not make the rate 0. */
    double share = fmin(fmax(k, 0.5), (double)n - 0.5) / (double)n;
    return (bmf_bounded){n > 0 ? share : NAN, k > 0 ? gsl_cdf_beta_Pinv(tail, k, passed + 1) : 0,
                         passed > 0 ? gsl_cdf_beta_Qinv(tail, k + 1, passed) : 1};
}

static double kurtosis(const double *values, size_t rows, double mean, double variance) {
    double sum = 0, n = 0;
    for (size_t i = 0; i < rows && variance > 0; i++)
        if (isfinite(values[i])) {
            sum += pow((values[i] - mean) * (values[i] - mean) / variance, 2);
            n++;
        }
    return n > 0 ? sum / n : 3;
}

/* Where the family fails, the estimates are the late values' own. The interval of sigma allows for
 * their kurtosis or the early stage's, whichever is greater. */
static void estimate_alone(const bmf_stages *pair, bmf_stages_estimate *e) {
    double n = (double)e->n, sigma = sqrt(e->sample_variance);
    double t = sigma > 0 ? gsl_cdf_tdist_Qinv(0.025, n - 1) : NAN;
    double peak = fmax(
        kurtosis(pair->late, pair->late_rows, e->sample_mean, e->sample_variance),
        kurtosis(pair->early, pair->early_rows, e->early_mean, e->early_sigma * e->early_sigma));
    double reach = t * sigma / sqrt(n), factor = exp(t * sqrt((fmax(peak, 3) - 1) / (n - 1)) / 2);
    e->mean = (bmf_bounded){e->sample_mean, e->sample_mean - reach, e->sample_mean + reach};
    e->sigma = (bmf_bounded){sigma, sigma / factor, sigma * factor};
    e->failure = bmf_count_failures(e->failed, e->n, 0.95);
}

static bmf_status conclude(void *context, size_t index) {
    const study *work = context;
    const bmf_stages *pair = &work->pairs[index];
    link *l = &work->links[index];
    bmf_stages_estimate *e = &work->estimates[index];
    estimate_alone(pair, e);
    if (!l->usable)
        return BMF_OK;
    BMF_SCRATCH(scratch);
    bmf_draw *draws = BMF_NEW(&scratch, bmf_draw, DRAWS);
    quantity *q = BMF_NEW(&scratch, quantity, 3);
    gsl_rng *random = bmf_random_create(&scratch, work->seed, 1);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_sampler_draw(&l->sampler, random, draws, DRAWS);
    bmf_sampler_weigh(&l->sampler, draws, DRAWS);
    double min = (pair->min - l->centre) / l->unit, max = (pair->max - l->centre) / l->unit;
    for (size_t d = 0; d < DRAWS; d++) {
        const bmf_member *member = &draws[d].member;
        double mean = 0, sigma = 0;
        if (!(draws[d].weight > 1e-100))
            continue;
        bmf_family_moments(member, &mean, &sigma);
        double below = erfc(-M_SQRT1_2 * bmf_family_score(member, min)) / 2;
        double above = erfc(M_SQRT1_2 * bmf_family_score(member, max)) / 2;
        q[0].values[d] = isfinite(sigma) ? l->centre + l->unit * mean : INFINITY;
        q[1].values[d] = isfinite(sigma) ? l->unit * sigma : INFINITY;
        q[2].values[d] = fmin(below + above, 1);
        e->below += draws[d].weight * below;
        e->above += draws[d].weight * above;
    }
    bmf_bounded found[3];
    for (size_t k = 0; k < 3; k++) {
        gsl_sort_index(q[k].order, q[k].values, 1, DRAWS);
        found[k] = quantiles(&q[k], draws);
    }
    found[2].value = fmin(e->below + e->above, 1);
    widen(&found[2], (bmf_bounded){0, found[2].value, found[2].value});
    if (e->lent)
        judge_links(l, draws, e);
    l->prior = WARY;
    bmf_sampler_weigh(&l->sampler, draws, DRAWS);
    for (size_t k = 0; k < 3; k++)
        widen(&found[k], quantiles(&q[k], draws));

    bmf_bounded counted = bmf_count_failures(e->failed, e->n, 0.99);
    if (e->counted == BMF_MODELLED && (found[2].high < counted.low || found[2].low > counted.high))
        e->counted = BMF_COUNT_DIFFERS;
    if (e->counted == BMF_MODELLED) {
        e->mean = found[0];
        e->sigma = found[1];
        e->failure = found[2];
    } else {
        widen(&e->mean, found[0]);
        widen(&e->sigma, found[1]);
        e->mean_gain = e->variance_gain = 0;
    }
    return BMF_OK;
}

bmf_status bmf_stages_estimate_all(const bmf_stages *pairs, size_t count, uint64_t seed,
                                   bmf_stages_estimate *estimates) {
    BMF_SCRATCH(scratch);
    study work = {pairs, BMF_NEW(&scratch, link, count), estimates, seed};
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_parallel_for(count, prepare, &work));
    learn_shares(work.links, count);
    return bmf_parallel_for(count, conclude, &work);
}

/* How many dies fail for each broken limit: the early rows that are as extreme in rank as the late
 * failures show which metrics fail together. With no such row, none do. */
static bmf_status find_overlap(const bmf_stages *pairs, const bmf_stages_estimate *estimates,
                               size_t count, double *dies_per_failure) {
    BMF_SCRATCH(scratch);
    size_t rows = 0;
    for (size_t k = 0; k < count; k++)
        rows = pairs[k].early_rows > rows ? pairs[k].early_rows : rows;
    double *room = BMF_NEW(&scratch, double, rows), dies = 1, failures = 1;
    bool *failing = BMF_NEW(&scratch, bool, rows);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < count; k++) {
        stage early = gather(pairs[k].early, pairs[k].early_rows, room);
        if (!estimates[k].lent || estimates[k].counted != BMF_MODELLED)
            continue;
        size_t low = bmf_min((size_t)(estimates[k].below * (double)early.n), early.n - 1);
        size_t high = bmf_min((size_t)(estimates[k].above * (double)early.n), early.n - 1);
        for (size_t i = 0; i < pairs[k].early_rows; i++)
            if (pairs[k].early[i] < room[low] || pairs[k].early[i] > room[early.n - 1 - high]) {
                dies += !failing[i];
                failures++;
                failing[i] = true;
            }
    }
    *dies_per_failure = dies / failures;
    return BMF_OK;
}

/* The interval runs from the worst metric's low end to the sum of the high ends, which holds
 * however the late metrics depend on each other. The count narrows it when many metrics make that
 * wide. */
bmf_status bmf_stages_join(const bmf_stages *pairs, const bmf_stages_estimate *estimates,
                           size_t count, bmf_stages_estimate *joint) {
    *joint = (bmf_stages_estimate){0};
    for (size_t k = 1; k < count; k++)
        if (pairs[k].late_rows != pairs[0].late_rows)
            return BMF_FAIL(BMF_BAD_INPUT, "metrics must have the same rows to be joined");
    for (size_t i = 0; i < pairs[0].late_rows; i++) {
        bool whole = true, failed = false;
        for (size_t k = 0; k < count; k++) {
            whole = whole && isfinite(pairs[k].late[i]);
            failed = failed || pairs[k].late[i] < pairs[k].min || pairs[k].late[i] > pairs[k].max;
        }
        joint->n += whole || failed;
        joint->failed += failed;
    }
    double overlap = 1, modelled = 0, passing = 1, worst = 0, low = 0, high = 0;
    BMF_TRY(find_overlap(pairs, estimates, count, &overlap));
    for (size_t k = 0; k < count; k++) {
        bmf_bounded one = estimates[k].failure;
        if (estimates[k].counted == BMF_MODELLED && estimates[k].lent)
            modelled += one.value;
        else
            passing *= 1 - one.value;
        worst = fmax(worst, one.value);
        low = fmax(low, one.low);
        high += one.high;
    }
    double share = fmin(overlap * modelled, 1), value = share * passing + (1 - passing);
    value = value < worst ? worst : value;
    bmf_bounded counted = bmf_count_failures(joint->failed, joint->n, 0.99);
    joint->failure = (bmf_bounded){value, fmin(fmax(low, counted.low), value),
                                   fmax(fmin(high, counted.high), value)};
    if (value < counted.low || value > counted.high)
        joint->failure = bmf_count_failures(joint->failed, joint->n, 0.95);
    return BMF_OK;
}
