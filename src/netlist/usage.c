/* Finds the parameters, functions and models of the top level that a run needs. It goes by the
 * words of the cards, not by their values, so that it keeps too much rather than too little. */
#include <ctype.h>
#include <string.h>

#include "netlist/expansion.h"

typedef struct {
    const bmf_card *card;
    bmf_extent text;
} passage;

typedef struct {
    bmf_outline *outline;
    bmf_region scratch;
    BMF_LIST(passage) unread;
    /* The fields of the top by name: a name may have several values, and all are kept. */
    bmf_index names;
    BMF_LIST(bmf_field *) fields;
    BMF_LIST(size_t) next;
} marker;

static bmf_status keep_item(marker *m, bmf_item *item) {
    if (item->is_kept)
        return BMF_OK;
    item->is_kept = true;
    BMF_NEED(bmf_card_code(item->card, &m->outline->deck->region));
    BMF_APPEND(&m->scratch, m->unread, (passage){item->card, {0, item->card->size}});
    return BMF_OK;
}

static bmf_status keep_field(marker *m, bmf_field *field) {
    if (!field->is_kept)
        BMF_APPEND(&m->scratch, m->unread, (passage){field->item->card, field->text});
    field->is_kept = true;
    return BMF_OK;
}

static bmf_status keep_name(marker *m, const char *name) {
    size_t i = bmf_index_find(&m->names, name);
    for (; i < m->fields.count; i = m->next.items[i]) /* BMF_NOT_FOUND ends the chain */
        BMF_TRY(keep_field(m, m->fields.items[i]));
    bmf_model_family *family = bmf_definition_family(m->outline->top, name);
    for (size_t b = 0; family && b < family->bins.count; b++)
        BMF_TRY(keep_item(m, family->bins.items[b]));
    return BMF_OK;
}

/* Names are read twice where they hold a dot or a hash: whole, and in their parts. */
static bmf_status read_passage(marker *m, passage next, bool whole) {
    const char *at = next.card->code + next.text.from, *end = at + next.text.size;
    bool again = false;
    for (char name[256]; at < end; at++) {
        size_t size = 0;
        for (; at < end; at++) {
            bool joins = whole && size && (*at == '.' || *at == '#');
            if (!isalnum((unsigned char)*at) && *at != '_' && !joins)
                break;
            again = again || (joins && !isdigit((unsigned char)*name));
            if (size + 1 < sizeof name)
                name[size++] = (char)tolower((unsigned char)*at);
        }
        name[size] = 0;
        if (size && !isdigit((unsigned char)*name))
            BMF_TRY(keep_name(m, name));
    }
    return again ? read_passage(m, next, false) : BMF_OK;
}

static bmf_status index_field(marker *m, bmf_field *field) {
    size_t first = bmf_index_find(&m->names, field->key), position = m->fields.count;
    BMF_APPEND(&m->scratch, m->fields, field);
    BMF_APPEND(&m->scratch, m->next, first == BMF_NOT_FOUND ? first : m->next.items[first]);
    if (first != BMF_NOT_FOUND)
        m->next.items[first] = position;
    return bmf_index_add(&m->names, &m->scratch.arena, field->key, position);
}

/* What the user wrote in the top file stays, used or not, as does what a plan sets. */
static bmf_status mark_top(marker *m, bool keeps_all) {
    bmf_definition *top = m->outline->top;
    for (size_t i = 0; i < top->items.count; i++) {
        bmf_item *item = &top->items.items[i];
        bool stays = keeps_all || item->card->file == m->outline->deck->files.items[0];
        bool declares = item->card->kind == BMF_CARD_PARAM || item->card->kind == BMF_CARD_FUNC;
        for (size_t k = 0; declares && k < item->fields.count; k++) {
            bmf_field *field = &item->fields.items[k];
            BMF_TRY(index_field(m, field));
            if (stays ||
                (!field->function && top->parameters.items[field->parameter].symbol->is_planned) ||
                memchr(item->card->code + field->text.from, '@', field->text.size))
                BMF_TRY(keep_field(m, field));
        }
        if (item->family ? stays : !declares || !item->fields.count)
            BMF_TRY(keep_item(m, item));
    }
    return BMF_OK;
}

static bmf_status mark_subcircuit(marker *m, bmf_definition *definition) {
    if (definition->header.is_kept)
        return BMF_OK;
    BMF_TRY(keep_item(m, &definition->header));
    for (size_t i = 0; i < definition->items.count; i++) {
        bmf_item *item = &definition->items.items[i];
        BMF_TRY(keep_item(m, item));
        for (size_t k = 0; k < item->fields.count; k++)
            item->fields.items[k].is_kept = true;
    }
    return BMF_OK;
}

static bmf_status mark(marker *m, const bmf_circuit *circuit) {
    const bmf_scope *top = circuit->expansion->evaluator.top;
    BMF_TRY(mark_top(m, circuit->expansion->keeps_all));
    for (size_t i = 0; i < top->definition->families.count; i++)
        if (top->families_used[i])
            BMF_TRY(keep_name(m, top->definition->families.items[i]->name));
    for (size_t i = 0; i < circuit->instance_count; i++)
        if (circuit->instances[i].scope)
            BMF_TRY(mark_subcircuit(m, circuit->instances[i].scope->definition));
    while (m->unread.count)
        BMF_TRY(read_passage(m, m->unread.items[--m->unread.count], true));
    return BMF_OK;
}

bmf_status bmf_mark_used(const bmf_circuit *circuit) {
    marker m = {.outline = &circuit->expansion->evaluator.outline};
    bmf_status status = mark(&m, circuit);
    bmf_region_free(&m.scratch);
    return status;
}
