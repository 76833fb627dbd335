/* A density that covers some failing dies and can be evaluated exactly: a mixture of standard
 * normals whose centres are moved to the failures. The centres lie in the span of the models'
 * gradients, since a mean of dies is mostly noise in the other directions (Uribe, Papaioannou,
 * Marzouk and Straub, 2021). */
#ifndef BMF_ANALYZE_RARE_MIXTURE_H
#define BMF_ANALYZE_RARE_MIXTURE_H

#include <gsl/gsl_rng.h>

#include "core/matrix.h"

enum { BMF_MOST_AXES = 32, BMF_MOST_MEANS = 24, BMF_MIXTURE_SIZE = 2 * BMF_MOST_MEANS + 1 };

typedef struct {
    bmf_matrix axes; /* inputs x axes, orthonormal; it has room for BMF_MOST_AXES */
    size_t count;
    double centres[BMF_MIXTURE_SIZE][BMF_MOST_AXES], shares[BMF_MIXTURE_SIZE];
} bmf_mixture;

/* Adds what the axes lack of a unit vector, unless that is little. The vector is overwritten. */
void bmf_mixture_add_axis(bmf_mixture *mixture, double *direction);
/* `points` has a column for each die, with its coordinates along the axes. */
bmf_status bmf_mixture_fit(bmf_mixture *mixture, bmf_matrix points, const double *weights);
/* Fills the rows of `dies`, and for each the standard normal density over the mixture's. */
bmf_status bmf_mixture_draw(const bmf_mixture *mixture, gsl_rng *random, bmf_matrix dies,
                            double *weights);

#endif
