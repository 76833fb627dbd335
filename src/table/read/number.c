#include "table/read/number.h"

#include <float.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_DIGITS = 800, MOST_EXPONENT = 100000, TABLED_POWERS = 80 };

static const char FAILURES[] =
    "failed|fail|fail'ed|eval err|sim err|error|err|na|n/a|#n/a|null|none|"
    "nil|missing|undefined|disabled|canceled|-|--|---|?|#div/0!|#value!|#num!|#ref!|#name?";
static const char UNITS[] = "v|a|w|hz|s|f|h|ohm|ohms|\xCE\xA9|\xE2\x84\xA6";
static const char PLAIN_UNITS[] = "v|w|hz|s|ohm|ohms|\xCE\xA9|db|deg|\xC2\xB0|\xB0|\xC2\xB0"
                                  "c|\xB0"
                                  "c";

#if LDBL_MANT_DIG == 64
static long double powers[TABLED_POWERS];

static void table_powers(void) {
    for (int k = 0; k < TABLED_POWERS; k++) {
        char text[16];
        snprintf(text, sizeof text, "1e%d", k);
        powers[k] = strtold(text, NULL);
    }
}

/* Extended precision has 11 spare bits, and is off by under 3 of their units: that settles the
 * rounding unless they are next to a tie. */
bool bmf_number_scale(uint64_t digits, int exponent, double *value) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (abs(exponent) >= TABLED_POWERS)
        return false;
    pthread_once(&once, table_powers);
    long double wide = exponent < 0 ? digits / powers[-exponent] : digits * powers[exponent];
    uint64_t significand = 0;
    memcpy(&significand, &wide, sizeof significand);
    *value = (double)wide;
    return abs((int)(significand & 0x7FF) - 0x400) > 3;
}
#else
bool bmf_number_scale(uint64_t digits, int exponent, double *value) {
    (void)digits, (void)exponent, (void)value;
    return false;
}
#endif

static bool take(bmf_span *cell, const char *start) {
    bool found = bmf_span_starts(*cell, start);
    if (found)
        *cell = bmf_span_after(*cell, strlen(start));
    return found;
}

/* Word processors turn a minus into U+2212 or an en dash. */
static bool take_minus(bmf_span *cell) {
    return !take(cell, "+") && (take(cell, "-") || take(cell, "\xE2\x88\x92") ||
                                take(cell, "\xE2\x80\x93") || take(cell, "\x96"));
}

/* Digits, with any points and commas among them. */
static bmf_span take_figure(bmf_span *cell) {
    bmf_span figure = {cell->at, 0};
    while (figure.size < cell->size &&
           (bmf_is_digit(cell->at[figure.size]) || cell->at[figure.size] == '.' ||
            cell->at[figure.size] == ','))
        figure.size++;
    *cell = bmf_span_after(*cell, figure.size);
    return figure;
}

static long take_exponent(bmf_span *cell) {
    bmf_span rest = *cell;
    if (!take(&rest, "e") && !take(&rest, "d"))
        return 0;
    bool negative = take_minus(&rest);
    long exponent = 0;
    for (; rest.size && bmf_is_digit(*rest.at); *cell = rest = bmf_span_after(rest, 1))
        exponent = exponent < MOST_EXPONENT ? 10 * exponent + (*rest.at - '0') : exponent;
    return negative ? -exponent : exponent;
}

/* Such as 1,234 or 12,345,678. */
static bool is_grouped(bmf_span whole, char mark) {
    if (whole.size < 5 || whole.size % 4 == 0 || *whole.at == '0')
        return false;
    for (size_t i = 0; i < whole.size; i++)
        if ((whole.size - i) % 4 == 0 ? whole.at[i] != mark : !bmf_is_digit(whole.at[i]))
            return false;
    return true;
}

static bool is_figure(bmf_span figure, char decimal, bool may_group) {
    bmf_span fraction = figure, whole = bmf_span_until(&fraction, decimal);
    for (size_t i = 0; i < fraction.size; i++)
        if (!bmf_is_digit(fraction.at[i]))
            return false;
    char other = decimal == '.' ? ',' : '.';
    if (memchr(whole.at, other, whole.size))
        return may_group && is_grouped(whole, other);
    return whole.size + fraction.size > 0;
}

char bmf_cell_decimal_mark(bmf_span cell, bool *grouping) {
    if (!bmf_cell_is_numeric(cell))
        return 0;
    take_minus(&cell);
    bmf_span figure = take_figure(&cell);
    bool may_group = !take_exponent(&cell);
    bool point = is_figure(figure, '.', may_group), comma = is_figure(figure, ',', may_group);
    *grouping |= bmf_span_find(figure, ".") && bmf_span_find(figure, ",");
    if (point == comma)
        return 0;
    return point ? '.' : ',';
}

static bmf_cell_kind choose_mark(bmf_span figure, bool may_group, bmf_notation notation,
                                 char *mark) {
    bool point = is_figure(figure, '.', may_group), comma = is_figure(figure, ',', may_group);
    *mark = point ? '.' : ',';
    if (!point || !comma)
        return point || comma ? BMF_CELL_NUMBER : BMF_CELL_WORD;
    *mark = notation.decimal == ',' ? ',' : '.';
    bool has_other = bmf_span_find(figure, *mark == '.' ? "," : ".");
    return has_other && !notation.grouping ? BMF_CELL_UNCLEAR_MARK : BMF_CELL_NUMBER;
}

static bmf_cell_kind read_suffix(bmf_span suffix, bmf_suffixes style, long *exponent) {
    static const struct {
        const char *letters;
        int spice, si; /* 0 where it is no prefix */
    } PREFIXES[] = {{"meg", 6, 6},        {"Meg", 6, 6},        {"MEG", 6, 6},    {"T", 12, 12},
                    {"t", 12, 12},        {"G", 9, 9},          {"g", 9, 9},      {"M", -3, 6},
                    {"k", 3, 3},          {"K", 3, 3},          {"m", -3, -3},    {"u", -6, -6},
                    {"U", -6, -6},        {"\xC2\xB5", -6, -6}, {"\xB5", -6, -6}, {"n", -9, -9},
                    {"\xCE\xBC", -6, -6}, {"N", -9, -9},        {"p", -12, -12},  {"P", -12, 15},
                    {"f", -15, -15},      {"F", -15, 0},        {"a", -18, -18}};
    if (style == BMF_SUFFIXES_NONE)
        return BMF_CELL_WORD;
    if (bmf_span_among(suffix, PLAIN_UNITS))
        return BMF_CELL_NUMBER;
    for (size_t i = 0; i < sizeof PREFIXES / sizeof *PREFIXES; i++) {
        size_t length = strlen(PREFIXES[i].letters);
        bmf_span unit = bmf_span_after(suffix, length);
        if (suffix.size < length || memcmp(suffix.at, PREFIXES[i].letters, length) != 0 ||
            (unit.size && !bmf_span_among(unit, UNITS)))
            continue;
        if (style == BMF_SUFFIXES_UNSAID && PREFIXES[i].spice != PREFIXES[i].si &&
            !(*suffix.at == 'M' && bmf_span_is(unit, "hz")))
            return BMF_CELL_UNCLEAR_SUFFIX;
        *exponent += style == BMF_SUFFIXES_SPICE ? PREFIXES[i].spice : PREFIXES[i].si;
        return BMF_CELL_NUMBER;
    }
    return BMF_CELL_WORD;
}

/* Digits and an exponent read alike in every locale. */
static double convert(bmf_span figure, char mark, long exponent) {
    char text[MOST_DIGITS + 32];
    size_t count = 0;
    bool past_mark = false;
    for (size_t i = 0; i < figure.size; i++) {
        past_mark |= figure.at[i] == mark;
        if (bmf_is_digit(figure.at[i])) {
            text[count++] = figure.at[i];
            exponent -= past_mark;
        }
    }
    snprintf(text + count, 32, "e%ld", exponent);
    return strtod(text, NULL);
}

/* Whether the cell is this word, alone or in decibels or degrees. */
static bool is_spelt(bmf_span cell, const char *word) {
    return take(&cell, word) && (!cell.size || bmf_span_among(cell, "db|\xC2\xB0|\xB0"));
}

bmf_cell_kind bmf_cell_read(bmf_span cell, bmf_notation notation, double *value) {
    *value = NAN;
    bmf_span rest = cell = bmf_span_trim(cell);
    if (!cell.size)
        return BMF_CELL_EMPTY;
    double sign = take_minus(&rest) ? -1 : 1;
    if (is_spelt(rest, "infinity") || is_spelt(rest, "inf") || bmf_span_starts(rest, "1.#INF")) {
        *value = sign * INFINITY;
        return BMF_CELL_NUMBER;
    }
    /* Windows writes 1.#IND, 1.#QNAN or nan(ind), and pads the first two with digits. */
    if (bmf_span_starts(rest, "1.#") || is_spelt(rest, "nan") || is_spelt(rest, "nan(ind)"))
        return BMF_CELL_FAILURE;
    bmf_span figure = take_figure(&rest);
    size_t before = rest.size;
    long exponent = take_exponent(&rest);
    char mark = '.';
    bmf_cell_kind kind = figure.size > MOST_DIGITS
                             ? BMF_CELL_WORD
                             : choose_mark(figure, rest.size == before, notation, &mark);
    if (notation.x_is_mega && notation.suffixes != BMF_SUFFIXES_NONE && bmf_span_is(rest, "x"))
        rest = bmf_span_of("meg");
    if (kind != BMF_CELL_WORD && rest.size) {
        bmf_cell_kind ending = read_suffix(bmf_span_trim(rest), notation.suffixes, &exponent);
        kind = ending == BMF_CELL_NUMBER ? kind : ending;
    }
    if (kind == BMF_CELL_NUMBER) {
        double size = convert(figure, mark, exponent);
        if (isinf(size)) /* such as the label 1e999 */
            return BMF_CELL_WORD;
        *value = sign * size;
    }
    return kind == BMF_CELL_WORD && bmf_span_among(cell, FAILURES) ? BMF_CELL_FAILURE : kind;
}

bool bmf_cell_is_numeric(bmf_span cell) {
    double value = 0;
    bmf_notation any = {'.', true, BMF_SUFFIXES_SI, false};
    /* A span always lies in text that ends with a zero byte. */
    return (cell.size && bmf_number_scan(cell.at, '.', &value) == cell.at + cell.size) ||
           bmf_cell_read(cell, any, &value) == BMF_CELL_NUMBER;
}
