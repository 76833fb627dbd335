/* A distribution as a plot shows it: smooth quantiles and densities, from a large sample. */
#ifndef BMF_ANALYZE_PROFILE_H
#define BMF_ANALYZE_PROFILE_H

#include <stddef.h>

enum { BMF_PROFILE_POINTS = 141 };

/* The scores run evenly from -3.5 to 3.5 sigma. The density is 0 where the sample does not vary. */
typedef struct {
    double scores[BMF_PROFILE_POINTS], quantiles[BMF_PROFILE_POINTS], densities[BMF_PROFILE_POINTS];
} bmf_profile;

/* Sorts the values, of which there is at least one. */
void bmf_profile_measure(double *values, size_t count, bmf_profile *profile);

#endif
