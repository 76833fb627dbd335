#include "table/waveform.h"

#include <math.h>
#include <strings.h>

#include "table/combine.h"

static const double SAME_END = 1e-3; /* as a share of the sweep */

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

bool bmf_sweep_starts_again(const double *sweep, size_t rows, size_t first, size_t row) {
    if (sweep[row] == sweep[first])
        return true;
    if (row < first + 2 || row + 1 == rows)
        return false;
    double before = sweep[row - 1] - sweep[row - 2];
    return before * (sweep[row] - sweep[row - 1]) < 0 && before * (sweep[row + 1] - sweep[row]) > 0;
}

static bmf_status find_waveforms(const bmf_table *from, bmf_waveform *found, size_t *count) {
    const double *sweep = NULL, *step = NULL;
    bool indexed = from->column_count > 1 && strcasecmp(from->columns[0].name, "Index") == 0;
    BMF_TRY(bmf_table_numbers(from, indexed, &sweep));
    if (bmf_table_lookup(from, "step") != BMF_NOT_FOUND)
        BMF_TRY(bmf_table_numbers(from, bmf_table_lookup(from, "step"), &step));
    for (size_t first = 0, end = 1; first < from->rows; first = end++) {
        while (end < from->rows && (step ? step[end] == step[first]
                                         : !bmf_sweep_starts_again(sweep, from->rows, first, end)))
            end++;
        found[(*count)++] = (bmf_waveform){first, indexed};
    }
    return BMF_OK;
}

/* A step that the simulator gave up on would otherwise pass for one that ran to the end. */
static void compare_ends(const bmf_table *from, const bmf_waveform *waveforms, const size_t *last,
                         size_t count, char *warning) {
    size_t longest = 0, odd = 0, first_odd = 0;
    double length = 0;
    for (size_t i = 0; i < count; i++) {
        if (waveforms[i].sweep == BMF_NOT_FOUND)
            continue;
        const double *sweep = from->columns[waveforms[i].sweep].numbers;
        if (fabs(sweep[last[i]] - sweep[waveforms[i].first]) > length) {
            length = fabs(sweep[last[i]] - sweep[waveforms[i].first]);
            longest = i;
        }
    }
    if (length == 0)
        return;
    const double *sweep = from->columns[waveforms[longest].sweep].numbers;
    for (size_t i = 0; i < count; i++)
        if (waveforms[i].sweep == waveforms[longest].sweep &&
            fabs(sweep[last[i]] - sweep[last[longest]]) > SAME_END * length && !odd++)
            first_odd = i;
    if (odd)
        snprintf(warning, BMF_MESSAGE_SIZE,
                 "%.200s: step %zu ends at %g and step %zu at %g, so their samples are of "
                 "different points (%zu of %zu steps differ); give 'at' a point that all reach",
                 from->source, first_odd + 1, sweep[last[first_odd]], longest + 1,
                 sweep[last[longest]], odd, count);
}

bmf_status bmf_table_sample_waveforms(bmf_table *table, const bmf_table *from, double at,
                                      char warning[BMF_MESSAGE_SIZE]) {
    BMF_SCRATCH(scratch);
    size_t *rows = BMF_NEW(&scratch, size_t, from->rows), count = from->waveform_count;
    double *shares = BMF_NEW(&scratch, double, from->rows);
    bmf_waveform *waveforms = count ? from->waveforms : BMF_NEW(&scratch, bmf_waveform, from->rows);
    BMF_TRY(bmf_arena_status(&scratch));
    if (!from->column_count)
        return BMF_FAIL(BMF_BAD_INPUT, "%s holds no waveforms", from->source);
    if (!count)
        BMF_TRY(find_waveforms(from, waveforms, &count));
    for (size_t i = 0; i < count; i++) {
        const double *sweep = NULL;
        size_t last = rows[i] = (i + 1 < count ? waveforms[i + 1].first : from->rows) - 1;
        if (waveforms[i].sweep == BMF_NOT_FOUND)
            continue;
        BMF_TRY(bmf_table_numbers(from, waveforms[i].sweep, &sweep));
        BMF_TRY(locate(from, sweep, waveforms[i].first, last, at, &rows[i], &shares[i]));
    }
    *warning = '\0';
    if (isnan(at))
        compare_ends(from, waveforms, rows, count, warning);
    BMF_TRY(bmf_table_take(table, from, rows, count));
    for (size_t j = 0; j < table->column_count; j++)
        for (size_t i = 0; from->columns[j].numbers && i < count; i++) {
            const double *value = &from->columns[j].numbers[rows[i]];
            if (shares[i] > 0)
                table->columns[j].numbers[i] += shares[i] * (value[1] - value[0]);
        }
    return BMF_OK;
}
