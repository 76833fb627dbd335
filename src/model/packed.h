/* Long arrays of numbers as text: base64 of little-endian IEEE 754 doubles, column by column. */
#ifndef BMF_MODEL_PACKED_H
#define BMF_MODEL_PACKED_H

#include "core/matrix.h"

size_t bmf_packed_length(size_t count);
/* `text` has room for bmf_packed_length of the matrix's entries. */
void bmf_pack(bmf_matrix values, char *text);
/* Reads bmf_packed_length(count) characters; false when one is not base64. */
bool bmf_unpack(const char *text, double *values, size_t count);

#endif
