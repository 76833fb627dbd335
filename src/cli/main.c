#include <lauxlib.h>
#include <lualib.h>

#include "bind/module.h"

static const char run_recipe[] =
    "for name, verb in pairs(require 'bmfuse') do _G[name] = verb end "
    "package.path = (os.getenv 'BMFUSE_PATH' or '.'):gsub('[^:]+', '%0/?.lua'):gsub(':', ';') "
    "dofile((...))";

int main(int argc, char **argv) {
    lua_State *L = argc == 2 ? luaL_newstate() : NULL;
    if (!L) {
        fputs("usage: bmfuse recipe.lua\n", stderr);
        return 2;
    }
    luaL_openlibs(L);
    luaL_requiref(L, "bmfuse", luaopen_bmfuse, 0);
    luaL_loadstring(L, run_recipe);
    lua_pushstring(L, argv[1]);
    int failed = lua_pcall(L, 1, 0, 0) != LUA_OK;
    if (failed)
        fprintf(stderr, "bmfuse: %s\n", lua_tostring(L, -1));
    lua_close(L);
    return failed;
}
