/* bmfuse.native.moments: the means and variances of the populations in a table. */
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "bind/bind.h"
#include "bind/table.h"
#include "solve/moments/moments.h"
#include "solve/moments/screen.h"
#include "solve/moments/stages.h"

int bmf_open_moments(lua_State *L);

typedef struct {
    const char *name;
    size_t offset;
} number_member;

#define PRIOR_MEMBER(name)                                                                         \
    { #name, offsetof(bmf_moments_prior, name) }
static const number_member PRIOR_MEMBERS[] = {PRIOR_MEMBER(mean),
                                              PRIOR_MEMBER(mean_samples),
                                              PRIOR_MEMBER(variance),
                                              PRIOR_MEMBER(variance_samples),
                                              PRIOR_MEMBER(mean_low),
                                              PRIOR_MEMBER(mean_high),
                                              PRIOR_MEMBER(variance_low),
                                              PRIOR_MEMBER(variance_high),
                                              {NULL, 0}};

static double *member_of(bmf_moments_prior *prior, const number_member *member) {
    return (double *)((char *)prior + member->offset);
}

static bmf_moments_request check_request(lua_State *L, int index) {
    static const char *const prior_kinds[] = {"nix", "uniform", "none", NULL};
    bmf_moments_request request = {
        .prior_kind = (bmf_moments_prior_kind)bmf_choice_field(L, index, "prior", prior_kinds),
        .mode = bmf_boolean_field(L, index, "mode", false),
        .screen = bmf_boolean_field(L, index, "screen", true),
        .min = bmf_number_field(L, index, "min", -INFINITY),
        .max = bmf_number_field(L, index, "max", INFINITY)};
    for (const number_member *member = PRIOR_MEMBERS; member->name; member++)
        *member_of(&request.given, member) = bmf_number_field(L, index, member->name, NAN);
    return request;
}

static const char *const DEPARTURES[] = {NULL, "high", "low", "modes"};

static void push_estimate(lua_State *L, const bmf_estimate *estimate, size_t first_row) {
    static const char *const outliers[] = {NULL, "mean", "variance"};
    lua_newtable(L);
    bmf_set_size(L, "first_row", first_row + 1);
    bmf_set_size(L, "n", estimate->n);
    bmf_set_number(L, "mean", estimate->mean);
    bmf_set_number(L, "variance", estimate->variance);
    bmf_set_number(L, "sigma", sqrt(estimate->variance));
    bmf_set_number(L, "sample_mean", estimate->sample_mean);
    bmf_set_number(L, "sample_variance", estimate->sample_variance);
    bmf_set_number(L, "mean_gain", estimate->mean_gain);
    bmf_set_number(L, "variance_gain", estimate->variance_gain);
    bmf_set_number(L, "failure", estimate->failure);
    bmf_set_size(L, "failed", estimate->failed);
    bmf_set_text(L, "departure", DEPARTURES[estimate->departure]);
    bmf_set_text(L, "outlying", outliers[estimate->outlier]);
}

/* How many rows to use: if the table is a block of distinct rows followed only by whole copies of
 * that block, the first block. Other repeats stay, since equal readings are common. */
static size_t rows_before_copies(lua_State *L, const bmf_table *table, bmf_arena *scratch) {
    enum { FEWEST_TO_TELL = 8 };
    bool *repeated = BMF_NEW(scratch, bool, table->rows);
    bmf_check(L, bmf_arena_status(scratch));
    bmf_check(L, bmf_table_mark_repeats(table, repeated));
    size_t distinct = 0;
    while (distinct < table->rows && !repeated[distinct])
        distinct++;
    for (size_t i = distinct; i < table->rows; i++)
        if (!repeated[i])
            return table->rows;
    return distinct >= FEWEST_TO_TELL && table->rows % distinct == 0 ? distinct : table->rows;
}

static bmf_grouping check_grouping(lua_State *L, int index, const bmf_table *table,
                                   bmf_arena *scratch) {
    size_t count = 0;
    const char **names = bmf_check_texts(L, index, scratch, &count);
    size_t *columns = BMF_NEW(scratch, size_t, count);
    bmf_grouping grouping = {.count = 1,
                             .of_row = BMF_NEW(scratch, size_t, table->rows),
                             .first_row = BMF_NEW(scratch, size_t, 1)};
    bmf_check(L, bmf_arena_status(scratch));
    for (size_t i = 0; i < count; i++)
        bmf_check(L, bmf_table_find(table, names[i], &columns[i]));
    if (count > 0)
        bmf_check(L, bmf_table_group(table, columns, count, scratch, &grouping));
    return grouping;
}

/* A population of a tester's dies. */
typedef struct {
    size_t rows, failed, untested;
} die_count;

/* Counts as failed the dies that the tester failed at this test without a valid value. */
static die_count *count_flagged(lua_State *L, const bmf_table *table, const char *name,
                                const double *values, bmf_grouping grouping, size_t rows,
                                bmf_arena *scratch) {
    die_count *counts = BMF_NEW(scratch, die_count, grouping.count);
    bmf_check(L, bmf_arena_status(scratch));
    size_t column = bmf_table_lookup(table, BMF_FAILED_TEST_COLUMN);
    const char **tests = column == BMF_NOT_FOUND ? NULL : table->columns[column].texts;
    for (size_t i = 0; i < rows; i++)
        if (grouping.of_row[i] < grouping.count) {
            counts[grouping.of_row[i]].rows++;
            counts[grouping.of_row[i]].failed +=
                isnan(values[i]) && tests && tests[i] && !strcmp(tests[i], name);
        }
    return counts;
}

static void set_screened(lua_State *L, const bmf_screened *screened, const die_count *dies) {
    bmf_set_size(L, "all_n", screened->n);
    bmf_set_number(L, "all_mean", screened->mean);
    bmf_set_number(L, "all_variance", screened->variance);
    bmf_set_size(L, "gross", screened->gross);
    bmf_set_size(L, "gross_failed", screened->gross_failed);
    bmf_set_size(L, "rows", dies->rows);
    bmf_set_size(L, "flagged", dies->failed);
}

/* count_dies(table, limits, by) gives for each population its dies, those that break a limit, and
 * those that break none but lack a value. */
static int moments_count_dies(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_grouping grouping = check_grouping(L, 3, table, scratch);
    bool *fails = BMF_NEW(scratch, bool, table->rows), *lacks = BMF_NEW(scratch, bool, table->rows);
    die_count *counts = BMF_NEW(scratch, die_count, grouping.count);
    bmf_check(L, bmf_arena_status(scratch));
    for (lua_Integer k = 1; lua_rawgeti(L, 2, k) == LUA_TTABLE; k++) {
        int limit = lua_gettop(L);
        size_t column = 0;
        const double *values = NULL;
        const char *metric = bmf_text_field(L, limit, "metric", scratch);
        bmf_check(L, bmf_table_find(table, metric ? metric : "", &column));
        bmf_check(L, bmf_table_numbers(table, column, &values));
        double min = bmf_number_field(L, limit, "min", -INFINITY);
        double max = bmf_number_field(L, limit, "max", INFINITY);
        for (size_t i = 0; i < table->rows; i++) {
            fails[i] |= values[i] < min || values[i] > max;
            lacks[i] |= isnan(values[i]) != 0;
        }
        lua_pop(L, 1);
    }
    for (size_t i = 0; i < table->rows; i++)
        if (grouping.of_row[i] < grouping.count) {
            die_count *count = &counts[grouping.of_row[i]];
            count->rows++;
            count->failed += fails[i];
            count->untested += lacks[i] && !fails[i];
        }
    lua_newtable(L);
    for (size_t p = 0; p < grouping.count; p++) {
        lua_newtable(L);
        bmf_set_size(L, "n", counts[p].rows);
        bmf_set_size(L, "failed", counts[p].failed);
        bmf_set_size(L, "untested", counts[p].untested);
        lua_rawseti(L, -2, (lua_Integer)p + 1);
    }
    return 1;
}

/* estimate(table, target, by, request) gives the populations, with the prior in named fields. With
 * `gross` in the request, gross outliers are set aside first. */
static int moments_estimate(lua_State *L) {
    static const char *const obstacles[] = {NULL, "one population", "all single", "no spread"};
    const bmf_table *table = bmf_check_object(L, 1, &bmf_table_class);
    bmf_moments_request request = check_request(L, 4);
    size_t target = 0;
    const double *values = NULL;
    bmf_check(L, bmf_table_find(table, bmf_check_text(L, 2), &target));
    bmf_check(L, bmf_table_numbers(table, target, &values));
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_grouping grouping = check_grouping(L, 3, table, scratch);
    size_t rows = rows_before_copies(L, table, scratch);
    bmf_screened *screened = NULL;
    die_count *dies = NULL;
    if (bmf_boolean_field(L, 4, "gross", false)) {
        dies =
            count_flagged(L, table, table->columns[target].name, values, grouping, rows, scratch);
        double *kept = BMF_COPY(scratch, double, values, rows);
        screened = BMF_NEW(scratch, bmf_screened, grouping.count);
        bmf_check(L, bmf_arena_status(scratch));
        bmf_check(L, bmf_moments_screen(kept, grouping.of_row, rows, grouping.count, request.min,
                                        request.max, screened));
        values = kept;
    }
    bmf_moments result;
    bmf_status status = bmf_moments_estimate(&request, values, grouping.of_row, rows,
                                             grouping.count, scratch, &result);
    if (status == BMF_BAD_INPUT)
        bmf_raise(L, "moments of '%s' in %s: %s", table->columns[target].name, table->source,
                  bmf_message());
    bmf_check(L, status);
    lua_newtable(L);
    for (size_t i = 0; i < grouping.count; i++) {
        push_estimate(L, &result.estimates[i], grouping.first_row[i]);
        if (screened)
            set_screened(L, &screened[i], &dies[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    for (const number_member *member = PRIOR_MEMBERS; member->name; member++)
        bmf_set_number(L, member->name, *member_of(&result.prior, member));
    bmf_set_text(L, "obstacle", obstacles[result.obstacle]);
    bmf_set_text(L, "departure", DEPARTURES[result.departure]);
    bmf_set_size(L, "copies", table->rows - rows);
    return 1;
}

/* split(table, by) gives the rows of each population, and how many rows were copies. */
static int moments_split(lua_State *L) {
    const bmf_table *table = bmf_check_table(L, 1);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_grouping grouping = check_grouping(L, 2, table, scratch);
    size_t rows = rows_before_copies(L, table, scratch);
    lua_newtable(L);
    for (size_t i = 0; i < grouping.count; i++) {
        lua_newtable(L);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    for (size_t i = 0; i < rows; i++)
        if (grouping.of_row[i] < grouping.count) {
            lua_rawgeti(L, -1, (lua_Integer)grouping.of_row[i] + 1);
            lua_pushinteger(L, (lua_Integer)i + 1);
            lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
            lua_pop(L, 1);
        }
    bmf_set_size(L, "copies", table->rows - rows);
    return 1;
}

/* The target's values in the table that is a field of the one on top of the stack. */
static const double *check_stage(lua_State *L, const char *field, const char *name, size_t *rows) {
    lua_getfield(L, -1, field);
    const bmf_table *table = bmf_check_table(L, lua_gettop(L));
    size_t target = 0;
    const double *values = NULL;
    bmf_check(L, bmf_table_find(table, name, &target));
    bmf_check(L, bmf_table_numbers(table, target, &values));
    *rows = table->rows;
    lua_pop(L, 1);
    return values;
}

static bmf_stages check_pair(lua_State *L, bmf_arena *scratch) {
    int top = lua_gettop(L);
    luaL_checktype(L, top, LUA_TTABLE);
    bmf_stages pair = {.min = bmf_number_field(L, top, "min", -INFINITY),
                       .max = bmf_number_field(L, top, "max", INFINITY)};
    const char *name = bmf_text_field(L, top, "metric", scratch);
    const char *early_name = bmf_text_field(L, top, "early_metric", scratch);
    if (!name)
        bmf_raise(L, "a pair of stages needs a metric");
    pair.late = check_stage(L, "late", name, &pair.late_rows);
    if (early_name)
        pair.early = check_stage(L, "early", early_name, &pair.early_rows);
    return pair;
}

static void set_bounded(lua_State *L, const char *name, bmf_bounded bounded) {
    bmf_set_numbers(L, name, (double[]){bounded.value, bounded.low, bounded.high}, 3);
}

static void push_stages(lua_State *L, const bmf_stages_estimate *e) {
    static const char *const counted[] = {NULL, "few", "early", "late", "count"};
    lua_newtable(L);
    bmf_set_size(L, "n", e->n);
    bmf_set_size(L, "early_n", e->early_n);
    bmf_set_size(L, "failed", e->failed);
    set_bounded(L, "mean", e->mean);
    set_bounded(L, "sigma", e->sigma);
    set_bounded(L, "failure", e->failure);
    bmf_set_number(L, "sample_mean", e->sample_mean);
    bmf_set_number(L, "sample_variance", e->sample_variance);
    bmf_set_number(L, "early_mean", e->early_mean);
    bmf_set_number(L, "early_sigma", e->early_sigma);
    bmf_set_number(L, "mean_gain", e->mean_gain);
    bmf_set_number(L, "variance_gain", e->variance_gain);
    bmf_set_boolean(L, "lent", e->lent);
    bmf_set_boolean(L, "mean_conflict", e->mean_conflict);
    bmf_set_boolean(L, "sigma_conflict", e->sigma_conflict);
    bmf_set_boolean(L, "shape_conflict", e->shape_conflict);
    bmf_set_text(L, "counted", counted[e->counted]);
}

/* stages(pairs, metrics, joined, seed) gives an estimate for each pair. Each population has
 * `metrics` pairs in a row, and the field `joint` has an estimate of its first `joined` together.
 */
static int moments_stages(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    size_t count = lua_rawlen(L, 1), metrics = bmf_check_size(L, 2, 1, count);
    size_t joined = bmf_check_size(L, 3, 0, metrics);
    uint64_t seed = (uint64_t)luaL_checkinteger(L, 4);
    bmf_arena *scratch = bmf_push_scratch(L);
    bmf_stages *pairs = BMF_NEW(scratch, bmf_stages, count);
    bmf_stages_estimate *estimates = BMF_NEW(scratch, bmf_stages_estimate, count), joint;
    bmf_check(L, bmf_arena_status(scratch));
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, 1, (lua_Integer)i + 1);
        pairs[i] = check_pair(L, scratch);
        lua_pop(L, 1);
    }
    bmf_check(L, bmf_stages_estimate_all(pairs, count, seed, estimates));
    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        push_stages(L, &estimates[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_newtable(L);
    for (size_t i = 0; i < count / metrics && joined > 1; i++) {
        bmf_check(L, bmf_stages_join(pairs + i * metrics, estimates + i * metrics, joined, &joint));
        push_stages(L, &joint);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, "joint");
    return 1;
}

/* counted(failed, n, confidence) gives the share that fails, and the ends of its interval. */
static int moments_counted(lua_State *L) {
    size_t n = bmf_check_size(L, 2, 0, SIZE_MAX / 2);
    bmf_bounded share = bmf_count_failures(bmf_check_size(L, 1, 0, n), n, luaL_checknumber(L, 3));
    lua_pushnumber(L, share.value);
    lua_pushnumber(L, share.low);
    lua_pushnumber(L, share.high);
    return 3;
}

int bmf_open_moments(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"estimate", moments_estimate},     {"split", moments_split},
        {"stages", moments_stages},         {"counted", moments_counted},
        {"count_dies", moments_count_dies}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
