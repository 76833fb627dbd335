/* bmfuse.native.shape: warps and curves. */
#include <math.h>

#include "bind/model.h"
#include "solve/shape/inherit.h"
#include "solve/shape/shape.h"

int bmf_open_shape(lua_State *L);

static const char *const KINDS[] = {"smooth", "kink"};

static const bmf_model *check_model(lua_State *L, int index) {
    return bmf_check_object(L, index, &bmf_model_class);
}

/* They point into the samples at index 1, and so keep those alive. */
static bmf_samples *push_samples(lua_State *L) {
    bmf_samples *samples = bmf_push_object(L, &bmf_samples_class);
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    return samples;
}

/* learn(samples, model, { warp, kink, smooth, allowed }): nothing if the shape stays as it is.
 * Otherwise the samples with the new shape, and a list of the new curves. */
static int shape_learn(lua_State *L) {
    static const char *const USES[] = {"never", "if clear", "always", NULL};
    const bmf_samples *samples = bmf_check_fit_samples(L, 1);
    const bmf_model *fit = check_model(L, 2);
    size_t inputs = samples->terms->input_count;
    lua_settop(L, 3);
    bmf_arena *scratch = bmf_push_scratch(L);
    if (!fit->posterior.known || fit->terms.count != samples->terms->count ||
        fit->terms.input_count != inputs || fit->states.count != samples->states.count ||
        fit->training.rows != samples->table->rows)
        bmf_raise(L, "a shape is learned from a fit of the same samples");
    bmf_shape_request request = {(bmf_shape_use)bmf_choice_field(L, 3, "warp", USES),
                                 (bmf_shape_use)bmf_choice_field(L, 3, "kink", USES),
                                 (bmf_shape_use)bmf_choice_field(L, 3, "smooth", USES),
                                 bmf_labels_field(L, 3, "allowed", inputs, 1, scratch)};
    bmf_shape shape;
    bmf_check(L, bmf_shape_learn(samples, fit, &request, scratch, &shape));
    if (!shape.changed)
        return 0;
    bmf_check(L, bmf_samples_reshape(samples, &shape.warp, shape.curves, shape.curve_count,
                                     push_samples(L)));
    bmf_finish_object(L, -1);
    lua_newtable(L);
    bmf_set_number(L, "noise", shape.noise);
    for (size_t c = 0; c < shape.curve_count; c++) {
        lua_newtable(L);
        bmf_set_text(L, "kind", KINDS[shape.curves[c].kind]);
        bmf_set_size(L, "terms", shape.curves[c].mixing.cols);
        bmf_set_number(L, "share", shape.shares[c]);
        lua_rawseti(L, -2, (lua_Integer)c + 1);
    }
    return 2;
}

/* projections(model): those of all its curves, each as coefficients of its terms and a constant. */
static int shape_projections(lua_State *L) {
    const bmf_terms *terms = &check_model(L, 1)->terms;
    bmf_arena *scratch = bmf_push_scratch(L);
    size_t size = bmf_terms_polynomial(terms) + 1;
    lua_newtable(L);
    for (size_t c = 0; c < terms->curve_count; c++)
        for (size_t j = 0; j < terms->curves[c].projection.cols; j++) {
            double *coefficients = BMF_NEW(scratch, double, size);
            bmf_check(L, bmf_arena_status(scratch));
            bmf_terms_add_slopes(terms, bmf_matrix_column(terms->curves[c].projection, j),
                                 coefficients);
            bmf_push_numbers(L, coefficients, size);
            lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
        }
    return 1;
}

static double *without_gaps(double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = isnan(values[i]) ? 0 : values[i];
    return values;
}

/* inherit(samples, early, { coefficients, projections, takes_warp }): the samples with the early
 * shape, and { sizes, bends, trend }. The vectors are on the samples' polynomial
 * terms and a constant, and the projections are joined into one. */
static int shape_inherit(lua_State *L) {
    const bmf_samples *samples = bmf_check_fit_samples(L, 1);
    bmf_inheritance given = {.early = check_model(L, 2)};
    lua_settop(L, 3);
    bmf_arena *scratch = bmf_push_scratch(L);
    size_t size = bmf_terms_polynomial(samples->terms) + 1, width = 0;
    size_t curves = given.early->terms.curve_count;
    for (size_t c = 0; c < curves; c++)
        width += given.early->terms.curves[c].projection.cols;
    double *coefficients = bmf_vector_field(L, 3, "coefficients", size, scratch);
    double *projections = bmf_vector_field(L, 3, "projections", size * width, scratch);
    if (!coefficients || !projections)
        bmf_raise(L, "an early shape needs its coefficients and projections");
    bmf_inherited result = {BMF_NEW(scratch, double, curves), BMF_NEW(scratch, double, curves),
                            BMF_NEW(scratch, double, size)};
    given.projections = bmf_matrix_create(scratch, samples->terms->input_count + 1, width);
    bmf_check(L, bmf_arena_status(scratch));
    given.coefficients = without_gaps(coefficients, size);
    given.takes_warp = bmf_boolean_field(L, 3, "takes_warp", false);
    for (size_t j = 0; j < width; j++)
        bmf_terms_slopes(samples->terms, without_gaps(projections + j * size, size),
                         bmf_matrix_column(given.projections, j));
    bmf_check(L, bmf_shape_inherit(samples, &given, push_samples(L), &result));
    bmf_finish_object(L, -1);
    lua_newtable(L);
    bmf_set_numbers(L, "sizes", result.sizes, curves);
    bmf_set_numbers(L, "bends", result.bends, curves);
    bmf_set_numbers(L, "trend", result.trend, size);
    return 2;
}

/* summarise(samples): { stretch, slope, bend, reach }, as in solve/shape/shape.h. */
static int shape_summarise(lua_State *L) {
    const bmf_samples *samples = bmf_check_fit_samples(L, 1);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_shape_summary summary;
    bmf_check(L, bmf_shape_summarise(samples, scratch, &summary));
    lua_newtable(L);
    bmf_set_number(L, "stretch", summary.stretch);
    bmf_set_number(L, "slope", summary.slope);
    bmf_set_number(L, "bend", summary.bend);
    bmf_set_columns(L, "reach", summary.reach);
    return 1;
}

static void set_warp(lua_State *L, const bmf_warp *warp) {
    lua_newtable(L);
    bmf_set_number(L, "power", warp->power);
    bmf_set_number(L, "shift", warp->shift);
    bmf_set_number(L, "scale", warp->scale);
    bmf_set_number(L, "low", warp->low);
    bmf_set_number(L, "high", warp->high);
    bmf_set_number(L, "centre", warp->centre);
    bmf_set_number(L, "gain", warp->gain);
    lua_setfield(L, -2, "warp");
}

/* describe(model): { warp, and a { kind, dimensions, centres } for each curve }. */
static int shape_describe(lua_State *L) {
    const bmf_model *model = check_model(L, 1);
    lua_newtable(L);
    if (!bmf_warp_is_identity(&model->warp))
        set_warp(L, &model->warp);
    for (size_t c = 0; c < model->terms.curve_count; c++) {
        const bmf_curve *curve = &model->terms.curves[c];
        lua_newtable(L);
        bmf_set_text(L, "kind", KINDS[curve->kind]);
        bmf_set_size(L, "dimensions", curve->projection.cols);
        bmf_set_size(L, "centres", curve->centres.rows);
        lua_rawseti(L, -2, (lua_Integer)c + 1);
    }
    return 1;
}

static int map_values(lua_State *L, double (*map)(const bmf_warp *, double)) {
    const bmf_model *model = check_model(L, 1);
    size_t count = 0;
    double *values = bmf_check_numbers(L, 2, bmf_push_scratch(L), &count);
    for (size_t i = 0; i < count; i++)
        values[i] = map(&model->warp, values[i]);
    bmf_push_numbers(L, values, count);
    return 1;
}

/* warp(model, values) takes them to the model's warped scale, and unwarp takes them back. */
static int shape_warp(lua_State *L) {
    return map_values(L, bmf_warp_apply);
}

static int shape_unwarp(lua_State *L) {
    return map_values(L, bmf_warp_invert);
}

/* linearise(model, { mean, sigma }): for each state its coefficients, and the `gains`. */
static int shape_linearise(lua_State *L) {
    const bmf_model *model = check_model(L, 1);
    lua_settop(L, 2);
    bmf_arena *scratch = bmf_push_scratch(L);
    const double *means = bmf_vector_field(L, 2, "mean", model->terms.input_count, scratch);
    const double *sigmas = bmf_vector_field(L, 2, "sigma", model->terms.input_count, scratch);
    bmf_matrix coefficients =
        bmf_matrix_create(scratch, bmf_terms_polynomial(&model->terms) + 1, model->states.count);
    double *gains = BMF_NEW(scratch, double, model->states.count);
    bmf_check(L, bmf_arena_status(scratch));
    if (!means || !sigmas)
        bmf_raise(L, "each input needs a mean and a sigma");
    bmf_check(L, bmf_model_linearise(model, means, sigmas, coefficients, gains));
    lua_newtable(L);
    bmf_set_columns(L, "coefficients", coefficients);
    bmf_set_numbers(L, "gains", gains, model->states.count);
    return 1;
}

int bmf_open_shape(lua_State *L) {
    static const luaL_Reg functions[] = {{"learn", shape_learn},
                                         {"projections", shape_projections},
                                         {"inherit", shape_inherit},
                                         {"summarise", shape_summarise},
                                         {"describe", shape_describe},
                                         {"warp", shape_warp},
                                         {"unwarp", shape_unwarp},
                                         {"linearise", shape_linearise},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
