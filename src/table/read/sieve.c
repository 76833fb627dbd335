#include "table/read/sieve.h"

#include <ctype.h>

#include "core/matrix.h"

enum {
    LONGEST_LABEL = 32,
    JUDGED_CELLS = 200,
    LEADING_CELLS = 4,
    MANY_SAMPLES = 8,
    LONGEST_SUMMARY = 8,
    SEEN_WORDS = 64
};

static const char TYPICAL[] = "typ|typical|nom|nominal";

static bool is_whole(bmf_span cell) {
    for (size_t i = *cell.at == '-'; i < cell.size; i++)
        if (!bmf_is_digit(cell.at[i]))
            return false;
    return true;
}

/* The first column of numbers, if it is near the start and they are whole. */
static size_t find_number_column(const bmf_dialect *dialect, size_t first_row) {
    for (size_t j = 0; j < LEADING_CELLS; j++) {
        size_t numbers = 0, whole = 0;
        for (size_t i = first_row; i < dialect->count; i++) {
            bmf_span cell = bmf_record_cell(dialect->records[i].text, dialect->separator, j);
            bool is_number = bmf_cell_is_numeric(cell);
            numbers += is_number;
            whole += is_number && is_whole(cell);
        }
        if (2 * numbers > dialect->count - first_row)
            return whole == numbers ? j : SIZE_MAX;
    }
    return SIZE_MAX;
}

bmf_sieve bmf_sieve_of(bmf_sheet *sheet, const bmf_dialect *dialect, const bmf_header *header,
                       bmf_span names) {
    bmf_sieve sieve = {.sheet = sheet,
                       .separator = dialect->separator,
                       .number_at = find_number_column(dialect, header->first_row),
                       .bin_at = bmf_datalog_bin(names, dialect->separator),
                       .below_units = header->units_line};
    size_t samples = 0, numbered = 0, serial = 0;
    for (size_t i = header->first_row; i < dialect->count; i++) {
        bmf_span cell = bmf_cells_first_filled(dialect->records[i].text, sieve.separator).cell;
        bool has_digit = false;
        for (size_t k = 0; k < cell.size; k++)
            has_digit |= bmf_is_digit(cell.at[k]);
        samples++;
        serial += has_digit;
        numbered += bmf_cell_is_numeric(cell);
        sieve.has_typical |= bmf_span_among(cell, TYPICAL);
    }
    sieve.numbered = 2 * numbered > samples;
    sieve.serial = samples > 1 && serial == samples;
    return sieve;
}

typedef struct {
    bmf_label label; /* vague for a row that only lacks its number */
    bmf_span cell;   /* the label's; empty if there is none */
    bool repeated, unnumbered;
} verdict;

/* A nominal run and a failed one are samples; a rule of dashes is none. */
static bool is_no_number(const bmf_sieve *sieve, bmf_span cell) {
    double value = 0;
    return !bmf_is_digit(*cell.at) && !bmf_span_among(cell, TYPICAL) &&
           (bmf_span_starts(cell, "---") ||
            bmf_cell_read(cell, sieve->sheet->notation, &value) == BMF_CELL_WORD);
}

/* Whether the row has a word or nothing where the samples have their number, and no bin. Sets
 * `rest` to its text from there on. */
static bool lacks_number(const bmf_sieve *sieve, bmf_span text, bmf_span *rest) {
    if (sieve->number_at == SIZE_MAX || (!sieve->number_at && bmf_is_digit(*text.at)))
        return false;
    bmf_cells cells = bmf_cells_of(text, sieve->separator);
    bool has_serial = false; /* such as D7 */
    for (size_t j = 0; j < sieve->number_at && bmf_cells_next(&cells); j++)
        has_serial |= cells.cell.size && bmf_is_digit(cells.cell.at[cells.cell.size - 1]);
    *rest = cells.rest;
    bmf_span cell = bmf_cells_next(&cells) ? cells.cell : bmf_span_of("");
    if (has_serial ? !bmf_label_of_cell(cell) : cell.size && !is_no_number(sieve, cell))
        return false;
    bmf_span bin = bmf_record_cell(text, sieve->separator, sieve->bin_at);
    return !bin.size || !isalnum((unsigned char)*bin.at) || bmf_span_equals(bin, cell);
}

static bool has_only_units(bmf_span text, char separator) {
    size_t units = 0, filled = 0;
    for (bmf_cells cells = bmf_cells_of(text, separator);
         filled < JUDGED_CELLS && bmf_cells_next(&cells);) {
        filled += cells.cell.size > 0;
        units += cells.cell.size && bmf_cell_is_unit(cells.cell);
    }
    return units && units == filled;
}

static verdict judge(const bmf_sieve *sieve, bmf_span text) {
    char separator = sieve->separator;
    verdict found = {bmf_label_of(text, separator), bmf_span_of(""), false, false};
    bmf_span rest = text;
    if (!found.label && lacks_number(sieve, text, &rest)) {
        found.label = bmf_label_of(rest, separator);
        found.unnumbered = !found.label;
    }
    if (found.unnumbered && has_only_units(text, separator))
        return (verdict){BMF_LABEL_UNITS, found.cell, false, false};
    bmf_cells cells = bmf_cells_first_filled(found.unnumbered ? text : rest, separator);
    if (!bmf_cell_is_numeric(cells.cell))
        found.cell = cells.cell;
    found.repeated = bmf_cells_next(&cells) && bmf_span_equals(cells.cell, found.cell);
    found.label = found.unnumbered ? BMF_LABEL_VAGUE : found.label;
    return found;
}

void bmf_sieve_leave_out(bmf_sieve *sieve, bmf_record record) {
    verdict found = judge(sieve, record.text);
    bmf_spec_row kind = found.label == BMF_LABEL_UNITS ? BMF_ROW_UNITS
                        : found.unnumbered             ? BMF_ROW_OTHER
                                                       : bmf_label_side(found.cell, found.repeated);
    bmf_datalog_keep(&sieve->log, sieve->sheet, record, kind, found.cell);
    size_t used = strlen(sieve->listed), room = BMF_LISTED_SIZE - used;
    char *end = sieve->listed + used;
    const char *comma = used ? ", " : "";
    if (room <= 2 * (size_t)LONGEST_LABEL)
        snprintf(end, room, "%s", end[-1] == '.' ? "" : ", ...");
    else if (found.cell.size)
        snprintf(end, room, "%s'%.*s' on line %zu", comma,
                 (int)bmf_min(found.cell.size, LONGEST_LABEL), found.cell.at, record.line);
    else
        snprintf(end, room, "%sline %zu", comma, record.line);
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
    bmf_cells cells = bmf_cells_first_filled(text, sieve->separator);
    for (size_t j = 0; j < JUDGED_CELLS && bmf_cells_next(&cells); j++) {
        bmf_label label = bmf_label_of_cell(*found = cells.cell);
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
    if (bmf_label_of_cell(word))
        return false;
    *slot = word;
    return true;
}

/* Rows that follow each other, and each have a label or lack their number. */
typedef struct {
    size_t first, end, unnumbered, nameless;
    bmf_label strongest;
    bool top, bottom, has_units, set_off;
} stretch;

static stretch stretch_from(const bmf_sieve *sieve, const bmf_record *records, size_t count,
                            size_t first, size_t kept) {
    stretch rows = {.first = first, .end = first, .top = !first && !sieve->sheet->rows};
    rows.has_units = rows.top && sieve->below_units;
    for (; rows.end < count; rows.end++) {
        verdict found = judge(sieve, records[rows.end].text);
        if (!found.label)
            break;
        rows.unnumbered += found.unnumbered;
        rows.nameless += found.unnumbered && !found.cell.size;
        rows.has_units |= found.label == BMF_LABEL_UNITS;
        if (found.label > rows.strongest && found.label != BMF_LABEL_UNITS)
            rows.strongest = found.label;
    }
    rows.bottom = rows.end == count && sieve->sheet->window.ended;
    rows.set_off = kept > 1 && records[kept - 1].line == records[kept - 2].line + 1 &&
                   records[first].line > records[kept - 1].line + 1;
    return rows;
}

/* A sample may have lost its number, so more must speak against such rows than that. */
static bool unnumbered_are_no_samples(const bmf_sieve *sieve, stretch rows) {
    if (rows.top && rows.bottom)
        return false;
    return sieve->bin_at != SIZE_MAX || (rows.has_units && rows.unnumbered > 1) ||
           (rows.bottom && rows.set_off && rows.unnumbered <= LONGEST_SUMMARY);
}

static void doubt_kept(const bmf_sieve *sieve, stretch rows, size_t count, size_t line) {
    bmf_sheet *sheet = sieve->sheet;
    if (rows.top && rows.bottom && rows.strongest > BMF_LABEL_DOUBTFUL)
        bmf_sheet_remark(sheet, true, "%s seems to hold limits or statistics, and no samples",
                         sheet->window.name);
    if (!(rows.top || rows.bottom) || count - (rows.end - rows.first) < MANY_SAMPLES)
        return;
    if (rows.strongest >= BMF_LABEL_DOUBTFUL && !sieve->has_typical)
        bmf_sheet_remark(sheet, true,
                         "%s line %zu is kept as a sample, though its label may be that of a "
                         "limit or a statistic; if so, delete the row",
                         sheet->window.name, line);
    else if (rows.nameless && rows.nameless <= LONGEST_SUMMARY)
        bmf_sheet_remark(sheet, true,
                         "%s line %zu is kept as a sample, though it has no '%.80s'; if it holds "
                         "limits or statistics, delete the row",
                         sheet->window.name, line, sheet->columns[sieve->number_at].name);
}

size_t bmf_sieve_sift(bmf_sieve *sieve, bmf_record *records, size_t count) {
    size_t kept = 0;
    if (sieve->sheet->options->all_rows)
        return count;
    if (sieve->number_at >= sieve->sheet->column_count)
        sieve->number_at = SIZE_MAX;
    bmf_span seen[SEEN_WORDS] = {0}, rest;
    for (size_t i = 0; i < count;) {
        if (is_plain(sieve, records[i].text, seen) &&
            !lacks_number(sieve, records[i].text, &rest)) {
            records[kept++] = records[i++];
            continue;
        }
        stretch rows = stretch_from(sieve, records, count, i, kept);
        bmf_label weakest = rows.top && rows.bottom
                                ? BMF_LABEL_UNITS
                                : weakest_believed(sieve, rows.strongest, rows.top || rows.bottom);
        bool drops_unnumbered = unnumbered_are_no_samples(sieve, rows);
        rows.nameless = drops_unnumbered ? 0 : rows.nameless;
        if (weakest == BMF_LABEL_UNITS)
            doubt_kept(sieve, rows, count, records[i].line);
        for (; i < rows.end; i++) {
            verdict found = judge(sieve, records[i].text);
            if (found.label >= weakest || (found.unnumbered && drops_unnumbered))
                bmf_sieve_leave_out(sieve, records[i]);
            else
                records[kept++] = records[i];
        }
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
