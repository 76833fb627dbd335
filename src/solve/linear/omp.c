/* OMP from samples to a model, with the number of terms chosen by cross-validation. */
#include <math.h>

#include "solve/linear/pursuit.h"

/* Without a given limit, the search ends once it is PATIENCE terms beyond 1.5 times the best count.
 * That is checked every STRIDE terms. */
enum { PATIENCE = 20, STRIDE = 10 };

typedef struct {
    const bmf_baseline_request *request;
    bmf_folds folds;
    bmf_omp_terms terms;
    size_t offered, most;  /* columns to choose from, and to take besides a free intercept */
    bmf_pursuit *pursuits; /* one that holds nothing out, then one for each fold */
} omp;

/* The columns that a pursuit has with this many terms, or fewer if it stopped. */
static size_t size_at(const omp *fit, const bmf_pursuit *pursuit, size_t terms) {
    return bmf_min(pursuit->size, terms + fit->terms.centred);
}

/* Extends the cross-validation curve to `last` terms, from the pursuits before `end`. */
static void draw_curve(const omp *fit, size_t end, size_t last, bmf_baseline_report *report) {
    for (size_t terms = report->count; terms <= last; terms++) {
        double square = fit->folds.count ? 0 : NAN;
        for (size_t p = 1; p < end; p++)
            square += fit->pursuits[p].squares[size_at(fit, &fit->pursuits[p], terms)];
        bmf_baseline_add_point(fit->terms.samples, (double)terms, square, fit->terms.y_scale,
                               report);
    }
}

static size_t longest(const omp *fit, size_t end) {
    size_t size = 0;
    for (size_t p = 0; p < end; p++)
        size = bmf_max(size, fit->pursuits[p].size);
    return size - fit->terms.centred;
}

/* Advances the first `count` pursuits until more terms stop helping, and lowers `most` to that. */
static bmf_status explore(omp *fit, size_t count, bmf_baseline_report *report) {
    size_t reached = 0;
    while (reached < bmf_min(fit->most, report->chosen * 3 / 2 + PATIENCE)) {
        size_t steps = bmf_min(STRIDE, fit->most - reached);
        BMF_TRY(bmf_pursuits_advance(&fit->terms, steps, fit->pursuits, count));
        reached += steps;
        draw_curve(fit, count, reached, report);
    }
    fit->most = reached;
    report->count = report->chosen = 0;
    return BMF_OK;
}

static bmf_status pursue(omp *fit, bmf_arena *arena, bmf_baseline_report *report) {
    size_t total = fit->folds.count + 1;
    for (size_t p = 0; p < total; p++)
        fit->pursuits[p].fold = p ? p - 1 : BMF_NOT_FOUND;
    for (size_t first = 0; first < total; first += BMF_MOST_PURSUITS) {
        size_t count = bmf_min(BMF_MOST_PURSUITS, total - first);
        bmf_pursuit *group = fit->pursuits + first;
        BMF_TRY(bmf_pursuits_start(&fit->terms, fit->offered, fit->most + 1, arena, group, count));
        if (!first && !fit->request->terms && !fit->request->most_terms)
            BMF_TRY(explore(fit, count, report));
        else
            BMF_TRY(bmf_pursuits_advance(&fit->terms, fit->most, group, count));
        for (size_t p = 0; p < count; p++)
            bmf_pursuit_end(&group[p], arena);
    }
    draw_curve(fit, total, longest(fit, total), report);
    if (fit->request->terms)
        report->chosen = report->count - 1;
    return BMF_OK;
}

static void store_coefficients(const omp *fit, size_t size, const double *coefficients,
                               bmf_model *model) {
    const bmf_omp_terms *terms = &fit->terms;
    double *stored = model->coefficients.data;
    long double intercept = terms->y_centre;
    for (size_t k = 0; k < size; k++) {
        size_t m = fit->pursuits->taken[k];
        stored[m] = coefficients[k] * terms->y_scale / terms->scale[m];
        intercept -= (long double)stored[m] * terms->centre[m];
    }
    stored[terms->cols - 1] += (double)intercept;
}

static void find_misses(const omp *fit, size_t fold, size_t size, const double *coefficients,
                        bmf_matrix column, double *misses) {
    const bmf_omp_terms *terms = &fit->terms;
    const size_t *rows = fit->folds.order + fit->folds.first[fold];
    size_t count = fit->folds.first[fold + 1] - fit->folds.first[fold];
    for (size_t i = 0; i < count; i++)
        misses[rows[i]] = (terms->samples->y[rows[i]] - terms->y_centre) / terms->y_scale;
    for (size_t k = 0; k < size; k++) {
        bmf_omp_terms_make(terms, fit->pursuits[fold + 1].taken[k], column);
        for (size_t i = 0; i < count; i++)
            misses[rows[i]] -= coefficients[k] * column.data[rows[i]];
    }
}

static bmf_status store_choice(const omp *fit, bmf_baseline_report *report, bmf_model *model) {
    BMF_SCRATCH(scratch);
    const bmf_samples *samples = fit->terms.samples;
    const bmf_pursuit *whole = fit->pursuits;
    double *coefficients = BMF_NEW(&scratch, double, fit->most + 1);
    double *misses = BMF_NEW(&scratch, double, samples->count);
    bmf_matrix column = bmf_matrix_create(&scratch, samples->count, 1);
    report->order = BMF_NEW(&report->arena, size_t, fit->most + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(&report->arena));
    size_t size = size_at(fit, whole, report->chosen);
    bmf_pursuit_solve(whole, size, coefficients);
    store_coefficients(fit, size, coefficients, model);
    for (size_t k = 0, kept = 0; k < size; k++)
        if (whole->taken[k] < samples->terms->count &&
            model->coefficients.data[whole->taken[k]] != 0)
            report->order[kept++] = whole->taken[k];
    report->stop = size == whole->size ? whole->stop : BMF_OMP_COMPLETE;
    for (size_t fold = 0; fold < fit->folds.count; fold++) {
        size = size_at(fit, &fit->pursuits[fold + 1], report->chosen);
        bmf_pursuit_solve(&fit->pursuits[fold + 1], size, coefficients);
        find_misses(fit, fold, size, coefficients, column, misses);
    }
    return bmf_baseline_finish(samples, fit->folds.count ? misses : NULL, fit->terms.y_scale,
                               report, model);
}

bmf_status bmf_omp_fit(const bmf_samples *samples, const bmf_baseline_request *request,
                       bmf_baseline_report *report, bmf_model *model) {
    BMF_SCRATCH(scratch);
    omp fit = {.request = request,
               .offered = samples->terms->count + (request->intercept == BMF_INTERCEPT_PRIOR)};
    if (!request->folds && !request->terms)
        return BMF_FAIL(BMF_BAD_INPUT, "choosing the number of terms needs at least two folds");
    size_t asked = request->terms ? request->terms : request->most_terms;
    fit.most = bmf_min(bmf_min(fit.offered, samples->count), asked ? asked : SIZE_MAX);
    BMF_TRY(bmf_baseline_start(samples, fit.most + 1, report, model));
    BMF_TRY(bmf_folds_create(samples, request, &scratch, &fit.folds));
    BMF_TRY(bmf_omp_terms_create(samples, &fit.folds, request->intercept == BMF_INTERCEPT_FREE,
                                 &scratch, &fit.terms));
    fit.pursuits = BMF_NEW(&scratch, bmf_pursuit, fit.folds.count + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(pursue(&fit, &scratch, report));
    return store_choice(&fit, report, model);
}
