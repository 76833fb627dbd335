/* Sorts a deck's statements into its subcircuits and the branches of their conditions. */
#include <string.h>

#include "netlist/definition.h"

bmf_status bmf_outline_symbol(bmf_outline *outline, const char *name, bmf_symbol **symbol) {
    bmf_region *region = &outline->deck->region;
    size_t position = bmf_index_find(&outline->symbol_names, name);
    if (position != BMF_NOT_FOUND) {
        *symbol = outline->symbols.items[position];
        return BMF_OK;
    }
    BMF_NEED(*symbol = BMF_MAKE(region, bmf_symbol, 1));
    BMF_NEED((*symbol)->name = bmf_region_text(region, name, strlen(name)));
    (*symbol)->global = BMF_NOT_FOUND;
    BMF_APPEND(region, outline->symbols, *symbol);
    return bmf_index_add(&outline->symbol_names, &region->arena, (*symbol)->name,
                         outline->symbols.count - 1);
}

/* A .subckt or an .if whose end has not come yet. */
typedef struct {
    bmf_card *card;
    bmf_definition *definition;
    size_t branch;
} block;

typedef struct {
    bmf_outline *outline;
    block blocks[BMF_MOST_DECK_DEPTH + 1];
    size_t depth;
} builder;

static bmf_status open_block(builder *b, block opened) {
    if (b->depth == BMF_MOST_DECK_DEPTH)
        return BMF_CARD_FAIL(BMF_OVER_LIMIT, opened.card,
                             ".subckt and .if are nested over %d deep; is an .ends missing?",
                             BMF_MOST_DECK_DEPTH);
    b->blocks[++b->depth] = opened;
    return BMF_OK;
}

/* The first definition of a name counts, as in ngspice. */
static bmf_status open_subcircuit(builder *b, bmf_statement statement) {
    bmf_region *region = &b->outline->deck->region;
    bmf_definition *outer = b->blocks[b->depth].definition;
    bmf_definition *inner = BMF_MAKE(region, bmf_definition, 1);
    const char *code = bmf_card_code(statement.card, region);
    BMF_NEED(inner && code);
    size_t at = strcspn(code, " ");
    at += strspn(code + at, " ");
    *inner = (bmf_definition){
        .name = bmf_region_lower(region, code + at, strcspn(code + at, " (,")),
        .number = b->outline->definition_count++,
        .outer = outer,
        .header = {
            .card = statement.card, .definition = inner, .in_section = statement.in_section}};
    BMF_NEED(inner->name);
    BMF_TRY(bmf_index_add(&outer->subcircuit_names, &region->arena, inner->name,
                          outer->subcircuits.count));
    BMF_APPEND(region, outer->subcircuits, inner);
    return open_block(b, (block){statement.card, inner, 0});
}

static bmf_status fault(builder *b, const bmf_card *card, const char *cause) {
    return bmf_deck_remark(b->outline->deck, BMF_REMARK_FAULT, card, 0, "%s", cause);
}

static bmf_status close_subcircuit(builder *b, const bmf_card *card) {
    for (; b->depth && b->blocks[b->depth].branch; b->depth--)
        BMF_TRY(fault(b, b->blocks[b->depth].card, "this .if has no .endif"));
    if (!b->depth)
        return fault(b, card, "this .ends closes no .subckt");
    b->depth--;
    return BMF_OK;
}

static bmf_status add_global_nets(bmf_outline *outline, bmf_card *card) {
    bmf_region *region = &outline->deck->region;
    const char *code = bmf_card_code(card, region);
    BMF_NEED(code);
    size_t at = strcspn(code, " ");
    for (bmf_extent word; (word = bmf_card_word(code, &at)).size;) {
        const char *name = bmf_region_lower(region, code + word.from, word.size);
        BMF_NEED(name);
        BMF_TRY(
            bmf_index_add(&outline->global_nets, &region->arena, name, outline->global_nets.count));
    }
    return BMF_OK;
}

static bmf_status add_statement(builder *b, bmf_statement statement) {
    bmf_card *card = statement.card;
    if (card->kind == BMF_CARD_SUBCKT)
        return open_subcircuit(b, statement);
    if (card->kind == BMF_CARD_ENDS)
        return close_subcircuit(b, card);
    if (card->kind == BMF_CARD_GLOBAL)
        BMF_TRY(add_global_nets(b->outline, card));
    bool opens =
        card->kind == BMF_CARD_IF || card->kind == BMF_CARD_ELSEIF || card->kind == BMF_CARD_ELSE;
    if ((opens && card->kind != BMF_CARD_IF) || card->kind == BMF_CARD_ENDIF) {
        if (!b->blocks[b->depth].branch)
            return fault(b, card, "no .if comes before this card");
        b->depth--;
    }
    bmf_definition *definition = b->blocks[b->depth].definition;
    bmf_item item = {.card = card,
                     .definition = definition,
                     .in_section = statement.in_section,
                     .branch = b->blocks[b->depth].branch,
                     .opens = opens ? ++definition->branch_count : 0};
    BMF_APPEND(&b->outline->deck->region, definition->items, item);
    return opens ? open_block(b, (block){card, definition, item.opens}) : BMF_OK;
}

bmf_status bmf_outline_build(bmf_outline *outline, bmf_deck *deck) {
    *outline = (bmf_outline){.deck = deck, .definition_count = 1, .epoch = 1};
    BMF_NEED(outline->top = BMF_MAKE(&deck->region, bmf_definition, 1));
    outline->top->name = "";
    builder b = {.outline = outline, .blocks = {{.definition = outline->top}}};
    for (size_t i = 0; i < deck->statements.count; i++)
        BMF_TRY(add_statement(&b, deck->statements.items[i]));
    for (; b.depth; b.depth--)
        BMF_TRY(fault(&b, b.blocks[b.depth].card,
                      b.blocks[b.depth].branch ? "this .if has no .endif"
                                               : "this .subckt has no .ends"));
    return BMF_OK;
}
