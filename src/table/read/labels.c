#include "table/read/labels.h"

#include "core/matrix.h"

enum { LONGEST_LABEL = 32, JUDGED_CELLS = 200, MANY_SAMPLES = 8, SEEN_WORDS = 64 };

#define LOW_LIMITS                                                                                 \
    "lsl|ltl|limitl|llimit|lolim|llm|lolimit|lowlimit|lowerlimit|limitlo|limitlow|"                \
    "limitlower|limitmin|minlimit|specmin|minspec|speclo|speclow|lospec|lowspec|"                  \
    "lowerspec|lowerspeclimit|lowerbound|"
#define HIGH_LIMITS                                                                                \
    "usl|utl|limitu|limith|ulimit|hlimit|hilim|hlm|hilimit|highlimit|uplimit|"                     \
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
    [BMF_LABEL_LIMIT] = "|" LOW_LIMITS HIGH_LIMITS "lcl|ucl|testnumber|testnum|testno|test#|",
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

static bmf_label look_up(bmf_span cell) {
    bmf_label label = BMF_LABEL_UNITS;
    while (label && !is_listed(cell, LABELS[label]))
        label--;
    return label;
}

static bmf_cells first_filled(bmf_span text, char separator) {
    bmf_cells cells = bmf_cells_of(text, separator);
    cells.cell = bmf_span_of("");
    while (!cells.cell.size && bmf_cells_next(&cells)) {
    }
    return cells;
}

bmf_label bmf_label_of(bmf_span text, char separator) {
    bmf_cells cells = first_filled(text, separator);
    bmf_span rest = cells.cell;
    bool alone = bmf_record_is_empty(cells.rest, separator);
    if (alone) { /* a closing line such as "Mean: 1.2" */
        bmf_label label = look_up(bmf_span_until(&rest, bmf_span_find(rest, ":") ? ':' : '='));
        return rest.size && label > BMF_LABEL_VAGUE ? label : BMF_LABEL_NONE;
    }
    if (!rest.size || (bmf_is_digit(rest.at[rest.size - 1]) && rest.size != 2))
        return BMF_LABEL_NONE;
    /* "LSL (V)" is a limit, but "mean(out)" is the name of a measure. */
    bmf_label label = look_up(bmf_span_until(&rest, bmf_span_find(rest, "[") ? '[' : '('));
    if (!label || (rest.size && label < BMF_LABEL_LIMIT && !bmf_is_blank(rest.at[-2])))
        return BMF_LABEL_NONE;
    size_t numbers = 0, words = 0, units = 0;
    for (size_t j = 0; j < JUDGED_CELLS && bmf_cells_next(&cells); j++) {
        double value = 0;
        bmf_span cell = cells.cell;
        cell.size -= cell.size > 1 && cell.at[cell.size - 1] == '%';
        bmf_cell_kind kind =
            bmf_cell_read(cell, (bmf_notation){'.', true, BMF_SUFFIXES_SI}, &value);
        /* A limit may carry its unit, as in 40mohm. */
        if (label == BMF_LABEL_LIMIT && kind == BMF_CELL_WORD && strchr("+-.0123456789", *cell.at))
            kind = BMF_CELL_NUMBER;
        numbers += kind == BMF_CELL_NUMBER;
        words += kind == BMF_CELL_WORD;
        units += kind == BMF_CELL_WORD && bmf_cell_is_unit(cell);
    }
    bool fits = label == BMF_LABEL_UNITS ? !numbers && 2 * units >= words : numbers >= words;
    return fits ? label : BMF_LABEL_NONE;
}

bmf_sieve bmf_sieve_of(bmf_sheet *sheet, const bmf_dialect *dialect, size_t first_row) {
    bmf_sieve sieve = {.sheet = sheet, .separator = dialect->separator};
    size_t samples = 0, numbered = 0, serial = 0;
    for (size_t i = first_row; i < dialect->count; i++) {
        bmf_span cell = first_filled(dialect->records[i].text, sieve.separator).cell;
        bool has_digit = false;
        for (size_t k = 0; k < cell.size; k++)
            has_digit |= bmf_is_digit(cell.at[k]);
        samples++;
        serial += has_digit;
        numbered += bmf_cell_is_numeric(cell);
        sieve.has_typical |= bmf_span_among(cell, "typ|typical|nom|nominal");
    }
    sieve.numbered = 2 * numbered > samples;
    sieve.serial = samples > 1 && serial == samples;
    return sieve;
}

/* "Min" and "max" may be statistics of the rows, so they give no limits. */
static bmf_spec_row spec_row_of(bmf_span label) {
    label = bmf_span_until(&label, bmf_span_find(label, "[") ? '[' : '(');
    if (is_listed(label, "|low|lo|lower|ll|" LOW_LIMITS))
        return BMF_ROW_MIN;
    if (is_listed(label, "|high|hi|upper|ul|" HIGH_LIMITS))
        return BMF_ROW_MAX;
    return is_listed(label, LABELS[BMF_LABEL_UNITS]) ? BMF_ROW_UNITS : BMF_ROW_OTHER;
}

void bmf_sieve_leave_out(bmf_sieve *sieve, bmf_record record) {
    bmf_span label = first_filled(record.text, sieve->separator).cell;
    bmf_datalog_keep(&sieve->log, sieve->sheet, record, spec_row_of(label));
    size_t used = strlen(sieve->listed);
    char *end = sieve->listed + used;
    if (used + 2 * (size_t)LONGEST_LABEL < BMF_LISTED_SIZE)
        snprintf(end, BMF_LISTED_SIZE - used, "%s'%.*s' on line %zu", used ? ", " : "",
                 (int)bmf_min(label.size, LONGEST_LABEL), label.at, record.line);
    else if (end[-1] != '.')
        snprintf(end, BMF_LISTED_SIZE - used, ", ...");
    sieve->left_out++;
}

/* The weakest label that is believed in a stretch of labelled rows, given the strongest there. */
static bmf_label weakest_believed(const bmf_sieve *sieve, bmf_label strongest, bool at_edge) {
    if (strongest == BMF_LABEL_LIMIT || (strongest == BMF_LABEL_STATISTIC && at_edge))
        return sieve->has_typical && !sieve->numbered ? BMF_LABEL_STATISTIC : BMF_LABEL_VAGUE;
    if (strongest > BMF_LABEL_VAGUE &&
        (sieve->numbered || (sieve->serial && (at_edge || strongest == BMF_LABEL_STATISTIC))))
        return BMF_LABEL_VAGUE;
    return BMF_LABEL_UNITS;
}

static bool mentions_label(const bmf_sieve *sieve, bmf_span text, bmf_span *found) {
    bmf_cells cells = first_filled(text, sieve->separator);
    for (size_t j = 0; j < JUDGED_CELLS && bmf_cells_next(&cells); j++) {
        bmf_label label = look_up(*found = cells.cell);
        if (label == BMF_LABEL_LIMIT || label == BMF_LABEL_STATISTIC)
            return true;
    }
    return false;
}

/* Further along a row, "USL" may be a label, or the reason why a die failed. */
static void doubt_late_label(const bmf_sieve *sieve, const bmf_record *records, size_t count) {
    bmf_span found = {0};
    if (count < MANY_SAMPLES / 2 || mentions_label(sieve, records[count / 2].text, &found))
        return;
    for (size_t i = 0; i < count; i++)
        if ((i < MANY_SAMPLES || i + MANY_SAMPLES >= count) &&
            mentions_label(sieve, records[i].text, &found)) {
            bmf_sheet_remark(sieve->sheet, true,
                             "%s line %zu has '%.*s', and is kept as a sample; if it holds limits "
                             "or statistics, delete it, or move its label to the first column",
                             sieve->sheet->window.name, records[i].line, BMF_SHOWN(found));
            return;
        }
}

/* Spares most rows the search: they start with a number, or with a word that was seen before. */
static bool is_plain(const bmf_sieve *sieve, bmf_span text, bmf_span seen[SEEN_WORDS]) {
    bmf_span word = bmf_span_until(&text, sieve->separator);
    if (!word.size || !text.size || bmf_record_is_empty(text, sieve->separator))
        return false;
    unsigned char first = (unsigned char)*word.at, last = (unsigned char)word.at[word.size - 1];
    if (word.size > 2 && bmf_is_digit((char)last))
        return true;
    bmf_span *slot = &seen[(first * 31U + last + word.size) % SEEN_WORDS];
    if (slot->size == word.size && !memcmp(slot->at, word.at, word.size))
        return true;
    for (size_t i = 0; i < word.size; i++)
        if (strchr("\"([ \t", word.at[i]))
            return false;
    if (look_up(word))
        return false;
    *slot = word;
    return true;
}

size_t bmf_sieve_sift(bmf_sieve *sieve, bmf_record *records, size_t count) {
    bmf_sheet *sheet = sieve->sheet;
    size_t kept = 0;
    if (sheet->options->all_rows)
        return count;
    bmf_span seen[SEEN_WORDS] = {0};
    for (size_t i = 0; i < count;) {
        if (is_plain(sieve, records[i].text, seen)) {
            records[kept++] = records[i++];
            continue;
        }
        size_t end = i;
        bmf_label strongest = BMF_LABEL_NONE, label;
        for (; end < count && (label = bmf_label_of(records[end].text, sieve->separator)); end++)
            strongest = label > strongest && label != BMF_LABEL_UNITS ? label : strongest;
        bool top = !i && !sheet->rows, bottom = end == count && sheet->window.ended;
        bmf_label weakest =
            top && bottom ? BMF_LABEL_UNITS : weakest_believed(sieve, strongest, top || bottom);
        if (top && bottom && strongest > BMF_LABEL_DOUBTFUL)
            bmf_sheet_remark(sheet, true, "%s seems to hold limits or statistics, and no samples",
                             sheet->window.name);
        else if (strongest >= BMF_LABEL_DOUBTFUL && weakest == BMF_LABEL_UNITS && (top || bottom) &&
                 !sieve->has_typical && count - (end - i) >= MANY_SAMPLES)
            bmf_sheet_remark(sheet, true,
                             "%s line %zu is kept as a sample, though its label may be that of a "
                             "limit or a statistic; if so, delete the row",
                             sheet->window.name, records[i].line);
        for (; i < end; i++)
            if (bmf_label_of(records[i].text, sieve->separator) >= weakest)
                bmf_sieve_leave_out(sieve, records[i]);
            else
                records[kept++] = records[i];
        if (i < count)
            records[kept++] = records[i++];
    }
    doubt_late_label(sieve, records, kept);
    return kept;
}

void bmf_sieve_report(const bmf_sieve *sieve) {
    if (sieve->left_out)
        bmf_sheet_remark(sieve->sheet, false,
                         "%s: %zu row%s of limits, units or statistics %s left out (%s); "
                         "'all_rows' keeps such rows",
                         sieve->sheet->window.name, sieve->left_out,
                         sieve->left_out == 1 ? "" : "s", sieve->left_out == 1 ? "is" : "are",
                         sieve->listed);
}
