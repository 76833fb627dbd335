/* Names the variables. A name is made of the instance's path and the parameter alone, so that it
 * survives edits elsewhere in the deck. */
#include <ctype.h>
#include <string.h>
#include <zlib.h>

#include "netlist/expansion.h"

typedef struct {
    const char *path;
    const char *holder;   /* its model or its element, where the name leaves that out */
    const char *identity; /* with every part, and before any character is replaced */
} origin;

typedef struct {
    bmf_circuit *circuit;
    bmf_region *region, scratch;
    BMF_LIST(bmf_variable) variables;
    BMF_LIST(origin) origins;
    bmf_index identities;
} namer;

/* Joins the path and the parameter into a name that any simulator and any glob takes as it is. */
static bmf_status spell(namer *n, bmf_variable *variable, const char *path) {
    bool is_global = variable->instance == BMF_NOT_FOUND;
    bool looks_global = !is_global && path[0] == 'g' && !isalnum((unsigned char)path[1]);
    char *name = bmf_region_format(n->region, "x_%s%s_%s", looks_global ? "i_" : "",
                                   is_global ? "g" : path, variable->parameter);
    BMF_NEED(variable->name = name);
    char *end = name;
    for (const char *at = name; *at; at++) {
        char c = (char)(isalnum((unsigned char)*at) ? *at : '_');
        if (c != '_' || end[-1] != '_')
            *end++ = c;
    }
    end[end[-1] == '_' ? -1 : 0] = 0;
    return BMF_OK;
}

static bmf_status add_draw(namer *n, bmf_draw *draw, const bmf_field *field, size_t ordinal,
                           size_t instance, const char *holder) {
    const char *parameter =
        ordinal ? bmf_region_format(n->region, "%s_%zu", field->key, ordinal + 1) : field->key;
    origin from = {bmf_circuit_path(n->circuit, instance, &n->scratch), holder, NULL};
    BMF_NEED(parameter && from.path);
    BMF_NEED(from.identity =
                 bmf_region_format(&n->scratch, "%s %s %s %zu %d", from.path, holder, field->key,
                                   ordinal, (int)draw->random->distribution));
    /* An element that stands in two open branches of an .if is one device. */
    if ((draw->variable = bmf_index_find(&n->identities, from.identity)) != BMF_NOT_FOUND)
        return BMF_OK;
    const bmf_card *card = field->item->card;
    bmf_variable variable = {.instance = instance,
                             .parameter = parameter,
                             .distribution = draw->random->distribution,
                             .file = card->file->path,
                             .line = bmf_card_line(card, field->text.from),
                             .redrawn = draw->redrawn};
    draw->variable = n->variables.count;
    BMF_TRY(spell(n, &variable, from.path));
    BMF_APPEND(n->region, n->variables, variable);
    BMF_APPEND(&n->scratch, n->origins, from);
    return bmf_index_add(&n->identities, &n->scratch.arena, from.identity, draw->variable);
}

static bmf_status add_field(namer *n, bmf_scope *scope, const bmf_field *field, size_t instance,
                            const char *holder) {
    for (size_t k = 0; k < field->expression.draw_count; k++)
        if (bmf_scope_draw(scope, field->first_draw + k))
            BMF_TRY(add_draw(n, &scope->draws.items[field->first_draw + k], field,
                             field->ordinal + k, instance, holder));
    return BMF_OK;
}

/* The draws in the parameters and the models of an instance, or of the top. */
static bmf_status add_scope(namer *n, size_t instance) {
    bmf_scope *scope = bmf_scope_of(n->circuit, instance);
    for (size_t i = 0; scope && i < scope->draws.count; i++) {
        const bmf_field *field = scope->definition->draws.items[i];
        const bmf_item *item = field->item;
        if (field->first_draw != i || item->card->kind == BMF_CARD_ELEMENT)
            continue;
        const char *holder = item->family ? item->family->name : "";
        if (item->opens || item->card->kind == BMF_CARD_OTHER)
            BMF_NEED(holder = bmf_region_format(&n->scratch, "card%zu", i + 1));
        bmf_field named = *field;
        if (item->family && instance == BMF_NOT_FOUND)
            BMF_NEED(named.key = bmf_region_format(n->region, "%s_%s", holder, field->key));
        BMF_TRY(add_field(n, scope, &named, instance, holder));
    }
    return BMF_OK;
}

/* The draws on an instance's own card. A foundry names the transistor in a device's subcircuit
 * after that subcircuit, which says nothing more to a designer. */
static bmf_status add_card(namer *n, size_t instance) {
    const bmf_instance *own = &n->circuit->instances[instance];
    bmf_scope *scope = bmf_scope_of(n->circuit, own->parent);
    bool is_core = scope->parent && strcmp(own->name + 1, scope->definition->name) == 0;
    for (size_t k = 0; k < own->item->fields.count; k++)
        BMF_TRY(add_field(n, scope, &own->item->fields.items[k], is_core ? own->parent : instance,
                          is_core ? own->name : ""));
    return BMF_OK;
}

/* Variables that share a name, with each other or with a parameter, all get a longer one: first
 * with their model or element, and then with a checksum of their path. */
static bmf_status separate(namer *n, bool last_resort) {
    const bmf_definition *top = n->circuit->expansion->evaluator.outline.top;
    bmf_index names = {0};
    bool *clashes = BMF_MAKE(&n->scratch, bool, n->variables.count);
    BMF_NEED(clashes);
    for (size_t i = 0; i < n->variables.count; i++) {
        const char *name = n->variables.items[i].name;
        BMF_TRY(bmf_index_add(&names, &n->scratch.arena, name, i));
        size_t first = bmf_index_find(&names, name);
        if (first != i || bmf_index_find(&top->parameter_names, name) != BMF_NOT_FOUND)
            clashes[i] = clashes[first] = true;
    }
    for (size_t i = 0; i < n->variables.count; i++) {
        bmf_variable *variable = &n->variables.items[i];
        const origin *from = &n->origins.items[i];
        if (clashes[i] && last_resort) {
            unsigned long sum = crc32_z(0, (const Bytef *)from->identity, strlen(from->identity));
            BMF_NEED(variable->name =
                         bmf_region_format(n->region, "%s_%08lx", variable->name, sum));
        } else if (clashes[i] && *from->holder) {
            BMF_NEED(variable->parameter =
                         bmf_region_format(n->region, "%s_%s", from->holder, variable->parameter));
            BMF_TRY(spell(n, variable, from->path));
        }
    }
    return BMF_OK;
}

static bmf_status name_all(namer *n) {
    BMF_TRY(add_scope(n, BMF_NOT_FOUND));
    for (size_t i = 0; i < n->circuit->instance_count; i++) {
        BMF_TRY(add_card(n, i));
        BMF_TRY(add_scope(n, i));
    }
    BMF_TRY(separate(n, false));
    return separate(n, true);
}

bmf_status bmf_name_variables(bmf_circuit *circuit) {
    namer n = {.circuit = circuit, .region = &circuit->expansion->evaluator.outline.deck->region};
    bmf_status status = name_all(&n);
    bmf_region_free(&n.scratch);
    circuit->variables = n.variables.items;
    circuit->variable_count = n.variables.count;
    return status;
}
