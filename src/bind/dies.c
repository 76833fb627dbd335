/* bmfuse.native.dies: the mean and the sigma of inputs over the dies of a table. */
#include <math.h>

#include "bind/table.h"
#include "table/dies.h"

int bmf_open_dies(lua_State *L);

/* measure(table, names): { mean, sigma, dies, first } by name. */
static int dies_measure(lua_State *L) {
    const bmf_table *table = bmf_check_object(L, 1, &bmf_table_class);
    lua_settop(L, 2);
    bmf_arena *scratch = bmf_push_scratch(L);
    size_t count = 0;
    const char **names = bmf_check_texts(L, 2, scratch, &count);
    size_t *columns = BMF_NEW(scratch, size_t, count);
    bmf_seen *seen = BMF_NEW(scratch, bmf_seen, count);
    bmf_check(L, bmf_arena_status(scratch));
    for (size_t k = 0; k < count; k++)
        bmf_check(L, bmf_table_find(table, names[k], &columns[k]));
    bmf_check(L, bmf_dies_measure(table, columns, count, seen));
    lua_createtable(L, 0, (int)count);
    for (size_t k = 0; k < count; k++) {
        lua_createtable(L, 0, 4);
        bmf_set_number(L, "mean", seen[k].mean);
        bmf_set_number(L, "sigma", seen[k].sigma);
        bmf_set_size(L, "dies", (size_t)seen[k].dies);
        bmf_set_number(L, "first", seen[k].first);
        lua_setfield(L, -2, names[k]);
    }
    return 1;
}

static bmf_seen check_seen(lua_State *L, int index) {
    return (bmf_seen){bmf_number_field(L, index, "mean", 0), bmf_number_field(L, index, "sigma", 1),
                      bmf_number_field(L, index, "dies", INFINITY), 0};
}

/* compare(a, b): the gaps of the means and of the sigmas, in standard errors. */
static int dies_compare(lua_State *L) {
    double of_mean = 0, of_sigma = 0;
    bmf_seen_compare(check_seen(L, 1), check_seen(L, 2), &of_mean, &of_sigma);
    lua_pushnumber(L, of_mean);
    lua_pushnumber(L, of_sigma);
    return 2;
}

int bmf_open_dies(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"measure", dies_measure}, {"compare", dies_compare}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
