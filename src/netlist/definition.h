/* The subcircuits of a deck, and its top level, as they are written: their cards, parameters,
 * functions and models. A library has far more than a circuit uses, so each part is parsed when it
 * is first needed. */
#ifndef BMF_NETLIST_DEFINITION_H
#define BMF_NETLIST_DEFINITION_H

#include "netlist/expression.h"

typedef struct bmf_definition bmf_definition;
typedef struct bmf_item bmf_item;

/* An expression in a card. */
typedef struct bmf_field {
    bmf_item *item;
    const char *key; /* the name before its = sign in lower case, or "value" */
    bmf_extent name, text;
    bmf_expression expression; /* its root is NULL until it is parsed */
    size_t first_draw;         /* among those of its definition */
    size_t ordinal;            /* how many draws earlier fields of the card make under that key */
    size_t parameter;          /* that it sets: its own, or on an X card the subcircuit's */
    struct bmf_function *function; /* that it is the body of */
    size_t evaluations, epoch;     /* see reach_model in circuit.c */
    bool is_kept, is_void;         /* see usage.c, and choose_values */
} bmf_field;

struct bmf_item {
    bmf_card *card;
    bmf_definition *definition;
    bool in_section, is_kept;
    size_t branch; /* of the .if that holds it; 0 for none */
    size_t opens;  /* the branch that an .if, .elseif or .else begins */
    BMF_LIST(bmf_field) fields;
    BMF_LIST(const char *) words; /* before and between the fields, in lower case */
    /* Of an element. */
    const char *model;
    bmf_definition *subcircuit;
    size_t *nets, net_count; /* as its definition numbers them */
    /* Of a .model. */
    struct bmf_model_family *family;
    double *range;  /* of a bin: lmin, lmax, wmin and wmax */
    bool is_unused; /* no device falls into this bin */
};

typedef struct {
    bmf_symbol *symbol;
    bmf_field *field; /* the value that counts */
    bool is_switch, read_by_user, read_by_models;
} bmf_parameter;

typedef struct bmf_function {
    const char *name;
    bmf_field *body;
    bmf_extent formals; /* with their brackets */
    size_t formal_count;
    bool is_being_parsed;
} bmf_function;

/* A model and its bins: nch.1, nch.2 and so on. Bins share their draws. */
typedef struct bmf_model_family {
    const char *name;
    size_t position;
    BMF_LIST(bmf_item *) bins;
    BMF_LIST(bmf_field *) fields; /* of all the bins; one of each text */
    bool is_parsed;
} bmf_model_family;

struct bmf_definition {
    const char *name; /* "" for the top */
    size_t number;
    bmf_definition *outer; /* where it is written */
    bmf_item header;
    BMF_LIST(bmf_item) items;
    BMF_LIST(bmf_definition *) subcircuits;
    bmf_index subcircuit_names;
    size_t branch_count;

    /* Set by bmf_definition_prepare. */
    bool is_prepared;
    BMF_LIST(bmf_parameter) parameters;
    BMF_LIST(bmf_function *) functions;
    BMF_LIST(bmf_model_family *) families;
    BMF_LIST(const char *) nets; /* the ports first */
    bmf_index parameter_names, function_names, family_names, net_names;
    size_t port_count;

    BMF_LIST(bmf_field *) draws; /* the field that makes each */
    size_t instance_count;       /* within one instance; see count_instances in circuit.c */
};

typedef struct {
    bmf_deck *deck;
    bmf_definition *top;
    size_t definition_count;
    BMF_LIST(bmf_symbol *) symbols;
    bmf_index symbol_names, global_nets;
    size_t epoch; /* grows whenever a further name turns out to be local */
    size_t function_depth;
} bmf_outline;

/* Sorts the deck's statements into definitions. */
bmf_status bmf_outline_build(bmf_outline *outline, bmf_deck *deck);
bmf_status bmf_outline_symbol(bmf_outline *outline, const char *name, bmf_symbol **symbol);

bmf_status bmf_definition_prepare(bmf_outline *outline, bmf_definition *definition);
/* These look in the definition alone, and give NULL when it has none of that name. */
bmf_model_family *bmf_definition_family(const bmf_definition *definition, const char *name);
bmf_function *bmf_definition_function(const bmf_definition *definition, const char *name);

/* In fields.c. */
/* Finds the words and the fields of an element, a model, a condition or another dot card. */
bmf_status bmf_item_scan(bmf_outline *outline, bmf_item *item);
/* The same for a .subckt, .param or .func card, whose fields are parsed later. */
bmf_status bmf_item_scan_declarations(bmf_outline *outline, bmf_item *item);
bmf_status bmf_field_parse(bmf_outline *outline, bmf_field *field);
bmf_status bmf_family_parse(bmf_outline *outline, bmf_model_family *family);

#endif
