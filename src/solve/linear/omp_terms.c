#include "solve/linear/omp_terms.h"

#include <float.h>
#include <math.h>

#include "core/qr.h"
#include "core/simd.h"
#include "core/threads.h"

/* The sizes count doubles. A design larger than MOST_STORED is stored only if the table of inputs
 * is about as large. */
enum { MOST_STORED = 1 << 22, BLOCK_SIZE = 1 << 14, TERMS_PER_TASK = 128 };

BMF_VECTORISED static void standardise(double *values, size_t count, double centre, double scale) {
    double factor = 1 / scale;
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        values[i] = (values[i] - centre) * factor;
}

void bmf_omp_terms_make(const bmf_omp_terms *terms, size_t first, bmf_matrix values) {
    const bmf_samples *samples = terms->samples;
    size_t count = bmf_min(values.cols, samples->terms->count - first);
    bmf_terms_evaluate(samples->terms, samples->inputs, 0, first,
                       bmf_matrix_columns(values, 0, count));
    for (size_t j = 0; j < count; j++)
        standardise(bmf_matrix_column(values, j), values.rows, terms->centre[first + j],
                    terms->scale[first + j]);
    bmf_matrix_fill(bmf_matrix_columns(values, count, values.cols - count), 1);
}

bmf_matrix bmf_omp_terms_block(const bmf_omp_terms *terms, size_t first, bmf_matrix room) {
    if (terms->stored.data)
        return bmf_matrix_columns(terms->stored, first, room.cols);
    bmf_omp_terms_make(terms, first, room);
    return room;
}

size_t bmf_omp_terms_block_width(const bmf_omp_terms *terms) {
    return 4 * bmf_min(64, 1 + BLOCK_SIZE / terms->rows / 4);
}

/* Values that vary by rounding alone get an infinite scale, which makes their column zero. */
static void measure(const double *values, size_t count, bool centred, double *centre,
                    double *scale) {
    *centre = centred ? bmf_mean(values, count) : 0;
    double spread = bmf_spread(values, count, *centre);
    *scale = spread > fmax(DBL_MIN, 4 * DBL_EPSILON * fabs(*centre)) ? spread : INFINITY;
}

static bmf_status measure_terms(void *context, size_t index) {
    const bmf_omp_terms *terms = context;
    BMF_SCRATCH(scratch);
    bmf_matrix column = bmf_matrix_create(&scratch, terms->rows, 1);
    BMF_TRY(bmf_arena_status(&scratch));
    size_t first = index * TERMS_PER_TASK, end = bmf_min(first + TERMS_PER_TASK, terms->cols - 1);
    for (size_t m = first; m < end; m++) {
        if (terms->stored.data)
            column = bmf_matrix_columns(terms->stored, m, 1);
        BMF_TRY(bmf_samples_evaluate(terms->samples, m, column));
        measure(column.data, column.rows, terms->centred, &terms->centre[m], &terms->scale[m]);
        standardise(column.data, column.rows, terms->centre[m], terms->scale[m]);
    }
    return BMF_OK;
}

static bmf_status compress_fold(const bmf_omp_terms *terms, const size_t *rows, size_t count,
                                bmf_matrix triangle) {
    BMF_SCRATCH(scratch);
    bmf_matrix x = bmf_matrix_select(&scratch, terms->stored, rows, count, NULL, terms->cols);
    bmf_matrix y = bmf_matrix_select(&scratch, bmf_matrix_view(terms->y, terms->rows, 1), rows,
                                     count, NULL, 1);
    BMF_TRY(bmf_arena_status(&scratch));
    return bmf_qr_triangle(x, y.data, triangle);
}

static bmf_status compress(bmf_omp_terms *terms, const bmf_folds *folds, bmf_arena *arena) {
    size_t width = terms->cols + 1, parts = bmf_max(1, folds->count);
    bmf_matrix stack = bmf_matrix_create(arena, parts * width, width);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t f = 0; f < parts; f++)
        BMF_TRY(compress_fold(terms, folds->order + folds->first[f],
                              folds->first[f + 1] - folds->first[f],
                              bmf_matrix_block(stack, f * width, 0, width, width)));
    bmf_arena_release(arena, terms->stored.data);
    terms->rows = stack.rows;
    terms->stored = bmf_matrix_columns(stack, 0, terms->cols);
    terms->y = bmf_matrix_column(stack, terms->cols);
    for (size_t i = 0; i < stack.rows; i++)
        terms->fold[i] = i / width;
    return BMF_OK;
}

bmf_status bmf_omp_terms_create(const bmf_samples *samples, const bmf_folds *folds, bool centred,
                                bmf_arena *arena, bmf_omp_terms *terms) {
    size_t rows = samples->count, count = samples->terms->count;
    *terms = (bmf_omp_terms){.samples = samples,
                             .centred = centred,
                             .centre = BMF_NEW(arena, double, count + 1),
                             .scale = BMF_NEW(arena, double, count + 1),
                             .rows = rows,
                             .cols = count + 1,
                             .fold = BMF_NEW(arena, size_t, rows),
                             .y = BMF_COPY(arena, double, samples->y, rows)};
    bool tall = rows >= 2 * bmf_max(1, folds->count) * (count + 2);
    if (tall || rows * count <= MOST_STORED || count <= 2 * samples->terms->input_count)
        terms->stored = bmf_matrix_create(arena, rows, count + 1);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_parallel_for((count + TERMS_PER_TASK - 1) / TERMS_PER_TASK, measure_terms, terms));
    terms->scale[count] = 1;
    if (terms->stored.data)
        bmf_matrix_fill(bmf_matrix_columns(terms->stored, count, 1), 1);
    measure(terms->y, rows, centred, &terms->y_centre, &terms->y_scale);
    standardise(terms->y, rows, terms->y_centre, terms->y_scale);
    if (isinf(terms->y_scale))
        terms->y_scale = 1;
    for (size_t f = 0; f < folds->count; f++)
        for (size_t k = folds->first[f]; k < folds->first[f + 1]; k++)
            terms->fold[folds->order[k]] = f;
    return tall ? compress(terms, folds, arena) : BMF_OK;
}
