/* Linear models, called views, that are tied to samples and to each other. The joint MAP estimate
 * minimises the sum of
 *
 *     |y - f|^2 / variance             for each factor on one view
 *     |f - f'|^2 / variance            for each factor on two
 *     trust sum (a - mean)^2 / v       for each view with a Gaussian prior
 *     2 trust sum |a - mean|           for each view with a Laplace prior
 *
 * Where that leaves a flat view open, it stays nearest to the views that it agrees with. */
#ifndef BMF_SOLVE_GRAPH_GRAPH_H
#define BMF_SOLVE_GRAPH_GRAPH_H

#include "core/matrix.h"
#include "core/names.h"

enum { BMF_MOST_VIEWS = 64, BMF_MOST_FACTORS = 256 };

typedef struct {
    size_t rows;
    const double *constant; /* the intercept's column: ones, until the rows are compressed */
} bmf_graph_table;

/* Terms, evaluated on each table where a view needs them. */
typedef struct {
    bmf_matrix values;       /* the rows of those tables, one below another */
    const size_t *first_row; /* for each table; BMF_NOT_FOUND for the others */
    bool free_intercept;
    const size_t *identity; /* for each term, a number that the same term has in every basis */
    const double *scale;    /* what each term was divided by */
} bmf_graph_basis;

typedef enum { BMF_PRIOR_FLAT, BMF_PRIOR_GAUSSIAN, BMF_PRIOR_LAPLACE } bmf_prior_kind;

typedef struct {
    size_t basis;
    bmf_prior_kind prior_kind;
    const double *mean;
    /* Gaussian: v = variance[0] + missing * variance[1]; the second may be NULL. Flat: variance[0]
     * is 1, or 0 for a term that is held at zero. */
    const double *variance[2];
    bmf_matrix gram[2]; /* values diag(variance) values', from bmf_graph_add_grams */
} bmf_graph_view;

typedef struct {
    size_t table;
    size_t view_count, views[2];
    const double *y; /* NULL with two views */
} bmf_graph_factor;

typedef struct {
    size_t table_count, basis_count, view_count, factor_count, identity_count;
    bmf_graph_table *tables;
    bmf_graph_basis *bases;
    bmf_graph_view *views;
    bmf_graph_factor *factors;
    size_t result; /* a view */
    size_t scored; /* the factor whose y the result predicts, and whose table is cut into folds */
} bmf_graph;

/* A subset of the rows of the scored table. NULL stands for all of them. */
typedef struct {
    size_t count;
    const size_t *rows;
} bmf_subset;

static inline size_t bmf_subset_row(bmf_subset subset, size_t index) {
    return subset.rows ? subset.rows[index] : index;
}

static inline size_t bmf_graph_scored_table(const bmf_graph *graph) {
    return graph->factors[graph->scored].table;
}

static inline const bmf_graph_basis *bmf_graph_basis_of(const bmf_graph *graph, size_t view) {
    return &graph->bases[graph->views[view].basis];
}

/* The rows of a table that take part when the scored table is cut down to `training`. */
static inline bmf_subset bmf_graph_rows(const bmf_graph *graph, size_t table, bmf_subset training) {
    return table == bmf_graph_scored_table(graph) ? training
                                                  : (bmf_subset){graph->tables[table].rows, NULL};
}

/* The settings are a vector: each factor's variance, then each view's variance for missing terms,
 * then each view's trust. */
static inline size_t bmf_graph_setting_count(const bmf_graph *graph) {
    return graph->factor_count + 2 * graph->view_count;
}

static inline size_t bmf_graph_missing_at(const bmf_graph *graph, size_t view) {
    return graph->factor_count + view;
}

static inline size_t bmf_graph_trust_at(const bmf_graph *graph, size_t view) {
    return graph->factor_count + graph->view_count + view;
}

/* Whether that many rows of the table are better replaced by their triangular factor. */
bool bmf_graph_is_tall(const bmf_graph *graph, size_t table, size_t rows);
/* Makes a graph with the same objective in which the table has no more rows than columns. */
bmf_status bmf_graph_compress(const bmf_graph *graph, size_t table, bmf_subset rows,
                              bmf_arena *arena, bmf_graph *compressed);
/* Gives the graph its own views, with the Gram matrices that every fold and setting share. */
bmf_status bmf_graph_add_grams(bmf_graph *graph, bmf_arena *arena);

#endif
