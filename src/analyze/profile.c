/* The quantile Q(z) at the normal score z is smoothed by local regression, and the density there is
 * phi(z) / Q'(z). Unlike a kernel density estimate, this does not widen a normal distribution, it
 * adapts to a long tail, and it does not spill over a bound. */
#include "analyze/profile.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_fit.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

static const double REACH = 3.5, BANDWIDTH = 0.15;

void bmf_profile_measure(double *values, size_t count, bmf_profile *profile) {
    double raw[BMF_PROFILE_POINTS], weights[BMF_PROFILE_POINTS], *z = profile->scores;
    gsl_sort(values, 1, count);
    double median = gsl_stats_median_from_sorted_data(values, 1, count);
    for (size_t i = 0; i < BMF_PROFILE_POINTS; i++) {
        z[i] = REACH * (2 * (double)i / (BMF_PROFILE_POINTS - 1) - 1);
        double chance = gsl_cdf_ugaussian_P(z[i]);
        raw[i] = gsl_stats_quantile_from_sorted_data(values, 1, count, chance) - median;
    }
    for (size_t i = 0; i < BMF_PROFILE_POINTS; i++) {
        for (size_t j = 0; j < BMF_PROFILE_POINTS; j++)
            weights[j] = gsl_ran_gaussian_pdf(z[j] - z[i], BANDWIDTH);
        double level = 0, slope = 0, unused[4];
        gsl_fit_wlinear(z, 1, weights, 1, raw, 1, BMF_PROFILE_POINTS, &level, &slope, &unused[0],
                        &unused[1], &unused[2], &unused[3]);
        double smooth = median + level + slope * z[i];
        profile->quantiles[i] = fmin(fmax(smooth, values[0]), values[count - 1]);
        profile->densities[i] = slope > 0 ? gsl_ran_ugaussian_pdf(z[i]) / slope : 0;
    }
}
