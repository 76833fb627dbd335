#include "core/columns.h"

#include "core/simd.h"

enum { TILE_COLUMNS = 4, TILE_VECTORS = 3 };

/* Inlined with a constant `width`, so that all the sums stay in registers. */
BMF_INLINE void dot_tile(const double *const *columns, const double *const *vectors, size_t width,
                         size_t rows, double products[TILE_VECTORS][TILE_COLUMNS]) {
    bmf_lanes sums[TILE_VECTORS][TILE_COLUMNS] = {0};
    size_t whole = rows - rows % BMF_LANES;
    for (size_t i = 0; i < whole; i += BMF_LANES) {
#pragma GCC unroll 4
        for (size_t c = 0; c < TILE_COLUMNS; c++) {
#pragma GCC unroll 4
            for (size_t v = 0; v < width; v++)
                sums[v][c] += BMF_LANES_AT(columns[c] + i) * BMF_LANES_AT(vectors[v] + i);
        }
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < width; v++) {
#pragma GCC unroll 4
        for (size_t c = 0; c < TILE_COLUMNS; c++)
            products[v][c] = BMF_LANES_SUM(sums[v][c]);
    }
    for (size_t i = whole; i < rows; i++)
        for (size_t v = 0; v < width; v++)
            for (size_t c = 0; c < TILE_COLUMNS; c++)
                products[v][c] += columns[c][i] * vectors[v][i];
}

/* A last tile that is not full repeats its last column. */
BMF_INLINE void point_at_tile(bmf_matrix x, const size_t *list, size_t first, size_t count,
                              const double **columns) {
    for (size_t c = 0; c < TILE_COLUMNS; c++) {
        size_t k = bmf_min(first + c, count - 1);
        columns[c] = bmf_matrix_column(x, list ? list[k] : k);
    }
}

BMF_VECTORISED static void dot_all(bmf_matrix x, const size_t *list, const double *const *vectors,
                                   bmf_matrix products) {
    for (size_t first = 0; first < products.rows; first += TILE_COLUMNS) {
        const double *columns[TILE_COLUMNS];
        point_at_tile(x, list, first, products.rows, columns);
        size_t height = bmf_min(TILE_COLUMNS, products.rows - first);
        for (size_t vector = 0; vector < products.cols; vector += TILE_VECTORS) {
            double tile[TILE_VECTORS][TILE_COLUMNS];
            size_t width = bmf_min(TILE_VECTORS, products.cols - vector);
            if (width == 1)
                dot_tile(columns, vectors + vector, 1, x.rows, tile);
            else if (width == 2)
                dot_tile(columns, vectors + vector, 2, x.rows, tile);
            else
                dot_tile(columns, vectors + vector, TILE_VECTORS, x.rows, tile);
            for (size_t v = 0; v < width; v++)
                for (size_t c = 0; c < height; c++)
                    BMF_AT(products, first + c, vector + v) = tile[v][c];
        }
    }
}

void bmf_columns_dot(bmf_matrix x, const size_t *list, const double *const *vectors,
                     bmf_matrix products) {
    dot_all(x, list, vectors, products);
}

BMF_VECTORISED static void subtract_all(bmf_matrix x, const size_t *list, size_t count,
                                        const double *weights, double *y) {
    for (size_t first = 0; first < count; first += TILE_COLUMNS) {
        const double *columns[TILE_COLUMNS];
        double w[TILE_COLUMNS];
        point_at_tile(x, list, first, count, columns);
        for (size_t c = 0; c < TILE_COLUMNS; c++)
            w[c] = first + c < count ? weights[first + c] : 0;
#pragma omp simd
        for (size_t i = 0; i < x.rows; i++)
            y[i] -= (w[0] * columns[0][i] + w[1] * columns[1][i]) +
                    (w[2] * columns[2][i] + w[3] * columns[3][i]);
    }
}

void bmf_columns_subtract(bmf_matrix x, const size_t *list, size_t count, const double *weights,
                          double *y) {
    subtract_all(x, list, count, weights, y);
}
