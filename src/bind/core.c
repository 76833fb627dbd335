/* bmfuse.native.core: small services for the language itself. */
#include "bind/bind.h"
#include "bind/embedded.h"
#include "config.h"
#include "core/clock.h"
#include "core/decimal.h"
#include "core/names.h"
#include "core/output.h"
#include "core/threads.h"

int bmf_open_core(lua_State *L);

static int core_position(lua_State *L) {
    bmf_push_user_position(L);
    return 1;
}

static int core_nearest(lua_State *L) {
    bmf_nearest nearest = {.wanted = luaL_checkstring(L, 1)};
    luaL_checktype(L, 2, LUA_TTABLE);
    size_t count = 0;
    const char **names = bmf_check_texts(L, 2, bmf_push_scratch(L), &count);
    for (size_t i = 0; i < count; i++)
        bmf_nearest_offer(&nearest, names[i]);
    lua_pushstring(L, nearest.best);
    return 1;
}

static int core_exact(lua_State *L) {
    char text[BMF_NUMBER_SIZE];
    size_t length = bmf_format_exact(luaL_checknumber(L, 1), text);
    lua_pushlstring(L, text, length);
    return 1;
}

static int core_write_file(lua_State *L) {
    size_t size = 0;
    const char *bytes = luaL_checklstring(L, 2, &size);
    bmf_check(L, bmf_output_bytes(bmf_check_text(L, 1), bytes, size));
    return 0;
}

static int core_threads(lua_State *L) {
    if (!lua_isnoneornil(L, 1))
        bmf_threads_set(bmf_check_size(L, 1, 0, SIZE_MAX));
    lua_pushinteger(L, (lua_Integer)bmf_threads_count());
    return 1;
}

static int core_clock(lua_State *L) {
    lua_pushnumber(L, bmf_clock_seconds());
    return 1;
}

static int core_modules(lua_State *L) {
    lua_newtable(L);
    for (lua_Integer i = 0; bmf_embedded_sources[i].module; i++) {
        lua_pushstring(L, bmf_embedded_sources[i].module);
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

int bmf_open_core(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"position", core_position}, {"nearest", core_nearest},
        {"exact", core_exact},       {"write_file", core_write_file},
        {"threads", core_threads},   {"clock", core_clock},
        {"modules", core_modules},   {NULL, NULL}};
    luaL_newlib(L, functions);
    bmf_set_text(L, "version", PACKAGE_VERSION);
    return 1;
}
