/* Linear algebra in single precision, which is twice as fast, mostly on matrices of doubles. Only
 * lower triangles are read and set. As in linalg.h, every thread count gives the same bits. */
#ifndef BMF_CORE_SINGLE_H
#define BMF_CORE_SINGLE_H

#include "core/matrix.h"

/* gram += values diag(weights) values'. Columns of weight 0 cost nothing. */
bmf_status bmf_single_gram_add(bmf_matrix values, const double *weights, bmf_matrix gram);
/* products = a a', for a of size x depth that is already in single precision. */
void bmf_single_products(const float *a, size_t size, size_t depth, float *products);
/* Replaces a by L, with a = L L'. It gives false, and leaves a as it was, where single precision is
 * too coarse for that matrix. `work` has its size, and is overwritten. */
bool bmf_single_cholesky(bmf_matrix a, bmf_matrix work);
/* inverse = (L L')^-1 */
bmf_status bmf_single_cholesky_invert(bmf_matrix lower, bmf_matrix inverse);

#endif
