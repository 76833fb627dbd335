/* Seeded random numbers. Draw from the generator with GSL's gsl_rng_* and gsl_ran_* functions. */
#ifndef BMF_CORE_RANDOM_H
#define BMF_CORE_RANDOM_H

#include <gsl/gsl_rng.h>
#include <stdint.h>

#include "core/arena.h"

/* Streams of one seed are independent. The arena owns the generator; NULL when it has no memory. */
gsl_rng *bmf_random_create(bmf_arena *arena, uint64_t seed, uint64_t stream);
void bmf_random_normals(gsl_rng *random, double *values, size_t count);
/* Scrambles 64 bits, for seeds and hashes. */
uint64_t bmf_mix(uint64_t bits);

#endif
