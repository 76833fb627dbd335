/* The exact optimum of the lasso on a support with fixed signs, from a Cholesky factor that is
 * updated as columns come and go. See Osborne, Presnell and Turlach, "On the LASSO and its dual",
 * 2000. */
#include <cblas.h>
#include <math.h>
#include <string.h>

#include "core/columns.h"
#include "core/linalg.h"
#include "solve/linear/lasso_state.h"

/* A column is linearly dependent on the support when less than this share of its squared length is
 * orthogonal to it. */
static const double DEPENDENT = 1e-13;
static const double LEAST_GAIN = 1e-9;

static bmf_matrix factor_of(const bmf_lasso *lasso) {
    return bmf_matrix_block(lasso->lower, 0, 0, lasso->size, lasso->size);
}

static bmf_matrix vector_of(const bmf_lasso *lasso, double *values) {
    return bmf_matrix_view(values, lasso->size, 1);
}

static bmf_status reserve(bmf_lasso *lasso, size_t size) {
    if (size <= lasso->lower.rows)
        return BMF_OK;
    /* An odd number of cache lines keeps the columns out of each other's cache sets. */
    size_t room = ((bmf_min(size + size / 2 + 32, lasso->columns) / 8 + 1) | 1) * 8;
    bmf_matrix lower = bmf_matrix_create(lasso->arena, room, room);
    bmf_matrix cross = bmf_matrix_create(lasso->arena, room, BMF_LASSO_BATCH);
    BMF_TRY(bmf_arena_status(lasso->arena));
    bmf_matrix_copy(lower, factor_of(lasso));
    bmf_arena_release(lasso->arena, lasso->lower.data);
    bmf_arena_release(lasso->arena, lasso->cross.data);
    lasso->lower = lower;
    lasso->cross = cross;
    return BMF_OK;
}

/* Column c of `cross` gets lower^-1 times the products of newcomer c with the support, and below
 * that its products with the newcomers. */
static void project(bmf_lasso *lasso, const size_t *newcomers, size_t count) {
    bmf_matrix cross = bmf_matrix_block(lasso->cross, 0, 0, lasso->size + count, count);
    memcpy(lasso->support + lasso->size, newcomers, count * sizeof *newcomers);
    if (bmf_lasso_has_rows(lasso)) {
        const double *vectors[BMF_LASSO_BATCH];
        for (size_t c = 0; c < count; c++)
            vectors[c] = bmf_matrix_column(lasso->problem.x, newcomers[c]);
        bmf_columns_dot(lasso->problem.x, lasso->support, vectors, cross);
    } else {
        for (size_t c = 0; c < count; c++)
            for (size_t k = 0; k < cross.rows; k++)
                BMF_AT(cross, k, c) = BMF_AT(lasso->problem.gram, lasso->support[k], newcomers[c]);
    }
    if (lasso->size)
        bmf_lower_solve(factor_of(lasso), BMF_AS_IS,
                        bmf_matrix_block(cross, 0, 0, lasso->size, count));
}

static double sign_of(const bmf_lasso *lasso, size_t column) {
    double coefficient = lasso->coefficients[column];
    if (lasso->factors[column] == 0)
        return 0;
    return copysign(1, coefficient != 0 ? coefficient : lasso->gradient[column]);
}

static double right_side(const bmf_lasso *lasso, size_t position) {
    size_t column = lasso->support[position];
    return lasso->xy[column] - lasso->signs[position] * bmf_lasso_threshold(lasso, column);
}

/* `row` is the column's row of the factor, short of the diagonal. */
static bool append(bmf_lasso *lasso, size_t column, const double *row) {
    size_t size = lasso->size;
    double square = lasso->squares[column] + bmf_lasso_ridge(lasso, column);
    double fresh = square - bmf_dot(row, row, size);
    if (!(fresh > DEPENDENT * square))
        return false;
    double diagonal = sqrt(fresh);
    for (size_t k = 0; k < size; k++)
        BMF_AT(lasso->lower, size, k) = row[k];
    BMF_AT(lasso->lower, size, size) = diagonal;
    lasso->support[size] = column;
    lasso->signs[size] = sign_of(lasso, column);
    lasso->forward[size] =
        (right_side(lasso, size) - bmf_dot(row, lasso->forward, size)) / diagonal;
    lasso->place[column] = BMF_LASSO_INSIDE;
    lasso->size++;
    return true;
}

static void add_batch(bmf_lasso *lasso, const size_t *columns, size_t count) {
    size_t old_size = lasso->size, accepted[BMF_LASSO_BATCH] = {0};
    project(lasso, columns, count);
    for (size_t c = 0; c < count; c++) {
        double *row = bmf_matrix_column(lasso->cross, c);
        for (size_t k = old_size; k < lasso->size; k++) {
            size_t earlier = accepted[k - old_size];
            double known = bmf_dot(bmf_matrix_column(lasso->cross, earlier), row, k);
            row[k] = (row[old_size + earlier] - known) / BMF_AT(lasso->lower, k, k);
        }
        accepted[lasso->size - old_size] = c;
        if (!append(lasso, columns[c], row))
            lasso->coefficients[columns[c]] = 0;
    }
}

bmf_status bmf_lasso_support_add(bmf_lasso *lasso, const size_t *columns, size_t count) {
    for (size_t first = 0; first < count; first += BMF_LASSO_BATCH) {
        size_t batch = bmf_min(BMF_LASSO_BATCH, count - first);
        BMF_TRY(bmf_interrupt_check());
        BMF_TRY(reserve(lasso, lasso->size + batch));
        add_batch(lasso, columns + first, batch);
    }
    return BMF_OK;
}

bmf_status bmf_lasso_support_rebuild(bmf_lasso *lasso) {
    size_t count = 0;
    lasso->size = 0;
    for (size_t j = 0; j < lasso->columns; j++) {
        lasso->place[j] = BMF_LASSO_OUTSIDE;
        if (lasso->factors[j] == 0)
            lasso->list[count++] = j;
    }
    for (size_t j = 0; j < lasso->columns; j++)
        if (lasso->factors[j] != 0 && lasso->coefficients[j] != 0)
            lasso->list[count++] = j;
    return bmf_lasso_support_add(lasso, lasso->list, count);
}

void bmf_lasso_support_reweigh(bmf_lasso *lasso) {
    for (size_t k = 0; k < lasso->size; k++)
        lasso->forward[k] = right_side(lasso, k);
    if (lasso->size)
        bmf_lower_solve(factor_of(lasso), BMF_AS_IS, vector_of(lasso, lasso->forward));
}

/* Deletes a row of the factor, and rotates what then stands above the diagonal away. */
static void drop(bmf_lasso *lasso, size_t position) {
    size_t size = --lasso->size, after = size - position;
    lasso->coefficients[lasso->support[position]] = 0;
    lasso->place[lasso->support[position]] = BMF_LASSO_OUTSIDE;
    memmove(lasso->support + position, lasso->support + position + 1, after * sizeof(size_t));
    memmove(lasso->signs + position, lasso->signs + position + 1, after * sizeof(double));
    for (size_t k = 0; after && k <= size; k++) {
        size_t top = k > position ? k - 1 : position;
        double *column = bmf_matrix_column(lasso->lower, k);
        memmove(column + top, column + top + 1, (size - top) * sizeof(double));
    }
    for (size_t k = position; k < size; k++) {
        double *left = &BMF_AT(lasso->lower, k, k), *right = &BMF_AT(lasso->lower, k, k + 1);
        double length = sqrt(*left * *left + *right * *right);
        double cosine = *left / length, sine = *right / length;
        cblas_drot((int)(size - k), left, 1, right, 1, cosine, sine);
        double first = lasso->forward[k], second = lasso->forward[k + 1];
        lasso->forward[k] = cosine * first + sine * second;
        lasso->forward[k + 1] = cosine * second - sine * first;
    }
}

/* The position of the coefficient that first reaches zero along `direction` within *step, which is
 * cut to that; the size of the support when none does. */
static size_t first_to_vanish(const bmf_lasso *lasso, const double *direction, double *step) {
    size_t first = lasso->size;
    for (size_t k = 0; k < lasso->size; k++) {
        double rate = -lasso->signs[k] * direction[k];
        double distance = fabs(lasso->coefficients[lasso->support[k]]);
        if (rate > 0 && distance <= *step * rate) {
            *step = distance / rate;
            first = k;
        }
    }
    return first;
}

static void advance(bmf_lasso *lasso, const double *direction, double step) {
    for (size_t k = 0; k < lasso->size; k++) {
        double *coefficient = &lasso->coefficients[lasso->support[k]];
        *coefficient += step * direction[k];
        if (*coefficient * lasso->signs[k] < 0)
            *coefficient = 0;
    }
}

void bmf_lasso_support_optimise(bmf_lasso *lasso) {
    double *direction = lasso->work;
    while (lasso->size) {
        memcpy(direction, lasso->forward, lasso->size * sizeof(double));
        bmf_lower_solve(factor_of(lasso), BMF_TRANSPOSED, vector_of(lasso, direction));
        for (size_t k = 0; k < lasso->size; k++)
            direction[k] -= lasso->coefficients[lasso->support[k]];
        double step = 1;
        size_t vanishing = first_to_vanish(lasso, direction, &step);
        advance(lasso, direction, step);
        if (vanishing == lasso->size)
            return;
        drop(lasso, vanishing);
    }
}

/* The column equals a combination of the support, so trading one for the other leaves the fit as it
 * is, and only the sum of the magnitudes changes. */
bmf_status bmf_lasso_support_exchange(bmf_lasso *lasso, size_t column) {
    if (!lasso->size)
        return BMF_OK;
    BMF_TRY(reserve(lasso, lasso->size + 1));
    project(lasso, &column, 1);
    double *direction = lasso->cross.data, sign = sign_of(lasso, column);
    bmf_lower_solve(factor_of(lasso), BMF_TRANSPOSED, vector_of(lasso, direction));
    double saved = 0, step = INFINITY;
    for (size_t k = 0; k < lasso->size; k++) {
        direction[k] *= -sign;
        saved -= direction[k] * lasso->signs[k] * lasso->factors[lasso->support[k]];
    }
    size_t vanishing = first_to_vanish(lasso, direction, &step);
    if (saved <= lasso->factors[column] * (1 + LEAST_GAIN) || vanishing == lasso->size)
        return BMF_OK;
    advance(lasso, direction, step);
    drop(lasso, vanishing);
    lasso->coefficients[column] = sign * step;
    return bmf_lasso_support_add(lasso, &column, 1);
}
