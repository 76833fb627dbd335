/* How the inputs of models vary. Each is a function of one standard normal variable, and the
 * analyses work on those variables. */
#ifndef BMF_ANALYZE_INPUTS_H
#define BMF_ANALYZE_INPUTS_H

#include <gsl/gsl_rng.h>

#include "model/terms.h"

typedef enum { BMF_NORMAL, BMF_UNIFORM, BMF_LOGNORMAL } bmf_distribution;

/* For standard normal z the input is centre + width z, centre + width (2 Phi(z) - 1), or
 * centre exp(width z). A normal input of width 0 is fixed. */
typedef struct {
    bmf_distribution distribution;
    double centre, width;
    /* Where these are estimates: the centre's standard error, and the degrees of freedom of the
     * width. Each is 0 for one that is known. */
    double centre_error, freedom;
} bmf_variation;

double bmf_variation_value(bmf_variation variation, double z);
double bmf_variation_slope(bmf_variation variation, double z);

/* The correlated inputs come first and are normal. Their z is `mixing` times independent ones. */
typedef struct bmf_inputs {
    size_t count;
    const char **names;
    bmf_variation *variations;
    bmf_matrix mixing; /* symmetric, with a row for each correlated input */
    /* Other distributions that the samples leave plausible; none when all are declared. */
    size_t draw_count;
    struct bmf_inputs *draws;
} bmf_inputs;

/* Sets the draws, after the mixing. Very many inputs get fewer than asked for. */
bmf_status bmf_inputs_draw(bmf_inputs *inputs, size_t draws, gsl_rng *random, bmf_arena *arena);

/* Sets the mixing. Fails unless variables can have this correlation matrix. */
bmf_status bmf_inputs_correlate(bmf_inputs *inputs, bmf_matrix correlation, bmf_arena *arena);

/* A model's terms, with the place of each of their inputs among the varying ones. */
typedef struct {
    const bmf_inputs *inputs;
    const bmf_terms *terms;
    size_t *input_of;
} bmf_placement;

bmf_status bmf_inputs_place(const bmf_inputs *inputs, const bmf_terms *terms, bmf_arena *arena,
                            bmf_placement *placement);

#endif
