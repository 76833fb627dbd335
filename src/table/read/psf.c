/* Spectre's PSF ASCII. TYPE declares the shapes of values, SWEEP and TRACE name what each point
 * holds, and VALUE lists the points. Without a sweep, the values make one row. */
#include "table/read/formats.h"

enum { DEEPEST = 16, NAME_SIZE = 2048 };

/* A type, a member of a STRUCT, a trace, or a GROUP of traces. */
typedef struct item {
    const char *name;
    const struct item *type; /* of a trace; NULL for a plain or complex number */
    struct item *members, *next;
    bool is_array, is_group;
} item;

typedef struct {
    bmf_index index;
    const item **items;
    size_t count, capacity;
} catalogue;

typedef struct {
    bmf_sheet *sheet;
    bmf_span line, token; /* a token lasts until the next is taken */
    bool quoted;
    catalogue types, traces;
    const char *sweep;
    size_t row, arrays;
    char name[NAME_SIZE]; /* of the value under way */
} reader;

bool bmf_is_psf(bmf_span head) {
    bmf_span line = bmf_span_filled_line(&head);
    head.size = head.size < 400 ? head.size : 400;
    return bmf_span_is(line, "HEADER") && bmf_span_find(head, "\"PSFversion\"");
}

static bmf_status advance(reader *in) {
    while (!(in->line = bmf_span_trim(in->line)).size) {
        BMF_TRY(bmf_window_line(&in->sheet->window, &in->line));
        if (!in->line.at)
            return BMF_REFUSE(in->sheet, "the file is cut short: it has no END");
    }
    bmf_span line = in->line;
    size_t size = 1;
    in->quoted = *line.at == '"';
    if (in->quoted) {
        while (size < line.size && line.at[size] != '"')
            size += 1 + (line.at[size] == '\\');
        if (size >= line.size)
            return BMF_REFUSE(in->sheet, "a quote is never closed; is the file cut short?");
    } else if (!strchr("()", *line.at)) {
        while (size < line.size && !strchr("()\" \t", line.at[size]))
            size++;
    }
    in->token = bmf_span_between(line.at + in->quoted, line.at + size);
    in->line = bmf_span_after(line, size + in->quoted);
    return BMF_OK;
}

static bool sees(const reader *in, const char *words) {
    return !in->quoted && bmf_span_among(in->token, words);
}

static bool sees_section(const reader *in) {
    return sees(in, "TYPE|SWEEP|TRACE|VALUE|END");
}

static bmf_status refuse_token(const reader *in, const char *wanted) {
    return BMF_REFUSE(in->sheet, "expected %s, not '%.*s'", wanted, BMF_SHOWN(in->token));
}

static bmf_status expect(reader *in, const char *mark) {
    return sees(in, mark) ? advance(in) : refuse_token(in, mark);
}

static bmf_status skip_brackets(reader *in) {
    BMF_TRY(expect(in, "("));
    for (long depth = 1; depth;) {
        depth += sees(in, "(") - sees(in, ")");
        BMF_TRY(advance(in));
    }
    return BMF_OK;
}

static bmf_status skip_properties(reader *in) {
    if (!sees(in, "PROP"))
        return BMF_OK;
    BMF_TRY(advance(in));
    return skip_brackets(in);
}

/* Moves a name, without its backslashes, to in->name. */
static bmf_status take_name(reader *in) {
    if (!in->quoted)
        return refuse_token(in, "a name in quotes");
    if (in->token.size >= NAME_SIZE)
        return BMF_REFUSE(in->sheet, "a name is over the limit of %d letters", NAME_SIZE - 1);
    char *out = in->name;
    for (size_t i = 0; i < in->token.size; i++)
        *out++ = in->token.at[i += in->token.at[i] == '\\'];
    *out = '\0';
    return advance(in);
}

static bmf_status take_item(reader *in, item **made) {
    bmf_arena *arena = &in->sheet->arena;
    BMF_TRY(take_name(in));
    if ((*made = BMF_NEW(arena, item, 1)))
        (*made)->name = bmf_arena_text(arena, in->name);
    return *made ? bmf_arena_status(arena) : BMF_NO_MEMORY;
}

static const item *look_up(const catalogue *list, const char *name) {
    size_t found = bmf_index_find(&list->index, name);
    return found < list->count ? list->items[found] : NULL;
}

static bmf_status enter(reader *in, catalogue *list, const item *entry) {
    bmf_arena *arena = &in->sheet->arena;
    if (look_up(list, entry->name))
        return BMF_OK;
    list->items = (const item **)bmf_grow(arena, (void *)list->items, &list->capacity,
                                          list->count + 1, sizeof(const item *));
    if (!list->items)
        return bmf_arena_status(arena);
    list->items[list->count] = entry;
    return bmf_index_add(&list->index, arena, entry->name, list->count++);
}

static bmf_status read_type(reader *in, item **type, int depth) {
    if (depth > DEEPEST)
        return BMF_REFUSE(in->sheet, "types are nested over the limit of %d deep", DEEPEST);
    BMF_TRY(take_item(in, type));
    while (!in->quoted && !sees_section(in) && !sees(in, ")")) {
        bool is_struct = sees(in, "STRUCT");
        (*type)->is_array |= sees(in, "ARRAY");
        BMF_TRY(sees(in, "(") ? skip_brackets(in) : advance(in));
        if (!is_struct)
            continue;
        BMF_TRY(expect(in, "("));
        for (item **member = &(*type)->members; in->quoted; member = &(*member)->next)
            BMF_TRY(read_type(in, member, depth + 1));
        BMF_TRY(expect(in, ")"));
    }
    return BMF_OK;
}

static bmf_status read_type_name(reader *in, item *trace) {
    BMF_TRY(take_name(in));
    trace->type = look_up(&in->types, in->name);
    return skip_properties(in);
}

static bmf_status read_trace(reader *in, item **trace) {
    BMF_TRY(take_item(in, trace));
    if (!sees(in, "GROUP"))
        return read_type_name(in, *trace);
    double count = 0;
    (*trace)->is_group = true;
    BMF_TRY(advance(in));
    bmf_cell_read(in->token, in->sheet->notation, &count);
    if (!(count >= 0 && count <= BMF_MOST_COLUMNS))
        return refuse_token(in, "the size of the group");
    BMF_TRY(advance(in));
    item **member = &(*trace)->members;
    for (size_t k = 0; k < (size_t)count; k++, member = &(*member)->next) {
        BMF_TRY(take_item(in, member));
        BMF_TRY(read_type_name(in, *member));
    }
    return BMF_OK;
}

static bmf_status read_declarations(reader *in) {
    bool types = sees(in, "TYPE"), sweeps = sees(in, "SWEEP");
    BMF_TRY(advance(in));
    for (item *made = NULL; !sees_section(in);) {
        BMF_TRY(types ? read_type(in, &made, 0) : read_trace(in, &made));
        BMF_TRY(enter(in, types ? &in->types : &in->traces, made));
        if (sweeps && in->sweep)
            return BMF_REFUSE(in->sheet, "PSF with nested sweeps is not read; have Spectre write "
                                         "nutmeg, with -format nutascii");
        in->sweep = sweeps ? made->name : in->sweep;
    }
    if (look_up(&in->types, "analysisInst"))
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s is the index of a PSF folder; read the file of an analysis beside it",
                        in->sheet->window.name);
    return BMF_OK;
}

static bmf_status read_cell(reader *in, const char *ending) {
    bmf_sheet *sheet = in->sheet;
    size_t column = 0, known = sheet->column_count;
    if (sees_section(in) || sees(in, "(|)|PROP"))
        return refuse_token(in, "a value");
    BMF_TRY(bmf_sheet_column_named(sheet, bmf_span_of(in->name), ending, &column));
    if (!in->row && column < known) {
        column = known;
        BMF_TRY(bmf_sheet_add_column(sheet, bmf_span_of(in->name)));
    }
    BMF_TRY(bmf_sheet_set(sheet, in->row, column, in->token));
    return advance(in);
}

/* The members of a STRUCT become columns such as M1:gm. */
static bmf_status read_value(reader *in, const item *type) {
    if (type && type->is_array) {
        in->arrays++;
        return skip_brackets(in);
    }
    if (!sees(in, "("))
        return read_cell(in, "");
    BMF_TRY(advance(in));
    if (!type || !type->members) {
        BMF_TRY(read_cell(in, ""));
        BMF_TRY(read_cell(in, "_im"));
        return expect(in, ")");
    }
    size_t length = strlen(in->name);
    for (const item *member = type->members; member; member = member->next) {
        snprintf(in->name + length, NAME_SIZE - length, ":%s", member->name);
        BMF_TRY(read_value(in, member));
    }
    return expect(in, ")");
}

/* Each value of a file without a sweep names its own type. */
static bmf_status read_lone_value(reader *in) {
    char name[NAME_SIZE];
    item typed = {0};
    BMF_TRY(take_name(in));
    memcpy(name, in->name, sizeof name);
    BMF_TRY(read_type_name(in, &typed));
    memcpy(in->name, name, sizeof name);
    BMF_TRY(read_value(in, typed.type));
    return skip_properties(in);
}

static bmf_status read_point(reader *in) {
    for (size_t k = 0; k < in->traces.count; k++) {
        const item *trace = in->traces.items[k];
        bool is_named = in->quoted;
        if (is_named)
            BMF_TRY(take_name(in));
        if (!is_named || strcmp(in->name, trace->name) != 0)
            return BMF_REFUSE(in->sheet, "point %zu lacks its value of '%.80s'", in->row + 1,
                              trace->name);
        if (!trace->is_group)
            BMF_TRY(read_value(in, trace->type));
        for (const item *member = trace->members; member; member = member->next) {
            snprintf(in->name, NAME_SIZE, "%s", member->name);
            BMF_TRY(read_value(in, member->type));
        }
        BMF_TRY(skip_properties(in));
    }
    in->row++;
    return BMF_OK;
}

bmf_status bmf_read_psf(bmf_sheet *sheet) {
    reader in = {.sheet = sheet, .line = bmf_span_of("")};
    BMF_TRY(advance(&in));
    BMF_TRY(expect(&in, "HEADER"));
    while (!sees_section(&in))
        BMF_TRY(advance(&in));
    while (sees(&in, "TYPE|SWEEP|TRACE"))
        BMF_TRY(read_declarations(&in));
    if (sees(&in, "VALUE"))
        BMF_TRY(advance(&in));
    while (!sees(&in, "END"))
        BMF_TRY(in.sweep ? read_point(&in) : read_lone_value(&in));
    while (in.line.at && !in.line.size)
        BMF_TRY(bmf_window_line(&sheet->window, &in.line));
    if (in.line.size)
        return BMF_REFUSE(sheet, "there is more after END; keep each PSF file apart, and give "
                                 "read all of them");
    if (!sheet->column_count)
        return BMF_FAIL(BMF_BAD_INPUT, "%s is PSF, but holds no values", sheet->window.name);
    if (in.arrays)
        bmf_sheet_remark(sheet, false, "%s: values that are arrays are left out (%zu of them)",
                         sheet->window.name, in.arrays);
    return sheet->rows && !in.sweep ? bmf_sheet_start_waveform(sheet, 0, BMF_NOT_FOUND) : BMF_OK;
}
