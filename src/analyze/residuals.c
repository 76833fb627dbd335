#include "analyze/residuals.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "analyze/crowd.h"
#include "core/linalg.h"
#include "core/random.h"
#include "core/symmetric.h"

enum { LEAST_ROWS = 5, DIES = 128 };

/* An estimate whose square is within so many of its variances counts as zero. */
static const double DOUBT = 2;
/* Keeps Fisher's z finite. */
static const double MOST_CORRELATION = 1 - 1e-12;

/* A model's rows on its warped scale, each less the mean of its state; NaN where a row is no die.
 */
typedef struct {
    double *observed, *predicted, *misses, *scores;
    double unexplained; /* the variance that the yield gives to its misses */
} columns;

/* Normal scores go by rank, which keeps one wild run from tying all the metrics together. */
static bmf_status find_scores(const double *values, size_t rows, double *scores) {
    BMF_SCRATCH(scratch);
    double *kept = BMF_NEW(&scratch, double, rows);
    size_t *row = BMF_NEW(&scratch, size_t, rows), *order = BMF_NEW(&scratch, size_t, rows);
    size_t count = 0;
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t i = 0; i < rows; i++) {
        scores[i] = NAN;
        if (isfinite(values[i])) {
            kept[count] = values[i];
            row[count++] = i;
        }
    }
    gsl_sort_index(order, kept, 1, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && kept[order[end]] == kept[order[first]])
            end++;
        double score = gsl_cdf_ugaussian_Pinv((double)(first + end) / (double)(2 * count));
        for (size_t k = first; k < end; k++)
            scores[row[order[k]]] = score;
    }
    return BMF_OK;
}

static bmf_status gather(const bmf_ensemble *ensemble, bmf_arena *arena, columns *own) {
    const bmf_model *model = ensemble->model;
    const bmf_training *training = &model->training;
    size_t rows = training->rows, states = model->states.count;
    *own = (columns){BMF_NEW(arena, double, rows), BMF_NEW(arena, double, rows),
                     BMF_NEW(arena, double, rows), BMF_NEW(arena, double, rows),
                     bmf_mean(ensemble->unexplained, states)};
    double *means = BMF_NEW(arena, double, states), *counts = BMF_NEW(arena, double, states);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < rows; i++) {
        size_t s = training->state[i];
        own->observed[i] = bmf_warp_apply(&model->warp, training->observed[i]);
        own->misses[i] = own->observed[i] - bmf_warp_apply(&model->warp, training->predicted[i]);
        if (s < states && isfinite(own->misses[i]) && !training->chosen[i])
            means[s] += (own->observed[i] - means[s]) / ++counts[s];
        else
            own->misses[i] = NAN;
    }
    for (size_t i = 0; i < rows; i++) {
        own->observed[i] -= isnan(own->misses[i]) ? NAN : means[training->state[i]];
        own->predicted[i] = own->observed[i] - own->misses[i];
    }
    return find_scores(own->misses, rows, own->scores);
}

/* Sums of products about the means, over the rows that both columns have. */
typedef struct {
    double count, aa, bb, ab;
} products;

static products products_of(const double *a, const double *b, size_t rows) {
    products sums = {0};
    double mean_a = 0, mean_b = 0;
    for (size_t i = 0; i < rows; i++)
        if (isfinite(a[i] + b[i])) {
            double gap_a = a[i] - mean_a, gap_b = b[i] - mean_b;
            mean_a += gap_a / ++sums.count;
            mean_b += gap_b / sums.count;
            sums.aa += gap_a * (a[i] - mean_a);
            sums.bb += gap_b * (b[i] - mean_b);
            sums.ab += gap_a * (b[i] - mean_b);
        }
    return sums;
}

static double correlation_of(products sums) {
    double r = sums.ab / sqrt(sums.aa) / sqrt(sums.bb);
    return isfinite(r) ? fmax(-MOST_CORRELATION, fmin(MOST_CORRELATION, r)) : 0;
}

/* The share to keep of an estimate that has this variance. */
static double kept_share(double estimate, double variance) {
    return estimate * estimate > DOUBT * variance ? 1 - DOUBT * variance / (estimate * estimate)
                                                  : 0;
}

/* Each pair is shrunk apart, so that one strong tie survives among many chance ones. What one model
 * has learned the other may have missed, and then the metrics go together more than predictions
 * and residuals would apart. The residuals' correlation makes up for that too. */
static double shrunk_correlation(const columns *a, const columns *b, size_t rows, size_t states) {
    products scores = products_of(a->scores, b->scores, rows);
    double freedom = scores.count - 2 - (double)states, r = correlation_of(scores);
    if (scores.count < LEAST_ROWS || freedom < 1)
        return 0;
    r *= kept_share(r, pow(1 - r * r, 2) / freedom);
    products fits = products_of(a->predicted, b->predicted, rows);
    double both = fits.count * sqrt(a->unexplained) * sqrt(b->unexplained);
    products apart = {fits.count, fits.aa + fits.count * a->unexplained,
                      fits.bb + fits.count * b->unexplained,
                      fits.ab + both * correlation_of(products_of(a->misses, b->misses, rows))};
    double seen = correlation_of(products_of(a->observed, b->observed, rows));
    double implied = correlation_of(apart);
    double lacking = (seen - implied) * kept_share(atanh(seen) - atanh(implied), 1 / freedom) *
                     sqrt(apart.aa) * sqrt(apart.bb) / both;
    return isfinite(lacking) ? fmax(-1, fmin(1, r + lacking)) : r;
}

static bmf_status estimate(const bmf_ensemble *ensembles, const size_t *runs,
                           bmf_matrix correlation) {
    BMF_SCRATCH(scratch);
    columns *all = BMF_NEW(&scratch, columns, correlation.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < correlation.cols; k++) {
        const bmf_model *model = ensembles[k].model;
        size_t rows = model->training.rows;
        BMF_TRY(gather(&ensembles[k], &scratch, &all[k]));
        BMF_AT(correlation, k, k) = 1;
        for (size_t j = 0; j < k; j++) {
            const bmf_model *other = ensembles[j].model;
            if (runs[k] != BMF_NOT_FOUND && runs[j] == runs[k] && other->training.rows == rows)
                BMF_AT(correlation, j, k) = BMF_AT(correlation, k, j) = shrunk_correlation(
                    &all[j], &all[k], rows, bmf_max(model->states.count, other->states.count));
        }
    }
    return BMF_OK;
}

/* Columns of length 1 whose products are the correlations. Pairs that were shrunk apart may
 * contradict each other; the negative eigenvalues that this gives are dropped. */
static bmf_status find_loadings(bmf_matrix correlation, bmf_matrix loadings) {
    BMF_SCRATCH(scratch);
    size_t count = correlation.cols;
    bmf_matrix axes = bmf_matrix_clone(&scratch, correlation);
    double *values = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_eigen(axes, values));
    for (size_t k = 0; k < count; k++) {
        double *own = bmf_matrix_column(loadings, k);
        for (size_t j = 0; j < count; j++)
            own[j] = BMF_AT(axes, k, j) * sqrt(fmax(values[j], 0));
        bmf_scale(1 / sqrt(bmf_dot(own, own, count)), own, count);
    }
    return BMF_OK;
}

/* The mean and the sigma of each draw's first state, on a few dies that all of them share. */
static bmf_status measure_draws(const bmf_ensemble *ensemble, size_t draws, double *means,
                                double *sigmas) {
    BMF_SCRATCH(scratch);
    bmf_output *outputs = BMF_NEW(&scratch, bmf_output, draws + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t d = 0; d <= draws; d++) {
        outputs[d] = bmf_ensemble_output(ensemble, d ? d - 1 : BMF_BEST, 0);
        outputs[d].placement = outputs[0].placement;
    }
    bmf_crowd crowd;
    BMF_TRY(bmf_crowd_bulk(outputs, draws + 1, 1, DIES, &scratch, &crowd, NULL));
    for (size_t d = 0; d < draws; d++) {
        const double *values = bmf_matrix_column(crowd.values, d + 1);
        means[d] = bmf_mean(values, DIES);
        sigmas[d] = hypot(bmf_spread(values, DIES, means[d]), crowd.system.rest[d + 1]);
    }
    return BMF_OK;
}

/* Orders by `first` into bands, and within each band by `second`. */
static bmf_status order_in_bands(const double *first, const double *second, size_t count,
                                 size_t *order) {
    BMF_SCRATCH(scratch);
    size_t band = (size_t)ceil(sqrt((double)count));
    size_t *coarse = BMF_NEW(&scratch, size_t, count), *fine = BMF_NEW(&scratch, size_t, band);
    double *keys = BMF_NEW(&scratch, double, band);
    BMF_TRY(bmf_arena_status(&scratch));
    gsl_sort_index(coarse, first, 1, count);
    for (size_t start = 0; start < count; start += band) {
        size_t size = bmf_min(band, count - start);
        for (size_t i = 0; i < size; i++)
            keys[i] = second[coarse[start + i]];
        gsl_sort_index(fine, keys, 1, size);
        for (size_t i = 0; i < size; i++)
            order[start + i] = coarse[start + fine[i]];
    }
    return BMF_OK;
}

/* Moves the draws so that their means and sigmas rank like those wanted (Iman and Conover, 1982).
 */
static bmf_status reorder(bmf_ensemble *ensemble, size_t draws, const double *wanted_means,
                          const double *wanted_sigmas) {
    BMF_SCRATCH(scratch);
    size_t states = ensemble->noises.rows;
    double *means = BMF_NEW(&scratch, double, draws), *sigmas = BMF_NEW(&scratch, double, draws);
    size_t *from = BMF_NEW(&scratch, size_t, draws), *to = BMF_NEW(&scratch, size_t, draws);
    bmf_matrix coefficients = bmf_matrix_clone(&scratch, ensemble->draws);
    bmf_matrix noises = bmf_matrix_clone(&scratch, ensemble->noises);
    bmf_bend *bends = BMF_COPY(&scratch, bmf_bend, ensemble->bends, states * draws);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(measure_draws(ensemble, draws, means, sigmas));
    BMF_TRY(order_in_bands(means, sigmas, draws, from));
    BMF_TRY(order_in_bands(wanted_means, wanted_sigmas, draws, to));
    for (size_t d = 0; d < draws; d++) {
        bmf_matrix_copy(bmf_matrix_columns(ensemble->draws, to[d] * states, states),
                        bmf_matrix_columns(coefficients, from[d] * states, states));
        for (size_t s = 0; s < states; s++) {
            BMF_AT(ensemble->noises, s, to[d]) = BMF_AT(noises, s, from[d]);
            ensemble->bends[to[d] * states + s] = bends[from[d] * states + s];
        }
    }
    return BMF_OK;
}

/* Where residuals have the correlation r, so have the errors of the means that they give, and those
 * of the sigmas have r^2. */
static bmf_status couple_draws(bmf_ensemble *ensembles, bmf_matrix correlation,
                               bmf_matrix loadings) {
    BMF_SCRATCH(scratch);
    size_t count = correlation.cols, draws = SIZE_MAX;
    for (size_t k = 0; k < count; k++)
        draws = bmf_min(draws, ensembles[k].count);
    bmf_matrix squares = bmf_matrix_create(&scratch, count, count);
    bmf_matrix of_sigmas = bmf_matrix_create(&scratch, count, count);
    bmf_matrix normals = bmf_matrix_create(&scratch, draws, 2 * count);
    double *means = BMF_NEW(&scratch, double, draws), *sigmas = BMF_NEW(&scratch, double, draws);
    gsl_rng *random = bmf_random_create(&scratch, ensembles[0].seed, 7);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < count; k++)
        for (size_t j = 0; j < count; j++)
            BMF_AT(squares, j, k) = pow(BMF_AT(correlation, j, k), 2);
    BMF_TRY(find_loadings(squares, of_sigmas));
    bmf_random_normals(random, normals.data, draws * 2 * count);
    for (size_t k = 0; k < count; k++) {
        if (!ensembles[k].shared.count)
            continue;
        bmf_gemv(1, bmf_matrix_columns(normals, 0, count), BMF_AS_IS,
                 bmf_matrix_column(loadings, k), 0, means);
        bmf_gemv(1, bmf_matrix_columns(normals, count, count), BMF_AS_IS,
                 bmf_matrix_column(of_sigmas, k), 0, sigmas);
        BMF_TRY(reorder(&ensembles[k], draws, means, sigmas));
    }
    return BMF_OK;
}

bmf_status bmf_residuals_share(bmf_ensemble *ensembles, const size_t *runs, size_t count,
                               bmf_arena *arena) {
    if (count < 2 || !ensembles[0].count)
        return BMF_OK;
    BMF_SCRATCH(scratch);
    bmf_matrix correlation = bmf_matrix_create(&scratch, count, count);
    bmf_matrix loadings = bmf_matrix_create(arena, count, count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(estimate(ensembles, runs, correlation));
    BMF_TRY(find_loadings(correlation, loadings));
    for (size_t k = 0; k < count; k++) {
        const double *own = bmf_matrix_column(correlation, k);
        if (bmf_dot(own, own, count) > 1)
            ensembles[k].shared =
                (bmf_shared_noise){.loadings = bmf_matrix_column(loadings, k), .count = count};
    }
    return couple_draws(ensembles, correlation, loadings);
}
