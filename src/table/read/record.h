/* Records and cells of delimited text, with quoting as spreadsheets do it. A separator of ' '
 * stands for any run of blanks. */
#ifndef BMF_TABLE_READ_RECORD_H
#define BMF_TABLE_READ_RECORD_H

#include "table/read/span.h"

typedef struct {
    bmf_span text;
    size_t line;
} bmf_record;

/* Takes the next record off `rest`, and adds its lines to `line`. False when it may go on beyond
 * `rest`; with `ended`, when there is none or a quote is never closed. */
bool bmf_record_take(bmf_span *rest, bool ended, char separator, size_t *line, bmf_record *record);
/* Whether it holds nothing but separators and blanks. */
bool bmf_record_is_empty(bmf_span text, char separator);
/* Xyce's closing line counts as one. */
bool bmf_record_is_comment(bmf_span text);

typedef struct {
    bmf_span rest;
    char separator;
    bool done;
    bmf_span cell; /* trimmed, and without its quotes */
    bool quoted;   /* quotes within it are doubled */
} bmf_cells;

static inline bmf_cells bmf_cells_of(bmf_span text, char separator) {
    return (bmf_cells){.rest = text, .separator = separator};
}

/* Moves on to the next cell; false after the last. */
bool bmf_cells_next(bmf_cells *cells);
/* At the first cell that is not empty; the cell is empty if there is none. */
bmf_cells bmf_cells_first_filled(bmf_span text, char separator);
/* Empty past the last cell. */
bmf_span bmf_record_cell(bmf_span text, char separator, size_t position);
/* The number of cells up to the last one that is not empty. */
size_t bmf_record_width(bmf_span text, char separator);
/* The position of the first cell that is among the words, or SIZE_MAX. */
size_t bmf_record_find(bmf_span text, char separator, const char *words);

#endif
