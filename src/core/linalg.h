/* BLAS and LAPACK on bmf_matrix. Large products are cut into pieces that depend on the shapes
 * alone, so every thread count gives the same bits. */
#ifndef BMF_CORE_LINALG_H
#define BMF_CORE_LINALG_H

#include "core/matrix.h"

typedef enum { BMF_AS_IS, BMF_TRANSPOSED } bmf_orientation;

double bmf_dot(const double *a, const double *b, size_t count);
/* y += alpha x */
void bmf_axpy(double alpha, const double *x, double *y, size_t count);
void bmf_scale(double alpha, double *x, size_t count);

/* y = alpha op(a) x + beta y */
void bmf_gemv(double alpha, bmf_matrix a, bmf_orientation op, const double *x, double beta,
              double *y);
/* c = alpha op(a) op(b) + beta c */
void bmf_gemm(double alpha, bmf_matrix a, bmf_orientation op_a, bmf_matrix b, bmf_orientation op_b,
              double beta, bmf_matrix c);
/* c = alpha op(a) op(a)' + beta c, in both triangles */
void bmf_syrk(double alpha, bmf_matrix a, bmf_orientation op, double beta, bmf_matrix c);
/* The same in the lower triangle alone. */
void bmf_syrk_lower(double alpha, bmf_matrix a, bmf_orientation op, double beta, bmf_matrix c);

/* gram += values diag(weights) values', in the lower triangle. Columns of weight 0 cost nothing. */
bmf_status bmf_gram_add(bmf_matrix values, const double *weights, bmf_matrix gram);
/* gram = values diag(weights) values', in both triangles. No weight may be negative. */
bmf_status bmf_weighted_gram(bmf_matrix values, const double *weights, bmf_matrix gram);
/* gram = op(a) op(a)', in steps that Ctrl-C can end. */
bmf_status bmf_gram(bmf_matrix a, bmf_orientation op, bmf_matrix gram);
/* b = L b, on the calling thread */
void bmf_lower_multiply(bmf_matrix lower, bmf_matrix b);

/* Replaces the lower triangle by L, with a = L L'. The upper triangle is neither read nor set. */
bmf_status bmf_cholesky(bmf_matrix a);
/* b = op(L)^-1 b */
void bmf_lower_solve(bmf_matrix lower, bmf_orientation op, bmf_matrix b);
/* Replaces L by its inverse. */
bmf_status bmf_lower_invert(bmf_matrix lower);
/* b = (L L')^-1 b */
void bmf_cholesky_solve(bmf_matrix lower, bmf_matrix b);
/* inverse = (L L')^-1, in the lower triangle alone. */
bmf_status bmf_cholesky_invert(bmf_matrix lower, bmf_matrix inverse);
double bmf_cholesky_log_determinant(bmf_matrix lower);

/* The failure of a factorisation. */
bmf_status bmf_singular(void);

#endif
