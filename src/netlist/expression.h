/* The expressions of SPICE, as trees. The parser accepts any text: what it cannot follow becomes a
 * node of unknown value that still holds the names and the random calls inside it. */
#ifndef BMF_NETLIST_EXPRESSION_H
#define BMF_NETLIST_EXPRESSION_H

#include "netlist/circuit.h"

typedef enum {
    BMF_NODE_NUMBER,
    BMF_NODE_NAME,
    BMF_NODE_FORMAL,  /* an argument of the .func that holds it */
    BMF_NODE_UNKNOWN, /* such as v(out), a placeholder, or a function that is not known here */
    BMF_NODE_GROUP,   /* in brackets or quotes, or after a plus sign */
    BMF_NODE_NEGATE,
    BMF_NODE_NOT,
    BMF_NODE_CHAIN,  /* operands of one precedence, taken from the left */
    BMF_NODE_CHOICE, /* a ? b : c */
    BMF_NODE_BUILTIN,
    BMF_NODE_FUNCTION, /* a call of a .func */
    BMF_NODE_RANDOM
} bmf_node_kind;

typedef enum {
    BMF_OR,
    BMF_AND,
    BMF_EQUAL,
    BMF_UNEQUAL,
    BMF_AT_MOST,
    BMF_AT_LEAST,
    BMF_BELOW,
    BMF_ABOVE,
    BMF_PLUS,
    BMF_MINUS,
    BMF_TIMES,
    BMF_OVER,
    BMF_MODULO,
    BMF_QUOTIENT,
    BMF_POWER
} bmf_operator;

/* A random function. Its value is nominal + z spread / sigmas, where z is the draw; the spread of a
 * relative one is in parts of the nominal. */
typedef struct {
    const char *name;
    bmf_call_distribution distribution;
    bool relative;
    size_t most_arguments;
} bmf_random_function;

/* A name that expressions read, kept once for the whole deck. */
typedef struct {
    const char *name;
    size_t global;   /* its place among the parameters of the top, or BMF_NOT_FOUND */
    bool is_local;   /* some subcircuit has a parameter of this name */
    bool is_planned; /* a plan sets it at the top */
    bool is_altered; /* a command changes it */
} bmf_symbol;

typedef struct bmf_node {
    struct bmf_node *first, *next; /* its operands, and its neighbour among its parent's */
    bmf_extent extent;
    bmf_node_kind kind;
    bmf_operator joined_by; /* in a chain, to what comes before */
    union {
        double number;
        bmf_symbol *symbol;
        size_t formal;
        const struct bmf_builtin *builtin;
        struct bmf_function *function;
        const bmf_random_function *random;
    };
    size_t draw; /* the first that this call makes, counted within its expression */
} bmf_node;

/* Each use of a .func makes that function's draws anew. */
typedef struct {
    bmf_node *root;
    size_t draw_count;
    bool calls_directly; /* not only through a .func */
} bmf_expression;

typedef struct {
    bmf_deck *deck;
    const bmf_card *card;
    const char *const *formals;
    size_t formal_count;
    void *context;
    bmf_status (*intern)(void *context, const char *name, bmf_symbol **symbol);
    /* Sets `function` to NULL when the deck declares none of that name. */
    bmf_status (*find_function)(void *context, const char *name, struct bmf_function **function,
                                size_t *draw_count);
} bmf_expression_source;

/* Parses the card's code from `from`. With `whole` it takes everything up to `end`, and otherwise
 * as much as makes one expression. The root's extent says how much that was. */
bmf_status bmf_expression_parse(const bmf_expression_source *source, size_t from, size_t end,
                                bool whole, bmf_expression *expression);

/* Whether a function of that name, in lower case, draws random numbers in some simulator. */
bool bmf_is_random_function(const char *name);

#endif
