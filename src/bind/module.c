#include "bind/module.h"

#include <string.h>

#include "bind/bind.h"
#include "bind/embedded.h"
#include "core/threads.h"

static int load_embedded(lua_State *L) {
    const bmf_embedded_source *source = lua_touserdata(L, lua_upvalueindex(1));
    if (luaL_loadbufferx(L, (const char *)source->code, source->size, source->module, "b") !=
        LUA_OK)
        return lua_error(L);
    lua_pushvalue(L, lua_upvalueindex(2));
    lua_setupvalue(L, -2, 1);
    lua_call(L, 0, 1);
    return 1;
}

/* The built-in modules get their own copy, and so outlive a recipe's `table = read "a.csv"`. */
static void push_copy_of_globals(lua_State *L) {
    lua_newtable(L);
    lua_pushglobaltable(L);
    for (lua_pushnil(L); lua_next(L, -2); lua_rawset(L, -5)) {
        lua_pushvalue(L, -2);
        lua_insert(L, -2);
    }
    lua_pop(L, 1);
}

static int stop_engine(lua_State *L) {
    (void)L;
    bmf_engine_stop();
    return 0;
}

/* The pool's threads must end before Lua unloads the code that they run. */
static void stop_engine_on_close(lua_State *L) {
    lua_newuserdatauv(L, 0, 0);
    lua_newtable(L);
    lua_pushcfunction(L, stop_engine);
    lua_setfield(L, -2, "__gc");
    lua_setmetatable(L, -2);
    lua_setfield(L, LUA_REGISTRYINDEX, "bmfuse.engine");
}

/* Reading, converting and simulating need no BLAS, and so work in far less memory. */
static bool may_use_blas(const char *module) {
    static const char *const without[] = {"core",    "files",  "json",    "marks",
                                          "netlist", "plan",   "process", "progress",
                                          "read",    "system", "table",   NULL};
    const char *name = strrchr(module, '.') + 1;
    for (size_t i = 0; without[i]; i++)
        if (strcmp(name, without[i]) == 0)
            return false;
    return true;
}

static int call_with_blas(lua_State *L) {
    bmf_check(L, bmf_engine_reserve());
    return lua_tocfunction(L, lua_upvalueindex(1))(L);
}

/* Puts call_with_blas before each function of a numerical binding. None has upvalues of its own. */
static int open_binding(lua_State *L) {
    const luaL_Reg *binding = lua_touserdata(L, lua_upvalueindex(1));
    binding->func(L);
    if (!may_use_blas(binding->name))
        return 1;
    int functions = lua_gettop(L);
    for (lua_pushnil(L); lua_next(L, functions); lua_settop(L, functions + 1))
        if (lua_iscfunction(L, -1)) {
            lua_pushvalue(L, -2);
            lua_insert(L, -2);
            lua_pushcclosure(L, call_with_blas, 1);
            lua_rawset(L, functions);
        }
    return 1;
}

int luaopen_bmfuse(lua_State *L) {
    bmf_engine_start();
    stop_engine_on_close(L);
    push_copy_of_globals(L);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    for (const luaL_Reg *binding = bmf_embedded_bindings; binding->name; binding++) {
        lua_pushlightuserdata(L, (void *)binding);
        lua_pushcclosure(L, open_binding, 1);
        lua_setfield(L, -2, binding->name);
    }
    for (const bmf_embedded_source *source = bmf_embedded_sources; source->module; source++) {
        lua_pushlightuserdata(L, (void *)source);
        lua_pushvalue(L, -3);
        lua_pushcclosure(L, load_embedded, 2);
        lua_setfield(L, -2, source->module);
    }
    lua_getfield(L, -1, "bmfuse.init");
    lua_call(L, 0, 1);
    return 1;
}
