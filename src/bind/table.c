/* bmfuse.native.table: looking into tables of samples, and making new ones. */
#include "bind/table.h"

#include <fnmatch.h>
#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

#include "core/matrix.h"
#include "core/random.h"
#include "table/combine.h"
#include "table/write.h"

int bmf_open_table(lua_State *L);

const bmf_class bmf_table_class = {"bmfuse.table", sizeof(bmf_table), NULL};

/* Pushes a number, text, or NaN where the cell is missing. */
static void push_cell(lua_State *L, const bmf_column *column, size_t row) {
    if (column->numbers)
        lua_pushnumber(L, column->numbers[row]);
    else if (column->parsed && !isnan(column->parsed[row]))
        lua_pushnumber(L, column->parsed[row]);
    else if (column->texts[row])
        lua_pushstring(L, column->texts[row]);
    else
        lua_pushnumber(L, NAN);
}

static const bmf_column *check_column(lua_State *L, int index, const bmf_table *table) {
    size_t column = 0;
    bmf_check(L, bmf_table_find(table, bmf_check_text(L, index), &column));
    return &table->columns[column];
}

static void append_position(lua_State *L, size_t position) {
    lua_pushinteger(L, position == BMF_NOT_FOUND ? 0 : (lua_Integer)position + 1);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

static int push_positions(lua_State *L, const size_t *positions, size_t count) {
    lua_newtable(L);
    for (size_t i = 0; i < count; i++)
        append_position(L, positions[i]);
    return 1;
}

static int finish_table(lua_State *L, bmf_status status) {
    bmf_check(L, status);
    bmf_finish_object(L, -1);
    return 1;
}

/* shape(table): rows, columns, source */
static int table_shape(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    lua_pushinteger(L, (lua_Integer)table->rows);
    lua_pushinteger(L, (lua_Integer)table->column_count);
    lua_pushstring(L, table->source);
    return 3;
}

/* names(table[, glob]) */
static int table_names(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    const char *glob = lua_isnoneornil(L, 2) ? NULL : bmf_check_text(L, 2);
    lua_newtable(L);
    lua_Integer count = 0;
    for (int pass = 0; pass < 2 && !count; pass++)
        for (size_t j = 0; j < table->column_count; j++)
            if (!glob || fnmatch(glob, table->columns[j].name, pass ? FNM_CASEFOLD : 0) == 0) {
                lua_pushstring(L, table->columns[j].name);
                lua_rawseti(L, -2, ++count);
            }
    return 1;
}

static int push_marks(lua_State *L, bmf_status (*mark)(const bmf_table *, bool *)) {
    const bmf_table *table = bmf_check_table(L, 1);
    bmf_arena *scratch = bmf_push_scratch(L);
    bool *flags = BMF_NEW(scratch, bool, table->rows);
    bmf_check(L, bmf_arena_status(scratch));
    bmf_check(L, mark(table, flags));
    bmf_push_flags(L, flags, table->rows);
    return 1;
}

/* chosen(table): whether each row is marked as chosen */
static int table_chosen(lua_State *L) {
    return push_marks(L, bmf_table_mark_chosen);
}

/* repeated(table): whether each row equals an earlier one */
static int table_repeated(lua_State *L) {
    return push_marks(L, bmf_table_mark_repeats);
}

/* lookup(table, name): the column's own name, or nil */
static int table_lookup(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    size_t column = bmf_table_lookup(table, bmf_check_text(L, 2));
    lua_pushstring(L, column == BMF_NOT_FOUND ? NULL : table->columns[column].name);
    return 1;
}

/* find(table, name): the column's own name, and "number", "text" or "mixed" */
static int table_find(lua_State *L) {
    const bmf_column *column = check_column(L, 2, bmf_check_table(L, 1));
    const char *kind = column->parsed ? "mixed" : "text";
    lua_pushstring(L, column->name);
    lua_pushstring(L, column->numbers ? "number" : kind);
    return 2;
}

static int table_column(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    const bmf_column *column = check_column(L, 2, table);
    lua_createtable(L, (int)bmf_min(table->rows, INT32_MAX), 0);
    for (size_t i = 0; i < table->rows; i++) {
        push_cell(L, column, i);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* cell(table, name, row) */
static int table_cell(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    push_cell(L, check_column(L, 2, table), bmf_check_size(L, 3, 1, table->rows) - 1);
    return 1;
}

/* locate(table, row) */
static int table_locate(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    char place[BMF_MESSAGE_SIZE];
    bmf_table_locate(table, bmf_check_size(L, 2, 1, table->rows) - 1, place, sizeof place);
    lua_pushstring(L, place);
    return 1;
}

/* statistics(table, name): missing, and for numbers min, max, and mean and sd of the finite */
static int table_statistics(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    const bmf_column *column = check_column(L, 2, table);
    bmf_arena *scratch = bmf_push_scratch(L);
    double *finite = BMF_NEW(scratch, double, table->rows), low = NAN, high = NAN;
    bmf_check(L, bmf_arena_status(scratch));
    const double *numbers = column->numbers ? column->numbers : column->parsed;
    size_t missing = 0, count = 0;
    for (size_t i = 0; i < table->rows; i++) {
        missing += bmf_column_is_missing(column, i);
        double number = numbers ? numbers[i] : NAN;
        low = fmin(low, number);
        high = fmax(high, number);
        if (isfinite(number))
            finite[count++] = number;
    }
    double mean = count ? bmf_mean(finite, count) : NAN, n = (double)count;
    lua_newtable(L);
    bmf_set_size(L, "missing", missing);
    bmf_set_number(L, "min", low);
    bmf_set_number(L, "max", high);
    bmf_set_number(L, "mean", mean);
    bmf_set_number(L, "sd", count > 1 ? bmf_spread(finite, count, mean) * sqrt(n / (n - 1)) : NAN);
    return 1;
}

/* Adds the Lua array on top of the stack as a column. */
static void add_array(lua_State *L, bmf_table *table, const char *name) {
    double *numbers = BMF_NEW(&table->arena, double, table->rows);
    const char **words = BMF_NEW(&table->arena, const char *, table->rows);
    bmf_check(L, bmf_arena_status(&table->arena));
    for (size_t i = 0; i < table->rows; i++) {
        int type = lua_rawgeti(L, -1, (lua_Integer)i + 1);
        numbers[i] = type == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
        if (type == LUA_TBOOLEAN)
            numbers[i] = lua_toboolean(L, -1);
        else if (type == LUA_TSTRING && lua_rawlen(L, -1))
            words[i] = bmf_table_keep(table, bmf_check_text(L, -1), lua_rawlen(L, -1));
        else if (type != LUA_TNUMBER && type != LUA_TNIL && type != LUA_TSTRING)
            bmf_raise(L, "row %zu of column '%s' must be a number or text, not a %s", i + 1, name,
                      luaL_typename(L, -1));
        lua_pop(L, 1);
    }
    bmf_check(L, bmf_table_add_cells(table, name, numbers, words));
}

/* Adds the column that the entry on top of the stack describes, and pops the entry. */
static void add_entry(lua_State *L, bmf_table *table) {
    int entry = lua_gettop(L);
    if (!lua_istable(L, entry))
        bmf_raise(L, "expected a column as { name, values }");
    for (lua_Integer i = 1; i <= 3; i++)
        lua_rawgeti(L, entry, i);
    const char *name = bmf_check_text(L, entry + 1);
    if (lua_istable(L, entry + 2)) {
        lua_pop(L, 1);
        add_array(L, table, name);
    } else {
        const bmf_table *from = bmf_check_table(L, entry + 2);
        if (from->rows != table->rows)
            bmf_raise(L, "column '%s' has %zu rows, not %zu", name, from->rows, table->rows);
        bmf_check(L, bmf_table_copy_column(table, name, check_column(L, entry + 3, from), NULL));
    }
    lua_settop(L, entry - 1);
}

/* build(columns, source, rows) or build(columns, table whose rows it keeps). Each column is
 * { name, array } or { name, table, its name there }. */
static int table_build(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    lua_settop(L, 3);
    bmf_table *table = bmf_push_object(L, &bmf_table_class);
    if (lua_type(L, 2) == LUA_TSTRING) {
        size_t rows = bmf_check_size(L, 3, 0, INT32_MAX);
        bmf_check(L, bmf_table_start(table, bmf_check_text(L, 2), rows));
    } else {
        const bmf_table *from = bmf_check_table(L, 2);
        bmf_check(L, bmf_table_start_from(table, from, NULL, from->rows));
    }
    for (lua_Integer j = 1; lua_rawgeti(L, 1, j) != LUA_TNIL; j++)
        add_entry(L, table);
    lua_pop(L, 1);
    return finish_table(L, BMF_OK);
}

/* take(table, rows) */
static int table_take(lua_State *L) {
    const bmf_table *from = bmf_check_table(L, 1);
    size_t count = 0;
    lua_settop(L, 2);
    const size_t *rows = bmf_check_positions(L, 2, bmf_push_scratch(L), from->rows, &count);
    return finish_table(L, bmf_table_take(bmf_push_object(L, &bmf_table_class), from, rows, count));
}

/* stack(tables, source) */
static int table_stack(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    const char *source = bmf_check_text(L, 2);
    bmf_arena *scratch = bmf_push_scratch(L);
    /* The array is allocated before the list is read, because an allocation can run a finalizer
     * that changes the list. */
    bmf_table *table = bmf_push_object(L, &bmf_table_class);
    size_t count = lua_rawlen(L, 1);
    const bmf_table **parts = BMF_NEW(scratch, const bmf_table *, count);
    bmf_check(L, bmf_arena_status(scratch));
    for (size_t p = 0; p < count; p++) {
        lua_rawgeti(L, 1, (lua_Integer)p + 1);
        parts[p] = bmf_check_table(L, -1);
        lua_pop(L, 1);
    }
    return finish_table(L, bmf_table_stack(table, source, parts, count));
}

/* match_rows(left, right, keys): for each left row its right row, or 0 */
static int table_match_rows(lua_State *L) {
    const bmf_table *left = bmf_check_table(L, 1), *right = bmf_check_table(L, 2);
    lua_settop(L, 3);
    bmf_arena *scratch = bmf_push_scratch(L);
    size_t key_count = 0, *match = BMF_NEW(scratch, size_t, left->rows);
    const char **keys = bmf_check_texts(L, 3, scratch, &key_count);
    bmf_check(L, bmf_table_match_rows(left, right, keys, key_count, match));
    return push_positions(L, match, left->rows);
}

/* group(table, keys): each row's group, or 0 where a key is missing */
static int table_group(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    lua_settop(L, 2);
    bmf_arena *scratch = bmf_push_scratch(L);
    size_t count = 0;
    const char **keys = bmf_check_texts(L, 2, scratch, &count);
    size_t *columns = BMF_NEW(scratch, size_t, count);
    bmf_check(L, bmf_arena_status(scratch));
    for (size_t k = 0; k < count; k++)
        bmf_check(L, bmf_table_find(table, keys[k], &columns[k]));
    bmf_grouping grouping;
    bmf_check(L, bmf_table_group(table, columns, count, scratch, &grouping));
    return push_positions(L, grouping.of_row, table->rows);
}

/* shuffle(table, seed): its row numbers in random order */
static int table_shuffle(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    uint64_t seed = (uint64_t)luaL_checkinteger(L, 2);
    bmf_arena *scratch = bmf_push_scratch(L);
    size_t *order = BMF_NEW(scratch, size_t, table->rows);
    gsl_rng *random = bmf_random_create(scratch, seed, 0);
    bmf_check(L, bmf_arena_status(scratch));
    for (size_t i = 0; i < table->rows; i++)
        order[i] = i;
    if (table->rows)
        gsl_ran_shuffle(random, order, table->rows, sizeof *order);
    return push_positions(L, order, table->rows);
}

/* write(table, path) */
static int table_write(lua_State *L) {
    bmf_check(L, bmf_table_write(bmf_check_table(L, 1), bmf_check_text(L, 2)));
    return 0;
}

int bmf_open_table(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"shape", table_shape},       {"names", table_names},
        {"lookup", table_lookup},     {"chosen", table_chosen},
        {"repeated", table_repeated}, {"find", table_find},
        {"column", table_column},     {"cell", table_cell},
        {"locate", table_locate},     {"statistics", table_statistics},
        {"build", table_build},       {"take", table_take},
        {"stack", table_stack},       {"match_rows", table_match_rows},
        {"group", table_group},       {"shuffle", table_shuffle},
        {"write", table_write},       {NULL, NULL}};
    luaL_newlib(L, functions);
    bmf_set_text(L, "chosen_column", BMF_CHOSEN_COLUMN);
    return 1;
}
