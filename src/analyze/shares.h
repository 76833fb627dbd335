/* Sobol indices by sampling, on the metric's own scale, for models that are not polynomials. */
#ifndef BMF_ANALYZE_SHARES_H
#define BMF_ANALYZE_SHARES_H

#include "analyze/ensemble.h"

enum { BMF_SHARE_BATCHES = 8 };

/* `total` is models x groups, and gets a row for each of the first draws and a last one for the
 * best model. `alone` gets the best model's share for each group. `errors`, unless NULL, gets the
 * standard error that sampling leaves in each entry of that last row, as measured on the batches.
 * The inputs are independent. */
bmf_status bmf_shares_sample(const bmf_ensemble *ensemble, size_t state,
                             const size_t *group_of_input, size_t dies, double *alone,
                             bmf_matrix total, double *errors);

#endif
