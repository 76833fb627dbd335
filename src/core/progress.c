#include "core/progress.h"

#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "core/clock.h"

enum { MOST_STEPS = 8, WORDS_SIZE = 160, LINE_SIZE = 400, STACK_SIZE = 256 << 10 };
static const double SILENT_SECONDS = 1, REDRAW_SECONDS = 0.1;
static const char ERASE[] = "\r\033[K";

static struct {
    pthread_mutex_t lock;
    pthread_cond_t stopped;
    pthread_t thread;
    atomic_bool on, mid_line;
    struct {
        char words[WORDS_SIZE], detail[WORDS_SIZE];
    } steps[MOST_STEPS];
    size_t depth; /* steps beyond MOST_STEPS are counted and not shown */
    double started, silent_since;
    bool paused;
    char drawn[LINE_SIZE];
} progress = {.lock = PTHREAD_MUTEX_INITIALIZER, .stopped = PTHREAD_COND_INITIALIZER};

/* One write, so that the line does not flicker. */
static void show(const char *line) {
    char bytes[sizeof ERASE + LINE_SIZE];
    if (strcmp(line, progress.drawn) == 0)
        return;
    int size = snprintf(bytes, sizeof bytes, "%s%s", ERASE, line);
    if (write(STDERR_FILENO, bytes, (size_t)size) > 0)
        snprintf(progress.drawn, sizeof progress.drawn, "%s", line);
}

static size_t terminal_width(void) {
    struct winsize size;
    size_t width = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : 80;
    return width < LINE_SIZE ? width : LINE_SIZE;
}

/* The words may quote a user's file, whose bytes must not steer the terminal. */
static void append(char *line, size_t room, const char *words) {
    size_t start = strlen(line), length = start;
    for (; *words && length < room; words++)
        line[length++] = (char)((unsigned char)*words < ' ' || *words == '\177' ? '?' : *words);
    /* A cut leaves no part of a UTF-8 character. */
    for (; ((unsigned char)*words & 0xC0U) == 0x80 && length > start; words--)
        length--;
    line[length] = '\0';
}

/* "verb: step, detail (12 s)". A line as wide as the terminal would wrap, and escape erasing. */
static void compose(char line[LINE_SIZE]) {
    char time[48];
    long seconds = (long)(bmf_clock_seconds() - progress.started);
    if (seconds < 60)
        snprintf(time, sizeof time, " (%ld s)", seconds);
    else
        snprintf(time, sizeof time, " (%ld min %ld s)", seconds / 60, seconds % 60);
    size_t width = terminal_width() - 1, room = width > strlen(time) ? width - strlen(time) : 0;
    for (size_t s = 0, parts = 0; s < progress.depth && s < MOST_STEPS; s++) {
        const char *own[] = {progress.steps[s].words, progress.steps[s].detail};
        if (s > 0 && strcmp(own[0], progress.steps[s - 1].words) == 0)
            own[0] = ""; /* a recipe and the verb that it is named after */
        for (size_t k = 0; k < 2; k++)
            if (*own[k]) {
                append(line, room, parts == 0 ? "" : parts == 1 ? ": " : ", ");
                append(line, room, own[k]);
                parts++;
            }
    }
    append(line, width, time);
}

static bool is_in_background(void) {
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

static void redraw(void) {
    char line[LINE_SIZE] = "";
    if (is_in_background()) {
        progress.drawn[0] = '\0';
        return;
    }
    if (progress.depth && !progress.mid_line && !progress.paused &&
        bmf_clock_seconds() >= progress.silent_since + SILENT_SECONDS)
        compose(line);
    show(line);
}

static void *keep_drawing(void *unused) {
    pthread_mutex_lock(&progress.lock);
    while (progress.on) {
        redraw();
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        long nanoseconds = until.tv_nsec + (long)(1e9 * REDRAW_SECONDS);
        until.tv_sec += nanoseconds / 1000000000;
        until.tv_nsec = nanoseconds % 1000000000;
        pthread_cond_timedwait(&progress.stopped, &progress.lock, &until);
    }
    pthread_mutex_unlock(&progress.lock);
    return unused;
}

/* The other jobs of a parallel make would write into the line. */
static bool has_own_terminal(void) {
    const char *terminal = getenv("TERM"), *make = getenv("MAKEFLAGS");
    const char *jobs = make ? strstr(make, " -j") : NULL;
    bool is_parallel = jobs && strtol(jobs + strlen(" -j"), NULL, 10) != 1;
    return isatty(STDERR_FILENO) && !is_parallel && !(terminal && strcmp(terminal, "dumb") == 0);
}

/* The thread blocks every signal, which leaves Ctrl-C to the thread that runs the recipe. */
void bmf_progress_start(void) {
    bmf_progress_stop();
    pthread_attr_t attributes;
    if (!has_own_terminal() || pthread_attr_init(&attributes) != 0)
        return;
    progress.depth = 0;
    progress.started = progress.silent_since = bmf_clock_seconds();
    progress.mid_line = progress.paused = false;
    progress.on = true;
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    if (pthread_create(&progress.thread, &attributes, keep_drawing, NULL) != 0)
        progress.on = false;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
}

void bmf_progress_stop(void) {
    if (!progress.on)
        return;
    pthread_mutex_lock(&progress.lock);
    progress.on = false;
    show("");
    pthread_cond_signal(&progress.stopped);
    pthread_mutex_unlock(&progress.lock);
    pthread_join(progress.thread, NULL);
}

void bmf_progress_abandon(void) {
    if (atomic_exchange(&progress.on, false) && progress.drawn[0])
        (void)!write(STDERR_FILENO, ERASE, sizeof ERASE - 1);
}

bool bmf_progress_is_on(void) {
    return progress.on;
}

size_t bmf_progress_begin(const char *words) {
    if (!progress.on)
        return 0;
    pthread_mutex_lock(&progress.lock);
    size_t depth = progress.depth++;
    if (depth < MOST_STEPS) {
        snprintf(progress.steps[depth].words, WORDS_SIZE, "%s", words);
        progress.steps[depth].detail[0] = '\0';
    }
    progress.paused = false;
    pthread_mutex_unlock(&progress.lock);
    return depth;
}

void bmf_progress_end(size_t depth) {
    if (!progress.on)
        return;
    pthread_mutex_lock(&progress.lock);
    progress.depth = depth < progress.depth ? depth : progress.depth;
    progress.paused = false;
    pthread_mutex_unlock(&progress.lock);
}

void bmf_progress_detail(const char *format, ...) {
    if (!progress.on)
        return;
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&progress.lock);
    if (progress.depth && progress.depth <= MOST_STEPS)
        vsnprintf(progress.steps[progress.depth - 1].detail, WORDS_SIZE, format, arguments);
    pthread_mutex_unlock(&progress.lock);
    va_end(arguments);
}

void bmf_progress_pause(void) {
    if (!progress.on)
        return;
    pthread_mutex_lock(&progress.lock);
    show("");
    progress.paused = true;
    pthread_mutex_unlock(&progress.lock);
}

void bmf_progress_resume(void) {
    if (!progress.on)
        return;
    pthread_mutex_lock(&progress.lock);
    progress.paused = false;
    progress.silent_since = bmf_clock_seconds();
    pthread_mutex_unlock(&progress.lock);
}

void bmf_progress_mid_line(bool is_mid_line) {
    progress.mid_line = is_mid_line;
}
