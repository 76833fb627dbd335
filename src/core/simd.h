/* Inner loops that use wide registers where the processor has them, and run anywhere. */
#ifndef BMF_CORE_SIMD_H
#define BMF_CORE_SIMD_H

#include <stdlib.h> /* defines __GLIBC__ */

/* Compiles a static function twice; the loader picks the copy that suits the processor. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_THREAD__)
#define BMF_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define BMF_VECTORISED
#endif

/* For the helpers of such a function, which must become part of each copy. */
#define BMF_INLINE static inline __attribute__((always_inline))

enum { BMF_LANES = 4 };
typedef double bmf_lanes
    __attribute__((vector_size(BMF_LANES * sizeof(double)), aligned(sizeof(double)), may_alias));

#define BMF_LANES_AT(pointer) (*(const bmf_lanes *)(pointer))
#define BMF_LANES_SUM(lanes) (((lanes)[0] + (lanes)[2]) + ((lanes)[1] + (lanes)[3]))

#endif
