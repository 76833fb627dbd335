/* bmfuse.native.json: Lua tables to JSON text and back. Keys come out sorted, and null stands for
 * a number that is not finite. */
#include <jansson.h>
#include <math.h>

#include "bind/bind.h"

int bmf_open_json(lua_State *L);

enum { MOST_DEPTH = 24 };

typedef struct {
    bmf_arena arena;
    json_t *root;
} document;

static void finish_document(void *object) {
    json_decref(((document *)object)->root);
}

static const bmf_class document_class = {"bmfuse.json", sizeof(document), finish_document};

static json_t *start_value(lua_State *L) {
    size_t length = 0;
    switch (lua_type(L, -1)) {
    case LUA_TBOOLEAN:
        return json_boolean(lua_toboolean(L, -1));
    case LUA_TNUMBER:
        if (lua_isinteger(L, -1))
            return json_integer(lua_tointeger(L, -1));
        return isfinite(lua_tonumber(L, -1)) ? json_real(lua_tonumber(L, -1)) : json_null();
    case LUA_TSTRING: {
        const char *text = lua_tolstring(L, -1, &length);
        return json_stringn(text, length);
    }
    case LUA_TTABLE:
        lua_pushnil(L);
        if (!lua_next(L, -2))
            return json_array();
        lua_pop(L, 2);
        return lua_rawlen(L, -1) ? json_array() : json_object();
    default:
        bmf_raise(L, "a Lua %s cannot be written as JSON", luaL_typename(L, -1));
    }
}

/* Moves the value on top of the stack into its parent. It joins the parent before it is filled, so
 * that the document owns it when an error is raised.
 * NOLINTNEXTLINE(misc-no-recursion): no deeper than MOST_DEPTH */
static void add_value(lua_State *L, json_t *parent, const char *key, int depth) {
    if (depth > MOST_DEPTH)
        bmf_raise(L, "the table nests too deeply to be written as JSON");
    luaL_checkstack(L, 4, NULL);
    json_t *value = start_value(L);
    if ((key ? json_object_set_new(parent, key, value) : json_array_append_new(parent, value)) != 0)
        bmf_raise(L, "text that is not UTF-8 cannot be written as JSON");
    for (lua_Unsigned i = 1; json_is_array(value) && i <= lua_rawlen(L, -1); i++) {
        lua_rawgeti(L, -1, (lua_Integer)i);
        add_value(L, value, NULL, depth + 1);
    }
    if (json_is_object(value))
        for (lua_pushnil(L); lua_next(L, -2);)
            add_value(L, value, bmf_check_text(L, -2), depth + 1);
    lua_pop(L, 1);
}

/* encode(value, indented) */
static int json_encode(lua_State *L) {
    size_t flags =
        JSON_SORT_KEYS | JSON_ENCODE_ANY | (lua_toboolean(L, 2) ? JSON_INDENT(2) : JSON_COMPACT);
    lua_settop(L, 1);
    document *held = bmf_push_object(L, &document_class);
    held->root = json_array();
    lua_pushvalue(L, 1);
    add_value(L, held->root, NULL, 0);
    const json_t *value = json_array_get(held->root, 0);
    size_t size = json_dumpb(value, NULL, 0, flags);
    luaL_Buffer buffer;
    json_dumpb(value, luaL_buffinitsize(L, &buffer, size), size, flags);
    luaL_pushresultsize(&buffer, size);
    return 1;
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than Jansson's parser allows */
static void push_value(lua_State *L, json_t *value) {
    luaL_checkstack(L, 3, NULL);
    const char *key = NULL;
    json_t *item = NULL;
    if (json_is_object(value) || json_is_array(value))
        lua_newtable(L);
    else if (json_is_string(value))
        lua_pushlstring(L, json_string_value(value), json_string_length(value));
    else if (json_is_integer(value))
        lua_pushinteger(L, json_integer_value(value));
    else if (json_is_boolean(value))
        lua_pushboolean(L, json_is_true(value));
    else
        lua_pushnumber(L, json_is_real(value) ? json_real_value(value) : NAN);
    for (size_t i = 0; i < json_array_size(value); i++) {
        push_value(L, json_array_get(value, i));
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    json_object_foreach(value, key, item) {
        push_value(L, item);
        lua_setfield(L, -2, key);
    }
}

static int json_decode(lua_State *L) {
    const char *text = bmf_check_text(L, 1);
    document *held = bmf_push_object(L, &document_class);
    json_error_t error;
    held->root = json_loads(text, JSON_DECODE_ANY, &error);
    if (!held->root)
        bmf_raise(L, "not JSON at line %d: %s", error.line, error.text);
    push_value(L, held->root);
    return 1;
}

int bmf_open_json(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"encode", json_encode}, {"decode", json_decode}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
