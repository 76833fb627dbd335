/* What OpenBLAS needs of the process. It maps a large buffer for each concurrent caller, and when
 * that fails it tries again for ever, so the buffers are mapped here first, where that can fail. */
#ifndef BMF_CORE_BLAS_H
#define BMF_CORE_BLAS_H

#include <stdbool.h>
#include <stddef.h>

/* These two may be called before the libraries' constructors. */
bool bmf_blas_uses_openmp(void);
/* Whether that many more buffers could be mapped, with a little to spare. */
bool bmf_blas_has_room(size_t buffers);

/* Keeps the calling thread's BLAS calls on that thread. */
void bmf_blas_enter_thread(void);

/* How many threads this build of OpenBLAS and the limits on memory allow to call it at once. */
size_t bmf_blas_most_callers(void);

/* Maps buffers for that many callers, at most BMF_BLAS_MOST_CALLERS, and returns how many have
 * one. No BLAS call may be under way. */
size_t bmf_blas_reserve(size_t callers);

enum { BMF_BLAS_MOST_CALLERS = 32, BMF_BLAS_BUFFER_MB = 128 };

#endif
