/* What the steps that expand, name and write a circuit share. */
#ifndef BMF_NETLIST_EXPANSION_H
#define BMF_NETLIST_EXPANSION_H

#include "netlist/evaluate.h"

typedef struct bmf_expansion {
    bmf_evaluator evaluator;
    BMF_LIST(bmf_instance) instances;
    BMF_LIST(bmf_net) nets;
    size_t *global_nets; /* the net of each .global name, once it is used */
    bool keeps_all;      /* commands may reach any parameter or model */
} bmf_expansion;

/* In randomness.c: remarks on what no variable or self-contained deck can stand for. The first
 * comes before the expansion, and also finds the parameters that commands alter. */
bmf_status bmf_survey_statements(bmf_expansion *expansion);
bmf_status bmf_survey_loops(bmf_expansion *expansion);

/* In variables.c: names the draws that reach the circuit. */
bmf_status bmf_name_variables(bmf_circuit *circuit);

/* In usage.c: marks the parameters, functions and models of the top that the circuit uses. */
bmf_status bmf_mark_used(const bmf_circuit *circuit);

/* In bins.c. */
bmf_status bmf_mark_unused_bins(const bmf_circuit *circuit);

static inline bmf_scope *bmf_scope_of(const bmf_circuit *circuit, size_t instance) {
    return instance == BMF_NOT_FOUND ? circuit->expansion->evaluator.top
                                     : circuit->instances[instance].scope;
}

/* The instances directly inside one, or inside the top: for (BMF_EACH_CHILD(circuit, parent, i)) */
#define BMF_EACH_CHILD(circuit, parent, i)                                                         \
    size_t i = (parent) + 1; /* NOLINT(bugprone-macro-parentheses): a declaration */               \
    (i) < ((parent) == BMF_NOT_FOUND ? (circuit)->instance_count                                   \
                                     : (circuit)->instances[parent].end);                          \
    (i) = (circuit)->instances[i].end

#endif
