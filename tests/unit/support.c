#include "support.h"

#include <math.h>
#include <string.h>

#include "core/random.h"

bmf_matrix random_matrix(bmf_arena *arena, size_t rows, size_t cols, unsigned seed) {
    bmf_matrix matrix = bmf_matrix_create(arena, rows, cols);
    gsl_rng *random = bmf_random_create(arena, seed, 0);
    assert_ok(bmf_arena_status(arena));
    bmf_random_normals(random, matrix.data, rows * cols);
    return matrix;
}

double solve_by_elimination(bmf_matrix a, bmf_matrix b) {
    BMF_SCRATCH(scratch);
    size_t n = a.rows, width = n + b.cols;
    long double *rows = BMF_NEW(&scratch, long double, (n * width)), log_determinant = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < width; j++)
            rows[i * width + j] = j < n ? BMF_AT(a, i, j) : BMF_AT(b, i, j - n);
    for (size_t k = 0; k < n; k++) {
        size_t best = k;
        for (size_t i = k; i < n; i++)
            if (fabsl(rows[i * width + k]) > fabsl(rows[best * width + k]))
                best = i;
        long double pivot = rows[best * width + k];
        log_determinant += logl(fabsl(pivot));
        for (size_t j = 0; j < width; j++) {
            long double entry = rows[best * width + j];
            rows[best * width + j] = rows[k * width + j];
            rows[k * width + j] = entry / pivot;
        }
        for (size_t i = 0; i < n; i++) {
            long double factor = i == k ? 0 : rows[i * width + k];
            for (size_t j = k; j < width; j++)
                rows[i * width + j] -= factor * rows[k * width + j];
        }
    }
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < b.cols; j++)
            BMF_AT(b, i, j) = (double)rows[i * width + n + j];
    return (double)log_determinant;
}

void fail_each_allocation(bmf_status (*action)(void *context), void *context) {
    for (long count = 0;; count++) {
        bmf_memory_fail_after(count);
        bmf_status status = action(context);
        bmf_memory_fail_after(-1);
        if (status == BMF_OK) {
            ck_assert_int_gt(count, 0);
            return;
        }
        ck_assert_msg(status == BMF_NO_MEMORY, "allocation %ld: %s", count, bmf_message());
        ck_assert_ptr_nonnull(strstr(bmf_message(), "not enough memory"));
    }
}
