/* Coordinate descent for the elastic net, stopped on the duality gap. See Friedman, Hastie and
 * Tibshirani, "Regularization paths for generalized linear models via coordinate descent", 2010. */
#include <math.h>

#include "core/linalg.h"
#include "solve/linear/lasso_state.h"

/* The duality gap at which to stop, as a share of y'y. The predictions are then right to about its
 * square root. */
static const double GAP_TOLERANCE = 1e-15;
enum { SWEEPS_PER_CHECK = 8 };

/* Returns the square of the change in the predictions. */
static double update(bmf_lasso *lasso, size_t j) {
    bool rows = bmf_lasso_has_rows(lasso);
    bmf_matrix matrix = rows ? lasso->problem.x : lasso->problem.gram;
    const double *column = bmf_matrix_column(matrix, j);
    double gradient = rows ? bmf_dot(column, lasso->residual, matrix.rows) : lasso->gradient[j];
    double pull = gradient + lasso->squares[j] * lasso->coefficients[j];
    double excess = fabs(pull) - bmf_lasso_threshold(lasso, j);
    double curvature = lasso->squares[j] + bmf_lasso_ridge(lasso, j);
    double next = excess > 0 && curvature > 0 ? copysign(excess, pull) / curvature : 0;
    double change = next - lasso->coefficients[j];
    lasso->coefficients[j] = next;
    if (change != 0)
        bmf_axpy(-change, column, rows ? lasso->residual : lasso->gradient, matrix.rows);
    return change * change * curvature;
}

/* With the residual as the dual point, the gap is a sum over the columns. */
static double gap_of(const bmf_lasso *lasso, size_t j) {
    double a = lasso->coefficients[j], gradient = lasso->gradient[j];
    double ridge = bmf_lasso_ridge(lasso, j), threshold = bmf_lasso_threshold(lasso, j);
    if (ridge == 0)
        return lasso->squares[j] > 0 ? gradient * gradient / lasso->squares[j] : 0;
    double clipped = fmax(-threshold, fmin(threshold, gradient));
    double miss = gradient - clipped - ridge * a;
    return miss * miss / (2 * ridge) + (threshold * fabs(a) - clipped * a);
}

/* Returns the gap, and keeps as candidates the columns that are not at rest at zero. */
static double check(bmf_lasso *lasso) {
    double gap = 0;
    bmf_lasso_refresh(lasso);
    bmf_lasso_measure(lasso, NULL, lasso->columns);
    lasso->candidate_count = 0;
    for (size_t j = 0; j < lasso->columns; j++) {
        if (lasso->coefficients[j] == 0 &&
            fabs(lasso->gradient[j]) <= bmf_lasso_threshold(lasso, j))
            continue;
        lasso->candidates[lasso->candidate_count++] = j;
        gap += gap_of(lasso, j);
    }
    return gap;
}

/* How many sweeps take about as long as factoring the Gram matrix of the candidates. */
static double affordable_sweeps(const bmf_lasso *lasso) {
    double size = (double)lasso->candidate_count;
    if (!bmf_lasso_has_rows(lasso))
        return size * size / (double)lasso->columns / 12;
    return size / 12 + size * size / (double)lasso->problem.x.rows / 36;
}

bmf_status bmf_lasso_descend(bmf_lasso *lasso, bool *converged) {
    double tolerance = GAP_TOLERANCE * lasso->yy, last_gap = INFINITY;
    for (size_t sweeps = 0;; sweeps += SWEEPS_PER_CHECK) {
        BMF_TRY(bmf_interrupt_check());
        double gap = check(lasso), moved = INFINITY;
        *converged = gap <= tolerance;
        if (*converged)
            return BMF_OK;
        /* At the present rate, would the sweeps that are left be enough? */
        double checks_left = (affordable_sweeps(lasso) - (double)sweeps) / SWEEPS_PER_CHECK;
        if (sweeps && !(checks_left > 0 && gap * pow(gap / last_gap, 2 * checks_left) < tolerance))
            return BMF_OK;
        last_gap = gap;
        for (size_t sweep = 0; sweep < SWEEPS_PER_CHECK && moved > 0; sweep++) {
            moved = 0;
            for (size_t k = 0; k < lasso->candidate_count; k++)
                moved += update(lasso, lasso->candidates[k]);
        }
    }
}
