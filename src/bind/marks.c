/* bmfuse.native.marks: finds the places in one file of a deck that the simulator driver acts on,
 * such as placeholders, parameters and includes. */
#include "netlist/marks.h"

#include "bind/bind.h"
#include "netlist/library.h"

int bmf_open_marks(lua_State *L);

static const char *const KINDS[] = {"parameter",  "placeholder", "include", "data",
                                    "model code", "analysis",    "shell"};
static const char *const PLACES[] = {"comment", "value", "command", "name", "keyword"};

/* A bmf_region starts with its arena, as bmf_class requires. */
static const bmf_class region_class = {"bmfuse.marks", sizeof(bmf_region), NULL};

static void set_flag(lua_State *L, const char *name, bool holds) {
    if (holds)
        bmf_set_boolean(L, name, true);
}

static void push_mark(lua_State *L, const char *text, const bmf_mark *mark) {
    lua_createtable(L, 0, 8);
    bmf_set_text(L, "kind", KINDS[mark->kind]);
    bmf_set_text(L, "place", PLACES[mark->place]);
    bmf_set_size(L, "from", mark->from + 1);
    bmf_set_size(L, "to", mark->from + mark->size);
    lua_pushlstring(L, text + mark->name.from, mark->name.size);
    lua_setfield(L, -2, "name");
    if (mark->value) {
        lua_pushlstring(L, mark->value, mark->size);
        lua_setfield(L, -2, "value");
    }
    set_flag(L, "in_section", mark->in_section);
    set_flag(L, "in_subcircuit", mark->in_subcircuit);
    set_flag(L, "exact_case", mark->exact_case);
    set_flag(L, "is_base", mark->is_base);
    set_flag(L, "beyond_name", mark->beyond_name);
}

/* find(text, { has_title, spectre, lib_includes, in_section, in_subcircuit }) */
static int marks_find(lua_State *L) {
    lua_settop(L, 2);
    size_t size = 0, count = 0;
    const char *text = luaL_checklstring(L, 1, &size);
    bmf_mark_options options = {.cards = {.has_title = bmf_boolean_field(L, 2, "has_title", false),
                                          .spectre = bmf_boolean_field(L, 2, "spectre", false)},
                                .lib_includes = bmf_boolean_field(L, 2, "lib_includes", false),
                                .in_section = bmf_boolean_field(L, 2, "in_section", false),
                                .in_subcircuit = bmf_boolean_field(L, 2, "in_subcircuit", false)};
    bmf_region *region = bmf_push_object(L, &region_class);
    bmf_mark *marks = NULL;
    bmf_check(L, bmf_marks_find(text, size, options, region, &marks, &count));
    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        push_mark(L, text, &marks[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    bmf_region_free(region);
    return 1;
}

/* search(first, last, from, name): the file that the name stands for, and another that it matches.
 */
static int marks_search(lua_State *L) {
    lua_settop(L, 4);
    bmf_region *region = bmf_push_object(L, &region_class);
    bmf_search_path search = {0};
    search.first = bmf_check_texts(L, 1, &region->arena, &search.first_count);
    search.last = bmf_check_texts(L, 2, &region->arena, &search.last_count);
    const char *path = NULL, *other = NULL;
    bmf_check(L, bmf_search_file(&search, bmf_check_text(L, 3), bmf_check_text(L, 4), region, &path,
                                 &other));
    lua_pushstring(L, path);
    lua_pushstring(L, other);
    bmf_region_free(region);
    return 2;
}

int bmf_open_marks(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"find", marks_find}, {"search", marks_search}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
