#include "core/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/progress.h"

typedef bmf_status (*writer)(FILE *stream, void *context);

static bmf_status cannot_write(const char *path) {
    const char *cause = errno == ENOENT   ? "its folder does not exist"
                        : errno == EISDIR ? "it is a folder"
                        : errno == EFBIG  ? "File too large; see ulimit -f"
                                          : strerror(errno);
    return BMF_FAIL(BMF_IO_FAILED, "cannot write %s: %s", path, cause);
}

static bmf_status fill(FILE *stream, const char *path, writer write, void *context) {
    BMF_TRY(write(stream, context));
    return fflush(stream) != 0 || ferror(stream) ? cannot_write(path) : BMF_OK;
}

static bmf_status fill_and_close(int descriptor, const char *path, writer write, void *context) {
    FILE *stream = fdopen(descriptor, "wb");
    if (!stream) {
        bmf_status status = cannot_write(path);
        close(descriptor);
        return status;
    }
    bmf_status status = fill(stream, path, write, context);
    if (fclose(stream) != 0 && status == BMF_OK)
        status = cannot_write(path);
    return status;
}

static bmf_status replace(const char *path, const struct stat *earlier, writer write, void *context,
                          bool is_trial) {
    static atomic_uint serial;
    /* Through a symbolic link, replace the file that it points to. */
    char resolved[PATH_MAX], temporary[PATH_MAX + 64];
    const char *target = earlier && realpath(path, resolved) ? resolved : path;
    const char *slash = strrchr(target, '/');
    int folder_length = slash ? (int)(slash - target + 1) : 0, descriptor = -1;
    if (folder_length >= PATH_MAX)
        return BMF_FAIL(BMF_IO_FAILED, "cannot write %.200s...: the path is too long", path);
    do {
        snprintf(temporary, sizeof temporary, "%.*s.bmfuse-%ld-%u.tmp", folder_length, target,
                 (long)getpid(), serial++);
        descriptor = open(temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    } while (descriptor < 0 && errno == EEXIST);
    if (descriptor < 0)
        return cannot_write(path);
    if (earlier)
        (void)fchmod(descriptor, earlier->st_mode & 0777);
    bmf_status status = fill_and_close(descriptor, path, write, context);
    if (status == BMF_OK && !is_trial && rename(temporary, target) != 0)
        status = cannot_write(path);
    if (status != BMF_OK || is_trial)
        unlink(temporary);
    return status;
}

static bmf_status fill_device(const char *path, writer write, void *context) {
    int descriptor = open(path, O_WRONLY | O_CLOEXEC);
    return descriptor < 0 ? cannot_write(path) : fill_and_close(descriptor, path, write, context);
}

/* Standard output, a device or a pipe may lead to the terminal. No path means the first. */
static bmf_status stream_out(const char *path, writer write, void *context) {
    bmf_progress_pause();
    bmf_status status =
        path ? fill_device(path, write, context) : fill(stdout, "standard output", write, context);
    bmf_progress_resume();
    return status;
}

static bmf_status put(const char *path, writer write, void *context, bool is_trial) {
    if (!*path)
        return BMF_FAIL(BMF_BAD_INPUT, "the name of the file to write is empty");
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
        return is_trial ? BMF_OK : stream_out(NULL, write, context);
    struct stat earlier;
    bool exists = stat(path, &earlier) == 0;
    if (!exists && errno == ENAMETOOLONG)
        return cannot_write(path);
    if (!exists || S_ISREG(earlier.st_mode)) {
        bmf_clean_up_count(1);
        bmf_status status = replace(path, exists ? &earlier : NULL, write, context, is_trial);
        bmf_clean_up_count(-1);
        return status;
    }
    /* To open a pipe and close it again would end its reader. */
    if (is_trial && !S_ISDIR(earlier.st_mode))
        return access(path, W_OK) == 0 ? BMF_OK : cannot_write(path);
    return stream_out(path, write, context);
}

bmf_status bmf_output_write(const char *path, writer write, void *context) {
    return put(path, write, context, false);
}

typedef struct {
    const char *bytes;
    size_t size;
} span;

static bmf_status write_span(FILE *stream, void *context) {
    const span *content = context;
    fwrite(content->bytes, 1, content->size, stream);
    return BMF_OK;
}

bmf_status bmf_output_bytes(const char *path, const char *bytes, size_t size) {
    span content = {bytes, size};
    return bmf_output_write(path, write_span, &content);
}

/* One byte shows a disk that is already full. */
bmf_status bmf_output_check(const char *path) {
    span content = {"\n", 1};
    return put(path, write_span, &content, true);
}
