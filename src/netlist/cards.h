/* One file of a SPICE or Spectre deck, split into cards: statements with their continuation lines.
 * Everything that reads a deck starts here. */
#ifndef BMF_NETLIST_CARDS_H
#define BMF_NETLIST_CARDS_H

#include "core/region.h"

typedef enum {
    BMF_CARD_TITLE,
    BMF_CARD_ELEMENT, /* a device, a source, or an instance of a subcircuit */
    BMF_CARD_PARAM,   /* also Xyce's .global_param and Spectre's parameters */
    BMF_CARD_FUNC,
    BMF_CARD_MODEL,
    BMF_CARD_SUBCKT,
    BMF_CARD_ENDS,
    BMF_CARD_INCLUDE, /* also Spectre's include and #include */
    BMF_CARD_LIB,     /* names a file, or opens a section */
    BMF_CARD_SECTION, /* Spectre's */
    BMF_CARD_ENDL,
    BMF_CARD_IF,
    BMF_CARD_ELSEIF,
    BMF_CARD_ELSE,
    BMF_CARD_ENDIF,
    BMF_CARD_GLOBAL,
    BMF_CARD_CONTROL,
    BMF_CARD_COMMAND, /* a line between .control and .endc, or one that begins with *# */
    BMF_CARD_ENDC,
    BMF_CARD_END,
    BMF_CARD_OTHER /* any other dot card, and any other statement of Spectre */
} bmf_card_kind;

typedef struct bmf_card_file bmf_card_file;

typedef struct {
    const bmf_card_file *file;
    size_t from, size; /* its bytes in the file, from its first word to the end of its last line */
    size_t line;
    bmf_card_kind kind;
    bool spectre; /* in Spectre's language, where letter case matters */
    char *code;   /* private: see bmf_card_code */
} bmf_card;

struct bmf_card_file {
    const char *path; /* for messages */
    const char *text;
    size_t size;
    bmf_card *cards;
    size_t card_count;
};

typedef struct {
    bool has_title; /* the top file of a deck; a first line that is plainly a card is still one */
    bool spectre;   /* the language at its start */
} bmf_card_options;

/* Fills the cards of a file whose path, text and size are set. The text must outlive them. */
bmf_status bmf_cards_split(bmf_card_file *file, bmf_card_options options, bmf_region *region);

/* The card with comments, line ends and continuation marks turned into spaces, so that code[i]
 * stands for text[from + i]. It ends with a zero byte. NULL when there is no memory. */
const char *bmf_card_code(bmf_card *card, bmf_region *region);
/* The line of the file that holds code[offset]. */
size_t bmf_card_line(const bmf_card *card, size_t offset);

/* A stretch of a card's code. */
typedef struct {
    size_t from, size;
} bmf_extent;

/* The next word at or after *at, which moves past it. Quotes around it are dropped. Its size is 0
 * at the end of the card. */
bmf_extent bmf_card_word(const char *code, size_t *at);
/* The position after the brackets or quotes that open at code[at]; at + 1 if none do. */
size_t bmf_card_skip_group(const char *code, size_t at);
/* Whether the extent is that word, in either letter case. */
bool bmf_extent_is(const char *code, bmf_extent extent, const char *word);

/* The next `name = value` of a parameter card at or after *at, which moves past it. The value runs
 * up to the next name. In `f(x) = value`, which declares a function, `formals` is "(x)". */
typedef struct {
    bmf_extent name, formals, value;
} bmf_assignment;

bool bmf_card_assignment(const char *code, size_t *at, bmf_assignment *found);

/* What an INCLUDE, LIB or SECTION card names. One that opens a section has no file. */
typedef struct {
    bmf_extent file, section;
} bmf_reference;

/* With `lib_includes`, as in ngspice's modes for LTspice and PSpice, .lib always names a file. */
bmf_reference bmf_card_reference(const bmf_card *card, const char *code, bool lib_includes);

/* The size of the placeholder @name@ at the start of text, with both its marks; 0 for none. */
size_t bmf_placeholder_size(const char *text, size_t size);

#endif
