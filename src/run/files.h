/* What the simulator driver needs of the file system, beyond reading and writing. */
#ifndef BMF_RUN_FILES_H
#define BMF_RUN_FILES_H

#include "core/arena.h"

/* Makes the folders above it too. One that exists is no error. */
bmf_status bmf_folder_make(const char *path);
/* Removes a file, or a folder with all in it, without following links. Absence is no error. */
bmf_status bmf_tree_remove(const char *path);
/* With `durable`, the bytes are on the disk when this returns. */
bmf_status bmf_file_append(const char *path, const char *bytes, size_t size, bool durable);

#endif
