/* bmfuse.native.read: files into tables of samples. */
#include <glob.h>
#include <math.h>

#include "bind/table.h"
#include "table/read.h"
#include "table/waveform.h"

int bmf_open_read(lua_State *L);

typedef struct {
    bmf_arena arena;
    glob_t found;
} matches;

static void finish_matches(void *object) {
    globfree(&((matches *)object)->found);
}

static const bmf_class matches_class = {"bmfuse.matches", sizeof(matches), finish_matches};

static const char *const *texts_field(lua_State *L, const char *name, bmf_arena *arena,
                                      size_t *count) {
    const char **texts = lua_getfield(L, 2, name) == LUA_TNIL
                             ? NULL
                             : bmf_check_texts(L, lua_gettop(L), arena, count);
    lua_pop(L, 1);
    return texts;
}

static char letter_field(lua_State *L, const char *name, const char *allowed, bmf_arena *arena) {
    const char *text = bmf_text_field(L, 2, name, arena);
    if (text && (strlen(text) != 1 || !strchr(allowed, *text)))
        bmf_raise(L, "'%s' cannot be '%.20s'", name, text);
    return (char)(text ? *text : 0);
}

/* read(path, options): the table, its format, and a list of { warning, text }. */
static int read_table(lua_State *L) {
    static const char *const suffixes[] = {"", "spice", "si", "none", NULL};
    const char *path = bmf_check_text(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_read_options options = {.format = bmf_text_field(L, 2, "format", scratch),
                                .separator = letter_field(L, "separator", ",;|\t ", scratch),
                                .decimal = letter_field(L, "decimal", ".,", scratch),
                                .suffixes =
                                    (bmf_suffixes)bmf_choice_field(L, 2, "suffixes", suffixes),
                                .header = bmf_size_field(L, 2, "header", 0, SIZE_MAX),
                                .no_header = bmf_boolean_field(L, 2, "no_header", false),
                                .all_rows = bmf_boolean_field(L, 2, "all_rows", false)};
    options.names = texts_field(L, "names", scratch, &options.name_count);
    options.missing_words = texts_field(L, "missing_words", scratch, &options.missing_word_count);
    options.missing_numbers =
        bmf_numbers_field(L, 2, "missing_numbers", scratch, &options.missing_number_count);
    bmf_read_report report = {0};
    bmf_table *table = bmf_push_object(L, &bmf_table_class);
    bmf_check(L, bmf_table_read(path, NULL, 0, &options, table, &report));
    bmf_finish_object(L, -1);
    lua_pushstring(L, report.format);
    lua_newtable(L);
    for (size_t i = 0; i < report.count; i++) {
        lua_newtable(L);
        bmf_set_boolean(L, "warning", report.remarks[i].warning);
        bmf_set_text(L, "text", report.remarks[i].text);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_pushinteger(L, (lua_Integer)table->waveform_count);
    return 4;
}

/* sample_waveforms(table, point); NaN is the last point. Returns the samples and a warning. */
static int read_sample_waveforms(lua_State *L) {
    const bmf_table *from = bmf_check_table(L, 1);
    double at = luaL_checknumber(L, 2);
    char warning[BMF_MESSAGE_SIZE];
    bmf_table *table = bmf_push_object(L, &bmf_table_class);
    bmf_check(L, bmf_table_sample_waveforms(table, from, at, warning));
    bmf_finish_object(L, -1);
    lua_pushstring(L, *warning ? warning : NULL);
    return 2;
}

/* specs(table): the limits and the unit of each column for which its file gave any. */
static int read_specs(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    lua_newtable(L);
    for (size_t j = 0; j < table->column_count; j++) {
        bmf_column_spec spec = table->columns[j].spec;
        if (!spec.given)
            continue;
        lua_newtable(L);
        bmf_set_text(L, "metric", table->columns[j].name);
        bmf_set_text(L, "unit", spec.unit);
        if (isfinite(spec.min))
            bmf_set_number(L, "min", spec.min);
        if (isfinite(spec.max))
            bmf_set_number(L, "max", spec.max);
        bmf_set_boolean(L, "limits_vary", spec.limits_vary);
        bmf_set_boolean(L, "units_vary", spec.units_vary);
        lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
    }
    return 1;
}

static int read_glob(lua_State *L) {
    const char *pattern = bmf_check_text(L, 1);
    glob_t *found = &((matches *)bmf_push_object(L, &matches_class))->found;
    glob(pattern, GLOB_NOSORT | GLOB_MARK, NULL, found);
    lua_newtable(L);
    for (size_t i = 0; i < found->gl_pathc; i++) {
        lua_pushstring(L, found->gl_pathv[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static int read_formats(lua_State *L) {
    lua_newtable(L);
    for (size_t i = 0; bmf_read_format(i); i++) {
        lua_pushstring(L, bmf_read_format(i));
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

int bmf_open_read(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"read", read_table},      {"sample_waveforms", read_sample_waveforms},
        {"specs", read_specs},     {"glob", read_glob},
        {"formats", read_formats}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
