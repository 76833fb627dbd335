/* Learns the kernels' weights by Newton steps on their logarithms. The curvature is the average
 * information U' C^-1 U, where column j of U is (dC / d log w_j) b (Gilmour, Thompson and Cullis,
 * 1995): it costs no product of two n x n matrices. */
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/threads.h"
#include "solve/evidence/kernel_sum_state.h"

static const double LONGEST_STEP = 2, WORTHWHILE = 0.02, WORTHWHILE_IF_LARGE = 1;
/* In a large sum: the gain for each row below which a step needs no check before the next round,
 * and the share of the degrees of freedom that the noise keeps until the last. */
static const double TRUSTED_GAIN = 0.015, NOISE_SHARE = 0.2;
/* Below this stiffness, the pull toward the starts is nothing beside many rows. */
static const double LOOSE = 1;
enum { HALVINGS = 6 };

static double noise_of(const bmf_kernel_sum *sum) {
    return exp(sum->weights[sum->weight_count - 1]);
}

static bmf_status solve(bmf_kernel_sum *sum) {
    BMF_TRY(bmf_kernel_sum_add_up(sum));
    bmf_marginal_solve(&sum->marginal, noise_of(sum));
    return BMF_OK;
}

/* The best common factor of the weights and the noise is known in closed form, and needs no new
 * factorisation. Newton steps would take several to find it. */
static void rescale(bmf_kernel_sum *sum) {
    bmf_marginal *marginal = &sum->marginal;
    for (size_t j = 0; j < sum->weight_count; j++)
        if (sum->fixed[j])
            return;
    double factor =
        fmax(bmf_marginal_best_scale(marginal), bmf_marginal_least_noise(marginal) / noise_of(sum));
    for (size_t k = 0; k < sum->request->kernel_count; k++)
        sum->weights[k] += log(factor);
    sum->weights[sum->weight_count - 1] += log(factor);
    for (size_t f = 0; f < sum->request->component_count; f++)
        bmf_scale(factor, sum->parts[f].prior.variance, sum->parts[f].latents.cols);
    bmf_marginal_rescale(marginal, factor);
}

/* Solves the marginal at the present weights. Once single precision fails, it is given up. */
static bmf_status evaluate(bmf_kernel_sum *sum, double *objective) {
    const bmf_kernel_sum_request *request = sum->request;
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
        for (size_t c = 0; c < part->latents.cols; c++)
            part->prior.variance[c] += weight * part->multiplier[c] * sum->grams[k].shares[c];
    }
    BMF_TRY(solve(sum));
    if (sum->marginal.is_single && !isfinite(sum->marginal.deviance)) {
        sum->marginal.is_single = false;
        BMF_TRY(bmf_kernel_sum_form_grams(sum));
        BMF_TRY(solve(sum));
    }
    if (bmf_kernel_sum_is_large(sum) && isfinite(sum->marginal.deviance) &&
        request->stiffness < LOOSE)
        rescale(sum);
    *objective = sum->marginal.deviance;
    for (size_t j = 0; j < sum->weight_count; j++)
        *objective += request->stiffness * pow(sum->weights[j] - sum->starts[j], 2);
    return BMF_OK;
}

typedef struct {
    const bmf_kernel_sum *sum;
    /* A column for each kernel with its whole correlation, and one with each shape alone. */
    bmf_matrix moves;
    double *traces;
} slopes;

static bmf_status differentiate_kernel(void *context, size_t index) {
    const slopes *work = context;
    size_t width = work->sum->state_kernels.count + 1;
    return bmf_kernel_sum_slopes(work->sum, index,
                                 bmf_matrix_columns(work->moves, index * width, width),
                                 work->traces + index * width);
}

/* Fills U, and for each weight the trace of C^-1 dC. Both start as zero. */
static bmf_status differentiate(const bmf_kernel_sum *sum, bmf_matrix u, double *traces) {
    BMF_SCRATCH(scratch);
    const bmf_kernel_sum_request *request = sum->request;
    size_t width = sum->state_kernels.count + 1, n = u.rows;
    slopes work = {sum, bmf_matrix_create(&scratch, n, request->kernel_count * width),
                   BMF_NEW(&scratch, double, request->kernel_count *width)};
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_parallel_for(request->kernel_count, differentiate_kernel, &work));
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

/* The lowest logarithm that a step may give the noise. Until the terms that do not matter have
 * shrunk, they can stand in for the noise, which would then sink too far for a few steps to bring
 * it back. */
static double least_noise(const bmf_kernel_sum *sum, bool is_last) {
    double least = log(bmf_marginal_least_noise(&sum->marginal));
    if (is_last || !bmf_kernel_sum_is_large(sum))
        return least;
    double dropped = (double)sum->rows.dropped, count = dropped + (double)sum->rows.g.rows;
    double share = (dropped + noise_of(sum) * bmf_matrix_trace(sum->marginal.inverse)) / count;
    return fmax(least, sum->weights[sum->weight_count - 1] + fmin(0, log(NOISE_SHARE / share)));
}

/* `step` starts as zero. `gain` is what a quadratic model expects of it. */
static bmf_status propose(const bmf_kernel_sum *sum, bool is_last, double *step, double *gain) {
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
    double least = least_noise(sum, is_last);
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

/* The least gain that is worth a step. Probes promise count / probes by chance alone. */
static double worthwhile(const bmf_kernel_sum *sum) {
    size_t probes = sum->marginal.probes.cols;
    return probes ? WORTHWHILE_IF_LARGE + 2 * (double)sum->weight_count / (double)probes
                  : fmax(WORTHWHILE, sum->request->tolerance);
}

/* Halves the step until it lowers the objective, and at last goes back to the start. */
static bmf_status search_line(bmf_kernel_sum *sum, const double *step, double gain,
                              double objective, double *reached) {
    BMF_SCRATCH(scratch);
    double *before = BMF_COPY(&scratch, double, sum->weights, sum->weight_count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (int halvings = 0;; halvings++) {
        bool is_over = halvings == HALVINGS || (bmf_kernel_sum_is_large(sum) &&
                                                ldexp(gain, -halvings) < worthwhile(sum) / 2);
        for (size_t j = 0; j < sum->weight_count; j++)
            sum->weights[j] = before[j] + (is_over ? 0 : ldexp(step[j], -halvings));
        BMF_TRY(evaluate(sum, reached));
        if (is_over || *reached < objective)
            return BMF_OK;
    }
}

bmf_status bmf_kernel_sum_learn_weights(bmf_kernel_sum *sum, size_t steps, bool is_last) {
    BMF_SCRATCH(scratch);
    double *step = BMF_NEW(&scratch, double, sum->weight_count), objective = 0, gain = 0;
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(evaluate(sum, &objective));
    /* Nearly exact data can leave a noise that new multipliers make too small. */
    for (int tries = 0; !isfinite(objective) && tries < HALVINGS; tries++) {
        sum->weights[sum->weight_count - 1] += LONGEST_STEP;
        BMF_TRY(evaluate(sum, &objective));
    }
    for (size_t taken = 0;; taken++) {
        BMF_TRY(bmf_marginal_invert(&sum->marginal));
        if (taken >= steps)
            return BMF_OK;
        BMF_TRY(propose(sum, is_last, step, &gain));
        if (!is_last && bmf_kernel_sum_is_large(sum) &&
            gain < TRUSTED_GAIN * (double)sum->rows.g.rows) {
            if (gain > 0)
                bmf_axpy(1, step, sum->weights, sum->weight_count);
            return BMF_OK;
        }
        if (!(gain > worthwhile(sum)))
            return BMF_OK;
        double reached = 0;
        BMF_TRY(search_line(sum, step, gain, objective, &reached));
        if (!(reached < objective - worthwhile(sum)))
            steps = 0;
        objective = reached;
    }
}
