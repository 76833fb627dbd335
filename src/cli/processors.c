/* OpenBLAS starts a spinning thread for each processor as it loads, and bmfuse uses none of them.
 * So the process shows it a single processor until main begins. */
#include "cli/processors.h"

#include <sched.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

#include "core/blas.h"

static cpu_set_t usable;
static bool narrowed;
static char **borrowed, *displaced;

static void narrow(void) {
    int current = sched_getcpu();
    if (current < 0 || current >= CPU_SETSIZE || sched_getaffinity(0, sizeof usable, &usable) != 0)
        return;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(current, &one);
    narrowed = sched_setaffinity(0, sizeof one, &one) == 0;
}

/* The OpenMP build instead maps a buffer for each processor, unless OMP_NUM_THREADS says less.
 * setenv does not work this early, so the setting takes the place of another variable. */
static void ask_for_one_thread(char **environment) {
    static char setting[] = "OMP_NUM_THREADS=1";
    for (char **entry = environment; *entry; entry++) {
        bool is_same = strncmp(*entry, setting, sizeof setting - 2) == 0;
        if (is_same || strncmp(*entry, "OPENBLAS_", strlen("OPENBLAS_")) != 0)
            borrowed = entry;
        if (is_same)
            break;
    }
    if (borrowed) {
        displaced = *borrowed;
        *borrowed = setting;
    }
}

/* Without memory, the libraries' constructors would crash or hang. */
static void prepare(int argc, char **argv, char **environment) {
    static const char message[] = "bmfuse: not enough memory to start; raise ulimit -v or -d\n";
    (void)argc, (void)argv;
    size_t buffers = 0;
    if (bmf_blas_uses_openmp()) {
        ask_for_one_thread(environment);
        buffers = borrowed ? 1 : (size_t)sysconf(_SC_NPROCESSORS_CONF);
    }
    if (!bmf_blas_has_room(buffers)) {
        (void)!write(STDERR_FILENO, message, sizeof message - 1);
        _exit(1);
    }
    narrow();
}

/* This section runs before the constructor of any library. */
__attribute__((section(".preinit_array"),
               used)) static void (*const before_libraries)(int, char **, char **) = prepare;

void bmf_processors_restore(void) {
    if (borrowed)
        *borrowed = displaced;
    if (narrowed)
        sched_setaffinity(0, sizeof usable, &usable);
}
