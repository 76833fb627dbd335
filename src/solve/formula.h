/* Arithmetic on hyper-parameters, such as gamma - lambda * least, as steps in postfix order. */
#ifndef BMF_SOLVE_FORMULA_H
#define BMF_SOLVE_FORMULA_H

#include <stdbool.h>
#include <stddef.h>

enum { BMF_MOST_STEPS = 256 };

typedef enum {
    BMF_NUMBER,
    BMF_HYPER,
    BMF_ADD,
    BMF_SUBTRACT,
    BMF_MULTIPLY,
    BMF_DIVIDE,
    BMF_POWER
} bmf_operation;

typedef struct {
    bmf_operation operation;
    double number;
    size_t hyper;
} bmf_step;

typedef struct {
    size_t count;
    const bmf_step *steps;
} bmf_formula;

bool bmf_formula_is_valid(bmf_formula formula, size_t hyper_count);
/* The formula must be valid. */
double bmf_formula_value(bmf_formula formula, const double *hypers);

#endif
