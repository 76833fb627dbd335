/* HSPICE's .DATA blocks, alone or in a deck: the block's name, the parameters, and then their
 * values row after row, all wrapped at will. */
#include "table/read/formats.h"

typedef struct {
    bmf_sheet *sheet;
    size_t *columns, width, capacity, blocks, values;
    enum { OUTSIDE, AT_TITLE, IN_NAMES, IN_VALUES } place;
} reader;

/* A listing echoes the block too, so other text may come first only in a file that ends as a deck
 * does. */
bool bmf_is_hspice_data(bmf_span head) {
    bool has_block = false, has_other_text = false, is_deck = false;
    while (head.size) {
        bmf_span line = bmf_span_until(&head, '\n'), word = bmf_span_word(&line);
        if (!word.size || strchr("*$", *word.at))
            continue;
        has_block |= bmf_span_is(word, ".data");
        if (has_block && !has_other_text)
            return true;
        has_other_text |= !strchr(".+", *word.at);
        is_deck = bmf_span_is(word, ".end");
    }
    return has_block && is_deck;
}

static bmf_status add_name(reader *in, bmf_span name) {
    bmf_sheet *sheet = in->sheet;
    if (bmf_span_find(name, "=") || (!in->width && bmf_span_among(name, "mer|lam")))
        return BMF_REFUSE(sheet, "this .DATA block only names other files; read those instead");
    in->columns =
        bmf_grow(&sheet->arena, in->columns, &in->capacity, in->width + 1, sizeof *in->columns);
    if (!in->columns)
        return bmf_arena_status(&sheet->arena);
    size_t *column = &in->columns[in->width++];
    *column = sheet->column_count;
    return in->blocks > 1 ? bmf_sheet_column_named(sheet, name, "", column)
                          : bmf_sheet_add_column(sheet, name);
}

static bmf_status read_word(reader *in, bmf_span word) {
    bmf_sheet *sheet = in->sheet;
    if (bmf_span_is(word, ".enddata")) {
        in->place = OUTSIDE;
        if (in->width && in->values % in->width)
            return BMF_REFUSE(sheet, "the block's %zu values do not make whole rows of %zu",
                              in->values, in->width);
        return BMF_OK;
    }
    if (in->place == AT_TITLE) {
        in->place = IN_NAMES;
        return BMF_OK;
    }
    bool is_number = bmf_cell_is_numeric(word);
    if (!is_number && *word.at == '.')
        return BMF_REFUSE(sheet, "expected .ENDDATA before '%.*s'", BMF_SHOWN(word));
    if (in->place == IN_NAMES && !is_number && !bmf_is_digit(*word.at))
        return add_name(in, word);
    if (!in->width)
        return BMF_REFUSE(sheet, "the block has values before any parameter's name");
    in->place = IN_VALUES;
    size_t k = in->values++ % in->width;
    return bmf_sheet_set(sheet, sheet->rows - (k > 0), in->columns[k], word);
}

static bmf_status read_line(reader *in, bmf_span line) {
    if (in->place == OUTSIDE) {
        if (!bmf_span_is(bmf_span_word(&line), ".data"))
            return BMF_OK;
        in->place = AT_TITLE;
        in->width = in->values = 0;
        in->blocks++;
    }
    line = bmf_span_after(line, *line.at == '+');
    for (bmf_span words; (words = bmf_span_word(&line)).size && *words.at != '$';)
        while (words.size && in->place != OUTSIDE) {
            bmf_span word = bmf_span_until(&words, ',');
            BMF_TRY(word.size ? read_word(in, word) : BMF_OK);
        }
    return BMF_OK;
}

bmf_status bmf_read_hspice_data(bmf_sheet *sheet) {
    reader in = {.sheet = sheet};
    for (bmf_span line;;) {
        BMF_TRY(bmf_window_line(&sheet->window, &line));
        if (!line.at)
            break;
        if (line.size && *line.at != '*')
            BMF_TRY(read_line(&in, line));
    }
    if (in.place != OUTSIDE)
        return BMF_REFUSE(sheet, "the block is cut short: it has no .ENDDATA");
    if (in.blocks > 1)
        bmf_sheet_remark(sheet, true, "%s has %zu .DATA blocks, whose rows follow each other",
                         sheet->window.name, in.blocks);
    return BMF_OK;
}
