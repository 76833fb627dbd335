/* The walk of subset simulation (Au and Beck, 2001): the worst of some dies seed Markov chains that
 * stay at least as bad, level after level. The chains take Crank-Nicolson steps, which keep the
 * normal density in any number of dimensions. */
#ifndef BMF_ANALYZE_WALK_H
#define BMF_ANALYZE_WALK_H

#include <gsl/gsl_rng.h>

#include "core/matrix.h"

typedef struct {
    /* The caller sets these. `judge` gives the badness of each row of `dies`. */
    bmf_status (*judge)(void *context, bmf_matrix dies, double *badness);
    void *context;
    gsl_rng *random;
    bmf_matrix dies; /* a whole number of rows for each seed */
    size_t seeds;
    double stride; /* of the first steps; it adapts */

    double *badness, *buffer;
    size_t *order; /* of the dies, the worst last */
} bmf_walk;

/* Fills the dies with standard normal ones, and ranks them. */
bmf_status bmf_walk_start(bmf_walk *walk, bmf_arena *arena);
/* The badness that the seeds of the next level exceed. */
double bmf_walk_threshold(const bmf_walk *walk);
/* Moves that many of the worst dies to the first rows, which outdates the order. */
void bmf_walk_keep_worst(bmf_walk *walk, size_t count);
/* Replaces the dies by those of the next level, and ranks them. */
bmf_status bmf_walk_descend(bmf_walk *walk);

#endif
