#include "netlist/builtin.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static double square(double x) {
    return x * x;
}

static double sign(double x) {
    return (x > 0) - (x < 0);
}

static double power_of_magnitude(double x, double y) {
    return pow(fabs(x), y);
}

static double clamp(double x, double low, double high) {
    return fmin(fmax(x, low), high);
}

static const bmf_builtin BUILTINS[] = {
    {"sqrt", .of_one = sqrt},     {"sqr", .of_one = square},
    {"exp", .of_one = exp},       {"ln", .of_one = log},
    {"log", .of_one = log},       {"log10", .of_one = log10},
    {"abs", .of_one = fabs},      {"sgn", .of_one = sign},
    {"int", .of_one = trunc},     {"nint", .of_one = nearbyint},
    {"floor", .of_one = floor},   {"ceil", .of_one = ceil},
    {"sin", .of_one = sin},       {"cos", .of_one = cos},
    {"tan", .of_one = tan},       {"asin", .of_one = asin},
    {"acos", .of_one = acos},     {"atan", .of_one = atan},
    {"arctan", .of_one = atan},   {"sinh", .of_one = sinh},
    {"cosh", .of_one = cosh},     {"tanh", .of_one = tanh},
    {"asinh", .of_one = asinh},   {"acosh", .of_one = acosh},
    {"atanh", .of_one = atanh},   {"min", .of_two = fmin},
    {"max", .of_two = fmax},      {"pow", .of_two = pow},
    {"limit", .of_three = clamp}, {"pwr", .of_two = power_of_magnitude}};

const bmf_builtin *bmf_builtin_find(const char *name, size_t argument_count) {
    for (const bmf_builtin *b = BUILTINS; b < BUILTINS + sizeof BUILTINS / sizeof *b; b++)
        if (argument_count == (b->of_one ? 1U : b->of_two ? 2U : 3U) && strcmp(b->name, name) == 0)
            return b;
    return NULL;
}

double bmf_builtin_apply(const bmf_builtin *builtin, const double *arguments) {
    return builtin->of_one   ? builtin->of_one(arguments[0])
           : builtin->of_two ? builtin->of_two(arguments[0], arguments[1])
                             : builtin->of_three(arguments[0], arguments[1], arguments[2]);
}

double bmf_operator_apply(bmf_operator kind, double left, double right) {
    switch (kind) {
    case BMF_OR:
        return left != 0 || right != 0;
    case BMF_AND:
        return left != 0 && right != 0;
    case BMF_EQUAL:
        return left == right;
    case BMF_UNEQUAL:
        return left != right;
    case BMF_AT_MOST:
        return left <= right;
    case BMF_AT_LEAST:
        return left >= right;
    case BMF_BELOW:
        return left < right;
    case BMF_ABOVE:
        return left > right;
    case BMF_PLUS:
        return left + right;
    case BMF_MINUS:
        return left - right;
    case BMF_TIMES:
        return left * right;
    case BMF_OVER:
        return left / right;
    case BMF_MODULO:
        return fmod(left, right);
    case BMF_QUOTIENT:
        return trunc(left / right);
    case BMF_POWER:
        break;
    }
    /* Simulators differ on a negative base. */
    return left < 0 && fmod(right, 2) != 0 ? NAN : pow(left, right);
}

static size_t digits_at(const char *text, size_t at, size_t size) {
    while (at < size && isdigit((unsigned char)text[at]))
        at++;
    return at;
}

static double scale_of(const char *suffix, size_t size) {
    static const char LETTERS[] = "tgkmunpf";
    static const double SCALES[] = {1e12, 1e9, 1e3, 1e-3, 1e-6, 1e-9, 1e-12, 1e-15};
    if (size >= 3 && strncasecmp(suffix, "meg", 3) == 0)
        return 1e6;
    if (size >= 3 && strncasecmp(suffix, "mil", 3) == 0)
        return 25.4e-6;
    if (size >= 2 && strncmp(suffix, "\xC2\xB5", 2) == 0)
        return 1e-6;
    const char *letter = size ? strchr(LETTERS, tolower((unsigned char)*suffix)) : NULL;
    return letter ? SCALES[letter - LETTERS] : 1;
}

size_t bmf_spice_number(const char *text, size_t size, double *value) {
    size_t whole = digits_at(text, 0, size), end = whole;
    if (end < size && text[end] == '.')
        end = digits_at(text, end + 1, size);
    if (!whole && end < 2)
        return 0;
    if (end + 1 < size && tolower((unsigned char)text[end]) == 'e') {
        size_t from = end + 1 + (text[end + 1] == '-' || text[end + 1] == '+');
        size_t after = digits_at(text, from, size);
        end = after > from ? after : end;
    }
    char digits[64] = "nan";
    if (end < sizeof digits)
        *(char *)mempcpy(digits, text, end) = 0;
    size_t unit = end;
    while (end < size && (isalpha((unsigned char)text[end]) || (unsigned char)text[end] > 127))
        end++;
    *value = strtod(digits, NULL) * scale_of(text + unit, end - unit);
    return end;
}
