/* Orthogonal matching pursuit (Pati, Rezaiifar and Krishnaprasad, 1993): take the column that is
 * most correlated with the residual, refit all that were taken, and repeat. Several pursuits, each
 * with another fold held out, advance together, so that one pass over the columns serves all. */
#ifndef BMF_SOLVE_LINEAR_PURSUIT_H
#define BMF_SOLVE_LINEAR_PURSUIT_H

#include "solve/linear/omp_terms.h"

enum { BMF_MOST_PURSUITS = 12 };

/* With centred terms, the first column taken is the constant. */
typedef struct {
    size_t fold; /* the rows to hold out; BMF_NOT_FOUND for none */
    size_t size, *taken;
    bmf_omp_stop stop;
    double *squares; /* the sum of squared held-out residuals, for each size from 0 */
    /* The columns taken have the QR factors `q` and `upper`. q is orthonormal on the training rows,
     * and the same transformation is applied to the held-out rows. `upper` is packed by columns,
     * and `along` is q'y. */
    double *upper, *along;
    /* These last only until bmf_pursuit_end. */
    bmf_matrix q;
    double *training; /* 1 or 0 for each row */
    double *residual, *masked;
    double *weights; /* for each column, 1 over its training length; 0 when it is not on offer */
    double *work;
} bmf_pursuit;

/* Starts up to BMF_MOST_PURSUITS, whose folds are set, with room for `most` columns. Columns from
 * `offered` on are never chosen. */
bmf_status bmf_pursuits_start(const bmf_omp_terms *terms, size_t offered, size_t most,
                              bmf_arena *arena, bmf_pursuit *pursuits, size_t count);
/* Adds this many columns to each pursuit that has not stopped. */
bmf_status bmf_pursuits_advance(const bmf_omp_terms *terms, size_t steps, bmf_pursuit *pursuits,
                                size_t count);
/* Frees what only advancing needs. */
void bmf_pursuit_end(bmf_pursuit *pursuit, bmf_arena *arena);
/* The coefficients of the first `size` columns taken, fitted alone. */
void bmf_pursuit_solve(const bmf_pursuit *pursuit, size_t size, double *coefficients);

#endif
