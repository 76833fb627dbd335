/* Looks for failure regions that the models do not yet know. Such a region only matters if it is
 * about as near as the known ones. So a few generations of a random search, on the sphere just
 * beyond those, seek the dies whose margin is the fewest standard deviations above 0. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "analyze/rare/design.h"
#include "analyze/rare/steering.h"
#include "core/linalg.h"
#include "core/random.h"

enum { SIZE = 600, PARENTS = SIZE / 6, GENERATIONS = 3 };
static const uint64_t SCOUT_STREAM = 3ULL << 32;
static const double BEYOND = 0.7, MUTATION = 0.45;
/* Each input of a probe spreads by this share of the scouts' sigmas. */
static const double PROBE_SCALE = 0.75;
/* The sigma of the dies about a probe: small, so that they stay in its region. */
static const double AROUND = 0.4;
/* A die belongs to a known region when it has gone this share of the way to that region's centre.
 */
static const double KNOWN = 0.55;

static bmf_status score(const bmf_steering *steering, bmf_matrix dies, double *scores) {
    BMF_SCRATCH(scratch);
    const bmf_mixture *mixture = &steering->mixture;
    bmf_matrix places = bmf_matrix_create(&scratch, mixture->axes.cols, SIZE);
    BMF_TRY(bmf_arena_status(&scratch));
    double mean[SIZE], sd[SIZE];
    bmf_matrix_fill(bmf_matrix_view(scores, SIZE, 1), INFINITY);
    for (size_t b = 0; b < steering->boundary_count; b++) {
        const bmf_boundary *boundary = &steering->boundaries[b];
        if (!b || boundary->metric != boundary[-1].metric)
            BMF_TRY(bmf_rare_metric_evaluate(boundary->metric, dies, mean, sd));
        for (size_t i = 0; i < SIZE; i++)
            scores[i] =
                fmin(scores[i], fabs(bmf_boundary_margin(boundary, mean[i])) /
                                    bmf_boundary_width(boundary, (bmf_widening){3, 0.1}, sd[i]));
    }
    if (places.rows)
        bmf_gemm(1, mixture->axes, BMF_TRANSPOSED, dies, BMF_TRANSPOSED, 0, places);
    for (size_t k = 0; k < mixture->count / 2; k++) {
        double square = bmf_dot(mixture->centres[k], mixture->centres[k], places.rows);
        for (size_t i = 0; square > 1 && i < SIZE; i++)
            if (bmf_dot(mixture->centres[k], bmf_matrix_column(places, i), places.rows) >
                KNOWN * square)
                scores[i] = 1e6 + fmin(scores[i], 1e6);
    }
    return BMF_OK;
}

static double sigmas_beyond(const bmf_steering *steering) {
    return gsl_cdf_ugaussian_Qinv(fmin(fmax(steering->best, 1e-12), 0.01)) + BEYOND;
}

/* Makes a column a random direction at right angles to those before it. */
static void draw_at_right_angles(bmf_matrix frame, size_t column, gsl_rng *random) {
    double *drawn = bmf_matrix_column(frame, column);
    bmf_random_normals(random, drawn, frame.rows);
    for (size_t j = 0; j < column; j++) {
        const double *other = bmf_matrix_column(frame, j);
        bmf_axpy(-bmf_dot(other, drawn, frame.rows) / bmf_dot(other, other, frame.rows), other,
                 drawn, frame.rows);
    }
}

/* A steep region hides behind a shallow one until a die is nearly in it, and among many inputs no
 * die on the scouts' sphere comes that near. So the probes scale every input's sigma. They come in
 * opposite pairs at right angles, and none advances toward the chief known region. The lesser ones
 * may be known poorly, so they are probed like the rest. */
bmf_status bmf_steering_probe(const bmf_steering *steering, bmf_matrix dies) {
    BMF_SCRATCH(scratch);
    const bmf_mixture *mixture = &steering->mixture;
    size_t count = dies.cols;
    bmf_matrix frame = bmf_matrix_create(&scratch, count, bmf_min(count, (dies.rows + 1) / 2));
    double *die = BMF_NEW(&scratch, double, 2 * count), *centre = die + count;
    gsl_rng *random = bmf_random_create(&scratch, steering->seed, SCOUT_STREAM + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    size_t chief = 0;
    for (size_t k = 1; k < mixture->count; k++)
        chief = mixture->shares[k] > mixture->shares[chief] ? k : chief;
    for (size_t j = 0; j < mixture->axes.cols; j++)
        bmf_axpy(mixture->centres[chief][j], bmf_matrix_column(mixture->axes, j), centre, count);
    for (size_t i = 0; i < dies.rows; i++) {
        double *drawn = bmf_matrix_column(frame, i / 2 % count);
        if (i % 2 == 0)
            draw_at_right_angles(frame, i / 2 % count, random);
        double scale = PROBE_SCALE * sigmas_beyond(steering) / bmf_spread(drawn, count, 0);
        for (size_t j = 0; j < count; j++)
            die[j] = (i % 2 ? -scale : scale) * drawn[j];
        double along = bmf_dot(centre, die, count), square = bmf_dot(centre, centre, count);
        if (square > 1 && along > 0)
            bmf_axpy(-along / square, centre, die, count);
        for (size_t j = 0; j < count; j++)
            BMF_AT(dies, i, j) = die[j];
    }
    return BMF_OK;
}

bmf_status bmf_steering_around(const bmf_steering *steering, bmf_matrix found, bmf_matrix dies) {
    BMF_SCRATCH(scratch);
    gsl_rng *random = bmf_random_create(&scratch, steering->seed, SCOUT_STREAM + 2);
    BMF_TRY(bmf_arena_status(&scratch));
    if (!found.rows)
        return BMF_FAIL(BMF_BAD_INPUT, "there is no die to search around");
    for (size_t k = 0; k < dies.cols; k++)
        bmf_random_normals(random, bmf_matrix_column(dies, k), dies.rows);
    for (size_t i = 0; i < dies.rows; i++)
        for (size_t k = 0; k < dies.cols; k++)
            BMF_AT(dies, i, k) = BMF_AT(found, i % found.rows, k) + AROUND * BMF_AT(dies, i, k);
    return BMF_OK;
}

bmf_status bmf_steering_scout(const bmf_steering *steering, bmf_matrix dies) {
    BMF_SCRATCH(scratch);
    bmf_matrix all = bmf_matrix_create(&scratch, SIZE, dies.cols), best = {0};
    gsl_rng *random = bmf_random_create(&scratch, steering->seed, SCOUT_STREAM);
    BMF_TRY(bmf_arena_status(&scratch));
    double sigmas = sigmas_beyond(steering);
    for (size_t generation = 0; generation < GENERATIONS; generation++) {
        double scores[SIZE];
        size_t order[SIZE];
        bmf_random_normals(random, all.data, SIZE * all.cols);
        for (size_t i = 0; i < SIZE; i++) {
            for (size_t k = 0; generation && k < all.cols; k++)
                BMF_AT(all, i, k) =
                    BMF_AT(best, i % PARENTS, k) +
                    MUTATION * sqrt(1 + sigmas * sigmas / (double)all.cols) * BMF_AT(all, i, k);
            bmf_design_set_radius(all, i, sigmas);
        }
        BMF_TRY(score(steering, all, scores));
        gsl_sort_index(order, scores, 1, SIZE);
        size_t count = generation + 1 < GENERATIONS ? PARENTS : bmf_min(SIZE, 8 * dies.rows);
        best = bmf_matrix_select(&scratch, all, order, count, NULL, all.cols);
        BMF_TRY(bmf_arena_status(&scratch));
    }
    return bmf_design_spread_out(best, best, dies);
}
