#include "core/qr.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

#include "core/threads.h"

enum { PANEL = 32, STRIP = 96, LEAST_SLICE = 1024 };

/* One step applies a factored panel to the columns after it, a strip for each task. The first strip
 * is just the next panel, which its task goes on to factor while the others are still busy. */
typedef struct {
    bmf_matrix a;
    size_t first;   /* of the factored panel */
    double *blocks; /* the triangular factors of this panel and the next, in turn */
    double *work;
} sweep;

static size_t panel_width(const sweep *step, size_t first) {
    size_t steps = bmf_min(step->a.rows, step->a.cols);
    return first < steps ? bmf_min(PANEL, steps - first) : 0;
}

static double *block_of(const sweep *step, size_t first) {
    return step->blocks + first / PANEL % 2 * PANEL * PANEL;
}

static void factor_panel(const sweep *step, size_t first) {
    size_t width = panel_width(step, first);
    if (width)
        LAPACKE_dgeqrt3_work(LAPACK_COL_MAJOR, (int)(step->a.rows - first), (int)width,
                             &BMF_AT(step->a, first, first), (int)step->a.stride,
                             block_of(step, first), PANEL);
}

static void update_strip(void *context, size_t index) {
    const sweep *step = context;
    bmf_matrix a = step->a;
    size_t first = step->first, width = panel_width(step, first);
    size_t start = first + width + (index ? PANEL + (index - 1) * STRIP : 0);
    size_t count = bmf_min(index ? STRIP : PANEL, a.cols - start);
    LAPACKE_dlarfb_work(LAPACK_COL_MAJOR, 'L', 'T', 'F', 'C', (int)(a.rows - first), (int)count,
                        (int)width, &BMF_AT(a, first, first), (int)a.stride, block_of(step, first),
                        PANEL, &BMF_AT(a, first, start), (int)a.stride, step->work + start * PANEL,
                        (int)count);
    if (!index)
        factor_panel(step, first + PANEL);
}

/* Overwrites a. */
static bmf_status factor(bmf_matrix a, bmf_matrix triangle) {
    BMF_SCRATCH(scratch);
    sweep step = {a, 0, BMF_NEW(&scratch, double, (size_t)2 * PANEL * PANEL),
                  BMF_NEW(&scratch, double, a.cols *PANEL)};
    BMF_TRY(bmf_arena_status(&scratch));
    factor_panel(&step, 0);
    for (; panel_width(&step, step.first); step.first += PANEL) {
        BMF_TRY(bmf_interrupt_check());
        size_t rest = a.cols - step.first - panel_width(&step, step.first);
        size_t strips = rest > PANEL ? 1 + (rest - PANEL + STRIP - 1) / STRIP : rest > 0;
        bmf_parallel_each(strips, update_strip, &step);
    }
    for (size_t j = 0; j < a.cols; j++) {
        size_t count = bmf_min(j + 1, a.rows);
        double *column = bmf_matrix_column(triangle, j);
        memcpy(column, bmf_matrix_column(a, j), count * sizeof(double));
        memset(column + count, 0, (triangle.rows - count) * sizeof(double));
    }
    return BMF_OK;
}

/* A tall matrix is factored in slices that fit the cache, and then their stacked triangles are. */
typedef struct {
    bmf_matrix a;
    const double *y;
    size_t count;
    bmf_matrix stack;
} slicing;

static bmf_status factor_slice(void *context, size_t index) {
    const slicing *slices = context;
    BMF_SCRATCH(scratch);
    bmf_matrix a = slices->a;
    size_t first = a.rows * index / slices->count, width = a.cols + 1;
    size_t rows = a.rows * (index + 1) / slices->count - first;
    bmf_matrix copy = bmf_matrix_create(&scratch, rows, width);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_matrix_copy(copy, bmf_matrix_block(a, first, 0, rows, a.cols));
    memcpy(bmf_matrix_column(copy, a.cols), slices->y + first, rows * sizeof(double));
    return factor(copy, bmf_matrix_block(slices->stack, index * width, 0, width, width));
}

bmf_status bmf_qr_triangle(bmf_matrix a, const double *y, bmf_matrix triangle) {
    BMF_SCRATCH(scratch);
    size_t width = a.cols + 1, height = bmf_max(LEAST_SLICE, 8 * width);
    while (a.rows >= 2 * height) {
        slicing slices = {a, y, a.rows / height,
                          bmf_matrix_create(&scratch, a.rows / height * width, width)};
        BMF_TRY(bmf_arena_status(&scratch));
        BMF_TRY(bmf_parallel_for(slices.count, factor_slice, &slices));
        a = bmf_matrix_columns(slices.stack, 0, a.cols);
        y = bmf_matrix_column(slices.stack, a.cols);
    }
    return factor_slice(&(slicing){a, y, 1, triangle}, 0);
}

bool bmf_upper_invert(bmf_matrix upper) {
    return LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', (int)upper.rows, upper.data,
                               (int)upper.stride) == 0;
}

void bmf_upper_multiply(bmf_matrix b, bmf_matrix upper) {
    cblas_dtrmm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, (int)b.rows,
                (int)b.cols, 1, upper.data, (int)upper.stride, b.data, (int)b.stride);
}
