/* A clique's message: its part of the normal equations of the unknowns, once its Gaussian views are
 * eliminated. system.h defines cliques and unknowns. */
#ifndef BMF_SOLVE_GRAPH_MESSAGE_H
#define BMF_SOLVE_GRAPH_MESSAGE_H

#include "solve/graph/system.h"

/* L L' is the covariance of the clique's rows, or the noise alone without a Gaussian view. */
typedef struct {
    const double *settings; /* those for which the message was computed */
    bool singular;
    double deviation;  /* L without a Gaussian view */
    bmf_matrix lower;  /* L with one */
    bmf_matrix white;  /* L^-1 times the clique's rows of the stack */
    bmf_matrix normal; /* white' white */
} bmf_clique_message;

/* rows = op(L)^-1 rows */
void bmf_clique_divide(const bmf_clique_message *message, bool transposed, bmf_matrix rows);

enum { BMF_KEPT_MESSAGES = 16 };

/* A cache of one clique's messages. It is empty when zeroed. */
typedef struct {
    size_t count;
    bmf_clique_message kept[BMF_KEPT_MESSAGES];
} bmf_mailbox;

/* The message for the first column of settings. The other columns are those still to come, and
 * decide which messages are worth keeping. */
bmf_status bmf_clique_ask(const bmf_system *system, size_t clique, bmf_matrix settings,
                          bmf_arena *arena, bmf_mailbox *mailbox,
                          const bmf_clique_message **message);

#endif
