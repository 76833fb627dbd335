#ifndef BMF_BIND_MODULE_H
#define BMF_BIND_MODULE_H

#include <lua.h>

/* Chunk names of the built-in Lua start with this, which tells its frames from the user's. */
#define BMF_BUILT_IN_SOURCE "=[built in] "

/* require "bmfuse": makes the built-in modules loadable and returns the table of verbs. */
__attribute__((visibility("default"))) int luaopen_bmfuse(lua_State *L);

#endif
