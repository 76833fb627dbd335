#include "analyze/crowd.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_qrng.h>
#include <math.h>

#include "analyze/root.h"
#include "analyze/samplers.h"
#include "core/linalg.h"
#include "core/random.h"
#include "core/threads.h"

enum { BLOCK = 256, SOBOL_DIMENSIONS = 40, LEVEL_DIES = 2000, TAIL_DIES = 10000 };

typedef struct {
    const bmf_crowd *crowd;
    bmf_matrix points;
} evaluation;

static bmf_status evaluate_block(void *context, size_t block) {
    const evaluation *work = context;
    bmf_matrix values = work->crowd->values;
    size_t first = block * BLOCK, rows = bmf_min(BLOCK, values.rows - first);
    return bmf_reduced_evaluate(&work->crowd->system,
                                bmf_matrix_block(work->points, first, 0, rows, work->points.cols),
                                bmf_matrix_block(values, first, 0, rows, values.cols));
}

static bmf_status evaluate(bmf_crowd *crowd, bmf_matrix points, bmf_arena *arena) {
    crowd->values = bmf_matrix_create(arena, points.rows, crowd->system.count);
    BMF_TRY(bmf_arena_status(arena));
    return bmf_parallel_for((points.rows + BLOCK - 1) / BLOCK, evaluate_block,
                            &(evaluation){crowd, points});
}

/* Sobol's points in the middles of their cells, and random ones in the dimensions beyond his. */
static bmf_status spread_evenly(bmf_matrix points, gsl_rng *random) {
    size_t even = bmf_min(points.cols, SOBOL_DIMENSIONS);
    gsl_qrng *sequence = gsl_qrng_alloc(gsl_qrng_sobol, (unsigned)even);
    if (!sequence)
        return BMF_FAIL(BMF_NO_MEMORY, "out of memory");
    double cell[SOBOL_DIMENSIONS] = {0};
    size_t shifts[SOBOL_DIMENSIONS];
    for (size_t d = 0; d < even; d++)
        shifts[d] = gsl_rng_uniform_int(random, points.rows);
    for (size_t i = 0; i < points.rows; i++, gsl_qrng_get(sequence, cell))
        for (size_t d = 0; d < even; d++) {
            double cells = (double)points.rows,
                   own = (double)((size_t)(cell[d] * cells) ^ shifts[d]);
            BMF_AT(points, i, d) = gsl_cdf_ugaussian_Pinv((own + 0.5) / cells);
        }
    gsl_qrng_free(sequence);
    for (size_t d = even; d < points.cols; d++)
        bmf_random_normals(random, bmf_matrix_column(points, d), points.rows);
    return BMF_OK;
}

bmf_status bmf_crowd_bulk(const bmf_output *outputs, size_t count, size_t leaders, size_t dies,
                          bmf_arena *arena, bmf_crowd *crowd, double *normals) {
    BMF_SCRATCH(scratch);
    *crowd = (bmf_crowd){0};
    BMF_TRY(bmf_reduced_follow(outputs, count, leaders, arena, &crowd->system));
    bmf_matrix points = bmf_matrix_create(&scratch, dies, crowd->system.dimensions + 1);
    gsl_rng *random = bmf_random_create(&scratch, 1, 0);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(spread_evenly(points, random));
    if (normals)
        bmf_matrix_copy(bmf_matrix_view(normals, dies, 1), bmf_matrix_columns(points, 0, 1));
    return evaluate(crowd, bmf_matrix_columns(points, 1, points.cols - 1), arena);
}

bmf_status bmf_crowd_tail(const bmf_output *outputs, size_t count, size_t leaders, int side,
                          double chance, uint64_t seed, bmf_arena *arena, bmf_crowd *crowd) {
    BMF_SCRATCH(scratch);
    BMF_TRY(bmf_reduced_follow(outputs, count, leaders, arena, &crowd->system));
    bmf_reduced leading = crowd->system;
    leading.count = leaders;
    size_t levels = (size_t)fmin(16, 1.7 - log10(chance));
    size_t size = bmf_min(LEVEL_DIES, TAIL_DIES / levels);
    bmf_strata strata = {.points = bmf_matrix_create(&scratch, levels * size, leading.dimensions),
                         .weights = crowd->weights = BMF_NEW(arena, double, levels *size)};
    gsl_rng *random = bmf_random_create(&scratch, seed, 0);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_subsets_stratify(&(bmf_subset_task){&leading, 1, side, 0}, size, levels, random,
                                 &strata));
    return evaluate(crowd, strata.points, arena);
}

/* The chance that a normal variable of that sigma is above `gap`. */
static double beyond(double gap, double sigma) {
    if (!(fabs(gap) < 12 * sigma))
        return gap < 0;
    return erfc(gap / sigma * M_SQRT1_2) / 2;
}

double bmf_crowd_failure(const bmf_crowd *crowd, size_t first, size_t count,
                         const bmf_output *limits) {
    double sum = 0;
    for (size_t i = 0; i < crowd->values.rows; i++) {
        double fails = 0;
        for (size_t k = 0; k < count; k++) {
            double value = BMF_AT(crowd->values, i, first + k),
                   sigma = crowd->system.rest[first + k];
            fails += (1 - fails) *
                     (beyond(limits[k].max - value, sigma) + beyond(value - limits[k].min, sigma));
        }
        sum += crowd->weights[i] * fails;
    }
    return fmin(sum, 1);
}

typedef struct {
    const bmf_crowd *crowd;
    size_t output;
    int side;
    double mean, sigma, goal;
} limit_search;

static bmf_status shortfall(void *context, double s, double *value) {
    const limit_search *search = context;
    bmf_output limits = {.min = -INFINITY, .max = INFINITY};
    *(search->side > 0 ? &limits.max : &limits.min) =
        search->mean + search->side * s * search->sigma;
    double chance = bmf_crowd_failure(search->crowd, search->output, 1, &limits);
    *value = fmin(40, fmax(-40, gsl_cdf_ugaussian_Qinv(chance))) - search->goal;
    /* The dies resolve no finer than this, and the search may stop. */
    *value = fabs(*value) < 1e-3 ? 0 : *value;
    return BMF_OK;
}

bmf_status bmf_crowd_limit(const bmf_crowd *crowd, size_t output, int side, double chance,
                           double *limit) {
    const double *values = bmf_matrix_column(crowd->values, output);
    size_t dies = crowd->values.rows;
    double mean = bmf_dot(values, crowd->weights, dies);
    double sigma = hypot(bmf_spread(values, dies, mean), crowd->system.rest[output]), s = 1;
    limit_search search = {crowd, output, side, mean, sigma, gsl_cdf_ugaussian_Qinv(chance)};
    if (sigma > 0)
        BMF_TRY(bmf_root_find(shortfall, &search, 1e3, &s));
    *limit = mean + side * s * sigma;
    return BMF_OK;
}
