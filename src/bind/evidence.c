/* bmfuse.native.evidence: sums of kernels, and the correlated prior. */
#include <math.h>

#include "bind/model.h"
#include "solve/evidence/correlated.h"
#include "solve/evidence/kernel_sum.h"

int bmf_open_evidence(lua_State *L);

enum { REQUEST = 2, MOST_ROUNDS = 10000 };

static bmf_kernel_sum_component check_component(lua_State *L, const bmf_samples *samples,
                                                bmf_arena *arena) {
    size_t terms = samples->terms->count, size = 0;
    bmf_kernel_sum_component component = {
        .group = bmf_labels_field(L, -1, "group", terms, terms, arena),
        .measured = bmf_vector_field(L, -1, "measured", samples->count, arena),
        .even = bmf_boolean_field(L, -1, "even", false),
        .unexplained = fmax(0, bmf_number_field(L, -1, "unexplained", 0))};
    double *direction = bmf_numbers_field(L, -1, "direction", arena, &size);
    if (direction ? size != terms + 1 && size != (terms + 1) * samples->states.count
                  : component.measured != NULL)
        bmf_raise(L, "a direction needs a coefficient for each term and the constant");
    component.direction = bmf_matrix_view(direction, terms + 1, size / (terms + 1));
    return component;
}

static bmf_kernel_sum_kernel check_kernel(lua_State *L, size_t terms, size_t components,
                                          bmf_arena *arena) {
    bmf_kernel_sum_kernel kernel = {.component =
                                        bmf_size_field(L, -1, "component", 0, components) - 1,
                                    .sizes = bmf_vector_field(L, -1, "sizes", terms + 1, arena),
                                    .power = bmf_number_field(L, -1, "power", 0),
                                    .start = bmf_number_field(L, -1, "start", 0),
                                    .trust = bmf_number_field(L, -1, "trust", 0)};
    bmf_require_positive(L, "kernel's weight", &kernel.start, 1);
    if (kernel.component >= components)
        bmf_raise(L, "a kernel needs a component");
    return kernel;
}

static void check_parts(lua_State *L, const bmf_samples *samples, bmf_arena *arena,
                        bmf_kernel_sum_request *request) {
    size_t terms = samples->terms->count;
    request->component_count = bmf_push_list_field(L, REQUEST, "components", BMF_MOST_KERNELS);
    request->kernel_count = bmf_push_list_field(L, REQUEST, "kernels", BMF_MOST_KERNELS);
    request->tie_count = bmf_push_list_field(L, REQUEST, "ties", BMF_MOST_TIES);
    bmf_kernel_sum_component *components =
        BMF_NEW(arena, bmf_kernel_sum_component, request->component_count);
    bmf_kernel_sum_kernel *kernels = BMF_NEW(arena, bmf_kernel_sum_kernel, request->kernel_count);
    const size_t **ties = BMF_NEW(arena, const size_t *, request->tie_count);
    bmf_check(L, bmf_arena_status(arena));
    for (size_t f = 0; f < request->component_count; f++, lua_pop(L, 1)) {
        lua_rawgeti(L, -3, (lua_Integer)f + 1);
        components[f] = check_component(L, samples, arena);
    }
    for (size_t k = 0; k < request->kernel_count; k++, lua_pop(L, 1)) {
        lua_rawgeti(L, -2, (lua_Integer)k + 1);
        kernels[k] = check_kernel(L, terms, request->component_count, arena);
    }
    for (size_t t = 0; t < request->tie_count; t++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)t + 1);
        if (!(ties[t] = bmf_labels_field(L, -1, "group", terms, terms, arena)))
            bmf_raise(L, "a tie needs a class for each term");
    }
    if (!request->kernel_count)
        bmf_raise(L, "the prior needs a kernel");
    request->components = components;
    request->kernels = kernels;
    request->ties = ties;
}

static bmf_kernel_sum_request check_kernel_sum(lua_State *L, const bmf_samples *samples,
                                               bmf_arena *scratch) {
    bmf_kernel_sum_request request = {
        .intercept = bmf_intercept_field(L, REQUEST),
        .mean = bmf_vector_field(L, REQUEST, "mean", samples->terms->count + 1, scratch),
        .noise = bmf_number_field(L, REQUEST, "noise", 0),
        .first_noise = bmf_number_field(L, REQUEST, "first_noise", 0),
        .tolerance = bmf_number_field(L, REQUEST, "tolerance", 0),
        .stiffness = fmax(0, bmf_number_field(L, REQUEST, "stiffness", 0)),
        .rounds = bmf_size_field(L, REQUEST, "rounds", 0, MOST_ROUNDS)};
    check_parts(L, samples, scratch, &request);
    return request;
}

/* deviance(samples, request): what kernel_sum would report as such. */
static int evidence_deviance(lua_State *L) {
    const bmf_samples *samples = bmf_check_fit_samples(L, 1);
    lua_settop(L, REQUEST);
    bmf_kernel_sum_request request = check_kernel_sum(L, samples, bmf_push_scratch(L));
    double deviance = 0;
    bmf_check(L, bmf_kernel_sum_deviance(samples, &request, &deviance));
    lua_pushnumber(L, deviance);
    return 1;
}

/* kernel_sum(samples, request): the model and a report, as in solve/evidence/kernel_sum.h. */
static int evidence_kernel_sum(lua_State *L) {
    const bmf_samples *samples = bmf_check_fit_samples(L, 1);
    lua_settop(L, REQUEST);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_kernel_sum_request request = check_kernel_sum(L, samples, scratch);
    bmf_kernel_sum_report report = {0};
    bmf_model *model = bmf_push_object(L, &bmf_model_class);
    bmf_check(L, bmf_kernel_sum_fit(samples, &request, scratch, model, &report));
    bmf_finish_object(L, -1);
    lua_newtable(L);
    bmf_set_number(L, "noise", report.noise);
    bmf_set_number(L, "error", report.error);
    bmf_set_number(L, "deviance", report.deviance);
    bmf_set_number(L, "unit", report.unit);
    bmf_set_columns(L, "correlation", report.correlation);
    for (size_t k = 0; k < request.kernel_count; k++) {
        const bmf_kernel_report *kernel = &report.kernels[k];
        lua_newtable(L);
        bmf_set_number(L, "weight", kernel->weight);
        bmf_set_number(L, "trust", kernel->trust);
        bmf_set_number(L, "explained", kernel->explained);
        bmf_set_number(L, "covered", kernel->covered);
        bmf_set_number(L, "scale", kernel->scale);
        bmf_set_number(L, "scale_sd", kernel->scale_sd);
        lua_rawseti(L, -2, (lua_Integer)k + 1);
    }
    return 2;
}

static void require_correlations(lua_State *L, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!(values[i] >= 0 && values[i] < 1))
            bmf_raise(L, "a correlation must be at least 0 and below 1, not %g", values[i]);
}

/* Reads the fields that `greedy` and `correlated` have in common. */
static bmf_correlated_request check_clusters(lua_State *L, const bmf_samples *samples,
                                             bmf_arena *arena) {
    size_t states = samples->states.count;
    bmf_correlated_request request = {
        .intercept = bmf_intercept_field(L, REQUEST),
        .cluster = bmf_labels_field(L, REQUEST, "cluster", states, states, arena)};
    for (size_t s = 0; s < states; s++) {
        if (!request.cluster || request.cluster[s] == BMF_NOT_FOUND)
            bmf_raise(L, "each state needs a cluster");
        request.cluster_count = bmf_max(request.cluster_count, request.cluster[s] + 1);
    }
    request.starts = BMF_NEW(arena, bmf_correlated_start, request.cluster_count);
    bmf_check(L, bmf_arena_status(arena));
    return request;
}

/* greedy(samples, { intercept, cluster, correlations, noises, folds, seed }): a list of starts. */
static int evidence_greedy(lua_State *L) {
    const bmf_samples *samples = bmf_check_fit_samples(L, 1);
    lua_settop(L, REQUEST);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_correlated_request request = check_clusters(L, samples, scratch);
    request.correlations =
        bmf_numbers_field(L, REQUEST, "correlations", scratch, &request.correlation_count);
    request.noises = bmf_numbers_field(L, REQUEST, "noises", scratch, &request.noise_count);
    request.folds = bmf_size_field(L, REQUEST, "folds", 0, SIZE_MAX);
    request.seed = bmf_seed_field(L, REQUEST);
    if (!request.correlation_count || !request.noise_count || request.folds < 2)
        bmf_raise(L, "the greedy start needs a correlation, a noise and two folds");
    require_correlations(L, request.correlations, request.correlation_count);
    bmf_require_positive(L, "noise", request.noises, request.noise_count);
    bmf_check(L, bmf_greedy_start(samples, &request, scratch));
    lua_newtable(L);
    for (size_t k = 0; k < request.cluster_count; k++) {
        const bmf_correlated_start *start = &request.starts[k];
        lua_newtable(L);
        bmf_set_number(L, "correlation", start->correlation);
        bmf_set_number(L, "noise", start->noise);
        bmf_set_number(L, "square", start->square);
        bmf_set_size(L, "held_out", start->held_out);
        bmf_push_positions(L, start->terms, start->term_count);
        lua_setfield(L, -2, "terms");
        lua_rawseti(L, -2, (lua_Integer)k + 1);
    }
    return 1;
}

/* correlated(samples, { intercept, cluster, starts, steps, search, noise }): the model and a
 * report. */
static int evidence_correlated(lua_State *L) {
    const bmf_samples *samples = bmf_check_fit_samples(L, 1);
    lua_settop(L, REQUEST);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_correlated_request request = check_clusters(L, samples, scratch);
    request.steps = bmf_size_field(L, REQUEST, "steps", 0, MOST_ROUNDS);
    request.noise = bmf_number_field(L, REQUEST, "noise", 0);
    request.search = bmf_boolean_field(L, REQUEST, "search", false);
    bmf_push_list_field(L, REQUEST, "starts", request.cluster_count);
    for (size_t k = 0; k < request.cluster_count; k++, lua_pop(L, 2)) {
        bmf_correlated_start *start = &request.starts[k];
        lua_rawgeti(L, -1, (lua_Integer)k + 1);
        start->correlation = bmf_number_field(L, -1, "correlation", 0);
        start->noise = bmf_number_field(L, -1, "noise", 0);
        start->square = bmf_number_field(L, -1, "square", 0);
        start->held_out = bmf_size_field(L, -1, "held_out", 0, SIZE_MAX);
        require_correlations(L, &start->correlation, 1);
        bmf_require_positive(L, "noise", &start->noise, 1);
        lua_getfield(L, -1, "terms");
        start->terms =
            bmf_check_positions(L, -1, scratch, samples->terms->count, &start->term_count);
    }
    bmf_correlated_report report = {0};
    bmf_model *model = bmf_push_object(L, &bmf_model_class);
    bmf_check(L, bmf_correlated_fit(samples, &request, scratch, model, &report));
    bmf_finish_object(L, -1);
    lua_newtable(L);
    bmf_set_numbers(L, "costs", report.deviances, report.steps + 1);
    bmf_set_boolean(L, "searched", report.searched);
    bmf_set_numbers(L, "variances", report.variance, samples->terms->count);
    bmf_set_number(L, "noise", report.noise);
    bmf_set_number(L, "error", report.error);
    bmf_set_boolean(L, "shares_inputs", report.shares_inputs);
    bmf_set_columns(L, "correlation", report.correlation);
    return 2;
}

int bmf_open_evidence(lua_State *L) {
    static const luaL_Reg functions[] = {{"kernel_sum", evidence_kernel_sum},
                                         {"deviance", evidence_deviance},
                                         {"greedy", evidence_greedy},
                                         {"correlated", evidence_correlated},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
