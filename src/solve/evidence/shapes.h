/* How alike the states of a tunable circuit may be, judged by their knobs. */
#ifndef BMF_SOLVE_EVIDENCE_SHAPES_H
#define BMF_SOLVE_EVIDENCE_SHAPES_H

#include "core/matrix.h"
#include "model/states.h"

enum { BMF_MOST_SHAPES = 8 };

/* Correlations between states, to be added to a constant one, and a first weight for each. */
typedef struct {
    size_t count;
    bmf_matrix shape[BMF_MOST_SHAPES];
    double start[BMF_MOST_SHAPES];
} bmf_shapes;

bmf_status bmf_shapes_create(const bmf_states *states, bmf_arena *arena, bmf_shapes *shapes);
/* For each pair of states, the steps between them, summed over the knobs. Texts that differ are
 * one step apart. */
bmf_status bmf_states_steps(const bmf_states *states, bmf_arena *arena, bmf_matrix *steps);

#endif
