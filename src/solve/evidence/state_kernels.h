/* How alike the states of a tunable circuit may be, judged by their knobs. */
#ifndef BMF_SOLVE_EVIDENCE_STATE_KERNELS_H
#define BMF_SOLVE_EVIDENCE_STATE_KERNELS_H

#include "core/matrix.h"
#include "model/states.h"

enum { BMF_MOST_STATE_KERNELS = 8 };

/* Correlations between states, to be added to a constant one, and a first weight for each. */
typedef struct {
    size_t count;
    bmf_matrix matrix[BMF_MOST_STATE_KERNELS];
    double start[BMF_MOST_STATE_KERNELS];
} bmf_state_kernels;

bmf_status bmf_state_kernels_create(const bmf_states *states, bmf_arena *arena,
                                    bmf_state_kernels *state_kernels);
/* For each pair of states, the steps between them, summed over the knobs. Texts that differ are
 * one step apart. */
bmf_status bmf_states_steps(const bmf_states *states, bmf_arena *arena, bmf_matrix *steps);

#endif
