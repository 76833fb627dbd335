/* Private to the sum of kernels: its state, and what its files ask of each other. */
#ifndef BMF_SOLVE_EVIDENCE_KERNEL_SUM_STATE_H
#define BMF_SOLVE_EVIDENCE_KERNEL_SUM_STATE_H

#include "solve/evidence/kernel_sum.h"
#include "solve/evidence/marginal_likelihood.h"
#include "solve/evidence/state_kernels.h"

typedef struct {
    const bmf_kernel_sum_component *given;
    bmf_component
        prior; /* on the design's columns; a direction's loading is its mean over states */
    bmf_matrix loadings;      /* of a direction, as given */
    double length;            /* what those were divided by */
    bmf_matrix latents;       /* Z: their values in each row */
    double *own, *multiplier; /* each latent's relevance: its own, and times that of its classes */
    double *former;           /* the multipliers before this round */
    double *fit, *reach;
    size_t *classes[BMF_MOST_TIES];
    size_t first_state_kernel; /* among the weights */
} bmf_kernel_sum_part;

typedef struct {
    double *shares, total; /* they sum to 1, and summed to that */
    bmf_matrix gram; /* Z diag(multiplier shares) Z'; empty where it is cheaper to make anew */
} bmf_kernel_sum_gram;

typedef struct {
    const bmf_kernel_sum_request *request;
    bmf_arena *arena;
    bmf_design design;
    size_t columns; /* of the design, without the measured metrics that follow them */
    double *mean;
    bmf_rows rows;
    bmf_marginal marginal;
    bmf_state_kernels state_kernels;
    bmf_kernel_sum_part *parts;
    bmf_kernel_sum_gram *grams;
    double *tied[BMF_MOST_TIES]; /* each class's factor */
    /* Logarithms of the weights: each kernel's, each component's state kernels', and last the
     * noise. */
    size_t weight_count;
    double *weights, *starts;
    bool *fixed;
} bmf_kernel_sum;

static inline bool bmf_kernel_sum_is_direction(const bmf_kernel_sum_part *part) {
    return part->given->direction.cols > 0;
}

static inline bool bmf_kernel_sum_has_relevance(const bmf_kernel_sum_part *part) {
    return !bmf_kernel_sum_is_direction(part) && !part->given->even;
}

/* A large sum is searched with probes, and in single precision where that will do. */
static inline bool bmf_kernel_sum_is_large(const bmf_kernel_sum *sum) {
    return sum->rows.g.rows > BMF_MOST_FACTORED_ROWS;
}

/* It frees the design's own matrix, which the rows replace. */
bmf_status bmf_kernel_sum_build(bmf_kernel_sum *sum, const bmf_samples *samples);

bmf_status bmf_kernel_sum_form_grams(const bmf_kernel_sum *sum);
/* Brings a part's Gram matrices up to date with multipliers that are `kept` times the former ones,
 * plus `added`. Only a large sum can keep any. */
bmf_status bmf_kernel_sum_change_grams(const bmf_kernel_sum *sum, const bmf_kernel_sum_part *part,
                                       double kept, const double *added);
/* Puts C without its noise in the marginal. */
bmf_status bmf_kernel_sum_add_up(const bmf_kernel_sum *sum);
/* With K the kernel's Gram matrix o R~, adds K b to a column of `moves`, and the trace of C^-1 K to
 * `traces`. R is first the whole correlation, and then each state kernel. */
bmf_status bmf_kernel_sum_slopes(const bmf_kernel_sum *sum, size_t kernel, bmf_matrix moves,
                                 double *traces);

/* Takes up to that many Newton steps, and leaves the marginal solved and inverted, and each
 * component's variances and correlation set. Unless `is_last`, a large sum may move its weights one
 * small step beyond those, which saves a factorisation. */
bmf_status bmf_kernel_sum_learn_weights(bmf_kernel_sum *sum, size_t steps, bool is_last);
/* One round in which the multipliers follow the evidence, and the Gram matrices follow them. */
bmf_status bmf_kernel_sum_update_relevance(const bmf_kernel_sum *sum);

#endif
