/* The words that label a row of limits, units or summary statistics. */
#ifndef BMF_TABLE_READ_LABELS_H
#define BMF_TABLE_READ_LABELS_H

#include "table/read/datalog.h"

/* What the first filled cell of a row says of it. */
typedef enum {
    BMF_LABEL_NONE,
    BMF_LABEL_VAGUE,    /* "high" or "n", which means something only beside the others */
    BMF_LABEL_DOUBTFUL, /* "max", which may also name a corner */
    BMF_LABEL_STATISTIC,
    BMF_LABEL_LIMIT,
    BMF_LABEL_UNITS
} bmf_label;

bool bmf_cell_is_unit(bmf_span cell);
bmf_label bmf_label_of(bmf_span text, char separator);
bmf_label bmf_label_of_cell(bmf_span cell);
/* What a row with that label gives. `repeated`: the next cell has the label too. */
bmf_spec_row bmf_label_side(bmf_span label, bool repeated);

#endif
