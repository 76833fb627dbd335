/* bmfuse.native.graph: BMF, and graphs of views. */
#include <math.h>
#include <string.h>

#include "bind/model.h"
#include "solve/bmf.h"
#include "solve/graph/assemble.h"

int bmf_open_graph(lua_State *L);

/* The fields values, early_intercept and magnitude of the table on top of the stack. */
static bmf_early_values check_early(lua_State *L, size_t terms, bmf_arena *arena) {
    return (bmf_early_values){bmf_vector_field(L, -1, "values", terms, arena),
                              bmf_number_field(L, -1, "early_intercept", NAN),
                              bmf_boolean_field(L, -1, "magnitude", false)};
}

static void push_profile(lua_State *L, const bmf_profile *profile) {
    lua_newtable(L);
    bmf_set_numbers(L, "values", profile->values, profile->count);
    bmf_set_numbers(L, "variances", profile->errors, profile->count);
}

/* bmf(samples, { intercept, values, early_intercept, magnitude, eta, missing }) */
static int graph_bmf(lua_State *L) {
    const bmf_samples *samples = bmf_check_fit_samples(L, 1);
    lua_settop(L, 2);
    bmf_arena *scratch = bmf_push_scratch(L);
    lua_pushvalue(L, 2);
    bmf_bmf_options options = {
        bmf_intercept_field(L, 2), check_early(L, samples->terms->count, scratch),
        bmf_number_field(L, 2, "eta", 0), bmf_number_field(L, 2, "missing", 0)};
    bmf_bmf_report report = {0};
    bmf_model *model = bmf_push_object(L, &bmf_model_class);
    bmf_check(L, bmf_bmf_fit(samples, &options, scratch, model, &report));
    bmf_finish_object(L, -1);
    push_profile(L, &report.curve);
    bmf_set_number(L, "eta", report.eta);
    bmf_set_number(L, "missing", report.missing);
    bmf_set_size(L, "missing_terms", report.missing_terms);
    bmf_set_number(L, "prior_variance", report.prior_variance);
    bmf_set_number(L, "error_variance", report.error_variance);
    return 2;
}

/* Positions on the Lua stack during graph_fit. */
enum { SAMPLES = 1, REQUEST, SCRATCH, KEPT };

/* Pops the value on top of the stack, and keeps it alive even if the request table is changed. */
static void keep(lua_State *L) {
    lua_rawseti(L, KEPT, (lua_Integer)lua_rawlen(L, KEPT) + 1);
}

static size_t position_field(lua_State *L, int index, const char *name, size_t count) {
    size_t position = bmf_size_field(L, index, name, 0, count);
    if (!position)
        bmf_raise(L, "the graph has no '%s'", name);
    return position - 1;
}

static void check_views(lua_State *L, bmf_arena *arena, bmf_graph_request *request) {
    static const char *const prior_kinds[] = {"flat", "gaussian", "laplace", NULL};
    request->view_count = bmf_push_list_field(L, REQUEST, "views", BMF_MOST_VIEWS);
    bmf_request_view *views = BMF_NEW(arena, bmf_request_view, request->view_count);
    bmf_request_basis *bases = BMF_NEW(arena, bmf_request_basis, request->view_count);
    bmf_check(L, bmf_arena_status(arena));
    for (size_t v = 0; v < request->view_count; v++) {
        lua_rawgeti(L, -1, (lua_Integer)v + 1);
        bmf_request_basis basis = {.intercept = bmf_intercept_field(L, lua_gettop(L))};
        lua_getfield(L, -1, "terms");
        basis.terms = bmf_check_terms(L, -1);
        keep(L);
        size_t b = 0;
        while (b < request->basis_count &&
               (bases[b].terms != basis.terms || bases[b].intercept != basis.intercept))
            b++;
        bases[b] = basis;
        request->basis_count = bmf_max(request->basis_count, b + 1);
        views[v] =
            (bmf_request_view){b, (bmf_prior_kind)bmf_choice_field(L, -1, "family", prior_kinds),
                               check_early(L, basis.terms->count, arena)};
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    request->views = views;
    request->bases = bases;
}

/* Each factor is a list of one or two { view, samples }. */
static void check_factors(lua_State *L, bmf_arena *arena, bmf_graph_request *request) {
    request->factor_count = bmf_push_list_field(L, REQUEST, "factors", BMF_MOST_FACTORS);
    bmf_request_factor *factors = BMF_NEW(arena, bmf_request_factor, request->factor_count);
    bmf_check(L, bmf_arena_status(arena));
    for (size_t f = 0; f < request->factor_count; f++) {
        lua_rawgeti(L, -1, (lua_Integer)f + 1);
        luaL_checktype(L, -1, LUA_TTABLE);
        factors[f].view_count = lua_rawlen(L, -1) > 1 ? 2 : 1;
        for (size_t side = 0; side < factors[f].view_count; side++) {
            lua_rawgeti(L, -1, (lua_Integer)side + 1);
            factors[f].views[side] = position_field(L, -1, "view", request->view_count);
            lua_getfield(L, -1, "samples");
            factors[f].samples[side] = bmf_check_object(L, -1, &bmf_samples_class);
            keep(L);
            lua_pop(L, 1);
        }
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    request->factors = factors;
}

/* A list in postfix order of numbers, { axis }, and the signs + - * / ^. */
static bmf_formula check_formula(lua_State *L, size_t axis_count, bmf_arena *arena) {
    static const char *const signs[] = {"+", "-", "*", "/", "^", NULL};
    luaL_checktype(L, -1, LUA_TTABLE);
    size_t count = bmf_min(lua_rawlen(L, -1), BMF_MOST_STEPS + 1);
    bmf_step *steps = BMF_NEW(arena, bmf_step, count);
    bmf_check(L, bmf_arena_status(arena));
    for (size_t i = 0; i < count; i++) {
        int type = lua_rawgeti(L, -1, (lua_Integer)i + 1);
        if (type == LUA_TNUMBER)
            steps[i] = (bmf_step){BMF_NUMBER, lua_tonumber(L, -1), 0};
        else if (type == LUA_TTABLE)
            steps[i] = (bmf_step){BMF_HYPER, 0, position_field(L, -1, "axis", axis_count)};
        else
            steps[i].operation = (bmf_operation)(BMF_ADD + luaL_checkoption(L, -1, NULL, signs));
        lua_pop(L, 1);
    }
    bmf_formula formula = {count, steps};
    if (!bmf_formula_is_valid(formula, axis_count))
        bmf_raise(L, "a formula of hyper-parameters is too long: the limit is %d steps",
                  BMF_MOST_STEPS);
    return formula;
}

static bmf_grid check_grid(lua_State *L, bmf_arena *arena) {
    static const char *const strategies[] = {"auto", "grid", "coordinate", NULL};
    size_t count = bmf_push_list_field(L, REQUEST, "axes", BMF_MOST_AXES);
    bmf_axis *axes = BMF_NEW(arena, bmf_axis, count);
    bmf_check(L, bmf_arena_status(arena));
    for (size_t a = 0; a < count; a++) {
        lua_rawgeti(L, -1, (lua_Integer)a + 1);
        axes[a].values = bmf_numbers_field(L, -1, "values", arena, &axes[a].count);
        axes[a].ratio = fmin(bmf_number_field(L, -1, "ratio", 0), 1e100);
        if (!axes[a].count || axes[a].count > BMF_MOST_AXIS_VALUES)
            bmf_raise(L, "a hyper-parameter needs from 1 to %d values", BMF_MOST_AXIS_VALUES);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return (bmf_grid){count, axes,
                      (bmf_strategy)bmf_choice_field(L, REQUEST, "search", strategies)};
}

static bmf_tuning check_tuning(lua_State *L, const bmf_graph_request *request, bmf_arena *arena) {
    size_t count = request->factor_count + 2 * request->view_count;
    bmf_formula *settings = BMF_NEW(arena, bmf_formula, count);
    bmf_check(L, bmf_arena_status(arena));
    bmf_tuning tuning = {.grid = check_grid(L, arena),
                         .settings = settings,
                         .folds = bmf_size_field(L, REQUEST, "folds", 0, request->samples->count),
                         .seed = bmf_seed_field(L, REQUEST),
                         .nested = bmf_boolean_field(L, REQUEST, "nested", false)};
    bmf_push_list_field(L, REQUEST, "settings", count);
    for (size_t s = 0; s < count; s++) {
        lua_rawgeti(L, -1, (lua_Integer)s + 1);
        settings[s] = check_formula(L, tuning.grid.axis_count, arena);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return tuning;
}

/* fit(samples, request), with the request that lua/bmfuse/fit/graph/request.lua makes. */
static int graph_fit(lua_State *L) {
    bmf_graph_request request = {.samples = bmf_check_fit_samples(L, SAMPLES)};
    lua_settop(L, REQUEST);
    bmf_arena *scratch = bmf_push_scratch(L);
    lua_newtable(L);
    check_views(L, scratch, &request);
    check_factors(L, scratch, &request);
    request.result = position_field(L, REQUEST, "result", request.view_count);
    request.scored = position_field(L, REQUEST, "scored", request.factor_count);
    bmf_tuning tuning = check_tuning(L, &request, scratch);
    bmf_choice choice = {0};
    size_t used = 0;
    bmf_model *model = bmf_push_object(L, &bmf_model_class);
    bmf_check(L, bmf_graph_fit(&request, &tuning, scratch, &choice, &used, model));
    bmf_finish_object(L, -1);
    lua_newtable(L);
    bmf_set_numbers(L, "point", choice.point, tuning.grid.axis_count);
    bmf_set_number(L, "error_variance", choice.error);
    bmf_set_size(L, "used", used);
    for (size_t a = 0; choice.profiles && a < tuning.grid.axis_count; a++) {
        push_profile(L, &choice.profiles[a]);
        lua_rawseti(L, -2, (lua_Integer)a + 1);
    }
    return 2;
}

int bmf_open_graph(lua_State *L) {
    static const luaL_Reg functions[] = {{"bmf", graph_bmf}, {"fit", graph_fit}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
