/* The places in one file of a deck that a run fills, or that name another file. */
#ifndef BMF_NETLIST_MARKS_H
#define BMF_NETLIST_MARKS_H

#include "netlist/cards.h"

typedef enum {
    BMF_MARK_PARAMETER, /* the value of a parameter outside every subcircuit */
    BMF_MARK_PLACEHOLDER,
    BMF_MARK_INCLUDE,
    BMF_MARK_DATA,
    BMF_MARK_MODEL_CODE,
    BMF_MARK_ANALYSIS, /* empty, at the end of a command that runs an analysis */
    BMF_MARK_SHELL     /* empty, at the end of a command that runs another program */
} bmf_mark_kind;

/* How the simulator would take text that is put at a mark. */
typedef enum {
    BMF_PLACE_COMMENT,
    BMF_PLACE_VALUE,   /* in an element, a parameter or a model */
    BMF_PLACE_COMMAND, /* in a command, or in a card that ngspice hands on as one */
    BMF_PLACE_NAME,    /* in the first word of an element */
    BMF_PLACE_KEYWORD  /* in the word that says what a card or a command does */
} bmf_mark_place;

typedef struct {
    bmf_mark_kind kind;
    bmf_mark_place place;
    size_t from, size; /* the bytes to replace */
    bmf_extent name;   /* of the parameter, the placeholder or the file, in the file's text */
    const char *value; /* of a parameter, without comments; it has `size` bytes */
    bool in_section, in_subcircuit;
    bool exact_case;  /* in Spectre's language */
    bool is_base;     /* a placeholder that is raised to a power */
    bool beyond_name; /* a file that the name of a cache of version 1 does not cover */
} bmf_mark;

typedef struct {
    bmf_card_options cards;
    bool lib_includes;              /* see bmf_card_reference */
    bool in_section, in_subcircuit; /* at the file's start */
} bmf_mark_options;

/* The marks are in order, and none overlaps another. The region owns them. */
bmf_status bmf_marks_find(const char *text, size_t size, bmf_mark_options options,
                          bmf_region *region, bmf_mark **marks, size_t *count);

#endif
