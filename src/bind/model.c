/* bmfuse.native.model: fitted models. */
#include "bind/model.h"

#include <math.h>

#include "bind/table.h"
#include "model/model_file.h"

int bmf_open_model(lua_State *L);

const bmf_class bmf_model_class = {"bmfuse.model", sizeof(bmf_model), NULL};

void bmf_push_state_labels(lua_State *L, const bmf_states *states) {
    lua_newtable(L);
    bmf_arena *scratch = bmf_push_scratch(L);
    for (size_t s = 0; states->knob_count && s < states->count; s++) {
        const char *label = bmf_states_label(states, s, scratch);
        bmf_check(L, bmf_arena_status(scratch));
        lua_pushstring(L, label);
        lua_rawseti(L, -3, (lua_Integer)s + 1);
    }
    lua_pop(L, 1);
}

void bmf_push_positions(lua_State *L, const size_t *positions, size_t count) {
    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        lua_pushinteger(L, positions[i] == BMF_NOT_FOUND ? 0 : (lua_Integer)positions[i] + 1);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

void bmf_set_columns(lua_State *L, const char *name, bmf_matrix matrix) {
    lua_newtable(L);
    for (size_t j = 0; j < matrix.cols; j++) {
        bmf_push_numbers(L, bmf_matrix_column(matrix, j), matrix.rows);
        lua_rawseti(L, -2, (lua_Integer)j + 1);
    }
    lua_setfield(L, -2, name);
}

static const bmf_model *check_model(lua_State *L) {
    return bmf_check_object(L, 1, &bmf_model_class);
}

/* A list of { name, values }, with a value for each state. */
static void push_knobs(lua_State *L, const bmf_states *states) {
    lua_newtable(L);
    for (size_t k = 0; k < states->knob_count; k++) {
        const bmf_column *knob = &states->knobs[k];
        lua_newtable(L);
        bmf_set_text(L, "name", knob->name);
        bmf_push_numbers(L, knob->numbers, knob->numbers ? states->count : 0);
        for (size_t s = 0; !knob->numbers && s < states->count; s++) {
            lua_pushstring(L, knob->texts[s]);
            lua_rawseti(L, -2, (lua_Integer)s + 1);
        }
        lua_setfield(L, -2, "values");
        lua_rawseti(L, -2, (lua_Integer)k + 1);
    }
}

static int model_describe(lua_State *L) {
    const bmf_model *model = check_model(L);
    size_t samples = 0, used = 0;
    for (size_t row = 0; row < model->training.rows; row++)
        samples += !isnan(model->training.predicted[row]);
    for (size_t m = 0; m < bmf_terms_polynomial(&model->terms); m++)
        used += bmf_model_uses_term(model, m);
    lua_newtable(L);
    bmf_set_text(L, "target", model->target);
    bmf_set_text(L, "record", model->record);
    bmf_set_size(L, "samples", samples);
    bmf_set_size(L, "used_terms", used);
    bmf_set_boolean(L, "curved", !bmf_model_is_polynomial(model));
    bmf_set_boolean(L, "uncertain", model->posterior.known);
    bmf_set_boolean(L, "held_out", model->training.held_out);
    bmf_set_numbers(L, "noise", model->noise, model->states.count);
    bmf_push_state_labels(L, &model->states);
    lua_setfield(L, -2, "states");
    push_knobs(L, &model->states);
    lua_setfield(L, -2, "knobs");
    return 1;
}

/* Of one number for each term and a last one, all but those of the curves' terms. */
static void push_polynomial(lua_State *L, const bmf_terms *terms, const double *numbers) {
    bmf_push_numbers(L, numbers, bmf_terms_polynomial(terms));
    lua_pushnumber(L, numbers[terms->count]);
    lua_rawseti(L, -2, (lua_Integer)bmf_terms_polynomial(terms) + 1);
}

/* coefficients(model, state): one for each polynomial term, then the intercept. They are on the
 * warped scale. */
static int model_coefficients(lua_State *L) {
    const bmf_model *model = check_model(L);
    size_t state = bmf_check_size(L, 2, 1, model->states.count) - 1;
    push_polynomial(L, &model->terms, bmf_matrix_column(model->coefficients, state));
    return 1;
}

/* The same for their posterior variances. */
static int model_variances(lua_State *L) {
    const bmf_model *model = check_model(L);
    size_t state = bmf_check_size(L, 2, 1, model->states.count) - 1;
    bmf_arena *scratch = bmf_push_scratch(L);
    double *variances = BMF_NEW(scratch, double, model->terms.count + 1);
    bmf_check(L, bmf_arena_status(scratch));
    bmf_check(L, bmf_model_coefficient_variances(model, state, variances));
    push_polynomial(L, &model->terms, variances);
    return 1;
}

/* curves(model): for each { kink, projections, centres }, with an array for each projection. */
static int model_curves(lua_State *L) {
    const bmf_terms *terms = &check_model(L)->terms;
    lua_newtable(L);
    for (size_t c = 0; c < terms->curve_count; c++) {
        const bmf_curve *curve = &terms->curves[c];
        lua_newtable(L);
        bmf_set_boolean(L, "kink", curve->kind == BMF_CURVE_KINK);
        bmf_set_columns(L, "projections", curve->projection);
        bmf_set_columns(L, "centres", curve->centres);
        lua_rawseti(L, -2, (lua_Integer)c + 1);
    }
    return 1;
}

/* weights(model, state): that of each basis function, curve after curve. */
static int model_weights(lua_State *L) {
    const bmf_model *model = check_model(L);
    size_t state = bmf_check_size(L, 2, 1, model->states.count) - 1;
    bmf_arena *scratch = bmf_push_scratch(L);
    lua_Integer count = 0;
    lua_newtable(L);
    for (size_t c = 0; c < model->terms.curve_count; c++) {
        bmf_matrix weights = bmf_functions_weights(
            &model->terms, c, bmf_matrix_columns(model->coefficients, state, 1), scratch);
        bmf_check(L, bmf_arena_status(scratch));
        for (size_t k = 0; k < weights.rows; k++) {
            lua_pushnumber(L, weights.data[k]);
            lua_rawseti(L, -2, ++count);
        }
    }
    return 1;
}

/* predict(model, table, with_sd, with_noise, level): the predictions, then if asked for their
 * standard deviations, and with a level the ends of their intervals. */
static int model_predict(lua_State *L) {
    const bmf_model *model = check_model(L);
    const bmf_table *table = bmf_check_object(L, 2, &bmf_table_class);
    size_t rows = table->rows, arrays = !lua_toboolean(L, 3) ? 1 : lua_isnoneornil(L, 5) ? 2 : 4;
    bool with_noise = lua_toboolean(L, 4);
    double level = luaL_optnumber(L, 5, 0.5);
    luaL_argcheck(L, level > 0 && level < 1, 5, "a level lies between 0 and 1");
    bmf_arena *scratch = bmf_push_scratch(L);
    double *mean = BMF_NEW(scratch, double, 4 * rows);
    bmf_check(L, bmf_arena_status(scratch));
    bmf_doubt doubt = {with_noise, level, mean + rows, mean + 2 * rows, mean + 3 * rows};
    bmf_check(L, bmf_model_predict(model, table, mean, arrays > 1 ? &doubt : NULL));
    for (size_t k = 0; k < arrays; k++)
        bmf_push_numbers(L, mean + k * rows, rows);
    return (int)arrays;
}

static int model_score(lua_State *L) {
    bmf_score score = {0};
    bmf_check(L, bmf_model_score(check_model(L), bmf_check_object(L, 2, &bmf_table_class), &score));
    lua_newtable(L);
    bmf_set_number(L, "error", score.error);
    bmf_set_number(L, "rmse", score.rmse);
    bmf_set_number(L, "r2", score.r2);
    bmf_set_size(L, "rows", score.rows);
    return 1;
}

/* For each row of the fitted table: the target, its prediction, its state, whether it is a
 * repeat, and whether it was chosen. */
static int model_training(lua_State *L) {
    const bmf_training *training = &check_model(L)->training;
    bmf_push_numbers(L, training->observed, training->rows);
    bmf_push_numbers(L, training->predicted, training->rows);
    bmf_push_positions(L, training->state, training->rows);
    bmf_push_flags(L, training->repeated, training->rows);
    bmf_push_flags(L, training->chosen, training->rows);
    return 5;
}

/* save(model, record, path) */
static int model_save(lua_State *L) {
    bmf_check(L, bmf_model_save(check_model(L), bmf_check_text(L, 2), bmf_check_text(L, 3)));
    return 0;
}

static int model_load(lua_State *L) {
    const char *path = bmf_check_text(L, 1);
    bmf_check(L, bmf_model_load(path, bmf_push_object(L, &bmf_model_class)));
    bmf_finish_object(L, -1);
    return 1;
}

int bmf_open_model(lua_State *L) {
    static const luaL_Reg functions[] = {{"describe", model_describe},
                                         {"coefficients", model_coefficients},
                                         {"variances", model_variances},
                                         {"curves", model_curves},
                                         {"weights", model_weights},
                                         {"predict", model_predict},
                                         {"score", model_score},
                                         {"training", model_training},
                                         {"save", model_save},
                                         {"load", model_load},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
