/* OpenBLAS starts a spinning thread for each processor as it loads, and bmfuse uses none of them.
 * So the process shows it a single processor until main begins. */
#include "cli/processors.h"

#include <sched.h>
#include <stdbool.h>

static cpu_set_t usable;
static bool narrowed;

static void narrow(void) {
    int current = sched_getcpu();
    if (current < 0 || current >= CPU_SETSIZE || sched_getaffinity(0, sizeof usable, &usable) != 0)
        return;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(current, &one);
    narrowed = sched_setaffinity(0, sizeof one, &one) == 0;
}

/* This section runs before the constructor of any library. */
__attribute__((section(".preinit_array"),
               used)) static void (*const before_libraries)(void) = narrow;

void bmf_processors_restore(void) {
    if (narrowed)
        sched_setaffinity(0, sizeof usable, &usable);
}
