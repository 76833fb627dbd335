/* From models and limits to a mixture that covers their failures. */
#include "analyze/rare/steering.h"

#include <math.h>

#include "analyze/rare/explore.h"
#include "core/linalg.h"
#include "core/random.h"
#include "core/threads.h"

enum { GRADIENTS = 16, FINAL_REPEATS = 3 };
/* A limit with a smaller share of the failures gets no centres of its own. */
static const double NEGLIGIBLE = 1e-3;

bmf_widening bmf_steering_widening(const bmf_steering *steering, size_t which) {
    static const bmf_widening WIDENINGS[BMF_WIDENINGS] = {{1.5, 0.07}, {2.5, 0.35}, {4, 0.8}};
    return (bmf_widening){WIDENINGS[which].factor * steering->widening, WIDENINGS[which].sigmas};
}

static bmf_status create_boundaries(const bmf_steering_request *request, bmf_steering *steering) {
    BMF_SCRATCH(scratch);
    bmf_arena *arena = &steering->arena;
    bmf_index columns = {0};
    steering->metrics = BMF_NEW(arena, bmf_rare_metric, request->spec_count);
    steering->boundaries = BMF_NEW(arena, bmf_boundary, 2 * request->spec_count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < request->input_count; k++)
        BMF_TRY(bmf_index_add(&columns, &scratch, request->inputs[k], k));
    for (size_t m = 0; m < request->spec_count; m++) {
        bmf_rare_spec spec = request->specs[m];
        bmf_rare_metric *metric = &steering->metrics[steering->metric_count++];
        BMF_TRY(bmf_rare_metric_create(spec.model, &columns, bmf_mix(request->seed) + m, arena,
                                       metric));
        for (int side = -1; side <= 1; side += 2)
            if (isfinite(side < 0 ? spec.min : spec.max))
                steering->boundaries[steering->boundary_count++] = (bmf_boundary){
                    metric, side, bmf_warp_apply(metric->warp, side < 0 ? spec.min : spec.max), 0};
    }
    return steering->boundary_count ? BMF_OK : BMF_FAIL(BMF_BAD_INPUT, "no spec has a limit");
}

/* Exploration e is of boundary e % count. The first of each boundary is narrow, the next wide, and
 * so on in turn. */
typedef struct {
    bmf_steering *steering;
    bmf_exploration *found;
    size_t first, count;
    double totals[2]; /* of the chances of the narrow ones and of the wide ones */
} survey;

static size_t widening_of(const survey *s, size_t e) {
    return e / s->steering->boundary_count % 2;
}

static bool is_negligible(const survey *s, size_t e) {
    return !(s->found[e].chance > NEGLIGIBLE * s->totals[widening_of(s, e)]);
}

static bmf_status explore_one(void *context, size_t index) {
    BMF_SCRATCH(scratch);
    const survey *s = context;
    const bmf_steering *steering = s->steering;
    size_t e = s->first + index, earlier = e % (2 * steering->boundary_count);
    gsl_rng *random = bmf_random_create(&scratch, steering->seed, e + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    if (!s->found[e].dies.data || (earlier != e && is_negligible(s, earlier)))
        return BMF_OK;
    return bmf_explore(&steering->boundaries[e % steering->boundary_count],
                       bmf_steering_widening(steering, widening_of(s, e)), random, &s->found[e]);
}

static bmf_status explore_more(survey *s, size_t rounds, bmf_arena *arena) {
    size_t count = rounds * s->steering->boundary_count;
    for (size_t e = s->first = s->count; e < s->first + count; e++)
        s->found[e].dies =
            bmf_matrix_create(arena, BMF_EXPLORED_DIES, s->steering->input_count + 1);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_parallel_for(count, explore_one, s));
    for (; s->count < s->first + count; s->count++)
        s->totals[widening_of(s, s->count)] += s->found[s->count].chance;
    return BMF_OK;
}

/* Gives the mean slope at some of the dies, and lets their gradients add to the axes. */
static bmf_status follow_gradients(const survey *s, size_t e, bmf_mixture *mixture, double *mean) {
    BMF_SCRATCH(scratch);
    bmf_matrix dies = s->found[e].dies;
    size_t count = s->steering->input_count;
    double *die = BMF_NEW(&scratch, double, 3 * count), *ascent = die + count,
           *sum = ascent + count;
    BMF_TRY(bmf_arena_status(&scratch));
    *mean = 0;
    /* The mean gradient goes first, as the single ones may use up the axes. */
    for (int pass = 0; pass < (mixture ? 2 : 1); pass++) {
        for (size_t i = 0; i < GRADIENTS; i++) {
            double margin = 0, slope = 0;
            for (size_t k = 0; k < count; k++)
                die[k] = BMF_AT(dies, i * dies.rows / GRADIENTS, k);
            BMF_TRY(bmf_boundary_gradient(&s->steering->boundaries[e % s->steering->boundary_count],
                                          die, count, &margin, ascent, &slope));
            *mean += pass ? 0 : slope / GRADIENTS;
            bmf_axpy(1.0 / GRADIENTS, ascent, sum, count);
            if (pass)
                bmf_mixture_add_axis(mixture, ascent);
        }
        if (mixture && !pass)
            bmf_mixture_add_axis(mixture, sum);
    }
    return BMF_OK;
}

/* When no limit can be reached, the search turns to the worst dies that there are. */
static bmf_status set_slopes_and_reach(const survey *s) {
    bmf_steering *steering = s->steering;
    steering->is_out_of_reach = true;
    for (size_t b = 0; b < steering->boundary_count; b++) {
        BMF_TRY(follow_gradients(s, b, NULL, &steering->boundaries[b].slope));
        steering->is_out_of_reach = steering->is_out_of_reach && s->found[b].shortfall > 0;
    }
    for (size_t b = 0; steering->is_out_of_reach && b < steering->boundary_count; b++)
        if (s->found[b].chance > 0)
            steering->boundaries[b].limit -= steering->boundaries[b].side * s->found[b].shortfall;
    return BMF_OK;
}

static bmf_status fit_mixture(const survey *s) {
    BMF_SCRATCH(scratch);
    bmf_mixture *mixture = &s->steering->mixture;
    size_t inputs = s->steering->input_count, used = 0;
    mixture->axes = bmf_matrix_create(&s->steering->arena, inputs, BMF_MOST_AXES);
    bmf_matrix points = bmf_matrix_create(&scratch, BMF_MOST_AXES, s->count * BMF_EXPLORED_DIES);
    double *weights = BMF_NEW(&scratch, double, points.cols), slope = 0;
    BMF_TRY(bmf_arena_status(&s->steering->arena));
    BMF_TRY(bmf_arena_status(&scratch));
    mixture->axes.cols = inputs <= BMF_MOST_AXES / 4 ? inputs : 0;
    bmf_matrix_add_diagonal(
        bmf_matrix_block(mixture->axes, 0, 0, mixture->axes.cols, mixture->axes.cols), 1);
    for (size_t e = 0; e < s->count && mixture->axes.cols < inputs; e++)
        if (!is_negligible(s, e))
            BMF_TRY(follow_gradients(s, e, mixture, &slope));
    points.rows = mixture->axes.cols;
    for (size_t e = 0; e < s->count && points.rows; e++) {
        bmf_matrix dies = s->found[e].dies;
        if (is_negligible(s, e))
            continue;
        bmf_gemm(1, mixture->axes, BMF_TRANSPOSED, dies, BMF_TRANSPOSED, 0,
                 bmf_matrix_columns(points, used, dies.rows));
        for (size_t i = 0; i < dies.rows; i++)
            weights[used++] = (widening_of(s, e) ? 0.4 : 1) * s->found[e].chance /
                              s->totals[widening_of(s, e)] / (double)dies.rows;
    }
    points.cols = used;
    return bmf_mixture_fit(mixture, points, weights);
}

bmf_status bmf_steering_create(const bmf_steering_request *request, bmf_steering *steering) {
    BMF_SCRATCH(scratch);
    steering->input_count = request->input_count;
    steering->widening = request->widening;
    steering->has_flag = request->has_flag;
    steering->seed = request->seed;
    BMF_TRY(create_boundaries(request, steering));
    survey s = {
        .steering = steering,
        .found = BMF_NEW(&scratch, bmf_exploration, 2 * FINAL_REPEATS * steering->boundary_count)};
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(explore_more(&s, 1, &scratch));
    BMF_TRY(set_slopes_and_reach(&s));
    BMF_TRY(explore_more(&s, 1, &scratch));
    /* One walk may lose a region by chance. */
    if (request->precision > 0)
        BMF_TRY(explore_more(&s, 2 * (FINAL_REPEATS - 1), &scratch));
    BMF_TRY(fit_mixture(&s));
    return bmf_steering_fill_pool(steering, request->precision);
}

bmf_status bmf_steering_compare(const bmf_steering *steering, bmf_matrix dies, bmf_matrix values,
                                double *surprise) {
    BMF_SCRATCH(scratch);
    bmf_matrix means = bmf_matrix_create(&scratch, dies.rows, steering->metric_count);
    bmf_matrix sds = bmf_matrix_create(&scratch, dies.rows, steering->metric_count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t m = 0; m < means.cols; m++)
        BMF_TRY(bmf_rare_metric_evaluate(&steering->metrics[m], dies, bmf_matrix_column(means, m),
                                         bmf_matrix_column(sds, m)));
    double square = 0, count = 0;
    for (size_t i = 0; i < dies.rows; i++) {
        const bmf_boundary *nearest = steering->boundaries;
        double least = INFINITY, width = 0;
        for (const bmf_boundary *b = nearest; b < steering->boundaries + steering->boundary_count;
             b++) {
            size_t m = (size_t)(b->metric - steering->metrics);
            /* A miss of a few hundredths of a sigma does no harm. */
            double own = bmf_boundary_width(b, (bmf_widening){1, 0.04}, BMF_AT(sds, i, m));
            double distance = bmf_boundary_margin(b, BMF_AT(means, i, m)) / hypot(own, b->slope);
            if (distance < least) {
                least = distance;
                nearest = b;
                width = own;
            }
        }
        size_t m = (size_t)(nearest->metric - steering->metrics);
        double *value = &BMF_AT(values, i, m), mean = BMF_AT(means, i, m);
        if (!isfinite(*value) && !steering->is_out_of_reach) {
            double beyond = fmax(-bmf_boundary_margin(nearest, mean), 0.1 * nearest->slope);
            *value =
                bmf_warp_invert(nearest->metric->warp, nearest->limit + nearest->side * beyond);
        }
        if (isfinite(*value) && width > 0) {
            square += pow((bmf_warp_apply(nearest->metric->warp, *value) - mean) / width, 2);
            count++;
        }
    }
    *surprise = count > 0 ? sqrt(square / count) : NAN;
    return BMF_OK;
}
