#include "solve/search.h"

#include <math.h>
#include <string.h>

#include "core/names.h"

enum {
    LARGE_GRID = 250,
    MOST_POINTS = 1000000,
    MOST_BATCH = 256,
    BATCH_NUMBERS = 1 << 21,
    MOST_STEPS = 24, /* the most values that an axis may gain on each side */
};
static const double MOST_DECADES = 8;
/* An axis stops growing when its last step gained less than this share of the squared error, or
 * less than one sample's share, which is luck. */
static const double WORTH_A_STEP = 2e-3;
/* Smaller differences are rounding, which must not decide: it changes with the units. */
static const double TIE = 1e-9, EXACT = 1e-20;

typedef struct {
    double *values, *errors; /* with room to grow on both sides */
    size_t low, high;        /* the part in use */
    size_t lowest, highest;  /* how far it may grow */
} range;

typedef struct {
    bmf_arena *scratch;
    const bmf_trial *trial;
    size_t axis_count;
    range ranges[BMF_MOST_AXES];
    size_t best[BMF_MOST_AXES];
    bmf_index seen;
    size_t *queue, queued; /* grid points yet to be evaluated, axis_count indices for each */
    bmf_matrix points, held_out;
    double floor;
    bmf_choice *choice;
} search;

static bmf_status start_range(const bmf_axis *axis, bmf_arena *arena, range *r) {
    size_t room = 0;
    if (axis->ratio > 1 && axis->count > 1)
        room = (size_t)fmin(MOST_STEPS, ceil(MOST_DECADES / log10(axis->ratio)));
    size_t size = axis->count + 2 * room;
    *r = (range){BMF_NEW(arena, double, size),
                 BMF_NEW(arena, double, size),
                 room,
                 room + axis->count - 1,
                 0,
                 size - 1};
    BMF_TRY(bmf_arena_status(arena));
    memcpy(r->values + room, axis->values, axis->count * sizeof(double));
    for (size_t step = 1; step <= room; step++) {
        r->values[r->low - step] = r->values[r->low] / pow(axis->ratio, (double)step);
        r->values[r->high + step] = r->values[r->high] * pow(axis->ratio, (double)step);
    }
    for (size_t i = 0; i < size; i++)
        r->errors[i] = INFINITY;
    return BMF_OK;
}

static void record(search *s, const size_t *position, const double *held_out) {
    const bmf_trial *trial = s->trial;
    double error = 0;
    for (size_t i = 0; i < trial->count; i++)
        error += (trial->y[i] - held_out[i]) * (trial->y[i] - held_out[i]) / (double)trial->count;
    s->choice->tried++;
    if (!isfinite(error))
        return;
    for (size_t a = 0; a < s->axis_count; a++)
        s->ranges[a].errors[position[a]] = fmin(s->ranges[a].errors[position[a]], error);
    if (error < s->choice->error * (1 - TIE) - s->floor) {
        s->choice->error = error;
        memcpy(s->best, position, s->axis_count * sizeof *position);
        memcpy(s->choice->held_out, held_out, trial->count * sizeof *held_out);
    }
}

static bmf_status flush(search *s) {
    size_t count = s->queued;
    s->queued = 0;
    if (count == 0)
        return BMF_OK;
    BMF_TRY(bmf_interrupt_check());
    BMF_TRY(s->trial->predict(s->trial->context, bmf_matrix_columns(s->points, 0, count),
                              bmf_matrix_columns(s->held_out, 0, count)));
    for (size_t p = 0; p < count; p++)
        record(s, s->queue + p * s->axis_count, bmf_matrix_column(s->held_out, p));
    return BMF_OK;
}

static bmf_status visit(search *s, const size_t *position) {
    char key[3 * BMF_MOST_AXES + 1] = {0};
    for (size_t digit = 0; digit < 3 * s->axis_count; digit++)
        key[digit] = (char)('0' + (position[digit / 3] >> (6 * (digit % 3))) % 64);
    if (bmf_index_find(&s->seen, key) != BMF_NOT_FOUND)
        return BMF_OK;
    const char *kept = bmf_arena_text(s->scratch, key);
    BMF_TRY(bmf_arena_status(s->scratch));
    BMF_TRY(bmf_index_add(&s->seen, s->scratch, kept, 0));
    for (size_t a = 0; a < s->axis_count; a++) {
        s->queue[s->queued * s->axis_count + a] = position[a];
        BMF_AT(s->points, a, s->queued) = s->ranges[a].values[position[a]];
    }
    return ++s->queued == s->points.cols ? flush(s) : BMF_OK;
}

static bmf_status visit_grid(search *s) {
    size_t position[BMF_MOST_AXES] = {0}, carry = 0;
    for (size_t a = 0; a < s->axis_count; a++)
        position[a] = s->ranges[a].low;
    do {
        BMF_TRY(visit(s, position));
        for (carry = 0; carry < s->axis_count && ++position[carry] > s->ranges[carry].high; carry++)
            position[carry] = s->ranges[carry].low;
    } while (carry < s->axis_count);
    return flush(s);
}

static bmf_status visit_line(search *s, size_t axis) {
    size_t position[BMF_MOST_AXES];
    memcpy(position, s->best, sizeof position);
    const range *r = &s->ranges[axis];
    for (position[axis] = r->low; position[axis] <= r->high; position[axis]++)
        BMF_TRY(visit(s, position));
    return flush(s);
}

static bool widen(search *s, size_t axis) {
    range *r = &s->ranges[axis];
    double worthwhile =
        s->choice->error * (1 + fmax(WORTH_A_STEP, 1 / (double)s->trial->count)) + s->floor;
    if (s->best[axis] == r->low && r->low > r->lowest && r->errors[r->low + 1] > worthwhile)
        r->low--;
    else if (s->best[axis] == r->high && r->high < r->highest &&
             r->errors[r->high - 1] > worthwhile)
        r->high++;
    else
        return false;
    return true;
}

/* Once the whole grid is evaluated, only a best point beyond its edges has neighbours that are
 * new. */
static bmf_status descend(search *s) {
    size_t tried = 0;
    do {
        tried = s->choice->tried;
        for (size_t a = 0; a < s->axis_count; a++)
            do
                BMF_TRY(visit_line(s, a));
            while (widen(s, a));
    } while (s->choice->tried > tried);
    return BMF_OK;
}

static bmf_status start(search *s, const bmf_grid *grid, bmf_arena *arena) {
    const bmf_trial *trial = s->trial;
    for (size_t a = 0; a < s->axis_count; a++) {
        BMF_TRY(start_range(&grid->axes[a], arena, &s->ranges[a]));
        s->best[a] = (s->ranges[a].low + s->ranges[a].high) / 2;
    }
    size_t batch = bmf_max(8, bmf_min(MOST_BATCH, BATCH_NUMBERS / bmf_max(1, trial->count)));
    s->queue = BMF_NEW(s->scratch, size_t, (batch * s->axis_count));
    s->points = bmf_matrix_create(s->scratch, s->axis_count, batch);
    s->held_out = bmf_matrix_create(s->scratch, trial->count, batch);
    double spread = bmf_spread(trial->y, trial->count, bmf_mean(trial->y, trial->count));
    s->floor = EXACT * spread * spread;
    *s->choice = (bmf_choice){.point = BMF_NEW(arena, double, s->axis_count),
                              .error = INFINITY,
                              .held_out = BMF_NEW(arena, double, trial->count),
                              .profiles = BMF_NEW(arena, bmf_profile, s->axis_count)};
    BMF_TRY(bmf_arena_status(s->scratch));
    return bmf_arena_status(arena);
}

bmf_status bmf_search(const bmf_grid *grid, const bmf_trial *trial, bmf_arena *arena,
                      bmf_choice *choice) {
    BMF_SCRATCH(scratch);
    double size = 1;
    for (size_t a = 0; a < grid->axis_count; a++)
        size *= (double)grid->axes[a].count;
    if (grid->strategy == BMF_SEARCH_GRID && size > MOST_POINTS)
        return BMF_FAIL(BMF_OVER_LIMIT,
                        "the grid has %.0f points and the limit is %d; use fewer values, or "
                        "search = \"coordinate\"",
                        size, MOST_POINTS);
    search s = {
        .scratch = &scratch, .trial = trial, .axis_count = grid->axis_count, .choice = choice};
    BMF_TRY(start(&s, grid, arena));
    if (grid->axis_count == 0 || grid->strategy == BMF_SEARCH_GRID ||
        (grid->strategy == BMF_SEARCH_AUTO && size <= LARGE_GRID))
        BMF_TRY(visit_grid(&s));
    BMF_TRY(descend(&s));
    if (!isfinite(choice->error))
        return BMF_FAIL(BMF_NUMERIC_FAILED,
                        "cross-validation found no fit that predicts every sample; check for "
                        "extreme values in the data or the options");
    for (size_t a = 0; a < s.axis_count; a++) {
        const range *r = &s.ranges[a];
        choice->point[a] = r->values[s.best[a]];
        choice->profiles[a] = (bmf_profile){r->high - r->low + 1, s.best[a] - r->low,
                                            r->values + r->low, r->errors + r->low};
    }
    return BMF_OK;
}
