#include "netlist/cards.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\r' || c == '\f' || c == '\v';
}

static bool is_name_start(char c) {
    return isalpha((unsigned char)c) || c == '_';
}

bool bmf_extent_is(const char *code, bmf_extent extent, const char *word) {
    return strlen(word) == extent.size && strncasecmp(code + extent.from, word, extent.size) == 0;
}

size_t bmf_placeholder_size(const char *text, size_t size) {
    if (size < 3 || text[0] != '@' || !is_name_start(text[1]))
        return 0;
    size_t at = 2;
    while (at < size && (isalnum((unsigned char)text[at]) || text[at] == '_'))
        at++;
    return at < size && text[at] == '@' ? at + 1 : 0;
}

typedef struct {
    const char *word;
    bmf_card_kind kind;
} keyword;

static const keyword SPICE_WORDS[] = {
    {".model", BMF_CARD_MODEL},     {".subckt", BMF_CARD_SUBCKT},
    {".macro", BMF_CARD_SUBCKT},    {".ends", BMF_CARD_ENDS},
    {".eom", BMF_CARD_ENDS},        {".inc", BMF_CARD_INCLUDE},
    {".incl", BMF_CARD_INCLUDE},    {".include", BMF_CARD_INCLUDE},
    {".lib", BMF_CARD_LIB},         {".endl", BMF_CARD_ENDL},
    {".func", BMF_CARD_FUNC},       {".global_param", BMF_CARD_PARAM},
    {".if", BMF_CARD_IF},           {".elseif", BMF_CARD_ELSEIF},
    {".else", BMF_CARD_ELSE},       {".endif", BMF_CARD_ENDIF},
    {".global", BMF_CARD_GLOBAL},   {".control", BMF_CARD_CONTROL},
    {".endc", BMF_CARD_ENDC},       {".end", BMF_CARD_END},
    {"#include", BMF_CARD_INCLUDE}, {"parameters", BMF_CARD_PARAM},
    {NULL, BMF_CARD_OTHER}};

static const keyword SPECTRE_WORDS[] = {
    {"parameters", BMF_CARD_PARAM}, {"subckt", BMF_CARD_SUBCKT},    {"inline", BMF_CARD_SUBCKT},
    {"ends", BMF_CARD_ENDS},        {"#include", BMF_CARD_INCLUDE}, {"section", BMF_CARD_SECTION},
    {"endsection", BMF_CARD_ENDL},  {NULL, BMF_CARD_OTHER}};

static bmf_card_kind look_up(const keyword *words, const char *text, bmf_extent word) {
    while (words->word && !bmf_extent_is(text, word, words->word))
        words++;
    return words->kind;
}

typedef struct {
    const char *text;
    size_t size;
    bool spectre, in_control;
} scanner;

/* The line is from..end, and begins with no blank. */
static bmf_card_kind classify(scanner *scan, size_t from, size_t end, bool *is_spectre) {
    const char *text = scan->text;
    bmf_extent word = {from, 1};
    while (from + word.size < end &&
           (isalnum((unsigned char)text[from + word.size]) || text[from + word.size] == '_'))
        word.size++;
    size_t next = from + word.size;
    while (next < end && is_blank(text[next]))
        next++;
    *is_spectre = scan->spectre && text[from] != '.';
    if (scan->in_control) {
        scan->in_control = !bmf_extent_is(text, word, ".endc");
        if (!scan->in_control)
            return BMF_CARD_ENDC;
        return text[from] == '.' && look_up(SPICE_WORDS, text, word) == BMF_CARD_INCLUDE
                   ? BMF_CARD_INCLUDE
                   : BMF_CARD_COMMAND;
    }
    if (text[from] == '*')
        return BMF_CARD_COMMAND;
    if (bmf_extent_is(text, word, "simulator") && memmem(text + next, end - next, "lang", 4)) {
        scan->spectre = memmem(text + next, end - next, "spectre", 7) != NULL;
        *is_spectre = true;
        return BMF_CARD_OTHER;
    }
    if (bmf_extent_is(text, word, "include") && next < end && text[next] == '"') {
        *is_spectre = true;
        return BMF_CARD_INCLUDE;
    }
    if (*is_spectre)
        return look_up(SPECTRE_WORDS, text, word);
    if (word.size >= 6 && strncasecmp(text + from, ".param", 6) == 0)
        return BMF_CARD_PARAM;
    bool may_be_keyword = text[from] == '.' || text[from] == '#' || word.size == 10;
    bmf_card_kind kind = may_be_keyword ? look_up(SPICE_WORDS, text, word) : BMF_CARD_OTHER;
    scan->in_control = kind == BMF_CARD_CONTROL;
    return kind == BMF_CARD_OTHER && isalpha((unsigned char)text[from]) ? BMF_CARD_ELEMENT : kind;
}

/* Whether a line that begins at `at`, past its blanks, holds nothing but a comment. */
static bool is_comment(const char *text, size_t at, size_t end) {
    return at == end || text[at] == '*' || text[at] == '$' || text[at] == ';' ||
           (text[at] == '/' && at + 1 < end && text[at + 1] == '/');
}

static bool is_command(const scanner *scan, size_t at, size_t end) {
    const char *text = scan->text + at;
    return at + 1 < end && ((text[0] == '*' && text[1] == '#' && !scan->spectre) ||
                            (scan->in_control && text[0] == '$' && !is_blank(text[1])));
}

static bool ends_with_backslash(const char *text, size_t from, size_t end) {
    while (end > from && is_blank(text[end - 1]))
        end--;
    return end > from && text[end - 1] == '\\';
}

/* A title is free text, but a fragment of a deck begins with a card. */
static bool is_title(scanner scan, size_t at, size_t end) {
    bool is_spectre = false;
    if (at == end || scan.text[at] == '*')
        return true;
    bmf_card_kind kind = classify(&scan, at, end, &is_spectre);
    if (kind == BMF_CARD_PARAM && scan.text[at] != '.')
        return !memchr(scan.text + at, '=', end - at);
    if (kind == BMF_CARD_INCLUDE && scan.text[at] != '.')
        return !scan.spectre;
    return scan.text[at] != '.' && !is_spectre;
}

bmf_status bmf_cards_split(bmf_card_file *file, bmf_card_options options, bmf_region *region) {
    const char *text = file->text;
    scanner scan = {text, file->size, options.spectre, false};
    BMF_LIST(bmf_card) cards = {0};
    bool continued = false;
    for (size_t at = 0, line = 1, end = 0; at < file->size; at = end + 1, line++) {
        const char *newline = memchr(text + at, '\n', file->size - at);
        end = newline ? (size_t)(newline - text) : file->size;
        while (at < end && is_blank(text[at]))
            at++;
        bmf_card card = {.file = file, .from = at, .size = end - at, .line = line};
        if (line == 1 && options.has_title && is_title(scan, at, end)) {
            BMF_APPEND(region, cards, card);
            continue;
        }
        if (!continued && is_comment(text, at, end) && !is_command(&scan, at, end))
            continue;
        if (cards.count && (continued || text[at] == '+')) {
            cards.items[cards.count - 1].size = end - cards.items[cards.count - 1].from;
        } else {
            card.kind = classify(&scan, at, end, &card.spectre);
            BMF_APPEND(region, cards, card);
        }
        continued = ends_with_backslash(text, at, end);
    }
    file->cards = cards.items;
    file->card_count = cards.count;
    return BMF_OK;
}

/* Where the comment of a line begins, or its end. In a command, a dollar reads a variable. */
static size_t comment_start(const char *line, size_t size, bool is_a_command) {
    bool quoted = false;
    for (size_t i = 0; i < size; i++) {
        char c = line[i], next = (char)(i + 1 < size ? line[i + 1] : ' ');
        if (c == '"')
            quoted = !quoted;
        if (quoted)
            continue;
        bool after_blank = i == 0 || is_blank(line[i - 1]) || line[i - 1] == ',';
        if (c == ';' || (c == '$' && after_blank && (!is_a_command || is_blank(next))) ||
            (c == '/' && next == '/' && (after_blank || !is_a_command)))
            return i;
    }
    return size;
}

const char *bmf_card_code(bmf_card *card, bmf_region *region) {
    if (card->code)
        return card->code;
    char *code = card->code = bmf_region_text(region, card->file->text + card->from, card->size);
    if (!code || card->kind == BMF_CARD_TITLE)
        return code;
    /* A file's name may hold $HOME and //, as a command may. */
    bool is_a_command = card->kind == BMF_CARD_COMMAND || card->kind == BMF_CARD_INCLUDE ||
                        card->kind == BMF_CARD_LIB || strncasecmp(code, ".hdl", 4) == 0;
    for (size_t from = 0, end = 0; from < card->size; from = end + 1) {
        const char *newline = memchr(code + from, '\n', card->size - from);
        end = newline ? (size_t)(newline - code) : card->size;
        size_t at = from;
        while (at < end && is_blank(code[at]))
            at++;
        if (from && at < end && code[at] == '+')
            code[at] = ' ';
        size_t stop = from && is_comment(code, at, end)
                          ? at
                          : at + comment_start(code + at, end - at, is_a_command);
        while (stop > at && (is_blank(code[stop - 1]) || code[stop - 1] == '\\'))
            stop--;
        memset(code + stop, ' ', end - stop + (newline != NULL));
    }
    for (size_t i = 0; i < card->size; i++)
        if (is_blank(code[i]) || !code[i])
            code[i] = ' ';
    return code;
}

size_t bmf_card_line(const bmf_card *card, size_t offset) {
    size_t line = card->line;
    const char *at = card->file->text + card->from, *end = at + offset;
    for (; (at = memchr(at, '\n', (size_t)(end - at))); at++)
        line++;
    return line;
}

bmf_extent bmf_card_word(const char *code, size_t *at) {
    size_t from = *at + strspn(code + *at, " ");
    const char *close =
        code[from] == '"' || code[from] == '\'' ? strchr(code + from + 1, code[from]) : NULL;
    *at = close ? (size_t)(close - code) + 1 : from + strcspn(code + from, " ");
    return close ? (bmf_extent){from + 1, *at - from - 2} : (bmf_extent){from, *at - from};
}

size_t bmf_card_skip_group(const char *code, size_t at) {
    char open = code[at];
    if (open == '\'' || open == '"') {
        const char *close = strchr(code + at + 1, open);
        return close ? (size_t)(close - code) + 1 : at + 1;
    }
    if (open != '(' && open != '{')
        return at + 1;
    char close = open == '(' ? ')' : '}';
    size_t depth = 0;
    do {
        depth += (code[at] == open) - (code[at] == close);
        at++;
    } while (depth && code[at]);
    return at;
}

/* Finds the next `name =` or `name(formals) =` outside brackets and quotes. */
static bool next_name(const char *code, size_t at, bmf_assignment *found) {
    while (code[at]) {
        if (!is_name_start(code[at]) || !at || (code[at - 1] != ' ' && code[at - 1] != ',')) {
            at = bmf_card_skip_group(code, at);
            continue;
        }
        size_t from = at;
        while (isalnum((unsigned char)code[at]) || (code[at] && strchr("_.#", code[at])))
            at++;
        *found = (bmf_assignment){.name = {from, at - from}};
        if (code[at] == '(') {
            found->formals = (bmf_extent){at, bmf_card_skip_group(code, at) - at};
            at += found->formals.size;
        }
        size_t sign = at + strspn(code + at, " ");
        if (code[sign] == '=' && code[sign + 1] != '=') {
            found->value.from = sign + 1 + strspn(code + sign + 1, " ");
            return true;
        }
    }
    return false;
}

bool bmf_card_assignment(const char *code, size_t *at, bmf_assignment *found) {
    if (!next_name(code, *at, found))
        return false;
    bmf_assignment next;
    size_t from = found->value.from;
    size_t end = *at = next_name(code, from, &next) ? next.name.from : from + strlen(code + from);
    while (end > from && (code[end - 1] == ' ' || code[end - 1] == ','))
        end--;
    found->value.size = end - from;
    return true;
}

bmf_reference bmf_card_reference(const bmf_card *card, const char *code, bool lib_includes) {
    size_t at = strcspn(code, " \"'");
    bmf_extent first = bmf_card_word(code, &at), second = {0};
    if (card->kind == BMF_CARD_SECTION)
        return (bmf_reference){.section = first};
    bmf_assignment setting;
    if (card->kind == BMF_CARD_LIB)
        second = bmf_card_word(code, &at);
    else if (card->spectre && bmf_card_assignment(code, &at, &setting) &&
             bmf_extent_is(code, setting.name, "section"))
        second = bmf_card_word(code, &setting.value.from);
    if (second.size && code[second.from] == '$')
        second.size = 0;
    bool looks_like_a_file = memchr(code + first.from, '.', first.size) ||
                             memchr(code + first.from, '/', first.size) || lib_includes;
    if (card->kind == BMF_CARD_LIB && !second.size && !looks_like_a_file)
        return (bmf_reference){.section = first};
    return (bmf_reference){first, second};
}
