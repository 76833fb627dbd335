/* Worst-case corners: the extreme of a model within some sigmas of the nominal point. */
#ifndef BMF_ANALYZE_CORNER_H
#define BMF_ANALYZE_CORNER_H

#include "analyze/reduced.h"

typedef struct {
    double sigma, value;
    double *point; /* room for each input, in its own units */
} bmf_corner;

/* The highest value for side 1, or the lowest for -1, within corner->sigma. */
bmf_status bmf_corner_find(const bmf_output *output, int side, bmf_corner *corner);
/* The nearest point at which the model reaches corner->value. Its sigma is infinite when there is
 * none within 100, and `side` gets the direction in which the value lies. */
bmf_status bmf_corner_reach(const bmf_output *output, int *side, bmf_corner *corner);

#endif
