#include "solve/simplex.h"

#include <float.h>
#include <gsl/gsl_multimin.h>
#include <math.h>

enum { MOST_STEPS = 3000 };

typedef struct {
    const bmf_simplex *problem;
    double *point;
} search;

static void place(const search *state, const gsl_vector *moving) {
    for (size_t i = 0, k = 0; i < state->problem->count; i++)
        if (state->problem->steps[i] != 0)
            state->point[i] = gsl_vector_get(moving, k++);
}

/* GSL gives up when the objective is not finite, so such a point gets the largest finite value. */
static double objective_at(const gsl_vector *moving, void *context) {
    const search *state = context;
    place(state, moving);
    double value = state->problem->objective(state->point, state->problem->context);
    return isfinite(value) ? value : DBL_MAX;
}

static bmf_status descend(gsl_multimin_fminimizer *minimizer, double tolerance) {
    for (size_t step = 0; step < MOST_STEPS && minimizer->size > tolerance; step++) {
        BMF_TRY(bmf_interrupt_check());
        if (gsl_multimin_fminimizer_iterate(minimizer) != GSL_SUCCESS)
            break;
    }
    return BMF_OK;
}

bmf_status bmf_simplex_minimize(const bmf_simplex *problem, double *point, double *value) {
    double start[BMF_SIMPLEX_MOST], steps[BMF_SIMPLEX_MOST];
    size_t moving = 0;
    for (size_t i = 0; i < problem->count; i++)
        if (problem->steps[i] != 0) {
            start[moving] = point[i];
            steps[moving++] = problem->steps[i];
        }
    if (moving > 0) {
        gsl_multimin_fminimizer *minimizer =
            gsl_multimin_fminimizer_alloc(gsl_multimin_fminimizer_nmsimplex2, moving);
        if (!minimizer)
            return BMF_FAIL(BMF_NO_MEMORY, "out of memory");
        search state = {problem, point};
        gsl_multimin_function function = {objective_at, moving, &state};
        gsl_vector_view x = gsl_vector_view_array(start, moving);
        gsl_vector_view step = gsl_vector_view_array(steps, moving);
        bmf_status status =
            gsl_multimin_fminimizer_set(minimizer, &function, &x.vector, &step.vector)
                ? BMF_FAIL(BMF_NUMERIC_FAILED, "the search could not start")
                : descend(minimizer, problem->tolerance);
        place(&state, minimizer->x);
        gsl_multimin_fminimizer_free(minimizer);
        BMF_TRY(status);
    }
    *value = problem->objective(point, problem->context);
    return isfinite(*value) ? BMF_OK
                            : BMF_FAIL(BMF_NUMERIC_FAILED, "the search found no finite likelihood");
}
