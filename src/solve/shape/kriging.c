/* The curvature of the Newton steps is the average information, as in kernel_sum_weights.c. */
#include "solve/shape/kriging.h"

#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/simd.h"
#include "core/threads.h"

enum { COUNT = BMF_KRIGING_PARAMETERS, HALVINGS = 5, COLUMN_BLOCK = 16 };
static const double LONGEST_STEP = 1.5;
/* The prior variance of a state's mean: wide beside t, and small enough to keep C well scaled. */
static const double MEAN_VARIANCE = 10;
/* A share of the diagonal that keeps C positive definite when the samples are exact. */
static const double JITTER = 1e-12;

bmf_status bmf_kriging_create(size_t count, const size_t *state, bmf_arena *arena,
                              bmf_kriging *kriging) {
    *kriging = (bmf_kriging){.count = count,
                             .state = state,
                             .t = BMF_NEW(arena, double, count),
                             .b = BMF_NEW(arena, double, count),
                             .scaled = bmf_matrix_create(arena, count, BMF_MOST_PROJECTIONS),
                             .lower = bmf_matrix_create(arena, count, count),
                             .smooth = bmf_matrix_create(arena, count, count),
                             .slopes = bmf_matrix_create(arena, count, count),
                             .inverse = bmf_matrix_create(arena, count, count)};
    return bmf_arena_status(arena);
}

void bmf_kriging_use(bmf_kriging_prior *prior, size_t parameter, double start, double stiffness) {
    prior->value[parameter] = prior->start[parameter] = log(start);
    prior->stiffness[parameter] = stiffness;
}

static double weight_of(const bmf_kriging *kriging, size_t parameter) {
    const bmf_kriging_prior *p = &kriging->prior;
    return p->stiffness[parameter] > 0 ? exp(p->value[parameter]) : 0;
}

/* Fills the lower triangles only. */
static void form_columns(void *context, size_t block) {
    const bmf_kriging *kriging = context;
    size_t n = kriging->count, first = block * COLUMN_BLOCK,
           width = bmf_min(COLUMN_BLOCK, n - first);
    bmf_matrix scaled = bmf_matrix_columns(kriging->scaled, 0, kriging->prior.u.cols);
    if (scaled.cols)
        bmf_matern(bmf_matrix_block(scaled, first, 0, n - first, scaled.cols),
                   bmf_matrix_block(scaled, first, 0, width, scaled.cols),
                   bmf_matrix_block(kriging->smooth, first, first, n - first, width),
                   bmf_matrix_block(kriging->slopes, first, first, n - first, width));
    double weights[BMF_KRIGING_LENGTHS];
    for (size_t g = 0; g < BMF_KRIGING_LENGTHS; g++)
        weights[g] = weight_of(kriging, g);
    for (size_t j = first; j < first + width; j++) {
        double *column = bmf_matrix_column(kriging->lower, j);
        for (size_t i = j; i < n; i++)
            column[i] = kriging->state[i] == kriging->state[j] ? MEAN_VARIANCE : 0;
        for (size_t g = 0; g < BMF_MOST_GRAMS; g++)
            if (weights[g] > 0)
                bmf_axpy(weights[g], &BMF_AT(kriging->prior.grams[g], j, j), column + j, n - j);
        if (scaled.cols)
            bmf_axpy(weights[BMF_KRIGING_SMOOTH], &BMF_AT(kriging->smooth, j, j), column + j,
                     n - j);
        column[j] += weights[BMF_KRIGING_NOISE] + JITTER * column[j];
    }
}

/* The objective for the present t, from the factor. */
static double score(bmf_kriging *kriging) {
    const bmf_kriging_prior *p = &kriging->prior;
    size_t n = kriging->count;
    memcpy(kriging->b, kriging->t, n * sizeof(double));
    bmf_cholesky_solve(kriging->lower, bmf_matrix_view(kriging->b, n, 1));
    double objective = kriging->deviance =
        bmf_dot(kriging->t, kriging->b, n) + bmf_cholesky_log_determinant(kriging->lower);
    for (size_t j = 0; j < COUNT; j++)
        objective += p->stiffness[j] * pow(p->value[j] - p->start[j], 2);
    return objective;
}

/* A new warp changes t alone, and more steps on the same trial change nothing. */
static bool is_factored(const bmf_kriging *kriging) {
    const bmf_kriging_prior *now = &kriging->prior, *then = &kriging->factored;
    bool is_same = kriging->is_inverted && now->u.data == then->u.data;
    for (size_t g = 0; g < BMF_MOST_GRAMS; g++)
        is_same &= now->grams[g].data == then->grams[g].data;
    for (size_t j = 0; j < COUNT; j++)
        is_same &= now->value[j] == then->value[j] && now->stiffness[j] == then->stiffness[j];
    return is_same;
}

double bmf_kriging_evaluate(bmf_kriging *kriging) {
    size_t n = kriging->count;
    kriging->factored = kriging->prior;
    kriging->is_inverted = false;
    for (size_t j = 0; j < kriging->prior.u.cols; j++) {
        double *column = bmf_matrix_column(kriging->scaled, j);
        memcpy(column, bmf_matrix_column(kriging->prior.u, j), n * sizeof *column);
        bmf_scale(weight_of(kriging, BMF_KRIGING_LENGTHS + j), column, n);
    }
    bmf_parallel_each((n + COLUMN_BLOCK - 1) / COLUMN_BLOCK, form_columns, kriging);
    if (bmf_cholesky(kriging->lower) != BMF_OK)
        return kriging->deviance = INFINITY;
    return score(kriging);
}

double bmf_kriging_square(const bmf_kriging *kriging, double *t) {
    bmf_lower_solve(kriging->lower, BMF_AS_IS, bmf_matrix_view(t, kriging->count, 1));
    return bmf_dot(t, t, kriging->count);
}

/* For dC = weight gram o D, adds dC b to `move` and gives the trace of C^-1 dC. D holds the squared
 * differences of u, or ones without it. Only the lower triangle is read. */
BMF_VECTORISED static double differentiate_gram(const bmf_kriging *kriging, bmf_matrix gram,
                                                double weight, const double *u, double *move) {
    const double *b = kriging->b, *from = u ? u : b, scale = u ? weight : 0, base = u ? 0 : weight;
    double trace = 0;
    for (size_t j = 0; j < gram.cols; j++) {
        const double *column = bmf_matrix_column(gram, j);
        const double *inverse = bmf_matrix_column(kriging->inverse, j), at = from[j], own = b[j];
        double moved = 0, traced = 0;
#pragma omp simd reduction(+ : moved, traced)
        for (size_t i = j + 1; i < gram.rows; i++) {
            double change = column[i] * (base + scale * (from[i] - at) * (from[i] - at));
            move[i] += change * own;
            moved += change * b[i];
            traced += change * inverse[i];
        }
        move[j] += moved + base * column[j] * own;
        trace += 2 * traced + base * column[j] * inverse[j];
    }
    return trace;
}

typedef struct {
    const bmf_kriging *kriging;
    bmf_matrix moves;
    double *traces;
} derivatives;

static void differentiate(void *context, size_t parameter) {
    const derivatives *work = context;
    const bmf_kriging *kriging = work->kriging;
    double *move = bmf_matrix_column(work->moves, parameter), *trace = &work->traces[parameter];
    double weight = weight_of(kriging, bmf_min(parameter, BMF_KRIGING_SMOOTH));
    if (kriging->prior.stiffness[parameter] == 0)
        return;
    if (parameter < BMF_MOST_GRAMS) {
        *trace = differentiate_gram(kriging, kriging->prior.grams[parameter], weight, NULL, move);
    } else if (parameter == BMF_KRIGING_NOISE) {
        bmf_axpy(weight, kriging->b, move, kriging->count);
        *trace = weight * bmf_matrix_trace(kriging->inverse);
    } else if (parameter == BMF_KRIGING_SMOOTH) {
        *trace = differentiate_gram(kriging, kriging->smooth, weight, NULL, move);
    } else {
        const double *u = bmf_matrix_column(kriging->scaled, parameter - BMF_KRIGING_LENGTHS);
        *trace = differentiate_gram(kriging, kriging->slopes, weight, u, move);
    }
}

static bmf_status invert(bmf_kriging *kriging) {
    if (!isfinite(kriging->deviance))
        return BMF_FAIL(BMF_NUMERIC_FAILED, "the samples' covariance is singular");
    if (!kriging->is_inverted)
        BMF_TRY(bmf_cholesky_invert(kriging->lower, kriging->inverse));
    kriging->is_inverted = true;
    return bmf_interrupt_check();
}

bmf_status bmf_kriging_gradient(bmf_kriging *kriging, double *gradient, bmf_matrix curvature) {
    BMF_SCRATCH(scratch);
    derivatives work = {kriging, bmf_matrix_create(&scratch, kriging->count, curvature.rows),
                        gradient};
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(invert(kriging));
    memset(gradient, 0, curvature.rows * sizeof *gradient);
    bmf_parallel_each(curvature.rows, differentiate, &work);
    bmf_gemv(-1, work.moves, BMF_TRANSPOSED, kriging->b, 1, gradient);
    bmf_lower_solve(kriging->lower, BMF_AS_IS, work.moves);
    bmf_syrk(1, work.moves, BMF_TRANSPOSED, 0, curvature);
    return BMF_OK;
}

/* `gain` is what a quadratic model expects of the step. */
static bmf_status propose(bmf_kriging *kriging, double *step, double *gain) {
    const bmf_kriging_prior *p = &kriging->prior;
    size_t count = BMF_KRIGING_LENGTHS + kriging->prior.u.cols;
    double gradient[COUNT], entries[COUNT * COUNT];
    bmf_matrix curvature = bmf_matrix_view(entries, count, count);
    BMF_TRY(bmf_kriging_gradient(kriging, gradient, curvature));
    for (size_t j = 0; j < count; j++) {
        gradient[j] += 2 * p->stiffness[j] * (p->value[j] - p->start[j]);
        BMF_AT(curvature, j, j) += fabs(gradient[j]) / 2 + 2 * p->stiffness[j] + 1e-6;
        step[j] = -gradient[j];
    }
    *gain = 0;
    if (bmf_cholesky(curvature) != BMF_OK)
        return BMF_OK;
    bmf_cholesky_solve(curvature, bmf_matrix_view(step, count, 1));
    *gain = -bmf_dot(step, gradient, count) / 2;
    for (size_t j = 0; j < count; j++)
        step[j] = fmax(-LONGEST_STEP, fmin(LONGEST_STEP, step[j]));
    return BMF_OK;
}

bmf_status bmf_kriging_learn(bmf_kriging *kriging, size_t steps) {
    double objective = is_factored(kriging) ? score(kriging) : bmf_kriging_evaluate(kriging);
    double *value = kriging->prior.value;
    double worthwhile = 0.1 + 6e-3 * (double)kriging->count;
    for (size_t tries = 0; !isfinite(objective) && tries < HALVINGS; tries++) {
        value[BMF_KRIGING_NOISE] += 3 * LONGEST_STEP;
        objective = bmf_kriging_evaluate(kriging);
    }
    for (size_t taken = 0; taken < steps; taken++) {
        double step[COUNT] = {0}, before[COUNT], gain = 0, reached = INFINITY;
        BMF_TRY(propose(kriging, step, &gain));
        if (!(gain > worthwhile))
            return BMF_OK;
        memcpy(before, value, sizeof before);
        for (int halvings = 0; !(reached < objective) && halvings <= HALVINGS; halvings++) {
            for (size_t j = 0; j < COUNT; j++)
                value[j] = before[j] + (halvings < HALVINGS ? ldexp(step[j], -halvings) : 0);
            reached = bmf_kriging_evaluate(kriging);
        }
        if (!(reached < objective - worthwhile))
            break;
        objective = reached;
    }
    return invert(kriging);
}
