#include "core/symmetric.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

#include "core/linalg.h"

/* Up to AT_ONCE rows, LAPACK's own drivers take a fraction of a second. */
enum { AT_ONCE = 800, PANEL = 32, STRIP = 384, WORK_PER_ROW = 64 };

/* Reduces a panel, and gives the w for which the rest is updated by -v w' - w v'. LAPACKE has no
 * wrapper for it. */
void LAPACK_GLOBAL(dlatrd, DLATRD)(const char *triangle, const lapack_int *size,
                                   const lapack_int *width, double *a, const lapack_int *stride,
                                   double *beside, double *factors, double *w,
                                   const lapack_int *w_stride, size_t triangle_length);

/* As dsytrd: leaves the reflectors below the subdiagonal, and their factors in `factors`. */
static bmf_status reduce(bmf_matrix a, double *diagonal, double *beside, double *factors) {
    BMF_SCRATCH(scratch);
    double *work = BMF_NEW(&scratch, double, a.rows *WORK_PER_ROW);
    BMF_TRY(bmf_arena_status(&scratch));
    const lapack_int stride = (lapack_int)a.stride, width = PANEL;
    size_t done = 0;
    for (; a.rows - done > AT_ONCE; done += PANEL) {
        BMF_TRY(bmf_interrupt_check());
        lapack_int size = (lapack_int)(a.rows - done);
        LAPACK_GLOBAL(dlatrd, DLATRD)
        ("L", &size, &width, &BMF_AT(a, done, done), &stride, beside + done, factors + done, work,
         &size, 1);
        cblas_dsyr2k(CblasColMajor, CblasLower, CblasNoTrans, size - PANEL, PANEL, -1,
                     &BMF_AT(a, done + PANEL, done), stride, work + PANEL, size, 1,
                     &BMF_AT(a, done + PANEL, done + PANEL), stride);
        for (size_t j = done; j < done + PANEL; j++)
            diagonal[j] = BMF_AT(a, j, j);
    }
    int rest = (int)(a.rows - done);
    return LAPACKE_dsytrd_work(LAPACK_COL_MAJOR, 'L', rest, &BMF_AT(a, done, done), stride,
                               diagonal + done, beside + done, factors + done, work,
                               rest * WORK_PER_ROW) == 0
               ? BMF_OK
               : bmf_singular();
}

/* Replaces the reflectors in a by Q b, and destroys b. The later reflectors leave the earlier
 * columns of an identity matrix as they are. */
static bmf_status reflect(bmf_matrix a, const double *factors, bmf_matrix b, bool is_identity) {
    BMF_SCRATCH(scratch);
    size_t n = a.rows, work_size = (n + STRIP) * WORK_PER_ROW;
    double *work = BMF_NEW(&scratch, double, work_size);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t first = 0; first < n; first += STRIP) {
        BMF_TRY(bmf_interrupt_check());
        size_t count = bmf_min(STRIP, n - first), used = (is_identity ? first + count : n) - 1;
        if (LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', 'N', (int)n - 1, (int)count, (int)used,
                                &BMF_AT(a, 1, 0), (int)a.stride, factors, &BMF_AT(b, 1, first),
                                (int)b.stride, work, (int)work_size) != 0)
            return bmf_singular();
    }
    bmf_matrix_copy(a, b);
    return BMF_OK;
}

bmf_status bmf_tridiagonalise(bmf_matrix a, double *diagonal, double *beside) {
    BMF_SCRATCH(scratch);
    size_t n = a.rows;
    double *factors = BMF_NEW(&scratch, double, n);
    bmf_matrix work = bmf_matrix_create(&scratch, n, n > AT_ONCE ? n : WORK_PER_ROW);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(reduce(a, diagonal, beside, factors));
    if (n > AT_ONCE) {
        bmf_matrix_add_diagonal(work, 1);
        return reflect(a, factors, work, true);
    }
    return LAPACKE_dorgtr_work(LAPACK_COL_MAJOR, 'L', (int)n, a.data, (int)a.stride, factors,
                               work.data, (int)n * WORK_PER_ROW) == 0
               ? BMF_OK
               : bmf_singular();
}

bmf_status bmf_eigen(bmf_matrix a, double *values) {
    BMF_SCRATCH(scratch);
    size_t n = a.rows, work_size = 1 + WORK_PER_ROW * n + 2 * n * n, index_size = 3 + 5 * n;
    double *work = BMF_NEW(&scratch, double, work_size);
    lapack_int *indices = BMF_NEW(&scratch, lapack_int, index_size);
    BMF_TRY(bmf_arena_status(&scratch));
    if (!isfinite(bmf_matrix_trace(a)))
        return bmf_singular();
    if (n <= AT_ONCE)
        return LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', (int)n, a.data, (int)a.stride,
                                   values, work, (int)work_size, indices, (int)index_size) == 0
                   ? BMF_OK
                   : bmf_singular();
    double *beside = work, *factors = work + n;
    bmf_matrix vectors = bmf_matrix_view(work + 2 * n, n, n);
    size_t taken = 2 * n + n * n;
    BMF_TRY(reduce(a, values, beside, factors));
    if (LAPACKE_dstedc_work(LAPACK_COL_MAJOR, 'I', (int)n, values, beside, vectors.data, (int)n,
                            work + taken, (int)(work_size - taken), indices, (int)index_size) != 0)
        return bmf_singular();
    return reflect(a, factors, vectors, false);
}
