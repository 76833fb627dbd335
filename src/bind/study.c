/* bmfuse.native.study: questions to some models under one set of input distributions. */
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "analyze/answers.h"
#include "analyze/corner.h"
#include "analyze/profile.h"
#include "analyze/residuals.h"
#include "bind/model.h"
#include "core/random.h"

int bmf_open_study(lua_State *L);

enum { MOST_MODELS = 1000, MOST_SPECS = 100000, MOST_DRAWS = 100000, MOST_DIES = 10000000 };

typedef struct {
    bmf_arena arena;
    bmf_inputs inputs;
    size_t count;
    bmf_ensemble *ensembles;
    double level;
    uint64_t seed;
} study;

static const bmf_class study_class = {"bmfuse.study", sizeof(study), NULL};

/* { distribution, centre, width, centre_error, freedom }, on top of the stack. */
static bmf_variation check_variation(lua_State *L) {
    static const char *const kinds[] = {"normal", "uniform", "lognormal", NULL};
    bmf_variation variation = {
        (bmf_distribution)bmf_choice_field(L, -1, "distribution", kinds),
        bmf_number_field(L, -1, "centre", 0), bmf_number_field(L, -1, "width", 1),
        bmf_number_field(L, -1, "centre_error", 0), bmf_number_field(L, -1, "freedom", 0)};
    if (!isfinite(variation.centre + variation.width + variation.centre_error + variation.freedom))
        bmf_raise(L, "an input needs a finite centre and width");
    return variation;
}

static void draw_inputs(lua_State *L, study *made, size_t draws) {
    gsl_rng *random = bmf_random_create(&made->arena, made->seed, 1);
    bmf_check(L, bmf_arena_status(&made->arena));
    bmf_check(L, bmf_inputs_draw(&made->inputs, draws, random, &made->arena));
}

static void check_inputs(lua_State *L, study *made) {
    bmf_inputs *inputs = &made->inputs;
    inputs->count = bmf_push_list_field(L, 1, "inputs", BMF_MOST_COLUMNS);
    inputs->names = BMF_NEW(&made->arena, const char *, inputs->count);
    inputs->variations = BMF_NEW(&made->arena, bmf_variation, inputs->count);
    bmf_check(L, bmf_arena_status(&made->arena));
    for (size_t i = 0; i < inputs->count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        inputs->names[i] = bmf_text_field(L, -1, "name", &made->arena);
        inputs->variations[i] = check_variation(L);
        if (!inputs->names[i])
            bmf_raise(L, "an input needs a name");
    }
    lua_pop(L, 1);
    size_t correlated = bmf_size_field(L, 1, "correlated", 0, inputs->count);
    double *matrix = bmf_vector_field(L, 1, "correlation", correlated * correlated, &made->arena);
    if (correlated && matrix)
        bmf_check(L, bmf_inputs_correlate(inputs, bmf_matrix_view(matrix, correlated, correlated),
                                          &made->arena));
}

/* open { inputs, correlated, correlation, models, runs, draws, seed, level } */
static int study_open(lua_State *L) {
    lua_settop(L, 1);
    study *made = bmf_push_object(L, &study_class);
    lua_newtable(L); /* keeps the models alive */
    check_inputs(L, made);
    made->level = bmf_number_field(L, 1, "level", 0.95);
    if (!(made->level > 0 && made->level < 1))
        bmf_raise(L, "the level of an interval must lie between 0 and 1");
    size_t draws = bmf_size_field(L, 1, "draws", 0, MOST_DRAWS);
    uint64_t seed = made->seed = bmf_seed_field(L, 1);
    draw_inputs(L, made, draws);
    made->count = bmf_push_list_field(L, 1, "models", MOST_MODELS);
    made->ensembles = BMF_NEW(&made->arena, bmf_ensemble, made->count);
    bmf_check(L, bmf_arena_status(&made->arena));
    for (size_t k = 0; k < made->count; k++) {
        lua_rawgeti(L, -1, (lua_Integer)k + 1);
        const bmf_model *model = bmf_check_object(L, -1, &bmf_model_class);
        lua_rawseti(L, 3, (lua_Integer)k + 1);
        bmf_check(L, bmf_ensemble_create(model, &made->inputs, draws, bmf_mix(seed) + k,
                                         &made->arena, &made->ensembles[k]));
    }
    const size_t *runs = bmf_labels_field(L, 1, "runs", made->count, made->count, &made->arena);
    if (runs)
        bmf_check(L, bmf_residuals_share(made->ensembles, runs, made->count, &made->arena));
    lua_settop(L, 3);
    lua_setiuservalue(L, 2, 1);
    bmf_finish_object(L, 2);
    return 1;
}

static const study *check_study(lua_State *L) {
    return bmf_check_object(L, 1, &study_class);
}

/* what_if(study, { inputs, draws }): the same study, but for the listed inputs, each a
 * variation with its `position`. */
static int study_what_if(lua_State *L) {
    const study *source = check_study(L);
    lua_settop(L, 2);
    study *made = bmf_push_object(L, &study_class);
    *made = *source;
    made->arena = (bmf_arena){0};
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, 3, 1);
    size_t inputs = source->inputs.count;
    made->inputs.variations =
        BMF_COPY(&made->arena, bmf_variation, source->inputs.variations, inputs);
    made->ensembles = BMF_NEW(&made->arena, bmf_ensemble, made->count);
    bmf_check(L, bmf_arena_status(&made->arena));
    size_t changed = bmf_push_list_field(L, 2, "inputs", inputs);
    for (size_t k = 0; k < changed; k++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)k + 1);
        size_t position = bmf_size_field(L, -1, "position", 0, inputs);
        if (!position)
            bmf_raise(L, "a changed input needs its position");
        made->inputs.variations[position - 1] = check_variation(L);
    }
    size_t draws = bmf_size_field(L, 2, "draws", 0, MOST_DRAWS);
    draw_inputs(L, made, draws);
    for (size_t k = 0; k < made->count; k++)
        bmf_check(L, bmf_ensemble_move(&source->ensembles[k], &made->inputs, draws, &made->arena,
                                       &made->ensembles[k]));
    lua_settop(L, 3);
    bmf_finish_object(L, 3);
    return 1;
}

/* { model, state, min, max }, where the first two count from 1. */
static bmf_spec check_spec(lua_State *L, int index) {
    const study *own = check_study(L);
    size_t model = bmf_size_field(L, index, "model", 1, own->count) - 1;
    if (model >= own->count)
        bmf_raise(L, "the study has no such model");
    bmf_spec spec = {&own->ensembles[model], 0, bmf_number_field(L, index, "min", -INFINITY),
                     bmf_number_field(L, index, "max", INFINITY)};
    size_t states = spec.ensemble->model->states.count;
    spec.state = bmf_size_field(L, index, "state", 1, states) - 1;
    if (spec.state >= states || !(spec.min <= spec.max))
        bmf_raise(L, "a spec needs a state of its model, and a min no greater than its max");
    return spec;
}

static void push_estimate(lua_State *L, bmf_estimate estimate) {
    lua_newtable(L);
    bmf_set_number(L, "value", estimate.value);
    bmf_set_number(L, "low", estimate.low);
    bmf_set_number(L, "high", estimate.high);
}

static void push_with_doubt(lua_State *L, bmf_estimate estimate, bmf_estimate if_shape_known) {
    push_estimate(L, estimate);
    push_estimate(L, if_shape_known);
    lua_setfield(L, -2, "if_shape_known");
}

typedef struct {
    bmf_spec *specs;
    size_t count, choices;
    double effort;
} failure_request;

/* The arguments (study, { specs, effort }, choices). Specs of one model share their noise, unless
 * they differ in `noise_group`: each group gets its own copy of the ensemble, and so of the
 * placement. */
static failure_request check_request(lua_State *L) {
    lua_settop(L, 3);
    bmf_arena *scratch = bmf_push_scratch(L);
    double effort = bmf_number_field(L, 2, "effort", 1);
    size_t count = bmf_push_list_field(L, 2, "specs", MOST_SPECS);
    size_t choices = bmf_check_size(L, 3, 1, count);
    bmf_spec *specs = BMF_NEW(scratch, bmf_spec, count);
    size_t *groups = BMF_NEW(scratch, size_t, count);
    bmf_ensemble *copies = BMF_NEW(scratch, bmf_ensemble, count);
    bmf_check(L, bmf_arena_status(scratch));
    if (count % choices || !(effort > 0 && effort <= 1))
        bmf_raise(L, "each choice needs as many specs, and the effort must be a share");
    for (size_t k = 0; k < count; k++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)k + 1);
        specs[k] = check_spec(L, lua_gettop(L));
        groups[k] = bmf_size_field(L, lua_gettop(L), "noise_group", 0, MOST_SPECS);
        if (!groups[k])
            continue;
        copies[k] = *specs[k].ensemble;
        copies[k].shared.group = groups[k];
        size_t first = 0;
        while (groups[first] != groups[k] || copies[first].model != copies[k].model)
            first++;
        specs[k].ensemble = &copies[first];
    }
    return (failure_request){specs, count, choices, effort};
}

/* best_failure(study, { specs, effort }, choices) */
static int study_best_failure(lua_State *L) {
    failure_request asked = check_request(L);
    double failure = 0;
    bmf_check(L, bmf_answer_best_failure(asked.specs, asked.count, asked.choices, asked.effort,
                                         &failure));
    lua_pushnumber(L, failure);
    return 1;
}

/* failure(study, { specs, effort }, choices) */
static int study_failure(lua_State *L) {
    static const char *const METHODS[] = {"closed form", "exact inversion", "importance sampling",
                                          "subset simulation"};
    double level = check_study(L)->level;
    failure_request asked = check_request(L);
    bmf_estimate failure = {0}, known = {0};
    bmf_chance best = {0};
    bmf_check(L, bmf_answer_failure(asked.specs, asked.count, asked.choices, level, asked.effort,
                                    &failure, &known, &best));
    push_with_doubt(L, failure, known);
    bmf_set_text(L, "method", METHODS[best.method]);
    bmf_set_number(L, "sampling_error", best.error);
    return 1;
}

/* limit(study, spec, upward, chance) */
static int study_limit(lua_State *L) {
    bmf_spec spec = check_spec(L, 2);
    double chance = luaL_checknumber(L, 4);
    if (!(chance > 0 && chance < 1))
        bmf_raise(L, "a chance must lie between 0 and 1");
    bmf_estimate limit = {0}, known = {0};
    bmf_check(L, bmf_answer_limit(&spec, lua_toboolean(L, 3) ? 1 : -1, chance,
                                  check_study(L)->level, &limit, &known));
    push_with_doubt(L, limit, known);
    return 1;
}

/* spread(study, spec): the mean, the standard deviation, and the variance that is unexplained. */
static int study_spread(lua_State *L) {
    bmf_spec spec = check_spec(L, 2);
    bmf_estimate mean = {0}, sigma = {0};
    bmf_check(L, bmf_answer_spread(&spec, check_study(L)->level, &mean, &sigma));
    push_estimate(L, mean);
    push_estimate(L, sigma);
    lua_pushnumber(L, spec.ensemble->unexplained[spec.state]);
    return 3;
}

/* outline(study, spec): the best model's distribution, and the bend that its samples show. */
static int study_outline(lua_State *L) {
    bmf_spec spec = check_spec(L, 2);
    bmf_outline outline = {0};
    bmf_check(L, bmf_answer_outline(&spec, &outline));
    lua_newtable(L);
    bmf_set_number(L, "mean", outline.mean);
    bmf_set_number(L, "sigma", outline.sigma);
    bmf_set_number(L, "middle", outline.middle);
    bmf_set_number(L, "below", outline.below);
    bmf_set_number(L, "above", outline.above);
    bmf_set_number(L, "warped_sigma", outline.warped_sigma);
    bmf_set_number(L, "skew", spec.ensemble->finding.skew);
    bmf_set_number(L, "fan", spec.ensemble->finding.fan);
    bmf_set_number(L, "error", spec.ensemble->finding.error);
    bmf_set_number(L, "evidence", spec.ensemble->finding.evidence);
    return 1;
}

/* contributions(study, spec), where spec.group has a label for each input, and
 * spec.rough asks for fewer dies. */
static int study_contributions(lua_State *L) {
    bmf_spec spec = check_spec(L, 2);
    size_t inputs = check_study(L)->inputs.count, groups = 0;
    bmf_arena *scratch = bmf_push_scratch(L);
    const size_t *group = bmf_labels_field(L, 2, "group", inputs, inputs, scratch);
    for (size_t i = 0; i < inputs; i++) {
        if (!group || group[i] == BMF_NOT_FOUND)
            bmf_raise(L, "each input needs a group");
        groups = bmf_max(groups, group[i] + 1);
    }
    bool rough = bmf_boolean_field(L, 2, "rough", false);
    double *alone = BMF_NEW(scratch, double, groups);
    bmf_estimate *total = BMF_NEW(scratch, bmf_estimate, groups);
    bmf_check(L, bmf_arena_status(scratch));
    bmf_check(L, bmf_answer_contributions(&spec, group, groups, rough, check_study(L)->level, alone,
                                          total));
    lua_newtable(L);
    for (size_t g = 0; g < groups; g++) {
        push_estimate(L, total[g]);
        bmf_set_number(L, "alone", alone[g]);
        lua_rawseti(L, -2, (lua_Integer)g + 1);
    }
    return 1;
}

/* corner(study, spec), where the spec has `limit`, or `sigma` and `upward`. */
static int study_corner(lua_State *L) {
    bmf_spec spec = check_spec(L, 2);
    size_t inputs = check_study(L)->inputs.count;
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_corner corner = {bmf_number_field(L, 2, "sigma", 0), bmf_number_field(L, 2, "limit", NAN),
                         BMF_NEW(scratch, double, inputs)};
    int side = bmf_boolean_field(L, 2, "upward", true) ? 1 : -1;
    bmf_check(L, bmf_arena_status(scratch));
    bmf_output output = bmf_ensemble_output(spec.ensemble, BMF_BEST, spec.state);
    corner.value = bmf_ensemble_to_output(spec.ensemble, BMF_BEST, spec.state, corner.value);
    bmf_check(L, isnan(corner.value) ? bmf_corner_find(&output, side, &corner)
                                     : bmf_corner_reach(&output, &side, &corner));
    bmf_push_numbers(L, corner.point, inputs);
    bmf_set_number(L, "sigma", corner.sigma);
    bmf_set_number(L, "value",
                   bmf_ensemble_to_metric(spec.ensemble, BMF_BEST, spec.state, corner.value));
    bmf_set_boolean(L, "upward", side > 0);
    return 1;
}

/* The metric of random dies, for the arguments (study, spec, count). */
static bmf_matrix sample_dies(lua_State *L) {
    bmf_spec spec = check_spec(L, 2);
    size_t count = bmf_check_size(L, 3, 1, MOST_DIES);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_matrix values = bmf_matrix_create(scratch, count, 1);
    gsl_rng *random = bmf_random_create(scratch, spec.ensemble->seed, 1);
    bmf_check(L, bmf_arena_status(scratch));
    bmf_output output = bmf_ensemble_output(spec.ensemble, BMF_BEST, spec.state);
    bmf_reduced system;
    bmf_check(L, bmf_reduced_build(&output, 1, scratch, &system));
    bmf_check(L, bmf_reduced_sample(&system, random, values));
    for (size_t i = 0; i < count; i++)
        values.data[i] =
            bmf_ensemble_to_metric(spec.ensemble, BMF_BEST, spec.state, values.data[i]);
    return values;
}

/* dies(study, spec, count): the metric of that many random dies. */
static int study_dies(lua_State *L) {
    bmf_matrix values = sample_dies(L);
    bmf_push_numbers(L, values.data, values.rows);
    return 1;
}

/* profile(study, spec, count): the smooth distribution of that many random dies. */
static int study_profile(lua_State *L) {
    bmf_matrix values = sample_dies(L);
    bmf_profile profile;
    bmf_profile_measure(values.data, values.rows, &profile);
    lua_newtable(L);
    bmf_push_numbers(L, profile.scores, BMF_PROFILE_POINTS);
    lua_setfield(L, -2, "scores");
    bmf_push_numbers(L, profile.quantiles, BMF_PROFILE_POINTS);
    lua_setfield(L, -2, "quantiles");
    bmf_push_numbers(L, profile.densities, BMF_PROFILE_POINTS);
    lua_setfield(L, -2, "densities");
    return 1;
}

/* warped(study, spec), where spec.values has spec.count numbers: those on the model's own scale. */
static int study_warped(lua_State *L) {
    bmf_spec spec = check_spec(L, 2);
    size_t count = bmf_size_field(L, 2, "count", 0, MOST_DIES);
    double *values = bmf_vector_field(L, 2, "values", count, bmf_push_scratch(L));
    for (size_t i = 0; values && i < count; i++)
        values[i] = bmf_warp_apply(&spec.ensemble->model->warp, values[i]);
    bmf_push_numbers(L, values, values ? count : 0);
    return 1;
}

/* count(study, passed, count) */
static int study_count(lua_State *L) {
    size_t count = bmf_check_size(L, 3, 1, SIZE_MAX);
    push_estimate(L,
                  bmf_answer_count(bmf_check_size(L, 2, 0, count), count, check_study(L)->level));
    return 1;
}

/* binomial(hits, count, level): the same without a study. */
static int study_binomial(lua_State *L) {
    size_t count = bmf_check_size(L, 2, 1, SIZE_MAX), hits = bmf_check_size(L, 1, 0, count);
    push_estimate(L, bmf_answer_count(hits, count, luaL_checknumber(L, 3)));
    return 1;
}

/* sigmas(chance): how far out a normal tail has that chance. */
static int study_sigmas(lua_State *L) {
    lua_pushnumber(L, gsl_cdf_ugaussian_Qinv(luaL_checknumber(L, 1)));
    return 1;
}

/* tail(sigmas): the reverse. */
static int study_tail(lua_State *L) {
    lua_pushnumber(L, gsl_cdf_ugaussian_Q(luaL_checknumber(L, 1)));
    return 1;
}

int bmf_open_study(lua_State *L) {
    static const luaL_Reg functions[] = {{"open", study_open},
                                         {"what_if", study_what_if},
                                         {"failure", study_failure},
                                         {"best_failure", study_best_failure},
                                         {"limit", study_limit},
                                         {"spread", study_spread},
                                         {"outline", study_outline},
                                         {"contributions", study_contributions},
                                         {"corner", study_corner},
                                         {"dies", study_dies},
                                         {"warped", study_warped},
                                         {"count", study_count},
                                         {"binomial", study_binomial},
                                         {"sigmas", study_sigmas},
                                         {"profile", study_profile},
                                         {"tail", study_tail},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
