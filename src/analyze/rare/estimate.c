#include "analyze/rare/estimate.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

#include "core/linalg.h"

/* The picks so far may have missed a heavier one. So their variance is taken as if two more had
 * been seen: one that passed, and one with four times the mean. In squared means: */
static const double UNSEEN = 1 + 9;
/* A model of a flag hides far heavier picks: there, one of twenty times the mean. */
static const double UNSEEN_OF_FLAG = 1 + 361;
/* What the steps between passing and failing dies add, even when the models are right. */
static const double STEPS = 2;
/* Two likeliest points are of one region when the cosine between them is above this. */
static const double SAME_REGION = 0.8;

static double unseen(const bmf_steering *steering) {
    return steering->has_flag ? UNSEEN_OF_FLAG : UNSEEN;
}

/* The picks are a systematic sample around a circle, so their variance comes from the differences
 * between neighbours. By the three-distance theorem, a pick's neighbour is `ahead`
 * picks later, or `behind` picks earlier, or both. */
static double neighbours_square(const double *weights, const double *fails, size_t count) {
    size_t ahead = 1, behind = 1;
    for (size_t i = 2; i < count; i++) {
        ahead = bmf_pick_turn(i) < bmf_pick_turn(ahead) ? i : ahead;
        behind = bmf_pick_turn(i) > bmf_pick_turn(behind) ? i : behind;
    }
    double square = 0;
    for (size_t i = 0; i < count; i++) {
        size_t next = i + ahead < count ? i + ahead : i >= behind ? i - behind : i + ahead - behind;
        square += pow(weights[i] * fails[i] - weights[next] * fails[next], 2) / 2;
    }
    return square;
}

bmf_rare_estimate bmf_rare_estimate_of(const bmf_steering *steering, const double *weights,
                                       const double *owns, const double *fails, size_t count,
                                       double level, bool trusts_models) {
    double n = (double)count, mean = bmf_dot(weights, fails, count) / n, pool = 0;
    double tail = (1 - level) / 2;
    bmf_rare_estimate estimate = {.precision = INFINITY};
    if (!(mean > 0)) {
        double reach = trusts_models ? steering->reach : steering->blind_reach;
        estimate.failure = estimate.high = fmin(1, -log(tail) * reach / n);
        return estimate;
    }
    for (size_t i = 0; i < count; i++) {
        pool += weights[i] * fails[i] / mean * owns[i] / mean / n;
        estimate.failures += fails[i] > 0;
    }
    double square = neighbours_square(weights, fails, count) / (mean * mean);
    estimate.precision = sqrt((square + unseen(steering)) / n / fmax(n - 1, 1) + pool);
    /* A weighted count is close to a gamma variable. The upper end allows for one more failure of
     * the mean weight, as Garwood's interval for a Poisson count does (Fay and Feuer, 1997). */
    double shape = pow(estimate.precision, -2);
    estimate.failure = fmin(mean, 1);
    estimate.low = fmin(estimate.failure, gsl_cdf_gamma_Pinv(tail, shape, mean / shape));
    estimate.high = fmin(1, gsl_cdf_gamma_Qinv(tail, shape + 1, mean / shape));
    if (isnan(estimate.low + estimate.high) || shape > 1e4) {
        double reach = exp(gsl_cdf_ugaussian_Qinv(tail) * estimate.precision);
        estimate.low = fmin(estimate.failure, mean / reach);
        estimate.high = fmin(1, mean * reach);
    }
    return estimate;
}

/* The positive root of (variance + (UNSEEN + STEPS) / n) / n = precision^2. */
double bmf_rare_runs_needed(const bmf_steering *steering, double precision) {
    double square = precision * precision, variance = steering->variance;
    return ceil((variance + sqrt(variance * variance + 4 * (unseen(steering) + STEPS) * square)) /
                (2 * square));
}

/* On the boundary that is nearest. `die` has room for twice the inputs. */
static bmf_status find_likeliest(const bmf_steering *steering, double *die, size_t *boundary) {
    size_t count = steering->input_count;
    double *ascent = die + count, margin = 0, slope = 0, least = INFINITY;
    for (size_t b = 0; b < steering->boundary_count; b++) {
        BMF_TRY(
            bmf_boundary_gradient(&steering->boundaries[b], die, count, &margin, ascent, &slope));
        if (margin / fmax(slope, 1e-300) < least) {
            least = margin / fmax(slope, 1e-300);
            *boundary = b;
        }
    }
    return bmf_boundary_likeliest(&steering->boundaries[*boundary], die, count, &margin);
}

bmf_status bmf_rare_regions(const bmf_steering *steering, bmf_matrix dies, bmf_matrix *points,
                            size_t *region, size_t *boundary) {
    BMF_SCRATCH(scratch);
    size_t count = dies.cols;
    bmf_matrix found = bmf_matrix_create(&scratch, count, dies.rows + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    points->rows = 0;
    for (size_t i = 0; i < dies.rows; i++) {
        size_t last = points->rows;
        double *die = bmf_matrix_column(found, last);
        for (size_t k = 0; k < count; k++)
            die[k] = BMF_AT(dies, i, k);
        BMF_TRY(find_likeliest(steering, die, &boundary[last]));
        for (region[i] = 0; region[i] < last; region[i]++) {
            const double *other = bmf_matrix_column(found, region[i]);
            double lengths = sqrt(bmf_dot(die, die, count) * bmf_dot(other, other, count));
            if (boundary[region[i]] == boundary[last] &&
                (bmf_dot(die, other, count) >= SAME_REGION * lengths || lengths < 0.1))
                break;
        }
        for (size_t k = 0; region[i] == last && k < count; k++)
            BMF_AT(*points, last, k) = die[k];
        points->rows += region[i] == last;
    }
    return BMF_OK;
}
