/* Output files that appear whole or not at all, and numbers that read back exactly. */
#ifndef BMF_CORE_OUTPUT_H
#define BMF_CORE_OUTPUT_H

#include <stdio.h>

#include "core/status.h"

/* Lets `write` fill a temporary file, then renames it to path. After any failure, an earlier file
 * at path is as it was. "-" is standard output; a device or a pipe is written directly. `write`
 * need not check its own writes: errors on the stream are found here. */
bmf_status bmf_output_write(const char *path, bmf_status (*write)(FILE *stream, void *context),
                            void *context);
bmf_status bmf_output_bytes(const char *path, const char *bytes, size_t size);
/* Fails as bmf_output_write would, as far as that shows beforehand, and changes nothing. */
bmf_status bmf_output_check(const char *path);

#endif
