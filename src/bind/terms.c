/* bmfuse.native.terms: resolved bases. Of a model's terms, it shows the polynomial ones. */
#include <math.h>

#include "bind/model.h"
#include "model/basis.h"

int bmf_open_terms(lua_State *L);

typedef struct {
    bmf_arena arena;
    bmf_terms terms;
} resolved_basis;

static const bmf_class basis_class = {"bmfuse.terms", sizeof(resolved_basis), NULL};

const bmf_terms *bmf_check_terms(lua_State *L, int index) {
    if (luaL_testudata(L, index, bmf_model_class.name))
        return &((bmf_model *)bmf_check_object(L, index, &bmf_model_class))->terms;
    if (luaL_testudata(L, index, bmf_samples_class.name))
        return ((bmf_samples *)bmf_check_object(L, index, &bmf_samples_class))->terms;
    return &((resolved_basis *)bmf_check_object(L, index, &basis_class))->terms;
}

static const double *per_input(lua_State *L, const char *name, size_t inputs, bmf_arena *arena) {
    size_t count = 0;
    const double *values = bmf_numbers_field(L, -1, name, arena, &count);
    if (values && count != inputs)
        bmf_raise(L, "'%s' needs a value for each input", name);
    return values;
}

static bmf_basis_part check_part(lua_State *L, bmf_arena *arena) {
    bmf_basis_part part = {.hermite = bmf_boolean_field(L, -1, "hermite", false),
                           .degree = bmf_size_field(L, -1, "degree", 1, BMF_HIGHEST_DEGREE)};
    part.interactions = bmf_size_field(L, -1, "interactions", part.degree, SIZE_MAX);
    lua_getfield(L, -1, "names");
    part.names = bmf_check_texts(L, lua_gettop(L), arena, &part.input_count);
    lua_pop(L, 1);
    part.mean = per_input(L, "mean", part.input_count, arena);
    part.sigma = per_input(L, "sigma", part.input_count, arena);
    return part;
}

/* expand { { names, hermite, degree, interactions, mean, sigma }, ... } */
static int terms_expand(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    bmf_arena *scratch = bmf_push_scratch(L);
    size_t count = lua_rawlen(L, 1);
    bmf_basis_part *parts = BMF_NEW(scratch, bmf_basis_part, count);
    bmf_check(L, bmf_arena_status(scratch));
    for (size_t p = 0; p < count; p++) {
        lua_rawgeti(L, 1, (lua_Integer)p + 1);
        parts[p] = check_part(L, scratch);
        lua_pop(L, 1);
    }
    resolved_basis *basis = bmf_push_object(L, &basis_class);
    bmf_check(L, bmf_basis_expand(parts, count, &basis->arena, &basis->terms));
    if (!basis->terms.count)
        bmf_raise(L, "the basis has no terms");
    bmf_finish_object(L, -1);
    return 1;
}

static int terms_count(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)bmf_terms_polynomial(bmf_check_terms(L, 1)));
    return 1;
}

static int terms_names(lua_State *L) {
    const bmf_terms *terms = bmf_check_terms(L, 1);
    bmf_arena *scratch = bmf_push_scratch(L);
    lua_createtable(L, (int)bmf_terms_polynomial(terms), 0);
    for (size_t m = 0; m < bmf_terms_polynomial(terms); m++) {
        const char *name = bmf_terms_name(terms, m, scratch);
        bmf_check(L, bmf_arena_status(scratch));
        lua_pushstring(L, name);
        lua_rawseti(L, -2, (lua_Integer)m + 1);
        bmf_arena_free(scratch);
    }
    return 1;
}

static int terms_degrees(lua_State *L) {
    const bmf_terms *terms = bmf_check_terms(L, 1);
    lua_createtable(L, (int)bmf_terms_polynomial(terms), 0);
    for (size_t m = 0; m < bmf_terms_polynomial(terms); m++) {
        lua_pushinteger(L, (lua_Integer)bmf_terms_degree(terms, m));
        lua_rawseti(L, -2, (lua_Integer)m + 1);
    }
    return 1;
}

static int terms_inputs(lua_State *L) {
    const bmf_terms *terms = bmf_check_terms(L, 1);
    lua_createtable(L, (int)terms->input_count, 0);
    for (size_t k = 0; k < terms->input_count; k++) {
        lua_pushstring(L, terms->inputs[k].name);
        lua_rawseti(L, -2, (lua_Integer)k + 1);
    }
    return 1;
}

/* The mean and the sigma that a Hermite basis gave each input; NaN for the others. */
static int terms_declared(lua_State *L) {
    const bmf_terms *terms = bmf_check_terms(L, 1);
    for (int sigmas = 0; sigmas < 2; sigmas++) {
        lua_createtable(L, (int)terms->input_count, 0);
        for (size_t k = 0; k < terms->input_count; k++) {
            const bmf_input *input = &terms->inputs[k];
            lua_pushnumber(L, !input->normal ? NAN : sigmas ? input->sigma : input->mean);
            lua_rawseti(L, -2, (lua_Integer)k + 1);
        }
    }
    return 2;
}

/* Two arrays that relate terms of one name in different bases: each term's leading factor in its
 * inputs' own units, and the constant in a term of degree one. */
static int terms_units(lua_State *L) {
    const bmf_terms *terms = bmf_check_terms(L, 1);
    bmf_arena *scratch = bmf_push_scratch(L);
    double *scale = BMF_NEW(scratch, double, bmf_terms_polynomial(terms));
    double *offset = BMF_NEW(scratch, double, bmf_terms_polynomial(terms));
    bmf_check(L, bmf_arena_status(scratch));
    for (size_t m = 0; m < bmf_terms_polynomial(terms); m++) {
        scale[m] = 1;
        for (size_t f = terms->first_factor[m]; f < terms->first_factor[m + 1]; f++)
            if (terms->factors[f].hermite)
                scale[m] /=
                    pow(terms->inputs[terms->factors[f].input].sigma, terms->factors[f].power);
        if (bmf_terms_degree(terms, m) == 1)
            offset[m] = bmf_factor_value(terms, terms->factors[terms->first_factor[m]], 0);
    }
    bmf_push_numbers(L, scale, bmf_terms_polynomial(terms));
    bmf_push_numbers(L, offset, bmf_terms_polynomial(terms));
    return 2;
}

/* factors(terms, m): a list of { input, power }, and whether they are Hermite polynomials. */
static int terms_factors(lua_State *L) {
    const bmf_terms *terms = bmf_check_terms(L, 1);
    size_t m = bmf_check_size(L, 2, 1, bmf_terms_polynomial(terms)) - 1,
           first = terms->first_factor[m];
    lua_newtable(L);
    for (size_t f = first; f < terms->first_factor[m + 1]; f++) {
        lua_createtable(L, 0, 2);
        bmf_set_text(L, "input", terms->inputs[terms->factors[f].input].name);
        bmf_set_size(L, "power", terms->factors[f].power);
        lua_rawseti(L, -2, (lua_Integer)(f - first) + 1);
    }
    lua_pushboolean(L, bmf_terms_is_hermite(terms, m));
    return 2;
}

int bmf_open_terms(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"expand", terms_expand},     {"count", terms_count},     {"names", terms_names},
        {"declared", terms_declared}, {"degrees", terms_degrees}, {"inputs", terms_inputs},
        {"units", terms_units},       {"factors", terms_factors}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
