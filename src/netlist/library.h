/* A deck as the simulator reads it: the cards of its top file, with each .include and each section
 * of a .lib in its place. */
#ifndef BMF_NETLIST_LIBRARY_H
#define BMF_NETLIST_LIBRARY_H

#include "core/names.h"
#include "netlist/cards.h"

/* A deck past one of these is refused. docs/netlists.md states them. */
enum {
    BMF_MOST_DECK_BYTES = 1 << 30,
    BMF_MOST_DECK_CARDS = 20000000,
    BMF_MOST_DECK_DEPTH = 100, /* of includes, and of subcircuits */
    BMF_MOST_INCLUDES = 100000,
    BMF_MOST_INSTANCES = 5000000
};

/* What the user may need to hear of. None stops the reading, since another simulator may accept
 * what ngspice would not. */
typedef enum {
    BMF_REMARK_FAULT,        /* a card that is out of place or makes no sense */
    BMF_REMARK_ABSENT,       /* a file that is not there */
    BMF_REMARK_AMBIGUOUS,    /* a file's name that matches two files */
    BMF_REMARK_UNDEFINED,    /* a subcircuit with no definition */
    BMF_REMARK_UNCONTROLLED, /* randomness that no variable stands for */
    BMF_REMARK_IGNORED,      /* a value for a parameter that ngspice passes over */
    BMF_REMARK_UNTAKEN,      /* a parameter that ngspice sets from a branch that is not taken */
    BMF_REMARK_OVERRIDDEN,   /* an X card's value for a random default, which ngspice ignores */
    BMF_REMARK_SWITCH,       /* a parameter whose 0 turns random calls off */
    BMF_REMARK_OPAQUE,       /* what cannot go into one self-contained deck */
    BMF_REMARK_SECTION,      /* a library's section that the deck itself asks for */
    BMF_REMARK_PLACEHOLDER,  /* an @name@ that stands for a value */
    BMF_REMARK_CHOICE /* an @name@ that is part of the name of a file, a section or a model */
} bmf_remark_kind;

typedef struct {
    bmf_remark_kind kind;
    const char *text; /* the name that it is about; for a fault, the cause */
    const bmf_card *card;
    size_t line;
} bmf_remark;

typedef struct {
    bmf_card *card;
    bool in_section;
} bmf_statement;

/* Where a relative name is looked for. Each folder ends with a slash, or is "". */
typedef struct {
    const char *const *first; /* before the folder of the file that names it */
    size_t first_count;
    const char *const *last; /* after that */
    size_t last_count;
} bmf_search_path;

typedef struct {
    bmf_search_path search;
    bool lib_includes;                       /* see bmf_card_reference */
    const char *const *names, *const *texts; /* each @names[i]@ is read as texts[i] */
    /* The name ".lib tt" gives the section to read where the deck itself asks for tt. */
    size_t substitution_count;
    const char *text; /* stands for the top file, and then no file is opened; for fuzzing */
    size_t size;
    size_t most_instances; /* 0 for BMF_MOST_INSTANCES */
} bmf_deck_options;

/* A zeroed deck is empty and valid. */
typedef struct {
    bmf_region region;
    BMF_LIST(bmf_card_file *) files; /* the top one first */
    BMF_LIST(bmf_statement) statements;
    BMF_LIST(bmf_remark) remarks;
    size_t most_instances;
    bmf_index remarked; /* private */
} bmf_deck;

bmf_status bmf_deck_read(bmf_deck *deck, const char *path, const bmf_deck_options *options);

/* Adds a remark on the card's code at `offset`, unless the deck has one of that kind and text. */
bmf_status bmf_deck_remark(bmf_deck *deck, bmf_remark_kind kind, const bmf_card *card,
                           size_t offset, const char *format, ...)
    __attribute__((format(printf, 5, 6)));

/* BMF_FAIL, with the card's file and line before the message. */
#define BMF_CARD_FAIL(status, card, format, ...)                                                   \
    BMF_FAIL(status, "%s line %zu: " format, (card)->file->path, (card)->line, __VA_ARGS__)

/* The first file that a name in the file `from` stands for, with ~ and environment variables
 * replaced; NULL for none. `other`, if given, gets another file that the name matches, or NULL. */
bmf_status bmf_search_file(const bmf_search_path *search, const char *from, const char *name,
                           bmf_region *region, const char **path, const char **other);

#endif
