/* Xyce's measure files, which hold one run as NAME = value. Its .res and .prn are plain tables. */
#include "table/read/formats.h"

static bool split_measure(bmf_span line, bmf_span *name, bmf_span *value) {
    *name = bmf_span_word(&line);
    if (name->size > 1 && name->at[name->size - 1] == ':')
        name->size--;
    else if (!bmf_span_is(bmf_span_word(&line), "="))
        return false;
    /* A measure that is over its FAILVALUE keeps its value, and this remark follows it. */
    const char *remark = bmf_span_find(line, "FAILED: Measure exceeds");
    *value = bmf_span_trim(remark ? bmf_span_between(line.at, remark) : line);
    return bmf_cell_is_numeric(*value) || bmf_span_is(*value, "FAILED");
}

/* Xyce writes names in capitals, and each once. */
bool bmf_is_xyce_measures(bmf_span head) {
    bmf_span first = {0}, name, value;
    while (head.size) {
        bmf_span line = bmf_span_trim(bmf_span_until(&head, '\n'));
        if (!line.size)
            continue;
        if (!split_measure(line, &name, &value) ||
            (first.at && name.size == first.size && memcmp(name.at, first.at, name.size) == 0))
            return false;
        for (size_t i = 0; i < name.size; i++)
            if (name.at[i] >= 'a' && name.at[i] <= 'z')
                return false;
        first = first.at ? first : name;
    }
    return first.at;
}

bool bmf_is_xyce_table(bmf_span head) {
    return (bmf_span_starts(head, "Index ") || bmf_span_starts(head, "STEP ")) &&
           bmf_span_find(head, "End of Xyce(TM)");
}

bmf_status bmf_read_xyce_measures(bmf_sheet *sheet) {
    for (bmf_span line, name, value;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        if (!line.at)
            return BMF_OK;
        if (!line.size)
            continue;
        if (!split_measure(line, &name, &value))
            return BMF_REFUSE(sheet, "expected NAME = value, not '%.*s'", BMF_SHOWN(line));
        BMF_TRY(bmf_sheet_add_column(sheet, name));
        BMF_TRY(bmf_sheet_set(sheet, 0, sheet->column_count - 1, value));
        double number = sheet->columns[sheet->column_count - 1].numbers[0];
        if ((number == -1 || bmf_span_is(value, "0.000000e+00")) &&
            !sheet->options->missing_number_count)
            bmf_sheet_remark(sheet, true,
                             "%s line %zu: %.*s is exactly %g, which Xyce may write for a failed "
                             "measure; if it is one, set missing = %g",
                             sheet->window.name, sheet->window.line, BMF_SHOWN(name), number,
                             number);
    }
}
