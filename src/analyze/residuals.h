/* Models that were fitted to the same runs often miss the same thing, such as a variable that the
 * table lacks. Their residuals then go together, and so do the failures that they cannot foresee.
 */
#ifndef BMF_ANALYZE_RESIDUALS_H
#define BMF_ANALYZE_RESIDUALS_H

#include "analyze/ensemble.h"

/* Correlates what the ensembles leave unexplained, and puts their draws in an order in which they
 * err together. Models with the same label in `runs`, other than BMF_NOT_FOUND, are of one table.
 * Each model's own answers stay as they were. */
bmf_status bmf_residuals_share(bmf_ensemble *ensembles, const size_t *runs, size_t count,
                               bmf_arena *arena);

#endif
