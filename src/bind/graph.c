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

/* The stack of graph_fit. */
enum { SAMPLES = 1, PLAN, SCRATCH, KEPT };

/* Keeps the value on top of the stack alive, whatever becomes of the plan, and pops it. */
static void keep(lua_State *L) {
    lua_rawseti(L, KEPT, (lua_Integer)lua_rawlen(L, KEPT) + 1);
}

static size_t position_field(lua_State *L, int index, const char *name, size_t count) {
    size_t position = bmf_size_field(L, index, name, 0, count);
    if (!position)
        bmf_raise(L, "the graph has no '%s'", name);
    return position - 1;
}

static void check_views(lua_State *L, bmf_arena *arena, bmf_graph_plan *plan) {
    static const char *const families[] = {"flat", "gaussian", "laplace", NULL};
    plan->view_count = bmf_push_list_field(L, PLAN, "views", BMF_MOST_VIEWS);
    bmf_plan_view *views = BMF_NEW(arena, bmf_plan_view, plan->view_count);
    bmf_plan_basis *bases = BMF_NEW(arena, bmf_plan_basis, plan->view_count);
    bmf_check(L, bmf_arena_status(arena));
    for (size_t v = 0; v < plan->view_count; v++) {
        lua_rawgeti(L, -1, (lua_Integer)v + 1);
        bmf_plan_basis basis = {.intercept = bmf_intercept_field(L, lua_gettop(L))};
        lua_getfield(L, -1, "terms");
        basis.terms = bmf_check_terms(L, -1);
        keep(L);
        size_t b = 0;
        while (b < plan->basis_count &&
               (bases[b].terms != basis.terms || bases[b].intercept != basis.intercept))
            b++;
        bases[b] = basis;
        plan->basis_count = bmf_max(plan->basis_count, b + 1);
        views[v] = (bmf_plan_view){b, (bmf_prior_family)bmf_choice_field(L, -1, "family", families),
                                   check_early(L, basis.terms->count, arena)};
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    plan->views = views;
    plan->bases = bases;
}

/* Each factor is a list of one or two { view, samples }. */
static void check_factors(lua_State *L, bmf_arena *arena, bmf_graph_plan *plan) {
    plan->factor_count = bmf_push_list_field(L, PLAN, "factors", BMF_MOST_FACTORS);
    bmf_plan_factor *factors = BMF_NEW(arena, bmf_plan_factor, plan->factor_count);
    bmf_check(L, bmf_arena_status(arena));
    for (size_t f = 0; f < plan->factor_count; f++) {
        lua_rawgeti(L, -1, (lua_Integer)f + 1);
        luaL_checktype(L, -1, LUA_TTABLE);
        factors[f].view_count = lua_rawlen(L, -1) > 1 ? 2 : 1;
        for (size_t side = 0; side < factors[f].view_count; side++) {
            lua_rawgeti(L, -1, (lua_Integer)side + 1);
            factors[f].views[side] = position_field(L, -1, "view", plan->view_count);
            lua_getfield(L, -1, "samples");
            factors[f].samples[side] = bmf_check_object(L, -1, &bmf_samples_class);
            keep(L);
            lua_pop(L, 1);
        }
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    plan->factors = factors;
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
    size_t count = bmf_push_list_field(L, PLAN, "axes", BMF_MOST_AXES);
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
    return (bmf_grid){count, axes, (bmf_strategy)bmf_choice_field(L, PLAN, "search", strategies)};
}

static bmf_tuning check_tuning(lua_State *L, const bmf_graph_plan *plan, bmf_arena *arena) {
    size_t count = plan->factor_count + 2 * plan->view_count;
    bmf_formula *settings = BMF_NEW(arena, bmf_formula, count);
    bmf_check(L, bmf_arena_status(arena));
    bmf_tuning tuning = {.grid = check_grid(L, arena),
                         .settings = settings,
                         .folds = bmf_size_field(L, PLAN, "folds", 0, plan->samples->count),
                         .seed = bmf_seed_field(L, PLAN),
                         .nested = bmf_boolean_field(L, PLAN, "nested", false)};
    bmf_push_list_field(L, PLAN, "settings", count);
    for (size_t s = 0; s < count; s++) {
        lua_rawgeti(L, -1, (lua_Integer)s + 1);
        settings[s] = check_formula(L, tuning.grid.axis_count, arena);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return tuning;
}

/* fit(samples, plan), with the plan that lua/bmfuse/graph/plan.lua makes. */
static int graph_fit(lua_State *L) {
    bmf_graph_plan plan = {.samples = bmf_check_fit_samples(L, SAMPLES)};
    lua_settop(L, PLAN);
    bmf_arena *scratch = bmf_push_scratch(L);
    lua_newtable(L);
    check_views(L, scratch, &plan);
    check_factors(L, scratch, &plan);
    plan.result = position_field(L, PLAN, "result", plan.view_count);
    plan.scored = position_field(L, PLAN, "scored", plan.factor_count);
    bmf_tuning tuning = check_tuning(L, &plan, scratch);
    bmf_choice choice = {0};
    size_t used = 0;
    bmf_model *model = bmf_push_object(L, &bmf_model_class);
    bmf_check(L, bmf_graph_fit(&plan, &tuning, scratch, &choice, &used, model));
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
