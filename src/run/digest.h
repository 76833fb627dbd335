/* Digests that name runs in the simulation cache. They guard against accident, not forgery. */
#ifndef BMF_RUN_DIGEST_H
#define BMF_RUN_DIGEST_H

#include <stdint.h>

#include "table/table.h"

/* CRC-64 and CRC-32 side by side: their polynomials share no factor, so they act as one CRC of 96
 * bits. A zeroed digest is that of no bytes. */
typedef struct {
    uint64_t high;
    uint32_t low;
} bmf_digest;

enum { BMF_DIGEST_TEXT_SIZE = 25 };

void bmf_digest_add(bmf_digest *digest, const void *bytes, size_t size);
void bmf_digest_format(bmf_digest digest, char text[BMF_DIGEST_TEXT_SIZE]);

/* A digest for each row, of its cells in the given columns. It is the same on every machine.
 * Fails on a cell that cannot go into a netlist: missing, infinite, or of several lines. */
bmf_status bmf_digest_rows(const bmf_table *table, const size_t *columns, size_t column_count,
                           bmf_digest *digests);

#endif
