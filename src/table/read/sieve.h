/* Takes the rows that are not samples out of a table: limits, units and summary statistics. They
 * are known by a label, or by lacking the number that every sample has. */
#ifndef BMF_TABLE_READ_SIEVE_H
#define BMF_TABLE_READ_SIEVE_H

#include "table/read/labels.h"

enum { BMF_LISTED_SIZE = 200 };

typedef struct {
    bmf_sheet *sheet;
    char separator;
    /* What the samples have where a label would stand. */
    bool numbered, serial, has_typical;
    size_t number_at, bin_at; /* the columns of a sample's number and bin, or SIZE_MAX */
    bool below_units;
    bmf_datalog log;
    size_t left_out;
    char listed[BMF_LISTED_SIZE];
} bmf_sieve;

bmf_sieve bmf_sieve_of(bmf_sheet *sheet, const bmf_dialect *dialect, const bmf_header *header,
                       bmf_span names);
void bmf_sieve_leave_out(bmf_sieve *sieve, bmf_record record);
/* Keeps the samples among the records, which are the sheet's next rows, and returns how many. */
size_t bmf_sieve_sift(bmf_sieve *sieve, bmf_record *records, size_t count);
/* Tells the user what was left out. */
void bmf_sieve_report(const bmf_sieve *sieve);

#endif
