#include "solve/formula.h"

#include <math.h>

bool bmf_formula_is_valid(bmf_formula formula, size_t hyper_count) {
    size_t depth = 0;
    for (size_t i = 0; i < formula.count; i++) {
        const bmf_step *step = &formula.steps[i];
        if (step->operation == BMF_HYPER && step->hyper >= hyper_count)
            return false;
        if (step->operation == BMF_NUMBER || step->operation == BMF_HYPER)
            depth++;
        else if (depth-- < 2)
            return false;
    }
    return depth == 1 && formula.count <= BMF_MOST_STEPS;
}

static double apply(bmf_operation operation, double a, double b) {
    switch (operation) {
    case BMF_ADD:
        return a + b;
    case BMF_SUBTRACT:
        return a - b;
    case BMF_MULTIPLY:
        return a * b;
    case BMF_DIVIDE:
        return a / b;
    default:
        return pow(a, b);
    }
}

double bmf_formula_value(bmf_formula formula, const double *hypers) {
    double stack[BMF_MOST_STEPS] = {0};
    size_t depth = 0;
    for (size_t i = 0; i < formula.count; i++) {
        const bmf_step *step = &formula.steps[i];
        if (step->operation == BMF_NUMBER || step->operation == BMF_HYPER) {
            stack[depth++] = step->operation == BMF_NUMBER ? step->number : hypers[step->hyper];
        } else if (depth > 1) {
            depth--;
            stack[depth - 1] = apply(step->operation, stack[depth - 1], stack[depth]);
        }
    }
    return stack[0];
}
