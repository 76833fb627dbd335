/* Decompositions of a symmetric matrix, of which the lower triangle is read. A large one takes
 * seconds, so it goes in steps that Ctrl-C can end. */
#ifndef BMF_CORE_SYMMETRIC_H
#define BMF_CORE_SYMMETRIC_H

#include "core/matrix.h"

/* Replaces a by its eigenvectors; the values ascend. */
bmf_status bmf_eigen(bmf_matrix a, double *values);
/* Replaces a by the orthogonal Q for which Q' a Q is tridiagonal. */
bmf_status bmf_tridiagonalise(bmf_matrix a, double *diagonal, double *beside);

#endif
