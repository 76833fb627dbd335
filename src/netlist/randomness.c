/* Remarks on randomness that no variable stands for, and on cards whose meaning would be lost in a
 * self-contained deck. */
#include <ctype.h>
#include <string.h>

#include "netlist/expansion.h"

static bool is_one_of(const char *code, bmf_extent word, const char *const *words) {
    while (*words && !bmf_extent_is(code, word, *words))
        words++;
    return *words != NULL;
}

/* The next run of letters, digits and underscores. */
static bmf_extent next_name(const char *code, size_t *at) {
    while (code[*at] && !isalnum((unsigned char)code[*at]) && code[*at] != '_')
        ++*at;
    size_t from = *at;
    while (isalnum((unsigned char)code[*at]) || code[*at] == '_')
        ++*at;
    return (bmf_extent){from, *at - from};
}

static char next_character(const char *code, size_t at) {
    return code[at + strspn(code + at, " ")];
}

/* alterparam [subcircuit] name = value */
static bmf_status note_altered(bmf_expansion *x, const char *code, size_t at) {
    bmf_outline *outline = &x->evaluator.outline;
    bmf_extent name = next_name(code, &at);
    if (next_character(code, at) != '=')
        name = next_name(code, &at);
    bmf_symbol *symbol = NULL;
    const char *lower = bmf_region_lower(&outline->deck->region, code + name.from, name.size);
    BMF_NEED(lower);
    BMF_TRY(bmf_outline_symbol(outline, lower, &symbol));
    symbol->is_altered = true;
    x->keeps_all = x->keeps_all || memchr(code, '$', at);
    return BMF_OK;
}

static bmf_status survey_command(bmf_expansion *x, const bmf_card *card) {
    static const char *const DRAWS[] = {"sgauss", "sunif", "rnd", "poisson", "exponential", NULL};
    static const char *const SEEDS[] = {"setseed", "rndseed", NULL};
    bmf_deck *deck = x->evaluator.outline.deck;
    const char *code = card->code;
    size_t at = 0;
    bmf_extent word = next_name(code, &at);
    if (bmf_extent_is(code, word, "echo"))
        return BMF_OK;
    if (bmf_extent_is(code, word, "alterparam"))
        BMF_TRY(note_altered(x, code, at));
    x->keeps_all = x->keeps_all || bmf_extent_is(code, word, "source");
    for (; word.size; word = next_name(code, &at)) {
        bool draws = is_one_of(code, word, DRAWS) && next_character(code, at) == '(';
        if (draws || is_one_of(code, word, SEEDS))
            BMF_TRY(bmf_deck_remark(deck, BMF_REMARK_UNCONTROLLED, card, word.from,
                                    "a .control block that %s (%.*s)",
                                    draws ? "draws random numbers" : "sets its own seed",
                                    (int)word.size, code + word.from));
    }
    return BMF_OK;
}

static const struct {
    const char *word, *random, *opaque;
} SPECIAL_CARDS[] = {
    {"statistics", "a Spectre statistics block", NULL},
    {".variation", "an HSPICE variation block", "a variation block"},
    {".sampling", "Xyce's own sampling (.sampling)", NULL},
    {".embeddedsampling", "Xyce's own sampling (.embeddedsampling)", NULL},
    {".alter", NULL, "an .alter block"},
    {".data", NULL, "a .data block"},
    {".del", NULL, "a .del card"},
};

static bmf_status survey_card(bmf_deck *deck, const bmf_card *card) {
    const char *code = card->code;
    bmf_extent first = {0, strcspn(code, " {(")};
    for (size_t i = 0; i < sizeof SPECIAL_CARDS / sizeof *SPECIAL_CARDS; i++) {
        if (!bmf_extent_is(code, first, SPECIAL_CARDS[i].word) || (*code != '.') != card->spectre)
            continue;
        if (SPECIAL_CARDS[i].random)
            BMF_TRY(bmf_deck_remark(deck, BMF_REMARK_UNCONTROLLED, card, 0, "%s",
                                    SPECIAL_CARDS[i].random));
        if (SPECIAL_CARDS[i].opaque)
            BMF_TRY(
                bmf_deck_remark(deck, BMF_REMARK_OPAQUE, card, 0, "%s", SPECIAL_CARDS[i].opaque));
    }
    size_t at = first.size;
    for (bmf_extent word; (word = next_name(code, &at)).size;)
        if (card->spectre ? bmf_extent_is(code, word, "montecarlo") && code[word.from - 1] == ' '
                          : bmf_extent_is(code, word, "monte") && next_character(code, at) == '=')
            BMF_TRY(bmf_deck_remark(deck, BMF_REMARK_UNCONTROLLED, card, word.from,
                                    "the simulator's own Monte Carlo analysis"));
    return BMF_OK;
}

bmf_status bmf_survey_statements(bmf_expansion *expansion) {
    bmf_deck *deck = expansion->evaluator.outline.deck;
    for (size_t i = 0; i < deck->statements.count; i++) {
        bmf_card *card = deck->statements.items[i].card;
        if (card->spectre)
            BMF_TRY(bmf_deck_remark(deck, BMF_REMARK_OPAQUE, card, 0, "Spectre's language"));
        if (card->kind != BMF_CARD_COMMAND && card->kind != BMF_CARD_OTHER)
            continue;
        BMF_NEED(bmf_card_code(card, &deck->region));
        BMF_TRY(card->kind == BMF_CARD_COMMAND ? survey_command(expansion, card)
                                               : survey_card(deck, card));
    }
    return BMF_OK;
}

/* A loop that reloads the circuit and alters nothing is there to draw the random calls anew. */
bmf_status bmf_survey_loops(bmf_expansion *expansion) {
    static const char *const LOOPS[] = {"while", "dowhile", "repeat", "foreach", NULL};
    static const char *const RELOADS[] = {"reset", "mc_source", NULL};
    static const char *const CHANGES[] = {"alterparam", "alter", "altermod", "option", NULL};
    bmf_deck *deck = expansion->evaluator.outline.deck;
    const bmf_card *loop = NULL;
    bool reloads = false, changes = false;
    for (size_t i = 0; i < deck->statements.count; i++) {
        const bmf_card *card = deck->statements.items[i].card;
        if (card->kind != BMF_CARD_COMMAND)
            continue;
        size_t at = 0;
        bmf_extent word = next_name(card->code, &at);
        loop = !loop && is_one_of(card->code, word, LOOPS) ? card : loop;
        reloads = reloads || (loop && is_one_of(card->code, word, RELOADS));
        changes = changes || (loop && is_one_of(card->code, word, CHANGES));
    }
    return reloads && !changes ? bmf_deck_remark(deck, BMF_REMARK_UNCONTROLLED, loop, 0,
                                                 "a Monte Carlo loop in a .control block")
                               : BMF_OK;
}
