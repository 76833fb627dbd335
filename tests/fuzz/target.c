/* The fuzz target of the readers, the model loader and the deck parser. BMFUSE_FUZZ names a format,
 * "model" or "netlist"; without it the format is recognised. What is accepted must be whole and
 * usable. */
#include "target.h"

#include <math.h>
#include <stdlib.h>

#include "core/threads.h"
#include "model/model_file.h"
#include "table/read.h"
#include "table/waveform.h"

static void load_model(const char *bytes, size_t size) {
    bmf_model model = {0};
    if (bmf_model_parse(bytes, size, "fuzz", &model) == BMF_OK) {
        double *values = BMF_NEW(&model.arena, double, model.terms.count + 1), mean = 0;
        const double **inputs = BMF_NEW(&model.arena, const double *, model.terms.input_count);
        for (size_t k = 0; k < model.terms.input_count; k++)
            inputs[k] = values;
        bmf_model_evaluate(&model, inputs, &(size_t){model.states.count - 1}, 1, &mean);
        bmf_model_variances(&model, inputs, &(size_t){0}, 1, &mean);
        bmf_model_coefficient_variances(&model, model.states.count - 1, values);
        require(bmf_all_finite(model.coefficients.data, model.coefficients.rows));
    }
    bmf_arena_free(&model.arena);
}

static void read_table(const char *bytes, size_t size, const char *format) {
    bmf_table table = {0}, sampled = {0};
    bmf_read_report report = {0};
    if (bmf_table_read("fuzz", bytes, size, &(bmf_read_options){.format = format}, &table,
                       &report) != BMF_OK) {
        require(strstr(bmf_message(), "fuzz") || strstr(bmf_message(), "memory"));
    } else {
        require(table.column_count && report.format);
        for (size_t j = 0; j < table.column_count; j++) {
            char digits[BMF_NUMBER_SIZE];
            require(bmf_table_lookup(&table, table.columns[j].name) == j);
            for (size_t i = 0; i < table.rows; i += 1 + table.rows / 4)
                require(bmf_column_is_missing(&table.columns[j], i) ||
                        *bmf_column_text(&table.columns[j], i, digits));
        }
        char warning[BMF_MESSAGE_SIZE];
        bmf_table_sample_waveforms(&sampled, &table, size % 2 ? NAN : 1, warning);
    }
    bmf_arena_free(&sampled.arena);
    bmf_arena_free(&table.arena);
}

void fuzz_one(const char *subject, const uint8_t *data, size_t size) {
    const char *bytes = size ? (const char *)data : "";
    if (subject && strcmp(subject, "model") == 0)
        load_model(bytes, size);
    else if (subject && strcmp(subject, "netlist") == 0)
        fuzz_deck(bytes, size);
    else
        read_table(bytes, size, subject);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    bmf_engine_start();
    const char *subject = getenv("BMFUSE_FUZZ");
    fuzz_one(subject && *subject ? subject : NULL, data, size);
    return 0;
}
