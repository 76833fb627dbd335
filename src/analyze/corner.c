/* Projected gradient ascent on a ball of standard normal variables, from several starts. For a
 * linear model the first step is exact. */
#include "analyze/corner.h"

#include <math.h>
#include <string.h>

#include "analyze/root.h"
#include "core/linalg.h"
#include "core/random.h"

enum { RANDOM_STARTS = 8, MOST_STEPS = 500, MOST_HALVINGS = 30 };
static const double FARTHEST = 100;

typedef struct {
    const bmf_output *output;
    int side;
    size_t count;
    double *mixed, *x, *slopes; /* at the point last evaluated */
    double *own_x, *own_slopes; /* the same in the order of the model's inputs */
    double *z, *trial, *gradient;
} climb;

static void mix(bmf_matrix mixing, const double *from, double *to, size_t count) {
    memcpy(to, from, count * sizeof *to);
    if (mixing.rows)
        bmf_gemv(1, mixing, BMF_AS_IS, from, 0, to);
}

/* The height is side times the model without its intercept. `slopes` gets its gradient in the mixed
 * variables. */
static bmf_status evaluate(const climb *c, const double *z, double *height) {
    const bmf_placement *placement = c->output->placement;
    const bmf_variation *variations = placement->inputs->variations;
    mix(placement->inputs->mixing, z, c->mixed, c->count);
    for (size_t i = 0; i < c->count; i++) {
        c->x[i] = bmf_variation_value(variations[i], c->mixed[i]);
        c->slopes[i] = 0;
    }
    for (size_t k = 0; k < placement->terms->input_count; k++)
        c->own_x[k] = c->x[placement->input_of[k]];
    BMF_TRY(bmf_function_gradient(c->output->function, c->own_x, height, c->own_slopes));
    *height *= c->side;
    for (size_t k = 0; k < placement->terms->input_count; k++) {
        size_t i = placement->input_of[k];
        c->slopes[i] = c->side * c->own_slopes[k] * bmf_variation_slope(variations[i], c->mixed[i]);
    }
    return BMF_OK;
}

static double length_of(const double *values, size_t count) {
    return bmf_spread(values, count, 0) * sqrt((double)count);
}

/* Moves z uphill, and gives the height that it reaches. */
static bmf_status ascend(const climb *c, double radius, double *top) {
    double height = 0, stride = radius;
    BMF_TRY(evaluate(c, c->z, &height));
    for (size_t step = 0; step < MOST_STEPS; step++) {
        mix(c->output->placement->inputs->mixing, c->slopes, c->gradient, c->count);
        double steepness = length_of(c->gradient, c->count), reached = height;
        for (int halving = 0; steepness > 0 && !(reached > height) && halving < MOST_HALVINGS;
             halving++) {
            stride *= halving ? 0.25 : 2;
            for (size_t i = 0; i < c->count; i++)
                c->trial[i] = c->z[i] + stride * (c->gradient[i] / steepness);
            bmf_scale(fmin(1, radius / length_of(c->trial, c->count)), c->trial, c->count);
            BMF_TRY(evaluate(c, c->trial, &reached));
        }
        if (!(reached > height))
            break;
        memcpy(c->z, c->trial, c->count * sizeof(double));
        bool settled = reached - height <= 1e-13 * steepness * radius;
        height = reached;
        stride = fmin(stride, radius);
        if (settled)
            break;
    }
    *top = height;
    return BMF_OK;
}

bmf_status bmf_corner_find(const bmf_output *output, int side, bmf_corner *corner) {
    BMF_SCRATCH(scratch);
    climb c = {.output = output, .side = side, .count = output->placement->inputs->count};
    double **vectors[] = {&c.mixed,      &c.x, &c.slopes, &c.own_x,
                          &c.own_slopes, &c.z, &c.trial,  &c.gradient};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = BMF_NEW(&scratch, double, c.count);
    gsl_rng *random = bmf_random_create(&scratch, 1, 0);
    BMF_TRY(bmf_arena_status(&scratch));
    double nominal = 0, best = -INFINITY;
    BMF_TRY(evaluate(&c, c.z, &nominal));
    for (size_t start = 0; start <= (corner->sigma > 0 ? RANDOM_STARTS : 0); start++) {
        BMF_TRY(bmf_interrupt_check());
        if (start) {
            bmf_random_normals(random, c.z, c.count);
            bmf_scale(corner->sigma / length_of(c.z, c.count), c.z, c.count);
        }
        double height = nominal;
        if (corner->sigma > 0)
            BMF_TRY(ascend(&c, corner->sigma, &height));
        if (!isfinite(height))
            return BMF_FAIL(BMF_NUMERIC_FAILED, "the model overflows that far from its samples");
        if (!start || height - best > 1e-7 * (best - nominal)) {
            BMF_TRY(evaluate(&c, c.z, &best));
            memcpy(corner->point, c.x, c.count * sizeof(double));
        }
    }
    corner->value = side * best + bmf_function_intercept(output->function);
    return BMF_OK;
}

typedef struct {
    const bmf_output *output;
    int side;
    double nominal, goal;
    bmf_corner *corner;
} approach;

static bmf_status overshoot(void *context, double sigma, double *value) {
    approach *way = context;
    way->corner->sigma = fmax(sigma, 0);
    BMF_TRY(bmf_corner_find(way->output, way->side, way->corner));
    *value = (way->corner->value - way->goal) / (way->goal - way->nominal) + fmin(sigma, 0);
    return BMF_OK;
}

bmf_status bmf_corner_reach(const bmf_output *output, int *side, bmf_corner *corner) {
    double goal = corner->value, sigma = 3, unused = 0;
    corner->sigma = 0;
    BMF_TRY(bmf_corner_find(output, 1, corner));
    approach way = {output, *side = goal < corner->value ? -1 : 1, corner->value, goal, corner};
    if (goal == way.nominal)
        return BMF_OK;
    BMF_TRY(bmf_root_find(overshoot, &way, FARTHEST, &sigma));
    if (isfinite(sigma))
        return overshoot(&way, sigma, &unused);
    corner->sigma = INFINITY;
    return BMF_OK;
}
