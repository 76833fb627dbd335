/* How the engine reports failure: a status, and a message for the user kept per thread. */
#ifndef BMF_CORE_STATUS_H
#define BMF_CORE_STATUS_H

#include <stdbool.h>

typedef enum {
    BMF_OK = 0,
    BMF_BAD_INPUT,
    BMF_NO_MEMORY,
    BMF_OVER_LIMIT,
    BMF_IO_FAILED,
    BMF_NUMERIC_FAILED,
    BMF_INTERRUPTED
} bmf_status;

enum { BMF_MESSAGE_SIZE = 2048 };

/* The arguments may include bmf_message(), to add context to an earlier failure. */
void bmf_set_message(const char *format, ...) __attribute__((format(printf, 1, 2)));
const char *bmf_message(void);

/* return BMF_FAIL(BMF_BAD_INPUT, "..."); a macro, so that analysers see the status. */
#define BMF_FAIL(status, ...) (bmf_set_message(__VA_ARGS__), (status))

#define BMF_TRY(call)                                                                              \
    do {                                                                                           \
        bmf_status bmf_try_status = (call);                                                        \
        if (bmf_try_status != BMF_OK)                                                              \
            return bmf_try_status;                                                                 \
    } while (0)

/* Safe in a signal handler. Long loops poll bmf_interrupt_check until the request is cleared. */
void bmf_interrupt_request(void);
void bmf_interrupt_clear(void);
bmf_status bmf_interrupt_check(void);

/* Call with 1 on making something that would outlast the process, such as a temporary file, and
 * with -1 once it is gone. While there is none, Ctrl-C need not wait for a poll. */
void bmf_clean_up_count(int change);
bool bmf_clean_up_is_due(void);

#endif
