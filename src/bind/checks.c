/* bmfuse.native.checks: whether samples bear out what is assumed of the inputs. */
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "bind/model.h"
#include "bind/table.h"
#include "solve/input_checks.h"

int bmf_open_checks(lua_State *L);

static void set_place(lua_State *L, const char *name, const bmf_table *table, size_t row) {
    char place[BMF_MESSAGE_SIZE];
    bmf_table_locate(table, row, place, sizeof place);
    bmf_set_text(L, name, place);
}

static void set_if_found(lua_State *L, const char *name, double number) {
    if (number != 0)
        bmf_set_number(L, name, number);
}

static void push_finding(lua_State *L, const bmf_input *inputs, size_t k,
                         const bmf_input_finding *finding) {
    lua_newtable(L);
    bmf_set_text(L, "name", inputs[k].name);
    bmf_set_number(L, "mean", finding->mean);
    bmf_set_number(L, "sigma", finding->sigma);
    if (inputs[k].normal) {
        bmf_set_number(L, "declared_mean", inputs[k].mean);
        bmf_set_number(L, "declared_sigma", inputs[k].sigma);
    }
    if (finding->fault == BMF_INPUT_COPY)
        bmf_set_text(L, "original", inputs[finding->original].name);
}

/* inputs(samples, shaped): the findings, with a list of the inputs under the name of each fault.
 * `shaped` has a key for each input that is declared with a shape other than normal. */
static int checks_inputs(lua_State *L) {
    static const char *const FAULTS[] = {NULL,     "constant", "index",   "target",
                                         "copies", "levels",   "batches", "moments"};
    const bmf_samples *samples = bmf_check_object(L, 1, &bmf_samples_class);
    const bmf_input *inputs = samples->terms->inputs;
    size_t count = samples->terms->input_count;
    luaL_checktype(L, 2, LUA_TTABLE);
    bmf_arena *scratch = bmf_push_scratch(L);
    bool *normal = BMF_NEW(scratch, bool, count);
    bmf_check(L, bmf_arena_status(scratch));
    for (size_t k = 0; k < count; k++) {
        normal[k] = lua_getfield(L, 2, inputs[k].name) == LUA_TNIL && inputs[k].normal;
        lua_pop(L, 1);
    }
    bmf_input_findings found;
    bmf_check(L, bmf_inputs_check(samples, normal, scratch, &found));
    lua_newtable(L);
    for (bmf_input_fault fault = BMF_INPUT_CONSTANT; fault <= BMF_INPUT_MOMENTS; fault++) {
        lua_Integer listed = 0;
        lua_newtable(L);
        for (size_t k = 0; k < count; k++)
            if (found.inputs[k].fault == fault) {
                push_finding(L, inputs, k, &found.inputs[k]);
                lua_rawseti(L, -2, ++listed);
            }
        lua_setfield(L, -2, FAULTS[fault]);
    }
    bmf_set_size(L, "dies", found.die_count);
    bmf_set_number(L, "reach", fmin(found.reach, 1e300));
    bmf_set_size(L, "strays", found.stray_count);
    if (found.stray_count)
        set_place(L, "first_stray", samples->table, samples->row[found.first_stray]);
    set_if_found(L, "pooled_sigma", found.pooled_sigma);
    set_if_found(L, "pooled_shift", found.pooled_shift);
    set_if_found(L, "pooled_correlation", found.pooled_correlation);
    set_if_found(L, "correlation", found.correlation);
    bmf_set_size(L, "pairs", found.pair_count);
    if (found.pair_count) {
        bmf_set_text(L, "first", inputs[found.pair[0]].name);
        bmf_set_text(L, "second", inputs[found.pair[1]].name);
    }
    return 1;
}

/* outside(model, table, { mean, sigma, dies, least }): the rows in which some input lies more than
 * `least` sigmas out, and farther than chance takes a die; nothing if there are none. The mean and
 * the sigma, from so many dies, serve the inputs that the basis does not declare. */
static int checks_outside(lua_State *L) {
    const bmf_terms *terms = bmf_check_terms(L, 1);
    const bmf_table *table = bmf_check_object(L, 2, &bmf_table_class);
    bmf_arena *scratch = bmf_push_scratch(L);
    size_t means = 0, sigmas = 0, rows = 0, inputs = 0, worst_input = 0, worst_row = 0;
    const double *mean = bmf_numbers_field(L, 3, "mean", scratch, &means);
    const double *sigma = bmf_numbers_field(L, 3, "sigma", scratch, &sigmas);
    const double **values = BMF_NEW(scratch, const double *, terms->input_count);
    bool *outside = BMF_NEW(scratch, bool, table->rows);
    bmf_check(L, bmf_arena_status(scratch));
    bmf_check(L, bmf_terms_bind(terms, table, values));
    double chance = BMF_FALSE_ALARM / (double)(table->rows * terms->input_count + 1);
    double least = bmf_number_field(L, 3, "least", 0), worst = 0;
    double freedom = fmax(1, bmf_number_field(L, 3, "dies", 0) - 1);
    double if_declared = fmax(least, gsl_cdf_ugaussian_Qinv(chance));
    double if_seen = fmax(least, fmin(100, gsl_cdf_tdist_Qinv(chance, freedom)));
    for (size_t k = 0; k < terms->input_count; k++) {
        const bmf_input *input = &terms->inputs[k];
        if (!input->normal && k >= bmf_min(means, sigmas))
            continue;
        double centre = input->normal ? input->mean : mean[k];
        double width = input->normal ? input->sigma : fmax(sigma[k], 1e-9 * fabs(centre));
        double bound = width * (input->normal ? if_declared : if_seen);
        bool strays = false;
        for (size_t i = 0; i < table->rows; i++) {
            double gap = fabs(values[k][i] - centre);
            if (!(gap > bound) || isinf(gap))
                continue;
            strays = true;
            rows += !outside[i];
            outside[i] = true;
            if (gap / width > worst) {
                worst = gap / width;
                worst_input = k;
                worst_row = i;
            }
        }
        inputs += strays;
    }
    if (!rows)
        return 0;
    const bmf_input *input = &terms->inputs[worst_input];
    lua_newtable(L);
    bmf_set_size(L, "rows", rows);
    bmf_set_size(L, "inputs", inputs);
    bmf_set_text(L, "name", input->name);
    bmf_set_number(L, "value", values[worst_input][worst_row]);
    bmf_set_number(L, "mean", input->normal ? input->mean : mean[worst_input]);
    bmf_set_number(L, "sigma", input->normal ? input->sigma : sigma[worst_input]);
    set_place(L, "place", table, worst_row);
    return 1;
}

int bmf_open_checks(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"inputs", checks_inputs}, {"outside", checks_outside}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
