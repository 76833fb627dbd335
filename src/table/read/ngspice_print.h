/* The tables in which ngspice prints vectors. A log's reader keeps their lines as it goes, and
 * reads them only if it finds no measures. */
#ifndef BMF_TABLE_READ_NGSPICE_PRINT_H
#define BMF_TABLE_READ_NGSPICE_PRINT_H

#include "table/read/sheet.h"

/* Zeroed is empty. */
typedef struct {
    bmf_kept_lines kept;
    bool has_table;
    /* Private. */
    bool after_rule;
} bmf_printout;

/* Takes each line of a log in turn. */
bmf_status bmf_printout_take(bmf_printout *printout, bmf_sheet *sheet, bmf_span line);
bmf_status bmf_printout_read(const bmf_printout *printout, bmf_sheet *sheet);

#endif
