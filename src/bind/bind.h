/* What all bindings share. A binding trusts none of its arguments, and keeps all that it acquires
 * in a userdata made beforehand, so that a raised error leaks nothing. */
#ifndef BMF_BIND_BIND_H
#define BMF_BIND_BIND_H

#include <lauxlib.h>
#include <lua.h>

#include "core/arena.h"

/* Pushes "file:line: " of the innermost call made by the user's own code, or "". */
void bmf_push_user_position(lua_State *L);
/* Raises an error at the user's line. */
_Noreturn void bmf_raise(lua_State *L, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Raises the engine's message unless the status is BMF_OK. */
static inline void bmf_check(lua_State *L, bmf_status status) {
    /* The error below reports Ctrl-C. Remove the interrupt hook, or it would raise a second error
     * during the clean-up. */
    if (status == BMF_INTERRUPTED)
        lua_sethook(L, NULL, 0, 0);
    if (status != BMF_OK)
        bmf_raise(L, "%s", bmf_message());
}

/* An engine object as a userdata. The struct starts with the arena that owns its memory. `finish`,
 * if any, releases what else it holds, and accepts a half-built or zeroed object. */
typedef struct {
    const char *name;
    size_t size;
    void (*finish)(void *object);
} bmf_class;

/* Pushes a zeroed object with one user value, which can keep another object alive. */
void *bmf_push_object(lua_State *L, const bmf_class *type);
/* Marks the object at index as fully built, and tells the collector its size. Only then will
 * bmf_check_object accept it. */
void bmf_finish_object(lua_State *L, int index);
void *bmf_check_object(lua_State *L, int index, const bmf_class *type);

/* Pushes an arena that is freed when the binding returns or raises. Leave it on the stack. */
bmf_arena *bmf_push_scratch(lua_State *L);

/* A string without zero bytes. */
const char *bmf_check_text(lua_State *L, int index);
/* An integer from low to high. */
size_t bmf_check_size(lua_State *L, int index, size_t low, size_t high);
/* Copies of plain Lua arrays. Positions count from 1 to limit in Lua, and from 0 in the copy. */
double *bmf_check_numbers(lua_State *L, int index, bmf_arena *arena, size_t *count);
const char **bmf_check_texts(lua_State *L, int index, bmf_arena *arena, size_t *count);
size_t *bmf_check_positions(lua_State *L, int index, bmf_arena *arena, size_t limit, size_t *count);

/* Fields of the table at index. The fallback, or NULL, stands for an absent one. */
double bmf_number_field(lua_State *L, int index, const char *name, double fallback);
size_t bmf_size_field(lua_State *L, int index, const char *name, size_t fallback, size_t high);
bool bmf_boolean_field(lua_State *L, int index, const char *name, bool fallback);
const char *bmf_text_field(lua_State *L, int index, const char *name, bmf_arena *arena);
/* The position in choices, which ends with NULL; the first when the field is absent. */
int bmf_choice_field(lua_State *L, int index, const char *name, const char *const choices[]);
double *bmf_numbers_field(lua_State *L, int index, const char *name, bmf_arena *arena,
                          size_t *count);

void bmf_push_numbers(lua_State *L, const double *values, size_t count);
void bmf_push_flags(lua_State *L, const bool *flags, size_t count);
/* These set a field of the table on top of the stack. */
void bmf_set_number(lua_State *L, const char *name, double value);
void bmf_set_size(lua_State *L, const char *name, size_t value);
void bmf_set_boolean(lua_State *L, const char *name, bool value);
void bmf_set_text(lua_State *L, const char *name, const char *value);
void bmf_set_numbers(lua_State *L, const char *name, const double *values, size_t count);

#endif
