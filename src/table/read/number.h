/* Numbers as simulators and people write them, correctly rounded and free of the locale. */
#ifndef BMF_TABLE_READ_NUMBER_H
#define BMF_TABLE_READ_NUMBER_H

#include <stdint.h>

#include "table/read/span.h"

typedef enum {
    BMF_SUFFIXES_UNSAID,
    BMF_SUFFIXES_SPICE,
    BMF_SUFFIXES_SI,
    BMF_SUFFIXES_NONE
} bmf_suffixes;

typedef struct {
    char decimal;  /* '.', ',', or 0 when nothing tells */
    bool grouping; /* the other mark is known to set off thousands */
    bmf_suffixes suffixes;
    bool x_is_mega; /* as in HSPICE */
} bmf_notation;

typedef enum {
    BMF_CELL_NUMBER,
    BMF_CELL_EMPTY,
    BMF_CELL_FAILURE, /* a word such as "failed" */
    BMF_CELL_WORD,
    BMF_CELL_UNCLEAR_SUFFIX,
    BMF_CELL_UNCLEAR_MARK
} bmf_cell_kind;

/* `value` is NaN for all but a number. */
bmf_cell_kind bmf_cell_read(bmf_span cell, bmf_notation notation, double *value);
/* Whether a cell is a number under some notation. */
bool bmf_cell_is_numeric(bmf_span cell);
/* The decimal mark, if the cell shows it beyond doubt, or 0. Sets `grouping` when it has both
 * marks. */
char bmf_cell_decimal_mark(bmf_span cell, bool *grouping);

/* digits * 10^exponent; false in the rare cases that need all the digits and strtod. */
bool bmf_number_scale(uint64_t digits, int exponent, double *value);

/* The quick way for the usual cell. Reads a plain number at `at`, which some other letter must
 * follow, and returns its end; or NULL, to leave it to bmf_cell_read. */
static inline const char *bmf_number_scan(const char *at, char decimal, double *value) {
    static const double POWERS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    static const double SIGNS[] = {1, -1};
    bool negative = *at == '-';
    const char *first = at += negative;
    uint64_t digits = 0;
    for (; bmf_is_digit(*at); at++)
        digits = 10 * digits + (uint64_t)(*at - '0');
    long count = at - first, exponent = 0;
    if (*at == decimal) {
        for (first = ++at; bmf_is_digit(*at); at++)
            digits = 10 * digits + (uint64_t)(*at - '0');
        exponent = first - at;
        count -= exponent;
    }
    if (count < 1 || count > 19)
        return NULL;
    if ((*at | ' ') == 'e') {
        bool small = *++at == '-';
        long power = 0;
        for (first = at += small || *at == '+'; bmf_is_digit(*at) && at - first < 4; at++)
            power = 10 * power + (*at - '0');
        if (at == first)
            return NULL;
        exponent += small ? -power : power;
    }
    if (digits < (1ULL << 53) && exponent <= 0 && exponent >= -22)
        *value = (double)(int64_t)digits / POWERS[-exponent];
    else if (!bmf_number_scale(digits, (int)exponent, value))
        return NULL;
    *value *= SIGNS[negative];
    return at;
}

#endif
