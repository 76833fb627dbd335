/* Writes a circuit as one self-contained deck, with only the subcircuits, models and parameters
 * that it uses. Instances and nets keep their names, so paths in commands and measures still hold.
 */
#ifndef BMF_NETLIST_WRITE_H
#define BMF_NETLIST_WRITE_H

#include <stdio.h>

#include "netlist/circuit.h"

/* `draws` has, for each variable, the text that stands for its draw: a number of the call's own
 * distribution, or a placeholder for one. With NULL, the random calls stay as they are.
 * Errors on the stream are the caller's to find. */
bmf_status bmf_circuit_write(const bmf_circuit *circuit, const char *const *draws, FILE *stream);

#endif
