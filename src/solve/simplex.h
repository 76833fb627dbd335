/* Minimising a function of a few parameters without its gradient (Nelder and Mead, from GSL). */
#ifndef BMF_SOLVE_SIMPLEX_H
#define BMF_SOLVE_SIMPLEX_H

#include <stddef.h>

#include "core/status.h"

enum { BMF_SIMPLEX_MOST = 8 };

typedef struct {
    double (*objective)(const double *point, const void *context);
    const void *context;
    size_t count;        /* at most BMF_SIMPLEX_MOST */
    const double *steps; /* the first move in each parameter; 0 holds it fixed */
    double tolerance;    /* the size of the last simplex */
} bmf_simplex;

/* Moves point to a local minimum, and gives the objective's value there. */
bmf_status bmf_simplex_minimize(const bmf_simplex *problem, double *point, double *value);

#endif
