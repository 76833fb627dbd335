/* The triangle of a Householder QR factorisation, on several threads. */
#ifndef BMF_CORE_QR_H
#define BMF_CORE_QR_H

#include "core/matrix.h"

/* Fills `triangle` with the R of [a y], zeros included. It is square, with a column more than a. */
bmf_status bmf_qr_triangle(bmf_matrix a, const double *y, bmf_matrix triangle);
/* Inverts an upper triangle in place. False when its diagonal has a zero. */
bool bmf_upper_invert(bmf_matrix upper);
/* b = b upper */
void bmf_upper_multiply(bmf_matrix b, bmf_matrix upper);

#endif
