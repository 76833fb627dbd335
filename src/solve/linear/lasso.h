/* The lasso and the elastic net on plain matrices. For penalty p and factors f, it minimises
 *
 *     |y - X a|^2 / 2 + p sum_j f_j (mix |a_j| + (1 - mix) a_j^2 / 2)
 *
 * Nothing is centred, scaled or divided by the number of rows. Each solve starts from the last, so
 * a falling sequence of penalties costs little more than its last. */
#ifndef BMF_SOLVE_LINEAR_LASSO_H
#define BMF_SOLVE_LINEAR_LASSO_H

#include "core/matrix.h"

/* Give x and y, or gram, xy and yy. Rows suit fewer rows than columns, and a Gram matrix more. The
 * arrays are only read, and must outlive the solver. */
typedef struct {
    bmf_matrix x;
    const double *y;
    bmf_matrix gram;       /* X'X, in both triangles */
    const double *xy;      /* X'y */
    double yy;             /* y'y */
    const double *factors; /* NULL for all 1; a factor of 0 leaves its column free */
    const double *scales;  /* NULL for all 1; the penalty sees a_j times its scale, above 0 */
    double ridge_share;    /* 1 - mix: 0 is the lasso; below 1 */
} bmf_lasso_problem;

/* Lives in the arena given to bmf_lasso_create, and allocates from it as it goes. */
typedef struct bmf_lasso bmf_lasso;

bmf_status bmf_lasso_create(const bmf_lasso_problem *problem, bmf_arena *arena, bmf_lasso **solver);
/* The least penalty at which every penalised coefficient is zero. */
double bmf_lasso_largest_penalty(const bmf_lasso *solver);
/* Makes the next solve start from these coefficients, such as those of a similar problem. */
bmf_status bmf_lasso_start_from(bmf_lasso *solver, const double *coefficients);
/* The penalty must be above zero. */
bmf_status bmf_lasso_solve(bmf_lasso *solver, double penalty);
/* One for each column, valid until the next solve. */
const double *bmf_lasso_coefficients(const bmf_lasso *solver);

#endif
