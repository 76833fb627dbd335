/* New tables from the rows and columns of others. Each result starts as a zeroed struct. */
#ifndef BMF_TABLE_COMBINE_H
#define BMF_TABLE_COMBINE_H

#include "table/table.h"

/* Starts a table with no columns whose rows stand for those of `from`, so that messages still
 * lead to their lines. NULL rows means the first `count`. */
bmf_status bmf_table_start_from(bmf_table *table, const bmf_table *from, const size_t *rows,
                                size_t count);
/* Appends a copy of those rows of a column. A row of BMF_NOT_FOUND gives a missing cell. */
bmf_status bmf_table_copy_column(bmf_table *table, const char *name, const bmf_column *from,
                                 const size_t *rows);
/* Appends a column whose cell i is words[i], or numbers[i] where that is NULL. It is numeric when
 * there are no words, and remembers its numbers when the words are the few. Both arrays must lie
 * in the table's arena; `words` may be NULL. */
bmf_status bmf_table_add_cells(bmf_table *table, const char *name, double *numbers,
                               const char **words);

bmf_status bmf_table_take(bmf_table *table, const bmf_table *from, const size_t *rows,
                          size_t count);
/* The rows of each part in turn. Columns match by name, and are missing where a part lacks one. */
bmf_status bmf_table_stack(bmf_table *table, const char *source, const bmf_table *const *parts,
                           size_t count);

/* Sets match[i] to the row of `right` whose key equals that of row i of `left`, or to
 * BMF_NOT_FOUND. Fails when a key is in `right` twice. */
bmf_status bmf_table_match_rows(const bmf_table *left, const bmf_table *right,
                                const char *const *keys, size_t key_count, size_t *match);

#endif
