/* Predictions and their errors. */
#include "model/model.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "core/threads.h"

enum { ROW_BLOCK = 512, POINT_BLOCK_VALUES = 1 << 20 };

typedef struct {
    const bmf_model *model;
    const double *const *inputs;
    const size_t *state;
    size_t rows;
    double *mean;
} evaluation;

bool bmf_model_uses_term(const bmf_model *model, size_t term) {
    for (size_t s = 0; s < model->states.count; s++)
        if (BMF_AT(model->coefficients, term, s) != 0)
            return true;
    return false;
}

/* One product gives every state from the block's lowest to its highest. */
static bmf_status evaluate_block(void *context, size_t block) {
    BMF_SCRATCH(scratch);
    const evaluation *work = context;
    const bmf_model *model = work->model;
    size_t first = block * ROW_BLOCK, rows = bmf_min(ROW_BLOCK, work->rows - first);
    size_t lowest = model->states.count - 1, highest = 0;
    const size_t *state = work->state + first;
    for (size_t i = 0; i < rows; i++) {
        lowest = bmf_min(lowest, state[i]);
        highest = bmf_max(highest, state[i] == BMF_NOT_FOUND ? 0 : state[i]);
    }
    bmf_matrix values = bmf_matrix_create(&scratch, rows, bmf_max(highest, lowest) - lowest + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_functions_add(&model->terms,
                              bmf_matrix_columns(model->coefficients, lowest, values.cols),
                              work->inputs, first, values));
    for (size_t i = 0; i < rows; i++) {
        double value = state[i] == BMF_NOT_FOUND
                           ? NAN
                           : BMF_AT(values, i, state[i] - lowest) +
                                 bmf_function_intercept(bmf_model_function(model, state[i]));
        value = bmf_warp_invert(&model->warp, value);
        work->mean[first + i] = isfinite(value) ? value : NAN;
    }
    return BMF_OK;
}

bmf_status bmf_model_evaluate(const bmf_model *model, const double *const *inputs,
                              const size_t *state, size_t rows, double *mean) {
    evaluation work = {model, inputs, state, rows, NULL};
    work.mean = mean;
    return bmf_parallel_for((rows + ROW_BLOCK - 1) / ROW_BLOCK, evaluate_block, &work);
}

bmf_status bmf_model_variances(const bmf_model *model, const double *const *inputs,
                               const size_t *state, size_t rows, double *variances) {
    if (!model->posterior.known)
        return BMF_FAIL(BMF_BAD_INPUT, "this model's method gives no standard deviations");
    size_t terms = model->terms.count;
    size_t block = bmf_min(rows, bmf_max(16, POINT_BLOCK_VALUES / (terms + 1)));
    BMF_SCRATCH(scratch);
    bmf_matrix buffer = bmf_matrix_create(&scratch, block, terms + 1);
    size_t *known = BMF_NEW(&scratch, size_t, block);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t first = 0; first < rows; first += block) {
        BMF_TRY(bmf_interrupt_check());
        bmf_matrix points = bmf_matrix_view(buffer.data, bmf_min(block, rows - first), terms + 1);
        BMF_TRY(bmf_terms_evaluate_all(&model->terms, inputs, first, points));
        bmf_matrix_fill(bmf_matrix_columns(points, terms, 1), 1);
        for (size_t i = 0; i < points.rows; i++)
            known[i] = state[first + i] == BMF_NOT_FOUND ? 0 : state[first + i];
        BMF_TRY(bmf_posterior_variances(&model->posterior, points, known, variances + first));
    }
    return BMF_OK;
}

static bmf_status predict_rows(const bmf_model *model, const bmf_table *table, size_t *state,
                               double *mean, const bmf_doubt *doubt) {
    BMF_SCRATCH(scratch);
    const double **inputs = BMF_NEW(&scratch, const double *, model->terms.input_count);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_terms_bind(&model->terms, table, inputs));
    BMF_TRY(bmf_states_match(&model->states, table, state));
    BMF_TRY(bmf_model_evaluate(model, inputs, state, table->rows, mean));
    if (!doubt)
        return BMF_OK;
    BMF_TRY(bmf_model_variances(model, inputs, state, table->rows, doubt->sd));
    const bmf_warp *warp = &model->warp;
    double freedom = model->posterior.freedom, tail = (1 - doubt->level) / 2;
    double reach = freedom > 0 ? gsl_cdf_tdist_Qinv(tail, freedom) : gsl_cdf_ugaussian_Qinv(tail);
    for (size_t i = 0; i < table->rows; i++) {
        double t = bmf_warp_apply(warp, mean[i]);
        double sd =
            isnan(t) ? NAN : sqrt(doubt->sd[i] + (doubt->with_noise ? model->noise[state[i]] : 0));
        doubt->low[i] = bmf_warp_invert(warp, t - reach * sd);
        doubt->high[i] = bmf_warp_invert(warp, t + reach * sd);
        doubt->sd[i] = bmf_warp_is_identity(warp)
                           ? sd
                           : (bmf_warp_invert(warp, t + sd) - bmf_warp_invert(warp, t - sd)) / 2;
    }
    return BMF_OK;
}

bmf_status bmf_model_predict(const bmf_model *model, const bmf_table *table, double *mean,
                             const bmf_doubt *doubt) {
    BMF_SCRATCH(scratch);
    size_t *state = BMF_NEW(&scratch, size_t, table->rows);
    BMF_TRY(bmf_arena_status(&scratch));
    return predict_rows(model, table, state, mean, doubt);
}

static bmf_status score_predictions(const double *observed, const double *predicted,
                                    const size_t *state, size_t state_count, size_t rows,
                                    bmf_score *score) {
    BMF_SCRATCH(scratch);
    double *misses = BMF_NEW(&scratch, double, rows), *deviations = BMF_NEW(&scratch, double, rows);
    double *means = BMF_NEW(&scratch, double, state_count);
    size_t *counts = BMF_NEW(&scratch, size_t, state_count),
           *kept = BMF_NEW(&scratch, size_t, rows);
    BMF_TRY(bmf_arena_status(&scratch));
    size_t used = 0;
    for (size_t i = 0; i < rows; i++) {
        if (!isfinite(observed[i]) || !isfinite(predicted[i]))
            continue;
        size_t s = state ? state[i] : 0;
        means[s] += (observed[i] - means[s]) / (double)++counts[s];
        kept[used++] = i;
    }
    for (size_t k = 0; k < used; k++) {
        size_t i = kept[k];
        misses[k] = observed[i] - predicted[i];
        deviations[k] = observed[i] - means[state ? state[i] : 0];
    }
    double rmse = used ? bmf_spread(misses, used, 0) : NAN,
           spread = bmf_spread(deviations, used, 0);
    double error = spread > 0 ? rmse / spread : NAN;
    *score = (bmf_score){error, rmse, 1 - error * error, used};
    return BMF_OK;
}

bmf_status bmf_model_score(const bmf_model *model, const bmf_table *table, bmf_score *score) {
    BMF_SCRATCH(scratch);
    size_t *state = BMF_NEW(&scratch, size_t, table->rows), column = 0;
    double *predicted = BMF_NEW(&scratch, double, table->rows);
    const double *observed = NULL;
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_table_find(table, model->target, &column));
    BMF_TRY(bmf_table_numbers(table, column, &observed));
    BMF_TRY(predict_rows(model, table, state, predicted, NULL));
    BMF_TRY(score_predictions(observed, predicted, state, model->states.count, table->rows, score));
    if (!score->rows)
        return BMF_FAIL(BMF_BAD_INPUT, "%s has no row with '%s' and all of the model's inputs",
                        table->source, model->target);
    return BMF_OK;
}
