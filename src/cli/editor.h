/* The REPL's line editor: readline, with history and completion. */
#ifndef BMF_CLI_EDITOR_H
#define BMF_CLI_EDITOR_H

#include <lua.h>

/* Adds `start_editor`, `read_line` and `remember` to the table on top of the stack. */
void bmf_editor_install(lua_State *L);

#endif
