#include "run/balance.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "core/linalg.h"

/* Groups of neighbouring ranks form a tier, in which they have equal weights and trade values. */
enum { TIER = 6, MOST_GROUPS = 20 * TIER, SWEEPS = 4 };
/* About this many more groups are arranged than there are dies. If many more avoided the largest
 * ones, they would be correlated with each other. */
enum { SPARE_GROUPS = 6 };
/* The first dies stay as drawn. With so few before them, they would only mirror one another. */
enum { PLAIN_DIES = 5 };
/* Beside the given shares of the variance: one that is spread evenly, and that of the noise. */
static const double EVEN = 0.1, NOISE = 0.02;
/* A relative difference that is far above rounding. */
static const double CLEAR = 1e-11;

static size_t die_count(const bmf_balance *balance) {
    return balance->plan->rows / balance->repeats;
}

static double value_of(const bmf_balance *balance, size_t column, size_t die) {
    return balance->plan->columns[column].numbers[die * balance->repeats];
}

static void set_value(const bmf_balance *balance, size_t column, size_t die, double value) {
    for (size_t i = 0; i < balance->repeats; i++)
        balance->plan->columns[column].numbers[die * balance->repeats + i] = value;
}

/* Every arrangement of a die is as far from nominal, and no other die is. */
static bool is_same_die(const bmf_balance *balance, size_t die, const double **columns,
                        size_t row) {
    double own = 0, difference = 0;
    for (size_t j = 0; j < balance->plan->column_count; j++) {
        double square = pow(value_of(balance, j, die), 2);
        own += square;
        difference += square - pow(columns[j][row], 2);
    }
    return fabs(difference) < CLEAR * own;
}

bmf_status bmf_balance_keep(bmf_balance *balance, const bmf_table *earlier) {
    BMF_SCRATCH(scratch);
    size_t count = balance->plan->column_count, die = 0;
    const double **columns = BMF_NEW(&scratch, const double *, count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t j = 0; j < count; j++) {
        size_t own = bmf_table_lookup(earlier, balance->plan->columns[j].name);
        if (own == BMF_NOT_FOUND || !earlier->columns[own].numbers)
            return BMF_OK;
        columns[j] = earlier->columns[own].numbers;
    }
    for (size_t row = 0; row < earlier->rows && die < die_count(balance); row++)
        if (is_same_die(balance, die, columns, row)) {
            for (size_t j = 0; j < count; j++)
                set_value(balance, j, die, columns[j][row]);
            die++;
        }
    balance->kept = bmf_max(balance->kept, die);
    return BMF_OK;
}

/* The linear model. Its terms are the groups, the largest first, and then the intercept. */
typedef struct {
    size_t groups;
    size_t *term;          /* of each column; the intercept's where its group takes no part */
    double *loading;       /* of each column, for a group of unit variance; 0 if it takes no part */
    bmf_matrix covariance; /* P, of the coefficients, given the dies so far */
    double drawn[MOST_GROUPS + 1], x[MOST_GROUPS + 1]; /* the terms at the present die */
    double pull[MOST_GROUPS + 1];                      /* P x */
} design;

static bmf_status start_design(const bmf_relevance *relevance, size_t columns, bmf_arena *arena,
                               design *d) {
    double *shares = BMF_NEW(arena, double, 2 * columns), *squares = shares + columns;
    size_t *rank = BMF_NEW(arena, size_t, columns), largest[MOST_GROUPS], count = 0;
    BMF_TRY(bmf_arena_status(arena));
    for (size_t j = 0; j < columns; j++) {
        shares[relevance->group[j]] += relevance->share[j];
        squares[relevance->group[j]] += pow(relevance->loading[j], 2);
        count = bmf_max(count, relevance->group[j] + 1);
    }
    size_t used = bmf_min(count, MOST_GROUPS);
    gsl_sort_largest_index(largest, used, shares, 1, count);
    *d = (design){.groups = used,
                  .term = BMF_NEW(arena, size_t, columns),
                  .loading = BMF_NEW(arena, double, columns),
                  .covariance = bmf_matrix_create(arena, used + 1, used + 1)};
    BMF_TRY(bmf_arena_status(arena));
    BMF_AT(d->covariance, used, used) = 1;
    for (size_t k = 0; k < used; k++) {
        size_t first = k - k % TIER, end = bmf_min(first + TIER, used);
        rank[largest[k]] = k + 1;
        BMF_AT(d->covariance, k, k) = EVEN / (double)used;
        for (size_t other = first; other < end; other++)
            BMF_AT(d->covariance, k, k) += shares[largest[other]] / (double)(end - first);
    }
    for (size_t j = 0; j < columns; j++) {
        size_t group = relevance->group[j];
        d->term[j] = rank[group] ? rank[group] - 1 : used;
        d->loading[j] = rank[group] ? relevance->loading[j] / sqrt(squares[group]) : 0;
    }
    return BMF_OK;
}

static void set_term(design *d, size_t k, double value) {
    bmf_axpy(value - d->x[k], bmf_matrix_column(d->covariance, k), d->pull, d->covariance.rows);
    d->x[k] = value;
}

static void load_die(const bmf_balance *balance, size_t die, design *d) {
    for (size_t k = 0; k <= d->groups; k++)
        d->drawn[k] = d->x[k] = d->pull[k] = 0;
    for (size_t j = 0; j < balance->plan->column_count; j++)
        d->drawn[d->term[j]] += d->loading[j] * value_of(balance, j, die);
    d->drawn[d->groups] = 1;
    for (size_t k = 0; k <= d->groups; k++)
        set_term(d, k, d->drawn[k]);
}

static void store_die(const bmf_balance *balance, size_t die, const design *d) {
    for (size_t j = 0; j < balance->plan->column_count; j++) {
        size_t k = d->term[j];
        double rest = value_of(balance, j, die) - d->loading[j] * d->drawn[k];
        if (d->x[k] != d->drawn[k])
            set_value(balance, j, die, rest + d->loading[j] * d->x[k]);
    }
}

/* Gives terms i and j each other's values, with the signs that most raise x' P x, if any do. With
 * i = j, that turns a sign. */
static void try_trade(design *d, size_t i, size_t j) {
    bmf_matrix p = d->covariance;
    double best = CLEAR * BMF_AT(p, i, i), at_i = d->x[i], at_j = d->x[j];
    for (unsigned signs = 0; signs < (i == j ? 1 : 4); signs++) {
        double new_i = signs & 1 ? d->x[j] : -d->x[j], new_j = signs & 2 ? d->x[i] : -d->x[i];
        double a = new_i - d->x[i], b = i == j ? 0 : new_j - d->x[j];
        double gain = a * (2 * d->pull[i] + a * BMF_AT(p, i, i) + 2 * b * BMF_AT(p, j, i)) +
                      b * (2 * d->pull[j] + b * BMF_AT(p, j, j));
        if (gain > best) {
            best = gain;
            at_i = new_i;
            at_j = new_j;
        }
    }
    set_term(d, i, at_i);
    set_term(d, j, at_j);
}

/* The search goes through a tier in the order of the magnitudes that were drawn. The order of the
 * terms would favour some of them, and their values would no longer be alike in distribution. */
static void arrange_die(design *d, size_t groups) {
    size_t order[MOST_GROUPS];
    double magnitudes[TIER];
    for (size_t first = 0; first < groups; first += TIER) {
        size_t count = bmf_min(TIER, d->groups - first);
        for (size_t k = 0; k < count; k++)
            magnitudes[k] = -fabs(d->drawn[first + k]);
        gsl_sort_index(order + first, magnitudes, 1, count);
    }
    for (size_t sweep = 0; sweep < SWEEPS; sweep++)
        for (size_t first = 0; first < groups; first += TIER) {
            size_t end = bmf_min(first + TIER, d->groups);
            for (size_t i = first; i < end; i++)
                for (size_t j = i; j < end; j++)
                    try_trade(d, first + order[i], first + order[j]);
        }
}

/* P -= P x x' P / (noise + x' P x) */
static void observe(design *d) {
    size_t count = d->covariance.rows;
    double variance = NOISE + bmf_dot(d->x, d->pull, count);
    for (size_t k = 0; k < count; k++)
        bmf_axpy(-d->pull[k] / variance, d->pull, bmf_matrix_column(d->covariance, k), count);
}

bmf_status bmf_balance_arrange(const bmf_balance *balance, const bmf_relevance *relevance) {
    BMF_SCRATCH(scratch);
    design d;
    BMF_TRY(start_design(relevance, balance->plan->column_count, &scratch, &d));
    for (size_t die = 0; die < die_count(balance); die++) {
        load_die(balance, die, &d);
        if (die >= bmf_max(balance->kept, PLAIN_DIES)) {
            arrange_die(&d, bmf_min(SPARE_GROUPS + die, d.groups));
            store_die(balance, die, &d);
        }
        observe(&d);
        BMF_TRY(bmf_interrupt_check());
    }
    return BMF_OK;
}
