/* The arithmetic of SPICE expressions: numbers, operators and built-in functions. */
#ifndef BMF_NETLIST_BUILTIN_H
#define BMF_NETLIST_BUILTIN_H

#include "netlist/expression.h"

enum { BMF_MOST_BUILTIN_ARGUMENTS = 3 };

typedef struct bmf_builtin {
    const char *name;
    double (*of_one)(double);
    double (*of_two)(double, double);
    double (*of_three)(double, double, double);
} bmf_builtin;

/* NULL when there is none of that name that takes so many arguments. */
const bmf_builtin *bmf_builtin_find(const char *name, size_t argument_count);
double bmf_builtin_apply(const bmf_builtin *builtin, const double *arguments);
double bmf_operator_apply(bmf_operator kind, double left, double right);

/* Reads a number such as 2.2e-3, 1meg or 10pF, and returns its length; 0 if none is there. */
size_t bmf_spice_number(const char *text, size_t size, double *value);

#endif
