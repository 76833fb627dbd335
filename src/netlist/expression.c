#include "netlist/expression.h"

#include <ctype.h>
#include <string.h>

#include "netlist/builtin.h"

enum { MOST_NESTING = 200, LONGEST_NAME = 256, POWER_LEVEL = 6 };

static const bmf_random_function RANDOM_FUNCTIONS[] = {
    {"agauss", BMF_CALL_NORMAL, false, 3},   {"gauss", BMF_CALL_NORMAL, true, 3},
    {"aunif", BMF_CALL_UNIFORM, false, 2},   {"unif", BMF_CALL_UNIFORM, true, 2},
    {"limit", BMF_CALL_TWO_POINT, false, 2}, {NULL, BMF_CALL_NORMAL, false, 0}};

/* The random functions of LTspice and Xyce, and ngspice's noise sources. No variable stands for
 * them. */
static const char *const OTHER_RANDOM[] = {"mc",    "flat",    "rand",     "random",
                                           "white", "trnoise", "trrandom", NULL};

static const bmf_random_function *find_random(const char *name) {
    const bmf_random_function *random = RANDOM_FUNCTIONS;
    while (random->name && strcmp(random->name, name) != 0)
        random++;
    return random->name ? random : NULL;
}

bool bmf_is_random_function(const char *name) {
    const char *const *other = OTHER_RANDOM;
    while (*other && strcmp(*other, name) != 0)
        other++;
    return *other || find_random(name);
}

/* An operator comes before any that is its prefix, so that the longest one matches. */
static const struct {
    char spelling[3];
    bmf_operator kind;
    int level;
} OPERATORS[] = {{"||", BMF_OR, 0},
                 {"&&", BMF_AND, 1},
                 {"==", BMF_EQUAL, 2},
                 {"!=", BMF_UNEQUAL, 2},
                 {"<>", BMF_UNEQUAL, 2},
                 {"<=", BMF_AT_MOST, 3},
                 {">=", BMF_AT_LEAST, 3},
                 {"<", BMF_BELOW, 3},
                 {">", BMF_ABOVE, 3},
                 {"+", BMF_PLUS, 4},
                 {"-", BMF_MINUS, 4},
                 {"**", BMF_POWER, POWER_LEVEL},
                 {"^", BMF_POWER, POWER_LEVEL},
                 {"*", BMF_TIMES, 5},
                 {"/", BMF_OVER, 5},
                 {"%", BMF_MODULO, 5},
                 {"\\", BMF_QUOTIENT, 5}};

enum { OPERATOR_COUNT = sizeof OPERATORS / sizeof *OPERATORS };

typedef struct {
    const bmf_expression_source *source;
    bmf_expression *expression;
    const char *code;
    size_t at, end, depth;
    char quote; /* the one that would close the innermost group, or 0 */
} parser;

/* The next character that is no space, without moving; 0 at the end. */
static char peek(const parser *p, size_t *at) {
    for (*at = p->at; *at < p->end && p->code[*at] == ' ';)
        ++*at;
    return (char)(*at < p->end ? p->code[*at] : 0);
}

static bool accept(parser *p, char wanted) {
    size_t at = 0;
    if (peek(p, &at) != wanted)
        return false;
    p->at = at + 1;
    return true;
}

static size_t peek_operator(const parser *p, size_t *after) {
    size_t at = 0, i = 0;
    char first = peek(p, &at);
    for (; i < OPERATOR_COUNT; i++) {
        const char *spelling = OPERATORS[i].spelling;
        if (spelling[0] == first &&
            (!spelling[1] || (at + 1 < p->end && spelling[1] == p->code[at + 1]))) {
            *after = at + (spelling[1] ? 2 : 1);
            break;
        }
    }
    return i;
}

static bmf_status make(parser *p, bmf_node_kind kind, size_t from, bmf_node *first,
                       bmf_node **node) {
    BMF_NEED(*node = BMF_MAKE(&p->source->deck->region, bmf_node, 1));
    **node = (bmf_node){.first = first, .extent = {from, p->at - from}, .kind = kind};
    return BMF_OK;
}

static bmf_status parse_choice(parser *p, bmf_node **node);

/* list = choice { "," choice } closer
 * Anything else before the closer is passed over, and clears `clean`. */
static bmf_status parse_list(parser *p, char closer, bmf_node **first, size_t *count, bool *clean) {
    char outer = p->quote;
    p->quote = (char)(closer == '\'' || closer == '"' ? closer : 0);
    *count = 0;
    *clean = true;
    size_t at = 0;
    for (bmf_node **link = first; peek(p, &at) && p->code[at] != closer; link = &(*link)->next) {
        BMF_TRY(parse_choice(p, link));
        ++*count;
        if (!accept(p, ',') && peek(p, &at) && p->code[at] != closer) {
            *clean = false;
            p->at = (*link)->extent.size ? at : at + 1;
        }
    }
    *clean = (!closer || accept(p, closer)) && *clean;
    p->quote = outer;
    return BMF_OK;
}

static bmf_status parse_group(parser *p, size_t from, char closer, bmf_node **node) {
    bmf_node *first = NULL;
    size_t count = 0;
    bool clean = false;
    BMF_TRY(parse_list(p, closer, &first, &count, &clean));
    return make(p, clean && count == 1 ? BMF_NODE_GROUP : BMF_NODE_UNKNOWN, from, first, node);
}

/* HSPICE's last argument repeats the draw and keeps the largest; only 1 is a plain draw. */
static bool is_plain_draw(const bmf_random_function *random, const bmf_node *call, size_t count) {
    const bmf_node *last = call->first;
    while (last && last->next)
        last = last->next;
    return (count >= 2 && count <= random->most_arguments) ||
           (count == random->most_arguments + 1 && random->distribution != BMF_CALL_TWO_POINT &&
            last && last->kind == BMF_NODE_NUMBER && last->number == 1);
}

/* call = name "(" list */
static bmf_status parse_call(parser *p, size_t from, const char *name, bmf_node **node) {
    const bmf_expression_source *source = p->source;
    struct bmf_function *function = NULL;
    bmf_node *first = NULL;
    size_t draws = 0, count = 0;
    bool clean = false;
    BMF_TRY(source->find_function(source->context, name, &function, &draws));
    if (!function && (strcmp(name, "v") == 0 || strcmp(name, "i") == 0)) {
        while (p->at < p->end && p->code[p->at++] != ')')
            continue;
        return make(p, BMF_NODE_UNKNOWN, from, NULL, node);
    }
    BMF_TRY(parse_list(p, ')', &first, &count, &clean));
    BMF_TRY(make(p, BMF_NODE_UNKNOWN, from, first, node));
    bmf_node *call = *node;
    const bmf_random_function *random = find_random(name);
    const bmf_builtin *builtin = clean ? bmf_builtin_find(name, count) : NULL;
    call->draw = p->expression->draw_count;
    if (function && clean) {
        call->kind = BMF_NODE_FUNCTION;
        call->function = function;
        p->expression->draw_count += draws;
    } else if (random && clean && is_plain_draw(random, call, count)) {
        call->kind = BMF_NODE_RANDOM;
        call->random = random;
        p->expression->draw_count++;
        p->expression->calls_directly = true;
    } else if (builtin) {
        call->kind = BMF_NODE_BUILTIN;
        call->builtin = builtin;
    } else if (clean && count == 3 && (!strcmp(name, "if") || !strcmp(name, "ternary_fcn"))) {
        call->kind = BMF_NODE_CHOICE;
    } else if (draws || bmf_is_random_function(name)) {
        return bmf_deck_remark(source->deck, BMF_REMARK_UNCONTROLLED, source->card, from,
                               "a call of %s() with %zu argument%s", name, count,
                               count == 1 ? "" : "s");
    }
    return BMF_OK;
}

static bmf_status parse_name(parser *p, bmf_node **node) {
    const bmf_expression_source *source = p->source;
    char name[LONGEST_NAME];
    size_t from = p->at, size = 0;
    for (; p->at < p->end; p->at++) {
        unsigned char c = (unsigned char)p->code[p->at];
        if (!isalnum(c) && c != '_' && c != '.' && c != '#')
            break;
        if (size + 1 < sizeof name)
            name[size++] = (char)tolower(c);
    }
    name[size] = 0;
    if (accept(p, '('))
        return parse_call(p, from, name, node);
    BMF_TRY(make(p, BMF_NODE_NAME, from, NULL, node));
    for (size_t i = 0; i < source->formal_count; i++)
        if (strcmp(source->formals[i], name) == 0) {
            (*node)->kind = BMF_NODE_FORMAL;
            (*node)->formal = i;
            return BMF_OK;
        }
    return source->intern(source->context, name, &(*node)->symbol);
}

/* primary = number | name | call | placeholder | "(" list | "{" list | quote list */
static bmf_status parse_primary(parser *p, bmf_node **node) {
    size_t from = 0;
    char c = peek(p, &from);
    double number = 0;
    size_t size = bmf_spice_number(p->code + from, p->end - from, &number);
    p->at = from + size;
    if (size) {
        BMF_TRY(make(p, BMF_NODE_NUMBER, from, NULL, node));
        (*node)->number = number;
        return BMF_OK;
    }
    if (isalpha((unsigned char)c) || c == '_')
        return parse_name(p, node);
    if (c == '(' || c == '{' || ((c == '\'' || c == '"') && c != p->quote)) {
        p->at++;
        return parse_group(p, from, (char)(c == '(' ? ')' : c == '{' ? '}' : c), node);
    }
    p->at += bmf_placeholder_size(p->code + from, p->end - from);
    while (p->at > from && p->at < p->end && isalnum((unsigned char)p->code[p->at]))
        p->at++;
    return make(p, BMF_NODE_UNKNOWN, from, NULL, node);
}

static bmf_status parse_chain(parser *p, int level, bmf_node **node);

static bmf_status enter(parser *p) {
    return ++p->depth <= MOST_NESTING
               ? BMF_OK
               : BMF_CARD_FAIL(BMF_OVER_LIMIT, p->source->card,
                               "an expression is nested over %d deep", MOST_NESTING);
}

/* unary = ("-" | "+" | "!") power | primary
 * A sign binds less tightly than a power: -2**2 is -4. */
static bmf_status parse_unary(parser *p, bmf_node **node) {
    size_t from = 0;
    char c = peek(p, &from);
    if (c != '-' && c != '+' && c != '!')
        return parse_primary(p, node);
    bmf_node *operand = NULL;
    p->at = from + 1;
    BMF_TRY(enter(p));
    BMF_TRY(parse_chain(p, POWER_LEVEL, &operand));
    p->depth--;
    return make(p,
                c == '-'   ? BMF_NODE_NEGATE
                : c == '!' ? BMF_NODE_NOT
                           : BMF_NODE_GROUP,
                from, operand, node);
}

/* chain(level) = unary { operator chain(its level + 1) }, for operators of that level or above.
 * A long sum is one node, so that the depth of a tree follows its brackets alone. */
static bmf_status parse_chain(parser *p, int level, bmf_node **node) {
    BMF_TRY(parse_unary(p, node));
    size_t after = 0, i = peek_operator(p, &after);
    while (i < OPERATOR_COUNT && OPERATORS[i].level >= level) {
        int own = OPERATORS[i].level;
        bmf_node *first = *node;
        for (bmf_node *last = first; i < OPERATOR_COUNT && OPERATORS[i].level == own;) {
            p->at = after;
            BMF_TRY(parse_chain(p, own + 1, &last->next));
            last = last->next;
            last->joined_by = OPERATORS[i].kind;
            i = peek_operator(p, &after);
        }
        BMF_TRY(make(p, BMF_NODE_CHAIN, first->extent.from, first, node));
    }
    return BMF_OK;
}

/* choice = chain [ "?" choice ":" choice ] */
static bmf_status parse_choice(parser *p, bmf_node **node) {
    BMF_TRY(enter(p));
    BMF_TRY(parse_chain(p, 0, node));
    if (accept(p, '?')) {
        bmf_node *condition = *node;
        BMF_TRY(parse_choice(p, &condition->next));
        bool whole = accept(p, ':');
        if (whole)
            BMF_TRY(parse_choice(p, &condition->next->next));
        BMF_TRY(make(p, whole ? BMF_NODE_CHOICE : BMF_NODE_UNKNOWN, condition->extent.from,
                     condition, node));
    }
    p->depth--;
    return BMF_OK;
}

bmf_status bmf_expression_parse(const bmf_expression_source *source, size_t from, size_t end,
                                bool whole, bmf_expression *expression) {
    parser p = {source, expression, source->card->code, from, end, 0, 0};
    *expression = (bmf_expression){0};
    if (!whole)
        return parse_choice(&p, &expression->root);
    BMF_TRY(parse_group(&p, from, 0, &expression->root));
    if (expression->root->kind == BMF_NODE_GROUP)
        expression->root = expression->root->first;
    return BMF_OK;
}
