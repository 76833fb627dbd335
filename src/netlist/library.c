#include "netlist/library.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

bmf_status bmf_deck_remark(bmf_deck *deck, bmf_remark_kind kind, const bmf_card *card,
                           size_t offset, const char *format, ...) {
    char key[BMF_MESSAGE_SIZE / 2] = {(char)('A' + kind)};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(key + 1, sizeof key - 1, format, arguments);
    va_end(arguments);
    if (bmf_index_find(&deck->remarked, key) != BMF_NOT_FOUND)
        return BMF_OK;
    const char *kept = bmf_region_text(&deck->region, key, strlen(key));
    BMF_NEED(kept);
    BMF_APPEND(&deck->region, deck->remarks,
               (bmf_remark){kind, kept + 1, card, bmf_card_line(card, offset)});
    return bmf_index_add(&deck->remarked, &deck->region.arena, kept, 0);
}

/* A file, or one section of it, that is being read. */
typedef struct opened {
    const bmf_card_file *file;
    const char *section; /* NULL for the whole file */
    bool in_section;
    size_t depth;
    const struct opened *outer;
} opened;

typedef struct {
    bmf_deck *deck;
    const bmf_deck_options *options;
    bmf_index known; /* files by device and inode */
    size_t bytes, cards, includes;
} reader;

static const char *substitute_for(const bmf_deck_options *options, const char *name, size_t size) {
    const char *text = NULL;
    for (size_t i = 0; i < options->substitution_count; i++)
        if (strlen(options->names[i]) == size && strncasecmp(options->names[i], name, size) == 0 &&
            (!text || strncmp(options->names[i], name, size) == 0))
            text = options->texts[i];
    return text;
}

static bmf_status substitute(reader *r, bmf_card_file *file) {
    BMF_LIST(char) filled = {0};
    const char *at = file->text, *end = at + file->size, *copied = at;
    for (; (at = memchr(at, '@', (size_t)(end - at))); at++) {
        size_t size = bmf_placeholder_size(at, (size_t)(end - at));
        const char *text = size ? substitute_for(r->options, at + 1, size - 2) : NULL;
        if (text) {
            size_t before = (size_t)(at - copied), length = strlen(text);
            BMF_RESERVE(&r->deck->region, filled, before + length + (size_t)(end - at));
            memcpy(filled.items + filled.count, copied, before);
            memcpy(filled.items + filled.count + before, text, length);
            filled.count += before + length;
            copied = at + size;
        }
        at += size ? size - 1 : 0;
    }
    if (filled.items) {
        memcpy(filled.items + filled.count, copied, (size_t)(end - copied));
        file->text = filled.items;
        file->size = filled.count + (size_t)(end - copied);
    }
    return BMF_OK;
}

static bmf_status read_text(reader *r, bmf_card_file *file) {
    FILE *stream = fopen(file->path, "rb");
    if (!stream)
        return BMF_FAIL(BMF_IO_FAILED, "cannot read %s: %s", file->path, strerror(errno));
    char *text = BMF_MAKE(&r->deck->region, char, file->size + 1);
    file->size = text ? fread(text, 1, file->size, stream) : 0;
    int error = ferror(stream) ? errno : 0;
    fclose(stream);
    BMF_NEED(file->text = text);
    return error ? BMF_FAIL(BMF_IO_FAILED, "cannot read %s: %s", file->path, strerror(error))
                 : BMF_OK;
}

static bmf_status split(reader *r, bmf_card_file *file) {
    if (memchr(file->text, 0, file->size))
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s is not plain text; if it is UTF-16, as LTspice may write, save it as "
                        "UTF-8",
                        file->path);
    if (file->size >= 3 && memcmp(file->text, "\xEF\xBB\xBF", 3) == 0) {
        file->text += 3;
        file->size -= 3;
    }
    if (r->options->substitution_count)
        BMF_TRY(substitute(r, file));
    const char *ending = strrchr(file->path, '.');
    bmf_card_options options = {.has_title = !r->deck->files.count,
                                .spectre = ending && strcmp(ending, ".scs") == 0};
    BMF_APPEND(&r->deck->region, r->deck->files, file);
    return bmf_cards_split(file, options, &r->deck->region);
}

/* A file is read once, however many of its sections are used. */
static bmf_status load(reader *r, const char *path, bmf_card_file **file) {
    bmf_region *region = &r->deck->region;
    struct stat facts;
    if (stat(path, &facts) != 0)
        return BMF_FAIL(BMF_IO_FAILED, "cannot read %s: %s", path, strerror(errno));
    if (!S_ISREG(facts.st_mode))
        return BMF_FAIL(BMF_IO_FAILED, "%s is %s, not a file", path,
                        S_ISDIR(facts.st_mode) ? "a folder" : "a pipe or a device");
    const char *key =
        bmf_region_format(region, "%ju %ju", (uintmax_t)facts.st_dev, (uintmax_t)facts.st_ino);
    BMF_NEED(key);
    size_t position = bmf_index_find(&r->known, key);
    if (position != BMF_NOT_FOUND) {
        *file = r->deck->files.items[position];
        return BMF_OK;
    }
    if ((r->bytes += (size_t)facts.st_size) > BMF_MOST_DECK_BYTES)
        return BMF_FAIL(BMF_OVER_LIMIT, "with %s, the deck has over %d MB, which is the limit",
                        path, BMF_MOST_DECK_BYTES >> 20);
    BMF_NEED(*file = BMF_MAKE(region, bmf_card_file, 1));
    **file = (bmf_card_file){.path = path, .size = (size_t)facts.st_size};
    BMF_TRY(bmf_index_add(&r->known, &region->arena, key, r->deck->files.count));
    BMF_TRY(read_text(r, *file));
    return split(r, *file);
}

static bool is_in_a_word(char c) {
    return isalpha((unsigned char)c) || c == '_';
}

static bmf_status remark_placeholders(bmf_deck *deck, bmf_card *card) {
    if (!memchr(card->file->text + card->from, '@', card->size))
        return BMF_OK;
    const char *code = bmf_card_code(card, &deck->region);
    BMF_NEED(code);
    if (card->kind == BMF_CARD_TITLE && (*code == '*' || *code == '/'))
        return BMF_OK;
    for (const char *at = code; (at = strchr(at, '@')); at++) {
        size_t size = bmf_placeholder_size(at, card->size - (size_t)(at - code));
        if (!size)
            continue;
        bool chooses = card->kind == BMF_CARD_INCLUDE || card->kind == BMF_CARD_LIB ||
                       (card->kind != BMF_CARD_COMMAND && card->kind != BMF_CARD_TITLE &&
                        at > code && is_in_a_word(at[-1]));
        BMF_TRY(bmf_deck_remark(deck, chooses ? BMF_REMARK_CHOICE : BMF_REMARK_PLACEHOLDER, card,
                                (size_t)(at - code), "%.*s", (int)size - 2, at + 1));
        at += size - 1;
    }
    return BMF_OK;
}

static bmf_status read_cards(reader *r, const opened *place, bool *found);

static bmf_status refuse_loop(const opened *inner, const bmf_card *card) {
    for (const opened *place = inner->outer; place; place = place->outer)
        if (place->file == inner->file && !place->section == !inner->section &&
            (!place->section || strcasecmp(place->section, inner->section) == 0))
            return BMF_CARD_FAIL(
                BMF_BAD_INPUT, card, "a loop of includes: %s%s%s%s is already being read",
                inner->section ? "the section " : "", inner->section ? inner->section : "",
                inner->section ? " of " : "", inner->file->path);
    if (inner->depth > BMF_MOST_DECK_DEPTH)
        return BMF_CARD_FAIL(BMF_OVER_LIMIT, card, "includes are nested over %d deep",
                             BMF_MOST_DECK_DEPTH);
    return BMF_OK;
}

static const char *chosen_section(const bmf_deck_options *options, const char *asked) {
    static const char PREFIX[] = ".lib ";
    for (size_t i = 0; i < options->substitution_count; i++)
        if (strncmp(options->names[i], PREFIX, strlen(PREFIX)) == 0 &&
            strcasecmp(options->names[i] + strlen(PREFIX), asked) == 0)
            return options->texts[i];
    return asked;
}

static bmf_status follow(reader *r, const opened *place, bmf_card *card, bmf_reference reference) {
    bmf_deck *deck = r->deck;
    const char *name =
        bmf_region_text(&deck->region, card->code + reference.file.from, reference.file.size);
    const char *section =
        bmf_region_text(&deck->region, card->code + reference.section.from, reference.section.size);
    BMF_NEED(name && section);
    if (*section && !place->in_section) {
        BMF_TRY(bmf_deck_remark(deck, BMF_REMARK_SECTION, card, 0, "%s", section));
        section = chosen_section(r->options, section);
    }
    if (++r->includes > BMF_MOST_INCLUDES)
        return BMF_CARD_FAIL(BMF_OVER_LIMIT, card, "the deck includes files over %d times",
                             BMF_MOST_INCLUDES);
    const char *path = NULL, *other = NULL;
    if (!r->options->text)
        BMF_TRY(bmf_search_file(&r->options->search, place->file->path, name, &deck->region, &path,
                                &other));
    bmf_card_file *file = r->options->text && strcmp(name, deck->files.items[0]->path) == 0
                              ? deck->files.items[0]
                              : NULL;
    if (!path && !file)
        return bmf_deck_remark(deck, BMF_REMARK_ABSENT, card, 0, "%s", name);
    if (other)
        BMF_TRY(bmf_deck_remark(deck, BMF_REMARK_AMBIGUOUS, card, 0, "%s is read, and not %s", path,
                                other));
    if (!file)
        BMF_TRY(load(r, path, &file));
    opened inner = {file, *section ? section : NULL, place->in_section || *section,
                    place->depth + 1, place};
    BMF_TRY(refuse_loop(&inner, card));
    bool found = false;
    BMF_TRY(read_cards(r, &inner, &found));
    /* In the modes for LTspice and PSpice, ngspice reads the whole file whatever follows its name.
     */
    if (*section && !found && r->options->lib_includes) {
        inner.section = NULL;
        BMF_TRY(refuse_loop(&inner, card));
        return read_cards(r, &inner, &found);
    }
    return *section && !found ? bmf_deck_remark(deck, BMF_REMARK_FAULT, card, 0,
                                                "%s has no section '%s'", file->path, section)
                              : BMF_OK;
}

/* A section whose name is still a placeholder stands for all of them. */
static bool is_wanted(const opened *place, const bmf_card *card, bmf_extent name) {
    return place->section &&
           (strchr(place->section, '@') || bmf_extent_is(card->code, name, place->section));
}

/* In a file with no .endl, `.lib models` names a file, as in LTspice, and opens no section. */
static bool has_sections(const bmf_card_file *file) {
    for (size_t i = 0; i < file->card_count; i++)
        if (file->cards[i].kind == BMF_CARD_ENDL)
            return true;
    return false;
}

static bmf_status read_cards(reader *r, const opened *place, bool *found) {
    bmf_deck *deck = r->deck;
    const bmf_card_file *file = place->file;
    if ((r->cards += file->card_count) > BMF_MOST_DECK_CARDS)
        return BMF_FAIL(BMF_OVER_LIMIT, "with %s, the deck has over %d cards, which is the limit",
                        file->path, BMF_MOST_DECK_CARDS);
    BMF_TRY(bmf_interrupt_check());
    bool reading = !place->section, lib_includes = !has_sections(file);
    for (bmf_card *card = file->cards; card && card < file->cards + file->card_count; card++) {
        bmf_reference reference = {0};
        bool refers = card->kind == BMF_CARD_INCLUDE || card->kind == BMF_CARD_LIB ||
                      card->kind == BMF_CARD_SECTION;
        if (refers) {
            BMF_NEED(bmf_card_code(card, &deck->region));
            reference = bmf_card_reference(card, card->code, lib_includes);
        }
        if (refers && !reference.file.size && reference.section.size) {
            reading = is_wanted(place, card, reference.section);
            *found = *found || reading;
        } else if (card->kind == BMF_CARD_ENDL) {
            if (reading && place->section && !strchr(place->section, '@'))
                break;
            reading = !place->section;
        } else if (reading) {
            BMF_TRY(remark_placeholders(deck, card));
            if (!refers)
                BMF_APPEND(&deck->region, deck->statements,
                           (bmf_statement){card, place->in_section});
            else if (reference.file.size)
                BMF_TRY(follow(r, place, card, reference));
            else
                BMF_TRY(bmf_deck_remark(deck, BMF_REMARK_FAULT, card, 0, "it names no file"));
        }
    }
    return BMF_OK;
}

bmf_status bmf_deck_read(bmf_deck *deck, const char *path, const bmf_deck_options *options) {
    reader r = {.deck = deck, .options = options};
    bmf_card_file *top = NULL;
    deck->most_instances = options->most_instances ? options->most_instances : BMF_MOST_INSTANCES;
    BMF_NEED(path = bmf_region_text(&deck->region, path, strlen(path)));
    if (options->text) {
        BMF_NEED(top = BMF_MAKE(&deck->region, bmf_card_file, 1));
        *top = (bmf_card_file){.path = path, .text = options->text, .size = options->size};
        BMF_TRY(split(&r, top));
    } else {
        BMF_TRY(load(&r, path, &top));
    }
    bool found = false;
    return read_cards(&r, &(opened){.file = top}, &found);
}
