/* Rows of delimited text that are not samples: limits, units and summary statistics. */
#ifndef BMF_TABLE_READ_LABELS_H
#define BMF_TABLE_READ_LABELS_H

#include "table/read/datalog.h"

/* What the first filled cell of a row says of it. */
typedef enum {
    BMF_LABEL_NONE,
    BMF_LABEL_VAGUE,    /* "high" or "n", which means something only beside the others */
    BMF_LABEL_DOUBTFUL, /* "max", which may also name a corner */
    BMF_LABEL_STATISTIC,
    BMF_LABEL_LIMIT,
    BMF_LABEL_UNITS
} bmf_label;

bool bmf_cell_is_unit(bmf_span cell);
bmf_label bmf_label_of(bmf_span text, char separator);

enum { BMF_LISTED_SIZE = 200 };

typedef struct {
    bmf_sheet *sheet;
    char separator;
    /* What the samples have where a label would stand. */
    bool numbered, serial, has_typical;
    bmf_datalog log;
    size_t left_out;
    char listed[BMF_LISTED_SIZE];
} bmf_sieve;

bmf_sieve bmf_sieve_of(bmf_sheet *sheet, const bmf_dialect *dialect, size_t first_row);
void bmf_sieve_leave_out(bmf_sieve *sieve, bmf_record record);
/* Keeps the samples among the records, which are the sheet's next rows, and returns how many. */
size_t bmf_sieve_sift(bmf_sieve *sieve, bmf_record *records, size_t count);
/* Tells the user what was left out. */
void bmf_sieve_report(const bmf_sieve *sieve);

#endif
