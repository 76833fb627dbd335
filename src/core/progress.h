/* The status line: what is going on and for how long, on standard error. A thread of its own draws
 * it, so it stays alive through any long call. It appears after a second without other output, and
 * only while a step is open. Until it is started, these functions do nothing. */
#ifndef BMF_CORE_PROGRESS_H
#define BMF_CORE_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>

/* Starts the clock from zero with no step open, if standard error is a terminal that no
 * parallel make shares. */
void bmf_progress_start(void);
/* Erases the line and ends its thread. */
void bmf_progress_stop(void);
/* Erases the line from a signal handler that is about to end the process. */
void bmf_progress_abandon(void);
bool bmf_progress_is_on(void);

/* Steps nest, and the line names each open one. Gives the number of steps around the new one. */
size_t bmf_progress_begin(const char *words);
/* Closes the steps beyond that many. */
void bmf_progress_end(size_t depth);
/* Says how far the innermost step has come. Any thread may call it. */
void bmf_progress_detail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Erases the line for something else that uses the terminal. It stays away until
 * bmf_progress_resume, or until a step begins or ends. */
void bmf_progress_pause(void);
/* The line returns after a second. It would overwrite an unfinished line of other output, so
 * bmf_progress_mid_line keeps it away until that has ended. */
void bmf_progress_resume(void);
void bmf_progress_mid_line(bool is_mid_line);

#endif
