/* Private to the lasso: its state, and what its three files ask of each other. */
#ifndef BMF_SOLVE_LINEAR_LASSO_STATE_H
#define BMF_SOLVE_LINEAR_LASSO_STATE_H

#include "solve/linear/lasso.h"

enum { BMF_LASSO_BATCH = 48 }; /* the most columns that join the support at once */

typedef enum { BMF_LASSO_OUTSIDE, BMF_LASSO_INSIDE, BMF_LASSO_REFUSED } bmf_lasso_place;

struct bmf_lasso {
    bmf_lasso_problem problem;
    bmf_arena *arena;
    size_t columns;
    double yy, largest_penalty;
    double penalty; /* of the solve under way, or of the last */
    /* For each column. */
    double *factors; /* the problem's factors times its scales */
    double *xy, *squares, *coefficients;
    double *gradient; /* X'(y - X a), for the columns last asked for */
    bmf_lasso_place *place;
    /* The columns that screening kept for this penalty. */
    size_t *candidates, candidate_count;
    /* The columns that may be non-zero. `lower` is the Cholesky factor of their Gram matrix with
     * the ridge added, and `forward` is lower^-1 (X'y - signs * thresholds). */
    size_t *support, size;
    double *signs, *forward;
    bmf_matrix lower, cross;
    double *residual, *work;
    size_t *list;
};

static inline bool bmf_lasso_has_rows(const bmf_lasso *lasso) {
    return !lasso->problem.gram.data;
}

/* The weights of |a| and of a^2 / 2 for one column. */
static inline double bmf_lasso_threshold(const bmf_lasso *lasso, size_t column) {
    return lasso->penalty * lasso->factors[column] * (1 - lasso->problem.ridge_share);
}

static inline double bmf_lasso_ridge(const bmf_lasso *lasso, size_t column) {
    double scale = lasso->problem.scales ? lasso->problem.scales[column] : 1;
    return lasso->penalty * lasso->factors[column] * scale * lasso->problem.ridge_share;
}

/* Brings the residual up to date with the coefficients; with a Gram matrix, the whole gradient. */
void bmf_lasso_refresh(bmf_lasso *lasso);
/* After that, brings the gradient of the listed columns up to date. */
void bmf_lasso_measure(bmf_lasso *lasso, const size_t *list, size_t count);

/* Adds the columns that are linearly independent of the support, each with the sign of its
 * coefficient, or of its gradient where that is zero. The others' coefficients become zero. */
bmf_status bmf_lasso_support_add(bmf_lasso *lasso, const size_t *columns, size_t count);
/* Makes the support anew from the free columns and the coefficients that are not zero. */
bmf_status bmf_lasso_support_rebuild(bmf_lasso *lasso);
/* Call after the penalty has changed. */
void bmf_lasso_support_reweigh(bmf_lasso *lasso);
/* Moves to the optimum on the support, dropping the columns that would change their sign. */
void bmf_lasso_support_optimise(bmf_lasso *lasso);
/* Swaps a column that is linearly dependent on the support for one in it, if that lowers the
 * objective. */
bmf_status bmf_lasso_support_exchange(bmf_lasso *lasso, size_t column);

/* Coordinate descent, for as long as it is cheaper than a new factor. Needs a ridge. */
bmf_status bmf_lasso_descend(bmf_lasso *lasso, bool *converged);

#endif
