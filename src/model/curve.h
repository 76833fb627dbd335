/* Terms that are not polynomials. A curve looks at the inputs through a few projections u, has some
 * basis functions of those, and each of its terms is a fixed mix of these functions. */
#ifndef BMF_MODEL_CURVE_H
#define BMF_MODEL_CURVE_H

#include "core/matrix.h"

enum { BMF_MOST_CURVES = 64, BMF_MOST_PROJECTIONS = 32, BMF_MOST_CENTRES = 2000 };

typedef enum {
    /* A function for each centre: the Matérn 5/2 kernel (1 + d + d^2 / 3) exp(-d), where d is the
     * root of 5 times the distance from u to the centre. */
    BMF_CURVE_SMOOTH,
    /* One function: the least of 0 and the projections, less the mean of the same. */
    BMF_CURVE_KINK
} bmf_curve_kind;

typedef struct {
    bmf_curve_kind kind;
    bmf_matrix projection; /* (inputs + 1) x projections, in the inputs' units; the last row adds */
    bmf_matrix centres;    /* centres x projections; no rows for a kink */
    bmf_matrix mixing;     /* basis functions x terms */
} bmf_curve;

/* Check the arena's status before using the copy. */
bmf_curve bmf_curve_copy(const bmf_curve *curve, bmf_arena *arena);

/* Fills u, which is rows x projections. inputs[k] holds input k, and the rows from first_row on are
 * used. An input that no projection has is not read. */
void bmf_curve_project(bmf_matrix projection, const double *const *inputs, size_t first_row,
                       bmf_matrix u);
/* values += (the basis functions at each row of u) weights */
bmf_status bmf_curve_add(const bmf_curve *curve, bmf_matrix u, bmf_matrix weights,
                         bmf_matrix values);
/* The same from the inputs. */
bmf_status bmf_curve_add_at(const bmf_curve *curve, const double *const *inputs, size_t first_row,
                            bmf_matrix weights, bmf_matrix values);
/* The same at one point u and for one column of weights, with the gradient in u. */
bmf_status bmf_curve_gradient(const bmf_curve *curve, const double *u, const double *weights,
                              double *value, double *gradient);

/* The kernel between each row of a and each row of b. `slopes` may have no columns; times the
 * difference a - b in one projection, it is the kernel's derivative in that entry of a. */
void bmf_matern(bmf_matrix a, bmf_matrix b, bmf_matrix values, bmf_matrix slopes);

#endif
