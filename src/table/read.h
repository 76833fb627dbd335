/* Reads a table of samples from any file that docs/reading.md lists. */
#ifndef BMF_TABLE_READ_H
#define BMF_TABLE_READ_H

#include "table/read/number.h"
#include "table/table.h"

enum { BMF_MOST_REMARKS = 12 };

/* Zeroed, it leaves all to be recognised. */
typedef struct {
    const char *format;
    char separator; /* ' ' for runs of blanks */
    char decimal;
    bmf_suffixes suffixes;
    size_t header; /* its line */
    bool no_header;
    bool all_rows;            /* keeps rows that are labelled as limits or statistics */
    const char *const *names; /* replace those of the file */
    size_t name_count;
    const char *const *missing_words;
    size_t missing_word_count;
    const double *missing_numbers;
    size_t missing_number_count;
} bmf_read_options;

/* What the user should hear of a file that was read. The texts lie in the table's arena. */
typedef struct {
    const char *format;
    size_t count;
    struct {
        bool warning;
        const char *text;
    } remarks[BMF_MOST_REMARKS];
} bmf_read_report;

/* The name of a format, each once, or NULL past the last. */
const char *bmf_read_format(size_t index);

/* Fills a zeroed table and report. "-" is standard input. With `bytes`, path only names them. */
bmf_status bmf_table_read(const char *path, const char *bytes, size_t size,
                          const bmf_read_options *options, bmf_table *table,
                          bmf_read_report *report);

#endif
