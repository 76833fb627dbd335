#include "netlist/write_card.h"

#include <ctype.h>
#include <string.h>

enum { FOLD_COLUMN = 120 };

/* Runs of spaces become one. A line is folded only before a name, outside brackets and quotes. */
static void put_character(bmf_card_writer *w, char c) {
    if (c == ' ' && w->quote != '"') {
        w->spaced = w->column > 0;
        return;
    }
    if (w->spaced) {
        bool folds =
            w->column > FOLD_COLUMN && !w->nesting && !w->quote && isalpha((unsigned char)c);
        fputs_unlocked(folds ? "\n+ " : " ", w->stream);
        w->column = folds ? 2 : w->column + 1;
    }
    if (c == w->quote || (!w->quote && (c == '"' || c == '\'')))
        w->quote = (char)(w->quote ? 0 : c);
    w->nesting += (c == '{') - (c == '}' && w->nesting);
    w->spaced = false;
    w->column++;
    putc_unlocked(c, w->stream);
}

void bmf_put_text(bmf_card_writer *writer, const char *text) {
    for (; *text; text++)
        put_character(writer, *text);
}

void bmf_put_code(bmf_card_writer *writer, const bmf_card *card, size_t from, size_t end) {
    for (; from < end; from++)
        put_character(writer, card->code[from]);
}

void bmf_put_formal(bmf_card_writer *writer, size_t set, size_t position) {
    char name[64];
    snprintf(name, sizeof name, "bmf%zu_%zu", set, position + 1);
    bmf_put_text(writer, name);
}

void bmf_put_line_end(bmf_card_writer *writer) {
    putc_unlocked('\n', writer->stream);
    writer->column = writer->nesting = 0;
    writer->quote = 0;
    writer->spaced = false;
}

/* A .func gets its draws as further arguments, which are the formal parameters of set 0. */
static void put_draw(bmf_card_writer *w, const bmf_field *field, size_t index) {
    const bmf_draw *draw = bmf_scope_draw(w->scope, field->first_draw + index);
    if (field->function) {
        bmf_put_formal(w, 0, index);
    } else if (draw && w->formal_set) {
        size_t position = 0;
        for (size_t i = 0; i < field->first_draw + index; i++)
            position += bmf_scope_draw(w->scope, i) != NULL;
        bmf_put_formal(w, w->formal_set, position);
    } else {
        bmf_put_text(w, draw ? w->draws[draw->variable] : "0");
    }
}

static void put_node(bmf_card_writer *w, const bmf_field *field, const bmf_node *node);

static void put_operand(bmf_card_writer *w, const bmf_field *field, const char *before,
                        const bmf_node *node, const char *after) {
    bmf_put_text(w, before);
    put_node(w, field, node);
    bmf_put_text(w, after);
}

/* Sigmas that are not a plain number may be 0 in some run, which turns the call off. */
static void put_random(bmf_card_writer *w, const bmf_field *field, const bmf_node *call) {
    const bmf_node *spread = call->first->next;
    const bmf_node *sigmas = call->random->most_arguments > 2 ? spread->next : NULL;
    if (!field->function && !bmf_scope_draw(w->scope, field->first_draw + call->draw)) {
        put_operand(w, field, "(", call->first, ")");
        return;
    }
    put_operand(w, field, "((", call->first, call->random->relative ? ")*(1+(" : ")+((");
    put_draw(w, field, call->draw);
    put_operand(w, field, ")*(", spread, ")");
    if (sigmas && sigmas->kind == BMF_NODE_NUMBER && sigmas->number != 0) {
        put_operand(w, field, "/", sigmas, "");
    } else if (sigmas) {
        put_operand(w, field, "*(", sigmas, ")");
        put_operand(w, field, "/max((", sigmas, ")");
        put_operand(w, field, "*(", sigmas, "),1e-300)");
    }
    bmf_put_text(w, "))");
}

static bool is_quoted(const bmf_card *card, const bmf_node *node) {
    return node->kind == BMF_NODE_GROUP && strchr("{'\"", card->code[node->extent.from]);
}

/* Braces and quotes inside an expression become brackets. */
static void put_node(bmf_card_writer *w, const bmf_field *field, const bmf_node *node) {
    const bmf_card *card = field->item->card;
    if (node->kind == BMF_NODE_RANDOM) {
        put_random(w, field, node);
        return;
    }
    if (is_quoted(card, node)) {
        put_operand(w, field, "(", node->first, ")");
        return;
    }
    size_t at = node->extent.from, end = at + node->extent.size;
    for (const bmf_node *operand = node->first; operand; operand = operand->next) {
        bmf_put_code(w, card, at, operand->extent.from);
        put_node(w, field, operand);
        at = operand->extent.from + operand->extent.size;
    }
    if (node->kind == BMF_NODE_FUNCTION) {
        bmf_put_code(w, card, at, end - 1);
        at = end - 1;
        for (size_t k = 0; k < node->function->body->expression.draw_count; k++) {
            bmf_put_text(w, k || node->first ? "," : "");
            put_draw(w, field, node->draw + k);
        }
    }
    bmf_put_code(w, card, at, end);
}

/* A bare call becomes a bare sum, which needs quotes everywhere but in a B source or an .if. */
static bmf_status put_field(bmf_card_writer *w, bmf_field *field) {
    const bmf_item *item = field->item;
    if (w->draws)
        BMF_TRY(bmf_field_parse(w->outline, field));
    const char *text = item->card->code + field->text.from;
    if (!w->draws || !field->expression.draw_count) {
        bmf_put_code(w, item->card, field->text.from, field->text.from + field->text.size);
        return BMF_OK;
    }
    const bmf_node *root = field->expression.root;
    if (is_quoted(item->card, root))
        put_operand(w, field, *text == '{' ? "{" : "'", root->first, *text == '{' ? "}" : "'");
    else if (item->opens || tolower((unsigned char)*item->card->code) == 'b' ||
             (root->kind == BMF_NODE_UNKNOWN && strchr("{'", *text)))
        put_node(w, field, root);
    else
        put_operand(w, field, "'", root, "'");
    return BMF_OK;
}

bmf_status bmf_put_fields(bmf_card_writer *writer, bmf_item *item, size_t from) {
    for (size_t k = 0; k < item->fields.count; k++) {
        bmf_field *field = &item->fields.items[k];
        BMF_TRY(bmf_field_parse(writer->outline, field));
        if (field->text.from < from)
            continue;
        bmf_put_code(writer, item->card, from, field->text.from);
        BMF_TRY(put_field(writer, field));
        from = field->text.from + field->text.size;
    }
    bmf_put_code(writer, item->card, from, item->card->size);
    return BMF_OK;
}

/* Each parameter gets a card of its own, so that the unused ones can be left out. */
static bmf_status write_declaration(bmf_card_writer *w, bmf_field *field) {
    const bmf_card *card = field->item->card;
    bmf_put_code(w, card, 0, strcspn(card->code, " "));
    bmf_put_text(w, " ");
    bmf_put_code(w, card, field->name.from, field->name.from + field->name.size);
    if (field->function) {
        bmf_extent formals = field->function->formals;
        BMF_TRY(bmf_field_parse(w->outline, field));
        bmf_put_code(w, card, formals.from, formals.from + formals.size - 1);
        for (size_t k = 0; w->draws && k < field->expression.draw_count; k++) {
            bmf_put_text(w, k || field->function->formal_count ? "," : "");
            bmf_put_formal(w, 0, k);
        }
        bmf_put_text(w, ")");
    }
    bmf_put_text(w, card->kind == BMF_CARD_FUNC ? " " : "=");
    BMF_TRY(put_field(w, field));
    bmf_put_line_end(w);
    return BMF_OK;
}

/* Verilog-A is looked for beside the file that names it. */
static bmf_status write_model_code(bmf_card_writer *w, const bmf_card *card) {
    size_t at = strcspn(card->code, " \"'");
    bmf_extent word = bmf_card_word(card->code, &at);
    bmf_region *region = &w->outline->deck->region;
    const char *name = bmf_region_text(region, card->code + word.from, word.size), *path = NULL;
    BMF_NEED(name);
    BMF_TRY(bmf_search_file(&(bmf_search_path){0}, card->file->path, name, region, &path, NULL));
    fprintf(w->stream, ".hdl \"%s\"%s\n", path ? path : name, card->code + at);
    return BMF_OK;
}

bmf_status bmf_write_card(bmf_card_writer *writer, bmf_item *item) {
    const bmf_card *card = item->card;
    if ((card->kind == BMF_CARD_PARAM || card->kind == BMF_CARD_FUNC) && item->fields.count) {
        for (bmf_field *f = item->fields.items; f < item->fields.items + item->fields.count; f++)
            if (f->is_kept && !(f->is_void && writer->draws))
                BMF_TRY(write_declaration(writer, f));
        return BMF_OK;
    }
    if (!item->is_kept || card->kind == BMF_CARD_END || card->kind == BMF_CARD_TITLE)
        return BMF_OK;
    if (card->kind == BMF_CARD_COMMAND) {
        fprintf(writer->stream, "%.*s\n", (int)card->size, card->file->text + card->from);
        return BMF_OK;
    }
    if (bmf_extent_is(card->code, (bmf_extent){0, strcspn(card->code, " \"'")}, ".hdl"))
        return write_model_code(writer, card);
    if (item->family && writer->draws)
        BMF_TRY(bmf_family_parse(writer->outline, item->family));
    BMF_TRY(bmf_put_fields(writer, item, 0));
    bmf_put_line_end(writer);
    return BMF_OK;
}
