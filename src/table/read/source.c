#include "table/read/source.h"

#include <errno.h>
#include <fcntl.h>
#include <lzma.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define ZLIB_CONST
#include <zlib.h>

#include "core/matrix.h"
#include "core/progress.h"

enum { SHOWN_BYTES = 1 << 20 }; /* from here on, the status line counts them */
enum { PACKED_SIZE = 1 << 16, GZIP_WINDOW = 15 + 16, MOST_XZ_MEMORY = 1 << 29 };

struct bmf_source {
    const char *path;
    int descriptor; /* -1 for memory */
    enum { PLAIN, GZIP, XZ } packing;
    const unsigned char *next; /* bytes fetched and not yet used */
    size_t left, size;
    double fetched, unpacked;
    bool exhausted, whole; /* whole: the packed stream may end here */
    z_stream gzip;
    lzma_stream xz;
    unsigned char packed[PACKED_SIZE];
};

static bmf_status cannot_read(const bmf_source *source) {
    return BMF_FAIL(BMF_IO_FAILED, "cannot read %s: %s", source->path, strerror(errno));
}

static bmf_status fetch(bmf_source *source, void *bytes, size_t size, size_t *got) {
    for (*got = 0; *got < size && !source->exhausted;) {
        BMF_TRY(bmf_interrupt_check());
        ssize_t count = read(source->descriptor, (char *)bytes + *got, size - *got);
        if (count < 0 && errno != EINTR)
            return cannot_read(source);
        source->exhausted = count == 0;
        *got += count > 0 ? (size_t)count : 0;
    }
    source->fetched += (double)*got;
    if (source->fetched >= SHOWN_BYTES)
        bmf_progress_detail("%.0f MB of %s", source->fetched / 1e6, source->path);
    return BMF_OK;
}

static bmf_status refill(bmf_source *source) {
    if (source->left)
        return BMF_OK;
    source->next = source->packed;
    return fetch(source, source->packed, PACKED_SIZE, &source->left);
}

static bmf_status start_unpacking(bmf_source *source) {
    bool started = true;
    if (source->left >= 2 && memcmp(source->next, "\x1F\x8B", 2) == 0) {
        source->packing = GZIP;
        started = inflateInit2(&source->gzip, GZIP_WINDOW) == Z_OK;
    } else if (source->left >= 6 && memcmp(source->next, "\3757zXZ", 6) == 0) {
        source->packing = XZ;
        started = lzma_stream_decoder(&source->xz, MOST_XZ_MEMORY, LZMA_CONCATENATED) == LZMA_OK;
    }
    return started ? BMF_OK
                   : BMF_FAIL(BMF_NO_MEMORY, "not enough memory to unpack %s", source->path);
}

bmf_status bmf_source_open(const char *path, const char *bytes, size_t size, bmf_arena *arena,
                           bmf_source **opened) {
    bmf_source *source = *opened = BMF_NEW(arena, bmf_source, 1);
    if (!source)
        return bmf_arena_status(arena);
    source->path = path;
    source->descriptor = -1;
    if (bytes) {
        source->next = (const unsigned char *)bytes;
        source->left = source->size = size;
        source->fetched = (double)size;
        source->exhausted = true;
        return start_unpacking(source);
    }
    source->descriptor = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC)
                                           : fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    struct stat facts;
    if (source->descriptor < 0 || fstat(source->descriptor, &facts) != 0)
        return cannot_read(source);
    if (S_ISCHR(facts.st_mode)) /* the user may be typing the table */
        bmf_progress_pause();
    source->size = S_ISREG(facts.st_mode) ? (size_t)facts.st_size : 0;
    BMF_TRY(refill(source));
    return start_unpacking(source);
}

size_t bmf_source_size(const bmf_source *source) {
    return source->packing == PLAIN ? source->size : 0;
}

/* Each unpacks some bytes, and returns false when they are damaged. */
static bool step_gzip(bmf_source *source, char *bytes, size_t *size) {
    z_stream *gzip = &source->gzip;
    if (source->whole && source->left && !*source->next) { /* tapes and dd pad with zeros */
        for (*size = 0; source->left && !*source->next; source->left--)
            source->next++;
        return true;
    }
    if (source->whole && source->left)
        inflateReset(gzip);
    gzip->next_in = source->next;
    gzip->avail_in = (uInt)bmf_min(source->left, 1 << 30);
    gzip->next_out = (Bytef *)bytes;
    gzip->avail_out = (uInt)bmf_min(*size, 1 << 30);
    int result = inflate(gzip, Z_NO_FLUSH);
    *size = (size_t)(gzip->next_out - (Bytef *)bytes);
    source->left -= (size_t)(gzip->next_in - source->next);
    source->next = gzip->next_in;
    source->whole = result == Z_STREAM_END;
    return result == Z_OK || source->whole;
}

static bool step_xz(bmf_source *source, char *bytes, size_t *size) {
    lzma_stream *xz = &source->xz;
    xz->next_in = source->next;
    xz->avail_in = source->left;
    xz->next_out = (uint8_t *)bytes;
    xz->avail_out = *size;
    lzma_ret result = lzma_code(xz, source->exhausted ? LZMA_FINISH : LZMA_RUN);
    *size -= xz->avail_out;
    source->next = xz->next_in;
    source->left = xz->avail_in;
    source->whole = result == LZMA_STREAM_END;
    return result == LZMA_OK || source->whole;
}

static bmf_status check_unpacked_size(const bmf_source *source) {
    if (source->unpacked > BMF_MOST_UNPACKED_BYTES)
        return BMF_FAIL(BMF_OVER_LIMIT, "%s unpacks to more than the limit of %.0f GB",
                        source->path, BMF_MOST_UNPACKED_BYTES / 1e9);
    if (source->unpacked > BMF_UNPACKED_ALLOWANCE + BMF_MOST_UNPACKING_RATIO * source->fetched)
        return BMF_FAIL(BMF_OVER_LIMIT,
                        "%s unpacks to more than the limit of %d times its size; if it is a real "
                        "table, unpack it first",
                        source->path, BMF_MOST_UNPACKING_RATIO);
    return BMF_OK;
}

bmf_status bmf_source_read(bmf_source *source, char *bytes, size_t size, size_t *got) {
    if (source->packing == PLAIN) {
        size_t held = bmf_min(size, source->left);
        memcpy(bytes, source->next, held);
        source->next += held;
        source->left -= held;
        BMF_TRY(fetch(source, bytes + held, size - held, got));
        *got += held;
        return BMF_OK;
    }
    for (*got = 0; *got < size;) {
        BMF_TRY(refill(source));
        if (source->whole && !source->left)
            break;
        size_t count = size - *got;
        if (!(source->packing == GZIP ? step_gzip : step_xz)(source, bytes + *got, &count))
            return BMF_FAIL(BMF_BAD_INPUT, "%s is %s: it does not unpack as %s", source->path,
                            source->exhausted && !source->left ? "damaged or cut short" : "damaged",
                            source->packing == GZIP ? "gzip" : "xz");
        *got += count;
        source->unpacked += (double)count;
    }
    return check_unpacked_size(source);
}

void bmf_source_close(bmf_source *source) {
    if (!source)
        return;
    if (source->descriptor >= 0)
        close(source->descriptor);
    if (source->packing == GZIP)
        inflateEnd(&source->gzip);
    lzma_end(&source->xz);
}
