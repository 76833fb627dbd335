/* The first runs of a search for rare failures. */
#ifndef BMF_ANALYZE_RARE_DESIGN_H
#define BMF_ANALYZE_RARE_DESIGN_H

#include <stdint.h>

#include "core/matrix.h"

/* Fills the rows with standard normal dies that are moved outward. The first is nominal, and every
 * other one of the rest lies as far out as a die that fails at `sigmas`. */
bmf_status bmf_design_wide(double sigmas, uint64_t seed, bmf_matrix dies);
/* Scales a row to the length of a die that fails at that many sigmas: one that has moved so far in
 * one direction, and is ordinary in the others. */
void bmf_design_set_radius(bmf_matrix dies, size_t row, double sigmas);
/* Fills `dies` with rows of `candidates`, each as far as can be from those before it. `places` has
 * a row for each candidate, in which the distances are measured. */
bmf_status bmf_design_spread_out(bmf_matrix candidates, bmf_matrix places, bmf_matrix dies);

#endif
