/* The rows of a table that a fit can use, with the terms to fit: where every solver starts. */
#ifndef BMF_SOLVE_SAMPLES_H
#define BMF_SOLVE_SAMPLES_H

#include "model/model.h"

typedef enum { BMF_INTERCEPT_FREE, BMF_INTERCEPT_PRIOR, BMF_INTERCEPT_NONE } bmf_intercept;

typedef struct {
    const char *target; /* NULL for a table that needs no target */
    const char *const *knobs;
    size_t knob_count;
    bool keep_repeats;
} bmf_samples_request;

/* Points into the table and the terms, which must outlive it. All its values are finite. */
typedef struct {
    bmf_arena arena;
    const bmf_table *table;
    const bmf_terms *terms;
    const char *target;
    size_t count;
    size_t *row;           /* in the table */
    const double **inputs; /* for each input of the terms, its value in each sample */
    bmf_warp warp;
    double *y; /* on the warped scale */
    size_t *state;
    bmf_states states;
    /* For each row of the table. */
    const double *observed;
    size_t *row_state;
    bool *repeated;
    bool *chosen; /* marked in the table, or a nominal run */
    /* How many rows were left out for each reason, and the first of each. */
    size_t missing_targets, missing_inputs, repeats;
    size_t first_missing_target, first_missing_input, first_repeat;
    size_t nominal_row; /* the first unmarked one with every input at its mean, or BMF_NOT_FOUND */
} bmf_samples;

bmf_status bmf_samples_collect(const bmf_table *table, const bmf_terms *terms,
                               const bmf_samples_request *request, bmf_samples *samples);

/* The same rows with another warp, and further curves. The source must outlive the result. */
bmf_status bmf_samples_reshape(const bmf_samples *source, const bmf_warp *warp,
                               const bmf_curve *curves, size_t curve_count, bmf_samples *samples);

/* Fills the samples x width matrix with the terms from first_term on, in the user's units. Fails
 * when a term overflows. */
bmf_status bmf_samples_evaluate(const bmf_samples *samples, size_t first_term, bmf_matrix values);

/* Starts a zeroed model for these samples, with coefficients and noise of zero. */
bmf_status bmf_samples_start_model(const bmf_samples *samples, bmf_model *model);
/* Ends a fit: refuses coefficients that are not finite, and records the predictions of the training
 * rows. held_out has one for each sample, made without it; with NULL the model's own are used. */
bmf_status bmf_samples_finish_model(const bmf_samples *samples, const double *held_out,
                                    bmf_model *model);

/* Sorts `order`, which lists each sample once, by state, and keeps its order within each state. */
bmf_status bmf_order_by_state(size_t count, const size_t *state, size_t *order);
/* Deals samples into folds at random, evenly within each state. `state` may be NULL. */
bmf_status bmf_folds_assign(size_t count, const size_t *state, size_t folds, uint64_t seed,
                            size_t *fold_of_sample);

#endif
