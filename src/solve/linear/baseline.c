#include "solve/linear/baseline.h"

#include <math.h>

/* Errors that differ by less are equal, and a smaller gain does not pay for a wider grid. */
static const double ROUNDING = 1e-12, CLEAR_GAIN = 2e-3;

bmf_status bmf_baseline_start(const bmf_samples *samples, size_t points,
                              bmf_baseline_report *report, bmf_model *model) {
    if (samples->states.count > 1)
        return BMF_FAIL(BMF_BAD_INPUT, "this method fits one state at a time");
    if (!samples->terms->count)
        return BMF_FAIL(BMF_BAD_INPUT, "the basis has no terms");
    report->values = BMF_NEW(&report->arena, double, points);
    report->errors = BMF_NEW(&report->arena, double, points);
    BMF_TRY(bmf_arena_status(&report->arena));
    return bmf_samples_start_model(samples, model);
}

static double relative_error(const bmf_samples *samples, double rmse) {
    double spread = bmf_spread(samples->y, samples->count, bmf_mean(samples->y, samples->count));
    return spread > 0 ? rmse / spread : NAN;
}

void bmf_baseline_add_point(const bmf_samples *samples, double value, double square, double unit,
                            bmf_baseline_report *report) {
    double error = relative_error(samples, unit * sqrt(square / (double)samples->count));
    report->values[report->count] = value;
    report->errors[report->count] = error;
    if (error < report->errors[report->chosen] - ROUNDING)
        report->chosen = report->count;
    report->count++;
}

bool bmf_baseline_still_falling(const bmf_baseline_report *report, size_t lag) {
    size_t last = report->count - 1;
    return report->chosen == last &&
           report->errors[last] < (1 - CLEAR_GAIN) * report->errors[last - bmf_min(lag, last)];
}

bmf_status bmf_baseline_finish(const bmf_samples *samples, double *misses, double unit,
                               bmf_baseline_report *report, bmf_model *model) {
    if (misses && !bmf_all_finite(misses, samples->count))
        misses = NULL;
    double rmse = misses ? unit * bmf_spread(misses, samples->count, 0) : NAN;
    report->error = relative_error(samples, rmse);
    if (!model->posterior.known)
        model->noise[0] = rmse * rmse;
    report->kept = 0;
    for (size_t m = 0; m < model->terms.count; m++)
        report->kept += model->coefficients.data[m] != 0;
    for (size_t i = 0; misses && i < samples->count; i++)
        misses[i] = samples->y[i] - unit * misses[i];
    return bmf_samples_finish_model(samples, misses, model);
}

bmf_status bmf_folds_create(const bmf_samples *samples, const bmf_baseline_request *request,
                            bmf_arena *arena, bmf_folds *folds) {
    BMF_SCRATCH(scratch);
    size_t count = samples->count, *fold = BMF_NEW(&scratch, size_t, count);
    BMF_TRY(bmf_arena_status(&scratch));
    if (request->folds)
        BMF_TRY(bmf_folds_assign(count, NULL, request->folds, request->seed, fold));
    *folds = (bmf_folds){request->folds, BMF_NEW(arena, size_t, count),
                         BMF_NEW(arena, size_t, request->folds + 2)};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < count; i++) {
        folds->order[i] = i;
        folds->first[fold[i] + 1]++;
    }
    for (size_t f = 0; f < folds->count; f++)
        folds->first[f + 1] += folds->first[f];
    return bmf_order_by_state(count, fold, folds->order);
}
