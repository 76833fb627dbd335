/* The kernels' Gram matrices, and the two passes over them that each Newton step makes: one sums
 * them to the covariance, and one gives its slopes. Both read only the lower triangles. */
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/simd.h"
#include "core/single.h"
#include "core/threads.h"
#include "solve/evidence/kernel_sum_state.h"

enum { COLUMN_BLOCK = 192 };

static const bmf_kernel_sum_part *part_of(const bmf_kernel_sum *sum, size_t kernel) {
    return &sum->parts[sum->request->kernels[kernel].component];
}

/* Makes it `kept` times itself, plus the Gram matrix that these multipliers would give. */
static bmf_status change_gram(const bmf_kernel_sum *sum, size_t kernel, double kept,
                              const double *multipliers) {
    BMF_SCRATCH(scratch);
    bmf_matrix latents = part_of(sum, kernel)->latents, gram = sum->grams[kernel].gram;
    if (!gram.cols)
        return BMF_OK;
    double *variance = BMF_NEW(&scratch, double, latents.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t c = 0; c < latents.cols; c++)
        variance[c] = multipliers[c] * sum->grams[kernel].shares[c];
    if (!bmf_kernel_sum_is_large(sum))
        return bmf_weighted_gram(latents, variance, gram);
    for (size_t j = 0; j < gram.cols; j++)
        if (kept > 0)
            bmf_scale(kept, &BMF_AT(gram, j, j), gram.rows - j);
        else
            memset(&BMF_AT(gram, j, j), 0, (gram.rows - j) * sizeof(double));
    return (sum->marginal.is_single ? bmf_single_gram_add : bmf_gram_add)(latents, variance, gram);
}

bmf_status bmf_kernel_sum_form_grams(const bmf_kernel_sum *sum) {
    for (size_t k = 0; k < sum->request->kernel_count; k++)
        BMF_TRY(change_gram(sum, k, 0, part_of(sum, k)->multiplier));
    return BMF_OK;
}

bmf_status bmf_kernel_sum_change_grams(const bmf_kernel_sum *sum, const bmf_kernel_sum_part *part,
                                       double kept, const double *added) {
    for (size_t k = 0; k < sum->request->kernel_count; k++)
        if (part_of(sum, k) == part)
            BMF_TRY(change_gram(sum, k, kept, added));
    return BMF_OK;
}

/* Column j, from row j on. One that is not stored is made in `buffer`. */
static const double *gram_column(const bmf_kernel_sum *sum, size_t kernel, size_t j,
                                 double *buffer) {
    const bmf_kernel_sum_gram *gram = &sum->grams[kernel];
    if (gram->gram.cols)
        return bmf_matrix_column(gram->gram, j);
    const bmf_kernel_sum_part *part = part_of(sum, kernel);
    size_t count = part->latents.rows - j;
    memset(buffer + j, 0, count * sizeof *buffer);
    for (size_t c = 0; c < part->latents.cols; c++) {
        const double *latent = &BMF_AT(part->latents, j, c);
        bmf_axpy(part->multiplier[c] * gram->shares[c] * *latent, latent, buffer + j, count);
    }
    return buffer;
}

/* The correlation of row j with each row from there on. */
static void expand(const bmf_rows *rows, bmf_matrix correlation, size_t j, double *to) {
    const double *with_own = bmf_matrix_column(correlation, rows->state[j]);
    for (size_t i = j; i < rows->g.rows; i++)
        to[i] = with_own[rows->state[i]];
}

BMF_VECTORISED static void add_products(double weight, const double *a, const double *b, double *to,
                                        size_t count) {
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        to[i] += weight * a[i] * b[i];
}

static bmf_status sum_columns(void *context, size_t block) {
    BMF_SCRATCH(scratch);
    const bmf_kernel_sum *sum = context;
    const bmf_kernel_sum_request *request = sum->request;
    size_t n = sum->rows.g.rows, first = block * COLUMN_BLOCK;
    bmf_matrix shapes = bmf_matrix_create(&scratch, n, request->component_count);
    double *buffer = BMF_NEW(&scratch, double, n), weights[BMF_MOST_KERNELS];
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < request->kernel_count; k++)
        weights[k] = exp(sum->weights[k]);
    for (size_t j = first; j < bmf_min(first + COLUMN_BLOCK, n); j++) {
        if (j == first || sum->rows.state[j] != sum->rows.state[j - 1])
            for (size_t f = 0; f < shapes.cols; f++)
                expand(&sum->rows, sum->parts[f].prior.correlation, j,
                       bmf_matrix_column(shapes, f));
        double *to = &BMF_AT(sum->marginal.lower, j, j);
        memset(to, 0, (n - j) * sizeof *to);
        for (size_t k = 0; k < request->kernel_count; k++)
            add_products(weights[k], &BMF_AT(shapes, j, request->kernels[k].component),
                         gram_column(sum, k, j, buffer) + j, to, n - j);
    }
    return BMF_OK;
}

bmf_status bmf_kernel_sum_add_up(const bmf_kernel_sum *sum) {
    return bmf_parallel_for((sum->rows.g.rows + COLUMN_BLOCK - 1) / COLUMN_BLOCK, sum_columns,
                            (void *)sum);
}

/* One column below the diagonal: moved += own gram and traced += gram o inverse. It gives the
 * product of gram and `pull`. */
BMF_VECTORISED static double sweep_column(const double *gram, const double *inverse,
                                          const double *pull, double own, double *moved,
                                          double *traced, size_t count) {
    double product = 0;
#pragma omp simd reduction(+ : product)
    for (size_t i = 0; i < count; i++) {
        moved[i] += own * gram[i];
        traced[i] += gram[i] * inverse[i];
        product += gram[i] * pull[i];
    }
    return product;
}

/* The columns of one state share their correlations, which are therefore applied to their sum. */
bmf_status bmf_kernel_sum_slopes(const bmf_kernel_sum *sum, size_t kernel, bmf_matrix moves,
                                 double *traces) {
    BMF_SCRATCH(scratch);
    const bmf_marginal *marginal = &sum->marginal;
    size_t n = moves.rows, width = moves.cols;
    bmf_matrix shapes = bmf_matrix_create(&scratch, n, width);
    bmf_matrix pulls = bmf_matrix_create(&scratch, n, width); /* the shapes times b */
    double *buffer = BMF_NEW(&scratch, double, 3 * n);
    BMF_TRY(bmf_arena_status(&scratch));
    double *moved = buffer + n, *traced = moved + n;
    for (size_t first = 0, end = 0; first < n; first = end) {
        end = marginal->first[sum->rows.state[first] + 1];
        memset(moved, 0, 2 * n * sizeof *moved);
        bmf_matrix_fill(bmf_matrix_block(pulls, first, 0, n - first, width), 0);
        for (size_t k = 0; k < width; k++) {
            expand(&sum->rows,
                   k ? sum->state_kernels.matrix[k - 1] : part_of(sum, kernel)->prior.correlation,
                   first, bmf_matrix_column(shapes, k));
            add_products(1, &BMF_AT(shapes, first, k), marginal->b + first,
                         &BMF_AT(pulls, first, k), n - first);
        }
        for (size_t j = first; j < end; j++) {
            const double *gram = gram_column(sum, kernel, j, buffer) + j;
            const double *inverse = &BMF_AT(marginal->inverse, j, j);
            moved[j] += *gram * marginal->b[j];
            traced[j] += *gram * *inverse / 2;
            BMF_AT(moves, j, 0) +=
                sweep_column(gram + 1, inverse + 1, pulls.data + j + 1, marginal->b[j],
                             moved + j + 1, traced + j + 1, n - j - 1);
            for (size_t k = 1; k < width; k++)
                BMF_AT(moves, j, k) += bmf_dot(gram + 1, &BMF_AT(pulls, j + 1, k), n - j - 1);
        }
        for (size_t k = 0; k < width; k++) {
            const double *shape = &BMF_AT(shapes, first, k);
            add_products(1, shape, moved + first, &BMF_AT(moves, first, k), n - first);
            traces[k] += 2 * bmf_dot(shape, traced + first, n - first);
        }
    }
    return BMF_OK;
}
