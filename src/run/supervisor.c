#include "run/supervisor.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/clock.h"

/* Between SIGTERM and SIGKILL: time to give back a licence, or to withdraw a queued job. */
static const double GRACE_SECONDS = 3;

enum { OUTPUT, ERRORS, STREAMS, SIGNALS = STREAMS, PARENT, WATCHED };

typedef struct {
    /* The program writes to pipes, since simulators do not report a failed write to their log. */
    struct pollfd watched[WATCHED];
    int logs[STREAMS];
    pid_t child;
    int wait_status, write_error;
    bool ended, abandoned;
} run;

bool bmf_socket_send(int socket, const void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = send(socket, (const char *)bytes + done, size - done, MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR)
            return false;
        done += count < 0 ? 0 : (size_t)count;
    }
    return true;
}

bool bmf_socket_receive(int socket, void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = recv(socket, (char *)bytes + done, size - done, 0);
        if (count == 0 || (count < 0 && errno != EINTR))
            return false;
        done += count < 0 ? 0 : (size_t)count;
    }
    return true;
}

static void close_open(int *descriptor) {
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static bool write_all(int descriptor, const char *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = write(descriptor, bytes + done, size - done);
        if (count < 0)
            return false;
        done += (size_t)count;
    }
    return true;
}

/* Returns whether there was anything to copy. */
static bool copy_stream(run *job, int stream) {
    static char bytes[1 << 16];
    if (job->watched[stream].fd < 0)
        return false;
    ssize_t count = read(job->watched[stream].fd, bytes, sizeof bytes);
    if (count == 0)
        close_open(&job->watched[stream].fd);
    if (count > 0 && !job->write_error && !write_all(job->logs[stream], bytes, (size_t)count))
        job->write_error = errno;
    return count > 0;
}

/* Collects the processes that have ended, and tells whether any is left. */
static bool reap(run *job) {
    int status = 0;
    pid_t pid = 0;
    while ((pid = waitpid(-1, &status, WNOHANG)) > 0)
        if (pid == job->child) {
            job->ended = true;
            job->wait_status = status;
        }
    return pid == 0;
}

static void handle_events(run *job, double seconds) {
    if (poll(job->watched, WATCHED, (int)ceil(1e3 * fmax(0, fmin(seconds, 3600)))) <= 0)
        return;
    for (int stream = 0; stream < STREAMS; stream++)
        if (job->watched[stream].revents)
            copy_stream(job, stream);
    struct signalfd_siginfo signal;
    while (read(job->watched[SIGNALS].fd, &signal, sizeof signal) > 0)
        job->abandoned |= signal.ssi_signo != SIGCHLD;
    if (job->watched[PARENT].revents) {
        job->abandoned = true;
        job->watched[PARENT].fd = -1;
    }
}

/* A process that left the program's group becomes the supervisor's child once its parent ends. */
static void signal_all(const run *job, int signal) {
    kill(-job->child, signal);
    char path[64]; /* RHEL 7's kernel has no /proc/thread-self */
    snprintf(path, sizeof path, "/proc/self/task/%d/children", (int)getpid());
    FILE *children = fopen(path, "re");
    if (!children)
        return;
    char word[32];
    while (fscanf(children, "%31s", word) == 1) {
        pid_t pid = (pid_t)strtol(word, NULL, 10), group = getpgid(pid);
        if (pid > 0 && group != job->child)
            kill(group == pid ? -pid : pid, signal);
    }
    fclose(children);
}

static void stop_all(run *job) {
    double start = bmf_clock_seconds();
    bool asked_orphans = job->ended;
    if (reap(job))
        signal_all(job, SIGTERM);
    /* The wait is limited, since a process on a hung file server cannot be killed. */
    while (reap(job) && bmf_clock_seconds() < start + 3 * GRACE_SECONDS) {
        if (bmf_clock_seconds() > start + GRACE_SECONDS) {
            signal_all(job, SIGKILL);
        } else if (job->ended && !asked_orphans) {
            signal_all(job, SIGTERM);
            asked_orphans = true;
        }
        handle_events(job, 0.05);
    }
}

/* Runs between vfork and exec, so it makes system calls only. */
static void become_program(char **words, const int outputs[STREAMS], volatile int *error) {
    sigset_t none;
    sigemptyset(&none);
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(outputs[OUTPUT], STDOUT_FILENO);
    dup2(outputs[ERRORS], STDERR_FILENO);
    sigprocmask(SIG_SETMASK, &none, NULL);
    execvp(words[0], words + 1);
    *error = errno;
}

/* fork would copy the page tables of the parent's samples for each run, and posix_spawn cannot ask
 * for the child to die with the supervisor. */
__attribute__((noinline)) static pid_t spawn(char **words, const int outputs[STREAMS],
                                             volatile int *error) {
    pid_t child = vfork(); // NOLINT(clang-analyzer-security.insecureAPI.vfork)
    if (child == 0) {
        become_program(words, outputs, error); // NOLINT(clang-analyzer-unix.Vfork)
        _exit(127);
    }
    if (child < 0)
        *error = errno;
    return child;
}

/* Returns errno. */
static int start(run *job, char **words) {
    volatile int error = 0;
    int outputs[STREAMS] = {-1, -1};
    for (int stream = 0; stream < STREAMS && !error; stream++) {
        int ends[2];
        if (pipe2(ends, O_CLOEXEC) != 0) {
            error = errno;
            break;
        }
        fcntl(ends[0], F_SETFL, O_NONBLOCK);
        job->watched[stream].fd = ends[0];
        outputs[stream] = ends[1];
    }
    if (!error)
        job->child = spawn(words, outputs, &error);
    close_open(&outputs[OUTPUT]);
    close_open(&outputs[ERRORS]);
    if (error && job->child > 0)
        waitpid(job->child, NULL, 0);
    return error;
}

static void open_logs(run *job, const char *folder) {
    static const char *const names[STREAMS] = {BMF_RUN_OUTPUT, BMF_RUN_ERRORS};
    if (chdir(*folder ? folder : "/") != 0)
        job->write_error = errno;
    /* Some programs trust PWD over their real folder. */
    setenv("PWD", *folder ? folder : "/", 1);
    for (int stream = 0; stream < STREAMS && !job->write_error; stream++) {
        job->logs[stream] = open(*folder ? names[stream] : "/dev/null",
                                 O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
        if (job->logs[stream] < 0)
            job->write_error = errno;
    }
}

static void close_logs(run *job) {
    for (int stream = 0; stream < STREAMS; stream++) {
        close_open(&job->watched[stream].fd);
        /* A network file system may report a full disk only when the file is closed. */
        if (job->logs[stream] >= 0 && close(job->logs[stream]) != 0)
            job->write_error = errno;
    }
}

/* Overwrites in place: the file was made beforehand, so this works even on a full disk. */
static void write_status(run *job, bool in_time) {
    char line[32] = "timeout\n";
    if (in_time && WIFEXITED(job->wait_status))
        snprintf(line, sizeof line, "exit %d\n", WEXITSTATUS(job->wait_status));
    else if (in_time)
        snprintf(line, sizeof line, "signal %d\n", WTERMSIG(job->wait_status));
    int file = open(BMF_RUN_STATUS, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (file < 0 || !write_all(file, line, strlen(line)))
        job->write_error = errno;
    if (file >= 0 && close(file) != 0)
        job->write_error = errno;
}

/* Returns whether the program ended by itself. */
static bool supervise(run *job, double timeout) {
    double deadline = timeout > 0 ? bmf_clock_seconds() + timeout : INFINITY;
    while (!job->ended && !job->abandoned && !job->write_error && bmf_clock_seconds() < deadline) {
        handle_events(job, deadline - bmf_clock_seconds());
        reap(job);
    }
    bool in_time = job->ended;
    stop_all(job);
    while (copy_stream(job, OUTPUT) || copy_stream(job, ERRORS))
        if (job->write_error)
            break;
    return in_time;
}

/* words: the folder, the program, its arguments, NULL. */
static bmf_supervisor_reply perform(run *job, char **words, double timeout) {
    open_logs(job, words[0]);
    int start_error = job->write_error ? 0 : start(job, words + 1);
    bool in_time = !job->write_error && !start_error && supervise(job, timeout);
    close_logs(job);
    if (start_error)
        return (bmf_supervisor_reply){BMF_RUN_NOT_STARTED, start_error};
    if (*words[0] && !job->write_error && (in_time || !job->abandoned))
        write_status(job, in_time);
    return (bmf_supervisor_reply){job->write_error ? BMF_RUN_NOT_WRITTEN : BMF_RUN_ENDED,
                                  job->write_error};
}

/* Returns whether to go on. */
static bool serve_one(int socket, int signals) {
    bmf_supervisor_request request;
    if (!bmf_socket_receive(socket, &request, sizeof request))
        return false;
    char *bytes = malloc(request.size);
    char **words = (char **)calloc(request.size + 1, sizeof *words);
    bool going = bytes && words && bmf_socket_receive(socket, bytes, request.size);
    size_t count = 0;
    for (size_t at = 0; going && at < request.size; at += strlen(bytes + at) + 1)
        words[count++] = bytes + at;
    going = going && count >= 3;
    if (going) {
        run job = {.watched = {{-1, POLLIN, 0},
                               {-1, POLLIN, 0},
                               {signals, POLLIN, 0},
                               {socket, POLLIN, 0}},
                   .logs = {-1, -1}};
        bmf_supervisor_reply reply = perform(&job, words, request.timeout);
        going = !job.abandoned && bmf_socket_send(socket, &reply, sizeof reply);
    }
    free((void *)words);
    free(bytes);
    return going;
}

/* An inherited socket would hide the parent's death from another supervisor, and an inherited pipe
 * would keep the parent's own caller waiting. */
static void close_inherited(int socket, int lock) {
    DIR *open_files = opendir("/proc/self/fd");
    if (!open_files) {
        for (int descriptor = 0; descriptor < FD_SETSIZE; descriptor++)
            if (descriptor != socket && descriptor != lock)
                close(descriptor);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(open_files));) {
        int descriptor = (int)strtol(entry->d_name, NULL, 10);
        if (*entry->d_name != '.' && descriptor != socket && descriptor != lock &&
            descriptor != dirfd(open_files))
            close(descriptor);
    }
    closedir(open_files);
}

static int take_signals(void) {
    static const int taken[] = {SIGCHLD, SIGINT, SIGTERM, SIGHUP};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < sizeof taken / sizeof *taken; i++)
        sigaddset(&set, taken[i]);
    sigprocmask(SIG_BLOCK, &set, NULL);
    for (size_t i = 0; i < sizeof taken / sizeof *taken; i++)
        signal(taken[i], SIG_DFL);
    signal(SIGPIPE, SIG_DFL);
    return signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK);
}

void bmf_supervisor_serve(int socket, int lock) {
    /* Out of reach of a signal meant for the parent's group, or for the parent's name. */
    setsid();
    prctl(PR_SET_NAME, "bmf-keeper");
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    socket = fcntl(socket, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    lock = lock < 0 ? -1 : fcntl(lock, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close_inherited(socket, lock);
    for (int standard = 0; standard <= STDERR_FILENO; standard++)
        if (open("/dev/null", O_RDWR) != standard)
            _exit(1);
    int signals = take_signals();
    while (socket >= 0 && signals >= 0 && serve_one(socket, signals))
        continue;
    _exit(0);
}
