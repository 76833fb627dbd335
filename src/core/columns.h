/* Products with chosen columns of a matrix, which BLAS could only reach through a copy. They run on
 * the calling thread. A NULL list means the first `count` columns. */
#ifndef BMF_CORE_COLUMNS_H
#define BMF_CORE_COLUMNS_H

#include "core/matrix.h"

/* products[k, v] = x[, list[k]] . vectors[v], with a row for each listed column and a column for
 * each vector. */
void bmf_columns_dot(bmf_matrix x, const size_t *list, const double *const *vectors,
                     bmf_matrix products);
/* y -= sum over k of weights[k] x[, list[k]] */
void bmf_columns_subtract(bmf_matrix x, const size_t *list, size_t count, const double *weights,
                          double *y);

#endif
