/* A clock for durations and deadlines, which no change of the date disturbs. */
#ifndef BMF_CORE_CLOCK_H
#define BMF_CORE_CLOCK_H

#include <time.h>

static inline double bmf_clock_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

#endif
