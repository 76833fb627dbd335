/* Questions to an expanded circuit: an instance's path and parameters, and the deck's settings. */
#include <math.h>
#include <string.h>

#include "netlist/expansion.h"

const char *bmf_circuit_path(const bmf_circuit *circuit, size_t instance, bmf_region *region) {
    size_t size = 0;
    for (size_t i = instance; i != BMF_NOT_FOUND; i = circuit->instances[i].parent)
        size += strlen(circuit->instances[i].name) + (size > 0);
    char *path = BMF_MAKE(region, char, size + 1);
    for (size_t i = instance; path && i != BMF_NOT_FOUND; i = circuit->instances[i].parent) {
        size_t length = strlen(circuit->instances[i].name);
        memcpy(path + (size -= length), circuit->instances[i].name, length);
        if (size)
            path[--size] = '.';
    }
    return path;
}

double bmf_circuit_parameter(const bmf_circuit *circuit, size_t instance, const char *name) {
    bmf_evaluator *evaluator = &circuit->expansion->evaluator;
    const bmf_instance *own = &circuit->instances[instance];
    bmf_scope *outer = bmf_scope_of(circuit, own->parent);
    bmf_item *item = own->item;
    bmf_value value = {.number = NAN};
    size_t parameter =
        own->scope ? bmf_index_find(&own->scope->definition->parameter_names, name) : BMF_NOT_FOUND;
    if (parameter != BMF_NOT_FOUND)
        return bmf_evaluate_parameter(evaluator, own->scope, parameter, &value) == BMF_OK
                   ? value.number
                   : NAN;
    for (size_t k = 0; k < item->fields.count; k++)
        if (strcmp(item->fields.items[k].key, name) == 0)
            return bmf_evaluate_field(evaluator, outer, &item->fields.items[k], &value) == BMF_OK
                       ? value.number
                       : NAN;
    bool bare = !own->scope && strcmp(name, "value") == 0;
    for (size_t k = item->net_count + 1; bare && k < item->words.count && isnan(value.number); k++)
        if (bmf_reach_word(evaluator, outer, item, item->words.items[k], &value) != BMF_OK)
            return NAN;
    return value.number;
}

static bool is_literal(const bmf_node *node) {
    while (node->kind == BMF_NODE_GROUP || node->kind == BMF_NODE_NEGATE)
        node = node->first;
    return node->kind == BMF_NODE_NUMBER;
}

/* A parameter that the circuit has not read is worked out only if it is a plain number. */
bmf_status bmf_circuit_settings(const bmf_circuit *circuit, bmf_region *region,
                                bmf_setting **settings, size_t *count) {
    bmf_evaluator *evaluator = &circuit->expansion->evaluator;
    const bmf_definition *top = evaluator->outline.top;
    BMF_NEED(*settings = BMF_MAKE(region, bmf_setting, *count = top->parameters.count));
    for (size_t i = 0; i < *count; i++) {
        const bmf_parameter *parameter = &top->parameters.items[i];
        bmf_field *field = parameter->field;
        const bmf_card *card = field->item->card;
        BMF_TRY(bmf_field_parse(&evaluator->outline, field));
        bool literal = is_literal(field->expression.root);
        bmf_value value = {.number = NAN};
        if (literal || parameter->read_by_user || parameter->read_by_models)
            BMF_TRY(literal ? bmf_evaluate_field(evaluator, evaluator->top, field, &value)
                            : bmf_evaluate_parameter(evaluator, evaluator->top, i, &value));
        (*settings)[i] = (bmf_setting){
            .name = bmf_region_text(region, card->code + field->name.from, field->name.size),
            .value = value.number,
            .is_literal = literal,
            .in_section = field->item->in_section,
            .is_switch = parameter->is_switch,
            .read_by_user = parameter->read_by_user,
            .read_by_models = parameter->read_by_models,
            .file = card->file->path,
            .line = bmf_card_line(card, field->name.from)};
    }
    return bmf_region_status(region);
}
