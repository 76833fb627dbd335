#include "model/packed.h"

#include <stdint.h>
#include <string.h>

static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

size_t bmf_packed_length(size_t count) {
    return (count * sizeof(double) + 2) / 3 * 4;
}

void bmf_pack(bmf_matrix values, char *text) {
    const char *end = text + bmf_packed_length(values.rows * values.cols);
    uint32_t held = 0;
    int held_bits = 0;
    for (size_t j = 0; j < values.cols; j++)
        for (size_t i = 0; i < values.rows; i++) {
            uint64_t bits = 0;
            memcpy(&bits, &BMF_AT(values, i, j), sizeof bits);
            for (size_t byte = 0; byte < sizeof bits; byte++, bits >>= 8) {
                held = held << 8 | (uint32_t)(bits & 255);
                for (held_bits += 8; held_bits >= 6; held_bits -= 6)
                    *text++ = alphabet[held >> (held_bits - 6) & 63];
            }
        }
    if (held_bits)
        *text++ = alphabet[held << (6 - held_bits) & 63];
    while (text < end)
        *text++ = '=';
}

bool bmf_unpack(const char *text, double *values, size_t count) {
    unsigned char digits[256] = {0}; /* one more than each letter's value */
    for (unsigned char k = 0; k < 64; k++)
        digits[(unsigned char)alphabet[k]] = k + 1;
    uint32_t held = 0;
    unsigned held_bits = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = 0;
        for (size_t byte = 0; byte < sizeof bits; byte++) {
            for (; held_bits < 8; held_bits += 6) {
                uint32_t digit = digits[(unsigned char)*text++];
                if (!digit)
                    return false;
                held = held << 6 | (digit - 1);
            }
            held_bits -= 8;
            bits |= (uint64_t)(held >> held_bits & 255) << (8 * byte);
        }
        memcpy(&values[i], &bits, sizeof bits);
    }
    return true;
}
