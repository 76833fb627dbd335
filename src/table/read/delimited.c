/* CSV and similar formats. All threads parse the rows in one window into a block of cells. */
#include <math.h>

#include "core/matrix.h"
#include "core/threads.h"
#include "table/read/formats.h"
#include "table/read/sections.h"
#include "table/read/sieve.h"

enum { TASKS = 16, LEAST_TASK_ROWS = 32 };

typedef struct {
    bmf_sheet *sheet;
    char separator;
    bmf_header header;
    bmf_sieve sieve;
    bmf_sections sections;
    bool doubted_comment;
    size_t shortest, short_rows[TASKS]; /* of a datalog */
    bmf_span names;                     /* a copy of the header's text */
    bmf_record *records;
    size_t record_count, record_capacity, task_rows;
    bmf_matrix *blocks; /* the last is being filled */
    size_t block_count, block_capacity;
    bmf_words words[TASKS];
} reader;

static bmf_status refuse_width(const reader *in, bmf_record record) {
    size_t count = 0;
    for (bmf_cells cells = bmf_cells_of(record.text, in->separator); bmf_cells_next(&cells);)
        count++;
    bool unfinished = !record.text.at[record.text.size]; /* no line end follows */
    bmf_set_message("this row has %zu cell%s, but the table has %zu column%s; %s", count,
                    count == 1 ? "" : "s", in->header.width, in->header.width == 1 ? "" : "s",
                    count < in->header.width
                        ? (unfinished
                               ? "is the file cut short?"
                               : "fill it with empty cells, or put # before it if it is no sample")
                    : in->separator == ',' ? "quote cells that hold a comma, or set decimal = \",\""
                                           : "check the header, or set 'separator'");
    bmf_sheet_blame(in->sheet, record.line);
    return BMF_BAD_INPUT;
}

/* A die that stops at a failure has no cells for the later tests. Without a line end, though, the
 * row may be cut anywhere. */
static bool may_stop(const reader *in, bmf_record record, size_t cells) {
    return cells >= in->shortest && record.text.at[record.text.size];
}

static bmf_status end_early(reader *in, size_t task, size_t index, size_t cells) {
    bmf_matrix block = in->blocks[in->block_count - 1];
    if (!may_stop(in, in->records[index], cells))
        return refuse_width(in, in->records[index]);
    for (size_t j = cells; j < block.cols; j++)
        bmf_matrix_column(block, j)[index] = NAN;
    in->short_rows[task]++;
    return BMF_OK;
}

static bmf_status parse_row(reader *in, size_t task, size_t index) {
    bmf_words *words = &in->words[task];
    bmf_matrix block = in->blocks[in->block_count - 1];
    bmf_record record = in->records[index];
    const char *at = record.text.at, *end = at + record.text.size;
    char separator = in->separator, decimal = in->sheet->notation.decimal == ',' ? ',' : '.';
    bool quick = decimal != separator && !in->sheet->options->missing_word_count;
    bmf_cells cells = bmf_cells_of(record.text, separator);
    double *number = block.data + index;
    for (size_t j = 0; j < block.cols; j++, number += block.stride) {
        if (at > end)
            return end_early(in, task, index, j);
        while (*at == ' ')
            at++;
        bool has_words = in->header.has_words[j];
        const char *stop = quick && !has_words ? bmf_number_scan(at, decimal, number) : NULL;
        if (stop && (*stop == separator || stop == end)) {
            at = stop + 1;
            continue;
        }
        cells.rest = bmf_span_between(at, end);
        if (!bmf_cells_next(&cells))
            return end_early(in, task, index, j);
        BMF_TRY(bmf_words_read(words, in->sheet, in->sheet->rows + index, j, cells.cell,
                               cells.quoted, has_words, number));
        at = cells.rest.at + cells.done;
    }
    return at < end && bmf_record_width(bmf_span_between(at, end), separator)
               ? refuse_width(in, record)
               : BMF_OK;
}

static bmf_status parse_rows(void *context, size_t task) {
    reader *in = context;
    size_t end = bmf_min((task + 1) * in->task_rows, in->record_count);
    for (size_t i = task * in->task_rows; i < end; i++)
        BMF_TRY(parse_row(in, task, i));
    return BMF_OK;
}

static bool is_row(const reader *in, bmf_span text) {
    if (bmf_record_is_comment(text)) /* but "#3" may be a label */
        return in->header.has_words[0] && text.size > 1 && text.at[1] != ' ' &&
               bmf_record_width(text, in->separator) == in->header.width;
    return !bmf_record_is_empty(text, in->separator);
}

/* Some testers star a failed die, and SPICE stars a comment. */
static void doubt_comment(reader *in, bmf_record record) {
    bmf_span text = bmf_span_trim(record.text);
    if (in->doubted_comment || text.size < 2 || !strchr("*!", *text.at) ||
        !bmf_is_digit(text.at[1]) || in->header.width < 2 ||
        bmf_record_width(text, in->separator) != in->header.width)
        return;
    in->doubted_comment = true;
    bmf_sheet_remark(in->sheet, true,
                     "%s line %zu starts with %c, so it and its like are taken for comments; if "
                     "they are samples, take the mark off",
                     in->sheet->window.name, record.line, *text.at);
}

static bmf_status collect_records(reader *in, size_t first_line) {
    bmf_window *window = &in->sheet->window;
    bmf_record record;
    in->record_count = 0;
    while (bmf_record_take(&window->rest, window->ended, in->separator, &window->line, &record)) {
        if (record.line == in->header.units_line) {
            bool labelled = bmf_label_of(record.text, in->separator);
            bmf_datalog_keep(&in->sieve.log, in->sheet, record, BMF_ROW_UNITS,
                             labelled ? bmf_cells_first_filled(record.text, in->separator).cell
                                      : bmf_span_of(""));
        }
        if (record.line == in->header.names.line || record.line == in->header.units_line)
            continue;
        if (!is_row(in, record.text)) {
            doubt_comment(in, record);
            continue;
        }
        if (record.line < first_line) {
            if (bmf_label_of(record.text, in->separator) > BMF_LABEL_VAGUE)
                bmf_sieve_leave_out(&in->sieve, record);
            continue;
        }
        bool is_ours = false;
        BMF_TRY(bmf_sections_judge(&in->sections, record, &is_ours));
        if (!is_ours)
            continue;
        in->records = bmf_grow(&in->sheet->arena, in->records, &in->record_capacity,
                               in->record_count + 1, sizeof record);
        if (!in->records)
            return bmf_arena_status(&in->sheet->arena);
        in->records[in->record_count++] = record;
    }
    in->record_count = bmf_sieve_sift(&in->sieve, in->records, in->record_count);
    in->shortest = bmf_datalog_shortest(&in->sieve.log, in->sieve.bin_at, in->separator);
    for (size_t i = 0; i < in->record_count; i++)
        if (in->records[i].text.size + 1 < bmf_min(in->shortest, in->header.width))
            return refuse_width(in, in->records[i]);
    window->line += window->ended && window->rest.size;
    return window->ended && window->rest.size ? BMF_REFUSE(in->sheet, "a quote is never closed")
                                              : BMF_OK;
}

static bmf_status read_block(reader *in) {
    bmf_sheet *sheet = in->sheet;
    size_t count = in->record_count, first = sheet->rows;
    BMF_TRY(bmf_sheet_extend(sheet, first + count));
    in->blocks = bmf_grow(&sheet->arena, in->blocks, &in->block_capacity, in->block_count + 1,
                          sizeof *in->blocks);
    if (!in->blocks)
        return bmf_arena_status(&sheet->arena);
    /* An odd stride keeps the cells of a row in different sets of the cache. */
    bmf_matrix block = bmf_matrix_create(&sheet->table->arena, count | 1, in->header.width);
    BMF_TRY(bmf_arena_status(&sheet->table->arena));
    block.rows = count;
    in->blocks[in->block_count++] = block;
    in->task_rows = bmf_max(LEAST_TASK_ROWS, count / TASKS + 1);
    sheet->rows = first;
    bmf_status status = bmf_parallel_for(count / in->task_rows + 1, parse_rows, in);
    for (size_t task = 0; task < TASKS; task++)
        bmf_words_join(&sheet->words, &in->words[task]);
    for (size_t i = 0; i < count; i++)
        sheet->lines[sheet->rows++] = in->records[i].line;
    return status;
}

/* Last block first, so that the heap can shrink as the whole grows. */
static bmf_status join_blocks(reader *in) {
    bmf_sheet *sheet = in->sheet;
    bmf_arena *arena = &sheet->table->arena;
    bmf_matrix whole = in->block_count == 1
                           ? in->blocks[0]
                           : bmf_matrix_create(arena, sheet->rows, in->header.width);
    BMF_TRY(bmf_arena_status(arena));
    if (in->block_count > 1)
        bmf_memory_prefer_huge_pages(whole.data, whole.rows * whole.cols * sizeof(double), false);
    for (size_t b = in->block_count, end = sheet->rows; in->block_count > 1 && b--;) {
        bmf_matrix block = in->blocks[b];
        end -= block.rows;
        bmf_matrix_copy(bmf_matrix_block(whole, end, 0, block.rows, block.cols), block);
        bmf_arena_release(arena, block.data);
    }
    for (size_t j = 0; j < whole.cols; j++) {
        sheet->columns[j].numbers = sheet->rows ? bmf_matrix_column(whole, j) : whole.data;
        sheet->columns[j].capacity = sheet->rows;
    }
    return BMF_OK;
}

static bmf_span copy_of(bmf_sheet *sheet, bmf_span text) {
    return text.at ? (bmf_span){bmf_table_keep(sheet->table, text.at, text.size), text.size}
                   : bmf_span_of("");
}

/* A second row of names stands in for the start of the first. */
static bmf_status keep_names(reader *in) {
    bmf_sheet *sheet = in->sheet;
    bmf_span upper = in->header.names.text, lower = in->header.lower_names.text;
    in->sections = (bmf_sections){.sheet = sheet,
                                  .header = &in->header,
                                  .separator = in->separator,
                                  .heading = in->names = copy_of(sheet, upper),
                                  .lower_heading = copy_of(sheet, lower)};
    if (lower.at) {
        bmf_cells above = bmf_cells_of(upper, in->separator),
                  below = bmf_cells_of(lower, in->separator);
        for (size_t j = bmf_record_width(lower, in->separator); j--;) {
            bmf_cells_next(&above);
            bmf_cells_next(&below);
        }
        const char *joined = bmf_arena_format(
            &sheet->arena, "%.*s%c%.*s", (int)(below.rest.at - !below.done - lower.at), lower.at,
            in->separator, (int)above.rest.size, above.rest.at);
        in->names = bmf_span_of(joined ? joined : "");
    }
    BMF_TRY(bmf_arena_status(&sheet->arena));
    return bmf_arena_status(&sheet->table->arena);
}

static bmf_status add_columns(reader *in) {
    bmf_sheet *sheet = in->sheet;
    bmf_cells cells = bmf_cells_of(in->names, in->separator);
    bool named = in->header.names.text.at;
    for (size_t j = 0; j < in->header.width; j++) {
        char fallback[BMF_NUMBER_SIZE];
        bmf_cells_next(&cells);
        bmf_span name = named ? bmf_span_trim(cells.cell) : bmf_span_of("");
        bool blank = !name.size;
        if (blank) {
            snprintf(fallback, sizeof fallback, "column%zu", j + 1);
            name = bmf_span_of(named && !j ? "index" : fallback);
        } else if (*name.at == '\'' || cells.quoted) {
            bmf_words spelt = {0};
            double unused = 0;
            bmf_status status =
                bmf_words_read(&spelt, sheet, 0, 0, name, cells.quoted, true, &unused);
            name = spelt.first ? bmf_span_of(spelt.first->text) : name;
            status = status == BMF_OK ? bmf_sheet_add_column(sheet, name) : status;
            bmf_arena_free(&spelt.arena);
            BMF_TRY(status);
            continue;
        }
        BMF_TRY(bmf_sheet_add_column(sheet, name));
        sheet->columns[j].optional = blank && named;
    }
    return BMF_OK;
}

/* One name above one long line of numbers is a single column that was written as a row. */
static bmf_status read_sideways(reader *in, bmf_record record) {
    in->sheet->window.line = record.line;
    for (bmf_cells cells = bmf_cells_of(record.text, in->separator); bmf_cells_next(&cells);)
        BMF_TRY(bmf_sheet_set(in->sheet, in->sheet->rows, 0, cells.cell));
    bmf_sheet_remark(in->sheet, false, "%s line %zu is taken for %zu samples of its one column",
                     in->sheet->window.name, record.line, in->sheet->rows);
    return BMF_OK;
}

/* ngspice's wrdata repeats the sweep before each vector. */
static void name_bare_columns(bmf_sheet *sheet) {
    bmf_sheet_column *columns = sheet->columns;
    bool repeats = sheet->column_count >= 4 && sheet->column_count % 2 == 0 && sheet->rows > 1;
    for (size_t j = 2; repeats && j < sheet->column_count; j += 2)
        repeats = !memcmp(columns[0].numbers, columns[j].numbers, sheet->rows * sizeof(double));
    if (repeats)
        sheet->report->format = "wrdata";
    if (!sheet->options->names && !sheet->options->no_header)
        bmf_sheet_remark(sheet, false,
                         "%s has no header, so its columns are column1 to column%zu%s; 'names' "
                         "gives them others",
                         sheet->window.name, sheet->column_count,
                         repeats ? ", of which the odd ones are the sweep" : "");
}

static void report_short_rows(const reader *in) {
    size_t count = 0;
    for (size_t task = 0; task < TASKS; task++)
        count += in->short_rows[task];
    if (count)
        bmf_sheet_remark(in->sheet, false,
                         "%s: short rows are taken for dies that stopped at a failure, and their "
                         "later tests are missing (%zu)",
                         in->sheet->window.name, count);
}

bmf_status bmf_read_rows(bmf_sheet *sheet, const bmf_dialect *dialect) {
    reader in = {.sheet = sheet, .separator = dialect->separator, .names = bmf_span_of("")};
    if (!dialect->count)
        return BMF_FAIL(BMF_BAD_INPUT, "%s holds no table: it has only %s", sheet->window.name,
                        bmf_span_find(sheet->window.rest, "\"") ? "a quote that is never closed"
                                                                : "comments and empty lines");
    BMF_TRY(bmf_header_find(sheet, dialect, &in.header));
    if (!in.header.width)
        return BMF_FAIL(BMF_BAD_INPUT, "%s holds no table: its cells are empty",
                        sheet->window.name);
    bmf_span names = in.header.names.text;
    BMF_TRY(keep_names(&in));
    size_t row = in.header.first_row, start = sheet->window.line;
    sheet->window.line = dialect->records[row ? row - 1 : 0].line;
    BMF_TRY(add_columns(&in));
    if (in.header.width == 1 && row + 1 == dialect->count && sheet->window.ended &&
        in.separator != ' ' && bmf_record_width(dialect->records[row].text, in.separator) > 2)
        return read_sideways(&in, dialect->records[row]);
    size_t first_line = names.at ? in.header.names.line + 1 : row ? sheet->window.line + 1 : 1;
    in.sieve = bmf_sieve_of(sheet, dialect, &in.header, in.names);
    for (sheet->window.line = start;;) {
        BMF_TRY(collect_records(&in, first_line));
        if (in.record_count)
            BMF_TRY(read_block(&in));
        if (sheet->window.ended)
            break;
        BMF_TRY(bmf_window_advance(&sheet->window));
    }
    bmf_sieve_report(&in.sieve);
    bmf_sections_report(&in.sections);
    report_short_rows(&in);
    BMF_TRY(join_blocks(&in));
    BMF_TRY(bmf_datalog_apply(&in.sieve.log, sheet, in.separator));
    if (!names.at)
        name_bare_columns(sheet);
    return BMF_OK;
}

bmf_status bmf_read_delimited(bmf_sheet *sheet) {
    bmf_dialect dialect;
    BMF_TRY(bmf_dialect_probe(sheet, &dialect));
    if (!sheet->report->format)
        sheet->report->format = dialect.separator == ' '    ? "whitespace"
                                : dialect.separator == '\t' ? "tsv"
                                                            : "csv";
    return bmf_read_rows(sheet, &dialect);
}
