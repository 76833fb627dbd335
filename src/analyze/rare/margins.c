#include "analyze/rare/margins.h"

#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "core/random.h"

/* Their spread stands for the posterior's, at a fraction of its cost. Steering needs no more. */
enum { DRAWS = 23, COLUMNS = DRAWS + 1 };
enum { DESIGN_STEPS = 40 };

/* Each curve gets one term for each column, so that its mixing is done once. */
static bmf_status collapse(const bmf_terms *terms, bmf_matrix coefficients, bmf_arena *arena,
                           bmf_rare_metric *metric) {
    size_t count = bmf_terms_polynomial(terms), size = count + COLUMNS * terms->curve_count;
    metric->terms = bmf_terms_without_curves(terms);
    metric->coefficients = bmf_matrix_create(arena, size + 1, COLUMNS);
    BMF_TRY(bmf_arena_status(arena));
    bmf_matrix_copy(metric->coefficients, bmf_matrix_block(coefficients, 0, 0, count, COLUMNS));
    bmf_matrix_copy(bmf_matrix_block(metric->coefficients, size, 0, 1, COLUMNS),
                    bmf_matrix_block(coefficients, terms->count, 0, 1, COLUMNS));
    for (size_t c = 0; c < terms->curve_count; c++) {
        bmf_curve curve = terms->curves[c];
        curve.mixing = bmf_functions_weights(terms, c, coefficients, arena);
        bmf_matrix_add_diagonal(
            bmf_matrix_block(metric->coefficients, metric->terms.count, 0, COLUMNS, COLUMNS), 1);
        BMF_TRY(bmf_terms_add_curve(&metric->terms, curve, arena));
    }
    metric->function = (bmf_function){&metric->terms, metric->coefficients.data};
    return BMF_OK;
}

bmf_status bmf_rare_metric_create(const bmf_model *model, const bmf_index *columns, uint64_t seed,
                                  bmf_arena *arena, bmf_rare_metric *metric) {
    BMF_SCRATCH(scratch);
    const bmf_terms *terms = &model->terms;
    if (model->states.count != 1 || !model->posterior.known)
        return BMF_FAIL(BMF_BAD_INPUT,
                        "the model of '%s' cannot steer; fit it with fit.fuse, and without states",
                        model->target);
    *metric = (bmf_rare_metric){.warp = &model->warp,
                                .input_of = BMF_NEW(arena, size_t, terms->input_count),
                                .noise = model->noise[0]};
    bmf_matrix coefficients = bmf_matrix_create(&scratch, terms->count + 1, COLUMNS);
    gsl_rng *random = bmf_random_create(&scratch, seed, 0);
    double factors[DRAWS];
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < terms->input_count; k++)
        if ((metric->input_of[k] = bmf_index_find(columns, terms->inputs[k].name)) == BMF_NOT_FOUND)
            return BMF_FAIL(BMF_BAD_INPUT,
                            "the model of '%s' has the input '%s', which is not among the inputs",
                            model->target, terms->inputs[k].name);
    bmf_matrix_copy(coefficients, model->coefficients);
    BMF_TRY(
        bmf_model_draw(model, random, DRAWS, bmf_matrix_columns(coefficients, 1, DRAWS), factors));
    for (size_t d = 1; d <= DRAWS; d++)
        bmf_matrix_add(bmf_matrix_columns(coefficients, d, 1), -1, model->coefficients);
    return collapse(terms, coefficients, arena, metric);
}

bmf_status bmf_rare_metric_evaluate(const bmf_rare_metric *metric, bmf_matrix dies, double *mean,
                                    double *sd) {
    BMF_SCRATCH(scratch);
    const bmf_terms *terms = &metric->terms;
    const double **inputs = BMF_NEW(&scratch, const double *, terms->input_count);
    bmf_matrix values = bmf_matrix_create(&scratch, dies.rows, COLUMNS);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < terms->input_count; k++)
        inputs[k] = bmf_matrix_column(dies, metric->input_of[k]);
    BMF_TRY(bmf_functions_add(terms, metric->coefficients, inputs, 0, values));
    for (size_t i = 0; i < dies.rows; i++) {
        double square = 0;
        for (size_t d = 1; d <= DRAWS; d++) {
            double gap = BMF_AT(values, i, d) + BMF_AT(metric->coefficients, terms->count, d);
            square += gap * gap;
        }
        mean[i] = values.data[i] + bmf_function_intercept(metric->function);
        sd[i] = sqrt(square / DRAWS + metric->noise);
        if (!isfinite(mean[i] + sd[i]))
            return BMF_FAIL(BMF_NUMERIC_FAILED, "the model overflows that far from its samples");
    }
    return BMF_OK;
}

double bmf_boundary_width(const bmf_boundary *boundary, bmf_widening widening, double sd) {
    double own = widening.factor * sd, added = widening.sigmas * boundary->slope;
    return sqrt(own * own + added * added);
}

bmf_status bmf_boundary_gradient(const bmf_boundary *boundary, const double *die, size_t count,
                                 double *margin, double *ascent, double *slope) {
    BMF_SCRATCH(scratch);
    const bmf_rare_metric *metric = boundary->metric;
    size_t own = metric->terms.input_count;
    double *x = BMF_NEW(&scratch, double, 2 * own), *gradient = x + own, value = 0;
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < own; k++)
        x[k] = die[metric->input_of[k]];
    BMF_TRY(bmf_function_gradient(metric->function, x, &value, gradient));
    *margin = bmf_boundary_margin(boundary, value + bmf_function_intercept(metric->function));
    *slope = bmf_spread(gradient, own, 0) * sqrt((double)own);
    memset(ascent, 0, count * sizeof *ascent);
    for (size_t k = 0; *slope > 0 && k < own; k++)
        ascent[metric->input_of[k]] = boundary->side * gradient[k] / *slope;
    return BMF_OK;
}

/* Damped steps of Hasofer, Lind, Rackwitz and Fiessler. */
bmf_status bmf_boundary_likeliest(const bmf_boundary *boundary, double *die, size_t count,
                                  double *gap) {
    double *ascent = die + count, margin = 0, slope = 0;
    for (size_t step = 0; step < DESIGN_STEPS; step++) {
        BMF_TRY(bmf_boundary_gradient(boundary, die, count, &margin, ascent, &slope));
        *gap = slope > 0 ? margin / slope : INFINITY;
        if (!(slope > 0))
            break;
        double along = fmax(0, bmf_dot(ascent, die, count) + fmax(-1, fmin(1, *gap)));
        double damping = step < DESIGN_STEPS / 2 ? 0.3 : 0.15;
        bmf_scale(1 - damping, die, count);
        bmf_axpy(damping * along, ascent, die, count);
    }
    return bmf_interrupt_check();
}
