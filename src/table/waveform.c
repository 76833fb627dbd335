#include "table/waveform.h"

#include <math.h>
#include <strings.h>

#include "table/combine.h"

/* The row at or before the point, and how far on toward the next row the point lies. */
static bmf_status locate(const bmf_table *from, const double *sweep, size_t first, size_t last,
                         double at, size_t *row, double *share) {
    for (*row = first; *row <= last && !isnan(at); ++*row) {
        double here = sweep[*row], next = sweep[*row + (*row < last)];
        *share = here == at ? 0 : (at - here) / (next - here);
        if (*share >= 0 && *share < 1)
            return BMF_OK;
    }
    *row = last;
    *share = 0;
    char place[BMF_MESSAGE_SIZE / 2];
    bmf_table_locate(from, first, place, sizeof place);
    return isnan(at) ? BMF_OK
                     : BMF_FAIL(BMF_BAD_INPUT,
                                "%s: this waveform runs from %g to %g, so it has no point at %g",
                                place, sweep[first], sweep[last], at);
}

/* A waveform begins where the sweep is back at its start, or jumps back and then goes on as before.
 * A sweep that turns round and keeps going is one waveform. */
static bool starts_again(const double *sweep, size_t rows, size_t first, size_t row) {
    if (sweep[row] == sweep[first])
        return true;
    if (row < first + 2 || row + 1 == rows)
        return false;
    double before = sweep[row - 1] - sweep[row - 2];
    return before * (sweep[row] - sweep[row - 1]) < 0 && before * (sweep[row + 1] - sweep[row]) > 0;
}

bmf_status bmf_table_sample_waveforms(bmf_table *table, const bmf_table *from, double at) {
    BMF_SCRATCH(scratch);
    size_t *rows = BMF_NEW(&scratch, size_t, from->rows), count = 0;
    double *shares = BMF_NEW(&scratch, double, from->rows);
    BMF_TRY(bmf_arena_status(&scratch));
    if (!from->column_count)
        return BMF_FAIL(BMF_BAD_INPUT, "%s holds no waveforms", from->source);
    const double *sweep = NULL, *step = NULL;
    bool indexed = from->column_count > 1 && strcasecmp(from->columns[0].name, "Index") == 0;
    BMF_TRY(bmf_table_numbers(from, indexed, &sweep));
    if (bmf_table_lookup(from, "step") != BMF_NOT_FOUND)
        BMF_TRY(bmf_table_numbers(from, bmf_table_lookup(from, "step"), &step));
    for (size_t first = 0, end = 1; first < from->rows; first = end++, count++) {
        while (end < from->rows &&
               (step ? step[end] == step[first] : !starts_again(sweep, from->rows, first, end)))
            end++;
        BMF_TRY(locate(from, sweep, first, end - 1, at, &rows[count], &shares[count]));
    }
    BMF_TRY(bmf_table_take(table, from, rows, count));
    for (size_t j = 0; j < table->column_count; j++)
        for (size_t i = 0; from->columns[j].numbers && i < count; i++) {
            const double *value = &from->columns[j].numbers[rows[i]];
            if (shares[i] > 0)
                table->columns[j].numbers[i] += shares[i] * (value[1] - value[0]);
        }
    return BMF_OK;
}
