#include "cli/status_line.h"

#include <lauxlib.h>
#include <stdio.h>
#include <unistd.h>

#include "core/progress.h"

/* A direct call keeps the function's name and the caller's line in its errors. */
static int call_original(lua_State *L) {
    return lua_tocfunction(L, lua_upvalueindex(1))(L);
}

static int call_paused(lua_State *L) {
    bmf_progress_pause();
    int results = call_original(L);
    bmf_progress_resume();
    return results;
}

static int guarded_print(lua_State *L) {
    /* A __tostring may call verbs, which would end the pause. */
    for (int i = 1; i <= lua_gettop(L); i++) {
        luaL_tolstring(L, i, NULL);
        lua_replace(L, i);
    }
    if (isatty(STDOUT_FILENO))
        bmf_progress_mid_line(false);
    return call_paused(L);
}

/* A pipe from standard output may well end on the terminal, as with tee, so it pauses too. */
static int write_to(lua_State *L, FILE *stream) {
    if (!bmf_progress_is_on() || (stream != stdout && stream != stderr))
        return call_original(L);
    size_t size = 1;
    const char *last = lua_type(L, -1) == LUA_TSTRING ? lua_tolstring(L, -1, &size) : "0";
    bmf_progress_pause();
    if (size && lua_isstring(L, -1) && isatty(fileno(stream)))
        bmf_progress_mid_line(last[size - 1] != '\n');
    return call_paused(L);
}

static FILE *stream_of_method(lua_State *L) {
    const luaL_Stream *file = luaL_testudata(L, 1, LUA_FILEHANDLE);
    return file && file->closef ? file->f : NULL;
}

static int guarded_write(lua_State *L) {
    lua_getfield(L, LUA_REGISTRYINDEX, "_IO_output"); /* where the library keeps io.output() */
    const luaL_Stream *file = luaL_testudata(L, -1, LUA_FILEHANDLE);
    lua_pop(L, 1);
    return write_to(L, file && lua_gettop(L) ? file->f : NULL);
}

static int guarded_file_write(lua_State *L) {
    return write_to(L, stream_of_method(L));
}

static int guarded_file_read(lua_State *L) {
    return stream_of_method(L) == stdin ? call_paused(L) : call_original(L);
}

/* The child goes on after the call has returned. */
static int guarded_popen(lua_State *L) {
    bmf_progress_pause();
    return call_original(L);
}

static int guarded_exit(lua_State *L) {
    bmf_progress_stop();
    return call_original(L);
}

/* Replaces a function in the table on top of the stack. */
static void guard(lua_State *L, const char *name, lua_CFunction guarded) {
    lua_getfield(L, -1, name);
    lua_pushcclosure(L, guarded, 1);
    lua_setfield(L, -2, name);
}

void bmf_status_line_guard(lua_State *L) {
    int top = lua_gettop(L);
    lua_pushglobaltable(L);
    guard(L, "print", guarded_print);
    lua_getglobal(L, "io");
    guard(L, "write", guarded_write);
    guard(L, "read", call_paused);
    guard(L, "flush", call_paused);
    guard(L, "popen", guarded_popen);
    lua_getglobal(L, "os");
    guard(L, "execute", call_paused);
    guard(L, "exit", guarded_exit);
    luaL_getmetatable(L, LUA_FILEHANDLE);
    lua_getfield(L, -1, "__index");
    guard(L, "write", guarded_file_write);
    guard(L, "flush", guarded_file_write);
    guard(L, "read", guarded_file_read);
    lua_settop(L, top);
}

/* show_progress(true) starts the line's clock from zero, and false turns the line off. */
static int host_show_progress(lua_State *L) {
    if (lua_toboolean(L, 1))
        bmf_progress_start();
    else
        bmf_progress_stop();
    return 0;
}

void bmf_status_line_install(lua_State *L) {
    lua_pushcfunction(L, host_show_progress);
    lua_setfield(L, -2, "show_progress");
}
