/* The metric depends on the inputs only through its polynomial part and its curves' projections.
 * For normal inputs and terms of degree one, a regression on those few values over random dies is
 * therefore the regression on all inputs. The dies come in opposite pairs, which cancels the even
 * part of the metric. */
#include <math.h>

#include "core/linalg.h"
#include "core/random.h"
#include "model/model.h"

enum { BLOCK = 256, DIES = 32 * BLOCK, MOST_VALUES = 1 << 25 };

typedef struct {
    bmf_matrix polynomial, metric; /* dies x states */
    bmf_matrix projected;          /* dies x the projections of all curves */
} population;

static bmf_status fill_block(const bmf_model *model, const double *const *inputs,
                             const double *noises, const population *dies, size_t first) {
    const bmf_terms *terms = &model->terms;
    bmf_matrix polynomial =
        bmf_matrix_block(dies->polynomial, first, 0, BLOCK, model->states.count);
    bmf_matrix metric = bmf_matrix_block(dies->metric, first, 0, BLOCK, model->states.count);
    bmf_terms plain = bmf_terms_without_curves(terms);
    BMF_TRY(bmf_functions_add(&plain, model->coefficients, inputs, 0, polynomial));
    BMF_TRY(bmf_functions_add(terms, model->coefficients, inputs, 0, metric));
    for (size_t s = 0; s < metric.cols; s++) {
        double intercept = bmf_function_intercept(bmf_model_function(model, s));
        double sigma = isnan(model->noise[s]) ? 0 : sqrt(model->noise[s]);
        for (size_t i = 0; i < BLOCK; i++) {
            BMF_AT(polynomial, i, s) += sigma * noises[i];
            BMF_AT(metric, i, s) =
                bmf_warp_invert(&model->warp, BMF_AT(metric, i, s) + intercept + sigma * noises[i]);
        }
    }
    for (size_t c = 0, j = 0; c < terms->curve_count; j += terms->curves[c++].projection.cols)
        bmf_curve_project(
            terms->curves[c].projection, inputs, 0,
            bmf_matrix_block(dies->projected, first, j, BLOCK, terms->curves[c].projection.cols));
    return bmf_interrupt_check();
}

static bmf_status populate(const bmf_model *model, const double *means, const double *sigmas,
                           const population *dies) {
    BMF_SCRATCH(scratch);
    size_t count = model->terms.input_count;
    bmf_matrix x = bmf_matrix_create(&scratch, BLOCK, count + 1); /* the last is the noise */
    const double **inputs = BMF_NEW(&scratch, const double *, count + 1);
    gsl_rng *random = bmf_random_create(&scratch, 1, 0);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t first = 0; first < dies->metric.rows; first += BLOCK) {
        for (size_t k = 0; k <= count; k++) {
            double *column = bmf_matrix_column(x, k);
            double mean = k < count ? means[k] : 0, sigma = k < count ? sigmas[k] : 1;
            bmf_random_normals(random, column, BLOCK / 2);
            for (size_t i = 0; i < BLOCK / 2; i++) {
                column[BLOCK / 2 + i] = mean - sigma * column[i];
                column[i] = mean + sigma * column[i];
            }
            inputs[k] = column;
        }
        BMF_TRY(fill_block(model, inputs, inputs[count], dies, first));
    }
    return BMF_OK;
}

/* Gives the weight of each regressor, and then the constant. Projections may repeat each other, so
 * a slight ridge keeps the equations regular. */
static bmf_status regress(bmf_matrix regressors, const double *y, double *weights) {
    BMF_SCRATCH(scratch);
    size_t n = regressors.rows, count = regressors.cols;
    bmf_matrix x = bmf_matrix_clone(&scratch, regressors),
               gram = bmf_matrix_create(&scratch, count, count);
    double *means = BMF_NEW(&scratch, double, 2 * count + n), *scales = means + count;
    BMF_TRY(bmf_arena_status(&scratch));
    double *centred = scales + count, mean = bmf_mean(y, n);
    for (size_t j = 0; j < count; j++) {
        double *column = bmf_matrix_column(x, j);
        double spread = bmf_spread(column, n, means[j] = bmf_mean(column, n));
        scales[j] = spread > 0 ? 1 / spread : 0;
        for (size_t i = 0; i < n; i++)
            column[i] = (column[i] - means[j]) * scales[j];
    }
    for (size_t i = 0; i < n; i++)
        centred[i] = y[i] - mean;
    BMF_TRY(bmf_gram(x, BMF_TRANSPOSED, gram));
    /* The ridge spares the first regressor, which so gets all that it can explain. */
    bmf_matrix_add_diagonal(gram, 1e-6 * (double)n);
    gram.data[0] -= 0.999e-6 * (double)n;
    bmf_gemv(1, x, BMF_TRANSPOSED, centred, 0, weights);
    BMF_TRY(bmf_cholesky(gram));
    bmf_cholesky_solve(gram, bmf_matrix_view(weights, count, 1));
    for (size_t j = 0; j < count; j++)
        weights[j] *= scales[j];
    weights[count] = mean - bmf_dot(weights, means, count);
    return BMF_OK;
}

bmf_status bmf_model_linearise(const bmf_model *model, const double *means, const double *sigmas,
                               bmf_matrix coefficients, double *gains) {
    BMF_SCRATCH(scratch);
    const bmf_terms *terms = &model->terms;
    size_t states = model->states.count, count = bmf_terms_polynomial(terms), width = 1;
    size_t n = bmf_min(DIES, BLOCK * (4 + MOST_VALUES / BLOCK / (count + 16 * states)));
    for (size_t c = 0; c < terms->curve_count; c++)
        width += terms->curves[c].projection.cols;
    bmf_matrix regressors = bmf_matrix_create(&scratch, n, width);
    population dies = {
        bmf_matrix_create(&scratch, n, states), bmf_matrix_create(&scratch, n, states), {0}};
    double *weights = BMF_NEW(&scratch, double, width + 1);
    double *slopes = BMF_NEW(&scratch, double, terms->input_count + 1);
    BMF_TRY(bmf_arena_status(&scratch));
    dies.projected = bmf_matrix_columns(regressors, 1, width - 1);
    BMF_TRY(populate(model, means, sigmas, &dies));
    for (size_t s = 0; s < states; s++) {
        double *column = bmf_matrix_column(coefficients, s);
        bmf_matrix_copy(regressors, bmf_matrix_columns(dies.polynomial, s, 1));
        BMF_TRY(regress(regressors, bmf_matrix_column(dies.metric, s), weights));
        gains[s] = weights[0];
        for (size_t m = 0; m < count; m++)
            column[m] = gains[s] * BMF_AT(model->coefficients, m, s);
        column[count] = weights[width];
        for (size_t c = 0, j = 1; c < terms->curve_count; j += terms->curves[c++].projection.cols) {
            bmf_gemv(1, terms->curves[c].projection, BMF_AS_IS, weights + j, 0, slopes);
            bmf_terms_add_slopes(terms, slopes, column);
        }
        if (!bmf_all_finite(column, count + 1))
            return BMF_FAIL(BMF_NUMERIC_FAILED,
                            "the model of '%s' overflows over its inputs' range", model->target);
    }
    return BMF_OK;
}
