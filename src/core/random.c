#include "core/random.h"

#include <gsl/gsl_randist.h>

/* The constants are those of SplitMix64. */
uint64_t bmf_mix(uint64_t bits) {
    bits += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

gsl_rng *bmf_random_create(bmf_arena *arena, uint64_t seed, uint64_t stream) {
    gsl_rng *random = BMF_NEW(arena, gsl_rng, 1);
    void *state = bmf_arena_alloc(arena, gsl_rng_mt19937->size, 1);
    if (!random || !state)
        return NULL;
    *random = (gsl_rng){gsl_rng_mt19937, state};
    gsl_rng_set(random, (unsigned long)(bmf_mix(bmf_mix(seed) + stream) >> 32));
    return random;
}

void bmf_random_normals(gsl_rng *random, double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = gsl_ran_gaussian_ziggurat(random, 1);
}
