/* Decides whether each column of a full sheet is numbers, text, or numbers with stray words. */
#include <math.h>

#include "core/simd.h"
#include "table/read/sheet.h"

static const double SPECTRE_NO_VALUE = 1.11111e36; /* with either sign */

typedef struct {
    size_t words;
    const bmf_word *first_word, *first_unclear;
    const char **texts;
    bool is_text;
} verdict;

BMF_VECTORISED static void blank_out(double *numbers, size_t count, double mark, double margin) {
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        numbers[i] = fabs(numbers[i] - mark) <= margin ? NAN : numbers[i];
}

static size_t count_numbers(const double *numbers, size_t rows) {
    size_t count = 0;
    for (size_t i = 0; i < rows; i++)
        count += !isnan(numbers[i]);
    return count;
}

static size_t line_of(const bmf_sheet *sheet, const bmf_word *word) {
    return word->line ? word->line : sheet->lines[word->row];
}

static bmf_status refuse_unclear(const bmf_sheet *sheet, const bmf_word *word) {
    bmf_set_message("'%.80s' in column '%.80s' %s", word->text, sheet->columns[word->column].name,
                    word->kind == BMF_CELL_UNCLEAR_SUFFIX
                        ? "is ambiguous: M is milli to SPICE and mega to others, and P and F "
                          "differ too. Set suffixes = \"spice\" or \"si\", or \"none\" for text"
                        : "is ambiguous: its mark may set off decimals or thousands. Set decimal = "
                          "\",\" or \".\"");
    bmf_sheet_blame(sheet, line_of(sheet, word));
    return BMF_BAD_INPUT;
}

static bmf_status judge(bmf_sheet *sheet, const bmf_sheet_column *column, verdict *found) {
    const bmf_read_options *options = sheet->options;
    blank_out(column->numbers, sheet->rows, SPECTRE_NO_VALUE, 1e-5 * SPECTRE_NO_VALUE);
    blank_out(column->numbers, sheet->rows, -SPECTRE_NO_VALUE, 1e-5 * SPECTRE_NO_VALUE);
    for (size_t k = 0; k < options->missing_number_count; k++)
        blank_out(column->numbers, sheet->rows, options->missing_numbers[k], 0);
    found->is_text = found->words && found->words > count_numbers(column->numbers, sheet->rows);
    if (found->first_unclear && !found->is_text)
        return refuse_unclear(sheet, found->first_unclear);
    if (!found->words)
        return BMF_OK;
    if (!found->is_text)
        bmf_sheet_remark(sheet, true, "%s line %zu: column '%.80s' holds '%.80s' among its numbers",
                         sheet->window.name, line_of(sheet, found->first_word), column->name,
                         found->first_word->text);
    found->texts = BMF_NEW(&sheet->table->arena, const char *, sheet->rows);
    return bmf_arena_status(&sheet->table->arena);
}

static bmf_status publish(bmf_sheet *sheet, const bmf_sheet_column *from, const verdict *found,
                          const char *name) {
    bmf_table *table = sheet->table;
    bmf_column column = {.texts = found->texts, .spec = from->spec};
    BMF_TRY(bmf_sheet_decode(sheet, bmf_span_of(name), &column.name));
    if (!found->texts)
        column.numbers = from->numbers;
    else if (!found->is_text)
        column.parsed = from->numbers;
    for (size_t i = 0; found->texts && i < sheet->rows; i++) {
        char digits[BMF_NUMBER_SIZE];
        if (!found->texts[i] && !isnan(from->numbers[i]))
            found->texts[i] =
                bmf_table_keep(table, digits, bmf_format_exact(from->numbers[i], digits));
    }
    return bmf_table_add_column(table, column);
}

static bmf_status judge_all(bmf_sheet *sheet, verdict *verdicts) {
    for (const bmf_word *word = sheet->words.first; word; word = word->next) {
        verdict *found = &verdicts[word->column];
        if (word->kind == BMF_CELL_WORD && !found->words++)
            found->first_word = word;
        if (word->kind > BMF_CELL_WORD && !found->first_unclear)
            found->first_unclear = word;
    }
    for (size_t j = 0; j < sheet->column_count; j++)
        BMF_TRY(judge(sheet, &sheet->columns[j], &verdicts[j]));
    for (const bmf_word *word = sheet->words.first; word; word = word->next) {
        verdict *found = &verdicts[word->column];
        bool has_value = !isnan(sheet->columns[word->column].numbers[word->row]);
        if (found->is_text || (found->texts && (word->kind == BMF_CELL_WORD || has_value)))
            BMF_TRY(bmf_sheet_decode(sheet, bmf_span_of(word->text), &found->texts[word->row]));
    }
    return BMF_OK;
}

bmf_status bmf_sheet_finish(bmf_sheet *sheet) {
    const bmf_read_options *options = sheet->options;
    if (options->names && options->name_count != sheet->column_count)
        return BMF_FAIL(BMF_BAD_INPUT, "%s has %zu columns, but %zu names were given for them",
                        sheet->window.name, sheet->column_count, options->name_count);
    BMF_TRY(bmf_sheet_square(sheet));
    verdict *verdicts = BMF_NEW(&sheet->arena, verdict, sheet->column_count);
    BMF_TRY(bmf_arena_status(&sheet->arena));
    sheet->table->rows = sheet->rows;
    sheet->table->lines = sheet->lines;
    BMF_TRY(judge_all(sheet, verdicts));
    for (size_t j = 0; j < sheet->column_count; j++) {
        const bmf_sheet_column *column = &sheet->columns[j];
        if (options->names || !column->optional || verdicts[j].words ||
            count_numbers(column->numbers, sheet->rows))
            BMF_TRY(publish(sheet, column, &verdicts[j],
                            options->names ? options->names[j] : column->name));
    }
    return bmf_arena_status(&sheet->table->arena);
}
