#include "solve/linear/pursuit.h"

#include <cblas.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "core/columns.h"
#include "core/linalg.h"
#include "core/simd.h"
#include "core/threads.h"

/* A value counts as zero below this multiple of its rounding error. */
static const double ROUNDINGS = 256;
/* A column counts as constant when the training rows hold less than this share of its sum of
 * squares. */
static const double CONSTANT = 1e-12;
/* A later column must beat an earlier by this factor, so that rounding does not break ties. */
static const double CLEARLY = 1 + 1e-11;
/* With fewer than SMALL_BASIS values in the design, each thread takes TEAM pursuits. With more,
 * each takes a share of the columns. */
enum { SMALL_BASIS = 1 << 20, TEAM = 3, MOST_SHARES = 32, WIDEST_BLOCK = 256 };

typedef struct {
    size_t column;
    double score;
} choice;

/* One pass over the columns. */
typedef struct {
    const bmf_omp_terms *terms;
    bmf_pursuit *pursuits[BMF_MOST_PURSUITS];
    size_t count, shares;
    choice best[MOST_SHARES][BMF_MOST_PURSUITS];
} pass;

static size_t share_count(const bmf_omp_terms *terms) {
    return bmf_min(MOST_SHARES, 1 + 2 * terms->rows * terms->cols / SMALL_BASIS);
}

BMF_VECTORISED static void multiply(const double *a, const double *b, size_t count,
                                    double *product) {
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        product[i] = a[i] * b[i];
}

/* How far rounding may have moved values of this centre and scale, as a share of their length. */
static double rounding_of(double centre, double scale) {
    return ROUNDINGS * DBL_EPSILON * (1 + fabs(centre) / scale / 16);
}

/* Gram-Schmidt, a second time when the first has cancelled much. Returns the square that is left
 * in the training rows. */
static double orthogonalise(bmf_pursuit *pursuit, double *column, double *upper) {
    size_t rows = pursuit->q.rows, size = pursuit->size;
    const double *masked = pursuit->masked;
    multiply(column, pursuit->training, rows, pursuit->masked);
    double square = bmf_dot(masked, masked, rows);
    for (size_t round = 0; round < 2; round++) {
        double before = square;
        bmf_columns_dot(pursuit->q, NULL, &masked, bmf_matrix_view(pursuit->work, size, 1));
        bmf_columns_subtract(pursuit->q, NULL, size, pursuit->work, column);
        bmf_axpy(1, pursuit->work, upper, size);
        multiply(column, pursuit->training, rows, pursuit->masked);
        square = bmf_dot(masked, masked, rows);
        if (square > before / 16)
            break;
    }
    return square;
}

static void record_residual(const bmf_omp_terms *terms, bmf_pursuit *pursuit) {
    double *held_out = pursuit->masked, *residual = pursuit->residual;
#pragma omp simd
    for (size_t i = 0; i < terms->rows; i++)
        held_out[i] = residual[i] * (1 - pursuit->training[i]);
    pursuit->squares[pursuit->size] = bmf_dot(held_out, held_out, terms->rows);
    multiply(residual, pursuit->training, terms->rows, pursuit->masked);
    double length = sqrt(bmf_dot(pursuit->masked, residual, terms->rows));
    if (length <=
        rounding_of(terms->y_centre, terms->y_scale) * sqrt((double)terms->samples->count))
        pursuit->stop = BMF_OMP_EXACT;
}

static void take(const bmf_omp_terms *terms, bmf_pursuit *pursuit, size_t column) {
    size_t size = pursuit->size;
    bmf_matrix room = bmf_matrix_columns(pursuit->q, size, 1);
    bmf_matrix values = bmf_omp_terms_block(terms, column, room);
    memmove(room.data, values.data, terms->rows * sizeof(double));
    double *upper = pursuit->upper + size * (size + 1) / 2;
    double length = sqrt(orthogonalise(pursuit, room.data, upper));
    if (length <= rounding_of(terms->centre[column], terms->scale[column]) *
                      sqrt((double)terms->samples->count)) {
        pursuit->stop = BMF_OMP_EXHAUSTED;
        return;
    }
    upper[size] = length;
    pursuit->along[size] = bmf_dot(pursuit->masked, pursuit->residual, terms->rows) / length;
    bmf_scale(1 / length, room.data, terms->rows);
    bmf_axpy(-pursuit->along[size], room.data, pursuit->residual, terms->rows);
    pursuit->weights[column] = 0;
    pursuit->taken[pursuit->size++] = column;
    record_residual(terms, pursuit);
}

static bmf_status weigh_share(void *context, size_t share) {
    const pass *work = context;
    const bmf_omp_terms *terms = work->terms;
    BMF_SCRATCH(scratch);
    bmf_matrix room = bmf_matrix_create(&scratch, terms->rows, 1);
    bmf_matrix squared = bmf_matrix_create(&scratch, terms->rows, 1);
    BMF_TRY(bmf_arena_status(&scratch));
    size_t end = terms->cols * (share + 1) / work->shares;
    for (size_t j = terms->cols * share / work->shares; j < end; j++) {
        const double *column = bmf_omp_terms_block(terms, j, room).data;
        multiply(column, column, terms->rows, squared.data);
        for (size_t p = 0; p < work->count; p++) {
            bmf_pursuit *pursuit = work->pursuits[p];
            double square = bmf_dot(squared.data, pursuit->training, terms->rows), mean_part = 0;
            if (terms->centred) {
                const double *constant = pursuit->work;
                mean_part = bmf_dot(column, constant, terms->rows);
            }
            square -= mean_part * mean_part;
            bool varies = square > CONSTANT * (double)terms->samples->count;
            pursuit->weights[j] = varies ? 1 / sqrt(square) : 0;
        }
    }
    return BMF_OK;
}

static bmf_status start(const bmf_omp_terms *terms, size_t most, bmf_arena *arena,
                        bmf_pursuit *pursuit) {
    size_t rows = terms->rows;
    *pursuit = (bmf_pursuit){.fold = pursuit->fold,
                             .taken = BMF_NEW(arena, size_t, most),
                             .squares = BMF_NEW(arena, double, most + 1),
                             .upper = BMF_NEW(arena, double, most *(most + 1) / 2),
                             .along = BMF_NEW(arena, double, most),
                             .q = bmf_matrix_create(arena, rows, most),
                             .training = BMF_NEW(arena, double, rows),
                             .residual = BMF_COPY(arena, double, terms->y, rows),
                             .masked = BMF_NEW(arena, double, rows),
                             .weights = BMF_NEW(arena, double, terms->cols),
                             .work = BMF_NEW(arena, double, bmf_max(rows, most))};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < rows; i++)
        pursuit->training[i] = terms->fold[i] != pursuit->fold;
    record_residual(terms, pursuit);
    if (terms->centred) {
        take(terms, pursuit, terms->cols - 1);
        /* For weigh_share: the constant at unit length, in the training rows alone. */
        multiply(pursuit->q.data, pursuit->training, rows, pursuit->work);
    }
    return BMF_OK;
}

bmf_status bmf_pursuits_start(const bmf_omp_terms *terms, size_t offered, size_t most,
                              bmf_arena *arena, bmf_pursuit *pursuits, size_t count) {
    pass work = {.terms = terms, .count = count, .shares = bmf_max(2, share_count(terms))};
    for (size_t p = 0; p < count; p++) {
        BMF_TRY(start(terms, most, arena, &pursuits[p]));
        work.pursuits[p] = &pursuits[p];
    }
    BMF_TRY(bmf_parallel_for(work.shares, weigh_share, &work));
    for (size_t p = 0; p < count; p++)
        for (size_t j = offered; j < terms->cols; j++)
            pursuits[p].weights[j] = 0;
    return BMF_OK;
}

static void offer(choice *best, size_t column, double score) {
    if (score > best->score * CLEARLY)
        *best = (choice){column, score};
}

static bmf_status search_share(void *context, size_t share) {
    pass *work = context;
    const bmf_omp_terms *terms = work->terms;
    BMF_SCRATCH(scratch);
    size_t width = bmf_min(WIDEST_BLOCK, bmf_omp_terms_block_width(terms));
    bmf_matrix room = {0};
    if (!terms->stored.data)
        room = bmf_matrix_create(&scratch, terms->rows, width);
    BMF_TRY(bmf_arena_status(&scratch));
    const double *residuals[BMF_MOST_PURSUITS];
    choice best[BMF_MOST_PURSUITS] = {0};
    for (size_t p = 0; p < work->count; p++)
        residuals[p] = work->pursuits[p]->masked;
    size_t end = terms->cols * (share + 1) / work->shares;
    for (size_t first = terms->cols * share / work->shares; first < end; first += width) {
        double values[WIDEST_BLOCK * BMF_MOST_PURSUITS];
        room.cols = bmf_min(width, end - first);
        bmf_matrix products = bmf_matrix_view(values, room.cols, work->count);
        bmf_columns_dot(bmf_omp_terms_block(terms, first, room), NULL, residuals, products);
        for (size_t p = 0; p < work->count; p++) {
            const double *weights = work->pursuits[p]->weights + first;
            for (size_t j = 0; j < room.cols; j++)
                offer(&best[p], first + j, fabs(BMF_AT(products, j, p)) * weights[j]);
        }
    }
    memcpy(work->best[share], best, sizeof best);
    return BMF_OK;
}

static void take_best(void *context, size_t index) {
    const pass *work = context;
    bmf_pursuit *pursuit = work->pursuits[index];
    choice best = {0};
    for (size_t share = 0; share < work->shares; share++)
        offer(&best, work->best[share][index].column, work->best[share][index].score);
    double length = sqrt(bmf_dot(pursuit->masked, pursuit->masked, work->terms->rows));
    if (best.score > 4 * DBL_EPSILON * length)
        take(work->terms, pursuit, best.column);
    else
        pursuit->stop = BMF_OMP_EXHAUSTED;
}

typedef struct {
    const bmf_omp_terms *terms;
    bmf_pursuit *pursuits;
    size_t count, team_size, steps;
} teams;

static bmf_status advance_team(void *context, size_t index) {
    const teams *all = context;
    size_t first = index * all->team_size, end = bmf_min(first + all->team_size, all->count);
    pass work = {.terms = all->terms, .shares = share_count(all->terms)};
    for (size_t step = 0; step < all->steps; step++) {
        work.count = 0;
        for (size_t p = first; p < end; p++)
            if (all->pursuits[p].stop == BMF_OMP_COMPLETE)
                work.pursuits[work.count++] = &all->pursuits[p];
        if (!work.count)
            break;
        BMF_TRY(bmf_parallel_for(work.shares, search_share, &work));
        bmf_parallel_each(work.count, take_best, &work);
    }
    return BMF_OK;
}

bmf_status bmf_pursuits_advance(const bmf_omp_terms *terms, size_t steps, bmf_pursuit *pursuits,
                                size_t count) {
    teams all = {terms, pursuits, count, share_count(terms) > 1 ? count : TEAM, steps};
    return bmf_parallel_for((count + all.team_size - 1) / all.team_size, advance_team, &all);
}

void bmf_pursuit_end(bmf_pursuit *pursuit, bmf_arena *arena) {
    double **spent[] = {&pursuit->q.data, &pursuit->training, &pursuit->residual,
                        &pursuit->masked, &pursuit->weights,  &pursuit->work};
    for (size_t k = 0; k < sizeof spent / sizeof *spent; k++) {
        bmf_arena_release(arena, *spent[k]);
        *spent[k] = NULL;
    }
}

void bmf_pursuit_solve(const bmf_pursuit *pursuit, size_t size, double *coefficients) {
    memcpy(coefficients, pursuit->along, size * sizeof *coefficients);
    cblas_dtpsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, (int)size, pursuit->upper,
                coefficients, 1);
}
