/* bmfuse.native.plan: draws a plan, which is a table with a row of input values for each run, and
 * gives its rows to the simulator driver. */
#include "run/plan.h"

#include <math.h>

#include "bind/table.h"
#include "core/decimal.h"
#include "run/balance.h"
#include "run/digest.h"

int bmf_open_plan(lua_State *L);

enum { MOST_DIGITS = 17 };

/* The table on the top of the stack is { keep, independent, groups, loadings, shares }. */
static void balance_plan(lua_State *L, bmf_arena *scratch, bmf_table *plan, size_t states) {
    int request = lua_gettop(L);
    bmf_balance balance = {plan, bmf_boolean_field(L, request, "independent", false) ? 1 : states,
                           0};
    lua_getfield(L, request, "keep");
    for (lua_Integer k = 1; k <= luaL_len(L, -1); k++) {
        lua_geti(L, -1, k);
        bmf_check(L, bmf_balance_keep(&balance, bmf_check_table(L, -1)));
        lua_pop(L, 1);
    }
    if (lua_getfield(L, request, "groups") == LUA_TNIL)
        return;
    size_t counts[3] = {0};
    bmf_relevance relevance = {
        .group = bmf_check_positions(L, lua_gettop(L), scratch, plan->column_count, counts)};
    relevance.loading = bmf_numbers_field(L, request, "loadings", scratch, &counts[1]);
    relevance.share = bmf_numbers_field(L, request, "shares", scratch, &counts[2]);
    for (size_t i = 0; i < 3; i++)
        luaL_argcheck(L, counts[i] == plan->column_count, 3, "an entry for each name");
    bmf_check(L, bmf_balance_arrange(&balance, &relevance));
}

/* draw(names, state_labels, { samples, latin, digits, means, sigmas, shapes, balance }, seed) */
static int plan_draw(lua_State *L) {
    lua_settop(L, 4);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_plan plan = {.samples = bmf_size_field(L, 3, "samples", 0, SIZE_MAX),
                     .latin = bmf_boolean_field(L, 3, "latin", false),
                     .digits = (int)bmf_size_field(L, 3, "digits", 0, MOST_DIGITS),
                     .seed = (uint64_t)luaL_checkinteger(L, 4)};
    plan.names = bmf_check_texts(L, 1, scratch, &plan.name_count);
    plan.state_labels = bmf_check_texts(L, 2, scratch, &plan.state_count);
    if (lua_getfield(L, 3, "shapes") != LUA_TNIL) {
        size_t counts[3] = {0};
        plan.shapes =
            bmf_check_positions(L, lua_gettop(L), scratch, BMF_PLAN_LOGNORMAL + 1, counts);
        plan.means = bmf_numbers_field(L, 3, "means", scratch, &counts[1]);
        plan.sigmas = bmf_numbers_field(L, 3, "sigmas", scratch, &counts[2]);
        for (size_t i = 0; i < 3; i++)
            luaL_argcheck(L, counts[i] == plan.name_count, 3, "an entry for each name");
    }
    bmf_table *drawn = bmf_push_object(L, &bmf_table_class);
    int top = lua_gettop(L);
    bmf_check(L, bmf_plan_draw(&plan, drawn));
    if (lua_getfield(L, 3, "balance") != LUA_TNIL)
        balance_plan(L, scratch, drawn, plan.state_count);
    lua_settop(L, top);
    bmf_finish_object(L, -1);
    return 1;
}

static void push_digest(lua_State *L, bmf_digest digest) {
    char text[BMF_DIGEST_TEXT_SIZE];
    bmf_digest_format(digest, text);
    lua_pushstring(L, text);
}

/* digest(bytes) */
static int plan_digest(lua_State *L) {
    size_t size = 0;
    const char *bytes = luaL_checklstring(L, 1, &size);
    bmf_digest digest = {0};
    bmf_digest_add(&digest, bytes, size);
    push_digest(L, digest);
    return 1;
}

/* keys(table, column_positions): a digest for each row. */
static int plan_keys(lua_State *L) {
    lua_settop(L, 2);
    const bmf_table *table = bmf_check_table(L, 1);
    bmf_arena *scratch = bmf_push_scratch(L);
    size_t count = 0;
    const size_t *columns = bmf_check_positions(L, 2, scratch, table->column_count, &count);
    bmf_digest *digests = BMF_NEW(scratch, bmf_digest, table->rows);
    bmf_check(L, bmf_arena_status(scratch));
    bmf_check(L, bmf_digest_rows(table, columns, count, digests));
    lua_newtable(L);
    for (size_t i = 0; i < table->rows; i++) {
        push_digest(L, digests[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* cells(table, column_positions, row): their texts, with numbers written exactly. */
static int plan_cells(lua_State *L) {
    lua_settop(L, 3);
    const bmf_table *table = bmf_check_table(L, 1);
    size_t row = bmf_check_size(L, 3, 1, table->rows) - 1, count = 0;
    const size_t *columns =
        bmf_check_positions(L, 2, bmf_push_scratch(L), table->column_count, &count);
    lua_newtable(L);
    for (size_t j = 0; j < count; j++) {
        const bmf_column *column = &table->columns[columns[j]];
        char number[BMF_NUMBER_SIZE];
        if (column->numbers)
            bmf_format_exact(column->numbers[row], number);
        lua_pushstring(L, column->numbers ? number : column->texts[row]);
        lua_rawseti(L, -2, (lua_Integer)j + 1);
    }
    return 1;
}

/* text_columns(table): true at the position of each. */
static int plan_text_columns(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    lua_newtable(L);
    for (size_t j = 0; j < table->column_count; j++)
        if (!table->columns[j].numbers) {
            lua_pushboolean(L, true);
            lua_rawseti(L, -2, (lua_Integer)j + 1);
        }
    return 1;
}

/* uniform(z): the value between -1 and 1 that has the same quantile as a standard normal z. */
static int plan_uniform(lua_State *L) {
    lua_pushnumber(L, erf(luaL_checknumber(L, 1) * M_SQRT1_2));
    return 1;
}

int bmf_open_plan(lua_State *L) {
    static const luaL_Reg functions[] = {{"draw", plan_draw},
                                         {"digest", plan_digest},
                                         {"keys", plan_keys},
                                         {"cells", plan_cells},
                                         {"text_columns", plan_text_columns},
                                         {"uniform", plan_uniform},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
