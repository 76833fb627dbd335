#include "solve/moments/family.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>
#include <math.h>

enum { SIZE = BMF_FAMILY_SIZE, MOST_ROUNDS = 60 };
/* S leaves this point where it is, so that the tail weight hardly changes sigma. */
static const double PIVOT = 1.6;
static const double FREEDOM = 5; /* of the sampler's t */

typedef struct {
    double median, unit, skew, tails;
} curve;

static curve curve_of(const bmf_member *member) {
    double tails = exp(member->at[BMF_LOG_TAILS]), skew = member->at[BMF_SKEW];
    return (curve){member->at[BMF_MEDIAN],
                   exp(member->at[BMF_LOG_SCALE]) * PIVOT / sinh(tails * asinh(PIVOT)),
                   skew == 0 ? 1e-100 : skew, tails};
}

/* Sets dz/dx as well. */
static double score(const curve *c, double x, double *slope) {
    double v = (x - c->median) / c->unit, root = sqrt(1 + v * v);
    double grown = pow(fabs(v) + root, 1 / c->tails), u = copysign((grown - 1 / grown) / 2, v);
    *slope = (grown + 1 / grown) / (2 * c->tails * root * c->unit * (1 + c->skew * u));
    if (isinf(u) || c->skew * u <= -1)
        return copysign(INFINITY, v);
    return log1p(c->skew * u) / c->skew;
}

double bmf_family_score(const bmf_member *member, double x) {
    curve c = curve_of(member);
    double slope = 0;
    return score(&c, x, &slope);
}

/* The trapezoid rule in z, which converges fast under a normal density. */
void bmf_family_moments(const bmf_member *member, double *mean, double *sigma) {
    const double step = 0.7;
    curve c = curve_of(member);
    double first = 0, second = 0;
    for (int i = -9; i <= 9; i++) {
        double z = copysign(1, c.skew) * (i + 1) * step;
        double x = sinh(c.tails * asinh(expm1(c.skew * z) / c.skew));
        double mass = step * exp(-z * z / 2) / sqrt(2 * M_PI);
        first += mass * x;
        second += mass * x * x;
    }
    *mean = c.median + c.unit * first;
    *sigma = c.unit * sqrt(second - first * first);
}

bmf_ranks bmf_ranks_choose(const double *sorted, size_t n) {
    bmf_ranks ranks = {.n = n, .count = n < BMF_MOST_RANKS ? n : BMF_MOST_RANKS};
    double edge = gsl_cdf_ugaussian_Qinv(0.5 / (double)n);
    for (size_t i = 0; 2 * i < ranks.count; i++) {
        size_t rank = i;
        if (n > BMF_MOST_RANKS && i > 0) {
            double z = edge * (1 - 2 * (double)i / (BMF_MOST_RANKS - 1));
            rank = (size_t)fmax((double)ranks.rank[i - 1] + 1,
                                (double)n * gsl_cdf_ugaussian_Q(z) - 0.5);
        }
        ranks.rank[i] = rank;
        ranks.rank[ranks.count - 1 - i] = n - 1 - rank;
    }
    for (size_t i = 0; i < ranks.count; i++)
        ranks.value[i] = sorted[ranks.rank[i]];
    return ranks;
}

static double mass_between(double low, double high) {
    return low > 0 ? (erfc(low * M_SQRT1_2) - erfc(high * M_SQRT1_2)) / 2
                   : (erfc(-high * M_SQRT1_2) - erfc(-low * M_SQRT1_2)) / 2;
}

double bmf_family_log_likelihood(const bmf_member *member, const bmf_ranks *ranks) {
    curve c = curve_of(member);
    double sum = 0, before = 0;
    for (size_t i = 0; i < ranks->count; i++) {
        double slope = 0, z = score(&c, ranks->value[i], &slope);
        if (!isfinite(z))
            return -INFINITY;
        sum += log(slope) - z * z / 2;
        size_t between = i > 0 ? ranks->rank[i] - ranks->rank[i - 1] - 1 : 0;
        if (between > 0)
            sum += (double)between * log(mass_between(before, z));
        before = z;
    }
    return isnan(sum) ? -INFINITY : sum;
}

/* The share of the population below a value of a given rank has a beta distribution. A fitted
 * member lies closer than the true one, so false alarms are rarer than ALARM suggests. */
bool bmf_family_misfits(const bmf_member *member, const bmf_ranks *ranks) {
    const double ALARM = 0.002, HARMLESS = 0.1; /* the second is in z */
    for (size_t i = 0; i < ranks->count; i++) {
        double z = bmf_family_score(member, ranks->value[i]);
        double below = (double)ranks->rank[i] + 1, above = (double)(ranks->n - ranks->rank[i]);
        double chance = gsl_cdf_beta_P(gsl_cdf_ugaussian_P(z), below, above);
        if (fmin(chance, 1 - chance) < ALARM &&
            fabs(z - gsl_cdf_ugaussian_Pinv(below / (below + above))) > HARMLESS)
            return true;
    }
    return false;
}

void bmf_sampler_draw(const bmf_sampler *sampler, gsl_rng *random, bmf_draw *draws, size_t count) {
    double t[SIZE] = {0};
    for (size_t d = 0; d < count; d++) {
        /* Draws come in opposite pairs, which steadies the centre. */
        double stretch = d % 2 ? 0 : sqrt(FREEDOM / gsl_ran_chisq(random, FREEDOM));
        draws[d].member = sampler->centre;
        double squares = 0;
        for (size_t i = 0; i < SIZE; i++) {
            t[i] = d % 2 ? -t[i] : gsl_ran_gaussian_ziggurat(random, stretch);
            squares += t[i] * t[i];
            for (size_t j = 0; j <= i; j++)
                draws[d].member.at[i] += sampler->root[i][j] * t[j];
        }
        draws[d].log_ratio = bmf_family_log_likelihood(&draws[d].member, &sampler->ranks) +
                             (FREEDOM + SIZE) / 2 * log1p(squares / FREEDOM);
    }
}

static double normalise(bmf_draw *draws, size_t count) {
    double sum = 0, squares = 0;
    for (size_t d = 0; d < count; d++) {
        sum += draws[d].weight;
        squares += draws[d].weight * draws[d].weight;
    }
    for (size_t d = 0; d < count; d++)
        draws[d].weight /= sum;
    return sum * sum / squares;
}

double bmf_sampler_weigh(const bmf_sampler *sampler, bmf_draw *draws, size_t count) {
    double top = -INFINITY;
    for (size_t d = 0; d < count; d++) {
        draws[d].weight =
            draws[d].log_ratio + sampler->log_prior(&draws[d].member, sampler->context);
        top = fmax(top, draws[d].weight);
    }
    for (size_t d = 0; d < count; d++)
        draws[d].weight = exp(fmax(draws[d].weight - top, -700));
    return isfinite(top) ? normalise(draws, count) : 0;
}

void bmf_draws_moments(const bmf_draw *draws, size_t count, bmf_member *mean,
                       bmf_member *variance) {
    *mean = *variance = (bmf_member){{0}};
    for (size_t i = 0; i < SIZE; i++) {
        for (size_t d = 0; d < count; d++)
            mean->at[i] += draws[d].weight * draws[d].member.at[i];
        for (size_t d = 0; d < count; d++)
            variance->at[i] += draws[d].weight * pow(draws[d].member.at[i] - mean->at[i], 2);
    }
}

static bool move_to(bmf_sampler *sampler, const bmf_draw *draws, size_t count) {
    bmf_member variance;
    bmf_draws_moments(draws, count, &sampler->centre, &variance);
    const double *centre = sampler->centre.at;
    for (size_t i = 0; i < SIZE; i++)
        for (size_t j = 0; j <= i; j++) {
            sampler->root[i][j] = 0;
            for (size_t d = 0; d < count; d++)
                sampler->root[i][j] += draws[d].weight * (draws[d].member.at[i] - centre[i]) *
                                       (draws[d].member.at[j] - centre[j]);
        }
    gsl_matrix_view root = gsl_matrix_view_array(&sampler->root[0][0], SIZE, SIZE);
    return gsl_linalg_cholesky_decomp1(&root.matrix) == 0;
}

/* While a few draws hold all the weight, the sampler moves to the best twentieth of them. */
static void flatten(const bmf_sampler *sampler, bmf_draw *draws, size_t count) {
    double effective = 0, top = -INFINITY;
    for (size_t d = 0; d < count; d++)
        top =
            fmax(top, draws[d].log_ratio + sampler->log_prior(&draws[d].member, sampler->context));
    for (int halvings = 1; halvings < 30 && effective < (double)count / 20; halvings++) {
        for (size_t d = 0; d < count; d++) {
            double log_prior = sampler->log_prior(&draws[d].member, sampler->context);
            draws[d].weight = exp(ldexp(draws[d].log_ratio + log_prior - top, -halvings));
        }
        effective = normalise(draws, count);
    }
}

bool bmf_sampler_adapt(bmf_sampler *sampler, gsl_rng *random, bmf_draw *draws, size_t count) {
    for (int round = 0, good = 0; round < MOST_ROUNDS; round++) {
        bmf_sampler_draw(sampler, random, draws, count);
        double share = bmf_sampler_weigh(sampler, draws, count) / (double)count;
        if (share < 0.05)
            flatten(sampler, draws, count);
        if (!(share > 0) || !move_to(sampler, draws, count))
            return false;
        good += share > 0.08;
        if (good >= 2 && share > 0.08)
            return true;
    }
    return false;
}
