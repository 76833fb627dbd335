#include "cli/interrupt.h"

#include <signal.h>
#include <stdio.h>
#include <sys/time.h>
#include <unistd.h>

#include "bind/bind.h"
#include "core/progress.h"

enum { PRESSES_TO_KILL = 3, SECONDS_TO_CLEAN_UP = 20, MICROSECONDS_TO_NOTICE = 700000 };

static lua_State *volatile running;
static volatile sig_atomic_t received, presses, at_prompt, prompt_follows;

static void stop_lua(lua_State *L, lua_Debug *frame) {
    (void)frame;
    lua_sethook(L, NULL, 0, 0);
    bmf_raise(L, "interrupted");
}

static void die_by(int number) {
    signal(number, SIG_DFL);
    raise(number);
}

static void give_up(int number) {
    (void)number;
    die_by(received);
}

/* Some calls of LAPACK take many seconds and cannot poll. The hook is still set only if nothing has
 * noticed Ctrl-C, so no clean-up has begun. */
static void end_if_unnoticed(int number) {
    (void)number;
    static const char words[] = "bmfuse: interrupted\n";
    if (!running || lua_gethook(running) != stop_lua || bmf_clean_up_is_due())
        return;
    bmf_progress_abandon();
    /* Keeps what the recipe has printed. Streams are idle, since every long write polls. */
    fflush(NULL);
    (void)!write(STDERR_FILENO, words, sizeof words - 1);
    die_by(SIGINT);
}

static void on_signal(int number) {
    if (number == SIGINT && !at_prompt && ++presses == PRESSES_TO_KILL)
        die_by(number);
    if (number == SIGINT && !received && !at_prompt && !prompt_follows) {
        struct sigaction later = {.sa_handler = end_if_unnoticed, .sa_flags = SA_RESTART};
        sigaction(SIGALRM, &later, NULL);
        setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = MICROSECONDS_TO_NOTICE},
                  NULL);
    }
    if (number != SIGINT && (!received || received == SIGINT)) {
        signal(SIGALRM, give_up);
        alarm(SECONDS_TO_CLEAN_UP);
    }
    if (!received || number != SIGINT)
        received = number;
    bmf_interrupt_request();
    /* lua_sethook is the only function of Lua's that is safe in a signal handler. */
    if (running)
        lua_sethook(running, stop_lua, LUA_MASKCOUNT, 1);
}

/* Past `ulimit -f`, a write then fails as on a full disk. SIG_IGN would pass on to simulators,
 * which would go on with their results cut short. */
static void let_write_fail(int number) {
    (void)number;
}

static void forget_ctrl_c(lua_State *L) {
    lua_sethook(L, NULL, 0, 0);
    if (received == SIGINT) {
        received = 0;
        bmf_interrupt_clear();
    }
}

/* repeat_until(step, survives) calls step until it returns true or a signal comes. A REPL that
 * survives goes on after Ctrl-C; the loop is in C because that can strike any line of Lua. */
static int host_repeat_until(lua_State *L) {
    at_prompt = lua_toboolean(L, 2);
    for (bool done = false; !done;) {
        if (at_prompt)
            forget_ctrl_c(L);
        if (received)
            break;
        lua_settop(L, 1);
        lua_pushvalue(L, 1);
        if (lua_pcall(L, 0, 1, 0) == LUA_OK)
            done = lua_toboolean(L, -1);
        else if (!received)
            return lua_error(L);
    }
    return 0;
}

/* Ctrl-C must then leave the process alive, however long it takes to stop the recipe. */
static int host_expect_prompt(lua_State *L) {
    (void)L;
    prompt_follows = true;
    return 0;
}

/* Whether SIGTERM or SIGHUP has come, as opposed to Ctrl-C. */
static int host_told_to_end(lua_State *L) {
    lua_pushboolean(L, received && received != SIGINT);
    return 1;
}

/* No SA_RESTART, so that a signal interrupts a blocked read. A signal that nohup ignores stays
 * ignored. */
static void handle(int number, void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler}, before;
    if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(number, &action, NULL);
}

void bmf_interrupt_install(lua_State *L) {
    lua_pushcfunction(L, host_repeat_until);
    lua_setfield(L, -2, "repeat_until");
    lua_pushcfunction(L, host_expect_prompt);
    lua_setfield(L, -2, "expect_prompt");
    lua_pushcfunction(L, host_told_to_end);
    lua_setfield(L, -2, "told_to_end");
    running = L;
    handle(SIGINT, on_signal);
    handle(SIGTERM, on_signal);
    handle(SIGHUP, on_signal);
    handle(SIGXFSZ, let_write_fail);
}

void bmf_interrupt_detach(void) {
    lua_State *L = running;
    running = NULL;
    if (L)
        lua_sethook(L, NULL, 0, 0);
}

void bmf_interrupt_pass_on(void) {
    if (received)
        die_by(received);
}
