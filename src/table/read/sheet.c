#include "table/read/sheet.h"

#include <math.h>
#include <stdarg.h>

#include "core/matrix.h"
#include "table/write.h"

enum { WORD_BLOCK = 1 << 14, LONGEST_NAME = 4000 };
/* Limits the empty cells: a log in which each run brings new names would need rows x columns of
 * them. */
static const double FREE_CELLS = 1e6, CELLS_PER_VALUE = 200;

/* The length of the valid UTF-8 at the start of the text. */
static size_t valid_length(bmf_span text) {
    static const uint32_t LEAST[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text.at;
    for (size_t at = 0, more = 0; at < text.size; at += more + 1) {
        more = (bytes[at] >= 0xC0) + (bytes[at] >= 0xE0) + (bytes[at] >= 0xF0);
        uint32_t code = bytes[at] & (0x7FU >> more);
        if ((!more && bytes[at] >= 0x80) || more >= text.size - at)
            return at;
        for (size_t k = 1; k <= more; k++) {
            if ((bytes[at + k] & 0xC0) != 0x80)
                return at;
            code = code << 6 | (bytes[at + k] & 0x3F);
        }
        if (code < LEAST[more] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000))
            return at;
    }
    return text.size;
}

/* Text that a message quotes from a file must hold no terminal control codes. */
static void make_printable(char *text) {
    for (char *at = text; *at; at++)
        if ((unsigned char)*at < ' ')
            *at = ' ';
    while (*(text += valid_length(bmf_span_of(text))))
        *text = '?';
}

void bmf_sheet_blame(const bmf_sheet *sheet, size_t line) {
    char cause[BMF_MESSAGE_SIZE];
    snprintf(cause, sizeof cause, "%s", bmf_message());
    make_printable(cause);
    bmf_set_message("%s line %zu: %s", sheet->window.name, line, cause);
}

void bmf_sheet_remark(bmf_sheet *sheet, bool warning, const char *format, ...) {
    bmf_read_report *report = sheet->report;
    char text[BMF_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    make_printable(text);
    if (report->count < BMF_MOST_REMARKS) {
        report->remarks[report->count].warning = warning;
        report->remarks[report->count++].text = bmf_table_keep(sheet->table, text, strlen(text));
    }
}

void *bmf_grow(bmf_arena *arena, void *items, size_t *capacity, size_t count, size_t size) {
    if (items && count <= *capacity)
        return items;
    size_t wanted = bmf_max(count, *capacity + *capacity / 2);
    void *grown = bmf_arena_alloc(arena, wanted, size);
    if (!grown)
        return NULL;
    if (items)
        memcpy(grown, items, *capacity * size);
    bmf_arena_release(arena, items);
    *capacity = wanted;
    return grown;
}

bmf_status bmf_sheet_decode(bmf_sheet *sheet, bmf_span text, const char **decoded) {
    bmf_table *table = sheet->table;
    if (valid_length(text) == text.size) {
        *decoded = bmf_table_keep(table, text.at, text.size);
        return bmf_arena_status(&table->arena);
    }
    if (!sheet->legacy)
        bmf_sheet_remark(sheet, false, "%s is not UTF-8, so its text is taken for Windows-1252",
                         table->source);
    sheet->legacy = true;
    char *out = BMF_NEW(&table->arena, char, 3 * text.size + 1);
    if (!(*decoded = out))
        return bmf_arena_status(&table->arena);
    bmf_decode_windows_1252(text, out);
    return BMF_OK;
}

static bmf_status append_column(bmf_sheet *sheet, const char *name) {
    if (sheet->column_count >= BMF_MOST_COLUMNS)
        return BMF_REFUSE(sheet, "the table is over the limit of %d columns", BMF_MOST_COLUMNS);
    bmf_sheet_column *columns = bmf_grow(&sheet->arena, sheet->columns, &sheet->column_capacity,
                                         sheet->column_count + 1, sizeof *columns);
    const char *kept = bmf_arena_text(&sheet->arena, name);
    if (!columns || !kept)
        return bmf_arena_status(&sheet->arena);
    sheet->columns = columns;
    columns[sheet->column_count].name = kept;
    return bmf_index_add(&sheet->index, &sheet->arena, kept, sheet->column_count++);
}

bmf_status bmf_sheet_column_named(bmf_sheet *sheet, bmf_span name, const char *ending,
                                  size_t *column) {
    char whole[LONGEST_NAME + BMF_NUMBER_SIZE];
    if (name.size > LONGEST_NAME)
        return BMF_REFUSE(sheet, "a name is over the limit of %d letters", LONGEST_NAME);
    if (!name.size || memchr(name.at, '\0', name.size))
        return BMF_REFUSE(sheet, name.size ? "a name holds a zero byte" : "a name is missing");
    memcpy(whole, name.at, name.size);
    memcpy(whole + name.size, ending, strlen(ending) + 1);
    *column = bmf_index_find(&sheet->index, whole);
    if (*column != BMF_NOT_FOUND)
        return BMF_OK;
    *column = sheet->column_count;
    return append_column(sheet, whole);
}

bmf_status bmf_sheet_add_column(bmf_sheet *sheet, bmf_span name) {
    size_t count = sheet->column_count, first = 0, column = 0;
    BMF_TRY(bmf_sheet_column_named(sheet, name, "", &first));
    if (first == count)
        return BMF_OK;
    while (column != count) {
        char ending[BMF_NUMBER_SIZE];
        snprintf(ending, sizeof ending, "_%zu", ++sheet->columns[first].twins + 1);
        BMF_TRY(bmf_sheet_column_named(sheet, name, ending, &column));
    }
    if (sheet->columns[first].twins == 1)
        bmf_sheet_remark(sheet, true, "%s has two columns named '%.*s'; the second is now '%.90s'",
                         sheet->window.name, BMF_SHOWN(name), sheet->columns[column].name);
    return BMF_OK;
}

bmf_status bmf_sheet_extend(bmf_sheet *sheet, size_t rows) {
    if ((double)rows * (double)(sheet->column_count + 2) * sizeof(double) >
        (double)bmf_memory_limit() / 2)
        return BMF_REFUSE(sheet, "the table is over the limit of half this machine's memory");
    size_t *lines =
        bmf_grow(&sheet->table->arena, sheet->lines, &sheet->line_capacity, rows, sizeof *lines);
    if (!lines)
        return bmf_arena_status(&sheet->table->arena);
    for (sheet->lines = lines; sheet->rows < rows; sheet->rows++)
        lines[sheet->rows] = sheet->window.line;
    return BMF_OK;
}

static bmf_status make_cells(bmf_sheet *sheet, bmf_sheet_column *column, size_t count) {
    if (column->numbers && count <= column->capacity)
        return BMF_OK;
    if ((double)sheet->rows * (double)sheet->column_count >
        FREE_CELLS + CELLS_PER_VALUE * (double)sheet->cells_set)
        return BMF_REFUSE(sheet, "the runs have too few names in common to make one table");
    size_t before = column->capacity;
    double *numbers =
        bmf_grow(&sheet->table->arena, column->numbers, &column->capacity, count, sizeof *numbers);
    if (!numbers)
        return bmf_arena_status(&sheet->table->arena);
    for (column->numbers = numbers; before < column->capacity; before++)
        numbers[before] = NAN;
    return BMF_OK;
}

bmf_status bmf_sheet_set_number(bmf_sheet *sheet, size_t row, size_t column, double number) {
    if (row >= sheet->rows)
        BMF_TRY(bmf_sheet_extend(sheet, row + 1));
    BMF_TRY(make_cells(sheet, &sheet->columns[column], row + 1));
    sheet->columns[column].numbers[row] = number;
    sheet->cells_set++;
    return BMF_OK;
}

bmf_status bmf_sheet_set(bmf_sheet *sheet, size_t row, size_t column, bmf_span cell) {
    double number = NAN;
    if (!cell.size || bmf_number_scan(cell.at, '.', &number) != cell.at + cell.size ||
        sheet->notation.decimal == ',') {
        const bmf_word *before = sheet->words.last;
        BMF_TRY(bmf_words_read(&sheet->words, sheet, row, column, cell, false, false, &number));
        if (sheet->words.last != before)
            sheet->words.last->line = sheet->window.line;
    }
    return bmf_sheet_set_number(sheet, row, column, number);
}

bmf_status bmf_sheet_set_named(bmf_sheet *sheet, size_t row, bmf_span name, bmf_span cell) {
    size_t column = 0;
    BMF_TRY(bmf_sheet_column_named(sheet, name, "", &column));
    return bmf_sheet_set(sheet, row, column, cell);
}

bmf_status bmf_sheet_set_pairs(bmf_sheet *sheet, size_t row, bmf_span text) {
    for (bmf_span pair; (pair = bmf_span_word(&text)).size;) {
        bmf_span name = bmf_span_until(&pair, '=');
        pair.size -= pair.size && pair.at[pair.size - 1] == ',';
        if (name.size && pair.size)
            BMF_TRY(bmf_sheet_set_named(sheet, row, name, pair));
    }
    return BMF_OK;
}

bmf_status bmf_sheet_start_waveform(bmf_sheet *sheet, size_t row, size_t sweep) {
    bmf_table *table = sheet->table;
    bmf_waveform *all = bmf_grow(&table->arena, table->waveforms, &sheet->waveform_capacity,
                                 table->waveform_count + 1, sizeof *all);
    if (!all)
        return bmf_arena_status(&table->arena);
    table->waveforms = all;
    all[table->waveform_count++] = (bmf_waveform){row, sweep};
    return BMF_OK;
}

bmf_status bmf_sheet_square(bmf_sheet *sheet) {
    BMF_TRY(bmf_sheet_extend(sheet, sheet->rows));
    for (size_t j = 0; j < sheet->column_count; j++)
        BMF_TRY(make_cells(sheet, &sheet->columns[j], sheet->rows));
    return BMF_OK;
}

static bmf_word *add_word(bmf_words *words, size_t length) {
    size_t size = (sizeof(bmf_word) + length + sizeof(void *)) / sizeof(void *) * sizeof(void *);
    if (size > words->room_left) {
        words->room_left = bmf_max(size, WORD_BLOCK);
        if (!(words->room = BMF_NEW(&words->arena, char, words->room_left)))
            return NULL;
    }
    bmf_word *word = (bmf_word *)(void *)words->room;
    words->room += size;
    words->room_left -= size;
    *(words->last ? &words->last->next : &words->first) = word;
    return words->last = word;
}

bmf_status bmf_sheet_keep_line(bmf_sheet *sheet, bmf_kept_lines *kept, bmf_span line) {
    bmf_word *copy = add_word(&sheet->kept_text, line.size);
    kept->lines =
        bmf_grow(&sheet->arena, kept->lines, &kept->capacity, kept->count + 1, sizeof *kept->lines);
    if (!copy || !kept->lines)
        return bmf_arena_status(copy ? &sheet->arena : &sheet->kept_text.arena);
    memcpy(copy->text, line.at, line.size);
    kept->lines[kept->count].text = (bmf_span){copy->text, line.size};
    kept->lines[kept->count++].number = sheet->window.line;
    return BMF_OK;
}

bmf_status bmf_sheet_set_text(bmf_sheet *sheet, size_t row, size_t column, bmf_span text) {
    bmf_word *word = add_word(&sheet->words, text.size);
    if (!word)
        return bmf_arena_status(&sheet->words.arena);
    word->row = row;
    word->column = column;
    word->kind = BMF_CELL_WORD;
    memcpy(word->text, text.at, text.size);
    return bmf_sheet_set_number(sheet, row, column, NAN);
}

bmf_status bmf_words_read(bmf_words *words, const bmf_sheet *sheet, size_t row, size_t column,
                          bmf_span cell, bool quoted, bool always, double *number) {
    bmf_cell_kind kind = bmf_cell_read(cell, sheet->notation, number);
    for (size_t k = 0; k < sheet->options->missing_word_count; k++)
        if (bmf_span_is(cell, sheet->options->missing_words[k])) {
            kind = BMF_CELL_EMPTY;
            *number = NAN;
        }
    if (kind == BMF_CELL_EMPTY || (kind == BMF_CELL_NUMBER && !always))
        return BMF_OK;
    if (*cell.at == '\'' && bmf_text_is_formula(cell.at, cell.size))
        cell = bmf_span_after(cell, 1);
    bmf_word *word = add_word(words, cell.size);
    if (!word)
        return bmf_arena_status(&words->arena);
    word->row = row;
    word->column = column;
    word->kind = kind;
    for (size_t from = 0, to = 0; from < cell.size; from += 1 + (quoted && cell.at[from] == '"'))
        word->text[to++] = cell.at[from];
    return BMF_OK;
}

void bmf_words_join(bmf_words *words, bmf_words *more) {
    bmf_arena_adopt(&words->arena, &more->arena);
    if (more->first) {
        *(words->last ? &words->last->next : &words->first) = more->first;
        words->last = more->last;
    }
    *more = (bmf_words){0};
}

void bmf_sheet_free(bmf_sheet *sheet) {
    bmf_arena_free(&sheet->words.arena);
    bmf_arena_free(&sheet->kept_text.arena);
    bmf_arena_free(&sheet->arena);
}
