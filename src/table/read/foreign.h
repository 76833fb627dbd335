/* Files that hold no table that we read, named for what they are, with what to export instead. */
#ifndef BMF_TABLE_READ_FOREIGN_H
#define BMF_TABLE_READ_FOREIGN_H

#include "table/read/span.h"

/* Each returns the words that follow "The file is", or NULL when it does not know the file. */
const char *bmf_foreign_binary(bmf_span head);
const char *bmf_foreign_text(bmf_span head);

#endif
