/* A basis resolved against a table: a list of terms, each a product of powers of the inputs, and
 * after those the terms of any curves. The constant is not among them. */
#ifndef BMF_MODEL_TERMS_H
#define BMF_MODEL_TERMS_H

#include "core/matrix.h"
#include "core/names.h"
#include "model/curve.h"
#include "table/table.h"

enum { BMF_MOST_TERMS = 5000000, BMF_HIGHEST_DEGREE = 30 };

typedef struct {
    const char *name;
    bool normal;        /* a Hermite basis declared it normal ... */
    double mean, sigma; /* ... with these; otherwise 0 and 1 */
} bmf_input;

/* x^power, or the orthonormal Hermite polynomial He_power((x - mean) / sigma) / sqrt(power!). */
typedef struct {
    uint32_t input;
    uint16_t power;
    bool hermite;
} bmf_factor;

/* Lives in its owner's arena. The factors of one term are of one kind, on different inputs. */
typedef struct {
    size_t input_count, count;
    bmf_input *inputs;
    size_t
        *first_factor; /* term m has the factors from first_factor[m] up to first_factor[m + 1] */
    bmf_factor *factors;
    size_t curve_count;
    bmf_curve *curves;
    size_t curved; /* how many of the terms, the last ones, are the curves'; they have no factors */
} bmf_terms;

static inline size_t bmf_terms_polynomial(const bmf_terms *terms) {
    return terms->count - terms->curved;
}

static inline bmf_terms bmf_terms_without_curves(const bmf_terms *terms) {
    return (bmf_terms){terms->input_count,
                       bmf_terms_polynomial(terms),
                       terms->inputs,
                       terms->first_factor,
                       terms->factors,
                       0,
                       NULL,
                       0};
}

bmf_status bmf_terms_copy(const bmf_terms *source, bmf_arena *arena, bmf_terms *copy);
/* Appends the curve's terms. Its matrices must live as long as the arena. */
bmf_status bmf_terms_add_curve(bmf_terms *terms, bmf_curve curve, bmf_arena *arena);
/* Such as x, x^2, x*y, or H2(x) for a Hermite factor above degree one. NULL without memory. */
const char *bmf_terms_name(const bmf_terms *terms, size_t term, bmf_arena *arena);
size_t bmf_terms_degree(const bmf_terms *terms, size_t term);
/* Hermite terms are orthonormal, and solvers leave their scale alone. */
static inline bool bmf_terms_is_hermite(const bmf_terms *terms, size_t term) {
    return term < bmf_terms_polynomial(terms) && terms->factors[terms->first_factor[term]].hermite;
}

/* A linear function in two forms. `slopes` has an entry for each input in its own units, and
 * `coefficients` one for each polynomial term; both end with a constant. The target is added to. */
void bmf_terms_add_slopes(const bmf_terms *terms, const double *slopes, double *coefficients);
void bmf_terms_slopes(const bmf_terms *terms, const double *coefficients, double *slopes);

/* The value of one factor at x, in the input's own units. */
double bmf_factor_value(const bmf_terms *terms, bmf_factor factor, double x);
/* Fills `values` with the polynomial terms from first_term on, a column each. inputs[k] holds input
 * k in its own units, and the rows from first_row on are used. */
void bmf_terms_evaluate(const bmf_terms *terms, const double *const *inputs, size_t first_row,
                        size_t first_term, bmf_matrix values);
/* The same for all the curves' terms, and for all terms. */
bmf_status bmf_terms_evaluate_curves(const bmf_terms *terms, const double *const *inputs,
                                     size_t first_row, bmf_matrix values);
bmf_status bmf_terms_evaluate_all(const bmf_terms *terms, const double *const *inputs,
                                  size_t first_row, bmf_matrix values);
/* Points inputs[k] at the table's column for input k. */
bmf_status bmf_terms_bind(const bmf_terms *terms, const bmf_table *table, const double **inputs);

#endif
