/* Importance sampling by exponential tilting. For a linear output the tilt is a shift to the design
 * point; for a quadratic one it also widens the density, which covers a whole sphere of them. */
#include <math.h>

#include "analyze/samplers.h"
#include "core/linalg.h"
#include "core/random.h"

struct bmf_proposal_part {
    size_t output;
    bmf_tilt tilt;
    double share;
};

bmf_status bmf_proposal_build(const bmf_reduced *system, bmf_arena *arena, bmf_proposal *mixture) {
    *mixture = (bmf_proposal){.system = system,
                              .forms = BMF_NEW(arena, bmf_quadratic, system->count),
                              .parts = BMF_NEW(arena, struct bmf_proposal_part, 2 * system->count)};
    BMF_TRY(bmf_arena_status(arena));
    double sum = 0;
    for (size_t o = 0; o < system->count; o++) {
        BMF_TRY(bmf_quadratic_build(system, o, arena, &mixture->forms[o]));
        for (int side = -1; side <= 1; side += 2) {
            double limit = side < 0 ? system->outputs[o].min : system->outputs[o].max;
            if (isinf(limit))
                continue;
            bmf_tilt tilt = bmf_quadratic_tilt(&mixture->forms[o], side, limit);
            double bound = exp(tilt.log_bound);
            if (bound > 0)
                mixture->parts[mixture->count++] = (struct bmf_proposal_part){o, tilt, bound};
            sum += bound;
        }
    }
    /* With shares in proportion to the bounds, no failing die weighs more than their sum. */
    for (size_t j = 0; j < mixture->count; j++)
        mixture->parts[j].share /= sum;
    if (sum > 0.5)
        mixture->count = 0;
    return BMF_OK;
}

/* Turns standard normal rows into draws from one part. */
static bmf_status tilt_rows(const bmf_quadratic *form, double theta, bmf_matrix rows) {
    for (size_t k = 0; k < form->count; k++) {
        double variance = 1 / (1 - 2 * form->curvature[k] * theta);
        double mean = theta * form->slope[k] * variance, sigma = sqrt(variance);
        for (size_t i = 0; i < rows.rows; i++)
            BMF_AT(rows, i, k) = mean + sigma * BMF_AT(rows, i, k);
    }
    if (form->axes.rows == 0)
        return BMF_OK;
    BMF_SCRATCH(scratch);
    bmf_matrix coupled = bmf_matrix_columns(rows, 0, form->axes.rows);
    bmf_matrix along_axes = bmf_matrix_clone(&scratch, coupled);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_gemm(1, along_axes, BMF_AS_IS, form->axes, BMF_TRANSPOSED, 0, coupled);
    return BMF_OK;
}

/* One random offset deals the rows among the parts, in the right numbers on average. */
static bmf_status draw_points(const bmf_proposal *mixture, gsl_rng *random, bmf_matrix points) {
    bmf_random_normals(random, points.data, points.rows * points.cols);
    double reached = gsl_rng_uniform(random);
    for (size_t j = 0, first = 0; j < mixture->count; j++) {
        const struct bmf_proposal_part *part = &mixture->parts[j];
        reached += part->share * (double)points.rows;
        size_t end = bmf_min(points.rows, (size_t)reached);
        if (end > first)
            BMF_TRY(tilt_rows(&mixture->forms[part->output], part->tilt.theta,
                              bmf_matrix_block(points, first, 0, end - first, points.cols)));
        first = end;
    }
    return BMF_OK;
}

static bool fails(const bmf_reduced *system, bmf_matrix values, size_t row) {
    for (size_t o = 0; o < system->count; o++)
        if (BMF_AT(values, row, o) < system->outputs[o].min ||
            BMF_AT(values, row, o) > system->outputs[o].max)
            return true;
    return false;
}

static double weight_of(const bmf_proposal *mixture, bmf_matrix values, size_t row) {
    double density = mixture->count == 0;
    for (size_t j = 0; j < mixture->count; j++) {
        const struct bmf_proposal_part *part = &mixture->parts[j];
        const bmf_quadratic *form = &mixture->forms[part->output];
        double s = (BMF_AT(values, row, part->output) - form->mean) / form->sigma;
        if (part->share > 0)
            density += part->share * exp(part->tilt.theta * s - part->tilt.cumulant);
    }
    return density > 0 ? 1 / density : 0;
}

bmf_status bmf_proposal_sample(const bmf_proposal *mixture, size_t size, gsl_rng *random,
                               bmf_batch *batch) {
    BMF_SCRATCH(scratch);
    const bmf_reduced *system = mixture->system;
    bmf_matrix points = bmf_matrix_view(BMF_NEW(&scratch, double, size * system->dimensions), size,
                                        system->dimensions);
    bmf_matrix values = bmf_matrix_create(&scratch, size, system->count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(draw_points(mixture, random, points));
    BMF_TRY(bmf_reduced_evaluate(system, points, values));
    double mean = 0, mean_square = 0;
    for (size_t i = 0; i < size; i++)
        if (fails(system, values, i)) {
            double weight = weight_of(mixture, values, i);
            mean += weight / (double)size;
            mean_square += weight * weight / (double)size;
        }
    *batch = (bmf_batch){mean, fmax(0, mean_square - mean * mean) / (double)size};
    return BMF_OK;
}
