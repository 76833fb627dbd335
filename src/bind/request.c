/* The parts of a request that the bindings of several solvers read. */
#include <math.h>

#include "bind/model.h"

const bmf_samples *bmf_check_fit_samples(lua_State *L, int index) {
    const bmf_samples *samples = bmf_check_object(L, index, &bmf_samples_class);
    if (!samples->target || !samples->count)
        bmf_raise(L, "a fit needs samples with a target");
    return samples;
}

double *bmf_vector_field(lua_State *L, int index, const char *name, size_t count,
                         bmf_arena *arena) {
    size_t given = 0;
    double *values = bmf_numbers_field(L, index, name, arena, &given);
    if (values && given != count)
        bmf_raise(L, "'%s' needs %zu numbers, not %zu", name, count, given);
    return values;
}

size_t *bmf_labels_field(lua_State *L, int index, const char *name, size_t count, size_t limit,
                         bmf_arena *arena) {
    size_t *labels = NULL;
    luaL_checktype(L, index, LUA_TTABLE);
    if (lua_getfield(L, index, name) == LUA_TTABLE) {
        labels = BMF_NEW(arena, size_t, count);
        bmf_check(L, bmf_arena_status(arena));
        for (size_t i = 0; i < count; i++) {
            bool absent = lua_rawgeti(L, -1, (lua_Integer)i + 1) == LUA_TNIL;
            labels[i] = absent ? BMF_NOT_FOUND : bmf_check_size(L, -1, 1, limit) - 1;
            lua_pop(L, 1);
        }
    }
    lua_pop(L, 1);
    return labels;
}

size_t bmf_push_list_field(lua_State *L, int index, const char *name, size_t most) {
    luaL_checktype(L, index, LUA_TTABLE);
    if (lua_getfield(L, index, name) != LUA_TTABLE) {
        lua_pop(L, 1);
        lua_newtable(L);
    }
    size_t count = lua_rawlen(L, -1);
    if (count > most)
        bmf_raise(L, "there are %zu %s, and the limit is %zu", count, name, most);
    return count;
}

void bmf_require_positive(lua_State *L, const char *name, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!(values[i] > 0 && isfinite(values[i])))
            bmf_raise(L, "a %s must be finite and above zero, not %g", name, values[i]);
}

uint64_t bmf_seed_field(lua_State *L, int index) {
    luaL_checktype(L, index, LUA_TTABLE);
    lua_getfield(L, index, "seed");
    uint64_t seed = (uint64_t)lua_tointeger(L, -1);
    lua_pop(L, 1);
    return seed;
}

bmf_intercept bmf_intercept_field(lua_State *L, int index) {
    static const char *const choices[] = {"free", "prior", "none", NULL};
    return (bmf_intercept)bmf_choice_field(L, index, "intercept", choices);
}
