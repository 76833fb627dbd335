/* A supervisor is a forked process that runs one program at a time for its parent. It outlives a
 * killed parent just long enough to stop the program and all that the program started. */
#ifndef BMF_RUN_SUPERVISOR_H
#define BMF_RUN_SUPERVISOR_H

#include <stdbool.h>
#include <stddef.h>

/* The files that a supervisor writes in the run's folder. The last holds one line, "exit N",
 * "signal N" or "timeout", and is written only once the other two are complete. */
#define BMF_RUN_OUTPUT "run.out"
#define BMF_RUN_ERRORS "run.err"
#define BMF_RUN_STATUS "run.status"

/* On the socket, this is followed by `size` bytes: the folder, the program's path and each
 * argument, all ending in a zero byte. With an empty folder nothing is written. */
typedef struct {
    size_t size;
    double timeout; /* seconds; 0 for none */
} bmf_supervisor_request;

typedef struct {
    enum { BMF_RUN_ENDED, BMF_RUN_NOT_STARTED, BMF_RUN_NOT_WRITTEN } outcome;
    int error; /* errno */
} bmf_supervisor_reply;

/* Call in a new child. It serves the socket until that closes, and closes every other inherited
 * descriptor but `lock`. */
_Noreturn void bmf_supervisor_serve(int socket, int lock);

/* Move exactly `size` bytes over a socket; false when its other end is gone. */
bool bmf_socket_send(int socket, const void *bytes, size_t size);
bool bmf_socket_receive(int socket, void *bytes, size_t size);

#endif
