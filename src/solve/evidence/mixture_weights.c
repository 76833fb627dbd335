/* Learns the weights of a mixture by Newton steps on their logarithms. The curvature is the average
 * information U' C^-1 U, where column j of U is (dC / d log w_j) b (Gilmour, Thompson and Cullis,
 * 1995): it costs no product of two n x n matrices. */
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/threads.h"
#include "solve/evidence/mixture_state.h"

static const double LONGEST_STEP = 2, WORTHWHILE = 0.02;
enum { HALVINGS = 6 };

static bmf_status form_gram(void *context, size_t index) {
    BMF_SCRATCH(scratch);
    const bmf_mixture *mixture = context;
    const bmf_mixture_part *part = &mixture->parts[mixture->request->kernels[index].family];
    double *variance = BMF_NEW(&scratch, double, part->causes.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t c = 0; c < part->causes.cols; c++)
        variance[c] = part->multiplier[c] * mixture->grams[index].shares[c];
    return bmf_weighted_gram(part->causes, variance, mixture->grams[index].gram);
}

bmf_status bmf_mixture_form_grams(const bmf_mixture *mixture, bool all) {
    for (size_t k = 0; k < mixture->request->kernel_count; k++)
        if (all || !bmf_mixture_is_direction(&mixture->parts[mixture->request->kernels[k].family]))
            BMF_TRY(form_gram((void *)mixture, k));
    return BMF_OK;
}

static double noise_of(const bmf_mixture *mixture) {
    return exp(mixture->weights[mixture->weight_count - 1]);
}

/* Solves the marginal at the present weights, and gives the objective. */
static double evaluate(bmf_mixture *mixture) {
    const bmf_mixture_request *request = mixture->request;
    bmf_matrix_fill(mixture->marginal.lower, 0);
    for (bmf_mixture_part *part = mixture->parts; part < mixture->parts + request->family_count;
         part++) {
        bmf_matrix_fill(part->prior.correlation, 1);
        for (size_t k = 0; k < mixture->shapes.count; k++)
            bmf_matrix_add(part->prior.correlation, exp(mixture->weights[part->first_shape + k]),
                           mixture->shapes.shape[k]);
        memset(part->prior.variance, 0, part->causes.cols * sizeof(double));
    }
    for (size_t k = 0; k < request->kernel_count; k++) {
        bmf_mixture_part *part = &mixture->parts[request->kernels[k].family];
        double weight = exp(mixture->weights[k]);
        bmf_marginal_add(&mixture->marginal, weight, mixture->grams[k].gram,
                         part->prior.correlation);
        for (size_t c = 0; c < part->causes.cols; c++)
            part->prior.variance[c] += weight * part->multiplier[c] * mixture->grams[k].shares[c];
    }
    bmf_marginal_solve(&mixture->marginal, noise_of(mixture));
    double objective = mixture->marginal.cost;
    for (size_t j = 0; j < mixture->weight_count; j++)
        objective += request->stiffness * pow(mixture->weights[j] - mixture->starts[j], 2);
    return objective;
}

typedef struct {
    const bmf_mixture *mixture;
    /* A column for each kernel with its whole correlation, and one with each shape alone. */
    bmf_matrix moves;
    double *traces;
} slopes;

static void differentiate_kernel(void *context, size_t index) {
    const slopes *work = context;
    const bmf_mixture *mixture = work->mixture;
    const bmf_marginal *marginal = &mixture->marginal;
    const bmf_mixture_part *part = &mixture->parts[mixture->request->kernels[index].family];
    size_t width = mixture->shapes.count + 1, column = index * width;
    double traces[BMF_MOST_SHAPES + 1] = {0};
    for (size_t i = 0; i < work->moves.rows; i++) {
        const double *gram = bmf_matrix_column(mixture->grams[index].gram, i);
        const double *inverse = bmf_matrix_column(marginal->inverse, i);
        double moves[BMF_MOST_SHAPES + 1] = {0};
        for (size_t s = 0, own = marginal->rows->state[i]; s < marginal->states; s++) {
            double move = 0, trace = 0;
#pragma omp simd reduction(+ : move, trace)
            for (size_t j = marginal->first[s]; j < marginal->first[s + 1]; j++) {
                move += gram[j] * marginal->b[j];
                trace += gram[j] * inverse[j];
            }
            for (size_t k = 0; k < width; k++) {
                bmf_matrix shape = k ? mixture->shapes.shape[k - 1] : part->prior.correlation;
                moves[k] += move * BMF_AT(shape, s, own);
                traces[k] += trace * BMF_AT(shape, s, own);
            }
        }
        for (size_t k = 0; k < width; k++)
            BMF_AT(work->moves, i, column + k) = moves[k];
    }
    memcpy(work->traces + column, traces, width * sizeof *traces);
}

/* Fills U, and for each weight the trace of C^-1 dC. Both start as zero. */
static bmf_status differentiate(const bmf_mixture *mixture, bmf_matrix u, double *traces) {
    BMF_SCRATCH(scratch);
    const bmf_mixture_request *request = mixture->request;
    size_t width = mixture->shapes.count + 1, n = u.rows;
    slopes work = {mixture, bmf_matrix_create(&scratch, n, request->kernel_count * width),
                   BMF_NEW(&scratch, double, request->kernel_count *width)};
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_parallel_each(request->kernel_count, differentiate_kernel, &work);
    for (size_t column = 0; column < work.moves.cols; column++) {
        size_t kernel = column / width, k = column % width;
        size_t j = k ? mixture->parts[request->kernels[kernel].family].first_shape + k - 1 : kernel;
        double weight = exp(mixture->weights[kernel] + (k ? mixture->weights[j] : 0));
        bmf_axpy(weight, bmf_matrix_column(work.moves, column), bmf_matrix_column(u, j), n);
        traces[j] += weight * work.traces[column];
    }
    bmf_axpy(noise_of(mixture), mixture->marginal.b, bmf_matrix_column(u, u.cols - 1), n);
    traces[u.cols - 1] = noise_of(mixture) * bmf_matrix_trace(mixture->marginal.inverse);
    return BMF_OK;
}

/* `step` starts as zero. `gain` is what a quadratic model expects of it. */
static bmf_status propose(const bmf_mixture *mixture, double *step, double *gain) {
    BMF_SCRATCH(scratch);
    size_t count = mixture->weight_count, last = count - 1;
    const bmf_rows *rows = &mixture->rows;
    bmf_matrix u = bmf_matrix_create(&scratch, rows->g.rows, count);
    bmf_matrix curvature = bmf_matrix_create(&scratch, count, count);
    double *gradient = BMF_NEW(&scratch, double, count), stiffness = mixture->request->stiffness;
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(differentiate(mixture, u, gradient));
    bmf_gemv(-1, u, BMF_TRANSPOSED, mixture->marginal.b, 1, gradient);
    bmf_lower_solve(mixture->marginal.lower, BMF_AS_IS, u);
    bmf_syrk(1, u, BMF_TRANSPOSED, 0, curvature);
    gradient[last] += (double)rows->dropped - rows->dropped_square / noise_of(mixture);
    BMF_AT(curvature, last, last) += rows->dropped_square / noise_of(mixture);
    double least = log(bmf_marginal_least_noise(&mixture->marginal));
    for (size_t j = 0; j < count; j++) {
        gradient[j] += 2 * stiffness * (mixture->weights[j] - mixture->starts[j]);
        BMF_AT(curvature, j, j) += fabs(gradient[j]) / 2 + 2 * stiffness + 1e-6;
        if (mixture->fixed[j] || (j == last && mixture->weights[j] <= least && gradient[j] > 0)) {
            bmf_matrix_fill(bmf_matrix_columns(curvature, j, 1), 0);
            bmf_matrix_fill(bmf_matrix_block(curvature, j, 0, 1, count), 0);
            BMF_AT(curvature, j, j) = 1;
            gradient[j] = 0;
        }
        step[j] = -gradient[j];
    }
    *gain = 0;
    if (bmf_cholesky(curvature) != BMF_OK)
        return BMF_OK;
    bmf_cholesky_solve(curvature, bmf_matrix_view(step, count, 1));
    *gain = -bmf_dot(step, gradient, count) / 2;
    for (size_t j = 0; j < count; j++)
        step[j] = fmax(-LONGEST_STEP, fmin(LONGEST_STEP, step[j]));
    step[last] = fmax(step[last], least - mixture->weights[last]);
    return BMF_OK;
}

bmf_status bmf_mixture_learn_weights(bmf_mixture *mixture, size_t steps) {
    BMF_SCRATCH(scratch);
    size_t count = mixture->weight_count;
    double *step = BMF_NEW(&scratch, double, count), *before = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    double objective = evaluate(mixture), gain = 0;
    /* Nearly exact data can leave a noise that new multipliers make too small. */
    for (int tries = 0; !isfinite(objective) && tries < HALVINGS; tries++) {
        mixture->weights[count - 1] += LONGEST_STEP;
        objective = evaluate(mixture);
    }
    for (size_t taken = 0;; taken++) {
        BMF_TRY(bmf_marginal_invert(&mixture->marginal));
        if (taken < steps)
            BMF_TRY(propose(mixture, step, &gain));
        if (taken >= steps || !(gain > WORTHWHILE))
            return BMF_OK;
        memcpy(before, mixture->weights, count * sizeof *before);
        double reached = INFINITY;
        for (int halvings = 0; !(reached < objective) && halvings <= HALVINGS; halvings++) {
            for (size_t j = 0; j < count; j++)
                mixture->weights[j] =
                    before[j] + (halvings < HALVINGS ? ldexp(step[j], -halvings) : 0);
            reached = evaluate(mixture);
        }
        if (!(reached < objective - WORTHWHILE))
            steps = 0;
        objective = reached;
    }
}
