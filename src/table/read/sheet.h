/* A table in the making, which every reader fills: cells arrive in any order, and each column
 * turns out to be numbers or text at the end. */
#ifndef BMF_TABLE_READ_SHEET_H
#define BMF_TABLE_READ_SHEET_H

#include "table/read.h"
#include "table/read/window.h"

/* The text of a cell, kept in case its column turns out to be text. */
typedef struct bmf_word {
    struct bmf_word *next;
    size_t row, column;
    size_t line; /* 0 when it is the line at which the row starts */
    bmf_cell_kind kind;
    char text[];
} bmf_word;

/* Zeroed is empty. One list serves one thread. */
typedef struct {
    bmf_arena arena;
    bmf_word *first, *last;
    char *room;
    size_t room_left;
} bmf_words;

typedef struct {
    const char *name;
    double *numbers; /* in the table's arena */
    size_t capacity;
    bmf_column_spec spec; /* its unit lies in the table's arena */
    bool optional;        /* dropped when all its cells are empty */
    /* Private. */
    size_t twins;
} bmf_sheet_column;

/* Lines for a reader that must see them all before it can read one. Zeroed is empty. */
typedef struct {
    struct {
        bmf_span text; /* a zero byte follows it */
        size_t number;
    } * lines;
    size_t count, capacity;
} bmf_kept_lines;

typedef struct {
    bmf_window window;
    const bmf_read_options *options;
    bmf_read_report *report;
    bmf_table *table;
    bmf_notation notation;
    bmf_arena arena;
    bmf_words words;
    bmf_sheet_column *columns;
    size_t column_count, rows;
    size_t *lines; /* where each row starts */
    /* Private. */
    size_t column_capacity, line_capacity, waveform_capacity, cells_set;
    bmf_index index;
    bmf_words kept_text;
    bool legacy; /* some text was taken for Windows-1252 */
} bmf_sheet;

/* return BMF_REFUSE(sheet, "..."): fails at the line last taken. */
#define BMF_REFUSE(sheet, ...)                                                                     \
    (bmf_set_message(__VA_ARGS__), bmf_sheet_blame(sheet, (sheet)->window.line), BMF_BAD_INPUT)
/* Puts the file and the line before the message, and makes it valid UTF-8. */
void bmf_sheet_blame(const bmf_sheet *sheet, size_t line);
void bmf_sheet_remark(bmf_sheet *sheet, bool warning, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Makes an array of the arena hold at least `count` items; NULL without memory. */
void *bmf_grow(bmf_arena *arena, void *items, size_t *capacity, size_t count, size_t size);
/* A copy in UTF-8: text that is not valid as such is taken for Windows-1252. */
bmf_status bmf_sheet_decode(bmf_sheet *sheet, bmf_span text, const char **decoded);

/* The column of that name followed by `ending`; it is made if need be. */
bmf_status bmf_sheet_column_named(bmf_sheet *sheet, bmf_span name, const char *ending,
                                  size_t *column);
/* A new last column. A name that is taken gets a number, and a warning. */
bmf_status bmf_sheet_add_column(bmf_sheet *sheet, bmf_span name);
/* Adds rows, which start at the line last taken, until there are `rows`. */
bmf_status bmf_sheet_extend(bmf_sheet *sheet, size_t rows);
bmf_status bmf_sheet_set_number(bmf_sheet *sheet, size_t row, size_t column, double number);
bmf_status bmf_sheet_set(bmf_sheet *sheet, size_t row, size_t column, bmf_span cell);
/* A label, which stays text even if it looks like a number. */
bmf_status bmf_sheet_set_text(bmf_sheet *sheet, size_t row, size_t column, bmf_span text);
bmf_status bmf_sheet_set_named(bmf_sheet *sheet, size_t row, bmf_span name, bmf_span cell);
/* Sets a cell for each name=value in the text. */
bmf_status bmf_sheet_set_pairs(bmf_sheet *sheet, size_t row, bmf_span text);

bmf_status bmf_sheet_start_waveform(bmf_sheet *sheet, size_t row, size_t sweep);
/* Adds a copy of the line last taken. */
bmf_status bmf_sheet_keep_line(bmf_sheet *sheet, bmf_kept_lines *kept, bmf_span line);

/* Reads a cell, and notes its spelling unless it is a number and `always` is false. Threads may
 * call this at once, each with its own list. */
bmf_status bmf_words_read(bmf_words *words, const bmf_sheet *sheet, size_t row, size_t column,
                          bmf_span cell, bool quoted, bool always, double *number);
/* Moves all of `more` to the end of `words`. */
void bmf_words_join(bmf_words *words, bmf_words *more);

/* Gives every column a cell in every row. */
bmf_status bmf_sheet_square(bmf_sheet *sheet);
/* Settles what each column is, and puts it in the table. */
bmf_status bmf_sheet_finish(bmf_sheet *sheet);
void bmf_sheet_free(bmf_sheet *sheet);

#endif
