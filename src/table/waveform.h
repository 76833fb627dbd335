/* From waveforms, one after another in a table, to a sample for each. */
#ifndef BMF_TABLE_WAVEFORM_H
#define BMF_TABLE_WAVEFORM_H

#include "table/table.h"

/* Whether the waveform that began at `first` gives way to another at `row`: the sweep is back at
 * its start, or jumps back and then goes on as before. One that turns round and keeps going is a
 * single waveform. */
bool bmf_sweep_starts_again(const double *sweep, size_t rows, size_t first, size_t row);

/* Gives a row for each waveform: its values at that point of the sweep, interpolated. NaN asks for
 * the last point, and fills `warning` if the waveforms end at different points.
 *
 * Unless the reader has marked the waveforms, the sweep is the first column but for an "Index", and
 * one begins where a column "step" changes, or else where the sweep starts again. */
bmf_status bmf_table_sample_waveforms(bmf_table *table, const bmf_table *from, double at,
                                      char warning[BMF_MESSAGE_SIZE]);

#endif
