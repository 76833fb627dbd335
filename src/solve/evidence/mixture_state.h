/* Private to the mixture: its state, and what its files ask of each other. */
#ifndef BMF_SOLVE_EVIDENCE_MIXTURE_STATE_H
#define BMF_SOLVE_EVIDENCE_MIXTURE_STATE_H

#include "solve/evidence/marginal.h"
#include "solve/evidence/mixture.h"
#include "solve/evidence/shapes.h"

typedef struct {
    const bmf_mixture_family *given;
    bmf_family prior; /* on the design's columns; a direction's loading is its mean over states */
    bmf_matrix loadings;      /* of a direction, as given */
    double length;            /* what those were divided by */
    bmf_matrix causes;        /* Z: their values in each row */
    double *own, *multiplier; /* how far each cause stands out: by itself, and with its classes */
    double *fit, *reach;
    size_t *classes[BMF_MOST_TIES];
    size_t first_shape; /* among the weights */
} bmf_mixture_part;

typedef struct {
    double *shares, total; /* they sum to 1, and summed to that */
    bmf_matrix gram;       /* Z diag(multiplier shares) Z' */
} bmf_mixture_gram;

typedef struct {
    const bmf_mixture_request *request;
    bmf_arena *arena;
    bmf_design design;
    size_t columns; /* of the design, without the measured metrics that follow them */
    double *mean;
    bmf_rows rows;
    bmf_marginal marginal;
    bmf_shapes shapes;
    bmf_mixture_part *parts;
    bmf_mixture_gram *grams;
    double *tied[BMF_MOST_TIES]; /* each class's factor */
    /* Logarithms of the weights: each kernel's, each family's shapes', and last the noise. */
    size_t weight_count;
    double *weights, *starts;
    bool *fixed;
} bmf_mixture;

static inline bool bmf_mixture_is_direction(const bmf_mixture_part *part) {
    return part->given->direction.cols > 0;
}

bmf_status bmf_mixture_build(bmf_mixture *mixture, const bmf_samples *samples);
/* Brings the Gram matrices up to date with the multipliers; `all` includes those of directions. */
bmf_status bmf_mixture_form_grams(const bmf_mixture *mixture, bool all);
/* Takes up to that many Newton steps, and leaves the marginal solved and inverted, and each
 * family's variances and correlation set. */
bmf_status bmf_mixture_learn_weights(bmf_mixture *mixture, size_t steps);
/* One round in which the multipliers follow the evidence. */
bmf_status bmf_mixture_stand_out(const bmf_mixture *mixture);

#endif
