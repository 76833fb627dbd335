/* Finds the words and the expressions in a card. */
#include <ctype.h>
#include <string.h>

#include "netlist/builtin.h"
#include "netlist/definition.h"

enum { MOST_DRAWS = 10000, MOST_FUNCTION_DEPTH = 50 };

static const char SEPARATORS[] = " ,()";
static const char WORD_ENDS[] = " ,()={'\"";

typedef struct {
    bmf_outline *outline;
    bmf_definition *definition;
} lookup;

static bmf_status intern(void *context, const char *name, bmf_symbol **symbol) {
    return bmf_outline_symbol(((lookup *)context)->outline, name, symbol);
}

static bmf_function *visible_function(const bmf_definition *definition, const char *name) {
    bmf_function *function = NULL;
    for (; definition && !function; definition = definition->outer)
        function = bmf_definition_function(definition, name);
    return function;
}

static bmf_status find_function(void *context, const char *name, bmf_function **function,
                                size_t *draw_count) {
    lookup *place = context;
    bmf_function *found = *function = visible_function(place->definition, name);
    if (!found)
        return BMF_OK;
    if (found->is_being_parsed || place->outline->function_depth == MOST_FUNCTION_DEPTH)
        return BMF_CARD_FAIL(BMF_BAD_INPUT, found->body->item->card, "the function %s %s", name,
                             found->is_being_parsed ? "calls itself" : "lies too many calls deep");
    found->is_being_parsed = true;
    place->outline->function_depth++;
    bmf_status status = bmf_field_parse(place->outline, found->body);
    place->outline->function_depth--;
    found->is_being_parsed = false;
    *draw_count = found->body->expression.draw_count;
    return status;
}

/* Gives the field its draws, which another bin of its model may have made already. */
static bmf_status number_draws(bmf_outline *outline, bmf_field *field) {
    bmf_item *item = field->item;
    size_t count = field->expression.draw_count;
    if (count > MOST_DRAWS)
        return BMF_CARD_FAIL(BMF_OVER_LIMIT, item->card, "an expression makes over %d random calls",
                             MOST_DRAWS);
    if (!count || field->function)
        return BMF_OK;
    bmf_definition *definition = item->definition;
    for (size_t i = 0; i < definition->draws.count && item->family; i++) {
        const bmf_field *other = definition->draws.items[i];
        if (other->item->family == item->family && other->item != item &&
            other->expression.draw_count == count && strcmp(other->key, field->key) == 0) {
            field->first_draw = i;
            return BMF_OK;
        }
    }
    field->first_draw = definition->draws.count;
    const bmf_field *last =
        field->first_draw ? definition->draws.items[field->first_draw - 1] : NULL;
    if (last && last->item == item && last->key == field->key)
        field->ordinal = last->ordinal + last->expression.draw_count;
    for (size_t k = 0; k < count; k++)
        BMF_APPEND(&outline->deck->region, definition->draws, field);
    return BMF_OK;
}

static bmf_status parse(bmf_outline *outline, bmf_field *field, size_t end, bool whole) {
    bmf_region *region = &outline->deck->region;
    const char *code = field->item->card->code;
    BMF_LIST(const char *) formals = {0};
    bmf_extent list = field->function ? field->function->formals : (bmf_extent){0};
    for (size_t at = list.from; (at += strspn(code + at, SEPARATORS)) < list.from + list.size;) {
        size_t size = strcspn(code + at, SEPARATORS);
        const char *name = bmf_region_lower(region, code + at, size);
        BMF_NEED(name);
        BMF_APPEND(region, formals, name);
        field->function->formal_count = formals.count;
        at += size;
    }
    lookup place = {outline, field->item->definition};
    bmf_expression_source source = {
        outline->deck, field->item->card, formals.items, formals.count, &place,
        intern,        find_function};
    BMF_TRY(bmf_expression_parse(&source, field->text.from, end, whole, &field->expression));
    field->text = field->expression.root->extent;
    return BMF_OK;
}

bmf_status bmf_field_parse(bmf_outline *outline, bmf_field *field) {
    if (field->expression.root)
        return BMF_OK;
    BMF_TRY(parse(outline, field, field->text.from + field->text.size, true));
    return number_draws(outline, field);
}

static bmf_status add_field(bmf_outline *outline, bmf_item *item, bmf_extent name,
                            bmf_extent text) {
    static const char POSITIONAL[] = "value";
    bmf_region *region = &outline->deck->region;
    const char *key =
        name.size ? bmf_region_lower(region, item->card->code + name.from, name.size) : POSITIONAL;
    BMF_NEED(key);
    BMF_APPEND(
        region, item->fields,
        (bmf_field){
            .item = item, .key = key, .name = name, .text = text, .parameter = BMF_NOT_FOUND});
    return BMF_OK;
}

/* Adds the expression that begins at *at and ends by `end`, and moves past it. */
static bmf_status take_field(bmf_outline *outline, bmf_item *item, bmf_extent name, size_t *at,
                             size_t end) {
    BMF_TRY(add_field(outline, item, name, (bmf_extent){*at, 0}));
    bmf_field *field = &item->fields.items[item->fields.count - 1];
    BMF_TRY(parse(outline, field, end, false));
    *at = field->text.from + field->text.size;
    return BMF_OK;
}

/* The length of a number with its sign, if nothing after it continues an expression. */
static size_t plain_number(const char *code, size_t size) {
    double value = 0;
    size_t sign = *code == '-' || *code == '+';
    size_t length = bmf_spice_number(code + sign, size - sign, &value);
    char next = code[sign + length + strspn(code + sign + length, " ")];
    return length && (!next || isalpha((unsigned char)next) || next == ')') ? sign + length : 0;
}

/* After the name and its = sign. A model has hundreds of plain numbers, which need no field. */
static bmf_status scan_value(bmf_outline *outline, bmf_item *item, bmf_extent name, size_t *at) {
    const char *code = item->card->code;
    size_t size = item->card->size;
    *at += strspn(code + *at, " ");
    size_t plain = item->family ? plain_number(code + *at, size - *at) : 0;
    *at += plain;
    return plain || code[*at] == '"' ? BMF_OK : take_field(outline, item, name, at, size);
}

static bool names_a_call(bmf_item *item, const char *word) {
    return bmf_is_random_function(word) || visible_function(item->definition, word);
}

/* The next word, or expression that stands without a name. */
static bmf_status scan_part(bmf_outline *outline, bmf_item *item, size_t *at) {
    bmf_region *region = &outline->deck->region;
    const char *code = item->card->code;
    if (code[*at] == '{' || code[*at] == '\'')
        return take_field(outline, item, (bmf_extent){0}, at, bmf_card_skip_group(code, *at));
    if (code[*at] == '"') {
        *at = bmf_card_skip_group(code, *at);
        return BMF_OK;
    }
    bmf_extent name = {*at, strcspn(code + *at, WORD_ENDS)};
    size_t after = name.from + name.size, sign = after + strspn(code + after, " ");
    if (code[sign] == '=') {
        *at = sign + 1;
        return scan_value(outline, item, name, at);
    }
    const char *word = bmf_region_lower(region, code + name.from, name.size);
    BMF_NEED(word);
    if (code[after] == '(' && item->words.count && names_a_call(item, word))
        return take_field(outline, item, (bmf_extent){0}, at, bmf_card_skip_group(code, after));
    *at = after;
    if (strcmp(word, "params:") != 0)
        BMF_APPEND(region, item->words, word);
    return BMF_OK;
}

bmf_status bmf_item_scan(bmf_outline *outline, bmf_item *item) {
    bmf_card *card = item->card;
    const char *code = bmf_card_code(card, &outline->deck->region);
    BMF_NEED(code);
    if (item->opens) {
        size_t at = 1 + strcspn(code + 1, " ({'");
        if (card->kind == BMF_CARD_ELSE)
            return BMF_OK;
        BMF_TRY(add_field(outline, item, (bmf_extent){0}, (bmf_extent){at, card->size - at}));
        return bmf_field_parse(outline, item->fields.items);
    }
    for (size_t at = 0, before = 0; code[before = at += strspn(code + at, SEPARATORS)];) {
        BMF_TRY(scan_part(outline, item, &at));
        at += at == before;
    }
    /* This waits until the list is complete, since the fields move while it grows. */
    for (size_t i = 0; i < item->fields.count; i++)
        BMF_TRY(number_draws(outline, &item->fields.items[i]));
    return BMF_OK;
}

static bmf_status add_function(bmf_outline *outline, bmf_item *item, bmf_extent formals) {
    bmf_field *body = &item->fields.items[item->fields.count - 1];
    BMF_NEED(body->function = BMF_MAKE(&outline->deck->region, bmf_function, 1));
    *body->function = (bmf_function){.name = body->key, .formals = formals};
    return BMF_OK;
}

/* .func name(formals) [=] body */
static bmf_status scan_function(bmf_outline *outline, bmf_item *item) {
    const char *code = item->card->code;
    size_t from = strcspn(code, " ");
    from += strspn(code + from, " ");
    bmf_extent name = {from, strcspn(code + from, " (")};
    size_t open = from + name.size + strspn(code + from + name.size, " ");
    if (!name.size || code[open] != '(')
        return bmf_deck_remark(outline->deck, BMF_REMARK_FAULT, item->card, 0,
                               "write .func name(arguments) {expression}");
    size_t close = bmf_card_skip_group(code, open), body = close + strspn(code + close, " =");
    BMF_TRY(add_field(outline, item, name, (bmf_extent){body, item->card->size - body}));
    return add_function(outline, item, (bmf_extent){open, close - open});
}

bmf_status bmf_item_scan_declarations(bmf_outline *outline, bmf_item *item) {
    bmf_region *region = &outline->deck->region;
    const char *code = bmf_card_code(item->card, region);
    BMF_NEED(code);
    if (item->card->kind == BMF_CARD_FUNC)
        return scan_function(outline, item);
    bmf_assignment found;
    for (size_t at = 0; bmf_card_assignment(code, &at, &found);) {
        BMF_TRY(add_field(outline, item, found.name, found.value));
        if (found.formals.size)
            BMF_TRY(add_function(outline, item, found.formals));
    }
    size_t end = item->fields.count ? item->fields.items[0].name.from : item->card->size;
    for (size_t at = 0, size = 0; (at += strspn(code + at, SEPARATORS)) < end; at += size) {
        size = strcspn(code + at, SEPARATORS);
        const char *word = bmf_region_lower(region, code + at, size);
        BMF_NEED(word);
        if (strcmp(word, "params:") != 0)
            BMF_APPEND(region, item->words, word);
    }
    return BMF_OK;
}

bmf_status bmf_family_parse(bmf_outline *outline, bmf_model_family *family) {
    bmf_region *region = &outline->deck->region;
    bmf_index seen = {0};
    for (size_t b = 0; b < family->bins.count && !family->is_parsed; b++) {
        bmf_item *bin = family->bins.items[b];
        BMF_TRY(bmf_item_scan(outline, bin));
        for (size_t i = 0; i < bin->fields.count; i++) {
            bmf_field *field = &bin->fields.items[i];
            const char *key =
                bmf_region_format(region, "%zu %s %.*s", bin->branch, field->key,
                                  (int)field->text.size, bin->card->code + field->text.from);
            BMF_NEED(key);
            if (bmf_index_find(&seen, key) != BMF_NOT_FOUND)
                continue;
            BMF_TRY(bmf_index_add(&seen, &region->arena, key, 0));
            BMF_APPEND(region, family->fields, field);
        }
    }
    family->is_parsed = true;
    return BMF_OK;
}
