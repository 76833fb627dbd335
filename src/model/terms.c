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
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < copy->input_count; k++)
        copy->inputs[k].name = bmf_arena_text(arena, source->inputs[k].name);
    return bmf_arena_status(arena);
}

const char *bmf_terms_name(const bmf_terms *terms, size_t term, bmf_arena *arena) {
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

bmf_status bmf_terms_bind(const bmf_terms *terms, const bmf_table *table, const double **inputs) {
    for (size_t k = 0; k < terms->input_count; k++) {
        size_t column = 0;
        BMF_TRY(bmf_table_find(table, terms->inputs[k].name, &column));
        BMF_TRY(bmf_table_numbers(table, column, &inputs[k]));
    }
    return BMF_OK;
}
