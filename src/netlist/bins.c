/* Finds the bins of a model that no transistor can fall into. ngspice copies a subcircuit's models
 * for each instance, so a deck without them starts sooner. In any doubt, a bin stays. */
#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "netlist/builtin.h"
#include "netlist/expansion.h"

/* Allows for sizes on a bin's edge, and for a shrink that a start-up file sets. */
static const double MARGIN = 1.3;

/* The last value of that name on a card: `absent` without one, and NaN unless it is constant. */
static double constant(bmf_evaluator *evaluator, bmf_scope *scope, bmf_item *item, const char *name,
                       double absent) {
    for (size_t k = item->fields.count; k--;) {
        bmf_value value;
        if (strcmp(item->fields.items[k].key, name) != 0)
            continue;
        bool known = bmf_evaluate_field(evaluator, scope, &item->fields.items[k], &value) == BMF_OK;
        return known && bmf_value_is_constant(value) ? value.number : NAN;
    }
    return absent;
}

/* The value of `.option scale`; NaN when the deck gives two. */
static double length_unit(const bmf_circuit *circuit) {
    bmf_evaluator *evaluator = &circuit->expansion->evaluator;
    const bmf_definition *top = evaluator->outline.top;
    double unit = 0;
    for (bmf_item *item = top->items.items; item < top->items.items + top->items.count; item++) {
        if (!item->words.count || strncmp(item->words.items[0], ".opt", 4) != 0)
            continue;
        double given = constant(evaluator, evaluator->top, item, "scale", unit);
        if (unit != 0 && given != unit)
            return NAN;
        unit = given;
    }
    return unit != 0 ? unit : 1;
}

/* An unknown (NaN) size or range limit counts as a match, so that the bin is kept. */
static bool is_within(double size, double least, double most, double margin) {
    return !(size * margin < least) && !(size > most * margin);
}

typedef struct {
    double length, width, fingers;
} transistor;

/* Whether the width counts whole or for each finger depends on the simulator's settings. */
static bool holds(const bmf_item *bin, transistor size, double margin) {
    const double *range = bin->range;
    return is_within(size.length, range[0], range[1], margin) &&
           (is_within(size.width, range[2], range[3], margin) ||
            is_within(size.width / size.fingers, range[2], range[3], margin));
}

/* NaN unless the card gives that name a plain number, once. */
static double plain_value(const char *code, const char *name) {
    const char *at = strcasestr(code, name);
    if (!at || strcasestr(at + 1, name) || at == code || !strchr(" (", at[-1]))
        return NAN;
    at += strlen(name);
    at += strspn(at, " =");
    double value = NAN;
    at += bmf_spice_number(at, strlen(at), &value);
    at += strspn(at, " ");
    return !*at || *at == ')' || isalpha((unsigned char)*at) ? value : NAN;
}

/* At first every bin is unused. */
static bmf_status read_ranges(bmf_region *region, bmf_model_family *family) {
    static const char *const ENDS[] = {"lmin", "lmax", "wmin", "wmax"};
    for (size_t b = 0; b < family->bins.count && !family->bins.items[b]->range; b++) {
        bmf_item *bin = family->bins.items[b];
        BMF_NEED(bin->range = BMF_MAKE(region, double, 4));
        BMF_NEED(bmf_card_code(bin->card, region));
        for (size_t k = 0; k < 4; k++)
            bin->range[k] = plain_value(bin->card->code, ENDS[k]);
        bin->is_unused = true;
    }
    return BMF_OK;
}

static bmf_status use_bins(bmf_evaluator *evaluator, bmf_scope *scope, bmf_item *item,
                           bmf_model_family *family, double unit) {
    BMF_TRY(read_ranges(&evaluator->outline.deck->region, family));
    transistor size = {unit * constant(evaluator, scope, item, "l", NAN),
                       unit * constant(evaluator, scope, item, "w", NAN),
                       constant(evaluator, scope, item, "nf", 1)};
    bool is_placed = false;
    for (size_t b = 0; b < family->bins.count; b++)
        is_placed = is_placed || holds(family->bins.items[b], size, 1 + 1e-9);
    /* A device may also name one bin, as in nch.3. */
    bool is_chosen = *item->words.items[0] == 'm' && is_placed;
    for (size_t k = item->net_count + 1; k < item->words.count; k++)
        is_chosen = is_chosen && !strchr(item->words.items[k], '.');
    for (size_t b = 0; b < family->bins.count; b++)
        if (!is_chosen || holds(family->bins.items[b], size, MARGIN))
            family->bins.items[b]->is_unused = false;
    return BMF_OK;
}

/* Whether a command or a sweep may give a device another size than its card has. */
static bool may_resize(const bmf_deck *deck) {
    for (size_t i = 0; i < deck->statements.count; i++) {
        const bmf_card *card = deck->statements.items[i].card;
        if (card->kind != BMF_CARD_COMMAND && card->kind != BMF_CARD_OTHER)
            continue;
        const char *code = card->code + strspn(card->code, " ."),
                   *second = code + strcspn(code, " ");
        bool is_dc = strncasecmp(code, "dc ", 3) == 0;
        if (strncasecmp(code, "alter", 5) == 0 || strncasecmp(code, "step ", 5) == 0 ||
            strcasestr(code, " sweep ") ||
            (card->kind == BMF_CARD_COMMAND && strcasestr(code, "scale")) ||
            (is_dc && (strchr(code, '@') || !strchr("vViItT", second[strspn(second, " ")]))))
            return true;
    }
    return false;
}

bmf_status bmf_mark_unused_bins(const bmf_circuit *circuit) {
    bmf_evaluator *evaluator = &circuit->expansion->evaluator;
    if (circuit->expansion->keeps_all || may_resize(evaluator->outline.deck))
        return BMF_OK;
    double unit = length_unit(circuit);
    for (size_t i = 0; i < circuit->instance_count; i++) {
        const bmf_instance *instance = &circuit->instances[i];
        bmf_scope *scope = bmf_scope_of(circuit, instance->parent);
        for (bmf_scope *home = scope; home && !instance->scope; home = home->parent) {
            bmf_model_family *family = bmf_definition_family(home->definition, instance->model);
            if (family && family->bins.count > 1)
                BMF_TRY(use_bins(evaluator, scope, instance->item, family, unit));
        }
    }
    return BMF_OK;
}
