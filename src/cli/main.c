/* Sets up Lua and hands the command line to bmfuse.cli.main. */
#include <errno.h>
#include <lualib.h>
#include <malloc.h>
#include <string.h>
#include <sys/auxv.h>

#include "bind/bind.h"
#include "bind/module.h"
#include "cli/editor.h"
#include "cli/interrupt.h"
#include "cli/processors.h"
#include "cli/status_line.h"
#include "core/progress.h"

static void push_arguments(lua_State *L, char **argv) {
    lua_newtable(L);
    for (lua_Integer i = 0; argv[i]; i++) {
        lua_pushstring(L, argv[i]);
        lua_rawseti(L, -2, i);
    }
}

/* What only the executable may do; recipes never see this table. */
static void push_host(lua_State *L) {
    lua_newtable(L);
    bmf_set_text(L, "recipes", BMF_RECIPES_DIR);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel passes the path as a number */
    const char *program = (const char *)getauxval(AT_EXECFN);
    bmf_set_text(L, "program", program ? program : "/");
    bmf_interrupt_install(L);
    bmf_editor_install(L);
    bmf_status_line_install(L);
}

static int run(lua_State *L) {
    char **argv = lua_touserdata(L, 1);
    lua_gc(L, LUA_GCSTOP); /* start-up makes no garbage to speak of */
    luaL_openlibs(L);
    bmf_status_line_guard(L);
    luaL_requiref(L, "bmfuse", luaopen_bmfuse, 0);
    lua_gc(L, LUA_GCRESTART);
    lua_getglobal(L, "require");
    lua_pushliteral(L, "bmfuse.cli.main");
    lua_call(L, 1, 1);
    push_arguments(L, argv);
    push_host(L);
    lua_call(L, 2, 1);
    return 1;
}

static int run_protected(lua_State *L, char **argv) {
    lua_pushcfunction(L, run);
    lua_pushlightuserdata(L, argv);
    int outcome = lua_pcall(L, 1, 1, 0);
    bmf_progress_stop();
    if (outcome == LUA_OK)
        return (int)lua_tointeger(L, -1);
    fprintf(stderr, "bmfuse: %s\n", lua_isstring(L, -1) ? lua_tostring(L, -1) : "the run failed");
    return 1;
}

/* A result that did not reach a full disk must not pass for success. */
static bool results_were_written(void) {
    errno = 0;
    if (fflush(stdout) == 0 && !ferror(stdout))
        return true;
    fprintf(stderr, "bmfuse: cannot write standard output%s%s\n", errno ? ": " : "",
            errno ? strerror(errno) : "");
    return false;
}

int main(int argc, char **argv) {
    (void)argc;
    bmf_processors_restore();
#ifdef M_TRIM_THRESHOLD
    /* Solvers free and allocate the same few megabytes repeatedly. Keeping them in the process
     * avoids page faults. */
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 32 << 20);
#endif
    lua_State *L = luaL_newstate();
    if (!L) {
        fputs("bmfuse: out of memory\n", stderr);
        return 1;
    }
    int status = run_protected(L, argv);
    bmf_interrupt_detach();
    lua_close(L);
    if (!results_were_written() && status == 0)
        status = 1;
    bmf_interrupt_pass_on();
    return status;
}
