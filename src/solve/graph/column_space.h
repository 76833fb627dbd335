/* The values that a flat view can take at its samples. The solver works with these, not with the
 * coefficients, which the samples need not determine. */
#ifndef BMF_SOLVE_GRAPH_COLUMN_SPACE_H
#define BMF_SOLVE_GRAPH_COLUMN_SPACE_H

#include "solve/graph/graph.h"

typedef struct {
    size_t count;
    size_t *row;       /* in the values of the view's basis */
    size_t *first;     /* for each table, where its rows start among these */
    double *constant;  /* of unit length; NULL without a free intercept */
    double length;     /* of the constant column, before it was normalised */
    size_t rank;       /* the number of unknowns */
    bool full;         /* full row rank: the view's values are themselves the unknowns */
    bmf_matrix factor; /* when full: the Cholesky factor of the centred Gram matrix */
    bmf_matrix range;  /* otherwise: count x rank with orthonormal columns, the constant last */
    bmf_matrix back;   /* and the coefficients that give each of those columns */
} bmf_column_space;

bmf_status bmf_column_space_create(const bmf_graph *graph, size_t view, bmf_subset training,
                                   bmf_arena *arena, bmf_column_space *space);
/* Changes each column of coefficients by the least amount that makes the view take the values given
 * by the same column of `unknowns`. Its last row gets the intercept. */
bmf_status bmf_column_space_meet(const bmf_column_space *space, const bmf_graph *graph, size_t view,
                                 bmf_matrix unknowns, bmf_matrix coefficients);

#endif
