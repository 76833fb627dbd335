/* One state of a model, or of a draw from its posterior, as a function of the inputs. Predictions
 * and answers get their values here. For a model with a warp, these are on the warped scale. */
#ifndef BMF_MODEL_FUNCTION_H
#define BMF_MODEL_FUNCTION_H

#include "model/terms.h"

typedef struct {
    const bmf_terms *terms;
    const double *coefficients; /* for each term, then the intercept */
} bmf_function;

static inline double bmf_function_intercept(bmf_function function) {
    return function.coefficients[function.terms->count];
}

/* Several functions of the same terms at once: values += terms x coefficients, without intercepts.
 * inputs[k] holds input k in its own units, and the rows from first_row on are used. */
bmf_status bmf_functions_add(const bmf_terms *terms, bmf_matrix coefficients,
                             const double *const *inputs, size_t first_row, bmf_matrix values);

/* The weights of one curve's basis functions, for each column of coefficients. Check the arena's
 * status before using them. */
bmf_matrix bmf_functions_weights(const bmf_terms *terms, size_t curve, bmf_matrix coefficients,
                                 bmf_arena *arena);

/* At one point x, with an entry for each input. The value leaves out the intercept, beside which
 * small changes would be lost to rounding. */
bmf_status bmf_function_gradient(bmf_function function, const double *x, double *value,
                                 double *gradient);

#endif
