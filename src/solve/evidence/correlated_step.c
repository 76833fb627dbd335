/* Steps that lower the deviance of the correlated prior. With S states, M terms, n rows,
 * W = b b' - C^-1 and P the states' membership, a step of EM is
 *
 *     new variance = variance + variance^2 g'(W o R~) g / S
 *     K            = G diag(variance^2 / new variance) G'
 *     new R        = mean(variance / new variance) R + R P (W o K) P' R / M
 *     new noise    = noise + noise^2 tr(W) / n
 *
 * It moves a variance in proportion to its square, so a small one hardly grows. The fast step has
 * the same fixed points, and multiplies by the ratio of the two parts of W instead. */
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "solve/evidence/correlated.h"

/* Added to both sides of a variance's ratio. Without it, the first steps would remove weak terms
 * for good, before the strong ones have been told from the rest. */
static const double DAMPING = 0.7;

bmf_correlated bmf_correlated_clone(const bmf_correlated *prior, size_t terms, bmf_arena *arena) {
    bmf_correlated copy = *prior;
    copy.variance = BMF_COPY(arena, double, prior->variance, terms);
    copy.correlation = bmf_matrix_clone(arena, prior->correlation);
    return copy;
}

bmf_status bmf_correlated_solve(const bmf_correlated *prior, bmf_matrix gram,
                                bmf_marginal *marginal) {
    BMF_TRY(bmf_weighted_gram(marginal->rows->g, prior->variance, gram));
    bmf_matrix_fill(marginal->lower, 0);
    bmf_marginal_add(marginal, 1, gram, prior->correlation);
    bmf_marginal_solve(marginal, prior->noise);
    return bmf_marginal_invert(marginal);
}

static bmf_status update_correlation(const bmf_marginal *marginal, bmf_matrix gram, double shrink,
                                     bmf_matrix correlation) {
    BMF_SCRATCH(scratch);
    const size_t *state = marginal->rows->state;
    bmf_matrix sums = bmf_matrix_create(&scratch, correlation.rows, correlation.cols);
    bmf_matrix half = bmf_matrix_clone(&scratch, sums),
               old = bmf_matrix_clone(&scratch, correlation);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t j = 0; j < gram.cols; j++)
        for (size_t s = state[j]; s < marginal->states; s++) {
            double sum = 0;
            for (size_t i = bmf_max(j, marginal->first[s]); i < marginal->first[s + 1]; i++)
                sum += (marginal->b[i] * marginal->b[j] - BMF_AT(marginal->inverse, i, j)) *
                       BMF_AT(gram, i, j) * (i == j ? 0.5 : 1);
            BMF_AT(sums, s, state[j]) += sum;
            BMF_AT(sums, state[j], s) += sum;
        }
    bmf_gemm(1, old, BMF_AS_IS, sums, BMF_AS_IS, 0, half);
    bmf_gemm(1 / (double)marginal->rows->g.cols, half, BMF_AS_IS, old, BMF_AS_IS, shrink,
             correlation);
    bmf_matrix_mirror_lower(correlation);
    return BMF_OK;
}

bmf_status bmf_correlated_step(const bmf_marginal *marginal, bmf_matrix gram,
                               bmf_correlated *prior) {
    BMF_SCRATCH(scratch);
    const bmf_rows *rows = marginal->rows;
    size_t terms = rows->g.cols, n = rows->g.rows, states = 0;
    double *fit = BMF_NEW(&scratch, double, terms), *reach = BMF_NEW(&scratch, double, terms);
    double *weights = BMF_NEW(&scratch, double, terms), shrink = 0;
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_marginal_latents(marginal, rows->g, prior->correlation, fit, reach));
    for (size_t s = 0; s < marginal->states; s++)
        states += BMF_AT(prior->correlation, s, s) > 0;
    for (size_t m = 0; m < terms; m++) {
        double old = prior->variance[m];
        double factor = fmax(1 + old * (fit[m] - reach[m]) / (double)states, 1e-6);
        prior->variance[m] = old * factor;
        weights[m] = old / factor;
        shrink += 1 / factor / (double)terms;
    }
    BMF_TRY(bmf_weighted_gram(rows->g, weights, gram));
    BMF_TRY(update_correlation(marginal, gram, shrink, prior->correlation));
    double noise = prior->noise, dropped = (double)rows->dropped;
    double trace = bmf_dot(marginal->b, marginal->b, n) - bmf_matrix_trace(marginal->inverse);
    if (!prior->noise_is_fixed)
        prior->noise =
            fmax(noise + (noise * noise * trace + rows->dropped_square - dropped * noise) /
                             ((double)n + dropped),
                 prior->least_noise);
    return BMF_OK;
}

/* R takes its EM step, for the variances as they were. */
static bmf_status multiply_by_ratios(const bmf_marginal *marginal, bmf_matrix gram,
                                     bmf_correlated *prior) {
    BMF_SCRATCH(scratch);
    const bmf_rows *rows = marginal->rows;
    size_t terms = rows->g.cols;
    double *fit = BMF_NEW(&scratch, double, terms), *reach = BMF_NEW(&scratch, double, terms);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_marginal_latents(marginal, rows->g, prior->correlation, fit, reach));
    for (size_t m = 0; m < terms; m++) {
        double old = prior->variance[m];
        prior->variance[m] *= (old * fit[m] + DAMPING) / (old * reach[m] + DAMPING);
    }
    double noise = prior->noise;
    double square =
        noise * noise * bmf_dot(marginal->b, marginal->b, rows->g.rows) + rows->dropped_square;
    double freedom = noise * bmf_matrix_trace(marginal->inverse) + (double)rows->dropped;
    if (!prior->noise_is_fixed)
        prior->noise = fmax(square / freedom, prior->least_noise);
    return update_correlation(marginal, gram, 1, prior->correlation);
}

bmf_status bmf_correlated_fast_step(bmf_marginal *marginal, bmf_matrix gram,
                                    bmf_correlated *prior) {
    BMF_SCRATCH(scratch);
    size_t terms = marginal->rows->g.cols;
    double before = marginal->deviance;
    bmf_correlated next = bmf_correlated_clone(prior, terms, &scratch);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(multiply_by_ratios(marginal, gram, &next));
    bmf_status status = bmf_correlated_solve(&next, gram, marginal);
    if (marginal->deviance <= before) {
        memcpy(prior->variance, next.variance, terms * sizeof(double));
        bmf_matrix_copy(prior->correlation, next.correlation);
        prior->noise = next.noise;
        return status;
    }
    /* The step overshot, which EM cannot. */
    BMF_TRY(bmf_correlated_solve(prior, gram, marginal));
    BMF_TRY(bmf_correlated_step(marginal, gram, prior));
    return bmf_correlated_solve(prior, gram, marginal);
}
