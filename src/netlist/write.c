/* Each instance needs its own draws. Instances of a subcircuit that use the same draws and branches
 * share a variant of it, which takes the draws as formal parameters. An instance with many draws
 * inside it gets a variant of its own, with the draws written in. */
#include "netlist/write.h"

#include <string.h>
#include <strings.h>

#include "netlist/write_card.h"

enum { MOST_FORMALS = 24 };

typedef struct {
    const char *name;
    size_t instance; /* the first that has it */
    size_t draw_count;
    size_t written_in; /* 1 + the variant whose body holds it, of those written so far */
} variant;

typedef struct {
    const bmf_circuit *circuit;
    bmf_card_writer out;
    bmf_region scratch;
    BMF_LIST(variant) variants; /* the first is the top */
    BMF_LIST(char) signature;
    bmf_index signatures;
    size_t *variant_of;     /* for each instance */
    size_t *variant_counts; /* for each definition */
} writer;

static bool is_shared(const variant *v) {
    return v->instance != BMF_NOT_FOUND && v->draw_count <= MOST_FORMALS;
}

static bmf_status sign(writer *w, char kind, size_t number) {
    BMF_RESERVE(&w->scratch, w->signature, 32);
    w->signature.count +=
        (size_t)snprintf(w->signature.items + w->signature.count, 32, "%c%zu", kind, number);
    return BMF_OK;
}

static size_t own_draws(const writer *w, const bmf_scope *scope) {
    size_t count = 0;
    for (size_t i = 0; w->out.draws && i < scope->draws.count; i++)
        count += bmf_scope_draw(scope, i) != NULL;
    return count;
}

/* The variants of the instances inside it are known by now. */
static bmf_status find_variant(writer *w, size_t instance) {
    const bmf_scope *scope = w->circuit->instances[instance].scope;
    const bmf_definition *definition = scope->definition;
    variant made = {.instance = instance, .draw_count = own_draws(w, scope)};
    w->signature.count = 0;
    BMF_TRY(sign(w, 'd', definition->number));
    for (size_t i = 0; w->out.draws && i < scope->draws.count; i++)
        if (bmf_scope_draw(scope, i))
            BMF_TRY(sign(w, 'z', i));
    for (size_t i = 1; i <= definition->branch_count; i++)
        if (scope->untaken[i])
            BMF_TRY(sign(w, 'b', i));
    for (BMF_EACH_CHILD(w->circuit, instance, child))
        if (w->circuit->instances[child].scope) {
            BMF_TRY(sign(w, 'x', w->variant_of[child]));
            made.draw_count += w->variants.items[w->variant_of[child]].draw_count;
        }
    if (!is_shared(&made))
        BMF_TRY(sign(w, 'i', instance));
    w->variant_of[instance] = bmf_index_find(&w->signatures, w->signature.items);
    if (w->variant_of[instance] != BMF_NOT_FOUND)
        return BMF_OK;
    size_t earlier = w->variant_counts[definition->number]++;
    made.name = earlier ? bmf_region_format(&w->scratch, "%s_bmf%zu", definition->name, earlier)
                        : definition->name;
    const char *key = bmf_region_text(&w->scratch, w->signature.items, w->signature.count);
    BMF_NEED(made.name && key);
    w->variant_of[instance] = w->variants.count;
    BMF_APPEND(&w->scratch, w->variants, made);
    return bmf_index_add(&w->signatures, &w->scratch.arena, key, w->variant_of[instance]);
}

/* Gives the draws inside an instance, its own first, to the formal parameters of `set`. */
static void put_draws(writer *w, size_t instance, size_t set, size_t *position) {
    const bmf_scope *scope = w->circuit->instances[instance].scope;
    for (size_t i = 0; scope && i < scope->draws.count; i++) {
        const bmf_draw *draw = bmf_scope_draw(scope, i);
        if (!draw)
            continue;
        bmf_put_text(&w->out, " ");
        bmf_put_formal(&w->out, set, (*position)++);
        bmf_put_text(&w->out, "=");
        bmf_put_text(&w->out, w->out.draws[draw->variable]);
    }
    for (BMF_EACH_CHILD(w->circuit, instance, child))
        put_draws(w, child, set, position);
}

/* Where an X card names its subcircuit: the last such word before any value. */
static size_t find_name(const bmf_item *item) {
    const char *code = item->card->code;
    size_t size = strlen(item->model);
    size_t at = item->fields.count && item->fields.items[0].name.size
                    ? item->fields.items[0].name.from
                    : item->card->size;
    while (at && !(strchr(" ,()", code[at - 1]) && strncasecmp(code + at, item->model, size) == 0 &&
                   strchr(" ,()", code[at + size])))
        at--;
    return at;
}

/* `passed` counts the formal parameters of the enclosing variant that have been used. */
static bmf_status write_call(writer *w, size_t instance, size_t *passed) {
    bmf_item *item = w->circuit->instances[instance].item;
    size_t set = w->variant_of[instance], at = find_name(item), position = 0;
    const variant *called = &w->variants.items[set];
    bmf_put_code(&w->out, item->card, 0, at);
    bmf_put_text(&w->out, at ? called->name : "");
    BMF_TRY(bmf_put_fields(&w->out, item, at ? at + strlen(item->model) : 0));
    if (is_shared(called) && called->draw_count && !w->out.formal_set)
        put_draws(w, instance, set, &position);
    for (size_t k = 0; w->out.formal_set && k < called->draw_count; k++) {
        bmf_put_text(&w->out, " ");
        bmf_put_formal(&w->out, set, k);
        bmf_put_text(&w->out, "='");
        bmf_put_formal(&w->out, w->out.formal_set, (*passed)++);
        bmf_put_text(&w->out, "'");
    }
    bmf_put_line_end(&w->out);
    return BMF_OK;
}

/* `alterparam subcircuit name=value` must reach every variant. */
static void repeat_for_variants(writer *w, const bmf_card *card) {
    size_t at = 0;
    if (!bmf_extent_is(card->code, bmf_card_word(card->code, &at), "alterparam"))
        return;
    bmf_extent name = bmf_card_word(card->code, &at);
    for (size_t v = 1;
         v < w->variants.count && card->code[at + strspn(card->code + at, " ")] != '='; v++) {
        const variant *each = &w->variants.items[v];
        const char *original = w->circuit->instances[each->instance].scope->definition->name;
        if (each->name != original && bmf_extent_is(card->code, name, original))
            fprintf(w->out.stream, "alterparam %s%s\n", each->name, card->code + at);
    }
}

static bmf_status write_body(writer *w, size_t number);

static void enter(writer *w, size_t number) {
    const variant *v = &w->variants.items[number];
    w->out.scope = bmf_scope_of(w->circuit, v->instance);
    w->out.formal_set = is_shared(v) ? number : 0;
}

static bmf_status write_subcircuit(writer *w, size_t number) {
    const variant *v = &w->variants.items[number];
    enter(w, number);
    bmf_item *header = &w->out.scope->definition->header;
    const char *code = header->card->code;
    size_t at = strcspn(code, " ");
    at += strspn(code + at, " ");
    bmf_put_text(&w->out, ".subckt ");
    bmf_put_text(&w->out, v->name);
    BMF_TRY(bmf_put_fields(&w->out, header, at + strcspn(code + at, " (,")));
    for (size_t k = 0; is_shared(v) && k < v->draw_count; k++) {
        bmf_put_text(&w->out, " ");
        bmf_put_formal(&w->out, number, k);
        bmf_put_text(&w->out, "=0");
    }
    bmf_put_line_end(&w->out);
    BMF_TRY(write_body(w, number));
    fputs(".ends\n", w->out.stream);
    return BMF_OK;
}

/* A subcircuit is written where it was defined, since it may use the models that are there. */
static bmf_status write_inner_subcircuits(writer *w, size_t number) {
    const bmf_circuit *circuit = w->circuit;
    size_t instance = w->variants.items[number].instance;
    const bmf_definition *definition = bmf_scope_of(circuit, instance)->definition;
    size_t end = number ? circuit->instances[instance].end : circuit->instance_count;
    for (size_t i = instance + 1; definition->subcircuits.count && i < end; i++) {
        const bmf_scope *inner = circuit->instances[i].scope;
        variant *v = &w->variants.items[w->variant_of[i]];
        if (inner && inner->definition->outer == definition && v->written_in != number + 1) {
            v->written_in = number + 1;
            BMF_TRY(write_subcircuit(w, w->variant_of[i]));
        }
    }
    enter(w, number);
    return BMF_OK;
}

/* The .if cards stay, for the parameters between them; untaken elements and models go. */
static bmf_status write_body(writer *w, size_t number) {
    enter(w, number);
    const bmf_scope *scope = w->out.scope;
    size_t child = w->variants.items[number].instance + 1, passed = own_draws(w, scope);
    for (size_t i = 0; i < scope->definition->items.count; i++) {
        bmf_item *item = &scope->definition->items.items[i];
        bool is_element = item->card->kind == BMF_CARD_ELEMENT;
        if (item->is_unused || (scope->untaken[item->branch] && (is_element || item->family)))
            continue;
        BMF_TRY(item->subcircuit ? write_call(w, child, &passed) : bmf_write_card(&w->out, item));
        if (is_element)
            child = w->circuit->instances[child].end;
        else if (item->card->kind == BMF_CARD_COMMAND)
            repeat_for_variants(w, item->card);
    }
    return write_inner_subcircuits(w, number);
}

static bmf_status write_deck(writer *w) {
    const bmf_circuit *circuit = w->circuit;
    w->variant_of = BMF_MAKE(&w->scratch, size_t, circuit->instance_count);
    w->variant_counts = BMF_MAKE(&w->scratch, size_t, w->out.outline->definition_count);
    BMF_NEED(w->variant_of && w->variant_counts);
    BMF_APPEND(&w->scratch, w->variants, (variant){.instance = BMF_NOT_FOUND});
    for (size_t i = circuit->instance_count; i--;)
        if (circuit->instances[i].scope)
            BMF_TRY(find_variant(w, i));
    BMF_TRY(bmf_mark_used(circuit));
    BMF_TRY(bmf_mark_unused_bins(circuit));
    const bmf_card_file *top = w->out.outline->deck->files.items[0];
    bool has_title = top->card_count && top->cards[0].kind == BMF_CARD_TITLE && top->cards[0].size;
    fprintf(w->out.stream, "%.*s\n", has_title ? (int)top->cards[0].size : 1,
            has_title ? top->text + top->cards[0].from : "*");
    BMF_TRY(write_body(w, 0));
    fputs(".end\n", w->out.stream);
    return BMF_OK;
}

bmf_status bmf_circuit_write(const bmf_circuit *circuit, const char *const *draws, FILE *stream) {
    writer w = {.circuit = circuit,
                .out = {stream, &circuit->expansion->evaluator.outline, .draws = draws}};
    bmf_status status = write_deck(&w);
    bmf_region_free(&w.scratch);
    return status;
}
