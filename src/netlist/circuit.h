/* A deck with its hierarchy expanded: every instance, net and random variable. Names are in lower
 * case, as SPICE takes them. */
#ifndef BMF_NETLIST_CIRCUIT_H
#define BMF_NETLIST_CIRCUIT_H

#include "netlist/library.h"

/* An element, or an instance of a subcircuit. Those inside instance i are i + 1 up to its `end`. */
typedef struct {
    const char *name;  /* such as "xm3"; its first letter is its kind */
    const char *model; /* of its subcircuit or its model, without a bin's number; "" for none */
    size_t parent;     /* BMF_NOT_FOUND at the top */
    size_t end;
    const size_t *nets; /* at its terminals, in order */
    size_t net_count;
    bool is_subcircuit; /* one whose definition was found; the next two describe that */
    bool in_section;    /* a section of a library holds it */
    bool has_models;    /* it has .model cards of its own */
    const bmf_card *card;
    struct bmf_item *item;   /* private */
    struct bmf_scope *scope; /* private */
} bmf_instance;

typedef struct {
    const char *name; /* as its subcircuit writes it */
    size_t owner;     /* that instance; BMF_NOT_FOUND for a net of the top, or a global one */
} bmf_net;

enum { BMF_GROUND = 0 };

typedef enum { BMF_CALL_NORMAL, BMF_CALL_UNIFORM, BMF_CALL_TWO_POINT } bmf_call_distribution;

/* The standard normal variable behind one random call, in one instance. */
typedef struct {
    const char *name;      /* such as x_x1_xm3_mis_vth, or x_g_toxe */
    size_t instance;       /* BMF_NOT_FOUND for a global one */
    const char *parameter; /* such as "mis_vth"; no other variable of the instance has it */
    bmf_call_distribution distribution;
    const char *file;
    size_t line;
    bool redrawn; /* ngspice alone would draw it anew at each of several uses */
} bmf_variable;

/* A parameter of the top level, which a plan can set. */
typedef struct {
    const char *name; /* as the deck spells it */
    double value;     /* with every variable at 0; NaN when it cannot be worked out */
    bool is_literal;  /* written as a plain number */
    bool in_section;
    bool is_switch;      /* it turns random calls off, or chooses a branch */
    bool read_by_user;   /* by a card that is no model, and in no section of a library */
    bool read_by_models; /* by any other card */
    const char *file;
    size_t line;
} bmf_setting;

typedef struct {
    bmf_instance *instances;
    size_t instance_count;
    bmf_net *nets;
    size_t net_count;
    bmf_variable *variables; /* the global ones first */
    size_t variable_count;
    bool has_calls;                  /* it reaches random calls, even if all are switched off */
    struct bmf_expansion *expansion; /* private */
} bmf_circuit;

/* The deck owns the circuit's memory, and gains the remarks that the expansion finds. `unknown`
 * names the top-level parameters that a plan will set. */
bmf_status bmf_circuit_expand(bmf_deck *deck, const char *const *unknown, size_t unknown_count,
                              bmf_circuit *circuit);

/* A parameter of an instance with every variable at 0: what its card gives, or else what its
 * subcircuit does. "value" is that of `r1 a b 1k`. NaN when it has none that can be worked out. */
double bmf_circuit_parameter(const bmf_circuit *circuit, size_t instance, const char *name);

/* Each parameter of the top level once, in the deck's order. */
bmf_status bmf_circuit_settings(const bmf_circuit *circuit, bmf_region *region,
                                bmf_setting **settings, size_t *count);

/* Its path as the simulator spells it, such as "x1.xm3". NULL when there is no memory. */
const char *bmf_circuit_path(const bmf_circuit *circuit, size_t instance, bmf_region *region);

#endif
