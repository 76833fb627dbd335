/* bmfuse.native.files: folders and links for the simulator driver. */
#include "run/files.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bind/bind.h"
#include "core/output.h"

int bmf_open_files(lua_State *L);

static int files_make_folder(lua_State *L) {
    bmf_check(L, bmf_folder_make(bmf_check_text(L, 1)));
    return 0;
}

/* remove(path): whether it is gone. It raises no error, as a leftover file must not stop the
 * simulations. */
static int files_remove(lua_State *L) {
    lua_pushboolean(L, bmf_tree_remove(bmf_check_text(L, 1)) == BMF_OK);
    return 1;
}

/* append(path, bytes, durable) */
static int files_append(lua_State *L) {
    size_t size = 0;
    const char *bytes = luaL_checklstring(L, 2, &size);
    bmf_check(L, bmf_file_append(bmf_check_text(L, 1), bytes, size, lua_toboolean(L, 3)));
    return 0;
}

/* write_problem(path): the message with which writing that file would fail, or nil. */
static int files_write_problem(lua_State *L) {
    lua_pushstring(L, bmf_output_check(bmf_check_text(L, 1)) == BMF_OK ? NULL : bmf_message());
    return 1;
}

static int files_is_executable(lua_State *L) {
    lua_pushboolean(L, access(bmf_check_text(L, 1), X_OK) == 0);
    return 1;
}

/* stamp(path): its size and the time of its last change; nothing if it is not there. */
static int files_stamp(lua_State *L) {
    struct stat found;
    if (stat(bmf_check_text(L, 1), &found) != 0)
        return 0;
    lua_pushinteger(L, found.st_size);
    lua_pushnumber(L, (double)found.st_mtim.tv_sec + 1e-9 * (double)found.st_mtim.tv_nsec);
    return 2;
}

/* link(target, path) */
static int files_link(lua_State *L) {
    const char *path = bmf_check_text(L, 2);
    if (symlink(bmf_check_text(L, 1), path) != 0)
        bmf_raise(L, "cannot write %s: %s", path, strerror(errno));
    return 0;
}

int bmf_open_files(lua_State *L) {
    static const luaL_Reg functions[] = {{"make_folder", files_make_folder},
                                         {"remove", files_remove},
                                         {"append", files_append},
                                         {"is_executable", files_is_executable},
                                         {"link", files_link},
                                         {"write_problem", files_write_problem},
                                         {"stamp", files_stamp},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
