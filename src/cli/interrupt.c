#include "cli/interrupt.h"

#include <signal.h>
#include <unistd.h>

#include "bind/bind.h"

enum { PRESSES_TO_KILL = 3, SECONDS_TO_CLEAN_UP = 20 };

static lua_State *volatile running;
static volatile sig_atomic_t received, presses, at_prompt;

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

static void on_signal(int number) {
    if (number == SIGINT && !at_prompt && ++presses == PRESSES_TO_KILL)
        die_by(number);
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
