#include "bind/bind.h"

#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "bind/module.h"

void bmf_push_user_position(lua_State *L) {
    lua_Debug frame;
    for (int level = 0; lua_getstack(L, level, &frame); level++) {
        lua_getinfo(L, "Sl", &frame);
        if (frame.currentline > 0 &&
            strncmp(frame.source, BMF_BUILT_IN_SOURCE, strlen(BMF_BUILT_IN_SOURCE)) != 0) {
            /* A file is named by `source`, because short_src truncates long paths. */
            lua_pushfstring(L, "%s:%d: ", *frame.source == '@' ? frame.source + 1 : frame.short_src,
                            frame.currentline);
            return;
        }
    }
    lua_pushliteral(L, "");
}

void bmf_raise(lua_State *L, const char *format, ...) {
    char text[BMF_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    luaL_checkstack(L, 2, NULL);
    bmf_push_user_position(L);
    lua_pushstring(L, text);
    lua_concat(L, 2);
    lua_error(L);
    abort(); /* lua_error does not return */
}

typedef struct {
    const bmf_class *type;
    bool whole;
    bmf_arena object[]; /* the start of the struct */
} box;

/* A user's finalizer can resurrect a collected object, so it stays marked as unusable. */
static int release_object(lua_State *L) {
    box *held = lua_touserdata(L, 1);
    held->whole = false;
    if (held->type->finish)
        held->type->finish(held->object);
    bmf_arena_free(held->object);
    memset(held->object, 0, held->type->size);
    return 0;
}

void *bmf_push_object(lua_State *L, const bmf_class *type) {
    box *held = lua_newuserdatauv(L, sizeof(box) + type->size, 1);
    memset(held, 0, sizeof(box) + type->size);
    held->type = type;
    if (luaL_newmetatable(L, type->name)) {
        lua_pushcfunction(L, release_object);
        lua_setfield(L, -2, "__gc");
        bmf_set_text(L, "__metatable", type->name);
    }
    lua_setmetatable(L, -2);
    return held->object;
}

void bmf_finish_object(lua_State *L, int index) {
    box *held = lua_touserdata(L, index);
    held->whole = true;
    size_t kilobytes = held->object->bytes / 1024;
    if (kilobytes)
        lua_gc(L, LUA_GCSTEP, kilobytes < INT_MAX ? (int)kilobytes : INT_MAX);
}

void *bmf_check_object(lua_State *L, int index, const bmf_class *type) {
    box *held = luaL_testudata(L, index, type->name);
    if (!held || !held->whole)
        bmf_raise(L, "expected a %s, got %s", type->name, luaL_typename(L, index));
    return held->object;
}

bmf_arena *bmf_push_scratch(lua_State *L) {
    static const bmf_class scratch_class = {"bmfuse.scratch", sizeof(bmf_arena), NULL};
    bmf_arena *arena = bmf_push_object(L, &scratch_class);
    lua_getmetatable(L, -1);
    lua_pushcfunction(L, release_object);
    lua_setfield(L, -2, "__close");
    lua_pop(L, 1);
    lua_toclose(L, -1);
    return arena;
}

const char *bmf_check_text(lua_State *L, int index) {
    if (lua_type(L, index) != LUA_TSTRING)
        bmf_raise(L, "expected text, got %s", luaL_typename(L, index));
    size_t length = 0;
    const char *text = lua_tolstring(L, index, &length);
    if (strlen(text) != length)
        bmf_raise(L, "the text '%.60s...' holds a zero byte", text);
    return text;
}

size_t bmf_check_size(lua_State *L, int index, size_t low, size_t high) {
    int is_integer = 0;
    lua_Integer value = lua_tointegerx(L, index, &is_integer);
    if (!is_integer || value < 0 || (size_t)value < low || (size_t)value > high)
        bmf_raise(L, "expected a whole number from %zu to %zu", low, high);
    return (size_t)value;
}

static double check_number(lua_State *L, int index) {
    if (lua_type(L, index) != LUA_TNUMBER)
        bmf_raise(L, "expected a number, got %s", luaL_typename(L, index));
    return lua_tonumber(L, index);
}

static void check_table(lua_State *L, int index) {
    if (!lua_istable(L, index))
        bmf_raise(L, "expected a table, got %s", luaL_typename(L, index));
}

static void *allocate_for_array(lua_State *L, int index, bmf_arena *arena, size_t size,
                                size_t *count) {
    check_table(L, index);
    *count = lua_rawlen(L, index);
    void *copy = bmf_arena_alloc(arena, *count, size);
    bmf_check(L, bmf_arena_status(arena));
    return copy;
}

double *bmf_check_numbers(lua_State *L, int index, bmf_arena *arena, size_t *count) {
    double *values = allocate_for_array(L, index, arena, sizeof *values, count);
    for (size_t i = 0; i < *count; i++) {
        lua_rawgeti(L, index, (lua_Integer)i + 1);
        values[i] = check_number(L, -1);
        lua_pop(L, 1);
    }
    return values;
}

const char **bmf_check_texts(lua_State *L, int index, bmf_arena *arena, size_t *count) {
    const char **texts = allocate_for_array(L, index, arena, sizeof *texts, count);
    for (size_t i = 0; i < *count; i++) {
        lua_rawgeti(L, index, (lua_Integer)i + 1);
        texts[i] = bmf_arena_text(arena, bmf_check_text(L, -1));
        lua_pop(L, 1);
    }
    bmf_check(L, bmf_arena_status(arena));
    return texts;
}

size_t *bmf_check_positions(lua_State *L, int index, bmf_arena *arena, size_t limit,
                            size_t *count) {
    size_t *positions = allocate_for_array(L, index, arena, sizeof *positions, count);
    for (size_t i = 0; i < *count; i++) {
        lua_rawgeti(L, index, (lua_Integer)i + 1);
        positions[i] = bmf_check_size(L, -1, 1, limit) - 1;
        lua_pop(L, 1);
    }
    return positions;
}

/* Pushes the field, and tells whether it is there. */
static bool push_field(lua_State *L, int index, const char *name) {
    check_table(L, index);
    return lua_getfield(L, index, name) != LUA_TNIL;
}

double bmf_number_field(lua_State *L, int index, const char *name, double fallback) {
    double value = push_field(L, index, name) ? check_number(L, -1) : fallback;
    lua_pop(L, 1);
    return value;
}

size_t bmf_size_field(lua_State *L, int index, const char *name, size_t fallback, size_t high) {
    size_t value = push_field(L, index, name) ? bmf_check_size(L, -1, 0, high) : fallback;
    lua_pop(L, 1);
    return value;
}

bool bmf_boolean_field(lua_State *L, int index, const char *name, bool fallback) {
    bool value = push_field(L, index, name) ? lua_toboolean(L, -1) : fallback;
    lua_pop(L, 1);
    return value;
}

const char *bmf_text_field(lua_State *L, int index, const char *name, bmf_arena *arena) {
    const char *text = NULL;
    if (push_field(L, index, name))
        text = bmf_arena_text(arena, bmf_check_text(L, -1));
    lua_pop(L, 1);
    bmf_check(L, bmf_arena_status(arena));
    return text;
}

int bmf_choice_field(lua_State *L, int index, const char *name, const char *const choices[]) {
    const char *text = push_field(L, index, name) ? bmf_check_text(L, -1) : choices[0];
    for (int i = 0; choices[i]; i++)
        if (strcmp(choices[i], text) == 0) {
            lua_pop(L, 1);
            return i;
        }
    bmf_raise(L, "'%s' cannot be '%s'", name, text);
}

double *bmf_numbers_field(lua_State *L, int index, const char *name, bmf_arena *arena,
                          size_t *count) {
    *count = 0;
    double *values = push_field(L, index, name) ? bmf_check_numbers(L, -1, arena, count) : NULL;
    lua_pop(L, 1);
    return values;
}

void bmf_push_flags(lua_State *L, const bool *flags, size_t count) {
    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        lua_pushboolean(L, flags[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

void bmf_push_numbers(lua_State *L, const double *values, size_t count) {
    lua_createtable(L, count < INT_MAX ? (int)count : 0, 0);
    for (size_t i = 0; i < count; i++) {
        lua_pushnumber(L, values[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

void bmf_set_number(lua_State *L, const char *name, double value) {
    lua_pushnumber(L, value);
    lua_setfield(L, -2, name);
}

void bmf_set_size(lua_State *L, const char *name, size_t value) {
    lua_pushinteger(L, (lua_Integer)value);
    lua_setfield(L, -2, name);
}

void bmf_set_boolean(lua_State *L, const char *name, bool value) {
    lua_pushboolean(L, value);
    lua_setfield(L, -2, name);
}

void bmf_set_text(lua_State *L, const char *name, const char *value) {
    lua_pushstring(L, value);
    lua_setfield(L, -2, name);
}

void bmf_set_numbers(lua_State *L, const char *name, const double *values, size_t count) {
    bmf_push_numbers(L, values, count);
    lua_setfield(L, -2, name);
}
