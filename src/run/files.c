#include "run/files.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { OPEN_FOLDERS = 16 };

bmf_status bmf_folder_make(const char *path) {
    if (mkdir(path, 0777) == 0)
        return BMF_OK;
    BMF_SCRATCH(arena);
    char *above = bmf_arena_format(&arena, "%s/", path);
    BMF_TRY(bmf_arena_status(&arena));
    for (char *slash = above; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        struct stat found;
        int error = mkdir(above, 0777) == 0 ? 0 : errno;
        if (error && !(stat(above, &found) == 0 && S_ISDIR(found.st_mode)))
            return BMF_FAIL(BMF_IO_FAILED, "cannot make the folder %s: %s", above,
                            error == EEXIST ? "a file has that name" : strerror(error));
        *slash = '/';
    }
    return BMF_OK;
}

static int remove_entry(const char *path, const struct stat *found, int kind, struct FTW *place) {
    (void)found, (void)place;
    return kind == FTW_DP ? rmdir(path) : unlink(path);
}

bmf_status bmf_tree_remove(const char *path) {
    if (nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) == 0 || errno == ENOENT)
        return BMF_OK;
    return BMF_FAIL(BMF_IO_FAILED, "cannot remove %s: %s", path, strerror(errno));
}

bmf_status bmf_file_append(const char *path, const char *bytes, size_t size, bool durable) {
    FILE *file = fopen(path, "abe");
    struct stat before;
    bool is_measured = file && fstat(fileno(file), &before) == 0;
    bool written = file && fwrite(bytes, 1, size, file) == size && fflush(file) == 0 &&
                   (!durable || fdatasync(fileno(file)) == 0 || errno == EINVAL);
    int error = written ? 0 : errno;
    if (file && fclose(file) != 0 && written)
        error = errno;
    if (written && !error)
        return BMF_OK;
    /* The part that did fit is taken back. */
    if (is_measured)
        (void)!(before.st_size ? truncate(path, before.st_size) : unlink(path));
    return BMF_FAIL(BMF_IO_FAILED, "cannot write %s: %s", path, strerror(error));
}
