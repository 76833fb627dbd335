#include "core/decimal.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FEWEST_DIGITS = 15, MOST_DIGITS = 17 };

static size_t format_by_library(double value, char text[BMF_NUMBER_SIZE]) {
    int length = 0;
    for (int digits = FEWEST_DIGITS; digits <= MOST_DIGITS; digits++) {
        length = snprintf(text, BMF_NUMBER_SIZE, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    /* A host program may have chosen a locale with a decimal comma. */
    char *comma = strchr(text, ',');
    if (comma)
        *comma = '.';
    return (size_t)length;
}

#ifdef __SIZEOF_INT128__
__extension__ typedef unsigned __int128 wide;

static wide power_of_ten(int exponent) {
    wide power = 1;
    while (exponent-- > 0)
        power *= 10;
    return power;
}

/* Writes digits / 10^places, without zeros at the end of its fraction. */
static size_t write_fixed(uint64_t digits, int places, char *text) {
    for (; places > 0 && digits % 10 == 0; places--)
        digits /= 10;
    char reversed[BMF_NUMBER_SIZE];
    size_t length = 0;
    for (int place = 0; digits || place <= places; place++, digits /= 10) {
        if (place == places && places > 0)
            reversed[length++] = '.';
        reversed[length++] = (char)('0' + digits % 10);
    }
    for (size_t i = 0; i < length; i++)
        text[i] = reversed[length - 1 - i];
    text[length] = '\0';
    return length;
}

/* The library's text in a tenth of its time, where %g uses no exponent; otherwise 0. A plan for a
 * large deck has many millions of such numbers. With value = mantissa / 2^shift, the product of
 * the mantissa and 10^places is exact in 128 bits, and so are the rounding and its error. */
static size_t format_by_integers(double value, char *text) {
    if (!(value >= 1e-4 && value < 1e14))
        return 0;
    int exponent = 0;
    uint64_t mantissa = (uint64_t)ldexp(frexp(value, &exponent), DBL_MANT_DIG);
    unsigned shift = (unsigned)(DBL_MANT_DIG - exponent);
    int places = FEWEST_DIGITS - 1 - (int)floor(log10(value));
    wide scale = power_of_ten(places), one = (wide)1 << shift, leading = mantissa * scale >> shift;
    /* log10 may have rounded to a whole number. */
    if (leading < power_of_ten(FEWEST_DIGITS - 1) || leading >= power_of_ten(FEWEST_DIGITS))
        return 0;
    for (int count = FEWEST_DIGITS; count <= MOST_DIGITS; count++, places++, scale *= 10) {
        wide exact = mantissa * scale, rest = exact & (one - 1);
        uint64_t digits = (uint64_t)(exact >> shift);
        bool rounds_up = 2 * rest > one || (2 * rest == one && digits % 2);
        wide error = rounds_up ? one - rest : rest;
        /* In these units the neighbouring doubles are `scale` away, or half that below a power of
         * two. The library decides near those bounds. */
        if (2 * error == scale || (error && (mantissa & (mantissa - 1)) == 0))
            return 0;
        if (2 * error < scale)
            return write_fixed(digits + rounds_up, places, text);
    }
    return 0;
}
#endif

size_t bmf_format_exact(double value, char text[BMF_NUMBER_SIZE]) {
#ifdef __SIZEOF_INT128__
    text[0] = '-';
    size_t sign = value < 0, length = format_by_integers(fabs(value), text + sign);
    if (length)
        return sign + length;
#endif
    return format_by_library(value, text);
}
