/* Works out how delimited text is written, from its first lines. */
#ifndef BMF_TABLE_READ_DIALECT_H
#define BMF_TABLE_READ_DIALECT_H

#include "table/read/record.h"
#include "table/read/sheet.h"

enum { BMF_PROBED_RECORDS = 200 };

typedef struct {
    char separator;
    /* The first records that are not empty, comments, limits or statistics, and the comment just
     * above each. */
    bmf_record records[BMF_PROBED_RECORDS], comments[BMF_PROBED_RECORDS];
    size_t count;
    size_t typical; /* the records from here on are most likely data */
} bmf_dialect;

/* Takes nothing from the window but a line "sep=;". Sets the sheet's decimal mark. */
bmf_status bmf_dialect_probe(bmf_sheet *sheet, bmf_dialect *dialect);

typedef struct {
    bmf_record names;       /* its text is NULL when the file has none */
    bmf_record lower_names; /* of the first columns, where a second row has them */
    size_t width;
    size_t numeric_at; /* the first column of numbers, or SIZE_MAX */
    size_t units_line; /* 0 when there is none */
    size_t first_row;  /* among the probed records */
    bool *has_words;   /* for each column, in those records */
} bmf_header;

/* Tells titles, names, units and data apart. */
bmf_status bmf_header_find(bmf_sheet *sheet, const bmf_dialect *dialect, bmf_header *header);

#endif
