#include "core/single.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

#include "core/linalg.h"
#include "core/threads.h"

enum { PANEL = 384, GRAM_BLOCK = 1536 };
/* Rounding disturbs each entry by about 1e-7 of the diagonal. A squared pivot must keep this share
 * of its entry there. */
static const double LEAST_PIVOT = 3e-5;

static void narrow(const double *from, double factor, float *to, size_t count) {
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        to[i] = (float)(factor * from[i]);
}

static void narrow_lower(bmf_matrix from, float *to) {
    for (size_t j = 0, n = from.rows; j < n; j++)
        narrow(&BMF_AT(from, j, j), 1, to + j * n + j, n - j);
}

static void widen_lower(const float *from, bmf_matrix to) {
    for (size_t j = 0, n = to.rows; j < n; j++) {
        double *column = bmf_matrix_column(to, j);
#pragma omp simd
        for (size_t i = j; i < n; i++)
            column[i] = from[j * n + i];
    }
}

/* c = kept c + sign a a', in the columns of one panel of the lower triangle. */
typedef struct {
    const float *a;
    float *c, sign, kept;
    int size, depth, stride;
} update;

/* A small matrix gets narrower panels, so that threads can share it evenly. */
static int panel_width(const update *u) {
    return u->size > 2 * PANEL ? PANEL : PANEL / 2;
}

static void update_panel(void *context, size_t index) {
    const update *u = context;
    int panel = panel_width(u), first = (int)index * panel;
    int width = u->size - first < panel ? u->size - first : panel;
    float *corner = u->c + (size_t)first * (size_t)u->stride + first;
    cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, width, u->depth, u->sign, u->a + first,
                u->stride, u->kept, corner, u->stride);
    if (first + width < u->size)
        cblas_sgemm(CblasColMajor, CblasNoTrans, CblasTrans, u->size - first - width, width,
                    u->depth, u->sign, u->a + first + width, u->stride, u->a + first, u->stride,
                    u->kept, corner + width, u->stride);
}

static void run_update(update u) {
    bmf_parallel_each((size_t)((u.size - 1) / panel_width(&u)) + 1, update_panel, &u);
}

void bmf_single_products(const float *a, size_t size, size_t depth, float *products) {
    run_update((update){a, products, 1, 0, (int)size, (int)depth, (int)size});
}

bmf_status bmf_single_gram_add(bmf_matrix values, const double *weights, bmf_matrix gram) {
    BMF_SCRATCH(scratch);
    size_t n = values.rows, most = bmf_min(GRAM_BLOCK, values.cols);
    float *block = BMF_NEW(&scratch, float, n *most), *sum = BMF_NEW(&scratch, float, n *n);
    BMF_TRY(bmf_arena_status(&scratch));
    for (int sign = -1; sign <= 1; sign += 2)
        for (size_t m = 0, held = 0; m < values.cols; m++) {
            if (sign * weights[m] > 0)
                narrow(bmf_matrix_column(values, m), sqrt(fabs(weights[m])), block + n * held++, n);
            if (held == most || (held > 0 && m + 1 == values.cols)) {
                BMF_TRY(bmf_interrupt_check());
                run_update((update){block, sum, (float)sign, 1, (int)n, (int)held, (int)n});
                held = 0;
            }
        }
    for (size_t j = 0; j < n; j++) {
        double *column = bmf_matrix_column(gram, j);
#pragma omp simd
        for (size_t i = j; i < n; i++)
            column[i] += sum[j * n + i];
    }
    return BMF_OK;
}

/* A panel at a time, so that threads share the updates, which are most of the work. */
static bool factor(float *a, int n) {
    for (int first = 0; first < n; first += PANEL) {
        int width = n - first < PANEL ? n - first : PANEL, rest = n - first - width;
        float *corner = a + (size_t)first * (size_t)n + first, *below = corner + width;
        if (LAPACKE_spotrf_work(LAPACK_COL_MAJOR, 'L', width, corner, n) != 0)
            return false;
        if (!rest)
            break;
        cblas_strsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, rest, width, 1,
                    corner, n, below, n);
        run_update((update){below, below + (size_t)width * (size_t)n, -1, 1, rest, width, n});
    }
    return true;
}

bool bmf_single_cholesky(bmf_matrix a, bmf_matrix work) {
    size_t n = a.rows;
    float *lower = (void *)work.data;
    narrow_lower(a, lower);
    if (!factor(lower, (int)n))
        return false;
    for (size_t i = 0; i < n; i++) {
        double pivot = lower[i * n + i];
        if (!isfinite(pivot) || pivot * pivot < LEAST_PIVOT * BMF_AT(a, i, i))
            return false;
    }
    widen_lower(lower, a);
    return true;
}

bmf_status bmf_single_cholesky_invert(bmf_matrix lower, bmf_matrix inverse) {
    BMF_SCRATCH(scratch);
    size_t n = lower.rows;
    float *entries = BMF_NEW(&scratch, float, n *n);
    BMF_TRY(bmf_arena_status(&scratch));
    narrow_lower(lower, entries);
    if (LAPACKE_spotri_work(LAPACK_COL_MAJOR, 'L', (int)n, entries, (int)n) != 0)
        return bmf_singular();
    widen_lower(entries, inverse);
    return BMF_OK;
}
