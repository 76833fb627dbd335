/* Works out an expression with every variable at 0, and which random draws can change it. A draw
 * that is multiplied by a constant 0, or lies in a branch not taken, cannot. */
#ifndef BMF_NETLIST_EVALUATE_H
#define BMF_NETLIST_EVALUATE_H

#include "netlist/definition.h"

typedef struct {
    double number;            /* NaN when only the simulator or a plan can tell */
    bool varies;              /* some draw can change it */
    bmf_parameter *zeroed_by; /* when it is 0 because a parameter of the top is */
} bmf_value;

/* A draw, or a parameter that varies, on which a value depends. */
typedef struct {
    struct bmf_scope *scope;
    size_t index;
    const bmf_random_function *random; /* NULL for a parameter */
} bmf_dependence;

/* A parameter in one instance. */
typedef struct {
    bmf_value value;
    bmf_field *argument; /* on the instance's card, if that sets it */
    bmf_dependence *dependences;
    uint32_t dependence_count;
    uint8_t state, reads; /* by what the simulator sees; counted up to 2 */
} bmf_slot;

typedef struct {
    const bmf_random_function *random; /* NULL unless it reaches the circuit */
    bool redrawn;
    size_t variable;
} bmf_draw;

/* One instance of a subcircuit, or the top. */
typedef struct bmf_scope {
    bmf_definition *definition;
    struct bmf_scope *parent;
    bmf_slot *slots;
    bool *untaken; /* for each branch; 0 stands for none */
    bool *families_used;
    BMF_LIST(bmf_draw) draws; /* may be shorter than its definition's */
} bmf_scope;

typedef struct {
    bmf_outline outline;
    bmf_scope *top;
    bool has_calls;
    bool read_local; /* set whenever a name is read that some subcircuit has too */
    /* Private. */
    BMF_LIST(bmf_dependence) stack;
    size_t depth, steps;
} bmf_evaluator;

bmf_status bmf_evaluate_field(bmf_evaluator *evaluator, bmf_scope *scope, bmf_field *field,
                              bmf_value *value);
bmf_status bmf_evaluate_parameter(bmf_evaluator *evaluator, bmf_scope *scope, size_t parameter,
                                  bmf_value *value);

/* The same for what the simulator sees: the draws that can change it now reach the circuit. */
bmf_status bmf_reach_field(bmf_evaluator *evaluator, bmf_scope *scope, bmf_field *field,
                           bmf_value *value);
/* A bare word, such as the last of `r1 a b rload`, which may be a number or a parameter. */
bmf_status bmf_reach_word(bmf_evaluator *evaluator, bmf_scope *scope, bmf_item *item,
                          const char *word, bmf_value *value);

static inline bool bmf_value_is_constant(bmf_value value) {
    return !value.varies && value.number == value.number;
}

static inline const bmf_draw *bmf_scope_draw(const bmf_scope *scope, size_t index) {
    return index < scope->draws.count && scope->draws.items[index].random
               ? &scope->draws.items[index]
               : NULL;
}

#endif
