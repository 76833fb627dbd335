/* Reads what a subcircuit declares, and the terminals and models of its elements. */
#include "netlist/definition.h"

#include <ctype.h>
#include <string.h>

/* The length of a model's name without the number of a bin. */
static size_t family_length(const char *name, size_t size) {
    size_t end = size;
    while (end && isdigit((unsigned char)name[end - 1]))
        end--;
    return end > 1 && end < size && name[end - 1] == '.' ? end - 1 : size;
}

bmf_model_family *bmf_definition_family(const bmf_definition *definition, const char *name) {
    char bare[256];
    size_t size = strlen(name), length = family_length(name, size);
    if (length < size && length < sizeof bare) {
        *(char *)mempcpy(bare, name, length) = 0;
        name = bare;
    }
    size_t position = bmf_index_find(&definition->family_names, name);
    return position == BMF_NOT_FOUND ? NULL : definition->families.items[position];
}

bmf_function *bmf_definition_function(const bmf_definition *definition, const char *name) {
    size_t position = bmf_index_find(&definition->function_names, name);
    return position == BMF_NOT_FOUND ? NULL : definition->functions.items[position];
}

/* Looks in the enclosing definitions too. */
static bmf_definition *find_subcircuit(const bmf_definition *definition, const char *name) {
    for (; definition; definition = definition->outer) {
        size_t position = bmf_index_find(&definition->subcircuit_names, name);
        if (position != BMF_NOT_FOUND)
            return definition->subcircuits.items[position];
    }
    return NULL;
}

static bmf_status declare_function(bmf_region *region, bmf_definition *definition,
                                   bmf_field *body) {
    size_t position = bmf_index_find(&definition->function_names, body->key);
    body->function->body = body;
    if (position != BMF_NOT_FOUND) {
        definition->functions.items[position] = body->function;
        return BMF_OK;
    }
    BMF_APPEND(region, definition->functions, body->function);
    return bmf_index_add(&definition->function_names, &region->arena, body->key,
                         definition->functions.count - 1);
}

static bmf_status declare_parameter(bmf_outline *outline, bmf_definition *definition,
                                    bmf_field *field) {
    bmf_region *region = &outline->deck->region;
    /* In Spectre's language, r and R are two parameters. */
    if (field->item->card->spectre)
        BMF_NEED(field->key = bmf_region_text(region, field->item->card->code + field->name.from,
                                              field->name.size));
    field->parameter = bmf_index_find(&definition->parameter_names, field->key);
    if (field->parameter != BMF_NOT_FOUND)
        return BMF_OK;
    bmf_symbol *symbol = NULL;
    BMF_TRY(bmf_outline_symbol(outline, field->key, &symbol));
    field->parameter = definition->parameters.count;
    if (definition->outer) {
        outline->epoch += !symbol->is_local;
        symbol->is_local = true;
    } else {
        symbol->global = field->parameter;
    }
    BMF_APPEND(region, definition->parameters, (bmf_parameter){.symbol = symbol, .field = field});
    return bmf_index_add(&definition->parameter_names, &region->arena, field->key,
                         field->parameter);
}

static bmf_status declare(bmf_outline *outline, bmf_item *item) {
    BMF_TRY(bmf_item_scan_declarations(outline, item));
    for (bmf_field *f = item->fields.items; f && f < item->fields.items + item->fields.count; f++)
        BMF_TRY(f->function ? declare_function(&outline->deck->region, item->definition, f)
                            : declare_parameter(outline, item->definition, f));
    return BMF_OK;
}

/* Only its name is read here: most of a library's bytes are in models that no device uses. */
static bmf_status declare_model(bmf_region *region, bmf_item *item) {
    bmf_definition *definition = item->definition;
    const char *at = item->card->file->text + item->card->from, *end = at + item->card->size;
    while (at < end && !isspace((unsigned char)*at))
        at++;
    while (at < end && (isspace((unsigned char)*at) || *at == '+'))
        at++;
    size_t size = 0;
    while (at + size < end && !isspace((unsigned char)at[size]))
        size++;
    const char *name = bmf_region_lower(region, at, family_length(at, size));
    BMF_NEED(name);
    size_t position = bmf_index_find(&definition->family_names, name);
    if (position == BMF_NOT_FOUND) {
        bmf_model_family *family = BMF_MAKE(region, bmf_model_family, 1);
        BMF_NEED(family);
        *family =
            (bmf_model_family){.name = name, .position = position = definition->families.count};
        BMF_APPEND(region, definition->families, family);
        BMF_TRY(bmf_index_add(&definition->family_names, &region->arena, name, position));
    }
    item->family = definition->families.items[position];
    BMF_APPEND(region, item->family->bins, item);
    return BMF_OK;
}

/* The last value of a parameter counts; but once it is a random call, ngspice passes over any later
 * value that is not. */
static bmf_status choose_values(bmf_outline *outline, bmf_item *item) {
    for (bmf_field *f = item->fields.items; f && f < item->fields.items + item->fields.count; f++) {
        bmf_parameter *parameter =
            f->function ? NULL : &item->definition->parameters.items[f->parameter];
        if (!parameter || parameter->field == f)
            continue;
        BMF_TRY(bmf_field_parse(outline, parameter->field));
        BMF_TRY(bmf_field_parse(outline, f));
        f->is_void = parameter->field->expression.calls_directly && !f->expression.calls_directly;
        if (!f->is_void)
            parameter->field = f;
        else if (!item->branch)
            BMF_TRY(bmf_deck_remark(outline->deck, BMF_REMARK_IGNORED, item->card, f->name.from,
                                    "%s", f->key));
    }
    return BMF_OK;
}

static bmf_status number_net(bmf_region *region, bmf_definition *definition, const char *name,
                             size_t *number) {
    if ((*number = bmf_index_find(&definition->net_names, name)) != BMF_NOT_FOUND)
        return BMF_OK;
    *number = definition->nets.count;
    BMF_APPEND(region, definition->nets, name);
    return bmf_index_add(&definition->net_names, &region->arena, name, *number);
}

static const char *visible_model(const bmf_definition *definition, const char *word) {
    for (; definition; definition = definition->outer) {
        const bmf_model_family *family = bmf_definition_family(definition, word);
        if (family)
            return family->name;
    }
    return NULL;
}

/* A transistor has a varying number of terminals, which end at the name of its model. */
static void find_terminals(bmf_item *item) {
    const char **words = item->words.items;
    size_t count = item->words.count - 1;
    char letter = *words[0];
    size_t usual = strchr("ak", letter)         ? 0
                   : strchr("jzqu", letter)     ? 3
                   : strchr("egmostny", letter) ? 4
                                                : 2;
    bool varies = strchr("mqndp", letter) != NULL;
    item->net_count = usual < count ? usual : count;
    item->model = "";
    for (size_t i = letter == 'n' ? 2 : letter == 'm' ? 4 : usual + 1; i <= count; i++) {
        const char *model = visible_model(item->definition, words[i]);
        if (model) {
            item->model = model;
            item->net_count = varies ? i - 1 : item->net_count;
            if (!varies || i > usual)
                return;
        }
    }
    if (!*item->model && varies && count > usual)
        item->model = words[usual + 1];
}

static bmf_status read_element(bmf_outline *outline, bmf_item *item) {
    bmf_region *region = &outline->deck->region;
    BMF_TRY(bmf_item_scan(outline, item));
    if (!item->words.count)
        BMF_APPEND(region, item->words, "?");
    const char **words = item->words.items;
    if (*words[0] == 'x' && item->words.count > 1) {
        item->net_count = item->words.count - 2;
        item->model = words[item->net_count + 1];
        /* Words may follow the subcircuit's name, as the `off` of HSPICE does. */
        for (size_t i = item->words.count - 1; i && !item->subcircuit; i--)
            if ((item->subcircuit = find_subcircuit(item->definition, words[i]))) {
                item->model = words[i];
                item->net_count = i - 1;
            }
    } else {
        find_terminals(item);
    }
    BMF_NEED(item->nets = BMF_MAKE(region, size_t, item->net_count));
    for (size_t i = 0; i < item->net_count; i++)
        BMF_TRY(number_net(region, item->definition, words[i + 1], &item->nets[i]));
    return BMF_OK;
}

static bmf_status read_header(bmf_outline *outline, bmf_definition *definition) {
    bmf_region *region = &outline->deck->region;
    BMF_TRY(declare(outline, &definition->header));
    for (size_t i = 2; i < definition->header.words.count; i++) {
        const char *port = definition->header.words.items[i];
        BMF_TRY(
            bmf_index_add(&definition->net_names, &region->arena, port, definition->nets.count));
        BMF_APPEND(region, definition->nets, port);
    }
    definition->port_count = definition->nets.count;
    return BMF_OK;
}

bmf_status bmf_definition_prepare(bmf_outline *outline, bmf_definition *definition) {
    if (definition->is_prepared)
        return BMF_OK;
    definition->is_prepared = true;
    if (definition->outer)
        BMF_TRY(read_header(outline, definition));
    bmf_item *items = definition->items.items;
    for (size_t i = 0; i < definition->items.count; i++) {
        bmf_card_kind kind = items[i].card->kind;
        if (kind == BMF_CARD_PARAM || kind == BMF_CARD_FUNC)
            BMF_TRY(declare(outline, &items[i]));
        else if (kind == BMF_CARD_MODEL)
            BMF_TRY(declare_model(&outline->deck->region, &items[i]));
    }
    for (size_t i = 0; i < definition->items.count; i++) {
        const bmf_card *card = items[i].card;
        if (card->kind == BMF_CARD_PARAM)
            BMF_TRY(choose_values(outline, &items[i]));
        else if (card->kind == BMF_CARD_ELEMENT)
            BMF_TRY(read_element(outline, &items[i]));
        else if (items[i].opens || (card->kind == BMF_CARD_OTHER && !card->spectre))
            BMF_TRY(bmf_item_scan(outline, &items[i]));
    }
    return BMF_OK;
}
