#include "solve/bmf.h"

#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/simd.h"
#include "core/symmetric.h"
#include "core/threads.h"

enum { ETA_COUNT = 17, MOST_SPECTRA = 32, BLOCK_ROWS = 512 };
static const double SIZES[] = {1, 10, 100, 1000};
/* Floors for eta and the eigenvalues, as shares of the trace of G V G'. Smaller values would be
 * lost in rounding. */
static const double LEAST_ETA = 1e-13, LEAST_EIGENVALUE = 1e-15;
/* A floor for the noise, as a share of the variance of y, so that the posterior of an exact fit can
 * still be factored. */
static const double LEAST_NOISE = 1e-30;

/* The eigendecomposition G V G' = U diag(values) U', for one prior variance of the terms that the
 * early model lacks. The residuals of the fit are P r, where P = outside + U diag(eta / (values +
 * eta)) U', and `outside` projects onto what neither U nor a free intercept can fit. Sample i, when
 * left out, has the residual (P r)_i / P_ii. */
typedef struct {
    bmf_arena arena;
    double missing, trace;
    bmf_matrix u;
    double *values, *along;     /* along = U' r */
    double *rest, *rest_weight; /* outside r, and the diagonal of outside */
} spectrum;

typedef struct {
    bmf_design design;
    bmf_gaussian prior;
    double *residual; /* r = y - G e */
    double fixed_eta;
    bool tall;
    bmf_matrix gram[2]; /* the two parts of G V G'; when tall, G'G */
    spectrum spectra[MOST_SPECTRA];
    size_t spectrum_count;
    size_t active[MOST_SPECTRA]; /* the spectra that the current grid points need */
    bmf_matrix points, held_out;
} fusion;

static double variance_of(const fusion *f, double missing, size_t term) {
    double *const *parts = f->prior.variance;
    return parts[0][term] + (parts[1] ? missing * parts[1][term] : 0);
}

static double total_variance(const fusion *f, double missing) {
    return f->prior.total[0] + missing * f->prior.total[1];
}

/* A grid point holds eta as a share of the total prior variance, then the variance of the missing
 * terms. */
static double eta_of(const fusion *f, const spectrum *s, double share) {
    double eta = f->fixed_eta > 0 ? f->fixed_eta : share * total_variance(f, s->missing);
    return fmax(eta, LEAST_ETA * s->trace);
}

static bool is_centred(const fusion *f) {
    return f->design.intercept == BMF_INTERCEPT_FREE;
}

static bmf_status decompose_wide(const fusion *f, spectrum *s) {
    size_t n = f->design.g.rows;
    s->u = bmf_matrix_clone(&s->arena, f->gram[0]);
    BMF_TRY(bmf_arena_status(&s->arena));
    if (f->prior.variance[1])
        bmf_matrix_add(s->u, s->missing, f->gram[1]);
    s->trace = bmf_matrix_trace(s->u);
    /* Giving the constant vector the largest eigenvalue sorts it last, where it is dropped. */
    double lift = is_centred(f) ? (s->trace > 0 ? 2 * s->trace : 1) / (double)n : 0;
    for (size_t i = 0; i < n * n; i++)
        s->u.data[i] += lift;
    BMF_TRY(bmf_eigen(s->u, s->values));
    s->u.cols -= is_centred(f);
    return BMF_OK;
}

/* V^1/2 G'G V^1/2 */
static bmf_status term_gram(const fusion *f, double missing, bmf_arena *arena, bmf_matrix *gram,
                            double **roots) {
    size_t terms = f->design.g.cols;
    *gram = bmf_matrix_clone(arena, f->gram[0]);
    *roots = BMF_NEW(arena, double, terms);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t m = 0; m < terms; m++)
        (*roots)[m] = sqrt(variance_of(f, missing, m));
    for (size_t j = 0; j < terms; j++)
        for (size_t m = 0; m < terms; m++)
            BMF_AT(*gram, m, j) *= (*roots)[m] * (*roots)[j];
    return BMF_OK;
}

static bmf_status decompose_tall(const fusion *f, spectrum *s) {
    BMF_SCRATCH(scratch);
    size_t n = f->design.g.rows, terms = f->design.g.cols;
    bmf_matrix vectors = {0};
    double *roots = NULL;
    BMF_TRY(term_gram(f, s->missing, &scratch, &vectors, &roots));
    s->trace = bmf_matrix_trace(vectors);
    BMF_TRY(bmf_eigen(vectors, s->values));
    for (size_t j = 0; j < terms; j++) {
        double length = s->values[j] > LEAST_EIGENVALUE * s->trace ? sqrt(s->values[j]) : INFINITY;
        for (size_t m = 0; m < terms; m++)
            BMF_AT(vectors, m, j) *= roots[m] / length;
    }
    s->u = bmf_matrix_create(&s->arena, n, terms);
    BMF_TRY(bmf_arena_status(&s->arena));
    bmf_gemm(1, f->design.g, BMF_AS_IS, vectors, BMF_AS_IS, 0, s->u);
    for (size_t i = 0; i < n; i++)
        s->rest_weight[i] = 1 - (is_centred(f) ? 1 / (double)n : 0);
    for (size_t j = 0; j < terms; j++)
        for (size_t i = 0; i < n; i++)
            s->rest_weight[i] -= BMF_AT(s->u, i, j) * BMF_AT(s->u, i, j);
    return BMF_OK;
}

static bmf_status decompose(const fusion *f, spectrum *s) {
    size_t n = f->design.g.rows;
    if (s->u.data)
        return BMF_OK;
    double **vectors[] = {&s->values, &s->along, &s->rest, &s->rest_weight};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = BMF_NEW(&s->arena, double, n);
    BMF_TRY(bmf_arena_status(&s->arena));
    BMF_TRY(f->tall ? decompose_tall(f, s) : decompose_wide(f, s));
    bmf_gemv(1, s->u, BMF_TRANSPOSED, f->residual, 0, s->along);
    if (f->tall) {
        memcpy(s->rest, f->residual, n * sizeof(double));
        bmf_gemv(-1, s->u, BMF_AS_IS, s->along, 1, s->rest);
    }
    return BMF_OK;
}

/* Fills in P r and the diagonal of P, for the rows from `first` up to `end`. */
BMF_VECTORISED static void apply(const spectrum *s, double eta, size_t first, size_t end,
                                 double *residual, double *weight) {
    for (size_t i = first; i < end; i++) {
        residual[i] = s->rest[i];
        weight[i] = fmax(0, s->rest_weight[i]);
    }
    for (size_t j = 0; j < s->u.cols; j++) {
        const double *u = bmf_matrix_column(s->u, j);
        double kept = eta / (fmax(0, s->values[j]) + eta), along = kept * s->along[j];
#pragma omp simd
        for (size_t i = first; i < end; i++) {
            residual[i] += along * u[i];
            weight[i] += kept * u[i] * u[i];
        }
    }
}

static void forget(spectrum *s) {
    bmf_arena_free(&s->arena);
    *s = (spectrum){.missing = s->missing};
}

static size_t find_spectrum(fusion *f, double missing) {
    size_t k = 0;
    while (k < f->spectrum_count && f->spectra[k].missing != missing)
        k++;
    f->spectra[k].missing = missing;
    f->spectrum_count = bmf_max(f->spectrum_count, k + 1);
    return k;
}

/* With more rows than terms, a decomposition is as large as the samples, so only one is kept. */
static bmf_status prepare(fusion *f, size_t index) {
    for (size_t k = 0; f->tall && k < f->spectrum_count; k++)
        if (k != index)
            forget(&f->spectra[k]);
    return decompose(f, &f->spectra[index]);
}

static bmf_status predict_with(void *context, size_t index) {
    BMF_SCRATCH(scratch);
    fusion *f = context;
    const spectrum *s = &f->spectra[f->active[index]];
    double *weight = BMF_NEW(&scratch, double, f->held_out.rows);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(prepare(f, f->active[index]));
    /* A block of rows stays in the cache while it serves every point. */
    for (size_t first = 0; first < f->held_out.rows; first += BLOCK_ROWS)
        for (size_t p = 0; p < f->points.cols; p++) {
            if (BMF_AT(f->points, 1, p) != s->missing)
                continue;
            double *held_out = bmf_matrix_column(f->held_out, p);
            size_t end = bmf_min(f->held_out.rows, first + BLOCK_ROWS);
            apply(s, eta_of(f, s, BMF_AT(f->points, 0, p)), first, end, held_out, weight);
            for (size_t i = first; i < end; i++)
                held_out[i] = f->design.y[i] - held_out[i] / weight[i];
        }
    return bmf_interrupt_check();
}

static bmf_status predict(void *context, bmf_matrix points, bmf_matrix held_out) {
    fusion *f = context;
    bool listed[MOST_SPECTRA] = {0};
    size_t count = 0;
    f->points = points;
    f->held_out = held_out;
    for (size_t p = 0; p < points.cols; p++) {
        size_t k = find_spectrum(f, BMF_AT(points, 1, p));
        if (!listed[k])
            f->active[count++] = k;
        listed[k] = true;
    }
    if (!f->tall)
        return bmf_parallel_for(count, predict_with, f);
    for (size_t k = 0; k < count; k++)
        BMF_TRY(predict_with(f, k));
    return BMF_OK;
}

static bmf_status choose(fusion *f, double missing, bmf_arena *arena, bmf_choice *choice) {
    double shares[ETA_COUNT];
    for (size_t k = 0; k < ETA_COUNT; k++)
        shares[k] = pow(10, (double)k / 2 - 4);
    bmf_axis axes[] = {{f->fixed_eta > 0 ? 1 : ETA_COUNT, shares, sqrt(10)},
                       {f->prior.variance[1] ? sizeof SIZES / sizeof *SIZES : 1, SIZES, 10}};
    if (missing > 0)
        axes[1] = (bmf_axis){1, &missing, 0};
    return bmf_search(&(bmf_grid){2, axes, BMF_SEARCH_GRID},
                      &(bmf_trial){f->design.g.rows, f->design.y, predict, f}, arena, choice);
}

/* The noise at which the held-out residuals are as large as the posterior expects them to be. */
static bmf_status calibrate(const spectrum *s, double eta, double *noise) {
    BMF_SCRATCH(scratch);
    size_t n = s->u.rows;
    bmf_matrix work = bmf_matrix_create(&scratch, n, 2);
    BMF_TRY(bmf_arena_status(&scratch));
    apply(s, eta, 0, n, work.data, bmf_matrix_column(work, 1));
    *noise = LEAST_NOISE;
    for (size_t i = 0; i < n; i++)
        *noise += BMF_AT(work, i, 0) * BMF_AT(work, i, 0) / BMF_AT(work, i, 1) / (double)n;
    return BMF_OK;
}

/* a - e = V G' (G V G' + eta I)^-1 r */
static bmf_status solve_wide(const fusion *f, double missing, double eta, bmf_arena *arena,
                             double *change, bmf_posterior *posterior) {
    size_t terms = f->design.g.cols;
    bmf_rows rows = {0};
    BMF_TRY(bmf_design_rows(&f->design, NULL, 0, arena, &rows));
    double *variance = BMF_NEW(arena, double, terms);
    posterior->components = BMF_NEW(arena, bmf_component, 1);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t m = 0; m < terms; m++)
        variance[m] = variance_of(f, missing, m) * posterior->row_noise / eta;
    BMF_TRY(bmf_gaussian_gram(rows.g, variance, arena, &posterior->factor));
    bmf_matrix_add_diagonal(posterior->factor, posterior->row_noise);
    BMF_TRY(bmf_cholesky(posterior->factor));
    bmf_gemv(-1, rows.g, BMF_AS_IS, f->prior.mean, 1, rows.y);
    bmf_cholesky_solve(posterior->factor, bmf_matrix_view(rows.y, rows.g.rows, 1));
    bmf_gemv(1, rows.g, BMF_TRANSPOSED, rows.y, 0, change);
    for (size_t m = 0; m < terms; m++)
        change[m] *= variance[m];
    posterior->components[posterior->component_count++].variance = variance;
    posterior->rows = rows.g;
    return BMF_OK;
}

/* a - e = R R' G' r, with R = V^1/2 L^-T and L L' = V^1/2 G'G V^1/2 + eta I */
static bmf_status solve_tall(const fusion *f, double missing, double eta, bmf_arena *arena,
                             double *change, bmf_posterior *posterior) {
    size_t terms = f->design.g.cols;
    bmf_matrix factor = {0}, root = bmf_matrix_create(arena, terms, terms);
    double *roots = NULL;
    BMF_TRY(term_gram(f, missing, arena, &factor, &roots));
    bmf_matrix_add_diagonal(factor, eta);
    BMF_TRY(bmf_cholesky(factor));
    bmf_gemv(1, f->design.g, BMF_TRANSPOSED, f->residual, 0, change);
    for (size_t m = 0; m < terms; m++)
        change[m] *= roots[m];
    bmf_cholesky_solve(factor, bmf_matrix_view(change, terms, 1));
    bmf_matrix_add_diagonal(root, sqrt(posterior->row_noise));
    bmf_lower_solve(factor, BMF_TRANSPOSED, root);
    for (size_t m = 0; m < terms; m++) {
        change[m] *= roots[m];
        for (size_t j = 0; j < terms; j++)
            BMF_AT(root, m, j) *= roots[m];
    }
    posterior->root = root;
    return BMF_OK;
}

static bmf_status store(const fusion *f, const spectrum *s, double eta, bmf_model *model) {
    BMF_SCRATCH(scratch);
    const bmf_design *design = &f->design;
    bmf_posterior posterior = {.freedom = (double)(design->g.rows - is_centred(f))};
    double *coefficients = BMF_NEW(&scratch, double, design->g.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(calibrate(s, eta, &posterior.row_noise));
    BMF_TRY((f->tall ? solve_tall : solve_wide)(f, s->missing, eta, &scratch, coefficients,
                                                &posterior));
    bmf_axpy(1, f->prior.mean, coefficients, design->g.cols);
    bmf_design_store(design, 0, coefficients, model);
    return bmf_design_store_posterior(design, &posterior, model);
}

static bmf_status start(fusion *f, const bmf_samples *samples, const bmf_bmf_options *options,
                        bmf_arena *arena) {
    bmf_design *design = &f->design;
    BMF_TRY(bmf_design_build(samples, options->intercept, arena, design));
    BMF_TRY(bmf_gaussian_create(design, &options->early, arena, &f->prior));
    f->fixed_eta = options->eta / design->y_scale / design->y_scale;
    f->tall = design->g.rows > design->g.cols + 1;
    f->residual = BMF_COPY(arena, double, design->y, samples->count);
    if (f->tall)
        f->gram[0] = bmf_matrix_create(arena, design->g.cols, design->g.cols);
    BMF_TRY(bmf_arena_status(arena));
    bmf_gemv(-1, design->g, BMF_AS_IS, f->prior.mean, 1, f->residual);
    if (f->tall)
        BMF_TRY(bmf_gram(design->g, BMF_TRANSPOSED, f->gram[0]));
    for (size_t part = 0; !f->tall && part < 2 && f->prior.variance[part]; part++)
        BMF_TRY(bmf_gaussian_gram(design->g, f->prior.variance[part], arena, &f->gram[part]));
    return BMF_OK;
}

static bmf_status fit(fusion *f, const bmf_bmf_options *options, bmf_arena *arena, bmf_model *model,
                      bmf_bmf_report *report) {
    const bmf_design *design = &f->design;
    bmf_choice choice = {0};
    BMF_TRY(choose(f, options->missing, arena, &choice));
    size_t best = find_spectrum(f, choice.point[1]);
    BMF_TRY(prepare(f, best));
    const spectrum *s = &f->spectra[best];
    double eta = eta_of(f, s, choice.point[0]), unit = design->y_scale * design->y_scale;
    BMF_TRY(store(f, s, eta, model));
    *report = (bmf_bmf_report){.eta = options->eta > 0 ? options->eta : eta * unit,
                               .missing = s->missing,
                               .missing_terms = f->prior.missing,
                               .prior_variance = total_variance(f, s->missing) * unit,
                               .error_variance = choice.error * unit,
                               .curve = choice.profiles[0]};
    bmf_scale(report->prior_variance, report->curve.values, report->curve.count);
    bmf_scale(unit, report->curve.errors, report->curve.count);
    for (size_t i = 0; i < design->g.rows; i++)
        choice.held_out[i] = choice.held_out[i] * design->y_scale + design->y_centre[0];
    return bmf_samples_finish_model(design->samples, choice.held_out, model);
}

bmf_status bmf_bmf_fit(const bmf_samples *samples, const bmf_bmf_options *options, bmf_arena *arena,
                       bmf_model *model, bmf_bmf_report *report) {
    BMF_SCRATCH(scratch);
    fusion f = {0};
    if (samples->states.count != 1 || samples->terms->count == 0)
        return BMF_FAIL(BMF_BAD_INPUT, "BMF needs samples of one state, and a term to fit");
    if (samples->count < 2 && options->intercept == BMF_INTERCEPT_FREE)
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s has too few usable rows: a free intercept takes one, so give at least "
                        "2, or set intercept = \"prior\"",
                        samples->table->source);
    BMF_TRY(bmf_samples_start_model(samples, model));
    BMF_TRY(start(&f, samples, options, &scratch));
    bmf_status status = fit(&f, options, arena, model, report);
    for (size_t k = 0; k < f.spectrum_count; k++)
        forget(&f.spectra[k]);
    return status;
}
