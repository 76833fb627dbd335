/* A rising map from a metric y to the scale t on which its model is a sum of terms:
 *
 *     t = centre + gain (u^power - 1) / power        u = (y - shift) / scale
 *
 * This is Box and Cox's family with a shift, and the logarithm for a power of 0. Below `low` and
 * above `high` it goes on as a straight line in u, so every t has a y. A zeroed warp is t = y. */
#ifndef BMF_MODEL_WARP_H
#define BMF_MODEL_WARP_H

#include <stdbool.h>

typedef struct {
    double power, shift, scale; /* the scale is negative for a metric that lies below the shift */
    double low, high;           /* 0 < low < high */
    double centre, gain;        /* the gain has the sign of the scale */
} bmf_warp;

static inline bool bmf_warp_is_identity(const bmf_warp *warp) {
    return warp->scale == 0;
}

/* t at y, dt/dy at y, and y at t. Infinities stay infinite. */
double bmf_warp_apply(const bmf_warp *warp, double y);
double bmf_warp_slope(const bmf_warp *warp, double y);
double bmf_warp_invert(const bmf_warp *warp, double t);

#endif
