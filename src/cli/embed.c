/* A build tool: embed FOLDER 'BINDING...' FILE... prints the C source of the lists in
 * bind/embedded.h. The modules are compiled here, which halves the program's start-up. */
#include <lauxlib.h>
#include <string.h>

#include "bind/module.h"

static int print_bytes(lua_State *L, const void *bytes, size_t size, void *column) {
    (void)L;
    for (size_t i = 0; i < size; i++)
        printf("%d,%s", ((const unsigned char *)bytes)[i], ++*(size_t *)column % 32 ? "" : "\n");
    return 0;
}

/* lua/bmfuse/table/data.lua is bmfuse.table.data. */
static const char *push_module_name(lua_State *L, const char *file) {
    lua_pushlstring(L, file + strlen("lua/"), strlen(file) - strlen("lua/.lua"));
    return luaL_gsub(L, lua_tostring(L, -1), "/", ".");
}

static void print_module(lua_State *L, const char *folder, const char *file, int number) {
    const char *name = lua_pushfstring(L, BMF_BUILT_IN_SOURCE "%s", push_module_name(L, file));
    FILE *stream = fopen(lua_pushfstring(L, "%s/%s", folder, file), "rb");
    if (!stream)
        luaL_error(L, "cannot read %s", file);
    luaL_Buffer text;
    luaL_buffinit(L, &text);
    for (int letter; stream && (letter = getc(stream)) != EOF;)
        luaL_addchar(&text, (char)letter);
    fclose(stream);
    luaL_pushresult(&text);
    if (luaL_loadbufferx(L, lua_tostring(L, -1), lua_rawlen(L, -1), name, "t") != LUA_OK)
        lua_error(L);
    size_t column = 0;
    printf("static const unsigned char code%d[] = {\n", number);
    lua_dump(L, print_bytes, &column, 0);
    puts("};");
}

static void print_bindings(const char *names, int as_entries) {
    for (int length; (length = (int)strcspn(names += strspn(names, " "), " ")); names += length) {
        if (as_entries)
            printf("{\"bmfuse.native.%.*s\", bmf_open_%.*s},\n", length, names, length, names);
        else
            printf("int bmf_open_%.*s(lua_State *L);\n", length, names);
    }
}

static int print_all(lua_State *L) {
    char **words = lua_touserdata(L, 1), **files = words + 3;
    puts("#include \"bind/embedded.h\"");
    for (int i = 0; files[i]; i++, lua_settop(L, 1))
        print_module(L, words[1], files[i], i);
    puts("const bmf_embedded_source bmf_embedded_sources[] = {");
    for (int i = 0; files[i]; i++, lua_settop(L, 1))
        printf("{\"%s\", code%d, sizeof code%d},\n", push_module_name(L, files[i]), i, i);
    puts("{0}};");
    print_bindings(words[2], 0);
    puts("const luaL_Reg bmf_embedded_bindings[] = {");
    print_bindings(words[2], 1);
    puts("{0}};");
    return 0;
}

int main(int argc, char **argv) {
    lua_State *L = argc >= 3 ? luaL_newstate() : NULL;
    if (!L)
        return 2;
    lua_pushcfunction(L, print_all);
    lua_pushlightuserdata(L, argv);
    int status = lua_pcall(L, 1, 0, 0);
    if (status != LUA_OK)
        fprintf(stderr, "embed: %s\n", lua_tostring(L, -1));
    lua_close(L);
    return status != LUA_OK || fflush(stdout) != 0;
}
