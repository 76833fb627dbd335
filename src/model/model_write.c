#include <jansson.h>
#include <math.h>
#include <string.h>

#include "core/output.h"
#include "model/model_file.h"
#include "model/packed.h"

/* Jansson's builders take over their parts, and give NULL when a part is NULL; so one check at the
 * end covers every failure. */
static json_t *appended(json_t *array, json_t *item) {
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

static json_t *numbers_json(const double *values, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        array = appended(array, isfinite(values[i]) ? json_real(values[i]) : json_null());
    return array;
}

static json_t *positions_json(const size_t *positions, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        array =
            appended(array, positions[i] == BMF_NOT_FOUND ? json_null()
                                                          : json_integer((json_int_t)positions[i]));
    return array;
}

static json_t *packed_json(bmf_matrix values) {
    BMF_SCRATCH(scratch);
    size_t length = bmf_packed_length(values.rows * values.cols);
    char *text = BMF_NEW(&scratch, char, length);
    if (!text)
        return NULL;
    bmf_pack(values, text);
    return json_stringn_nocheck(text, length);
}

static json_t *packed_vector(double *values, size_t count) {
    return packed_json(bmf_matrix_view(values, count, 1));
}

static json_t *inputs_json(const bmf_terms *terms) {
    json_t *array = json_array();
    for (const bmf_input *input = terms->inputs; input < terms->inputs + terms->input_count;
         input++)
        array = appended(array, input->normal ? json_pack("{ss sf sf}", "name", input->name, "mean",
                                                          input->mean, "sigma", input->sigma)
                                              : json_pack("{ss}", "name", input->name));
    return array;
}

static json_t *terms_json(const bmf_terms *terms) {
    json_t *array = json_array();
    for (size_t m = 0; m < bmf_terms_polynomial(terms); m++) {
        BMF_SCRATCH(scratch);
        json_t *term = json_pack("[ss]", bmf_terms_name(terms, m, &scratch),
                                 bmf_terms_is_hermite(terms, m) ? "hermite" : "power");
        for (size_t f = terms->first_factor[m]; f < terms->first_factor[m + 1]; f++) {
            term = appended(term, json_integer(terms->factors[f].input));
            term = appended(term, json_integer(terms->factors[f].power));
        }
        array = appended(array, term);
    }
    return array;
}

/* The entries that are not zero, column by column, and the runs in which they lie. */
static json_t *sparse_json(bmf_matrix matrix) {
    BMF_SCRATCH(scratch);
    size_t size = matrix.rows * matrix.cols, count = 0, run = 0;
    double *values = BMF_NEW(&scratch, double, size);
    if (!values)
        return NULL;
    json_t *runs = json_array();
    for (size_t at = 0; at <= size; at++) {
        double value = at < size ? BMF_AT(matrix, at % matrix.rows, at / matrix.rows) : 0;
        if (value != 0) {
            values[count++] = value;
            run++;
        } else if (run) {
            runs = appended(runs, json_pack("[II]", (json_int_t)(at - run), (json_int_t)run));
            run = 0;
        }
    }
    return json_pack("{so so}", "runs", runs, "values", packed_vector(values, count));
}

static json_t *curves_json(const bmf_terms *terms) {
    json_t *array = json_array();
    for (size_t c = 0; c < terms->curve_count; c++) {
        const bmf_curve *curve = &terms->curves[c];
        array = appended(array, json_pack("{ss sI sI sI so so so}", "kind",
                                          curve->kind == BMF_CURVE_KINK ? "kink" : "smooth",
                                          "dimensions", (json_int_t)curve->projection.cols,
                                          "functions", (json_int_t)curve->mixing.rows, "terms",
                                          (json_int_t)curve->mixing.cols, "projection",
                                          sparse_json(curve->projection), "centres",
                                          packed_json(curve->centres), "mixing",
                                          sparse_json(curve->mixing)));
    }
    return array;
}

static json_t *warp_json(const bmf_warp *warp) {
    if (bmf_warp_is_identity(warp))
        return json_null();
    return json_pack("{sf sf sf sf sf sf sf}", "power", warp->power, "shift", warp->shift, "scale",
                     warp->scale, "low", warp->low, "high", warp->high, "centre", warp->centre,
                     "gain", warp->gain);
}

static json_t *knobs_json(const bmf_states *states) {
    json_t *array = json_array();
    for (size_t k = 0; k < states->knob_count; k++) {
        const bmf_column *knob = &states->knobs[k];
        json_t *values = knob->numbers ? numbers_json(knob->numbers, states->count) : json_array();
        for (size_t s = 0; !knob->numbers && s < states->count; s++)
            values = appended(values, json_string(knob->texts[s]));
        array = appended(array, json_pack("{ss so}", "name", knob->name, "values", values));
    }
    return array;
}

static json_t *fits_json(const bmf_model *model) {
    json_t *array = json_array();
    for (size_t s = 0; s < model->states.count; s++) {
        double noise = model->noise[s];
        json_t *coefficients =
            numbers_json(bmf_matrix_column(model->coefficients, s), model->terms.count);
        array = appended(array, json_pack("{sf so so}", "intercept",
                                          bmf_function_intercept(bmf_model_function(model, s)),
                                          "noise", isfinite(noise) ? json_real(noise) : json_null(),
                                          "coefficients", coefficients));
    }
    return array;
}

static json_t *component_json(const bmf_component *component, size_t size) {
    return json_pack("{sI so so so so}", "causes", (json_int_t)component->latent_count, "cause",
                     positions_json(component->latent, size), "loading",
                     packed_vector(component->loading, size), "variance",
                     packed_vector(component->variance, component->latent_count), "correlation",
                     packed_json(component->correlation));
}

static json_t *posterior_json(const bmf_model *model) {
    const bmf_posterior *posterior = &model->posterior;
    if (!posterior->known)
        return json_null();
    json_t *components = json_array();
    for (size_t f = 0; f < posterior->component_count; f++)
        components =
            appended(components, component_json(&posterior->components[f], model->terms.count + 1));
    return json_pack("{sf sf so so so so sI so so so}", "freedom", posterior->freedom, "row_noise",
                     posterior->row_noise, "families", components, "row_state",
                     positions_json(posterior->row_state, posterior->rows.rows), "rows",
                     packed_json(posterior->rows), "factor",
                     posterior->is_formed ? json_null() : packed_json(posterior->factor),
                     "root_columns", (json_int_t)posterior->root.cols, "root",
                     packed_json(posterior->root), "centre", packed_json(posterior->centre),
                     "centre_variance",
                     packed_vector(posterior->centre_variance, model->states.count));
}

static json_t *flagged_json(const bool *flags, size_t count) {
    json_t *positions = json_array();
    for (size_t row = 0; row < count; row++)
        if (flags[row])
            positions = appended(positions, json_integer((json_int_t)row));
    return positions;
}

static json_t *training_json(const bmf_training *training) {
    json_t *json = json_pack("{sb so so so so so}", "held_out", training->held_out, "state",
                             positions_json(training->state, training->rows), "repeated",
                             flagged_json(training->repeated, training->rows), "chosen",
                             flagged_json(training->chosen, training->rows), "observed",
                             packed_vector(training->observed, training->rows), "predicted",
                             packed_vector(training->predicted, training->rows));
    if (!json_array_size(json_object_get(json, "chosen")))
        json_object_del(json, "chosen");
    return json;
}

typedef struct {
    json_t *root;
    FILE *stream;
    size_t bytes;
} writer;

static int write_piece(const char *piece, size_t size, void *context) {
    writer *out = context;
    out->bytes += size;
    fwrite(piece, 1, size, out->stream);
    return out->bytes > BMF_MOST_MODEL_BYTES || bmf_interrupt_check() != BMF_OK ? -1 : 0;
}

/* A line for each member, so that `head` shows what a model is. */
static bmf_status write_members(FILE *stream, void *context) {
    writer *out = context;
    const char *key = NULL, *before = "{";
    json_t *member = NULL;
    out->stream = stream;
    json_object_foreach(out->root, key, member) {
        out->bytes += (size_t)fprintf(stream, "%s\n\"%s\": ", before, key) + sizeof "\n}\n";
        before = ",";
        int failure = json_dump_callback(member, write_piece, out, JSON_COMPACT | JSON_ENCODE_ANY);
        BMF_TRY(bmf_interrupt_check());
        if (failure)
            return BMF_FAIL(BMF_OVER_LIMIT, "the model is over the limit of %g GB for a model file",
                            BMF_MOST_MODEL_BYTES / 1e9);
    }
    fputs("\n}\n", stream);
    return BMF_OK;
}

bmf_status bmf_model_save(const bmf_model *model, const char *record, const char *path) {
    bool is_first = bmf_model_is_polynomial(model) && !model->posterior.is_formed;
    json_auto_t *root = json_pack(
        "{ss si ss so so so so so so so so so}", "format", BMF_MODEL_FORMAT, "version",
        is_first ? BMF_FIRST_MODEL_VERSION : BMF_MODEL_VERSION, "target", model->target, "record",
        json_loads(record, 0, NULL), "inputs", inputs_json(&model->terms), "terms",
        terms_json(&model->terms), "warp", warp_json(&model->warp), "curves",
        curves_json(&model->terms), "knobs", knobs_json(&model->states), "states", fits_json(model),
        "training", training_json(&model->training), "posterior", posterior_json(model));
    if (!root)
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s: the model cannot be stored: a name is not UTF-8 text, a variance "
                        "overflowed, or memory ran out",
                        path);
    if (is_first) {
        json_object_del(root, "warp");
        json_object_del(root, "curves");
    }
    return bmf_output_write(path, write_members, &(writer){.root = root});
}
