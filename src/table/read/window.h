/* A window that moves over a source, so that a file of any size is read in bounded memory. UTF-16
 * becomes UTF-8, and a lone carriage return a line feed. Binary formats pass as they are. */
#ifndef BMF_TABLE_READ_WINDOW_H
#define BMF_TABLE_READ_WINDOW_H

#include "table/read/encoding.h"
#include "table/read/source.h"
#include "table/read/span.h"

enum { BMF_WINDOW_SIZE = 12 << 20, BMF_LONGEST_LINE = 100000000 };

typedef struct {
    const char *name;
    bmf_span rest; /* what is in view and not yet used; a zero byte follows it */
    size_t line;   /* the number of the last line taken */
    bool ended;    /* nothing lies beyond `rest` */
    bool binary;
    bool wide_header; /* binary values follow a header in UTF-16, as only LTspice writes */
    /* Private. */
    bmf_arena *arena;
    bmf_source *source;
    char *buffer, *wide;
    size_t capacity, wide_size;
    bmf_wide_encoding encoding;
} bmf_window;

/* Starts a zeroed window, and shows the first part. */
bmf_status bmf_window_open(bmf_window *window, const char *name, bmf_source *source,
                           bmf_arena *arena);
/* Shows more after `rest`. Spans into the window do not outlive this. */
bmf_status bmf_window_advance(bmf_window *window);
/* The next line, trimmed; `at` is NULL after the last. */
bmf_status bmf_window_line(bmf_window *window, bmf_span *line);
/* The next bytes; fails when the file ends first. */
bmf_status bmf_window_bytes(bmf_window *window, size_t size, const char **bytes);

#endif
