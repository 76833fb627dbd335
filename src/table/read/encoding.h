/* UTF-16 and Windows-1252 to UTF-8. iconv loads its decoders from the system at run time, which the
 * portable program cannot do. */
#ifndef BMF_TABLE_READ_ENCODING_H
#define BMF_TABLE_READ_ENCODING_H

#include <stdbool.h>

#include "table/read/span.h"

typedef enum { BMF_NOT_WIDE, BMF_UTF16_LE, BMF_UTF16_BE } bmf_wide_encoding;

/* Moves whole characters from `text` to `*out`, while they fit before `end`. False at a surrogate
 * that has no partner. */
bool bmf_decode_utf16(bmf_wide_encoding encoding, bmf_span *text, char **out, const char *end);
/* `out` has room for three bytes for each one. An undefined byte becomes a question mark. */
void bmf_decode_windows_1252(bmf_span text, char *out);

#endif
