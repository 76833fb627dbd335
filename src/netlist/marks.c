#include "netlist/marks.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    bmf_region *region;
    bmf_mark_options options;
    BMF_LIST(bmf_mark) marks;
    size_t depth; /* of subcircuits */
    bool in_section;
    bmf_card *card;
    const char *code; /* of that card, when it is needed */
} scanner;

static bool is_among(const char *code, bmf_extent extent, const char *const *words) {
    while (*words && !bmf_extent_is(code, extent, *words))
        words++;
    return *words != NULL;
}
#define AMONG(code, extent, ...) is_among(code, extent, (const char *const[]){__VA_ARGS__, NULL})

static bool is_name_part(char c) {
    return isalnum((unsigned char)c) || c == '_';
}

static bool holds_placeholder(const char *code, bmf_extent extent) {
    for (size_t i = 0; i < extent.size; i++)
        if (bmf_placeholder_size(code + extent.from + i, extent.size - i))
            return true;
    return false;
}

/* The spans are in the card's code. */
static bmf_mark mark_at(const scanner *scan, bmf_mark_kind kind, bmf_extent extent,
                        bmf_extent name) {
    const bmf_card *card = scan->card;
    bool is_command =
        card->kind == BMF_CARD_COMMAND || (card->kind == BMF_CARD_OTHER && !card->spectre);
    return (bmf_mark){.kind = kind,
                      .place = is_command ? BMF_PLACE_COMMAND : BMF_PLACE_VALUE,
                      .from = card->from + extent.from,
                      .size = extent.size,
                      .name = {card->from + name.from, name.size},
                      .in_section = scan->in_section,
                      .in_subcircuit = scan->depth > 0,
                      .exact_case = card->spectre};
}

static bmf_status mark_file(scanner *scan, bmf_mark_kind kind, bmf_extent name, bool beyond_name) {
    bmf_mark mark = mark_at(scan, kind, name, name);
    mark.beyond_name = beyond_name;
    if (name.size)
        BMF_APPEND(scan->region, scan->marks, mark);
    return BMF_OK;
}

/* A name that is not in quotes ends at a bracket or a comma too. */
static bmf_extent file_name(const char *code, size_t at) {
    at += strspn(code + at, " ");
    if (code[at] == '"' || code[at] == '\'')
        return bmf_card_word(code, &at);
    return (bmf_extent){at, strcspn(code + at, " ),")};
}

static bmf_status mark_parameters(scanner *scan) {
    bmf_assignment found;
    for (size_t at = 0; bmf_card_assignment(scan->code, &at, &found);) {
        const char *value = scan->code + found.value.from;
        bool reads_a_file = memmem(value, found.value.size, "(\"", 2) != NULL;
        if (found.formals.size || !found.value.size || reads_a_file ||
            holds_placeholder(scan->code, found.value))
            continue;
        bmf_mark mark = mark_at(scan, BMF_MARK_PARAMETER, found.value, found.name);
        mark.value = value;
        BMF_APPEND(scan->region, scan->marks, mark);
    }
    return BMF_OK;
}

static bool is_file_setting(const char *code, bmf_extent word) {
    return word.size >= 4 && strncasecmp(code + word.from + word.size - 4, "file", 4) == 0 &&
           !bmf_extent_is(code, word, "profile");
}

/* Waveforms, tables and states: file="f", Xyce's FILE "f" and tablefile("f"), Spectre's readic=. */
static bmf_status mark_data(scanner *scan) {
    const char *code = scan->code;
    bool is_waveform = strchr("vViI", code[0]) && strcasestr(code, "pwl");
    bool is_in_name = is_waveform || scan->card->kind == BMF_CARD_MODEL;
    for (size_t at = 0; code[at];) {
        if (!is_name_part(code[at])) {
            at = code[at] == '"' ? bmf_card_skip_group(code, at) : at + 1;
            continue;
        }
        bmf_extent word = {at, 0};
        while (is_name_part(code[at]))
            at++;
        word.size = at - word.from;
        size_t next = at + strspn(code + at, " ");
        bool is_file = is_file_setting(code, word);
        if (code[next] == '=' && (is_file || AMONG(code, word, "readic", "readns", "readforce")))
            BMF_TRY(mark_file(scan, BMF_MARK_DATA, file_name(code, next + 1),
                              !(is_in_name && is_file)));
        else if (code[next] == '(' && code[next + 1 + strspn(code + next + 1, " ")] == '"' &&
                 (is_file || AMONG(code, word, "table", "fasttable", "spline", "akima", "cubic",
                                   "wodicka", "bli")))
            BMF_TRY(mark_file(scan, BMF_MARK_DATA, file_name(code, next + 1), true));
        else if (is_waveform && word.from && code[next] && bmf_extent_is(code, word, "file") &&
                 strcasestr(code, "pwl") < code + word.from)
            BMF_TRY(mark_file(scan, BMF_MARK_DATA, file_name(code, next), true));
    }
    return BMF_OK;
}

static bmf_status mark_command(scanner *scan) {
    const char *code = scan->code;
    bool is_hidden = code[0] == '*';
    size_t at = is_hidden ? 2 : 0;
    bmf_extent word = bmf_card_word(code, &at), end = {scan->card->size, 0};
    if (bmf_extent_is(code, word, "source"))
        return mark_file(scan, BMF_MARK_INCLUDE, file_name(code, at), is_hidden);
    if (AMONG(code, word, "osdi", "pre_osdi", "load", "codemodel", "pre_codemodel")) {
        bool beyond_name = is_hidden || AMONG(code, word, "codemodel", "pre_codemodel");
        for (bmf_extent name; (name = bmf_card_word(code, &at)).size; beyond_name = true)
            BMF_TRY(mark_file(scan, BMF_MARK_DATA, name, beyond_name));
    } else if (bmf_extent_is(code, word, "shell")) {
        BMF_APPEND(scan->region, scan->marks, mark_at(scan, BMF_MARK_SHELL, end, word));
    } else if (!is_hidden && AMONG(code, word, "run", "op", "dc", "ac", "tran", "noise", "tf", "pz",
                                   "sens", "disto", "sp", "pss")) {
        BMF_APPEND(scan->region, scan->marks, mark_at(scan, BMF_MARK_ANALYSIS, end, word));
    }
    return BMF_OK;
}

static bmf_status mark_other(scanner *scan) {
    const char *code = scan->code;
    size_t at = 0;
    bmf_extent word = bmf_card_word(code, &at);
    if (AMONG(code, word, ".hdl", "ahdl_include"))
        return mark_file(scan, BMF_MARK_MODEL_CODE, file_name(code, at), false);
    if (AMONG(code, word, ".vec", "vec_include", "vcd_include", "evcd_include", "dspf_include",
              "spef_include"))
        return mark_file(scan, BMF_MARK_DATA, file_name(code, at), true);
    /* Other cards with a file, such as .print and Spectre's info, write it. */
    bool reads = code[0] == '.' ? AMONG(code, word, ".load", ".data")
                                : !AMONG(code, bmf_card_word(code, &at), "info", "options");
    return reads ? mark_data(scan) : BMF_OK;
}

static bmf_status mark_reference(scanner *scan) {
    bmf_reference named = bmf_card_reference(scan->card, scan->code, scan->options.lib_includes);
    if (!named.file.size && named.section.size)
        scan->in_section = true;
    return mark_file(scan, BMF_MARK_INCLUDE, named.file, scan->code[0] == '#');
}

/* Most of a library is elements and models that name no file, and their code is never made. */
static bool may_name_a_file(const bmf_card *card) {
    const char *text = card->file->text + card->from;
    for (size_t i = 0; i < card->size; i++)
        if (text[i] == '"' ||
            ((text[i] | ' ') == 'f' && i + 4 <= card->size && !strncasecmp(text + i, "file", 4)))
            return true;
    return false;
}

static bmf_status mark_card(scanner *scan) {
    bmf_card_kind kind = scan->card->kind;
    if (kind == BMF_CARD_SUBCKT)
        scan->depth++;
    else if (kind == BMF_CARD_ENDS && scan->depth)
        scan->depth--;
    else if (kind == BMF_CARD_ENDL)
        scan->in_section = false;
    bool is_reference =
        kind == BMF_CARD_INCLUDE || kind == BMF_CARD_LIB || kind == BMF_CARD_SECTION;
    bool has_parameters = kind == BMF_CARD_PARAM && !scan->depth;
    bool has_data = (kind == BMF_CARD_ELEMENT || kind == BMF_CARD_MODEL || kind == BMF_CARD_PARAM ||
                     kind == BMF_CARD_FUNC) &&
                    may_name_a_file(scan->card);
    bool is_other = kind == BMF_CARD_OTHER ||
                    (kind == BMF_CARD_ELEMENT && scan->card->size > 12 &&
                     !strncmp(scan->card->file->text + scan->card->from, "ahdl_include", 12));
    if (!(is_reference || has_parameters || has_data || is_other || kind == BMF_CARD_COMMAND))
        return BMF_OK;
    BMF_NEED(scan->code = bmf_card_code(scan->card, scan->region));
    if (is_reference)
        return mark_reference(scan);
    if (is_other)
        return mark_other(scan);
    if (kind == BMF_CARD_COMMAND)
        return mark_command(scan);
    if (has_parameters)
        BMF_TRY(mark_parameters(scan));
    return has_data ? mark_data(scan) : BMF_OK;
}

/* The end of the words that name a card's action. After `shell`, the next word is one of them. */
static size_t keyword_end(const bmf_card *card, const char *code) {
    bool is_command = card->kind == BMF_CARD_COMMAND;
    size_t at = is_command && code[0] == '*' ? 2 : 0;
    if (bmf_extent_is(code, bmf_card_word(code, &at), "shell") && is_command)
        bmf_card_word(code, &at);
    return at;
}

/* Refines a placeholder that lies in the scanner's card. */
static void place_in_card(const scanner *scan, bmf_mark *mark) {
    const bmf_card *card = scan->card;
    bmf_extent extent = {mark->from - card->from, mark->size};
    const char *code = scan->code, *after = code + extent.from + extent.size;
    if (code[extent.from] != '@')
        return;
    mark->place = mark_at(scan, mark->kind, extent, extent).place;
    if (code[0] == '@' && card->kind == BMF_CARD_OTHER)
        mark->place = BMF_PLACE_VALUE;
    if (extent.from < keyword_end(card, code))
        mark->place =
            card->kind == BMF_CARD_COMMAND || code[0] == '.' ? BMF_PLACE_KEYWORD : BMF_PLACE_NAME;
    after += strspn(after, " ");
    mark->is_base = after[0] == '^' || (after[0] == '*' && after[1] == '*');
}

static bmf_status mark_placeholders(scanner *scan, const bmf_card_file *file) {
    const char *text = file->text, *end = text + file->size;
    size_t next = 0;
    for (const char *at = text; (at = memchr(at, '@', (size_t)(end - at)));) {
        size_t from = (size_t)(at - text), size = bmf_placeholder_size(at, file->size - from);
        at += size ? size : 1;
        if (!size)
            continue;
        bmf_mark mark = {
            .kind = BMF_MARK_PLACEHOLDER, .from = from, .size = size, .name = {from + 1, size - 2}};
        while (next < file->card_count && file->cards[next].from <= from)
            next++;
        scan->card = next ? &file->cards[next - 1] : NULL;
        if (scan->card && from < scan->card->from + scan->card->size) {
            BMF_NEED(scan->code = bmf_card_code(scan->card, scan->region));
            if (scan->card->kind != BMF_CARD_TITLE)
                place_in_card(scan, &mark);
        }
        BMF_APPEND(scan->region, scan->marks, mark);
    }
    return BMF_OK;
}

/* Of two at one place the longer comes first, and a file's name before its placeholder. */
static int compare_marks(const void *left, const void *right) {
    const bmf_mark *a = left, *b = right;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    return a->size != b->size ? (a->size > b->size ? -1 : 1) : (int)b->kind - (int)a->kind;
}

bmf_status bmf_marks_find(const char *text, size_t size, bmf_mark_options options,
                          bmf_region *region, bmf_mark **marks, size_t *count) {
    bmf_card_file *file = BMF_MAKE(region, bmf_card_file, 1);
    BMF_NEED(file);
    *file = (bmf_card_file){.path = "", .text = text, .size = size};
    BMF_TRY(bmf_cards_split(file, options.cards, region));
    scanner scan = {.region = region,
                    .options = options,
                    .depth = options.in_subcircuit,
                    .in_section = options.in_section};
    for (size_t i = 0; i < file->card_count; i++) {
        scan.card = &file->cards[i];
        BMF_TRY(mark_card(&scan));
    }
    BMF_TRY(mark_placeholders(&scan, file));
    bmf_mark *all = *marks = scan.marks.items;
    if (scan.marks.count)
        qsort(all, scan.marks.count, sizeof *all, compare_marks);
    size_t kept = 0;
    for (size_t i = 0; i < scan.marks.count; i++)
        if (!kept || all[kept - 1].from + all[kept - 1].size <= all[i].from)
            all[kept++] = all[i];
    *count = kept;
    return BMF_OK;
}
