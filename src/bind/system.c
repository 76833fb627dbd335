/* bmfuse.native.system: what Lua's own library cannot ask about files and terminals. */
#include <dirent.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bind/bind.h"

int bmf_open_system(lua_State *L);

/* "file", "folder" or "other", and a text that two paths share when they are one file; or nil. */
static int system_identify(lua_State *L) {
    struct stat facts;
    if (stat(bmf_check_text(L, 1), &facts) != 0) {
        lua_pushnil(L);
        return 1;
    }
    lua_pushstring(L, S_ISREG(facts.st_mode)   ? "file"
                      : S_ISDIR(facts.st_mode) ? "folder"
                                               : "other");
    lua_pushfstring(L, "%I:%I", (lua_Integer)facts.st_dev, (lua_Integer)facts.st_ino);
    return 2;
}

static int system_real_path(lua_State *L) {
    char resolved[PATH_MAX];
    lua_pushstring(L, realpath(bmf_check_text(L, 1), resolved));
    return 1;
}

typedef struct {
    bmf_arena arena;
    DIR *stream;
} open_folder;

static void close_folder(void *object) {
    open_folder *folder = object;
    if (folder->stream)
        closedir(folder->stream);
    folder->stream = NULL;
}

/* The names in a folder, in no order; none when it cannot be read. */
static int system_entries(lua_State *L) {
    static const bmf_class folder_class = {"bmfuse.folder", sizeof(open_folder), close_folder};
    const char *path = bmf_check_text(L, 1);
    open_folder *folder = bmf_push_object(L, &folder_class);
    folder->stream = opendir(path);
    lua_newtable(L);
    const struct dirent *entry = NULL;
    for (lua_Integer i = 1; folder->stream && (entry = readdir(folder->stream)); i++) {
        lua_pushstring(L, entry->d_name);
        lua_rawseti(L, -2, i);
    }
    close_folder(folder);
    return 1;
}

/* The width of the terminal behind descriptor 0, 1 or 2 (0 if it does not say), or nil. */
static int system_terminal(lua_State *L) {
    int descriptor = (int)bmf_check_size(L, 1, 0, 2);
    struct winsize size;
    if (isatty(descriptor))
        lua_pushinteger(L, ioctl(descriptor, TIOCGWINSZ, &size) == 0 ? size.ws_col : 0);
    else
        lua_pushnil(L);
    return 1;
}

int bmf_open_system(lua_State *L) {
    static const luaL_Reg functions[] = {{"identify", system_identify},
                                         {"real_path", system_real_path},
                                         {"entries", system_entries},
                                         {"terminal", system_terminal},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
