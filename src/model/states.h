/* The states of a tunable circuit: the distinct settings of its knob columns. */
#ifndef BMF_MODEL_STATES_H
#define BMF_MODEL_STATES_H

#include "table/table.h"

/* Without knobs there is one state. Each knob column has a row for each state, sorted by the
 * numeric knobs and otherwise in order of first appearance. */
typedef struct {
    size_t count, knob_count;
    bmf_column *knobs;
} bmf_states;

bmf_status bmf_states_copy(const bmf_states *source, bmf_arena *arena, bmf_states *copy);
/* Such as "state = 3" or "band = low, gain = 2". NULL without memory. */
const char *bmf_states_label(const bmf_states *states, size_t state, bmf_arena *arena);
/* Finds the states among the rows marked usable. of_row gets BMF_NOT_FOUND for the other rows, and
 * where a knob is missing. */
bmf_status bmf_states_collect(const bmf_table *table, const char *const *knobs, size_t knob_count,
                              const bool *usable, bmf_arena *arena, bmf_states *states,
                              size_t *of_row);
/* The state of each row, or BMF_NOT_FOUND where a knob is missing. An unknown state fails. */
bmf_status bmf_states_match(const bmf_states *states, const bmf_table *table, size_t *of_row);

#endif
