#include "analyze/rare/mixture.h"

#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/random.h"

enum { EM_STEPS = 3 };
/* A direction is new if this much of it lies outside the axes. */
static const double NEW_PART = 0.15;
/* Shares that guard against what the dies missed: for all centres alike, for the same centres moved
 * inward, and for the standard normal itself. */
static const double EVEN_SHARE = 0.1, INNER_SHARE = 0.1, NOMINAL_SHARE = 0.03, INWARD = 0.65;

void bmf_mixture_add_axis(bmf_mixture *mixture, double *direction) {
    bmf_matrix *axes = &mixture->axes;
    for (size_t j = 0; j < axes->cols; j++)
        bmf_axpy(-bmf_dot(direction, bmf_matrix_column(*axes, j), axes->rows),
                 bmf_matrix_column(*axes, j), direction, axes->rows);
    double length = sqrt(bmf_dot(direction, direction, axes->rows));
    if (length > NEW_PART && axes->cols < BMF_MOST_AXES)
        bmf_axpy(1 / length, direction, bmf_matrix_column(*axes, axes->cols++), axes->rows);
}

static double square_distance(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t j = 0; j < count; j++)
        sum += (a[j] - b[j]) * (a[j] - b[j]);
    return sum;
}

/* Gives the logarithm of the mixture's density over the standard normal's, and each part's share.
 */
static double log_ratio(const bmf_mixture *mixture, const double *point, double *parts) {
    double most = -INFINITY, sum = 0;
    for (size_t k = 0; k < mixture->count; k++) {
        parts[k] = 0;
        for (size_t j = 0; j < mixture->axes.cols; j++)
            parts[k] += mixture->centres[k][j] * (point[j] - mixture->centres[k][j] / 2);
        most = fmax(most, parts[k]);
    }
    for (size_t k = 0; k < mixture->count; k++)
        sum += parts[k] = parts[k] < most - 60 ? 0 : mixture->shares[k] * exp(parts[k] - most);
    for (size_t k = 0; k < mixture->count; k++)
        parts[k] /= sum;
    return most + log(sum);
}

/* One step of expectation and maximisation. A centre keeps a little of its place, in case no die
 * is left to it. */
static void improve(bmf_mixture *mixture, bmf_matrix points, const double *weights) {
    double sums[BMF_MOST_MEANS][BMF_MOST_AXES] = {{0}}, sizes[BMF_MOST_MEANS] = {0}, total = 0;
    for (size_t i = 0; i < points.cols; i++) {
        double parts[BMF_MIXTURE_SIZE];
        log_ratio(mixture, bmf_matrix_column(points, i), parts);
        total += weights[i];
        for (size_t k = 0; k < mixture->count; k++) {
            sizes[k] += weights[i] * parts[k];
            for (size_t j = 0; parts[k] > 1e-6 && j < points.rows; j++)
                sums[k][j] += weights[i] * parts[k] * BMF_AT(points, j, i);
        }
    }
    for (size_t k = 0; k < mixture->count; k++) {
        double kept = 1e-9 * total;
        for (size_t j = 0; j < points.rows; j++)
            mixture->centres[k][j] =
                (sums[k][j] + kept * mixture->centres[k][j]) / (sizes[k] + kept);
        mixture->shares[k] =
            (1 - EVEN_SHARE) * sizes[k] / total + EVEN_SHARE / (double)mixture->count;
    }
}

/* The die that is farthest from every centre, and its squared distance. */
static size_t farthest(const bmf_mixture *mixture, bmf_matrix points, double *most) {
    size_t found = 0;
    *most = 0;
    for (size_t i = 0; i < points.cols; i++) {
        double least = INFINITY;
        for (size_t k = 0; k < mixture->count; k++)
            least = fmin(least, square_distance(bmf_matrix_column(points, i), mixture->centres[k],
                                                points.rows));
        if (least > *most) {
            *most = least;
            found = i;
        }
    }
    return found;
}

bmf_status bmf_mixture_fit(bmf_mixture *mixture, bmf_matrix points, const double *weights) {
    double size = (double)points.rows, distance = 0;
    /* A die within this of a centre is an ordinary draw of it. */
    double covered = size + 4 * sqrt(2 * size) + 2;
    mixture->count = 0;
    while (points.cols && mixture->count < BMF_MOST_MEANS) {
        size_t die = farthest(mixture, points, &distance);
        if (distance < covered)
            break;
        memcpy(mixture->centres[mixture->count], bmf_matrix_column(points, die),
               points.rows * sizeof(double));
        mixture->shares[mixture->count++] = 0.5;
        for (size_t step = 0; step < EM_STEPS; step++)
            improve(mixture, points, weights);
        BMF_TRY(bmf_interrupt_check());
    }
    size_t count = mixture->count;
    for (size_t k = 0; k < count; k++) {
        for (size_t j = 0; j < points.rows; j++)
            mixture->centres[count + k][j] = INWARD * mixture->centres[k][j];
        mixture->shares[count + k] = INNER_SHARE * mixture->shares[k];
        mixture->shares[k] *= 1 - INNER_SHARE - NOMINAL_SHARE;
    }
    memset(mixture->centres[2 * count], 0, sizeof *mixture->centres);
    mixture->shares[2 * count] = count ? NOMINAL_SHARE : 1;
    mixture->count = 2 * count + 1;
    return BMF_OK;
}

bmf_status bmf_mixture_draw(const bmf_mixture *mixture, gsl_rng *random, bmf_matrix dies,
                            double *weights) {
    BMF_SCRATCH(scratch);
    bmf_matrix axes = mixture->axes, points = bmf_matrix_create(&scratch, axes.cols, dies.rows);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < dies.cols; k++)
        bmf_random_normals(random, bmf_matrix_column(dies, k), dies.rows);
    for (size_t i = 0; i < dies.rows; i++) {
        size_t k = 0;
        for (double left = gsl_rng_uniform(random);
             k + 1 < mixture->count && (left -= mixture->shares[k]) >= 0;)
            k++;
        memcpy(bmf_matrix_column(points, i), mixture->centres[k], axes.cols * sizeof(double));
    }
    if (axes.cols) {
        bmf_gemm(1, points, BMF_TRANSPOSED, axes, BMF_TRANSPOSED, 1, dies);
        bmf_gemm(1, axes, BMF_TRANSPOSED, dies, BMF_TRANSPOSED, 0, points);
    }
    for (size_t i = 0; i < dies.rows; i++)
        weights[i] =
            exp(-log_ratio(mixture, bmf_matrix_column(points, i), (double[BMF_MIXTURE_SIZE]){0}));
    return BMF_OK;
}
