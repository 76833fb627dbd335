/* Expands the hierarchy, and follows every value that the simulator sees back to its draws. */
#include <math.h>
#include <string.h>

#include "netlist/expansion.h"

static const size_t BEING_COUNTED = SIZE_MAX;

/* Counts instances before expanding them, so that a hierarchy that is too large is refused at once.
 * A definition's count includes the instance itself. */
static bmf_status count_instances(bmf_outline *outline, bmf_definition *definition, size_t depth) {
    BMF_TRY(bmf_definition_prepare(outline, definition));
    size_t count = 1;
    definition->instance_count = BEING_COUNTED;
    for (size_t i = 0; i < definition->items.count; i++) {
        bmf_item *item = &definition->items.items[i];
        bmf_definition *inner = item->subcircuit;
        if (inner && inner->instance_count == BEING_COUNTED)
            return BMF_CARD_FAIL(BMF_BAD_INPUT, item->card, "the subcircuit %s contains itself",
                                 inner->name);
        if (inner && depth == BMF_MOST_DECK_DEPTH)
            return BMF_CARD_FAIL(BMF_OVER_LIMIT, item->card, "subcircuits are nested over %d deep",
                                 BMF_MOST_DECK_DEPTH);
        if (inner && !inner->instance_count)
            BMF_TRY(count_instances(outline, inner, depth + 1));
        for (size_t k = 0; inner && k < item->fields.count; k++)
            item->fields.items[k].parameter =
                bmf_index_find(&inner->parameter_names, item->fields.items[k].key);
        count += inner ? inner->instance_count : item->card->kind == BMF_CARD_ELEMENT;
        if (count - 1 > outline->deck->most_instances)
            return BMF_CARD_FAIL(BMF_OVER_LIMIT, item->card,
                                 "the circuit has over %zu instances, which is the limit",
                                 outline->deck->most_instances);
    }
    definition->instance_count = count;
    return BMF_OK;
}

static bmf_status open_scope(bmf_region *region, bmf_definition *definition, bmf_scope *parent,
                             bmf_scope **opened) {
    bmf_scope *scope = *opened = BMF_MAKE(region, bmf_scope, 1);
    BMF_NEED(scope);
    *scope = (bmf_scope){.definition = definition,
                         .parent = parent,
                         .slots = BMF_MAKE(region, bmf_slot, definition->parameters.count),
                         .untaken = BMF_MAKE(region, bool, definition->branch_count + 1),
                         .families_used = BMF_MAKE(region, bool, definition->families.count)};
    return bmf_region_status(region);
}

/* If only the simulator can decide a condition, its branch and the later ones may all be taken. */
static bmf_status choose_branches(bmf_evaluator *evaluator, bmf_scope *scope) {
    const bmf_definition *definition = scope->definition;
    bool decided[BMF_MOST_DECK_DEPTH + 1] = {false};
    for (size_t i = 0, depth = 0; definition->branch_count && i < definition->items.count; i++) {
        bmf_item *item = &definition->items.items[i];
        if (item->card->kind == BMF_CARD_IF)
            decided[++depth] = scope->untaken[item->branch];
        else if (item->card->kind == BMF_CARD_ENDIF)
            depth--;
        if (!item->opens)
            continue;
        bmf_value condition = {.number = 1};
        if (!decided[depth] && item->fields.count)
            BMF_TRY(bmf_reach_field(evaluator, scope, item->fields.items, &condition));
        bool is_constant = bmf_value_is_constant(condition);
        scope->untaken[item->opens] = decided[depth] || (is_constant && condition.number == 0);
        decided[depth] = decided[depth] || (is_constant && condition.number != 0);
        if (scope->untaken[item->opens] && condition.zeroed_by)
            condition.zeroed_by->is_switch = true;
    }
    return BMF_OK;
}

/* A model in a subcircuit is worked out for each instance. A field that reads only global names
 * gives the same in all, so two are enough: the second shows that it is read more than once. */
static bmf_status reach_model(bmf_evaluator *evaluator, bmf_scope *scope,
                              bmf_model_family *family) {
    if (scope->families_used[family->position])
        return BMF_OK;
    scope->families_used[family->position] = true;
    BMF_TRY(bmf_family_parse(&evaluator->outline, family));
    for (size_t i = 0; i < family->fields.count; i++) {
        bmf_field *field = family->fields.items[i];
        if (field->epoch == evaluator->outline.epoch || scope->untaken[field->item->branch])
            continue;
        bmf_value value;
        evaluator->read_local = false;
        BMF_TRY(bmf_reach_field(evaluator, scope, field, &value));
        if (!evaluator->read_local && !field->expression.draw_count && ++field->evaluations >= 2)
            field->epoch = evaluator->outline.epoch;
    }
    return BMF_OK;
}

/* The values on a card that go to the simulator, and the models that its words name. */
static bmf_status reach_card(bmf_evaluator *evaluator, bmf_scope *scope, bmf_item *item) {
    bmf_value value;
    for (size_t k = 0; k < item->fields.count; k++)
        if (!item->subcircuit || item->fields.items[k].parameter == BMF_NOT_FOUND ||
            strcmp(item->fields.items[k].key, "m") == 0)
            BMF_TRY(bmf_reach_field(evaluator, scope, &item->fields.items[k], &value));
    bool has_values = item->card->kind == BMF_CARD_ELEMENT
                          ? *item->words.items[0] != 'x'
                          : item->words.count && strcmp(item->words.items[0], ".temp") == 0;
    for (size_t k = item->net_count + 1; has_values && k < item->words.count; k++) {
        bmf_model_family *family = NULL;
        bmf_scope *home = scope;
        while (home && !(family = bmf_definition_family(home->definition, item->words.items[k])))
            home = home->parent;
        BMF_TRY(family ? reach_model(evaluator, home, family)
                       : bmf_reach_word(evaluator, scope, item, item->words.items[k], &value));
    }
    return BMF_OK;
}

/* `nets` has the circuit's net for each of the definition's, or BMF_NOT_FOUND before its use. */
typedef struct {
    bmf_scope *scope;
    size_t instance, depth;
    size_t *nets;
} level;

static bmf_status find_net(bmf_expansion *x, const level *here, size_t local, size_t *net) {
    bmf_outline *outline = &x->evaluator.outline;
    const char *name = here->scope->definition->nets.items[local];
    if (here->nets[local] == BMF_NOT_FOUND && strcmp(name, "0") != 0 && strcmp(name, "gnd") != 0) {
        size_t global = bmf_index_find(&outline->global_nets, name);
        size_t *kept = global == BMF_NOT_FOUND ? &here->nets[local] : &x->global_nets[global];
        if (global == BMF_NOT_FOUND || !*kept) {
            *kept = x->nets.count;
            BMF_APPEND(&outline->deck->region, x->nets,
                       (bmf_net){name, global == BMF_NOT_FOUND ? here->instance : BMF_NOT_FOUND});
        }
        here->nets[local] = *kept;
    }
    *net = here->nets[local] == BMF_NOT_FOUND ? BMF_GROUND : here->nets[local];
    return BMF_OK;
}

static bmf_status expand(bmf_expansion *x, bmf_scope *scope, size_t instance, size_t depth);

static bmf_status enter_subcircuit(bmf_expansion *x, const level *here, size_t position) {
    bmf_deck *deck = x->evaluator.outline.deck;
    bmf_instance *instance = &x->instances.items[position];
    bmf_item *item = instance->item;
    bmf_definition *definition = item->subcircuit;
    if (here->depth == BMF_MOST_DECK_DEPTH)
        return BMF_CARD_FAIL(BMF_OVER_LIMIT, item->card, "subcircuits are nested over %d deep",
                             BMF_MOST_DECK_DEPTH);
    if (item->net_count != definition->port_count)
        BMF_TRY(bmf_deck_remark(deck, BMF_REMARK_FAULT, item->card, 0,
                                "the subcircuit %s has %zu terminals, but %zu nets are given",
                                definition->name, definition->port_count, item->net_count));
    instance->is_subcircuit = true;
    instance->in_section = definition->header.in_section;
    instance->has_models = definition->families.count > 0;
    BMF_TRY(open_scope(&deck->region, definition, here->scope, &instance->scope));
    for (size_t k = 0; k < item->fields.count; k++)
        if (item->fields.items[k].parameter != BMF_NOT_FOUND)
            instance->scope->slots[item->fields.items[k].parameter].argument =
                &item->fields.items[k];
    return expand(x, instance->scope, position, here->depth + 1);
}

static bmf_status add_instance(bmf_expansion *x, const level *here, bmf_item *item) {
    bmf_deck *deck = x->evaluator.outline.deck;
    size_t *nets = BMF_MAKE(&deck->region, size_t, item->net_count), position = x->instances.count;
    BMF_NEED(nets);
    for (size_t k = 0; k < item->net_count; k++)
        BMF_TRY(find_net(x, here, item->nets[k], &nets[k]));
    BMF_APPEND(&deck->region, x->instances,
               (bmf_instance){.name = item->words.items[0],
                              .model = item->model,
                              .parent = here->instance,
                              .nets = nets,
                              .net_count = item->net_count,
                              .card = item->card,
                              .item = item});
    if (item->subcircuit)
        BMF_TRY(enter_subcircuit(x, here, position));
    else if (*item->words.items[0] == 'x')
        BMF_TRY(bmf_deck_remark(deck, BMF_REMARK_UNDEFINED, item->card, 0, "%s", item->model));
    x->instances.items[position].end = x->instances.count;
    return BMF_OK;
}

static bmf_status expand(bmf_expansion *x, bmf_scope *scope, size_t instance, size_t depth) {
    BMF_SCRATCH(arena);
    bmf_definition *definition = scope->definition;
    level here = {scope, instance, depth, BMF_NEW(&arena, size_t, definition->nets.count)};
    BMF_NEED(here.nets);
    const bmf_instance *own = instance == BMF_NOT_FOUND ? NULL : &x->instances.items[instance];
    for (size_t k = 0; k < definition->nets.count; k++)
        here.nets[k] =
            own && k < definition->port_count && k < own->net_count ? own->nets[k] : BMF_NOT_FOUND;
    BMF_TRY(bmf_interrupt_check());
    BMF_TRY(choose_branches(&x->evaluator, scope));
    for (size_t i = 0; i < definition->items.count; i++) {
        bmf_item *item = &definition->items.items[i];
        bmf_card_kind kind = item->card->kind;
        if (scope->untaken[item->branch]) {
            x->evaluator.has_calls = x->evaluator.has_calls || definition->draws.count;
            continue;
        }
        if (kind == BMF_CARD_ELEMENT || kind == BMF_CARD_OTHER)
            BMF_TRY(reach_card(&x->evaluator, scope, item));
        if (kind == BMF_CARD_ELEMENT)
            BMF_TRY(add_instance(x, &here, item));
    }
    return BMF_OK;
}

bmf_status bmf_circuit_expand(bmf_deck *deck, const char *const *unknown, size_t unknown_count,
                              bmf_circuit *circuit) {
    bmf_region *region = &deck->region;
    bmf_expansion *x = BMF_MAKE(region, bmf_expansion, 1);
    BMF_NEED(x);
    bmf_outline *outline = &x->evaluator.outline;
    BMF_TRY(bmf_outline_build(outline, deck));
    for (size_t i = 0; i < unknown_count; i++) {
        bmf_symbol *symbol = NULL;
        const char *name = bmf_region_lower(region, unknown[i], strlen(unknown[i]));
        BMF_NEED(name);
        BMF_TRY(bmf_outline_symbol(outline, name, &symbol));
        symbol->is_planned = true;
    }
    BMF_TRY(bmf_survey_statements(x));
    BMF_TRY(count_instances(outline, outline->top, 0));
    BMF_NEED(x->global_nets = BMF_MAKE(region, size_t, outline->global_nets.count));
    BMF_RESERVE(region, x->instances, outline->top->instance_count);
    BMF_APPEND(region, x->nets, (bmf_net){"0", BMF_NOT_FOUND});
    BMF_TRY(open_scope(region, outline->top, NULL, &x->evaluator.top));
    BMF_TRY(expand(x, x->evaluator.top, BMF_NOT_FOUND, 0));
    *circuit = (bmf_circuit){.instances = x->instances.items,
                             .instance_count = x->instances.count,
                             .nets = x->nets.items,
                             .net_count = x->nets.count,
                             .has_calls = x->evaluator.has_calls,
                             .expansion = x};
    BMF_TRY(bmf_name_variables(circuit));
    return circuit->variable_count ? bmf_survey_loops(x) : BMF_OK;
}
