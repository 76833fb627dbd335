/* The few directions in which a metric may be curved, chosen from a polynomial fit of it. */
#ifndef BMF_SOLVE_SHAPE_PROJECTIONS_H
#define BMF_SOLVE_SHAPE_PROJECTIONS_H

#include "solve/samples.h"

/* With this many inputs or fewer, the projections are the inputs themselves. */
enum { BMF_FEW_INPUTS = 12 };

/* Gives up to `most` columns as in bmf_curve, each of unit spread over the samples: the direction
 * of the fit or of its early model, and then its largest inputs or groups of inputs. `allowed` is
 * as in bmf_shape_request. */
bmf_status bmf_projections_choose(const bmf_samples *samples, const bmf_model *fit,
                                  const size_t *allowed, size_t most, bmf_arena *arena,
                                  bmf_matrix *projection);

/* Their values at the samples. Check the arena's status before using them. */
bmf_matrix bmf_projections_at(const bmf_samples *samples, bmf_matrix projection, bmf_arena *arena);
/* Gives each column a mean of 0 and a spread of 1 over the samples. */
bmf_status bmf_projections_standardise(const bmf_samples *samples, bmf_matrix projection);

#endif
