/* bmfuse.native.netlist: reads a deck, lists what it holds, and writes it self-contained. */
#include "bind/netlist.h"

#include <stdlib.h>

#include "netlist/write.h"

int bmf_open_netlist(lua_State *L);

typedef struct {
    bmf_deck deck; /* starts with its arena, as bmf_class requires */
    bmf_circuit circuit;
} netlist;

static const bmf_class netlist_class = {"bmfuse.netlist", sizeof(netlist), NULL};

const bmf_circuit *bmf_check_circuit(lua_State *L, int index) {
    return &((netlist *)bmf_check_object(L, index, &netlist_class))->circuit;
}

static const char **texts_field(lua_State *L, const char *name, bmf_arena *arena, size_t *count) {
    const char **texts = NULL;
    *count = 0;
    if (lua_getfield(L, 2, name) != LUA_TNIL)
        texts = bmf_check_texts(L, lua_gettop(L), arena, count);
    lua_pop(L, 1);
    return texts;
}

/* read(path, { first, last, lib_includes, names, texts, planned }) */
static int netlist_read(lua_State *L) {
    lua_settop(L, 2);
    luaL_checktype(L, 2, LUA_TTABLE);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_deck_options options = {.lib_includes = bmf_boolean_field(L, 2, "lib_includes", false)};
    size_t text_count = 0, planned_count = 0;
    options.search.first = texts_field(L, "first", scratch, &options.search.first_count);
    options.search.last = texts_field(L, "last", scratch, &options.search.last_count);
    options.names = texts_field(L, "names", scratch, &options.substitution_count);
    options.texts = texts_field(L, "texts", scratch, &text_count);
    const char **planned = texts_field(L, "planned", scratch, &planned_count);
    luaL_argcheck(L, text_count == options.substitution_count, 2, "a text for each name");
    netlist *made = bmf_push_object(L, &netlist_class);
    bmf_check(L, bmf_deck_read(&made->deck, bmf_check_text(L, 1), &options));
    bmf_check(L, bmf_circuit_expand(&made->deck, planned, planned_count, &made->circuit));
    bmf_finish_object(L, -1);
    return 1;
}

/* survey(netlist): { files, remarks, instances, has_calls } */
static int netlist_survey(lua_State *L) {
    static const char *const KINDS[] = {
        "fault",      "absent", "ambiguous", "undefined", "uncontrolled", "ignored", "untaken",
        "overridden", "switch", "opaque",    "section",   "placeholder",  "choice"};
    _Static_assert(sizeof KINDS / sizeof *KINDS == BMF_REMARK_CHOICE + 1, "a word for each kind");
    const netlist *own = bmf_check_object(L, 1, &netlist_class);
    lua_newtable(L);
    bmf_set_size(L, "instances", own->circuit.instance_count);
    bmf_set_boolean(L, "has_calls", own->circuit.has_calls);
    lua_newtable(L);
    for (size_t i = 0; i < own->deck.files.count; i++) {
        lua_pushstring(L, own->deck.files.items[i]->path);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, "files");
    lua_newtable(L);
    for (size_t i = 0; i < own->deck.remarks.count; i++) {
        const bmf_remark *remark = &own->deck.remarks.items[i];
        lua_newtable(L);
        bmf_set_text(L, "kind", KINDS[remark->kind]);
        bmf_set_text(L, "text", remark->text);
        bmf_set_text(L, "file", remark->card->file->path);
        bmf_set_size(L, "line", remark->line);
        bmf_set_boolean(L, "in_command", remark->card->kind == BMF_CARD_COMMAND);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, "remarks");
    return 1;
}

typedef struct {
    bmf_region region; /* starts with its arena, as bmf_class requires */
} workspace;

static const bmf_class workspace_class = {"bmfuse.workspace", sizeof(workspace), NULL};

static bmf_region *push_region(lua_State *L) {
    return &((workspace *)bmf_push_object(L, &workspace_class))->region;
}

/* variables(netlist): a record for each */
static int netlist_variables(lua_State *L) {
    static const char *const DISTRIBUTIONS[] = {"normal", "uniform", "two-point"};
    const bmf_circuit *circuit = bmf_check_circuit(L, 1);
    bmf_region *region = push_region(L);
    lua_newtable(L);
    for (size_t i = 0; i < circuit->variable_count; i++) {
        const bmf_variable *variable = &circuit->variables[i];
        const char *path = bmf_circuit_path(circuit, variable->instance, region);
        bmf_check(L, bmf_region_status(region));
        lua_createtable(L, 0, 7);
        bmf_set_text(L, "name", variable->name);
        bmf_set_text(L, "instance", path);
        bmf_set_text(L, "parameter", variable->parameter);
        bmf_set_text(L, "distribution", DISTRIBUTIONS[variable->distribution]);
        bmf_set_text(L, "file", variable->file);
        bmf_set_size(L, "line", variable->line);
        bmf_set_boolean(L, "redrawn", variable->redrawn);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* settings(netlist): a record for each parameter of the top level */
static int netlist_settings(lua_State *L) {
    const bmf_circuit *circuit = bmf_check_circuit(L, 1);
    bmf_setting *settings = NULL;
    size_t count = 0;
    bmf_check(L, bmf_circuit_settings(circuit, push_region(L), &settings, &count));
    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        lua_createtable(L, 0, 9);
        bmf_set_text(L, "name", settings[i].name);
        bmf_set_number(L, "value", settings[i].value);
        bmf_set_boolean(L, "is_literal", settings[i].is_literal);
        bmf_set_boolean(L, "in_section", settings[i].in_section);
        bmf_set_boolean(L, "is_switch", settings[i].is_switch);
        bmf_set_boolean(L, "read_by_user", settings[i].read_by_user);
        bmf_set_boolean(L, "read_by_models", settings[i].read_by_models);
        bmf_set_text(L, "file", settings[i].file);
        bmf_set_size(L, "line", settings[i].line);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

typedef struct {
    bmf_arena arena;
    char *text;
    size_t size;
} written;

static void free_written(void *object) {
    free(((written *)object)->text);
}

static const bmf_class written_class = {"bmfuse.written", sizeof(written), free_written};

/* write(netlist, draws): the deck's text, with a text for each variable; nil keeps the calls. */
static int netlist_write(lua_State *L) {
    lua_settop(L, 2);
    const bmf_circuit *circuit = bmf_check_circuit(L, 1);
    size_t count = circuit->variable_count;
    bmf_arena *scratch = bmf_push_scratch(L);
    const char **draws = lua_isnil(L, 2) ? NULL : bmf_check_texts(L, 2, scratch, &count);
    luaL_argcheck(L, count == circuit->variable_count, 2, "a text for each variable");
    written *deck = bmf_push_object(L, &written_class);
    FILE *stream = open_memstream(&deck->text, &deck->size);
    bmf_status status = stream ? bmf_circuit_write(circuit, draws, stream) : BMF_OK;
    bool failed = !stream || ferror(stream);
    if ((stream && fclose(stream) != 0) || failed)
        status = BMF_FAIL(BMF_NO_MEMORY, "not enough memory to write the deck");
    bmf_check(L, status);
    lua_pushlstring(L, deck->text, deck->size);
    return 1;
}

int bmf_open_netlist(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"read", netlist_read},           {"survey", netlist_survey},
        {"variables", netlist_variables}, {"settings", netlist_settings},
        {"write", netlist_write},         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
