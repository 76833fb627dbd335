#include "model/warp.h"

#include <math.h>

static double box_cox(double u, double power) {
    return power == 0 ? log(u) : expm1(power * log(u)) / power;
}

static double nearest_within(const bmf_warp *warp, double u) {
    return u < warp->low ? warp->low : u > warp->high ? warp->high : u;
}

double bmf_warp_apply(const bmf_warp *warp, double y) {
    if (bmf_warp_is_identity(warp))
        return y;
    double u = (y - warp->shift) / warp->scale, within = nearest_within(warp, u);
    double beyond = u == within ? 0 : (u - within) * pow(within, warp->power - 1);
    return warp->centre + warp->gain * (box_cox(within, warp->power) + beyond);
}

double bmf_warp_slope(const bmf_warp *warp, double y) {
    if (bmf_warp_is_identity(warp))
        return 1;
    double within = nearest_within(warp, (y - warp->shift) / warp->scale);
    return warp->gain / warp->scale * pow(within, warp->power - 1);
}

double bmf_warp_invert(const bmf_warp *warp, double t) {
    if (bmf_warp_is_identity(warp))
        return t;
    double v = (t - warp->centre) / warp->gain, power = warp->power;
    /* Past the end of the power's own range, this gives 0 or infinity. */
    double u = exp(power == 0 ? v : log1p(power * v < -1 ? -1 : power * v) / power);
    double within = nearest_within(warp, u);
    if (within != u)
        u = within + (v - box_cox(within, power)) / pow(within, power - 1);
    return warp->shift + warp->scale * u;
}
