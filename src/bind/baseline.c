/* bmfuse.native.baseline: the methods that use no prior knowledge. */
#include "solve/linear/baseline.h"
#include "bind/model.h"

int bmf_open_baseline(lua_State *L);

enum { MOST_STEPS = 10000 };

static const bmf_class report_class = {"bmfuse.report", sizeof(bmf_baseline_report), NULL};

static void push_report(lua_State *L, const bmf_baseline_report *report, size_t terms) {
    static const char *const STOPS[] = {"complete", "exact", "exhausted"};
    lua_newtable(L);
    bmf_set_number(L, "error", report->error);
    bmf_set_numbers(L, "values", report->values, report->count);
    bmf_set_numbers(L, "errors", report->errors, report->count);
    bmf_set_size(L, "chosen", report->chosen + 1);
    bmf_set_size(L, "kept", report->kept);
    bmf_set_number(L, "freedom", report->freedom);
    bmf_set_size(L, "rank", report->rank);
    bmf_set_text(L, "stop", STOPS[report->stop]);
    bmf_push_positions(L, report->order, report->order ? report->kept : 0);
    lua_setfield(L, -2, "order");
    lua_newtable(L);
    for (size_t m = 0, count = 0; report->undetermined && m < terms; m++)
        if (report->undetermined[m]) {
            lua_pushinteger(L, (lua_Integer)m + 1);
            lua_rawseti(L, -2, (lua_Integer)++count);
        }
    lua_setfield(L, -2, "undetermined");
}

/* fit(samples, request): the model and a report, as in solve/linear/baseline.h. */
static int baseline_fit(lua_State *L) {
    static const char *const methods[] = {"ols", "ridge", "elastic_net", "omp", "s_omp", NULL};
    static bmf_baseline_fit *const solvers[] = {bmf_ols_fit, bmf_ridge_fit, bmf_elastic_net_fit,
                                                bmf_omp_fit, bmf_somp_fit};
    const bmf_samples *samples = bmf_check_fit_samples(L, 1);
    lua_settop(L, 2);
    bmf_baseline_request request = {.intercept = bmf_intercept_field(L, 2),
                                    .folds = bmf_size_field(L, 2, "folds", 0, samples->count),
                                    .seed = bmf_seed_field(L, 2),
                                    .steps = bmf_size_field(L, 2, "steps", 0, MOST_STEPS),
                                    .depth = bmf_number_field(L, 2, "depth", 0),
                                    .mix = bmf_number_field(L, 2, "mix", 1),
                                    .terms = bmf_size_field(L, 2, "terms", 0, SIZE_MAX),
                                    .most_terms = bmf_size_field(L, 2, "most_terms", 0, SIZE_MAX)};
    request.penalties =
        bmf_numbers_field(L, 2, "penalties", bmf_push_scratch(L), &request.penalty_count);
    bmf_require_positive(L, "penalty", request.penalties, request.penalty_count);
    bmf_baseline_fit *solver = solvers[bmf_choice_field(L, 2, "method", methods)];
    bmf_baseline_report *report = bmf_push_object(L, &report_class);
    bmf_check(L, solver(samples, &request, report, bmf_push_object(L, &bmf_model_class)));
    bmf_finish_object(L, -1);
    push_report(L, report, samples->terms->count);
    return 2;
}

int bmf_open_baseline(lua_State *L) {
    static const luaL_Reg functions[] = {{"fit", baseline_fit}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
