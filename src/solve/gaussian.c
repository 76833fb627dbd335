#include "solve/gaussian.h"

#include <math.h>

#include "core/linalg.h"

/* A term that does not vary has no scale, so it must not set the size of the others. */
static bool varies(const bmf_design *design, size_t term) {
    for (size_t i = 0; i < design->g.rows; i++)
        if (BMF_AT(design->g, i, term) != 0)
            return true;
    return false;
}

bmf_status bmf_gaussian_create(const bmf_design *design, const bmf_early_values *early,
                               bmf_arena *arena, bmf_gaussian *prior) {
    size_t columns = design->g.cols, known = 0;
    size_t terms = columns - (design->intercept == BMF_INTERCEPT_PRIOR);
    *prior = (bmf_gaussian){
        .mean = BMF_NEW(arena, double, columns),
        .variance = {BMF_NEW(arena, double, columns), BMF_NEW(arena, double, columns)}};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t m = 0; m < columns; m++) {
        double given = m == terms ? early->intercept : early->values ? early->values[m] : NAN;
        double value = given * design->scale[m] / design->y_scale;
        if (isnan(given)) {
            prior->variance[m < terms][m] = 1;
            prior->missing += m < terms;
            continue;
        }
        prior->mean[m] = early->magnitude ? 0 : value;
        prior->variance[0][m] = value * value;
        if (m < terms && varies(design, m)) {
            prior->total[0] += value * value;
            known++;
        }
    }
    if (!bmf_all_finite(prior->variance[0], columns))
        return BMF_FAIL(BMF_BAD_INPUT, "the prior's coefficients are too large for these samples; "
                                       "check that both are in the same units");
    /* A prior of zeros gives no size; the terms then share the variance of y. */
    double typical = prior->total[0] > 0 ? prior->total[0] / (double)known : 1 / (double)terms;
    for (size_t m = 0; m < terms; m++) {
        if (prior->total[0] == 0 && prior->variance[0][m] == 0)
            prior->variance[1][m] = 1;
        prior->variance[1][m] *= typical;
        prior->total[1] += prior->variance[1][m];
    }
    if (prior->total[1] == 0)
        prior->variance[1] = NULL;
    return BMF_OK;
}

bmf_status bmf_gaussian_gram(bmf_matrix values, const double *weights, bmf_arena *arena,
                             bmf_matrix *gram) {
    *gram = bmf_matrix_create(arena, values.rows, values.rows);
    BMF_TRY(bmf_arena_status(arena));
    return bmf_weighted_gram(values, weights, *gram);
}
