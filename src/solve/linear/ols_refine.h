/* Iterative refinement of a least-squares model, with the terms and the residuals in long double.
 * It recovers the digits that centring, and rounding in high powers, have cost. See Bjorck,
 * "Stability analysis of the method of seminormal equations", 1987. */
#ifndef BMF_SOLVE_LINEAR_OLS_REFINE_H
#define BMF_SOLVE_LINEAR_OLS_REFINE_H

#include "solve/design.h"

/* root root' is the pseudo-inverse of g'g. `residuals` gets one for each sample, in the units of
 * the design's y. */
bmf_status bmf_ols_refine(const bmf_design *design, bmf_matrix root, bmf_model *model,
                          double *residuals);

#endif
