/* What the rows of a table say about how its inputs vary. */
#ifndef BMF_TABLE_DIES_H
#define BMF_TABLE_DIES_H

#include "table/table.h"

/* Keeps, of `count` rows, the first of each die: rows that agree in all the keys are one die, as at
 * several corners. With `may_coincide`, all rows stay where they seem to agree only by chance. */
bmf_status bmf_dies_keep_distinct(const double *const *keys, size_t key_count, bool may_coincide,
                                  size_t *rows, size_t *count);

typedef struct {
    double mean, sigma;
    double dies;  /* how many they are from; infinite where they are declared */
    double first; /* the value in the first die, by which two tables of the same dies are known */
} bmf_seen;

/* Fills an entry for each column of numbers. Rows that agree in all these columns are one die, as
 * at several corners, and rows that lack a value are left out. So are chosen rows; where all are
 * chosen, they give the mean and the sigma, but count as no dies. */
bmf_status bmf_dies_measure(const bmf_table *table, const size_t *columns, size_t count,
                            bmf_seen *seen);

/* How far a's mean (Student's t) and sigma (Fisher's F) lie above b's. Each is given as a standard
 * normal variable, which it is when both are of one normal population. */
void bmf_seen_compare(bmf_seen a, bmf_seen b, double *of_mean, double *of_sigma);

/* The mean and sigma of an input in one or more rows, which ascend. `work` has room for them. */
void bmf_dies_moments(const double *input, const size_t *rows, size_t count, double *work,
                      double *mean, double *sigma);

#endif
