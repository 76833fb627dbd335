/* Shares the terminal between the status line and Lua's own library. */
#ifndef BMF_CLI_STATUS_LINE_H
#define BMF_CLI_STATUS_LINE_H

#include <lua.h>

/* Makes print, the writes and reads of io, and child processes erase the line first. Call it
 * before any module copies those functions. */
void bmf_status_line_guard(lua_State *L);
/* Adds show_progress to the table on top of the stack. */
void bmf_status_line_install(lua_State *L);

#endif
