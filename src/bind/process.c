/* bmfuse.native.process: child processes for the simulator driver. */
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bind/bind.h"
#include "run/pool.h"

int bmf_open_process(lua_State *L);

enum { MOST_SLOTS = 4096 };

static void finish_pool(void *pool) {
    bmf_pool_close(pool);
}

static const bmf_class pool_class = {"bmfuse.pool", sizeof(bmf_pool), finish_pool};

static int process_close(lua_State *L) {
    bmf_pool_close(bmf_check_object(L, 1, &pool_class));
    return 0;
}

/* pool(size): a value for a <close> variable. */
static int process_pool(lua_State *L) {
    size_t size = bmf_check_size(L, 1, 1, MOST_SLOTS);
    bmf_pool *pool = bmf_push_object(L, &pool_class);
    lua_getmetatable(L, -1);
    lua_pushcfunction(L, process_close);
    lua_setfield(L, -2, "__close");
    lua_pop(L, 1);
    bmf_check(L, bmf_pool_open(pool, size));
    bmf_finish_object(L, -1);
    return 1;
}

/* lock(pool, path): whether it was taken. */
static int process_lock(lua_State *L) {
    bool taken = false;
    bmf_check(L, bmf_pool_lock(bmf_check_object(L, 1, &pool_class), bmf_check_text(L, 2), &taken));
    lua_pushboolean(L, taken);
    return 1;
}

/* start(pool, slot, folder, program, arguments, timeout) */
static int process_start(lua_State *L) {
    lua_settop(L, 6);
    size_t slot = bmf_check_size(L, 2, 1, MOST_SLOTS) - 1;
    bmf_command command = {.folder = bmf_check_text(L, 3),
                           .program = bmf_check_text(L, 4),
                           .timeout = luaL_optnumber(L, 6, 0)};
    command.arguments = bmf_check_texts(L, 5, bmf_push_scratch(L), &command.argument_count);
    bmf_check(L, bmf_pool_start(bmf_check_object(L, 1, &pool_class), slot, &command));
    return 0;
}

/* wait(pool, seconds): nothing, or the slot that ended and what went wrong in running it. */
static int process_wait(lua_State *L) {
    double seconds = luaL_checknumber(L, 2);
    size_t slot = BMF_NOT_FOUND;
    bmf_status status = bmf_pool_wait(bmf_check_object(L, 1, &pool_class), seconds, &slot);
    if (slot == BMF_NOT_FOUND) {
        bmf_check(L, status);
        return 0;
    }
    lua_pushinteger(L, (lua_Integer)slot + 1);
    lua_pushstring(L, status == BMF_OK ? NULL : bmf_message());
    return 2;
}

static int process_check_interrupt(lua_State *L) {
    bmf_check(L, bmf_interrupt_check());
    return 0;
}

/* set_environment(name, value): nil removes it. */
static int process_set_environment(lua_State *L) {
    const char *name = bmf_check_text(L, 1);
    if ((lua_isnoneornil(L, 2) ? unsetenv(name) : setenv(name, bmf_check_text(L, 2), 1)) != 0)
        bmf_raise(L, "cannot set %s in the environment", name);
    return 0;
}

static int process_environment_names(lua_State *L) {
    lua_newtable(L);
    for (lua_Integer i = 0; environ && environ[i]; i++) {
        lua_pushlstring(L, environ[i], strcspn(environ[i], "="));
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

/* sleep(milliseconds) */
static int process_sleep(lua_State *L) {
    poll(NULL, 0, (int)bmf_check_size(L, 1, 0, 1000));
    return 0;
}

int bmf_open_process(lua_State *L) {
    static const luaL_Reg functions[] = {{"pool", process_pool},
                                         {"close", process_close},
                                         {"lock", process_lock},
                                         {"start", process_start},
                                         {"wait", process_wait},
                                         {"check_interrupt", process_check_interrupt},
                                         {"set_environment", process_set_environment},
                                         {"environment_names", process_environment_names},
                                         {"sleep", process_sleep},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    bmf_set_size(L, "most_slots", MOST_SLOTS);
    return 1;
}
