/* From waveforms, one after another in a table, to a sample for each. */
#ifndef BMF_TABLE_WAVEFORM_H
#define BMF_TABLE_WAVEFORM_H

#include "table/table.h"

/* The sweep is the first column but for an "Index". A waveform begins where a column "step"
 * changes, or without one where the sweep returns to its first value. Each gives a row of its
 * values at that point of the sweep, interpolated; NaN asks for the last point. */
bmf_status bmf_table_sample_waveforms(bmf_table *table, const bmf_table *from, double at);

#endif
