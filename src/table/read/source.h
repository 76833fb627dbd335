/* The bytes of a file or of memory, unpacked when they are gzip or xz. */
#ifndef BMF_TABLE_READ_SOURCE_H
#define BMF_TABLE_READ_SOURCE_H

#include "core/arena.h"

#define BMF_MOST_UNPACKED_BYTES 64e9
/* Beyond the allowance, a file that unpacks to this many times its size is refused as no real
 * table. */
#define BMF_UNPACKED_ALLOWANCE 256e6
enum { BMF_MOST_UNPACKING_RATIO = 250 };

typedef struct bmf_source bmf_source;

/* "-" is standard input. With `bytes`, path only names them. Close it even after a failure. */
bmf_status bmf_source_open(const char *path, const char *bytes, size_t size, bmf_arena *arena,
                           bmf_source **opened);
/* Gives fewer bytes than asked for only at the end. */
bmf_status bmf_source_read(bmf_source *source, char *bytes, size_t size, size_t *got);
/* How many bytes to expect, or 0 when unknown. */
size_t bmf_source_size(const bmf_source *source);
void bmf_source_close(bmf_source *source);

#endif
