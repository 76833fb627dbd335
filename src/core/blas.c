#include "core/blas.h"

#include <cblas.h>
#include <sys/mman.h>

#include "core/arena.h"

/* Every build of OpenBLAS exports these, though its headers leave them out. */
void *blas_memory_alloc(int position);
void blas_memory_free(void *buffer);
/* Present only with an OpenMP build. */
void omp_set_num_threads(int count) __attribute__((weak));

/* A further thread takes a buffer, a stack and a heap of its own, about 200 MB of addresses. One
 * for each 800 MB leaves three quarters of a limit to the data. */
enum { SPARE_MB = 4, LIMIT_MB_PER_THREAD = 800 };

bool bmf_blas_has_room(size_t buffers) {
    size_t bytes = (buffers * BMF_BLAS_BUFFER_MB + SPARE_MB) << 20;
    void *trial = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial != MAP_FAILED && munmap(trial, bytes) == 0;
}

bool bmf_blas_uses_openmp(void) {
    return openblas_get_parallel() == OPENBLAS_OPENMP;
}

/* OpenMP keeps a count for each thread, which starts as OMP_NUM_THREADS. */
void bmf_blas_enter_thread(void) {
    if (omp_set_num_threads)
        omp_set_num_threads(1);
}

/* The serial build hands out its buffers without a lock, so two callers can get the same one. */
size_t bmf_blas_most_callers(void) {
    if (openblas_get_parallel() == OPENBLAS_SEQUENTIAL)
        return 1;
    size_t most = 1 + (bmf_memory_ulimit() >> 20) / LIMIT_MB_PER_THREAD;
    return most < BMF_BLAS_MOST_CALLERS ? most : BMF_BLAS_MOST_CALLERS;
}

/* OpenBLAS keeps a freed buffer mapped, for the next caller. */
size_t bmf_blas_reserve(size_t callers) {
    static size_t mapped;
    void *buffers[BMF_BLAS_MOST_CALLERS];
    size_t held = 0;
    while (held < callers && (held < mapped || bmf_blas_has_room(1)))
        buffers[held++] = blas_memory_alloc(0);
    for (size_t i = 0; i < held; i++)
        blas_memory_free(buffers[i]);
    mapped = held > mapped ? held : mapped;
    return held;
}
