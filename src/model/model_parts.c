#include "model/model_parts.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "model/model_file.h"
#include "model/packed.h"

#define REQUIRE(condition, key)                                                                    \
    do {                                                                                           \
        if (!(condition))                                                                          \
            return BMF_FAIL(BMF_BAD_INPUT, "'%s' is missing or wrong", key);                       \
    } while (0)

static bool is_below(const json_t *value, size_t limit) {
    return json_is_integer(value) && json_integer_value(value) >= 0 &&
           (size_t)json_integer_value(value) < limit;
}

static bmf_status get_text(const json_t *object, const char *key, bmf_arena *arena,
                           const char **text) {
    const char *given = json_string_value(json_object_get(object, key));
    REQUIRE(given, key);
    *text = bmf_arena_text(arena, given);
    return bmf_arena_status(arena);
}

static bmf_status get_number(const json_t *object, const char *key, double lowest, double *number) {
    const json_t *given = json_object_get(object, key);
    *number = json_number_value(given);
    REQUIRE(json_is_number(given) && *number >= lowest, key);
    return BMF_OK;
}

static bmf_status get_numbers(const json_t *object, const char *key, size_t count, double *values) {
    const json_t *array = json_object_get(object, key);
    REQUIRE(json_is_array(array) && json_array_size(array) == count, key);
    for (size_t i = 0; i < count; i++) {
        REQUIRE(json_is_number(json_array_get(array, i)), key);
        values[i] = json_number_value(json_array_get(array, i));
    }
    return BMF_OK;
}

/* Each is below the limit, or null for BMF_NOT_FOUND. */
static bmf_status get_positions(const json_t *object, const char *key, size_t limit,
                                bmf_arena *arena, size_t **positions, size_t *count) {
    const json_t *array = json_object_get(object, key);
    REQUIRE(json_is_array(array), key);
    *count = json_array_size(array);
    *positions = BMF_NEW(arena, size_t, *count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < *count; i++) {
        const json_t *item = json_array_get(array, i);
        REQUIRE(json_is_null(item) || is_below(item, limit), key);
        (*positions)[i] = json_is_null(item) ? BMF_NOT_FOUND : (size_t)json_integer_value(item);
    }
    return BMF_OK;
}

typedef enum { ANY_VALUES, FINITE_VALUES, VARIANCES } value_range;

static bmf_status get_packed(const json_t *object, const char *key, size_t rows, size_t cols,
                             value_range range, bmf_arena *arena, bmf_matrix *matrix) {
    const json_t *text = json_object_get(object, key);
    size_t count = rows * cols;
    REQUIRE(json_is_string(text) && count <= json_string_length(text) &&
                json_string_length(text) == bmf_packed_length(count),
            key);
    *matrix = bmf_matrix_create(arena, rows, cols);
    BMF_TRY(bmf_arena_status(arena));
    REQUIRE(bmf_unpack(json_string_value(text), matrix->data, count), key);
    REQUIRE(range == ANY_VALUES || bmf_all_finite(matrix->data, count), key);
    for (size_t i = 0; range == VARIANCES && i < count; i++)
        REQUIRE(matrix->data[i] >= 0, key);
    return BMF_OK;
}

static bmf_status get_vector(const json_t *object, const char *key, size_t count, value_range range,
                             bmf_arena *arena, double **values) {
    bmf_matrix matrix = {0};
    BMF_TRY(get_packed(object, key, count, 1, range, arena, &matrix));
    *values = matrix.data;
    return BMF_OK;
}

static bmf_status read_inputs(const json_t *inputs, bmf_arena *arena, bmf_terms *terms) {
    BMF_SCRATCH(scratch);
    bmf_index seen = {0};
    terms->input_count = json_array_size(inputs);
    REQUIRE(terms->input_count, "inputs");
    terms->inputs = BMF_NEW(arena, bmf_input, terms->input_count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < terms->input_count; k++) {
        const json_t *given = json_array_get(inputs, k);
        bmf_input *input = &terms->inputs[k];
        *input = (bmf_input){NULL, json_object_size(given) > 1, 0, 1};
        BMF_TRY(get_text(given, "name", arena, &input->name));
        BMF_TRY(bmf_index_add(&seen, &scratch, input->name, k));
        REQUIRE(bmf_index_find(&seen, input->name) == k, "inputs");
        if (input->normal) {
            BMF_TRY(get_number(given, "mean", -INFINITY, &input->mean));
            BMF_TRY(get_number(given, "sigma", nextafter(0, 1), &input->sigma));
        }
    }
    return BMF_OK;
}

static bmf_status read_term(const json_t *given, size_t m, bmf_terms *terms) {
    BMF_SCRATCH(scratch);
    const char *name = json_string_value(json_array_get(given, 0));
    const char *kind = json_string_value(json_array_get(given, 1));
    size_t size = json_array_size(given), end = terms->first_factor[m], degree = 0;
    REQUIRE(name && kind && size >= 4, "terms");
    bool hermite = strcmp(kind, "hermite") == 0;
    REQUIRE(hermite || strcmp(kind, "power") == 0, "terms");
    for (size_t at = 2; at < size; at += 2) {
        const json_t *input = json_array_get(given, at), *power = json_array_get(given, at + 1);
        REQUIRE(is_below(input, terms->input_count) &&
                    is_below(power, BMF_HIGHEST_DEGREE + 1 - degree),
                "terms");
        bmf_factor factor = {(uint32_t)json_integer_value(input),
                             (uint16_t)json_integer_value(power), hermite};
        REQUIRE(factor.power && (!hermite || terms->inputs[factor.input].normal), "terms");
        for (size_t f = terms->first_factor[m]; f < end; f++)
            REQUIRE(terms->factors[f].input != factor.input, "terms");
        degree += factor.power;
        terms->factors[end++] = factor;
    }
    terms->first_factor[m + 1] = end;
    const char *expected = bmf_terms_name(terms, m, &scratch);
    BMF_TRY(bmf_arena_status(&scratch));
    if (strcmp(name, expected) != 0)
        return BMF_FAIL(BMF_BAD_INPUT, "term %zu is named '%s', but its factors make '%s'", m + 1,
                        name, expected);
    return BMF_OK;
}

static bmf_status read_terms(const json_t *given, bmf_arena *arena, bmf_terms *terms) {
    size_t factors = 0;
    terms->count = json_array_size(given);
    REQUIRE(terms->count && terms->count <= BMF_MOST_TERMS, "terms");
    for (size_t m = 0; m < terms->count; m++)
        factors += json_array_size(json_array_get(given, m)) / 2;
    terms->first_factor = BMF_NEW(arena, size_t, terms->count + 1);
    terms->factors = BMF_NEW(arena, bmf_factor, factors);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t m = 0; m < terms->count; m++)
        BMF_TRY(read_term(json_array_get(given, m), m, terms));
    return BMF_OK;
}

static bmf_status get_count(const json_t *object, const char *key, size_t most, size_t *count) {
    const json_t *given = json_object_get(object, key);
    *count = (size_t)json_integer_value(given);
    REQUIRE(is_below(given, most + 1) && *count, key);
    return BMF_OK;
}

/* Each run is a start and a length among the entries, counted column by column. */
static bmf_status get_sparse(const json_t *object, const char *key, size_t rows, size_t cols,
                             bmf_arena *arena, bmf_matrix *matrix) {
    BMF_SCRATCH(scratch);
    const json_t *given = json_object_get(object, key), *runs = json_object_get(given, "runs");
    size_t size = rows * cols, count = 0;
    REQUIRE(json_is_array(runs), key);
    for (size_t r = 0, end = 0; r < json_array_size(runs); r++) {
        const json_t *run = json_array_get(runs, r), *length = json_array_get(run, 1);
        size_t start = (size_t)json_integer_value(json_array_get(run, 0));
        REQUIRE(json_array_size(run) == 2 && is_below(json_array_get(run, 0), size) &&
                    start >= end && is_below(length, size - start + 1),
                key);
        end = start + (size_t)json_integer_value(length);
        count += end - start;
    }
    double *values = NULL;
    bmf_status status = get_vector(given, "values", count, FINITE_VALUES, &scratch, &values);
    REQUIRE(status != BMF_BAD_INPUT, key);
    BMF_TRY(status);
    *matrix = bmf_matrix_create(arena, rows, cols);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t r = 0; r < json_array_size(runs); r++) {
        const json_t *run = json_array_get(runs, r);
        size_t length = (size_t)json_integer_value(json_array_get(run, 1));
        memcpy(matrix->data + json_integer_value(json_array_get(run, 0)), values,
               length * sizeof *values);
        values += length;
    }
    return BMF_OK;
}

static bmf_status read_curve(const json_t *given, bmf_arena *arena, bmf_terms *terms) {
    const char *kind = json_string_value(json_object_get(given, "kind"));
    REQUIRE(kind && (strcmp(kind, "kink") == 0 || strcmp(kind, "smooth") == 0), "kind");
    bool kink = strcmp(kind, "kink") == 0;
    bmf_curve curve = {.kind = kink ? BMF_CURVE_KINK : BMF_CURVE_SMOOTH};
    size_t dimensions = 0, functions = 0, count = 0;
    BMF_TRY(get_count(given, "dimensions", BMF_MOST_PROJECTIONS, &dimensions));
    BMF_TRY(get_count(given, "functions", kink ? 1 : BMF_MOST_CENTRES, &functions));
    BMF_TRY(get_count(given, "terms", bmf_min(functions, BMF_MOST_TERMS - terms->count), &count));
    BMF_TRY(get_packed(given, "centres", kink ? 0 : functions, dimensions, FINITE_VALUES, arena,
                       &curve.centres));
    BMF_TRY(get_sparse(given, "projection", terms->input_count + 1, dimensions, arena,
                       &curve.projection));
    BMF_TRY(get_sparse(given, "mixing", functions, count, arena, &curve.mixing));
    return bmf_terms_add_curve(terms, curve, arena);
}

static bmf_status read_warp(const json_t *given, bmf_warp *warp) {
    if (json_is_null(given))
        return BMF_OK;
    REQUIRE(json_is_object(given), "warp");
    BMF_TRY(get_number(given, "power", -INFINITY, &warp->power));
    BMF_TRY(get_number(given, "shift", -INFINITY, &warp->shift));
    BMF_TRY(get_number(given, "scale", -INFINITY, &warp->scale));
    BMF_TRY(get_number(given, "low", nextafter(0, 1), &warp->low));
    BMF_TRY(get_number(given, "high", nextafter(warp->low, INFINITY), &warp->high));
    BMF_TRY(get_number(given, "centre", -INFINITY, &warp->centre));
    BMF_TRY(get_number(given, "gain", -INFINITY, &warp->gain));
    REQUIRE(warp->scale != 0, "scale");
    REQUIRE(warp->scale > 0 ? warp->gain > 0 : warp->gain < 0, "gain");
    /* The straight ends must have slopes that can be divided by. */
    REQUIRE(isnormal(pow(warp->low, warp->power - 1)) && isnormal(pow(warp->high, warp->power - 1)),
            "power");
    return BMF_OK;
}

static bmf_status read_shape(const json_t *root, bmf_model *model) {
    const json_t *curves = json_object_get(root, "curves");
    if (json_integer_value(json_object_get(root, "version")) == BMF_FIRST_MODEL_VERSION) {
        REQUIRE(!json_is_null(json_object_get(json_object_get(root, "posterior"), "factor")),
                "factor");
        REQUIRE(!curves && !json_object_get(root, "warp"), "version");
        return BMF_OK;
    }
    REQUIRE(json_is_array(curves) && json_array_size(curves) <= BMF_MOST_CURVES, "curves");
    for (size_t c = 0; c < json_array_size(curves); c++) {
        bmf_status status = read_curve(json_array_get(curves, c), &model->arena, &model->terms);
        if (status != BMF_OK)
            return BMF_FAIL(status, "in curve %zu, %s", c + 1, bmf_message());
    }
    return read_warp(json_object_get(root, "warp"), &model->warp);
}

static bmf_status read_knob(const json_t *given, size_t count, bmf_arena *arena, bmf_column *knob) {
    const json_t *values = json_object_get(given, "values");
    BMF_TRY(get_text(given, "name", arena, &knob->name));
    REQUIRE(json_array_size(values) == count, "knobs");
    if (json_is_number(json_array_get(values, 0))) {
        knob->numbers = BMF_NEW(arena, double, count);
        BMF_TRY(bmf_arena_status(arena));
        return get_numbers(given, "values", count, knob->numbers);
    }
    knob->texts = BMF_NEW(arena, const char *, count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t s = 0; s < count; s++) {
        REQUIRE(json_is_string(json_array_get(values, s)), "knobs");
        knob->texts[s] = bmf_arena_text(arena, json_string_value(json_array_get(values, s)));
    }
    return bmf_arena_status(arena);
}

static bmf_status read_states(const json_t *knobs, const json_t *fits, bmf_model *model) {
    bmf_arena *arena = &model->arena;
    size_t terms = model->terms.count, count = json_array_size(fits);
    REQUIRE(json_is_array(knobs), "knobs");
    REQUIRE(count == 1 || (count && json_array_size(knobs)), "states");
    for (size_t s = 0; s < count; s++) /* before the product of the two counts is allocated */
        REQUIRE(json_array_size(json_object_get(json_array_get(fits, s), "coefficients")) == terms,
                "coefficients");
    model->states = (bmf_states){count, json_array_size(knobs),
                                 BMF_NEW(arena, bmf_column, json_array_size(knobs))};
    model->coefficients = bmf_matrix_create(arena, terms + 1, count);
    model->noise = BMF_NEW(arena, double, count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < model->states.knob_count; k++)
        BMF_TRY(read_knob(json_array_get(knobs, k), count, arena, &model->states.knobs[k]));
    for (size_t s = 0; s < count; s++) {
        const json_t *fit = json_array_get(fits, s);
        double *coefficients = bmf_matrix_column(model->coefficients, s);
        BMF_TRY(get_numbers(fit, "coefficients", terms, coefficients));
        BMF_TRY(get_number(fit, "intercept", -INFINITY, &coefficients[terms]));
        model->noise[s] = NAN;
        if (!json_is_null(json_object_get(fit, "noise")))
            BMF_TRY(get_number(fit, "noise", 0, &model->noise[s]));
    }
    return BMF_OK;
}

/* Sets the flags at the positions that the member lists. */
static bmf_status get_flags(const json_t *given, const char *name, size_t rows, bool *flags) {
    BMF_SCRATCH(scratch);
    size_t *positions = NULL, count = 0;
    BMF_TRY(get_positions(given, name, rows, &scratch, &positions, &count));
    for (size_t k = 0; k < count; k++) {
        REQUIRE(positions[k] != BMF_NOT_FOUND, name);
        flags[positions[k]] = true;
    }
    return BMF_OK;
}

static bmf_status read_training(const json_t *given, bmf_model *model) {
    bmf_arena *arena = &model->arena;
    bmf_training *training = &model->training;
    REQUIRE(json_is_boolean(json_object_get(given, "held_out")), "training");
    training->held_out = json_is_true(json_object_get(given, "held_out"));
    BMF_TRY(get_positions(given, "state", model->states.count, arena, &training->state,
                          &training->rows));
    training->repeated = BMF_NEW(arena, bool, training->rows);
    training->chosen = BMF_NEW(arena, bool, training->rows);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(get_flags(given, "repeated", training->rows, training->repeated));
    if (json_object_get(given, "chosen"))
        BMF_TRY(get_flags(given, "chosen", training->rows, training->chosen));
    BMF_TRY(get_vector(given, "observed", training->rows, ANY_VALUES, arena, &training->observed));
    BMF_TRY(
        get_vector(given, "predicted", training->rows, ANY_VALUES, arena, &training->predicted));
    for (size_t row = 0; row < training->rows; row++) {
        REQUIRE(!isinf(training->observed[row]) && !isinf(training->predicted[row]), "training");
        REQUIRE(isnan(training->predicted[row]) || training->state[row] != BMF_NOT_FOUND, "state");
    }
    return BMF_OK;
}

static bmf_status read_component(const json_t *given, bmf_model *model, bmf_component *component) {
    bmf_arena *arena = &model->arena;
    size_t size = model->terms.count + 1, states = model->states.count, count = 0;
    REQUIRE(is_below(json_object_get(given, "causes"), INT_MAX), "causes");
    component->latent_count = (size_t)json_integer_value(json_object_get(given, "causes"));
    BMF_TRY(
        get_positions(given, "cause", component->latent_count, arena, &component->latent, &count));
    REQUIRE(count == size, "cause");
    BMF_TRY(get_vector(given, "loading", size, FINITE_VALUES, arena, &component->loading));
    BMF_TRY(get_vector(given, "variance", component->latent_count, VARIANCES, arena,
                       &component->variance));
    return get_packed(given, "correlation", states, states, FINITE_VALUES, arena,
                      &component->correlation);
}

static bmf_status read_seen_rows(const json_t *given, bmf_model *model) {
    bmf_arena *arena = &model->arena;
    bmf_posterior *posterior = &model->posterior;
    size_t seen = 0;
    BMF_TRY(get_positions(given, "row_state", model->states.count, arena, &posterior->row_state,
                          &seen));
    BMF_TRY(get_packed(given, "rows", seen, model->terms.count + 1, FINITE_VALUES, arena,
                       &posterior->rows));
    if (json_is_null(json_object_get(given, "factor")))
        bmf_posterior_defer_factor(posterior, arena);
    else
        BMF_TRY(get_packed(given, "factor", seen, seen, FINITE_VALUES, arena, &posterior->factor));
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < seen; i++) {
        REQUIRE(posterior->row_state[i] != BMF_NOT_FOUND, "row_state");
        REQUIRE(posterior->is_formed || BMF_AT(posterior->factor, i, i) > 0, "factor");
    }
    return get_number(given, "row_noise", 0, &posterior->row_noise);
}

static bmf_status read_posterior(const json_t *given, bmf_model *model) {
    if (json_is_null(given))
        return BMF_OK;
    bmf_arena *arena = &model->arena;
    bmf_posterior *posterior = &model->posterior;
    size_t size = model->terms.count + 1, states = model->states.count;
    const json_t *components = json_object_get(given, "families");
    const json_t *root_columns = json_object_get(given, "root_columns");
    REQUIRE(json_is_array(components) && is_below(root_columns, INT_MAX), "posterior");
    for (size_t s = 0; s < states; s++)
        REQUIRE(!isnan(model->noise[s]), "noise");
    posterior->known = true;
    posterior->component_count = json_array_size(components);
    posterior->components = BMF_NEW(arena, bmf_component, posterior->component_count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t f = 0; f < posterior->component_count; f++)
        BMF_TRY(read_component(json_array_get(components, f), model, &posterior->components[f]));
    BMF_TRY(read_seen_rows(given, model));
    BMF_TRY(get_packed(given, "root", size, (size_t)json_integer_value(root_columns), FINITE_VALUES,
                       arena, &posterior->root));
    BMF_TRY(get_packed(given, "centre", size, states, FINITE_VALUES, arena, &posterior->centre));
    BMF_TRY(get_vector(given, "centre_variance", states, VARIANCES, arena,
                       &posterior->centre_variance));
    return get_number(given, "freedom", 0, &posterior->freedom);
}

static bmf_status keep_record(const json_t *record, bmf_model *model) {
    REQUIRE(json_is_object(record), "record");
    size_t size = json_dumpb(record, NULL, 0, JSON_COMPACT);
    char *text = BMF_NEW(&model->arena, char, size + 1);
    BMF_TRY(bmf_arena_status(&model->arena));
    json_dumpb(record, text, size, JSON_COMPACT);
    model->record = text;
    return BMF_OK;
}

bmf_status bmf_model_from_json(const json_t *root, bmf_model *model) {
    BMF_TRY(get_text(root, "target", &model->arena, &model->target));
    BMF_TRY(keep_record(json_object_get(root, "record"), model));
    BMF_TRY(read_inputs(json_object_get(root, "inputs"), &model->arena, &model->terms));
    BMF_TRY(read_terms(json_object_get(root, "terms"), &model->arena, &model->terms));
    BMF_TRY(read_shape(root, model));
    BMF_TRY(read_states(json_object_get(root, "knobs"), json_object_get(root, "states"), model));
    BMF_TRY(read_training(json_object_get(root, "training"), model));
    return read_posterior(json_object_get(root, "posterior"), model);
}
