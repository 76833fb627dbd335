/* A pool of threads for independent tasks. BLAS itself always runs on one thread, and callers cut
 * work by its shape alone, so that results do not depend on the thread count. */
#ifndef BMF_CORE_THREADS_H
#define BMF_CORE_THREADS_H

#include <stddef.h>

#include "core/status.h"

/* Call once before anything else: sets up BLAS, and stops GSL from aborting on errors. */
void bmf_engine_start(void);
/* Call before the first use of BLAS, which would hang if its memory could not be had. */
bmf_status bmf_engine_reserve(void);
/* Ends the pool's threads. They start again when needed. */
void bmf_engine_stop(void);

/* 0 means one thread for each processor that this process may use. The pool uses fewer where the
 * build of BLAS or a limit on memory requires it. */
void bmf_threads_set(size_t count);
size_t bmf_threads_count(void);

/* Runs task(context, i) for each i below count, and returns the failure with the lowest index.
 * It polls for interrupts between tasks. A call from inside a task runs on the calling thread. */
bmf_status bmf_parallel_for(size_t count, bmf_status (*task)(void *context, size_t index),
                            void *context);
/* The same for tasks that cannot fail; it is never interrupted. */
void bmf_parallel_each(size_t count, void (*task)(void *context, size_t index), void *context);

#endif
