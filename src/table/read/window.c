#include "table/read/window.h"

#include "core/matrix.h"
#include "table/read/foreign.h"
#include "table/read/formats.h"

enum { SMALLEST_WINDOW = 1 << 12, WIDE_SIZE = 1 << 16, SNIFFED = 512, MARGIN = 16 };

static bmf_status refuse_binary(const bmf_window *window) {
    if (bmf_span_starts(window->rest, "Title:"))
        return BMF_FAIL(
            BMF_BAD_INPUT,
            "%s is a binary raw file of a kind that only its simulator reads; export it as text",
            window->name);
    return BMF_FAIL(BMF_BAD_INPUT,
                    "%s holds binary data, not a table; export the results as CSV or text",
                    window->name);
}

/* Fills `room` with UTF-8, without splitting a character. */
static bmf_status decode_wide(bmf_window *window, char *room, size_t size, size_t *got) {
    char *out = room;
    while (room + size - out >= MARGIN && !window->ended) {
        size_t count = 0;
        if (window->wide_size < WIDE_SIZE)
            BMF_TRY(bmf_source_read(window->source, window->wide + window->wide_size,
                                    WIDE_SIZE - window->wide_size, &count));
        size_t before = window->wide_size + count;
        bmf_span in = {window->wide, before};
        bool valid = bmf_decode_utf16(window->encoding, &in, &out, room + size);
        if (!valid || (before && in.size == before))
            return BMF_FAIL(BMF_BAD_INPUT, "%s is not valid UTF-16: %s", window->name,
                            valid ? "it is cut short within a letter"
                                  : "it may hold binary data; export the results as CSV or text");
        memmove(window->wide, in.at, in.size);
        window->wide_size = in.size;
        window->ended = !before;
    }
    *got = (size_t)(out - room);
    return BMF_OK;
}

static bmf_status fill(bmf_window *window, size_t capacity) {
    char *buffer = capacity > window->capacity ? BMF_NEW(window->arena, char, capacity + MARGIN)
                                               : window->buffer;
    if (!buffer)
        return bmf_arena_status(window->arena);
    size_t kept = window->rest.size, got = 0;
    if (kept)
        memmove(buffer, window->rest.at, kept);
    if (buffer != window->buffer) {
        bmf_arena_release(window->arena, window->buffer);
        window->buffer = buffer;
        window->capacity = capacity;
    }
    size_t room = window->capacity - kept;
    if (window->encoding) {
        BMF_TRY(decode_wide(window, buffer + kept, room, &got));
    } else {
        BMF_TRY(bmf_source_read(window->source, buffer + kept, room, &got));
        window->ended = got < room;
    }
    buffer[kept + got] = '\0';
    window->rest = (bmf_span){buffer, kept + got};
    return BMF_OK;
}

static bmf_status tidy_text(bmf_window *window) {
    if (window->binary)
        return BMF_OK;
    char *at = window->buffer + (window->rest.at - window->buffer), *end = at + window->rest.size;
    if (memchr(at, '\0', window->rest.size))
        return refuse_binary(window);
    while ((at = memchr(at, '\r', (size_t)(end - at))) && ++at < end)
        if (*at != '\n')
            at[-1] = '\n';
    if (window->ended && window->rest.size && end[-1] == '\x1A') { /* DOS's end of file */
        end[-1] = '\0';
        window->rest.size--;
    }
    return BMF_OK;
}

bmf_status bmf_window_advance(bmf_window *window) {
    if (window->rest.size > BMF_LONGEST_LINE)
        return BMF_FAIL(BMF_OVER_LIMIT, "%s line %zu is longer than the limit of %d MB%s",
                        window->name, window->line + 1, BMF_LONGEST_LINE / 1000000,
                        bmf_span_find(window->rest, "\"") ? "; is a quote never closed?" : "");
    BMF_TRY(fill(window, bmf_max(window->capacity, 2 * window->rest.size + SMALLEST_WINDOW)));
    return tidy_text(window);
}

/* Without a byte-order mark, UTF-16 shows in its zero bytes, since most letters are ASCII. */
static bmf_wide_encoding wide_encoding(bmf_span head) {
    if (bmf_span_starts(head, "\xFF\xFE"))
        return BMF_UTF16_LE;
    if (bmf_span_starts(head, "\xFE\xFF"))
        return BMF_UTF16_BE;
    size_t zeros[2] = {0, 0}, count = bmf_min(head.size, SNIFFED);
    for (size_t i = 0; i < count; i++)
        zeros[i % 2] += !head.at[i];
    if (zeros[1] > count / 4 && zeros[0] <= count / 32)
        return BMF_UTF16_LE;
    return zeros[0] > count / 4 && zeros[1] <= count / 32 ? BMF_UTF16_BE : BMF_NOT_WIDE;
}

static bmf_status start_decoder(bmf_window *window, bmf_wide_encoding encoding) {
    window->wide = BMF_NEW(window->arena, char, bmf_max(WIDE_SIZE, window->rest.size));
    BMF_TRY(bmf_arena_status(window->arena));
    window->encoding = encoding;
    memcpy(window->wide, window->rest.at, window->rest.size);
    window->wide_size = window->rest.size;
    window->rest.size = 0;
    window->ended = false;
    return BMF_OK;
}

/* Where the values begin in a binary raw file whose header is UTF-16, as LTspice's is; or NULL. */
static const char *end_of_wide_header(bmf_span head) {
    static const char MARK[] = "\n\0B\0i\0n\0a\0r\0y\0:\0";
    const char *mark = memmem(head.at, head.size, MARK, sizeof MARK - 1),
               *end = head.at + head.size;
    if (mark)
        mark += sizeof MARK - 1;
    const char *feed = mark ? memchr(mark, '\n', bmf_min((size_t)(end - mark), 4)) : NULL;
    return feed && feed + 2 <= end ? feed + 2 : NULL;
}

static bool has_wide_title(bmf_span head) {
    static const char TITLE[] = "T\0i\0t\0l\0e\0:\0";
    return memmem(head.at, bmf_min(head.size, sizeof TITLE + 1), TITLE, sizeof TITLE - 1);
}

/* Decodes only the header, and puts it just before the values. */
static bmf_status narrow_header(bmf_window *window, const char *values) {
    bmf_span header = bmf_span_between(window->rest.at, values);
    size_t wide_size = header.size;
    window->wide_header = true;
    char *narrow = BMF_NEW(window->arena, char, wide_size), *out = narrow;
    BMF_TRY(bmf_arena_status(window->arena));
    if (!bmf_decode_utf16(BMF_UTF16_LE, &header, &out, narrow + wide_size) || header.size)
        return BMF_FAIL(BMF_BAD_INPUT, "%s is damaged: its header is not valid UTF-16",
                        window->name);
    size_t size = (size_t)(out - narrow);
    memcpy(window->buffer + wide_size - size, narrow, size);
    window->rest = bmf_span_after(window->rest, wide_size - size);
    return BMF_OK;
}

static bmf_status fill_first(bmf_window *window, size_t size) {
    size = size ? bmf_min(size + SMALLEST_WINDOW, BMF_WINDOW_SIZE) : BMF_WINDOW_SIZE;
    return window->ended ? BMF_OK : fill(window, size);
}

bmf_status bmf_window_open(bmf_window *window, const char *name, bmf_source *source,
                           bmf_arena *arena) {
    window->name = name;
    window->source = source;
    window->arena = arena;
    BMF_TRY(fill(window, SMALLEST_WINDOW));
    const char *foreign = bmf_foreign_binary(window->rest);
    if (foreign)
        return BMF_FAIL(BMF_BAD_INPUT, "%s is %s", name, foreign);
    bmf_wide_encoding encoding =
        bmf_is_stdf(window->rest) ? BMF_NOT_WIDE : wide_encoding(window->rest);
    if (has_wide_title(window->rest)) {
        BMF_TRY(fill_first(window, bmf_source_size(source)));
        const char *values = end_of_wide_header(window->rest);
        /* Text in big-endian UTF-16 matches too, but one byte off. */
        if (values && (values - window->rest.at) % 2 == 0) {
            BMF_TRY(narrow_header(window, values));
            encoding = BMF_NOT_WIDE;
        }
    }
    if (encoding)
        BMF_TRY(start_decoder(window, encoding));
    BMF_TRY(fill_first(window, bmf_source_size(source) * (encoding ? 2 : 1)));
    while (bmf_span_starts(window->rest, "\xEF\xBB\xBF"))
        window->rest = bmf_span_after(window->rest, 3);
    window->binary = bmf_is_stdf(window->rest) || bmf_span_starts(window->rest, "\x93NUMPY") ||
                     (!encoding && bmf_span_starts(window->rest, "Title:") &&
                      bmf_span_find(window->rest, "\nBinary:"));
    return tidy_text(window);
}

bmf_status bmf_window_line(bmf_window *window, bmf_span *line) {
    while (!window->ended && !memchr(window->rest.at, '\n', window->rest.size))
        BMF_TRY(bmf_window_advance(window));
    *line = (bmf_span){NULL, 0};
    if (window->rest.size) {
        *line = bmf_span_trim(bmf_span_until(&window->rest, '\n'));
        window->line++;
    }
    return bmf_interrupt_check();
}

bmf_status bmf_window_bytes(bmf_window *window, size_t size, const char **bytes) {
    while (!window->ended && window->rest.size < size)
        BMF_TRY(bmf_window_advance(window));
    if (window->rest.size < size)
        return BMF_FAIL(BMF_BAD_INPUT, "%s is cut short: its header promises more values",
                        window->name);
    *bytes = window->rest.at;
    window->rest = bmf_span_after(window->rest, size);
    return BMF_OK;
}
