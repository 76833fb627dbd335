#include "core/linalg.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "core/threads.h"

/* Below this many multiplications, waking threads costs more than it saves. */
static const double SPLIT_WORK = 2e6;
enum { PIECE_WIDTH = 160, GRAM_BLOCK = 768, GRAM_PARTS = 4, LEAST_HALF = 72 };

static CBLAS_TRANSPOSE blas_op(bmf_orientation op) {
    return op == BMF_TRANSPOSED ? CblasTrans : CblasNoTrans;
}

static bmf_orientation flipped(bmf_orientation op) {
    return op == BMF_TRANSPOSED ? BMF_AS_IS : BMF_TRANSPOSED;
}

static size_t inner_size(bmf_matrix a, bmf_orientation op) {
    return op == BMF_TRANSPOSED ? a.rows : a.cols;
}

/* Rows of op(a), as a part of a. */
static bmf_matrix rows_of(bmf_matrix a, bmf_orientation op, size_t first, size_t count) {
    return op == BMF_TRANSPOSED ? bmf_matrix_columns(a, first, count)
                                : bmf_matrix_block(a, first, 0, count, a.cols);
}

static size_t piece_count(size_t width, double work) {
    if (work < SPLIT_WORK || width < 32)
        return 1;
    return 2 * bmf_max(1, width / PIECE_WIDTH / 2);
}

static size_t piece_start(size_t width, size_t pieces, size_t index) {
    return index == pieces ? width : width * index / pieces / 8 * 8;
}

double bmf_dot(const double *a, const double *b, size_t count) {
    return cblas_ddot((int)count, a, 1, b, 1);
}

void bmf_axpy(double alpha, const double *x, double *y, size_t count) {
    cblas_daxpy((int)count, alpha, x, 1, y, 1);
}

void bmf_scale(double alpha, double *x, size_t count) {
    cblas_dscal((int)count, alpha, x, 1);
}

void bmf_gemv(double alpha, bmf_matrix a, bmf_orientation op, const double *x, double beta,
              double *y) {
    if (inner_size(a, op) == 0) { /* BLAS would leave y unscaled */
        for (size_t i = 0; i < inner_size(a, flipped(op)); i++)
            y[i] = beta == 0 ? 0 : beta * y[i];
        return;
    }
    cblas_dgemv(CblasColMajor, blas_op(op), (int)a.rows, (int)a.cols, alpha, a.data, (int)a.stride,
                x, 1, beta, y, 1);
}

typedef struct {
    double alpha, beta;
    bmf_matrix a, b, c;
    bmf_orientation op_a, op_b;
    size_t pieces;
} product;

static void multiply(const product *p, bmf_matrix a, bmf_matrix b, bmf_matrix c) {
    cblas_dgemm(CblasColMajor, blas_op(p->op_a), blas_op(p->op_b), (int)c.rows, (int)c.cols,
                (int)inner_size(a, p->op_a), p->alpha, a.data, (int)a.stride, b.data, (int)b.stride,
                p->beta, c.data, (int)c.stride);
}

static void gemm_piece(void *context, size_t index) {
    const product *p = context;
    size_t width = bmf_max(p->c.rows, p->c.cols);
    size_t first = piece_start(width, p->pieces, index);
    size_t count = piece_start(width, p->pieces, index + 1) - first;
    if (p->c.rows > p->c.cols)
        multiply(p, rows_of(p->a, p->op_a, first, count), p->b,
                 bmf_matrix_block(p->c, first, 0, count, p->c.cols));
    else
        multiply(p, p->a, rows_of(p->b, flipped(p->op_b), first, count),
                 bmf_matrix_columns(p->c, first, count));
}

void bmf_gemm(double alpha, bmf_matrix a, bmf_orientation op_a, bmf_matrix b, bmf_orientation op_b,
              double beta, bmf_matrix c) {
    double work = (double)c.rows * (double)c.cols * (double)inner_size(a, op_a);
    product p = {alpha, beta, a, b, c, op_a, op_b, piece_count(bmf_max(c.rows, c.cols), work)};
    bmf_parallel_each(p.pieces, gemm_piece, &p);
}

/* Column panels of the lower triangle, cut to equal areas. */
static size_t panel_start(size_t size, size_t pieces, size_t index) {
    double share = 1 - sqrt(1 - (double)index / (double)pieces);
    return index == pieces ? size : (size_t)(share * (double)size) / 4 * 4;
}

static void syrk_piece(void *context, size_t index) {
    const product *p = context;
    size_t size = p->c.rows, first = panel_start(size, p->pieces, index);
    size_t end = panel_start(size, p->pieces, index + 1), count = end - first;
    bmf_matrix panel = rows_of(p->a, p->op_a, first, count);
    cblas_dsyrk(CblasColMajor, CblasLower, blas_op(p->op_a), (int)count,
                (int)inner_size(panel, p->op_a), p->alpha, panel.data, (int)panel.stride, p->beta,
                &BMF_AT(p->c, first, first), (int)p->c.stride);
    if (end < size)
        multiply(p, rows_of(p->a, p->op_a, end, size - end), panel,
                 bmf_matrix_block(p->c, end, first, size - end, count));
}

void bmf_syrk_lower(double alpha, bmf_matrix a, bmf_orientation op, double beta, bmf_matrix c) {
    double work = (double)c.rows * (double)c.rows * (double)inner_size(a, op) / 2;
    product p = {alpha, beta, a, a, c, op, flipped(op), piece_count(c.rows, work)};
    bmf_parallel_each(p.pieces, syrk_piece, &p);
}

void bmf_syrk(double alpha, bmf_matrix a, bmf_orientation op, double beta, bmf_matrix c) {
    bmf_syrk_lower(alpha, a, op, beta, c);
    bmf_matrix_mirror_lower(c);
}

bmf_status bmf_gram_add(bmf_matrix values, const double *weights, bmf_matrix gram) {
    BMF_SCRATCH(scratch);
    bmf_matrix block = bmf_matrix_create(&scratch, values.rows, bmf_min(GRAM_BLOCK, values.cols));
    BMF_TRY(bmf_arena_status(&scratch));
    for (int sign = -1; sign <= 1; sign += 2)
        for (size_t m = 0, held = 0; m < values.cols; m++) {
            if (sign * weights[m] > 0) {
                const double *from = bmf_matrix_column(values, m);
                double *to = bmf_matrix_column(block, held++), root = sqrt(fabs(weights[m]));
#pragma omp simd
                for (size_t i = 0; i < values.rows; i++)
                    to[i] = root * from[i];
            }
            if (held == block.cols || (held > 0 && m + 1 == values.cols)) {
                BMF_TRY(bmf_interrupt_check());
                bmf_syrk_lower(sign, bmf_matrix_columns(block, 0, held), BMF_AS_IS, 1, gram);
                held = 0;
            }
        }
    return BMF_OK;
}

static bmf_status gram_by_blocks(bmf_matrix values, const double *weights, bmf_matrix gram) {
    bmf_matrix_fill(gram, 0);
    BMF_TRY(bmf_gram_add(values, weights, gram));
    bmf_matrix_mirror_lower(gram);
    return BMF_OK;
}

typedef struct {
    bmf_matrix values, sums; /* a sum for each part, side by side */
    const double *weights;
} gram_parts;

static bmf_status gram_part(void *context, size_t index) {
    const gram_parts *work = context;
    size_t rows = work->values.rows, first = piece_start(work->values.cols, GRAM_PARTS, index);
    size_t count = piece_start(work->values.cols, GRAM_PARTS, index + 1) - first;
    return gram_by_blocks(bmf_matrix_columns(work->values, first, count), work->weights + first,
                          bmf_matrix_columns(work->sums, index * rows, rows));
}

/* With few rows and many columns, threads do best with columns of their own. */
bmf_status bmf_weighted_gram(bmf_matrix values, const double *weights, bmf_matrix gram) {
    size_t rows = values.rows;
    if (rows > 2 * PIECE_WIDTH || values.cols < GRAM_PARTS * bmf_max(2 * rows, PIECE_WIDTH))
        return gram_by_blocks(values, weights, gram);
    BMF_SCRATCH(scratch);
    gram_parts work = {values, bmf_matrix_create(&scratch, rows, GRAM_PARTS * rows), weights};
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_parallel_for(GRAM_PARTS, gram_part, &work));
    bmf_matrix_fill(gram, 0);
    for (size_t part = 0; part < GRAM_PARTS; part++)
        bmf_matrix_add(gram, 1, bmf_matrix_columns(work.sums, part * rows, rows));
    return BMF_OK;
}

bmf_status bmf_gram(bmf_matrix a, bmf_orientation op, bmf_matrix gram) {
    const double work_between_polls = 1e10;
    size_t inner = inner_size(a, op), first = 0;
    size_t step = 1 + (size_t)(work_between_polls / (1 + (double)(gram.rows * gram.rows) / 2));
    do {
        BMF_TRY(bmf_interrupt_check());
        bmf_syrk(1, rows_of(a, flipped(op), first, bmf_min(step, inner - first)), op, first > 0,
                 gram);
        first += step;
    } while (first < inner);
    return BMF_OK;
}

void bmf_lower_multiply(bmf_matrix lower, bmf_matrix b) {
    cblas_dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, (int)b.rows,
                (int)b.cols, 1, lower.data, (int)lower.stride, b.data, (int)b.stride);
}

bmf_status bmf_singular(void) {
    return BMF_FAIL(BMF_NUMERIC_FAILED, "the equations are singular to working precision; check "
                                        "for extreme values in the data or the options");
}

bmf_status bmf_cholesky(bmf_matrix a) {
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (int)a.rows, a.data, (int)a.stride) != 0)
        return bmf_singular();
    return isfinite(bmf_matrix_trace(a)) ? BMF_OK : bmf_singular();
}

static void solve_piece(void *context, size_t index) {
    const product *p = context;
    size_t first = piece_start(p->c.cols, p->pieces, index);
    size_t count = piece_start(p->c.cols, p->pieces, index + 1) - first;
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, blas_op(p->op_a), CblasNonUnit,
                (int)p->c.rows, (int)count, 1, p->a.data, (int)p->a.stride,
                bmf_matrix_column(p->c, first), (int)p->c.stride);
}

void bmf_lower_solve(bmf_matrix lower, bmf_orientation op, bmf_matrix b) {
    if (b.cols == 1) {
        cblas_dtrsv(CblasColMajor, CblasLower, blas_op(op), CblasNonUnit, (int)b.rows, lower.data,
                    (int)lower.stride, b.data, 1);
        return;
    }
    double work = (double)b.rows * (double)b.rows * (double)b.cols / 2;
    product p = {.a = lower, .c = b, .op_a = op, .pieces = piece_count(b.cols, work)};
    bmf_parallel_each(p.pieces, solve_piece, &p);
}

void bmf_cholesky_solve(bmf_matrix lower, bmf_matrix b) {
    bmf_lower_solve(lower, BMF_AS_IS, b);
    bmf_lower_solve(lower, BMF_TRANSPOSED, b);
}

/* A lower triangle as [first 0; below second]. */
typedef struct {
    bmf_matrix first, below, second;
    bmf_matrix copy; /* of `below`, for one thread to read while the other changes it */
    bool failed[2];
} halves;

static halves split_lower(bmf_matrix a) {
    size_t half = (a.rows / 2 + 7) / 8 * 8, rest = a.rows - half;
    return (halves){.first = bmf_matrix_block(a, 0, 0, half, half),
                    .below = bmf_matrix_block(a, half, 0, rest, half),
                    .second = bmf_matrix_block(a, half, half, rest, rest)};
}

/* Runs the two parts of a task, at the same time if the matrix is large enough to gain by that. */
static bool run_halves(halves *h, void (*task)(void *context, size_t index)) {
    if (h->second.rows >= LEAST_HALF)
        bmf_parallel_each(2, task, h);
    else
        for (size_t index = 0; index < 2; index++)
            task(h, index);
    return !h->failed[0] && !h->failed[1];
}

static bool invert_lower(bmf_matrix a);

/* first = first^-1 and below = -below first, or second = second^-1. */
static void invert_half(void *context, size_t index) {
    halves *h = context;
    h->failed[index] = !invert_lower(index ? h->second : h->first);
    if (index == 0)
        cblas_dtrmm(CblasColMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit,
                    (int)h->below.rows, (int)h->below.cols, -1, h->first.data, (int)h->first.stride,
                    h->below.data, (int)h->below.stride);
}

/* below = second below, for half of the columns. */
static void finish_half(void *context, size_t index) {
    const halves *h = context;
    size_t first = piece_start(h->below.cols, 2, index);
    size_t count = piece_start(h->below.cols, 2, index + 1) - first;
    bmf_lower_multiply(h->second, bmf_matrix_columns(h->below, first, count));
}

/* By halves: up to a few hundred rows, OpenBLAS's own dtrtri takes twice as long. */
static bool invert_lower(bmf_matrix a) {
    if (a.rows <= 16)
        return LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', (int)a.rows, a.data,
                                   (int)a.stride) == 0;
    halves h = split_lower(a);
    if (!run_halves(&h, invert_half))
        return false;
    if (h.second.rows >= LEAST_HALF)
        return run_halves(&h, finish_half);
    bmf_lower_multiply(h.second, h.below);
    return true;
}

bmf_status bmf_lower_invert(bmf_matrix lower) {
    return invert_lower(lower) ? BMF_OK : bmf_singular();
}

/* a = a' a, in the lower triangle. */
static bool square_lower(bmf_matrix a) {
    return LAPACKE_dlauum_work(LAPACK_COL_MAJOR, 'L', (int)a.rows, a.data, (int)a.stride) == 0;
}

/* first = first' first + below' below, or below = second' below and second = second' second. */
static void square_half(void *context, size_t index) {
    halves *h = context;
    if (index)
        cblas_dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit,
                    (int)h->below.rows, (int)h->below.cols, 1, h->second.data,
                    (int)h->second.stride, h->below.data, (int)h->below.stride);
    h->failed[index] = !square_lower(index ? h->second : h->first);
    if (index == 0)
        cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, (int)h->first.rows, (int)h->copy.rows, 1,
                    h->copy.data, (int)h->copy.stride, 1, h->first.data, (int)h->first.stride);
}

bmf_status bmf_cholesky_invert(bmf_matrix lower, bmf_matrix inverse) {
    BMF_SCRATCH(scratch);
    for (size_t j = 0; j < lower.cols; j++)
        memcpy(&BMF_AT(inverse, j, j), &BMF_AT(lower, j, j), (lower.rows - j) * sizeof(double));
    BMF_TRY(bmf_lower_invert(inverse));
    if (inverse.rows / 2 < LEAST_HALF)
        return square_lower(inverse) ? BMF_OK : bmf_singular();
    halves h = split_lower(inverse);
    h.copy = bmf_matrix_clone(&scratch, h.below);
    BMF_TRY(bmf_arena_status(&scratch));
    return run_halves(&h, square_half) ? BMF_OK : bmf_singular();
}

double bmf_cholesky_log_determinant(bmf_matrix lower) {
    double sum = 0;
    for (size_t i = 0; i < lower.rows; i++)
        sum += 2 * log(BMF_AT(lower, i, i));
    return sum;
}
