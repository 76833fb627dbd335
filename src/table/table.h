/* A table of samples with named columns of numbers or text. */
#ifndef BMF_TABLE_TABLE_H
#define BMF_TABLE_TABLE_H

#include <stdio.h>

#include "core/arena.h"
#include "core/decimal.h"
#include "core/names.h"
#include "table/spec.h"

typedef struct {
    const char *name;
    double *numbers;    /* NaN where missing; NULL in a text column */
    const char **texts; /* NULL in a numeric column; an entry is NULL where missing */
    double *parsed;     /* only in a text column of numbers and stray words: NaN at the words */
    bmf_column_spec spec;
} bmf_column;

enum { BMF_MOST_COLUMNS = 1000000 };

/* A step or a run that takes the rows from `first` up to the next one's. */
typedef struct {
    size_t first;
    size_t sweep; /* its column; BMF_NOT_FOUND for an operating point */
} bmf_waveform;

/* A zeroed table is empty and valid. */
typedef struct {
    bmf_arena arena;
    const char *source; /* the file's name, or words such as "the samples", for messages */
    size_t rows, column_count;
    bmf_column *columns;
    size_t *lines;           /* where each row starts in its file, 0 if unknown; may be NULL */
    const char **files;      /* each row's file; NULL when that is the source */
    bmf_waveform *waveforms; /* only in a table just read, of a format that shows them */
    size_t waveform_count;

    /* Private. */
    size_t column_capacity, pool_left;
    bmf_index exact, folded, clashing;
    char *pool;
} bmf_table;

/* Starts a table in a zeroed struct. */
bmf_status bmf_table_start(bmf_table *table, const char *source, size_t rows);
/* Appends a column for the caller to fill. */
bmf_status bmf_table_add_numbers(bmf_table *table, const char *name, double **numbers);
/* Copies text into the table's arena, packed with others. NULL when there is no memory. */
const char *bmf_table_keep(bmf_table *table, const char *text, size_t length);
/* Appends a column whose name is copied and whose cells already lie in the table's arena. */
bmf_status bmf_table_add_column(bmf_table *table, bmf_column column);

/* The column of that name, or the only one that differs from it just in letter case; otherwise
 * BMF_NOT_FOUND. */
size_t bmf_table_lookup(const bmf_table *table, const char *name);
/* The same, but failure has a message with the source and the nearest name. */
bmf_status bmf_table_find(const bmf_table *table, const char *name, size_t *column);
/* Fails, naming the line and the cell, when the column holds text or a stray word. */
bmf_status bmf_table_numbers(const bmf_table *table, size_t column, const double **numbers);

bool bmf_column_is_missing(const bmf_column *column, size_t row);
/* The cell as text, "" where missing. A number is written into `digits`, and reads back exactly. */
const char *bmf_column_text(const bmf_column *column, size_t row, char digits[BMF_NUMBER_SIZE]);

/* Words that lead the user to a row, such as "layout.csv line 12". */
void bmf_table_locate(const bmf_table *table, size_t row, char *text, size_t size);
/* Sets repeated[i] where row i equals an earlier row in every column. */
bmf_status bmf_table_mark_repeats(const bmf_table *table, bool *repeated);

/* The column that has 1 in the rows that were chosen, and so are no random dies. */
#define BMF_CHOSEN_COLUMN "chosen_row"
/* Sets chosen[i] where row i has that mark. Fails on a cell that says neither yes nor no. */
bmf_status bmf_table_mark_chosen(const bmf_table *table, bool *chosen);

/* The column that names the first test that a tester's part failed. */
#define BMF_FAILED_TEST_COLUMN "failed_test"

/* Rows grouped by the values of key columns, in order of first appearance. */
typedef struct {
    size_t count;
    size_t *of_row;    /* BMF_NOT_FOUND where a key is missing */
    size_t *first_row; /* of each group */
} bmf_grouping;

bmf_status bmf_table_group(const bmf_table *table, const size_t *key_columns, size_t key_count,
                           bmf_arena *arena, bmf_grouping *grouping);

#endif
