/* bmfuse.native.progress: the steps that the status line names. */
#include "core/progress.h"

#include "bind/bind.h"

int bmf_open_progress(lua_State *L);

static const char STEP[] = "bmfuse.step";

static int close_step(lua_State *L) {
    bmf_progress_end(*(const size_t *)luaL_checkudata(L, 1, STEP));
    return 0;
}

/* step(words) gives a value for a <close> variable; nil when there is no status line. */
static int progress_step(lua_State *L) {
    const char *words = luaL_checkstring(L, 1);
    if (!bmf_progress_is_on())
        return 0;
    size_t *depth = lua_newuserdatauv(L, sizeof *depth, 0);
    luaL_setmetatable(L, STEP);
    *depth = bmf_progress_begin(words);
    return 1;
}

static int progress_detail(lua_State *L) {
    bmf_progress_detail("%s", luaL_checkstring(L, 1));
    return 0;
}

static int progress_is_on(lua_State *L) {
    lua_pushboolean(L, bmf_progress_is_on());
    return 1;
}

int bmf_open_progress(lua_State *L) {
    static const luaL_Reg functions[] = {{"step", progress_step},
                                         {"detail", progress_detail},
                                         {"is_on", progress_is_on},
                                         {NULL, NULL}};
    luaL_newmetatable(L, STEP);
    lua_pushcfunction(L, close_step);
    lua_setfield(L, -2, "__close");
    luaL_newlib(L, functions);
    return 1;
}
