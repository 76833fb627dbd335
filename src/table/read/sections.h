/* What follows a table's rows in the same file: its header again, where files were joined, or other
 * text, such as a tester's closing lines and its summary of bins. */
#ifndef BMF_TABLE_READ_SECTIONS_H
#define BMF_TABLE_READ_SECTIONS_H

#include "table/read/dialect.h"

typedef struct {
    bmf_sheet *sheet;
    const bmf_header *header;
    char separator;
    bmf_span heading, lower_heading; /* copies of the header's rows */
    /* Private. */
    size_t last_line, adjoining; /* rows in a row, with no gap between them */
    bool in_other_text, in_other_rows;
    size_t words_width; /* of the last line of words in it */
    size_t other_names_line, first_left_out, left_out;
} bmf_sections;

/* Is given each record below the header in turn. */
bmf_status bmf_sections_judge(bmf_sections *in, bmf_record record, bool *is_row);
/* Tells the user what was left out. */
void bmf_sections_report(const bmf_sections *in);

#endif
