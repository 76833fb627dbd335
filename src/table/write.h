/* Saves a table so that it reads back the same, and so that a spreadsheet runs none of it. */
#ifndef BMF_TABLE_WRITE_H
#define BMF_TABLE_WRITE_H

#include "table/table.h"

/* CSV, or TSV when the name says so; a further .gz or .xz compresses it. "-" is standard output. */
bmf_status bmf_table_write(const bmf_table *table, const char *path);

/* Whether a spreadsheet would run the text, after any apostrophes that lead it. The writer puts
 * one more apostrophe before such text, and the reader takes one away. */
bool bmf_text_is_formula(const char *text, size_t length);

#endif
