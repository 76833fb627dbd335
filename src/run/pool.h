/* Runs programs side by side, each in a slot with its own supervisor (supervisor.h). */
#ifndef BMF_RUN_POOL_H
#define BMF_RUN_POOL_H

#include <poll.h>
#include <sys/types.h>

#include "core/names.h"

/* A zeroed pool is closed. */
typedef struct {
    bmf_arena arena;
    size_t size;
    pid_t *supervisors;     /* 0 until the slot is first used */
    struct pollfd *sockets; /* `events` is set while the slot is busy */
    int lock;
} bmf_pool;

typedef struct {
    const char *folder; /* absolute; empty to keep no output */
    const char *program;
    const char **arguments; /* the first is the program's name */
    size_t argument_count;
    double timeout;
} bmf_command;

bmf_status bmf_pool_open(bmf_pool *pool, size_t size);
/* Stops what is running and waits for it. The arena is the caller's to free. */
void bmf_pool_close(bmf_pool *pool);

/* Tries for a lock that lasts until the pool and all that it started have ended. */
bmf_status bmf_pool_lock(bmf_pool *pool, const char *path, bool *taken);

bmf_status bmf_pool_start(bmf_pool *pool, size_t slot, const bmf_command *command);
/* Waits for a program to end, and gives its slot, or BMF_NOT_FOUND when the time is up or a signal
 * came. It fails when the program could not be started, or its output could not be written. */
bmf_status bmf_pool_wait(bmf_pool *pool, double seconds, size_t *slot);

#endif
