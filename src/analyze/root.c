#include "analyze/root.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_roots.h>
#include <math.h>

enum { MOST_STEPS = 100 };

typedef struct {
    bmf_rising function;
    void *context;
    bmf_status status;
} search;

/* After a failure it reports a root, which ends the search. */
static double value_at(double x, void *context) {
    search *state = context;
    double value = 0;
    if (state->status == BMF_OK)
        state->status = state->function(state->context, x, &value);
    return state->status == BMF_OK ? value : 0;
}

static bmf_status narrow(search *state, double low, double high, double *x) {
    gsl_root_fsolver *solver = gsl_root_fsolver_alloc(gsl_root_fsolver_brent);
    if (!solver)
        return BMF_FAIL(BMF_NO_MEMORY, "out of memory");
    gsl_function function = {value_at, state};
    int failed = gsl_root_fsolver_set(solver, &function, low, high);
    for (int i = 0; !failed && i < MOST_STEPS && solver->x_upper - solver->x_lower > 1e-11; i++)
        failed = gsl_root_fsolver_iterate(solver);
    *x = solver->root;
    gsl_root_fsolver_free(solver);
    BMF_TRY(state->status);
    return failed
               ? BMF_FAIL(BMF_NUMERIC_FAILED, "the search for a limit met a value that overflows")
               : BMF_OK;
}

bmf_status bmf_root_find(bmf_rising function, void *context, double reach, double *x) {
    search state = {function, context, BMF_OK};
    double near = *x, direction = value_at(near, &state) < 0 ? 1 : -1, step = direction / 2;
    while (direction * near < reach) {
        double far = fmin(reach, fmax(-reach, near + step));
        if (direction * value_at(far, &state) >= 0)
            return narrow(&state, fmin(near, far), fmax(near, far), x);
        near = far;
        step *= 2;
    }
    *x = direction * INFINITY;
    return state.status;
}
