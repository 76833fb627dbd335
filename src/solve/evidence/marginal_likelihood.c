#include "solve/evidence/marginal_likelihood.h"

#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/threads.h"

enum { LATENT_BLOCK = 160 };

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
    bmf_matrix_add_diagonal(marginal->lower, noise);
    marginal->deviance = INFINITY;
    if (bmf_cholesky(marginal->lower) != BMF_OK)
        return;
    memcpy(marginal->b, rows->y, n * sizeof(double));
    bmf_cholesky_solve(marginal->lower, bmf_matrix_view(marginal->b, n, 1));
    marginal->deviance = bmf_dot(rows->y, marginal->b, n) +
                         bmf_cholesky_log_determinant(marginal->lower) +
                         (double)rows->dropped * log(noise) + rows->dropped_square / noise;
}

bmf_status bmf_marginal_invert(const bmf_marginal *marginal) {
    if (!isfinite(marginal->deviance))
        return BMF_FAIL(BMF_NUMERIC_FAILED, "the samples' covariance is singular to working "
                                            "precision; check for extreme values in the data");
    bmf_matrix_copy(marginal->inverse, marginal->lower);
    BMF_TRY(bmf_cholesky_invert(marginal->inverse));
    return bmf_interrupt_check();
}

/* sums[c, s] = the sum of b_i z_ic over the rows of state s; mixed = sums R. */
static void sum_by_state(const bmf_marginal *marginal, bmf_matrix latents, bmf_matrix correlation,
                         bmf_matrix sums, bmf_matrix mixed) {
    for (size_t s = 0; s < marginal->states; s++) {
        size_t first = marginal->first[s], count = marginal->first[s + 1] - first;
        bmf_gemv(1, bmf_matrix_block(latents, first, 0, count, latents.cols), BMF_TRANSPOSED,
                 marginal->b + first, 0, bmf_matrix_column(sums, s));
    }
    bmf_gemm(1, sums, BMF_AS_IS, correlation, BMF_AS_IS, 0, mixed);
}

typedef struct {
    const bmf_marginal *marginal;
    bmf_matrix latents, correlation, half;
    double *fit, *reach;
} statistics;

static bmf_status measure_block(void *context, size_t index) {
    BMF_SCRATCH(scratch);
    const statistics *work = context;
    size_t first = index * LATENT_BLOCK, count = bmf_min(LATENT_BLOCK, work->latents.cols - first);
    bmf_matrix latents = bmf_matrix_columns(work->latents, first, count);
    bmf_matrix product = bmf_matrix_clone(&scratch, latents);
    bmf_matrix sums = bmf_matrix_create(&scratch, count, work->marginal->states);
    bmf_matrix mixed = bmf_matrix_create(&scratch, count, work->marginal->states);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_lower_multiply(work->half, product);
    sum_by_state(work->marginal, latents, work->correlation, sums, mixed);
    for (size_t c = 0; c < count; c++) {
        work->reach[first + c] = fmax(0, 2 * bmf_dot(bmf_matrix_column(latents, c),
                                                     bmf_matrix_column(product, c), latents.rows));
        double fit = 0;
        for (size_t s = 0; s < sums.cols; s++)
            fit += BMF_AT(sums, c, s) * BMF_AT(mixed, c, s);
        work->fit[first + c] = fmax(0, fit);
    }
    return BMF_OK;
}

/* A quadratic form needs only one triangle, with half the diagonal. */
bmf_status bmf_marginal_latents(const bmf_marginal *marginal, bmf_matrix latents,
                                bmf_matrix correlation, double *fit, double *reach) {
    BMF_SCRATCH(scratch);
    bmf_marginal half = *marginal;
    half.lower = bmf_matrix_create(&scratch, latents.rows, latents.rows);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_marginal_add(&half, 1, marginal->inverse, correlation);
    for (size_t i = 0; i < latents.rows; i++)
        BMF_AT(half.lower, i, i) /= 2;
    statistics work = {marginal, latents, correlation, half.lower, fit, reach};
    return bmf_parallel_for((latents.cols + LATENT_BLOCK - 1) / LATENT_BLOCK, measure_block, &work);
}

bmf_status bmf_marginal_means(const bmf_marginal *marginal, bmf_matrix latents,
                              const double *variance, bmf_matrix correlation, bmf_matrix means) {
    BMF_SCRATCH(scratch);
    bmf_matrix sums = bmf_matrix_create(&scratch, latents.cols, marginal->states);
    BMF_TRY(bmf_arena_status(&scratch));
    sum_by_state(marginal, latents, correlation, sums, means);
    for (size_t s = 0; s < means.cols; s++)
        for (size_t c = 0; c < means.rows; c++)
            BMF_AT(means, c, s) *= variance[c];
    return BMF_OK;
}

/* With H the contrasts, the samples have the precision P = H' C^-1 H, and the miss of sample i is
 * (P y)_i / P_ii. The contrasts of the identity are H itself. */
bmf_status bmf_marginal_leave_out(const bmf_marginal *marginal, const bmf_design *design,
                                  double *misses, double *variances) {
    BMF_SCRATCH(scratch);
    size_t count = design->samples->count;
    bmf_design identity = *design;
    identity.g = bmf_matrix_create(&scratch, count, count);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_matrix_add_diagonal(identity.g, 1);
    bmf_rows contrasts = {0};
    BMF_TRY(bmf_design_rows(&identity, NULL, 0, &scratch, &contrasts));
    bmf_gemv(1, contrasts.g, BMF_TRANSPOSED, marginal->b, 0, misses);
    bmf_lower_solve(marginal->lower, BMF_AS_IS, contrasts.g);
    for (size_t i = 0; i < count; i++) {
        const double *column = bmf_matrix_column(contrasts.g, i);
        double precision = bmf_dot(column, column, contrasts.g.rows);
        variances[i] = precision > 0 ? 1 / precision : NAN;
        misses[i] *= variances[i];
    }
    return BMF_OK;
}
