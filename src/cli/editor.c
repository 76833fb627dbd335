#include "cli/editor.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <readline/history.h>
#include <readline/readline.h>

#include "bind/bind.h"

enum { HISTORY_ENTRIES = 2000 };
/* The positions of read_line's values on the Lua stack. */
enum { PROMPT = 1, COMPLETER, WORD_START, CANDIDATES };

/* Readline's callbacks take no context. */
static struct {
    lua_State *L;
    char *line;
    bool finished;
} editor;

static int call_completer(lua_State *L) {
    lua_pushlstring(L, rl_line_buffer, (size_t)rl_point);
    lua_call(L, 1, 2);
    return 2;
}

/* Lua decides where the word starts; readline is told to break at the character before it. */
static char *find_candidates(void) {
    static char breaks[2];
    lua_State *L = editor.L;
    lua_settop(L, COMPLETER);
    lua_pushcfunction(L, call_completer);
    lua_pushvalue(L, COMPLETER);
    lua_pcall(L, 1, 2, 0);
    lua_settop(L, CANDIDATES);
    lua_Integer start = lua_tointeger(L, WORD_START);
    breaks[0] = '\0';
    if (start > 1 && start - 2 < rl_point)
        breaks[0] = rl_line_buffer[start - 2];
    return breaks;
}

static char *next_candidate(const char *word, int index) {
    (void)word;
    lua_State *L = editor.L;
    if (!lua_istable(L, CANDIDATES))
        return NULL;
    char *copy =
        lua_rawgeti(L, CANDIDATES, index + 1) == LUA_TSTRING ? strdup(lua_tostring(L, -1)) : NULL;
    lua_pop(L, 1);
    return copy;
}

static char **complete(const char *word, int start, int end) {
    (void)start;
    (void)end;
    rl_attempted_completion_over = 1;
    rl_completion_suppress_append = 1;
    return rl_completion_matches(word, next_candidate);
}

static void take_line(char *line) {
    editor.line = line;
    editor.finished = true;
    rl_callback_handler_remove();
}

static void abandon_line(void) {
    rl_free_line_state();
    rl_callback_sigcleanup();
    rl_callback_handler_remove();
    fputc('\n', rl_outstream);
}

/* Signals are let in only during the wait, so that none slips between the check and the wait. */
static bool wait_for_key(void) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    int ready = 0;
    while (bmf_interrupt_check() == BMF_OK && (ready = ppoll(&input, 1, NULL, &before)) < 0 &&
           errno == EINTR)
        rl_check_signals();
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return ready > 0;
}

/* read_line(prompt, completer): a line, nil at the end of input, or false after a signal. */
static int host_read_line(lua_State *L) {
    const char *prompt = bmf_check_text(L, PROMPT);
    free(editor.line);
    editor.L = L;
    editor.line = NULL;
    editor.finished = false;
    rl_callback_handler_install(prompt, take_line);
    while (!editor.finished && wait_for_key())
        rl_callback_read_char();
    if (editor.finished) {
        if (!editor.line)
            fputc('\n', rl_outstream);
        lua_pushstring(L, editor.line);
        return 1;
    }
    abandon_line();
    lua_sethook(L, NULL, 0, 0);
    if (bmf_interrupt_check() == BMF_OK)
        lua_pushnil(L);
    else
        lua_pushboolean(L, false);
    return 1;
}

/* start_editor(history_file). Time stamps let an entry of several lines come back as one. */
static int host_start_editor(lua_State *L) {
    rl_readline_name = "bmfuse";
    rl_outstream = isatty(STDOUT_FILENO) ? stdout : stderr;
    rl_catch_signals = 0;
    rl_persistent_signal_handlers = 1;
    rl_change_environment = 0;
    rl_completion_word_break_hook = find_candidates;
    rl_attempted_completion_function = complete;
    history_comment_char = '#';
    history_write_timestamps = 1;
    using_history();
    stifle_history(HISTORY_ENTRIES);
    if (lua_isstring(L, 1) && read_history(lua_tostring(L, 1)) == 0 &&
        history_length == HISTORY_ENTRIES)
        write_history(lua_tostring(L, 1));
    return 0;
}

/* remember(entry, history_file) writes at once, so that a killed REPL loses nothing. */
static int host_remember(lua_State *L) {
    const char *entry = luaL_checkstring(L, 1), *path = lua_tostring(L, 2);
    const HIST_ENTRY *last = history_get(history_base + history_length - 1);
    if (last && strcmp(last->line, entry) == 0)
        return 0;
    add_history(entry);
    int descriptor = path ? open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600) : -1;
    if (descriptor >= 0) {
        close(descriptor);
        append_history(1, path);
    }
    return 0;
}

void bmf_editor_install(lua_State *L) {
    static const luaL_Reg functions[] = {{"start_editor", host_start_editor},
                                         {"read_line", host_read_line},
                                         {"remember", host_remember},
                                         {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
