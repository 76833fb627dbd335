/* Simultaneous OMP: takes the term with the largest sum over the states of |column . residual|,
 * refits each state by least squares, and repeats. Contrasts have independent noise, and so are the
 * rows that the folds share out. */
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/threads.h"
#include "solve/linear/baseline.h"

enum { MOST_TERMS = 400 };
/* A column or a residual counts as zero once less than this share of its sum of squares is left. */
static const double DEPENDENT = 1e-16, EXACT = 1e-24;

/* Gram-Schmidt within each state. `q` is orthonormal on the training rows, and the same
 * transformation is applied to the held-out rows. */
typedef struct {
    const bmf_rows *rows;
    size_t states, count, *first, *taken;
    bmf_matrix q, upper, along; /* upper has a triangle for each state, side by side */
    double *training, *residual, *masked, *scores;
} pursuit;

static bmf_status start(pursuit *p, size_t most, const size_t *fold_of, size_t fold,
                        bmf_arena *arena) {
    size_t n = p->rows->g.rows;
    p->first = BMF_NEW(arena, size_t, p->states + 1);
    p->taken = BMF_NEW(arena, size_t, most);
    p->q = bmf_matrix_create(arena, n, most);
    p->upper = bmf_matrix_create(arena, most, most * p->states);
    p->along = bmf_matrix_create(arena, most, p->states);
    p->training = BMF_NEW(arena, double, n);
    p->masked = BMF_NEW(arena, double, n);
    p->residual = BMF_COPY(arena, double, p->rows->y, n);
    p->scores = BMF_NEW(arena, double, 2 * p->rows->g.cols);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < n; i++) {
        p->training[i] = fold_of[i] != fold;
        p->first[p->rows->state[i] + 1]++;
    }
    for (size_t s = 0; s < p->states; s++)
        p->first[s + 1] += p->first[s];
    return BMF_OK;
}

/* Leaves the training part of the values in `masked`, and gives its square. */
static double mask(const pursuit *p, const double *values, size_t first, size_t count) {
    for (size_t i = first; i < first + count; i++)
        p->masked[i] = p->training[i] * values[i];
    return bmf_dot(p->masked + first, p->masked + first, count);
}

static size_t best_term(const pursuit *p) {
    bmf_matrix g = p->rows->g;
    double *products = p->scores + g.cols, floor = EXACT * (double)g.rows;
    size_t best = 0;
    if (mask(p, p->residual, 0, g.rows) <= floor)
        return BMF_NOT_FOUND;
    memset(p->scores, 0, g.cols * sizeof(double));
    for (size_t s = 0; s < p->states; s++) {
        bmf_gemv(1, bmf_matrix_block(g, p->first[s], 0, p->first[s + 1] - p->first[s], g.cols),
                 BMF_TRANSPOSED, p->masked + p->first[s], 0, products);
        for (size_t m = 0; m < g.cols; m++)
            p->scores[m] += fabs(products[m]);
    }
    for (size_t m = 0; m < g.cols; m++)
        best = p->scores[m] > p->scores[best] * (1 + 1e-9) ? m : best;
    return p->scores[best] > 1e-10 * (double)g.rows ? best : BMF_NOT_FOUND;
}

/* A state that has no rows left for the new column gives it a weight of zero. */
static void refit_state(const pursuit *p, size_t s) {
    size_t first = p->first[s], count = p->first[s + 1] - first, k = p->count;
    double *column = bmf_matrix_column(p->q, k), *steps = p->scores;
    double *upper = bmf_matrix_column(p->upper, s * p->upper.rows + k);
    bmf_matrix earlier = bmf_matrix_block(p->q, first, 0, count, k);
    double before = mask(p, column, first, count), left = before;
    for (int pass = 0; pass < 2 && k; pass++) {
        bmf_gemv(1, earlier, BMF_TRANSPOSED, p->masked + first, 0, steps);
        bmf_gemv(-1, earlier, BMF_AS_IS, steps, 1, column + first);
        bmf_axpy(1, steps, upper, k);
        left = mask(p, column, first, count);
    }
    upper[k] = left > DEPENDENT * before ? sqrt(left) : INFINITY;
    bmf_scale(1 / upper[k], column + first, count);
    BMF_AT(p->along, k, s) = bmf_dot(p->masked + first, p->residual + first, count) / upper[k];
    bmf_axpy(-BMF_AT(p->along, k, s), column + first, p->residual + first, count);
}

static bool advance(pursuit *p) {
    size_t term = best_term(p);
    if (term == BMF_NOT_FOUND)
        return false;
    memcpy(bmf_matrix_column(p->q, p->count), bmf_matrix_column(p->rows->g, term),
           p->q.rows * sizeof(double));
    for (size_t s = 0; s < p->states; s++)
        refit_state(p, s);
    p->taken[p->count++] = term;
    return true;
}

typedef struct {
    bmf_design design;
    bmf_rows rows;
    size_t *fold_of, most;
    bmf_matrix squares; /* sums of squared held-out residuals: counts x folds */
} search;

static bmf_status validate(void *context, size_t fold) {
    BMF_SCRATCH(scratch);
    const search *s = context;
    pursuit p = {.rows = &s->rows, .states = s->design.samples->states.count};
    BMF_TRY(start(&p, s->most, s->fold_of, fold, &scratch));
    for (size_t count = 0, going = 1; count <= s->most; count++) {
        BMF_TRY(bmf_interrupt_check());
        going = going && (!count || advance(&p));
        for (size_t i = 0; i < s->rows.g.rows; i++)
            BMF_AT(s->squares, count, fold) += (1 - p.training[i]) * p.residual[i] * p.residual[i];
    }
    return BMF_OK;
}

static bmf_status store(const search *s, size_t count, bmf_baseline_report *report,
                        bmf_model *model) {
    BMF_SCRATCH(scratch);
    pursuit p = {.rows = &s->rows, .states = model->states.count};
    BMF_TRY(start(&p, s->most, s->fold_of, BMF_NOT_FOUND, &scratch));
    while (p.count < count && advance(&p))
        BMF_TRY(bmf_interrupt_check());
    for (size_t state = 0; state < p.states; state++) {
        double *along = bmf_matrix_column(p.along, state), *coefficients = p.scores;
        memset(coefficients, 0, s->rows.g.cols * sizeof(double));
        for (size_t k = p.count; k--;) {
            const double *upper = bmf_matrix_column(p.upper, state * s->most + k);
            coefficients[p.taken[k]] += along[k] /= upper[k];
            bmf_axpy(-along[k], upper, along, k);
        }
        bmf_design_store(&s->design, state, coefficients, model);
        model->noise[state] = pow(report->error * s->design.y_scale, 2);
    }
    report->order = BMF_NEW(&report->arena, size_t, p.count);
    BMF_TRY(bmf_arena_status(&report->arena));
    for (size_t k = 0; k < p.count; k++)
        if (p.taken[k] < model->terms.count)
            report->order[report->kept++] = p.taken[k];
    report->stop = p.count < count ? BMF_OMP_EXACT : BMF_OMP_COMPLETE;
    return bmf_samples_finish_model(s->design.samples, NULL, model);
}

bmf_status bmf_somp_fit(const bmf_samples *samples, const bmf_baseline_request *request,
                        bmf_baseline_report *report, bmf_model *model) {
    BMF_SCRATCH(scratch);
    search s = {0};
    BMF_TRY(bmf_samples_start_model(samples, model));
    BMF_TRY(bmf_design_build(samples, request->intercept, &scratch, &s.design));
    BMF_TRY(bmf_design_rows(&s.design, NULL, 0, &scratch, &s.rows));
    size_t n = s.rows.g.rows,
           folds = bmf_min(request->folds, n) > 1 ? bmf_min(request->folds, n) : 0;
    if (!folds && !request->terms)
        return BMF_FAIL(BMF_BAD_INPUT, "too few rows to choose the number of terms; set 'terms'");
    for (size_t state = 0; state < samples->states.count; state++)
        s.most = bmf_max(s.most, s.design.state_size[state] - (n < samples->count));
    s.most = bmf_min(bmf_min(s.most, s.rows.g.cols), request->terms ? request->terms : MOST_TERMS);
    s.fold_of = BMF_NEW(&scratch, size_t, n);
    s.squares = bmf_matrix_create(&scratch, s.most + 1, folds);
    report->values = BMF_NEW(&report->arena, double, s.most + 1);
    report->errors = BMF_NEW(&report->arena, double, s.most + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(&report->arena));
    if (folds)
        BMF_TRY(bmf_folds_assign(n, s.rows.state, folds, request->seed, s.fold_of));
    BMF_TRY(bmf_parallel_for(folds, validate, &s));
    for (size_t count = 0; count <= s.most; report->count = ++count) {
        double square = folds ? 0 : NAN;
        for (size_t fold = 0; fold < folds; fold++)
            square += BMF_AT(s.squares, count, fold);
        report->values[count] = (double)count;
        report->errors[count] = sqrt(square / (double)samples->count);
        if (request->terms || report->errors[count] < report->errors[report->chosen] - 1e-12)
            report->chosen = count;
    }
    report->error = report->errors[report->chosen];
    return store(&s, report->chosen, report, model);
}
