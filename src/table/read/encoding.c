#include "table/read/encoding.h"

#include <stdint.h>

enum { HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00, SURROGATE_MASK = 0xFC00, LONGEST_UTF8 = 4 };

static char *put_utf8(char *out, uint32_t code) {
    static const uint32_t LEAD[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(LEAD[more] | code >> 6 * more);
    while (more--)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3F));
    return out;
}

static uint32_t unit_at(bmf_wide_encoding encoding, const char *at) {
    uint32_t first = (unsigned char)at[0], second = (unsigned char)at[1];
    return encoding == BMF_UTF16_BE ? first << 8 | second : second << 8 | first;
}

bool bmf_decode_utf16(bmf_wide_encoding encoding, bmf_span *text, char **out, const char *end) {
    while (text->size >= 2 && end - *out >= LONGEST_UTF8) {
        uint32_t code = unit_at(encoding, text->at);
        bool paired = (code & SURROGATE_MASK) == HIGH_SURROGATE;
        if ((code & SURROGATE_MASK) == LOW_SURROGATE)
            return false;
        if (paired) {
            if (text->size < 4)
                break;
            uint32_t low = unit_at(encoding, text->at + 2);
            if ((low & SURROGATE_MASK) != LOW_SURROGATE)
                return false;
            code = 0x10000 + ((code - HIGH_SURROGATE) << 10) + (low - LOW_SURROGATE);
        }
        *out = put_utf8(*out, code);
        *text = bmf_span_after(*text, paired ? 4 : 2);
    }
    return true;
}

void bmf_decode_windows_1252(bmf_span text, char *out) {
    /* From 0x80 to 0x9F. The other bytes are Latin-1's, and so their own code points. */
    static const uint16_t OWN[] = {0x20AC, 0x003F, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021,
                                   0x02C6, 0x2030, 0x0160, 0x2039, 0x0152, 0x003F, 0x017D, 0x003F,
                                   0x003F, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014,
                                   0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x003F, 0x017E, 0x0178};
    for (size_t i = 0; i < text.size; i++) {
        unsigned char byte = (unsigned char)text.at[i];
        out = put_utf8(out, byte >= 0x80 && byte < 0xA0 ? OWN[byte - 0x80] : byte);
    }
    *out = '\0';
}
