/* Turns a Matérn kernel into terms, so that a sum of kernels can treat it like any other. With L
 * the Cholesky factor of the kernel between some centres, the terms L^-1 k(centres, u) and
 * independent coefficients give that kernel exactly at the centres (Williams and Seeger, 2001). */
#ifndef BMF_SOLVE_SHAPE_NYSTROM_H
#define BMF_SOLVE_SHAPE_NYSTROM_H

#include "solve/samples.h"

/* The curve has its projection, in units of the lengths, and gets its centres and mixing. Samples
 * become centres until the kernel's variance is within `tolerance` at each. Some points far outside
 * follow, so that the terms can express the doubt there. The terms are scaled to a mean variance of
 * 1 over the samples, and `variance` gets that of the kernel over the samples. */
bmf_status bmf_nystrom_build(const bmf_samples *samples, double tolerance, bmf_arena *arena,
                             bmf_curve *curve, double *variance);

#endif
