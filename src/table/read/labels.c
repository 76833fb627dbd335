#include "table/read/labels.h"

enum { LONGEST_LABEL = 32, JUDGED_CELLS = 200 };

#define LOW_LIMITS                                                                                 \
    "lsl|ltl|lowl|limitl|llimit|lolim|llm|lolimit|lowlimit|lowerlimit|limitlo|limitlow|"           \
    "limitlower|limitmin|minlimit|specmin|minspec|speclo|speclow|lospec|lowspec|"                  \
    "lowerspec|lowerspeclimit|lowerbound|"
#define HIGH_LIMITS                                                                                \
    "usl|utl|highl|limitu|limith|ulimit|hlimit|hilim|hlm|hilimit|highlimit|uplimit|"               \
    "upperlimit|limithi|limithigh|limitupper|limitmax|maxlimit|specmax|maxspec|spechi|"            \
    "spechigh|hispec|highspec|upperspec|upperspeclimit|upperbound|"

/* In small letters, without spaces and punctuation. */
static const char *const LABELS[] = {
    [BMF_LABEL_VAGUE] = "|n|low|high|lo|hi|lower|upper|ll|ul|bias|mode|var|q1|q3|iqr|cv|pass|fail|",
    [BMF_LABEL_DOUBTFUL] =
        "|min|max|minimum|maximum|sigma|\xCF\x83|3sigma|6sigma|std|sd|count|total|sum|range|target|"
        "spec|limit|yield|cp|25%|50%|75%|skew|skewness|kurtosis|",
    [BMF_LABEL_STATISTIC] = "|mean|average|avg|median|stdev|stddev|stdeviation|stddeviation|"
                            "standarddeviation|variance|cpk|ppk|grandtotal|mean3sigma|",
    [BMF_LABEL_LIMIT] =
        "|" LOW_LIMITS HIGH_LIMITS "lcl|ucl|testnumber|testnum|testno|test#|tests#|",
    [BMF_LABEL_UNITS] = "|unit|units|uom|"};

bool bmf_cell_is_unit(bmf_span cell) {
    static const char UNITS[] =
        "v|a|w|hz|s|sec|f|h|m|j|k|c|ohm|ohms|\xCE\xA9|\xE2\x84\xA6|db|dbm|dbc|dbv|deg|degc|degree|"
        "degrees|rad|%|ppm|lsb|bit|bits|sigma|\xCF\x83|\xC2\xB0|\xB0|\xC2\xB0"
        "c|\xB0"
        "c|volt|volts|amp|amps|watt|watts|second|seconds|farad|meter|unit|units|a.u.|ratio";
    cell = bmf_span_trim(cell);
    if (cell.size >= 2 && strchr("[(", *cell.at) && strchr("])", cell.at[cell.size - 1]))
        return true;
    bmf_span first = bmf_span_until(&cell, '/');
    size_t prefix = bmf_span_starts(first, "\xC2\xB5") || bmf_span_starts(first, "\xCE\xBC")
                        ? 2
                        : first.size && strchr("afpnumkKMGT\xB5", *first.at);
    return bmf_span_among(first, UNITS) || bmf_span_among(bmf_span_after(first, prefix), UNITS);
}

static bool is_listed(bmf_span cell, const char *list) {
    char key[LONGEST_LABEL + 2] = "";
    size_t size = 0;
    if (cell.size > LONGEST_LABEL)
        return false;
    for (size_t i = 0; i < cell.size; i++) {
        char letter = cell.at[i];
        if (!strchr(" _-+.:|", letter))
            key[size++] = (char)(letter >= 'A' && letter <= 'Z' ? letter | ' ' : letter);
    }
    key[size] = '|';
    for (const char *at = list; size && (at = strstr(at + 1, key));)
        if (at[-1] == '|')
            return true;
    return false;
}

bmf_label bmf_label_of_cell(bmf_span cell) {
    bmf_label label = BMF_LABEL_UNITS;
    while (label && !is_listed(cell, LABELS[label]))
        label--;
    return label;
}

/* As ADE and data sheets write a limit: "< 6m", "range 1.1 1.3". */
static bool is_bound(bmf_span cell) {
    static const char *const SIGNS[] = {"<=",           ">=",       "<",      ">",   "\xE2\x89\xA4",
                                        "\xE2\x89\xA5", "\xC2\xB1", "range ", "tol "};
    for (size_t k = 0; k < sizeof SIGNS / sizeof *SIGNS; k++)
        if (bmf_span_starts(cell, SIGNS[k])) {
            cell = bmf_span_after(cell, strlen(SIGNS[k]));
            return bmf_cell_is_numeric(bmf_span_word(&cell));
        }
    return false;
}

bmf_label bmf_label_of(bmf_span text, char separator) {
    bmf_cells cells = bmf_cells_first_filled(text, separator);
    bmf_span first = cells.cell, rest = first;
    bool alone = bmf_record_is_empty(cells.rest, separator);
    if (alone) { /* a closing line such as "Mean: 1.2" */
        bmf_label label =
            bmf_label_of_cell(bmf_span_until(&rest, bmf_span_find(rest, ":") ? ':' : '='));
        return rest.size && label > BMF_LABEL_VAGUE ? label : BMF_LABEL_NONE;
    }
    if (!rest.size || (bmf_is_digit(rest.at[rest.size - 1]) && rest.size != 2))
        return BMF_LABEL_NONE;
    /* "LSL (V)" is a limit, but "mean(out)" is the name of a measure. */
    bmf_label label =
        bmf_label_of_cell(bmf_span_until(&rest, bmf_span_find(rest, "[") ? '[' : '('));
    if (!label || (rest.size && label < BMF_LABEL_LIMIT && !bmf_is_blank(rest.at[-2])))
        return BMF_LABEL_NONE;
    size_t numbers = 0, words = 0, units = 0;
    for (size_t j = 0; j < JUDGED_CELLS && bmf_cells_next(&cells); j++) {
        double value = 0;
        bmf_span cell = cells.cell;
        if (bmf_span_equals(cell, first))
            continue;
        cell.size -= cell.size > 1 && cell.at[cell.size - 1] == '%';
        bmf_cell_kind kind =
            bmf_cell_read(cell, (bmf_notation){'.', true, BMF_SUFFIXES_SI, false}, &value);
        /* A limit may carry its unit, as in 40mohm. */
        if (kind == BMF_CELL_WORD &&
            (is_bound(cell) || (label == BMF_LABEL_LIMIT && strchr("+-.0123456789", *cell.at))))
            kind = BMF_CELL_NUMBER;
        numbers += kind == BMF_CELL_NUMBER;
        words += kind == BMF_CELL_WORD;
        units += kind == BMF_CELL_WORD && bmf_cell_is_unit(cell);
    }
    bool fits = label == BMF_LABEL_UNITS ? !numbers && 2 * units >= words : numbers >= words;
    return fits ? label : BMF_LABEL_NONE;
}

/* "Min" and "max" may be statistics of the rows, so they give limits only as some testers write
 * them: again in each column that is no test. */
bmf_spec_row bmf_label_side(bmf_span label, bool repeated) {
    label = bmf_span_until(&label, bmf_span_find(label, "[") ? '[' : '(');
    if (is_listed(label, "|low|lo|lower|ll|" LOW_LIMITS) || (repeated && bmf_span_is(label, "min")))
        return BMF_ROW_MIN;
    if (is_listed(label, "|high|hi|upper|ul|" HIGH_LIMITS) ||
        (repeated && bmf_span_is(label, "max")))
        return BMF_ROW_MAX;
    return is_listed(label, LABELS[BMF_LABEL_UNITS]) ? BMF_ROW_UNITS : BMF_ROW_OTHER;
}
