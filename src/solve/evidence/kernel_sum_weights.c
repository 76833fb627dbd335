/* Learns the kernels' weights by Newton steps on their logarithms. The curvature is the average
 * information U' C^-1 U, where column j of U is (dC / d log w_j) b (Gilmour, Thompson and Cullis,
 * 1995): it costs no product of two n x n matrices. */
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/threads.h"
#include "solve/evidence/kernel_sum_state.h"

static const double LONGEST_STEP = 2, WORTHWHILE = 0.02;
enum { HALVINGS = 6 };

static bmf_status form_gram(void *context, size_t index) {
    BMF_SCRATCH(scratch);
    const bmf_kernel_sum *sum = context;
    const bmf_kernel_sum_part *part = &sum->parts[sum->request->kernels[index].component];
    double *variance = BMF_NEW(&scratch, double, part->latents.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t c = 0; c < part->latents.cols; c++)
        variance[c] = part->multiplier[c] * sum->grams[index].shares[c];
    return bmf_weighted_gram(part->latents, variance, sum->grams[index].gram);
}

bmf_status bmf_kernel_sum_form_grams(const bmf_kernel_sum *sum, bool all) {
    for (size_t k = 0; k < sum->request->kernel_count; k++)
        if (all || bmf_kernel_sum_has_relevance(&sum->parts[sum->request->kernels[k].component]))
            BMF_TRY(form_gram((void *)sum, k));
    return BMF_OK;
}

static double noise_of(const bmf_kernel_sum *sum) {
    return exp(sum->weights[sum->weight_count - 1]);
}

/* Solves the marginal at the present weights, and gives the objective. */
static double evaluate(bmf_kernel_sum *sum) {
    const bmf_kernel_sum_request *request = sum->request;
    bmf_matrix_fill(sum->marginal.lower, 0);
    for (bmf_kernel_sum_part *part = sum->parts; part < sum->parts + request->component_count;
         part++) {
        bmf_matrix_fill(part->prior.correlation, 1);
        for (size_t k = 0; k < sum->state_kernels.count; k++)
            bmf_matrix_add(part->prior.correlation, exp(sum->weights[part->first_state_kernel + k]),
                           sum->state_kernels.matrix[k]);
        memset(part->prior.variance, 0, part->latents.cols * sizeof(double));
    }
    for (size_t k = 0; k < request->kernel_count; k++) {
        bmf_kernel_sum_part *part = &sum->parts[request->kernels[k].component];
        double weight = exp(sum->weights[k]);
        bmf_marginal_add(&sum->marginal, weight, sum->grams[k].gram, part->prior.correlation);
        for (size_t c = 0; c < part->latents.cols; c++)
            part->prior.variance[c] += weight * part->multiplier[c] * sum->grams[k].shares[c];
    }
    bmf_marginal_solve(&sum->marginal, noise_of(sum));
    double objective = sum->marginal.deviance;
    for (size_t j = 0; j < sum->weight_count; j++)
        objective += request->stiffness * pow(sum->weights[j] - sum->starts[j], 2);
    return objective;
}

typedef struct {
    const bmf_kernel_sum *sum;
    /* A column for each kernel with its whole correlation, and one with each shape alone. */
    bmf_matrix moves;
    double *traces;
} slopes;

static void differentiate_kernel(void *context, size_t index) {
    const slopes *work = context;
    const bmf_kernel_sum *sum = work->sum;
    const bmf_marginal *marginal = &sum->marginal;
    const bmf_kernel_sum_part *part = &sum->parts[sum->request->kernels[index].component];
    size_t width = sum->state_kernels.count + 1, column = index * width;
    double traces[BMF_MOST_STATE_KERNELS + 1] = {0};
    for (size_t i = 0; i < work->moves.rows; i++) {
        const double *gram = bmf_matrix_column(sum->grams[index].gram, i);
        const double *inverse = bmf_matrix_column(marginal->inverse, i);
        double moves[BMF_MOST_STATE_KERNELS + 1] = {0};
        for (size_t s = 0, own = marginal->rows->state[i]; s < marginal->states; s++) {
            double move = 0, trace = 0;
#pragma omp simd reduction(+ : move, trace)
            for (size_t j = marginal->first[s]; j < marginal->first[s + 1]; j++) {
                move += gram[j] * marginal->b[j];
                trace += gram[j] * inverse[j];
            }
            for (size_t k = 0; k < width; k++) {
                bmf_matrix shape = k ? sum->state_kernels.matrix[k - 1] : part->prior.correlation;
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
static bmf_status differentiate(const bmf_kernel_sum *sum, bmf_matrix u, double *traces) {
    BMF_SCRATCH(scratch);
    const bmf_kernel_sum_request *request = sum->request;
    size_t width = sum->state_kernels.count + 1, n = u.rows;
    slopes work = {sum, bmf_matrix_create(&scratch, n, request->kernel_count * width),
                   BMF_NEW(&scratch, double, request->kernel_count *width)};
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_parallel_each(request->kernel_count, differentiate_kernel, &work);
    for (size_t column = 0; column < work.moves.cols; column++) {
        size_t kernel = column / width, k = column % width;
        size_t j =
            k ? sum->parts[request->kernels[kernel].component].first_state_kernel + k - 1 : kernel;
        double weight = exp(sum->weights[kernel] + (k ? sum->weights[j] : 0));
        bmf_axpy(weight, bmf_matrix_column(work.moves, column), bmf_matrix_column(u, j), n);
        traces[j] += weight * work.traces[column];
    }
    bmf_axpy(noise_of(sum), sum->marginal.b, bmf_matrix_column(u, u.cols - 1), n);
    traces[u.cols - 1] = noise_of(sum) * bmf_matrix_trace(sum->marginal.inverse);
    return BMF_OK;
}

/* `step` starts as zero. `gain` is what a quadratic model expects of it. */
static bmf_status propose(const bmf_kernel_sum *sum, double *step, double *gain) {
    BMF_SCRATCH(scratch);
    size_t count = sum->weight_count, last = count - 1;
    const bmf_rows *rows = &sum->rows;
    bmf_matrix u = bmf_matrix_create(&scratch, rows->g.rows, count);
    bmf_matrix curvature = bmf_matrix_create(&scratch, count, count);
    double *gradient = BMF_NEW(&scratch, double, count), stiffness = sum->request->stiffness;
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(differentiate(sum, u, gradient));
    bmf_gemv(-1, u, BMF_TRANSPOSED, sum->marginal.b, 1, gradient);
    bmf_lower_solve(sum->marginal.lower, BMF_AS_IS, u);
    bmf_syrk(1, u, BMF_TRANSPOSED, 0, curvature);
    gradient[last] += (double)rows->dropped - rows->dropped_square / noise_of(sum);
    BMF_AT(curvature, last, last) += rows->dropped_square / noise_of(sum);
    double least = log(bmf_marginal_least_noise(&sum->marginal));
    for (size_t j = 0; j < count; j++) {
        gradient[j] += 2 * stiffness * (sum->weights[j] - sum->starts[j]);
        BMF_AT(curvature, j, j) += fabs(gradient[j]) / 2 + 2 * stiffness + 1e-6;
        if (sum->fixed[j] || (j == last && sum->weights[j] <= least && gradient[j] > 0)) {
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
    step[last] = fmax(step[last], least - sum->weights[last]);
    return BMF_OK;
}

bmf_status bmf_kernel_sum_learn_weights(bmf_kernel_sum *sum, size_t steps) {
    BMF_SCRATCH(scratch);
    size_t count = sum->weight_count;
    double *step = BMF_NEW(&scratch, double, count), *before = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    double objective = evaluate(sum), gain = 0;
    /* Nearly exact data can leave a noise that new multipliers make too small. */
    for (int tries = 0; !isfinite(objective) && tries < HALVINGS; tries++) {
        sum->weights[count - 1] += LONGEST_STEP;
        objective = evaluate(sum);
    }
    for (size_t taken = 0;; taken++) {
        BMF_TRY(bmf_marginal_invert(&sum->marginal));
        if (taken < steps)
            BMF_TRY(propose(sum, step, &gain));
        if (taken >= steps || !(gain > WORTHWHILE))
            return BMF_OK;
        memcpy(before, sum->weights, count * sizeof *before);
        double reached = INFINITY;
        for (int halvings = 0; !(reached < objective) && halvings <= HALVINGS; halvings++) {
            for (size_t j = 0; j < count; j++)
                sum->weights[j] = before[j] + (halvings < HALVINGS ? ldexp(step[j], -halvings) : 0);
            reached = evaluate(sum);
        }
        if (!(reached < objective - WORTHWHILE))
            steps = 0;
        objective = reached;
    }
}
