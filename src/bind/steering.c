/* bmfuse.native.steering: models that choose the dies to simulate in a search for rare failures. */
#include <math.h>
#include <string.h>

#include "analyze/rare/design.h"
#include "analyze/rare/estimate.h"
#include "bind/model.h"
#include "bind/table.h"

int bmf_open_steering(lua_State *L);

enum { MOST_SPECS = 1000, MOST_DIES = 1000000 };

typedef struct {
    bmf_steering steering; /* first, since it begins with the arena */
    const char **inputs;
} named_steering;

static const bmf_class steering_class = {"bmfuse.steering", sizeof(named_steering), NULL};

static bmf_matrix new_matrix(lua_State *L, size_t rows, size_t cols) {
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_matrix matrix = bmf_matrix_create(scratch, rows, cols);
    bmf_check(L, bmf_arena_status(scratch));
    return matrix;
}

static void push_plan(lua_State *L, const char *const *names, bmf_matrix dies) {
    bmf_table *table = bmf_push_object(L, &bmf_table_class);
    bmf_check(L, bmf_table_start(table, "the plan", dies.rows));
    for (size_t k = 0; k < dies.cols; k++) {
        double *numbers = NULL;
        bmf_check(L, bmf_table_add_numbers(table, names[k], &numbers));
        memcpy(numbers, bmf_matrix_column(dies, k), dies.rows * sizeof *numbers);
    }
    bmf_finish_object(L, -1);
}

static bmf_matrix check_dies(lua_State *L, int index, const named_steering *own) {
    const bmf_table *table = bmf_check_table(L, index);
    bmf_matrix dies = new_matrix(L, table->rows, own->steering.input_count);
    for (size_t k = 0, column = 0; k < dies.cols; k++) {
        const double *numbers = NULL;
        bmf_check(L, bmf_table_find(table, own->inputs[k], &column));
        bmf_check(L, bmf_table_numbers(table, column, &numbers));
        if (!bmf_all_finite(numbers, dies.rows))
            bmf_raise(L, "%s lacks a value of the input '%s'", table->source, own->inputs[k]);
        memcpy(bmf_matrix_column(dies, k), numbers, dies.rows * sizeof *numbers);
    }
    return dies;
}

/* wide(inputs, count, { sigmas, seed }) */
static int steering_wide(lua_State *L) {
    lua_settop(L, 3);
    size_t inputs = 0;
    const char **names = bmf_check_texts(L, 1, bmf_push_scratch(L), &inputs);
    if (!inputs)
        bmf_raise(L, "a plan needs an input");
    bmf_matrix dies = new_matrix(L, bmf_check_size(L, 2, 1, MOST_DIES), inputs);
    bmf_check(L, bmf_design_wide(bmf_number_field(L, 3, "sigmas", 5), bmf_seed_field(L, 3), dies));
    push_plan(L, names, dies);
    return 1;
}

/* create { specs = { { model, min, max } }, inputs, widening, precision, seed }: it and its
 * figures. */
static int steering_create(lua_State *L) {
    lua_settop(L, 1);
    named_steering *own = bmf_push_object(L, &steering_class);
    bmf_arena *arena = &own->steering.arena;
    bmf_steering_request request = {.widening = bmf_number_field(L, 1, "widening", 1),
                                    .precision = bmf_number_field(L, 1, "precision", 0),
                                    .seed = bmf_seed_field(L, 1)};
    lua_getfield(L, 1, "inputs");
    request.inputs = own->inputs = bmf_check_texts(L, 3, arena, &request.input_count);
    bmf_require_positive(L, "widening", &request.widening, 1);
    lua_newtable(L); /* keeps the models alive */
    request.spec_count = bmf_push_list_field(L, 1, "specs", MOST_SPECS);
    bmf_rare_spec *specs = BMF_NEW(arena, bmf_rare_spec, request.spec_count);
    bmf_check(L, bmf_arena_status(arena));
    for (size_t m = 0; m < request.spec_count; m++, lua_pop(L, 1)) {
        lua_rawgeti(L, 5, (lua_Integer)m + 1);
        specs[m].min = bmf_number_field(L, 6, "min", -INFINITY);
        specs[m].max = bmf_number_field(L, 6, "max", INFINITY);
        lua_getfield(L, 6, "model");
        specs[m].model = bmf_check_object(L, 7, &bmf_model_class);
        lua_rawseti(L, 4, (lua_Integer)m + 1);
    }
    request.specs = specs;
    lua_settop(L, 4);
    lua_setiuservalue(L, 2, 1);
    request.has_flag = bmf_boolean_field(L, 1, "has_flag", false);
    bmf_check(L, bmf_steering_create(&request, &own->steering));
    bmf_finish_object(L, 2);
    lua_settop(L, 2);
    lua_newtable(L);
    bmf_set_number(L, "failure", own->steering.failure);
    bmf_set_number(L, "best", own->steering.best);
    bmf_set_boolean(L, "out_of_reach", own->steering.is_out_of_reach);
    return 2;
}

static const named_steering *check_steering(lua_State *L) {
    return bmf_check_object(L, 1, &steering_class);
}

/* needed(steering, precision) */
static int steering_needed(lua_State *L) {
    double precision = luaL_checknumber(L, 2);
    bmf_require_positive(L, "precision", &precision, 1);
    lua_pushinteger(
        L, (lua_Integer)fmin(bmf_rare_runs_needed(&check_steering(L)->steering, precision), 1e15));
    return 1;
}

/* doubtful(steering, count, way) */
static int steering_doubtful(lua_State *L) {
    const named_steering *own = check_steering(L);
    static const char *const NAMES[] = {"doubtful", "scout", "probe", NULL};
    static bmf_status (*const WAYS[])(const bmf_steering *, bmf_matrix) = {
        bmf_steering_doubtful, bmf_steering_scout, bmf_steering_probe};
    int way = luaL_checkoption(L, 3, NULL, NAMES);
    bmf_matrix dies = new_matrix(L, bmf_check_size(L, 2, 1, MOST_DIES), own->steering.input_count);
    bmf_check(L, WAYS[way](&own->steering, dies));
    push_plan(L, own->inputs, dies);
    return 1;
}

/* around(steering, table, count) */
static int steering_around(lua_State *L) {
    const named_steering *own = check_steering(L);
    size_t count = bmf_check_size(L, 3, 1, MOST_DIES);
    bmf_matrix found = check_dies(L, 2, own), dies = new_matrix(L, count, found.cols);
    bmf_check(L, bmf_steering_around(&own->steering, found, dies));
    push_plan(L, own->inputs, dies);
    return 1;
}

/* pick(steering, first, last): those of its picks, counted from 1. */
static int steering_pick(lua_State *L) {
    const named_steering *own = check_steering(L);
    size_t last = bmf_check_size(L, 3, 1, MOST_DIES), first = bmf_check_size(L, 2, 1, last) - 1;
    bmf_matrix dies = new_matrix(L, last - first, own->steering.input_count);
    bmf_check(L, bmf_steering_pick(&own->steering, first, dies));
    push_plan(L, own->inputs, dies);
    return 1;
}

/* estimate(steering, fails, level, trusts_models), with 1 or 0 for each of its first picks. */
static int steering_estimate(lua_State *L) {
    const bmf_steering *steering = &check_steering(L)->steering;
    double level = luaL_checknumber(L, 3);
    bool trusts_models = lua_toboolean(L, 4);
    size_t count = 0;
    const double *fails = bmf_check_numbers(L, 2, bmf_push_scratch(L), &count);
    if (!count || !(level > 0 && level < 1))
        bmf_raise(L, "an estimate needs a run, and a level between 0 and 1");
    bmf_matrix weights = new_matrix(L, count, 2);
    bmf_check(L, bmf_steering_weights(steering, count, weights.data, weights.data + count));
    bmf_rare_estimate estimate = bmf_rare_estimate_of(steering, weights.data, weights.data + count,
                                                      fails, count, level, trusts_models);
    lua_newtable(L);
    bmf_set_number(L, "failure", estimate.failure);
    bmf_set_number(L, "low", estimate.low);
    bmf_set_number(L, "high", estimate.high);
    bmf_set_number(L, "precision", estimate.precision);
    bmf_set_size(L, "failures", estimate.failures);
    bmf_set_numbers(L, "weights", weights.data, count);
    return 1;
}

/* compare(steering, table, { values }), with the specs' columns joined: { surprise, values }. */
static int steering_compare(lua_State *L) {
    const named_steering *own = check_steering(L);
    lua_settop(L, 3);
    bmf_matrix dies = check_dies(L, 2, own);
    size_t metrics = own->steering.metric_count;
    double *values = bmf_vector_field(L, 3, "values", dies.rows * metrics, bmf_push_scratch(L));
    double surprise = 0;
    if (!values)
        bmf_raise(L, "a comparison needs the simulated values");
    bmf_matrix filled = bmf_matrix_view(values, dies.rows, metrics);
    bmf_check(L, bmf_steering_compare(&own->steering, dies, filled, &surprise));
    lua_newtable(L);
    bmf_set_number(L, "surprise", surprise);
    bmf_set_columns(L, "values", filled);
    return 1;
}

/* regions(steering, failing): a table of their likeliest points, each row's region, and each
 * region's { spec, upward }. */
static int steering_regions(lua_State *L) {
    const named_steering *own = check_steering(L);
    const bmf_steering *steering = &own->steering;
    bmf_matrix dies = check_dies(L, 2, own), points = new_matrix(L, dies.rows, dies.cols);
    bmf_arena *scratch = bmf_push_scratch(L);
    size_t *region = BMF_NEW(scratch, size_t, 2 * dies.rows), *boundary = region + dies.rows;
    bmf_check(L, bmf_arena_status(scratch));
    bmf_check(L, bmf_rare_regions(steering, dies, &points, region, boundary));
    push_plan(L, own->inputs, points);
    bmf_push_positions(L, region, dies.rows);
    lua_newtable(L);
    for (size_t r = 0; r < points.rows; r++) {
        const bmf_boundary *limit = &steering->boundaries[boundary[r]];
        lua_newtable(L);
        bmf_set_size(L, "spec", (size_t)(limit->metric - steering->metrics) + 1);
        bmf_set_boolean(L, "upward", limit->side > 0);
        lua_rawseti(L, -2, (lua_Integer)r + 1);
    }
    return 3;
}

int bmf_open_steering(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"wide", steering_wide},         {"create", steering_create},
        {"needed", steering_needed},     {"doubtful", steering_doubtful},
        {"around", steering_around},     {"pick", steering_pick},
        {"estimate", steering_estimate}, {"compare", steering_compare},
        {"regions", steering_regions},   {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
