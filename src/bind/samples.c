/* bmfuse.native.samples: the usable rows of a table. */
#include <math.h>

#include "bind/model.h"
#include "bind/table.h"
#include "solve/design.h"

int bmf_open_samples(lua_State *L);

const bmf_class bmf_samples_class = {"bmfuse.samples", sizeof(bmf_samples), NULL};

/* collect(table, terms, knobs, { target, keep_repeats }) */
static int samples_collect(lua_State *L) {
    lua_settop(L, 4);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_samples_request request = {.target = bmf_text_field(L, 4, "target", scratch),
                                   .keep_repeats = bmf_boolean_field(L, 4, "keep_repeats", false)};
    request.knobs = bmf_check_texts(L, 3, scratch, &request.knob_count);
    bmf_samples *samples = bmf_push_object(L, &bmf_samples_class);
    lua_createtable(L, 2, 0);
    for (int kept = 1; kept <= 2; kept++) {
        lua_pushvalue(L, kept);
        lua_rawseti(L, -2, kept);
    }
    lua_setiuservalue(L, -2, 1);
    bmf_check(L, bmf_samples_collect(bmf_check_object(L, 1, &bmf_table_class),
                                     bmf_check_terms(L, 2), &request, samples));
    bmf_finish_object(L, -1);
    return 1;
}

static void set_rows(lua_State *L, const char *name, const bmf_table *table, size_t count,
                     size_t first) {
    if (!count)
        return;
    char place[BMF_MESSAGE_SIZE];
    bmf_table_locate(table, first, place, sizeof place);
    lua_createtable(L, 0, 2);
    bmf_set_size(L, "count", count);
    bmf_set_text(L, "first", place);
    lua_setfield(L, -2, name);
}

static int samples_describe(lua_State *L) {
    const bmf_samples *samples = bmf_check_object(L, 1, &bmf_samples_class);
    const bmf_table *table = samples->table;
    lua_newtable(L);
    bmf_set_size(L, "count", samples->count);
    bmf_set_text(L, "target", samples->target);
    if (samples->target && samples->count)
        bmf_set_number(
            L, "spread",
            bmf_spread(samples->y, samples->count, bmf_mean(samples->y, samples->count)));
    bmf_set_boolean(L, "constant", samples->target && bmf_design_is_constant(samples));
    set_rows(L, "missing_targets", table, samples->missing_targets, samples->first_missing_target);
    set_rows(L, "missing_inputs", table, samples->missing_inputs, samples->first_missing_input);
    set_rows(L, "repeats", table, samples->repeats, samples->first_repeat);
    set_rows(L, "nominal", table, samples->nominal_row != BMF_NOT_FOUND, samples->nominal_row);
    bmf_push_state_labels(L, &samples->states);
    lua_setfield(L, -2, "states");
    return 1;
}

/* For each sample: its row in the table, its state, and its target. */
static int samples_rows(lua_State *L) {
    const bmf_samples *samples = bmf_check_object(L, 1, &bmf_samples_class);
    bmf_push_positions(L, samples->row, samples->count);
    bmf_push_positions(L, samples->state, samples->count);
    bmf_push_numbers(L, samples->y, samples->count);
    return 3;
}

/* folds(samples, count, seed): the fold of each sample. */
static int samples_folds(lua_State *L) {
    const bmf_samples *samples = bmf_check_object(L, 1, &bmf_samples_class);
    size_t folds = bmf_check_size(L, 2, 0, SIZE_MAX);
    uint64_t seed = (uint64_t)luaL_checkinteger(L, 3);
    bmf_arena *scratch = bmf_push_scratch(L);
    size_t *fold = BMF_NEW(scratch, size_t, samples->count);
    bmf_check(L, bmf_arena_status(scratch));
    bmf_check(L, bmf_folds_assign(samples->count, samples->state, folds, seed, fold));
    bmf_push_positions(L, fold, samples->count);
    return 1;
}

static int samples_fit_constant(lua_State *L) {
    const bmf_samples *samples = bmf_check_fit_samples(L, 1);
    bmf_check(L, bmf_design_fit_constant(samples, bmf_push_object(L, &bmf_model_class)));
    bmf_finish_object(L, -1);
    return 1;
}

int bmf_open_samples(lua_State *L) {
    static const luaL_Reg functions[] = {{"collect", samples_collect},
                                         {"describe", samples_describe},
                                         {"rows", samples_rows},
                                         {"folds", samples_folds},
                                         {"fit_constant", samples_fit_constant},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
