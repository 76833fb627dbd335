/* Stretches of text that need no terminating zero. */
#ifndef BMF_TABLE_READ_SPAN_H
#define BMF_TABLE_READ_SPAN_H

#include <stdbool.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const char *at;
    size_t size;
} bmf_span;

/* For "%.*s" in messages. */
#define BMF_SHOWN(span) (int)((span).size < 80 ? (span).size : 80), (span).at

static inline bmf_span bmf_span_of(const char *text) {
    return (bmf_span){text, strlen(text)};
}

static inline bmf_span bmf_span_between(const char *first, const char *end) {
    return (bmf_span){first, (size_t)(end - first)};
}

static inline bmf_span bmf_span_after(bmf_span span, size_t count) {
    return count < span.size ? (bmf_span){span.at + count, span.size - count}
                             : (bmf_span){span.at + span.size, 0};
}

static inline bool bmf_is_blank(char letter) {
    return letter == ' ' || letter == '\t' || letter == '\r';
}

static inline bool bmf_is_digit(char letter) {
    return letter >= '0' && letter <= '9';
}

/* Both ignore letter case. */
static inline bool bmf_span_starts(bmf_span span, const char *start) {
    return span.size >= strlen(start) && strncasecmp(span.at, start, strlen(start)) == 0;
}

static inline bool bmf_span_is(bmf_span span, const char *text) {
    return span.size == strlen(text) && bmf_span_starts(span, text);
}

static inline bool bmf_span_equals(bmf_span a, bmf_span b) {
    return a.size == b.size && (!a.size || !memcmp(a.at, b.at, a.size));
}

static inline bool bmf_span_equals_in_any_case(bmf_span a, bmf_span b) {
    return a.size == b.size && !strncasecmp(a.at, b.at, a.size);
}

static inline const char *bmf_span_find(bmf_span span, const char *part) {
    return span.size ? memmem(span.at, span.size, part, strlen(part)) : NULL;
}

/* Whether it is one of the words in a list such as "a|b c|d", in any letter case. */
bool bmf_span_among(bmf_span span, const char *list);
/* Without blanks and no-break spaces at its ends. */
bmf_span bmf_span_trim(bmf_span span);
/* Takes the next word off `rest`; empty when there is none. */
bmf_span bmf_span_word(bmf_span *rest);
/* Takes all up to `mark` off `rest`, and the mark too. */
bmf_span bmf_span_until(bmf_span *rest, char mark);
/* Takes the next line that is not blank off `rest`, trimmed; empty when there is none. */
bmf_span bmf_span_filled_line(bmf_span *rest);

#endif
