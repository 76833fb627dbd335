#include "model/terms.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

bmf_status bmf_terms_copy(const bmf_terms *source, bmf_arena *arena, bmf_terms *copy) {
    *copy = *source;
    copy->inputs = BMF_COPY(arena, bmf_input, source->inputs, source->input_count);
    copy->first_factor = BMF_COPY(arena, size_t, source->first_factor, source->count + 1);
    copy->factors =
        BMF_COPY(arena, bmf_factor, source->factors, source->first_factor[source->count]);
    copy->curves = BMF_NEW(arena, bmf_curve, source->curve_count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t c = 0; c < copy->curve_count; c++)
        copy->curves[c] = bmf_curve_copy(&source->curves[c], arena);
    for (size_t k = 0; k < copy->input_count; k++)
        copy->inputs[k].name = bmf_arena_text(arena, source->inputs[k].name);
    return bmf_arena_status(arena);
}

bmf_status bmf_terms_add_curve(bmf_terms *terms, bmf_curve curve, bmf_arena *arena) {
    if (terms->curve_count == BMF_MOST_CURVES)
        return BMF_FAIL(
            BMF_OVER_LIMIT,
            "a model can have at most %d curves; give fewer curved priors, or set curved = false",
            BMF_MOST_CURVES);
    size_t count = terms->count + curve.mixing.cols;
    size_t *first_factor = BMF_NEW(arena, size_t, count + 1);
    bmf_curve *curves = BMF_NEW(arena, bmf_curve, terms->curve_count + 1);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t m = 0; m <= count; m++)
        first_factor[m] = terms->first_factor[bmf_min(m, terms->count)];
    for (size_t c = 0; c < terms->curve_count; c++)
        curves[c] = terms->curves[c];
    curves[terms->curve_count++] = curve;
    terms->curves = curves;
    terms->first_factor = first_factor;
    terms->curved += curve.mixing.cols;
    terms->count = count;
    return BMF_OK;
}

const char *bmf_terms_name(const bmf_terms *terms, size_t term, bmf_arena *arena) {
    if (term >= bmf_terms_polynomial(terms))
        return bmf_arena_format(arena, "(curved term %zu)", term - bmf_terms_polynomial(terms) + 1);
    size_t first = terms->first_factor[term], end = terms->first_factor[term + 1], size = 1;
    if (end == first + 1 && terms->factors[first].power == 1)
        return terms->inputs[terms->factors[first].input].name;
    for (size_t f = first; f < end; f++)
        size += strlen(terms->inputs[terms->factors[f].input].name) + sizeof "*H65535()";
    char *name = BMF_NEW(arena, char, size);
    for (size_t f = first, used = 0; name && f < end; f++) {
        bmf_factor factor = terms->factors[f];
        const char *input = terms->inputs[factor.input].name, *join = f > first ? "*" : "";
        char *at = name + used;
        if (factor.power == 1)
            used += (size_t)snprintf(at, size - used, "%s%s", join, input);
        else if (factor.hermite)
            used += (size_t)snprintf(at, size - used, "%sH%d(%s)", join, factor.power, input);
        else
            used += (size_t)snprintf(at, size - used, "%s%s^%d", join, input, factor.power);
    }
    return name;
}

size_t bmf_terms_degree(const bmf_terms *terms, size_t term) {
    size_t degree = 0;
    for (size_t f = terms->first_factor[term]; f < terms->first_factor[term + 1]; f++)
        degree += terms->factors[f].power;
    return degree;
}

void bmf_terms_add_slopes(const bmf_terms *terms, const double *slopes, double *coefficients) {
    size_t count = bmf_terms_polynomial(terms);
    coefficients[count] += slopes[terms->input_count];
    for (size_t m = 0; m < count; m++) {
        if (bmf_terms_degree(terms, m) != 1)
            continue;
        bmf_factor factor = terms->factors[terms->first_factor[m]];
        const bmf_input *input = &terms->inputs[factor.input];
        coefficients[m] += slopes[factor.input] * (factor.hermite ? input->sigma : 1);
        coefficients[count] += slopes[factor.input] * (factor.hermite ? input->mean : 0);
    }
}

void bmf_terms_slopes(const bmf_terms *terms, const double *coefficients, double *slopes) {
    size_t count = bmf_terms_polynomial(terms);
    slopes[terms->input_count] += coefficients[count];
    for (size_t m = 0; m < count; m++) {
        if (bmf_terms_degree(terms, m) != 1)
            continue;
        bmf_factor factor = terms->factors[terms->first_factor[m]];
        slopes[factor.input] +=
            coefficients[m] / (factor.hermite ? terms->inputs[factor.input].sigma : 1);
        slopes[terms->input_count] += coefficients[m] * bmf_factor_value(terms, factor, 0);
    }
}

double bmf_factor_value(const bmf_terms *terms, bmf_factor factor, double x) {
    if (!factor.hermite) {
        double value = x;
        for (unsigned k = 1; k < factor.power; k++)
            value *= x;
        return value;
    }
    const bmf_input *input = &terms->inputs[factor.input];
    double z = (x - input->mean) / input->sigma, before = 1, value = z;
    for (unsigned k = 1; k < factor.power; k++) {
        double next = (z * value - sqrt(k) * before) / sqrt(k + 1);
        before = value;
        value = next;
    }
    return value;
}

static bool is_plain(const bmf_terms *terms, bmf_factor factor) {
    const bmf_input *input = &terms->inputs[factor.input];
    return factor.power == 1 && (!factor.hermite || (input->mean == 0 && input->sigma == 1));
}

static void set_factor(const bmf_terms *terms, bmf_factor factor, const double *x, double *column,
                       size_t rows) {
    if (is_plain(terms, factor))
        memcpy(column, x, rows * sizeof *x);
    else
        for (size_t i = 0; i < rows; i++)
            column[i] = bmf_factor_value(terms, factor, x[i]);
}

static void multiply_by_factor(const bmf_terms *terms, bmf_factor factor, const double *x,
                               double *column, size_t rows) {
    if (is_plain(terms, factor)) {
#pragma omp simd
        for (size_t i = 0; i < rows; i++)
            column[i] *= x[i];
    } else {
        for (size_t i = 0; i < rows; i++)
            column[i] *= bmf_factor_value(terms, factor, x[i]);
    }
}

void bmf_terms_evaluate(const bmf_terms *terms, const double *const *inputs, size_t first_row,
                        size_t first_term, bmf_matrix values) {
    for (size_t j = 0; values.rows && j < values.cols; j++) {
        const bmf_factor *factor = &terms->factors[terms->first_factor[first_term + j]];
        const bmf_factor *end = &terms->factors[terms->first_factor[first_term + j + 1]];
        double *column = bmf_matrix_column(values, j);
        set_factor(terms, *factor, inputs[factor->input] + first_row, column, values.rows);
        while (++factor < end)
            multiply_by_factor(terms, *factor, inputs[factor->input] + first_row, column,
                               values.rows);
    }
}

bmf_status bmf_terms_evaluate_curves(const bmf_terms *terms, const double *const *inputs,
                                     size_t first_row, bmf_matrix values) {
    bmf_matrix_fill(values, 0);
    for (size_t c = 0, first = 0; c < terms->curve_count; first += terms->curves[c++].mixing.cols) {
        const bmf_curve *curve = &terms->curves[c];
        BMF_TRY(bmf_curve_add_at(curve, inputs, first_row, curve->mixing,
                                 bmf_matrix_columns(values, first, curve->mixing.cols)));
    }
    return BMF_OK;
}

bmf_status bmf_terms_evaluate_all(const bmf_terms *terms, const double *const *inputs,
                                  size_t first_row, bmf_matrix values) {
    size_t polynomial = bmf_terms_polynomial(terms);
    bmf_terms_evaluate(terms, inputs, first_row, 0, bmf_matrix_columns(values, 0, polynomial));
    return bmf_terms_evaluate_curves(terms, inputs, first_row,
                                     bmf_matrix_columns(values, polynomial, terms->curved));
}

bmf_status bmf_terms_bind(const bmf_terms *terms, const bmf_table *table, const double **inputs) {
    for (size_t k = 0; k < terms->input_count; k++) {
        size_t column = 0;
        BMF_TRY(bmf_table_find(table, terms->inputs[k].name, &column));
        BMF_TRY(bmf_table_numbers(table, column, &inputs[k]));
    }
    return BMF_OK;
}
