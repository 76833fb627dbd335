/* The design matrix: the samples scaled to be free of units and of the intercept. Also converts a
 * solver's answer back to a model in the user's units. */
#ifndef BMF_SOLVE_DESIGN_H
#define BMF_SOLVE_DESIGN_H

#include "solve/samples.h"

/* A sample's row of g holds (term - centre) / scale, and its y is (target - y_centre) / y_scale.
 * The centres are each state's means with a free intercept, and otherwise zero. Raw terms and y
 * have a root mean square of 1; Hermite terms and those of curves keep their scale. A term that
 * does not vary is zero throughout. With BMF_INTERCEPT_PRIOR, g has a last column of ones. */
typedef struct {
    const bmf_samples *samples;
    bmf_intercept intercept;
    bmf_matrix g;
    double *y;
    double *scale;     /* terms + 1 */
    bmf_matrix centre; /* (terms + 1) x states */
    double *y_centre;  /* for each state */
    double y_scale;
    size_t *state_size;
} bmf_design;

bmf_status bmf_design_build(const bmf_samples *samples, bmf_intercept intercept, bmf_arena *arena,
                            bmf_design *design);

/* Rows with independent noise. They are sorted by state. */
typedef struct {
    bmf_matrix g;
    double *y;
    size_t *state;
    /* Rows that bmf_rows_compress took away: g is zero in them, and this is their sum of y^2. */
    size_t dropped;
    double dropped_square;
} bmf_rows;

/* The chosen samples of a design; NULL means all. With a free intercept, each state's n rows become
 * n - 1 orthonormal contrasts, which plain centring would leave with a direction of zero noise. */
bmf_status bmf_design_rows(const bmf_design *design, const size_t *chosen, size_t count,
                           bmf_arena *arena, bmf_rows *rows);
/* Rotates each state that has more rows than g has columns down to that many, in place. g'g, g'y
 * and y'y (with dropped_square) stay the same. */
bmf_status bmf_rows_compress(bmf_rows *rows);

/* Stores one state's coefficients of the columns of g in a started model, with its intercept. */
void bmf_design_store(const bmf_design *design, size_t state, const double *coefficients,
                      bmf_model *model);
/* Copies a posterior on the columns of g into the model, in the user's units, and sets the model's
 * noise from row_noise. It reads the components, rows, row_state, factor, row_noise, root and
 * freedom, and any of the first five may be empty. A component without `latent` has a latent for
 * each column; without `loading`, loadings of 1; without a correlation, one that is 1 between all
 * states. */
bmf_status bmf_design_store_posterior(const bmf_design *design, const bmf_posterior *posterior,
                                      bmf_model *model);

/* Whether the target is the same in all samples of each state. */
bool bmf_design_is_constant(const bmf_samples *samples);
/* Makes the constant model of a target that does not vary. */
bmf_status bmf_design_fit_constant(const bmf_samples *samples, bmf_model *model);

#endif
