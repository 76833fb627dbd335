/* What a tester's datalog has beyond a plain table: rows of limits and units, and short rows for
 * the dies that stopped at a failure. */
#ifndef BMF_TABLE_READ_DATALOG_H
#define BMF_TABLE_READ_DATALOG_H

#include "table/read/dialect.h"

typedef enum { BMF_ROW_OTHER, BMF_ROW_MIN, BMF_ROW_MAX, BMF_ROW_UNITS } bmf_spec_row;

/* Zeroed is empty. */
typedef struct {
    struct bmf_kept_row *first, *last;
    bool has_limits;
} bmf_datalog;

/* Keeps a copy of the row, whose label is a part of it or empty. A lack of memory shows in the
 * sheet's arena. */
void bmf_datalog_keep(bmf_datalog *log, bmf_sheet *sheet, bmf_record record, bmf_spec_row kind,
                      bmf_span label);
/* The position of the column of bins or verdicts, or SIZE_MAX. */
size_t bmf_datalog_bin(bmf_span names, char separator);
/* The fewest cells that a die's row may have, or SIZE_MAX if the table is no datalog. */
size_t bmf_datalog_shortest(const bmf_datalog *log, size_t bin, char separator);
/* Gives the columns of a full sheet their limits and units. */
bmf_status bmf_datalog_apply(const bmf_datalog *log, bmf_sheet *sheet, char separator);

#endif
