#include "table/read/span.h"

bool bmf_span_among(bmf_span span, const char *list) {
    for (bmf_span rest = bmf_span_of(list); rest.size;) {
        bmf_span word = bmf_span_until(&rest, '|');
        if (word.size == span.size && strncasecmp(word.at, span.at, span.size) == 0)
            return true;
    }
    return false;
}

bmf_span bmf_span_trim(bmf_span span) {
    static const char NO_BREAK[] = "\xC2\xA0";
    for (size_t before = 0; before != span.size && span.size;) {
        before = span.size;
        if (bmf_is_blank(*span.at))
            span = bmf_span_after(span, 1);
        else if (bmf_is_blank(span.at[span.size - 1]))
            span.size--;
        else if (span.size >= 2 && memcmp(span.at, NO_BREAK, 2) == 0)
            span = bmf_span_after(span, 2);
        else if (span.size >= 2 && memcmp(span.at + span.size - 2, NO_BREAK, 2) == 0)
            span.size -= 2;
    }
    return span;
}

bmf_span bmf_span_word(bmf_span *rest) {
    while (rest->size && bmf_is_blank(*rest->at))
        *rest = bmf_span_after(*rest, 1);
    bmf_span word = {rest->at, 0};
    while (word.size < rest->size && !bmf_is_blank(word.at[word.size]))
        word.size++;
    *rest = bmf_span_after(*rest, word.size);
    return word;
}

bmf_span bmf_span_until(bmf_span *rest, char mark) {
    const char *found = rest->size ? memchr(rest->at, mark, rest->size) : NULL;
    bmf_span part = found ? bmf_span_between(rest->at, found) : *rest;
    *rest = bmf_span_after(*rest, part.size + 1);
    return part;
}

bmf_span bmf_span_filled_line(bmf_span *rest) {
    bmf_span line = {rest->at, 0};
    while (rest->size && !line.size)
        line = bmf_span_trim(bmf_span_until(rest, '\n'));
    return line;
}
