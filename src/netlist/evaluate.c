#include "netlist/evaluate.h"

#include <math.h>
#include <string.h>

#include "netlist/builtin.h"

enum { MOST_DEPTH = 3000, MOST_STEPS = 5000000 };
enum { UNREAD, BEING_READ, READ };

/* The value of an argument of a .func, whose dependences lie on the stack from `from` to `end`. */
typedef struct {
    bmf_value value;
    size_t from, end;
} argument;

typedef struct {
    bmf_scope *scope;  /* where names are looked up, and whose draws these are */
    bmf_scope *called; /* for a value on an X card, the instance that it makes */
    const bmf_item *item;
    size_t first_draw;
    const argument *arguments;
    size_t argument_count;
    bool in_condition;
} frame;

/* Each of these pushes the dependences of its value onto the evaluator's stack. */
static bmf_status evaluate(bmf_evaluator *e, const frame *f, const bmf_node *node,
                           bmf_value *value);

static bmf_status push(bmf_evaluator *e, bmf_dependence dependence) {
    BMF_APPEND(&e->outline.deck->region, e->stack, dependence);
    return BMF_OK;
}

static bool is_zero(bmf_value value) {
    return !value.varies && value.number == 0;
}

static bmf_status evaluate_in(bmf_evaluator *e, bmf_scope *scope, bmf_scope *called,
                              bmf_field *field, bmf_value *value) {
    BMF_TRY(bmf_field_parse(&e->outline, field));
    frame f = {.scope = scope,
               .called = called,
               .item = field->item,
               .first_draw = field->first_draw,
               .in_condition = field->item->opens != 0};
    return evaluate(e, &f, field->expression.root, value);
}

static bmf_status fill_slot(bmf_evaluator *e, bmf_scope *scope, size_t index) {
    bmf_deck *deck = e->outline.deck;
    bmf_slot *slot = &scope->slots[index];
    bmf_parameter *parameter = &scope->definition->parameters.items[index];
    bmf_field *field = slot->argument ? slot->argument : parameter->field;
    if (slot->state == BEING_READ)
        return bmf_deck_remark(deck, BMF_REMARK_FAULT, field->item->card, field->name.from,
                               "the parameter %s depends on itself", field->key);
    if (slot->state == READ)
        return BMF_OK;
    slot->value.number = NAN;
    if (!scope->parent && parameter->symbol->is_planned) {
        slot->state = READ;
        return BMF_OK;
    }
    size_t base = e->stack.count;
    bmf_value value;
    slot->state = BEING_READ;
    BMF_TRY(evaluate_in(e, slot->argument ? scope->parent : scope, slot->argument ? scope : NULL,
                        field, &value));
    slot->state = READ;
    slot->value = value;
    if (parameter->symbol->is_altered)
        slot->value.number = NAN;
    else if (!scope->parent && is_zero(value) && !value.zeroed_by)
        slot->value.zeroed_by = parameter;
    slot->dependence_count = (uint32_t)(e->stack.count - base);
    if (slot->dependence_count) {
        BMF_NEED(slot->dependences =
                     BMF_MAKE(&deck->region, bmf_dependence, e->stack.count - base));
        memcpy(slot->dependences, e->stack.items + base,
               slot->dependence_count * sizeof *slot->dependences);
    }
    e->stack.count = base;
    if (!slot->argument && scope->untaken[field->item->branch])
        return bmf_deck_remark(deck, BMF_REMARK_UNTAKEN, field->item->card, field->name.from, "%s",
                               field->key);
    if (!slot->argument || !parameter->field)
        return BMF_OK;
    BMF_TRY(bmf_field_parse(&e->outline, parameter->field));
    if (parameter->field->expression.calls_directly && !field->expression.calls_directly)
        return bmf_deck_remark(deck, BMF_REMARK_OVERRIDDEN, field->item->card, field->name.from,
                               "%s", field->key);
    return BMF_OK;
}

/* As in ngspice, a name is looked for in the instance, then in those that hold it. A value on an X
 * card also sees the card's other values; and w={w} in a subcircuit reads the w outside it. */
static bmf_scope *find(const bmf_evaluator *e, const frame *f, const bmf_symbol *symbol,
                       size_t *index) {
    bmf_scope *scope = !symbol->is_local ? e->top : f->called ? f->called : f->scope;
    for (; scope->parent; scope = scope->parent) {
        *index = bmf_index_find(&scope->definition->parameter_names, symbol->name);
        if (*index != BMF_NOT_FOUND && scope->slots[*index].state != BEING_READ &&
            (scope != f->called || scope->slots[*index].argument))
            return scope;
    }
    return (*index = symbol->global) != BMF_NOT_FOUND ? scope : NULL;
}

static bmf_status evaluate_name(bmf_evaluator *e, const frame *f, const bmf_symbol *symbol,
                                bmf_value *value) {
    size_t index = 0;
    bmf_scope *scope = find(e, f, symbol, &index);
    e->read_local = e->read_local || symbol->is_local;
    if (!scope) {
        value->number = strcmp(symbol->name, "pi") == 0 ? M_PI : NAN;
        return BMF_OK;
    }
    BMF_TRY(fill_slot(e, scope, index));
    *value = scope->slots[index].value;
    if (!scope->parent) {
        bmf_parameter *parameter = &scope->definition->parameters.items[index];
        *(f->item->in_section || f->item->family ? &parameter->read_by_models
                                                 : &parameter->read_by_user) = true;
        parameter->is_switch = parameter->is_switch || f->in_condition;
    }
    return value->varies ? push(e, (bmf_dependence){scope, index, NULL}) : BMF_OK;
}

/* Records that a parameter of 0 switches a random call off. */
static bmf_status switch_off(bmf_evaluator *e, bmf_value zero) {
    if (!zero.zeroed_by)
        return BMF_OK;
    const bmf_field *field = zero.zeroed_by->field;
    zero.zeroed_by->is_switch = true;
    return bmf_deck_remark(e->outline.deck, BMF_REMARK_SWITCH, field->item->card, field->name.from,
                           "%.*s", (int)field->name.size,
                           field->item->card->code + field->name.from);
}

static bmf_status evaluate_chain(bmf_evaluator *e, const frame *f, const bmf_node *node,
                                 bmf_value *value) {
    size_t base = e->stack.count;
    BMF_TRY(evaluate(e, f, node->first, value));
    for (const bmf_node *operand = node->first->next; operand; operand = operand->next) {
        bmf_operator kind = operand->joined_by;
        bmf_value left = *value, right;
        BMF_TRY(evaluate(e, f, operand, &right));
        bool absorbs = kind == BMF_TIMES || kind == BMF_AND;
        if ((is_zero(left) && (absorbs || kind == BMF_OVER)) || (is_zero(right) && absorbs)) {
            *value = is_zero(left) && (left.zeroed_by || !is_zero(right)) ? left : right;
            if (left.varies || right.varies)
                BMF_TRY(switch_off(e, *value));
            e->stack.count = base;
        } else {
            bool known = !isnan(left.number) && !isnan(right.number);
            *value = (bmf_value){known ? bmf_operator_apply(kind, left.number, right.number) : NAN,
                                 left.varies || right.varies, NULL};
            if (is_zero(*value) && kind != BMF_PLUS && kind != BMF_MINUS)
                value->zeroed_by = left.zeroed_by ? left.zeroed_by : right.zeroed_by;
        }
    }
    return BMF_OK;
}

static bmf_status evaluate_choice(bmf_evaluator *e, const frame *f, const bmf_node *node,
                                  bmf_value *value) {
    frame asking = *f;
    bmf_value condition, branches[2] = {{0}};
    asking.in_condition = true;
    BMF_TRY(evaluate(e, &asking, node->first, &condition));
    bool decided = bmf_value_is_constant(condition), taken = condition.number == 0;
    const bmf_node *branch = node->first->next;
    for (size_t i = 0; i < 2; i++, branch = branch->next) {
        size_t base = e->stack.count;
        BMF_TRY(evaluate(e, f, branch, &branches[i]));
        if (decided && i != taken) {
            e->stack.count = base;
            if (branches[i].varies)
                BMF_TRY(switch_off(e, condition));
        }
    }
    *value = branches[taken];
    if (!decided)
        *value = (bmf_value){isnan(condition.number) ? NAN : value->number,
                             condition.varies || branches[0].varies || branches[1].varies, NULL};
    else if (is_zero(*value) && !value->zeroed_by)
        value->zeroed_by = condition.zeroed_by;
    return BMF_OK;
}

/* A third argument of 0 turns the call off, as it does from ngspice 42 on. */
static bmf_status evaluate_random(bmf_evaluator *e, const frame *f, const bmf_node *node,
                                  bmf_value *value) {
    bmf_value spread, sigmas = {.number = 1};
    const bmf_node *second = node->first->next;
    e->has_calls = true;
    BMF_TRY(evaluate(e, f, node->first, value));
    size_t base = e->stack.count;
    BMF_TRY(evaluate(e, f, second, &spread));
    if (second->next && node->random->most_arguments > 2)
        BMF_TRY(evaluate(e, f, second->next, &sigmas));
    if (is_zero(spread) || is_zero(sigmas) || (node->random->relative && is_zero(*value))) {
        e->stack.count = base;
        return switch_off(e, is_zero(spread) ? spread : is_zero(sigmas) ? sigmas : (bmf_value){0});
    }
    *value = (bmf_value){value->number, true, NULL};
    return push(e, (bmf_dependence){f->scope, f->first_draw + node->draw, node->random});
}

static bmf_status evaluate_function(bmf_evaluator *e, const frame *f, const bmf_node *node,
                                    bmf_value *value) {
    BMF_SCRATCH(arena);
    const bmf_function *function = node->function;
    argument *arguments = BMF_NEW(&arena, argument, function->formal_count);
    BMF_NEED(arguments);
    size_t base = e->stack.count, count = 0;
    for (const bmf_node *given = node->first; given && count < function->formal_count;
         given = given->next, count++) {
        arguments[count].from = e->stack.count;
        BMF_TRY(evaluate(e, f, given, &arguments[count].value));
        arguments[count].end = e->stack.count;
    }
    frame inner = *f;
    inner.first_draw += node->draw;
    inner.arguments = arguments;
    inner.argument_count = count;
    size_t from = e->stack.count;
    BMF_TRY(evaluate(e, &inner, function->body->expression.root, value));
    if (e->stack.count > from)
        memmove(e->stack.items + base, e->stack.items + from,
                (e->stack.count - from) * sizeof *e->stack.items);
    e->stack.count -= from - base;
    return BMF_OK;
}

static bmf_status evaluate_formal(bmf_evaluator *e, const frame *f, size_t formal,
                                  bmf_value *value) {
    if (formal >= f->argument_count)
        return BMF_OK;
    const argument *given = &f->arguments[formal];
    *value = given->value;
    e->steps += given->end - given->from;
    for (size_t i = given->from; i < given->end; i++)
        BMF_TRY(push(e, e->stack.items[i]));
    return BMF_OK;
}

/* A node whose value depends on all its operands. */
static bmf_status evaluate_operands(bmf_evaluator *e, const frame *f, const bmf_node *node,
                                    bmf_value *value) {
    double numbers[BMF_MOST_BUILTIN_ARGUMENTS] = {0};
    bool known = node->kind != BMF_NODE_UNKNOWN;
    bmf_value operand = {0};
    size_t count = 0;
    for (const bmf_node *given = node->first; given; given = given->next) {
        BMF_TRY(evaluate(e, f, given, &operand));
        numbers[count++ % BMF_MOST_BUILTIN_ARGUMENTS] = operand.number;
        known = known && !isnan(operand.number);
        value->varies = value->varies || operand.varies;
    }
    if (known)
        value->number = node->kind == BMF_NODE_BUILTIN  ? bmf_builtin_apply(node->builtin, numbers)
                        : node->kind == BMF_NODE_NEGATE ? -numbers[0]
                                                        : numbers[0] == 0;
    if (count == 1 && is_zero(*value))
        value->zeroed_by = operand.zeroed_by;
    return BMF_OK;
}

static bmf_status dispatch(bmf_evaluator *e, const frame *f, const bmf_node *node,
                           bmf_value *value) {
    switch (node->kind) {
    case BMF_NODE_NUMBER:
        value->number = node->number;
        return BMF_OK;
    case BMF_NODE_NAME:
        return evaluate_name(e, f, node->symbol, value);
    case BMF_NODE_FORMAL:
        return evaluate_formal(e, f, node->formal, value);
    case BMF_NODE_GROUP:
        return evaluate(e, f, node->first, value);
    case BMF_NODE_CHAIN:
        return evaluate_chain(e, f, node, value);
    case BMF_NODE_CHOICE:
        return evaluate_choice(e, f, node, value);
    case BMF_NODE_FUNCTION:
        return evaluate_function(e, f, node, value);
    case BMF_NODE_RANDOM:
        return evaluate_random(e, f, node, value);
    default:
        return evaluate_operands(e, f, node, value);
    }
}

static bmf_status evaluate(bmf_evaluator *e, const frame *f, const bmf_node *node,
                           bmf_value *value) {
    *value = (bmf_value){.number = NAN};
    if (e->depth == MOST_DEPTH || ++e->steps > MOST_STEPS)
        return BMF_CARD_FAIL(BMF_OVER_LIMIT, f->item->card, "%s",
                             e->depth == MOST_DEPTH
                                 ? "its parameters depend on each other in too long a chain"
                                 : "its functions call each other too often to work out");
    e->depth++;
    bmf_status status = dispatch(e, f, node, value);
    e->depth--;
    return status;
}

static void start(bmf_evaluator *e) {
    e->stack.count = e->steps = 0;
}

bmf_status bmf_evaluate_field(bmf_evaluator *evaluator, bmf_scope *scope, bmf_field *field,
                              bmf_value *value) {
    start(evaluator);
    return evaluate_in(evaluator, scope, NULL, field, value);
}

bmf_status bmf_evaluate_parameter(bmf_evaluator *evaluator, bmf_scope *scope, size_t parameter,
                                  bmf_value *value) {
    start(evaluator);
    BMF_TRY(fill_slot(evaluator, scope, parameter));
    *value = scope->slots[parameter].value;
    return BMF_OK;
}

/* ngspice makes a function of a parameter whose own text has a random call. */
static void mark_redrawn(bmf_scope *scope, size_t index) {
    const bmf_field *field = scope->definition->parameters.items[index].field;
    for (size_t k = 0; k < field->expression.draw_count && !scope->slots[index].argument; k++)
        if (field->expression.calls_directly && field->first_draw + k < scope->draws.count)
            scope->draws.items[field->first_draw + k].redrawn = true;
}

/* Follows the dependences on the stack down to their draws. */
static bmf_status reach(bmf_evaluator *e) {
    while (e->stack.count) {
        bmf_dependence next = e->stack.items[--e->stack.count];
        bmf_scope *scope = next.scope;
        if (next.random) {
            while (scope->draws.count <= next.index)
                BMF_APPEND(&e->outline.deck->region, scope->draws, (bmf_draw){0});
            scope->draws.items[next.index].random = next.random;
            continue;
        }
        bmf_slot *slot = &scope->slots[next.index];
        if (slot->reads == 1)
            mark_redrawn(scope, next.index);
        for (size_t i = 0; i < slot->dependence_count && !slot->reads; i++)
            BMF_TRY(push(e, slot->dependences[i]));
        slot->reads += slot->reads < 2;
    }
    return BMF_OK;
}

bmf_status bmf_reach_field(bmf_evaluator *evaluator, bmf_scope *scope, bmf_field *field,
                           bmf_value *value) {
    BMF_TRY(bmf_evaluate_field(evaluator, scope, field, value));
    return reach(evaluator);
}

bmf_status bmf_reach_word(bmf_evaluator *evaluator, bmf_scope *scope, bmf_item *item,
                          const char *word, bmf_value *value) {
    *value = (bmf_value){.number = NAN};
    size_t sign = *word == '-';
    if (bmf_spice_number(word + sign, strlen(word + sign), &value->number)) {
        value->number *= sign ? -1 : 1;
        return BMF_OK;
    }
    size_t position = bmf_index_find(&evaluator->outline.symbol_names, word);
    if (position == BMF_NOT_FOUND)
        return BMF_OK;
    start(evaluator);
    BMF_TRY(evaluate_name(evaluator, &(frame){.scope = scope, .item = item},
                          evaluator->outline.symbols.items[position], value));
    return reach(evaluator);
}
