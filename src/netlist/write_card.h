/* Writes single cards, with each random call replaced by arithmetic on its draw. */
#ifndef BMF_NETLIST_WRITE_CARD_H
#define BMF_NETLIST_WRITE_CARD_H

#include <stdio.h>

#include "netlist/expansion.h"

typedef struct {
    FILE *stream;
    bmf_outline *outline;
    const char *const *draws; /* as for bmf_circuit_write */
    const bmf_scope *scope;
    size_t formal_set; /* if not 0, the scope's draws are the formal parameters of this number */

    /* Private. */
    size_t column, nesting;
    char quote;
    bool spaced;
} bmf_card_writer;

/* Each of these adds to the current line, which is folded where SPICE allows it. */
void bmf_put_text(bmf_card_writer *writer, const char *text);
void bmf_put_code(bmf_card_writer *writer, const bmf_card *card, size_t from, size_t end);
/* The name of the formal parameter at that position of a set. */
void bmf_put_formal(bmf_card_writer *writer, size_t set, size_t position);
/* The item's code from `from` to its end. */
bmf_status bmf_put_fields(bmf_card_writer *writer, bmf_item *item, size_t from);
void bmf_put_line_end(bmf_card_writer *writer);

/* A whole card that is no instance of a subcircuit. */
bmf_status bmf_write_card(bmf_card_writer *writer, bmf_item *item);

#endif
