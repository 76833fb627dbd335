#include "run/pool.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "run/supervisor.h"

bmf_status bmf_pool_open(bmf_pool *pool, size_t size) {
    pool->supervisors = BMF_NEW(&pool->arena, pid_t, size);
    pool->sockets = BMF_NEW(&pool->arena, struct pollfd, size);
    BMF_TRY(bmf_arena_status(&pool->arena));
    for (size_t slot = 0; slot < size; slot++)
        pool->sockets[slot].fd = -1;
    pool->size = size;
    pool->lock = -1;
    bmf_clean_up_count(size > 0);
    return BMF_OK;
}

void bmf_pool_close(bmf_pool *pool) {
    for (size_t slot = 0; slot < pool->size; slot++)
        if (pool->supervisors[slot]) {
            shutdown(pool->sockets[slot].fd, SHUT_RDWR);
            close(pool->sockets[slot].fd);
        }
    for (size_t slot = 0; slot < pool->size; slot++)
        while (pool->supervisors[slot] && waitpid(pool->supervisors[slot], NULL, 0) < 0 &&
               errno == EINTR)
            continue;
    if (pool->size && pool->lock >= 0)
        close(pool->lock);
    bmf_clean_up_count(pool->size ? -1 : 0);
    pool->size = 0;
}

bmf_status bmf_pool_lock(bmf_pool *pool, const char *path, bool *taken) {
    if (!pool->size)
        return BMF_FAIL(BMF_BAD_INPUT, "the pool of processes is closed");
    if (pool->lock < 0)
        pool->lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (pool->lock < 0)
        return BMF_FAIL(BMF_IO_FAILED, "cannot write %s: %s", path, strerror(errno));
    /* Some cluster file systems have no locks; there, work goes on without one. */
    *taken = flock(pool->lock, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
    return BMF_OK;
}

static bmf_status cannot_start(int error) {
    return BMF_FAIL(BMF_IO_FAILED, "cannot start another process: %s; ask for fewer jobs",
                    strerror(error));
}

static bmf_status supervisor_lost(void) {
    return BMF_FAIL(BMF_IO_FAILED, "the process that watched a run was killed");
}

static bmf_status start_supervisor(bmf_pool *pool, size_t slot) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return cannot_start(errno);
    pid_t supervisor = fork();
    if (supervisor == 0)
        bmf_supervisor_serve(ends[1], pool->lock);
    int error = errno;
    close(ends[1]);
    if (supervisor < 0) {
        close(ends[0]);
        return cannot_start(error);
    }
    pool->supervisors[slot] = supervisor;
    pool->sockets[slot].fd = ends[0];
    return BMF_OK;
}

static bmf_status send_command(int socket, const bmf_command *command) {
    bmf_supervisor_request request = {strlen(command->folder) + strlen(command->program) + 2,
                                      command->timeout};
    for (size_t i = 0; i < command->argument_count; i++)
        request.size += strlen(command->arguments[i]) + 1;
    BMF_SCRATCH(arena);
    char *message = BMF_NEW(&arena, char, sizeof request + request.size);
    BMF_TRY(bmf_arena_status(&arena));
    char *end = mempcpy(message, &request, sizeof request);
    end = stpcpy(end, command->folder) + 1;
    end = stpcpy(end, command->program) + 1;
    for (size_t i = 0; i < command->argument_count; i++)
        end = stpcpy(end, command->arguments[i]) + 1;
    return bmf_socket_send(socket, message, (size_t)(end - message)) ? BMF_OK : supervisor_lost();
}

bmf_status bmf_pool_start(bmf_pool *pool, size_t slot, const bmf_command *command) {
    if (slot >= pool->size || pool->sockets[slot].events)
        return BMF_FAIL(BMF_BAD_INPUT, "slot %zu of the pool of processes is not free", slot + 1);
    if (command->argument_count == 0)
        return BMF_FAIL(BMF_BAD_INPUT, "the command is empty");
    if (!pool->supervisors[slot])
        BMF_TRY(start_supervisor(pool, slot));
    BMF_TRY(send_command(pool->sockets[slot].fd, command));
    pool->sockets[slot].events = POLLIN;
    return BMF_OK;
}

static bmf_status read_reply(struct pollfd *socket) {
    bmf_supervisor_reply reply;
    socket->events = 0;
    if (!bmf_socket_receive(socket->fd, &reply, sizeof reply))
        return supervisor_lost();
    if (reply.outcome == BMF_RUN_ENDED)
        return BMF_OK;
    return BMF_FAIL(BMF_IO_FAILED, "cannot %s: %s",
                    reply.outcome == BMF_RUN_NOT_STARTED ? "start it" : "write its output",
                    strerror(reply.error));
}

bmf_status bmf_pool_wait(bmf_pool *pool, double seconds, size_t *slot) {
    *slot = BMF_NOT_FOUND;
    if (poll(pool->sockets, pool->size, (int)(1e3 * fmax(0, fmin(seconds, 3600)))) < 0)
        return errno == EINTR ? BMF_OK : cannot_start(errno);
    for (size_t i = 0; i < pool->size; i++)
        if (pool->sockets[i].revents) {
            *slot = i;
            return read_reply(&pool->sockets[i]);
        }
    return BMF_OK;
}
