#include "solve/evidence/marginal_likelihood.h"

#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/random.h"
#include "core/single.h"
#include "core/threads.h"

enum { LATENT_BLOCK = 160, PROBES = 64 };
/* Setting up the triangle takes as long as applying it to this many latents. */
enum { HALF_COST = 100 };

bmf_status bmf_marginal_create(const bmf_rows *rows, size_t states, bmf_arena *arena,
                               bmf_marginal *marginal) {
    size_t n = rows->g.rows;
    *marginal = (bmf_marginal){.rows = rows,
                               .states = states,
                               .first = BMF_NEW(arena, size_t, states + 1),
                               .lower = bmf_matrix_create(arena, n, n),
                               .inverse = bmf_matrix_create(arena, n, n),
                               .b = BMF_NEW(arena, double, n)};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < n; i++)
        marginal->first[rows->state[i] + 1]++;
    for (size_t s = 0; s < states; s++)
        marginal->first[s + 1] += marginal->first[s];
    return n ? BMF_OK
             : BMF_FAIL(BMF_BAD_INPUT, "too few rows: the intercepts take all that there are");
}

bmf_status bmf_marginal_hasten(bmf_marginal *marginal, bmf_arena *arena) {
    size_t n = marginal->lower.rows;
    gsl_rng *random = bmf_random_create(arena, 0, 0);
    marginal->probes = bmf_matrix_create(arena, n, PROBES);
    marginal->sketch = bmf_matrix_create(arena, n, PROBES);
    BMF_TRY(bmf_arena_status(arena));
    bmf_random_normals(random, marginal->probes.data, n * PROBES);
    bmf_scale(1 / sqrt(PROBES), marginal->probes.data, n * PROBES);
    marginal->is_single = true;
    return BMF_OK;
}

double bmf_marginal_least_noise(const bmf_marginal *marginal) {
    return 1e-13 * (double)(marginal->lower.rows + marginal->rows->dropped + 10);
}

void bmf_marginal_add(const bmf_marginal *marginal, double weight, bmf_matrix gram,
                      bmf_matrix correlation) {
    const size_t *state = marginal->rows->state;
    for (size_t j = 0; j < gram.cols; j++) {
        const double *from = bmf_matrix_column(gram, j);
        double *to = bmf_matrix_column(marginal->lower, j);
        for (size_t s = state[j]; s < marginal->states; s++) {
            double factor = weight * BMF_AT(correlation, s, state[j]);
            size_t first = bmf_max(j, marginal->first[s]), end = marginal->first[s + 1];
#pragma omp simd
            for (size_t i = first; i < end; i++)
                to[i] += factor * from[i];
        }
    }
}

void bmf_marginal_solve(bmf_marginal *marginal, double noise) {
    const bmf_rows *rows = marginal->rows;
    size_t n = marginal->lower.rows;
    bmf_matrix_add_diagonal(marginal->lower, marginal->noise = noise);
    marginal->deviance = INFINITY;
    if (marginal->is_single ? !bmf_single_cholesky(marginal->lower, marginal->inverse)
                            : bmf_cholesky(marginal->lower) != BMF_OK)
        return;
    memcpy(marginal->b, rows->y, n * sizeof(double));
    bmf_cholesky_solve(marginal->lower, bmf_matrix_view(marginal->b, n, 1));
    marginal->deviance = bmf_dot(rows->y, marginal->b, n) +
                         bmf_cholesky_log_determinant(marginal->lower) +
                         (double)rows->dropped * log(noise) + rows->dropped_square / noise;
}

static double row_count(const bmf_marginal *marginal) {
    return (double)(marginal->lower.rows + marginal->rows->dropped);
}

double bmf_marginal_best_scale(const bmf_marginal *marginal) {
    const bmf_rows *rows = marginal->rows;
    return (bmf_dot(rows->y, marginal->b, rows->g.rows) + rows->dropped_square / marginal->noise) /
           row_count(marginal);
}

void bmf_marginal_rescale(bmf_marginal *marginal, double factor) {
    size_t n = marginal->lower.rows;
    marginal->deviance +=
        row_count(marginal) * (bmf_marginal_best_scale(marginal) * (1 / factor - 1) + log(factor));
    marginal->noise *= factor;
    for (size_t j = 0; j < n; j++)
        bmf_scale(sqrt(factor), &BMF_AT(marginal->lower, j, j), n - j);
    bmf_scale(1 / factor, marginal->b, n);
}

bmf_status bmf_marginal_invert(const bmf_marginal *marginal) {
    if (!isfinite(marginal->deviance))
        return BMF_FAIL(BMF_NUMERIC_FAILED, "the samples' covariance is singular to working "
                                            "precision; check for extreme values in the data");
    if (marginal->probes.cols) {
        bmf_matrix_copy(marginal->sketch, marginal->probes);
        bmf_lower_solve(marginal->lower, BMF_TRANSPOSED, marginal->sketch);
        bmf_syrk_lower(1, marginal->sketch, BMF_AS_IS, 0, marginal->inverse);
    } else if (marginal->is_single) {
        BMF_TRY(bmf_single_cholesky_invert(marginal->lower, marginal->inverse));
    } else {
        BMF_TRY(bmf_cholesky_invert(marginal->lower, marginal->inverse));
    }
    return bmf_interrupt_check();
}

static bmf_matrix b_of(const bmf_marginal *marginal) {
    return bmf_matrix_view(marginal->b, marginal->lower.rows, 1);
}

/* sums[c, s] = the sum of v_i z_ic over the rows of state s, with the rows for one of the vectors v
 * after those for another; mixed = sums R. */
static void sum_by_state(const bmf_marginal *marginal, bmf_matrix latents, bmf_matrix vectors,
                         bmf_matrix correlation, bmf_matrix sums, bmf_matrix mixed) {
    for (size_t s = 0; s < marginal->states; s++) {
        size_t first = marginal->first[s], count = marginal->first[s + 1] - first;
        bmf_matrix own = bmf_matrix_block(latents, first, 0, count, latents.cols);
        double *to = bmf_matrix_column(sums, s);
        if (vectors.cols == 1)
            bmf_gemv(1, own, BMF_TRANSPOSED, vectors.data + first, 0, to);
        else
            bmf_gemm(1, own, BMF_TRANSPOSED,
                     bmf_matrix_block(vectors, first, 0, count, vectors.cols), BMF_AS_IS, 0,
                     bmf_matrix_view(to, latents.cols, vectors.cols));
    }
    bmf_gemm(1, sums, BMF_AS_IS, correlation, BMF_AS_IS, 0, mixed);
}

/* z'(V V' o R~) z for each column z of the latents. */
static bmf_status forms_of_vectors(const bmf_marginal *marginal, bmf_matrix latents,
                                   bmf_matrix vectors, bmf_matrix correlation, double *forms) {
    BMF_SCRATCH(scratch);
    bmf_matrix sums = bmf_matrix_create(&scratch, latents.cols * vectors.cols, marginal->states);
    bmf_matrix mixed = bmf_matrix_create(&scratch, sums.rows, sums.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    sum_by_state(marginal, latents, vectors, correlation, sums, mixed);
    for (size_t c = 0; c < latents.cols; c++) {
        double form = 0;
        for (size_t at = c; at < sums.rows * sums.cols; at += latents.cols)
            form += sums.data[at] * mixed.data[at];
        forms[c] = fmax(0, form);
    }
    return BMF_OK;
}

typedef struct {
    const bmf_marginal *marginal;
    bmf_matrix latents, correlation, half; /* without `half`, the sketch gives the reach */
    double *fit, *reach;
} statistics;

static bmf_status measure_block(void *context, size_t index) {
    BMF_SCRATCH(scratch);
    const statistics *work = context;
    const bmf_marginal *marginal = work->marginal;
    size_t first = index * LATENT_BLOCK, count = bmf_min(LATENT_BLOCK, work->latents.cols - first);
    bmf_matrix latents = bmf_matrix_columns(work->latents, first, count);
    BMF_TRY(
        forms_of_vectors(marginal, latents, b_of(marginal), work->correlation, work->fit + first));
    if (!work->half.cols)
        return forms_of_vectors(marginal, latents, marginal->sketch, work->correlation,
                                work->reach + first);
    bmf_matrix product = bmf_matrix_clone(&scratch, latents);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_lower_multiply(work->half, product);
    for (size_t c = 0; c < count; c++)
        work->reach[first + c] = fmax(0, 2 * bmf_dot(bmf_matrix_column(latents, c),
                                                     bmf_matrix_column(product, c), latents.rows));
    return BMF_OK;
}

/* A quadratic form needs only one triangle, with half the diagonal. The sketch is quicker still,
 * unless the states are so many that mixing them costs more. */
bmf_status bmf_marginal_latents(const bmf_marginal *marginal, bmf_matrix latents,
                                bmf_matrix correlation, double *fit, double *reach) {
    BMF_SCRATCH(scratch);
    size_t n = latents.rows, states = marginal->states, probes = marginal->probes.cols;
    statistics work = {marginal, latents, correlation, {0}, fit, reach};
    double mixing = 4 * (double)(probes * latents.cols) * pow((double)states, 2);
    if (!probes || mixing > (double)(latents.cols + HALF_COST) * pow((double)n, 2)) {
        bmf_marginal half = *marginal;
        work.half = half.lower = bmf_matrix_create(&scratch, n, n);
        BMF_TRY(bmf_arena_status(&scratch));
        bmf_marginal_add(&half, 1, marginal->inverse, correlation);
        for (size_t i = 0; i < n; i++)
            BMF_AT(half.lower, i, i) /= 2;
    }
    return bmf_parallel_for((latents.cols + LATENT_BLOCK - 1) / LATENT_BLOCK, measure_block, &work);
}

bmf_status bmf_marginal_means(const bmf_marginal *marginal, bmf_matrix latents,
                              const double *variance, bmf_matrix correlation, bmf_matrix means) {
    BMF_SCRATCH(scratch);
    bmf_matrix sums = bmf_matrix_create(&scratch, latents.cols, marginal->states);
    BMF_TRY(bmf_arena_status(&scratch));
    sum_by_state(marginal, latents, b_of(marginal), correlation, sums, means);
    for (size_t s = 0; s < means.cols; s++)
        for (size_t c = 0; c < means.rows; c++)
            BMF_AT(means, c, s) *= variance[c];
    return BMF_OK;
}

/* The samples of one state, whose rows are their contrasts. Row k is sample k less `share` of every
 * sample but the last, and less 1 / root of that one: see contrast_run in design.c. */
static void leave_out_contrasts(const bmf_marginal *marginal, size_t state, const size_t *samples,
                                double *sums, double *pulls, double *precisions) {
    size_t first = marginal->first[state], count = marginal->first[state + 1] - first;
    bmf_matrix inverse = bmf_matrix_block(marginal->inverse, first, first, count, count);
    const double *b = marginal->b + first;
    double root = sqrt((double)count + 1), share = 1 / (root * (root + 1)), total = 0, pull = 0;
    for (size_t j = 0; j < count; j++) {
        for (size_t i = j + 1; i < count; i++) {
            sums[i] += BMF_AT(inverse, i, j);
            sums[j] += BMF_AT(inverse, i, j);
        }
        total += sums[j] += BMF_AT(inverse, j, j);
        pull += b[j];
    }
    for (size_t k = 0; k < count; k++) {
        pulls[samples[k]] = b[k] - share * pull;
        precisions[samples[k]] = BMF_AT(inverse, k, k) - share * (2 * sums[k] - share * total);
    }
    pulls[samples[count]] = -pull / root;
    precisions[samples[count]] = total / (root * root);
}

/* With H the contrasts, the samples have the precision P = H' C^-1 H, and the miss of sample i is
 * (P y)_i / P_ii. */
bmf_status bmf_marginal_leave_out(const bmf_marginal *marginal, const bmf_design *design,
                                  double *misses, double *variances) {
    BMF_SCRATCH(scratch);
    size_t count = design->samples->count, *order = BMF_NEW(&scratch, size_t, count);
    double *sums = BMF_NEW(&scratch, double, count), *precisions = variances;
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t i = 0; i < count; i++)
        order[i] = i;
    BMF_TRY(bmf_order_by_state(count, design->samples->state, order));
    if (design->intercept == BMF_INTERCEPT_FREE) {
        for (size_t s = 0, at = 0; s < marginal->states; at += design->state_size[s++])
            if (design->state_size[s])
                leave_out_contrasts(marginal, s, order + at, sums + at, misses, precisions);
    } else {
        for (size_t i = 0; i < count; i++) {
            misses[order[i]] = marginal->b[i];
            precisions[order[i]] = BMF_AT(marginal->inverse, i, i);
        }
    }
    /* One over a mean of m squares of normal numbers is too large by m / (m - 2). */
    double unbiased = marginal->probes.cols ? 1 - 2 / (double)marginal->probes.cols : 1;
    for (size_t i = 0; i < count; i++) {
        variances[i] = precisions[i] > 0 ? unbiased / precisions[i] : NAN;
        misses[i] *= variances[i];
    }
    return BMF_OK;
}
