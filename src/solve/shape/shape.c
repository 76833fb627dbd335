#include "solve/shape/shape.h"

#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "solve/shape/kink.h"
#include "solve/shape/nystrom.h"
#include "solve/shape/projections.h"
#include "solve/shape/trial.h"

enum { LEAST_ROWS = 8, PLENTY_ROWS = 160, PLENTY_FOR_TERM = 20, CLEAR_SMOOTH = 12 };
/* A smaller error than this is not worth a curve. */
static const double LEAST_ERROR = 0.01;
/* A smooth term must cut the held-out error to this share. */
static const double SMOOTH_ERROR = 0.93;
/* A kink alone that predicts this much worse than the best shape gets no smooth term of its own. */
static const double HOPELESS = 2;
/* With a smaller error on half of the rows, the other half would choose the same shape. */
static const double SETTLED_ERROR = 0.15;
/* Stiffnesses: of a new length, of an early model's, and of a weight that stays. */
static const double LENGTH_STIFFNESS = 0.15, FIRM = 1, FIXED = 1e3;

static const bmf_curve *own_curve(const bmf_samples *samples, bmf_curve_kind kind) {
    for (size_t c = 0; c < samples->terms->curve_count; c++)
        if (samples->terms->curves[c].kind == kind)
            return &samples->terms->curves[c];
    return NULL;
}

static bmf_matrix project(const bmf_shape_learner *l, bmf_matrix projection) {
    bmf_matrix all = bmf_projections_at(l->samples, projection, l->scratch);
    return all.data ? bmf_matrix_select(l->scratch, all, l->rows, l->metric.count, NULL, all.cols)
                    : all;
}

/* Adds the kernel values values' to a trial. */
static bmf_status add_gram(const bmf_shape_learner *l, bmf_matrix values, size_t place,
                           bmf_shape_trial *trial) {
    bmf_matrix gram = bmf_matrix_create(l->scratch, values.rows, values.rows);
    BMF_TRY(bmf_arena_status(l->scratch));
    bmf_syrk(1, values, BMF_AS_IS, 0, trial->prior.grams[place] = gram);
    return BMF_OK;
}

static bmf_status add_kink_gram(const bmf_shape_learner *l, bmf_shape_trial *trial) {
    bmf_matrix u = project(l, trial->kink.projection);
    bmf_matrix values = bmf_matrix_create(l->scratch, l->metric.count, 1);
    BMF_TRY(bmf_arena_status(l->scratch));
    BMF_TRY(bmf_curve_add(&trial->kink, u, trial->kink.mixing, values));
    return add_gram(l, values, BMF_KINK_GRAM, trial);
}

/* Projections that were fitted to the rows, and what Schwarz's criterion charges for that. */
typedef struct {
    bmf_matrix projection;
    double charge;
} directions;

/* `kinked` gets a trial with a kink, if there is a sharp one. `across` gets its projections anyway.
 */
static bmf_status try_kink(bmf_shape_learner *l, const bmf_shape_trial *from, directions *across,
                           bmf_shape_trial *kinked) {
    size_t n = l->metric.count;
    bmf_kink_request request = {l->work, l->candidates, l->request->allowed};
    request.projection.cols = bmf_min(l->candidates.cols, bmf_max(l->samples->count / 8, 1) - 1);
    if (l->request->kink == BMF_SHAPE_NEVER || own_curve(l->samples, BMF_CURVE_KINK) ||
        !request.projection.cols)
        return BMF_OK;
    bmf_shape_trial trial = *from;
    bool is_sharp = false;
    BMF_TRY(bmf_shape_targets(l->samples, &from->warp, l->work));
    BMF_TRY(bmf_kink_find(l->samples, &request, l->scratch, &trial.kink, &is_sharp));
    if (!trial.kink.mixing.cols)
        return BMF_OK;
    double weights = (double)((request.projection.cols + 1) * trial.kink.projection.cols);
    *across =
        (directions){trial.kink.projection,
                     weights * log((double)n) / (1 - 2 * weights / (double)l->samples->count)};
    if (!is_sharp)
        return BMF_OK;
    BMF_TRY(add_kink_gram(l, &trial));
    bmf_kriging_use(&trial.prior, BMF_KINK_GRAM, 0.3, BMF_LOOSE);
    trial.charge = across->charge;
    BMF_TRY(bmf_trial_learn(l, BMF_MANY_STEPS, &trial));
    if (trial.deviance < from->deviance &&
        trial.deviance < kinked->deviance - BMF_CLEAR_WARP * !bmf_trial_has_own_warp(l, &trial))
        *kinked = trial;
    return BMF_OK;
}

/* The first candidates, and the directions across a kink. */
static bmf_status choose_projections(const bmf_shape_learner *l, bmf_matrix across,
                                     bmf_matrix *projection) {
    size_t first = bmf_min(l->candidates.cols, BMF_FEW_INPUTS + 1);
    *projection = bmf_matrix_create(l->scratch, l->candidates.rows, first + across.cols);
    BMF_TRY(bmf_arena_status(l->scratch));
    bmf_matrix_copy(*projection, bmf_matrix_columns(l->candidates, 0, first));
    bmf_matrix_copy(bmf_matrix_columns(*projection, first, across.cols), across);
    return bmf_projections_standardise(l->samples, *projection);
}

/* New projections were chosen for their large slopes, which a Matérn kernel would claim as its own
 * merit. So it must beat a fit in which those slopes are already free. An early model's
 * projections, or all of a few inputs, need no such care. */
static bmf_status try_smooth(bmf_shape_learner *l, directions across, bmf_shape_trial *best) {
    const bmf_curve *early = own_curve(l->samples, BMF_CURVE_SMOOTH);
    bool is_forced = l->request->smooth == BMF_SHAPE_ALWAYS;
    if (l->request->smooth == BMF_SHAPE_NEVER || !l->candidates.cols ||
        !(is_forced || early || best->error > LEAST_ERROR))
        return BMF_OK;
    bmf_matrix projection = early ? early->projection : across.projection;
    if (!early)
        BMF_TRY(choose_projections(l, across.projection, &projection));
    bmf_matrix u = project(l, projection);
    BMF_TRY(bmf_arena_status(l->scratch));
    bmf_shape_trial straight = *best;
    bool is_chosen = !early && l->candidates.cols > BMF_FEW_INPUTS;
    if (is_chosen) {
        BMF_TRY(add_gram(l, u, BMF_TREND_GRAM, &straight));
        bmf_kriging_use(&straight.prior, BMF_TREND_GRAM, 1, FIXED);
        BMF_TRY(bmf_trial_learn(l, BMF_TRIAL_STEPS, &straight));
    }
    bmf_shape_trial trial = straight;
    trial.projection = projection;
    trial.prior.u = u;
    for (size_t j = 0; j < u.cols; j++)
        bmf_kriging_use(&trial.prior, BMF_KRIGING_LENGTHS + j,
                        early ? 1 : 0.5 / sqrt((double)u.cols), early ? FIRM : LENGTH_STIFFNESS);
    bmf_kriging_use(&trial.prior, BMF_KRIGING_SMOOTH,
                    5 * pow(best->error * best->spread, 2) + 1e-10, BMF_LOOSE);
    double needed = early ? 2 * BMF_CLEAR_AGAIN : CLEAR_SMOOTH + (double)u.cols / 2;
    BMF_TRY(bmf_trial_learn(l, BMF_TRIAL_STEPS, &trial));
    if (is_forced || trial.deviance < straight.deviance - needed / 4)
        BMF_TRY(bmf_trial_learn(l, BMF_FEW_STEPS, &trial));
    /* The trial has had more steps, and must not win by those alone. */
    if (is_chosen && trial.deviance < straight.deviance - needed && trial.error > best->error / 3)
        BMF_TRY(bmf_trial_learn(l, BMF_MANY_STEPS, &straight));
    if (is_forced || (trial.deviance < straight.deviance - needed &&
                      trial.error < SMOOTH_ERROR * fmin(straight.error, best->error))) {
        trial.deviance += trial.charge = across.charge;
        trial.charge += best->charge;
        *best = trial;
    }
    return BMF_OK;
}

/* The smooth trial has paid for the kink's projections already. */
static bmf_status try_kink_beside(bmf_shape_learner *l, const bmf_shape_trial *kinked,
                                  bmf_shape_trial *best) {
    bmf_shape_trial trial = *best;
    trial.kink = kinked->kink;
    trial.prior.grams[BMF_KINK_GRAM] = kinked->prior.grams[BMF_KINK_GRAM];
    bmf_kriging_use(&trial.prior, BMF_KINK_GRAM, 0.03, BMF_LOOSE);
    BMF_TRY(bmf_trial_learn(l, BMF_TRIAL_STEPS, &trial));
    *best = trial.deviance < best->deviance - 2 * CLEAR_SMOOTH ? trial : *best;
    return BMF_OK;
}

/* A kink or a smooth term skews the metric too, and may so have brought about a needless warp.
 * Each is therefore tried with the warp and without. */
static bmf_status compare_shapes(bmf_shape_learner *l, size_t rows, bmf_shape_trial *best) {
    bmf_shape_trial plain, kinked = {.deviance = INFINITY};
    BMF_TRY(bmf_trial_start(l, rows, &plain));
    *best = plain;
    BMF_TRY(bmf_trial_learn_warp(l, best));
    directions across = {0}, warped_across = {0};
    bool is_warped = !bmf_trial_has_own_warp(l, best);
    BMF_TRY(bmf_projections_choose(l->samples, l->fit, l->request->allowed, BMF_MOST_PROJECTIONS,
                                   l->scratch, &l->candidates));
    if (best->error > LEAST_ERROR)
        BMF_TRY(try_kink(l, &plain, &across, &kinked));
    if (best->error > LEAST_ERROR && is_warped)
        BMF_TRY(try_kink(l, best, &warped_across, &kinked));
    bool is_mostly_kink = kinked.kink.mixing.cols && kinked.risk < best->risk / 2;
    BMF_TRY(try_smooth(l, is_warped ? warped_across : across, best));
    if (is_warped && best->projection.cols && l->request->warp != BMF_SHAPE_ALWAYS) {
        bmf_shape_trial unwarped = *best;
        unwarped.warp = plain.warp;
        BMF_TRY(bmf_trial_learn(l, BMF_TRIAL_STEPS, &unwarped));
        *best = bmf_trial_warp_wins(l, best, &unwarped) ? *best : unwarped;
    }
    /* Short lengths can copy a kink within the samples, but only the kink goes on beyond them. So
     * a kink that does most of the work need only predict as well. */
    if (kinked.kink.mixing.cols && kinked.risk < HOPELESS * best->risk) {
        BMF_TRY(try_smooth(l, (directions){kinked.kink.projection, 0}, &kinked));
        if (kinked.deviance < best->deviance || (is_mostly_kink && kinked.risk < best->risk))
            *best = kinked;
    } else if (kinked.kink.mixing.cols && best->projection.cols) {
        BMF_TRY(try_kink_beside(l, &kinked, best));
    }
    return BMF_OK;
}

/* Forms a smooth trial's kernels for the rows now in use, given the fit's own. */
static bmf_status carry_over(const bmf_shape_learner *l, const bmf_kriging_prior *plain,
                             bmf_shape_trial *trial) {
    memcpy(trial->prior.grams, plain->grams, sizeof plain->grams);
    trial->prior.u = project(l, trial->projection);
    BMF_TRY(bmf_arena_status(l->scratch));
    if (trial->prior.stiffness[BMF_TREND_GRAM] > 0)
        BMF_TRY(add_gram(l, trial->prior.u, BMF_TREND_GRAM, trial));
    return trial->kink.mixing.cols ? add_kink_gram(l, trial) : BMF_OK;
}

/* Takes a smooth trial to all the rows that may be used. The search for outliers needs a plain
 * trial too, which is spared where this one predicts every row. */
static bmf_status widen(bmf_shape_learner *l, bmf_shape_trial *trial) {
    bmf_shape_trial plain;
    BMF_TRY(bmf_trial_prepare(l, l->samples->count, &plain.prior));
    BMF_TRY(carry_over(l, &plain.prior, trial));
    BMF_TRY(bmf_trial_learn(l, 0, trial));
    if (bmf_trial_find_outlier(l) == BMF_NOT_FOUND)
        return BMF_OK;
    BMF_TRY(bmf_trial_start(l, l->samples->count, &plain));
    return carry_over(l, &plain.prior, trial);
}

/* Where rows are plenty, a strong curve shows in half of them, at a fraction of the cost. */
static bmf_status find_shape(bmf_shape_learner *l, bmf_shape_trial *best) {
    size_t count = l->samples->count;
    bool is_plenty = count >= bmf_max(PLENTY_ROWS, PLENTY_FOR_TERM * l->samples->terms->count);
    if (is_plenty)
        BMF_TRY(compare_shapes(l, bmf_min(count / 2, 2 * PLENTY_ROWS), best));
    bool is_settled = is_plenty && best->projection.cols && best->error < SETTLED_ERROR;
    BMF_TRY(is_settled ? widen(l, best) : compare_shapes(l, count, best));
    if (!best->projection.cols && !best->kink.mixing.cols)
        return BMF_OK;
    BMF_TRY(bmf_trial_learn(l, BMF_MANY_STEPS, best));
    BMF_TRY(bmf_trial_learn_warp(l, best));
    return bmf_trial_take_up(l, best);
}

/* Puts the projections in units of their lengths, and drops those along which nothing curves. */
static bmf_status finish_smooth(const bmf_shape_learner *l, bmf_matrix projection, bmf_arena *arena,
                                bmf_curve *curve, double *variance) {
    const double *value = l->kriging.prior.value;
    double ratio = exp(value[BMF_KRIGING_NOISE] - value[BMF_KRIGING_SMOOTH]), most = 0;
    double reach[BMF_MOST_PROJECTIONS];
    *curve = (bmf_curve){BMF_CURVE_SMOOTH, .projection = bmf_matrix_clone(arena, projection)};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t j = 0; j < projection.cols; j++) {
        const double *u = bmf_matrix_column(l->kriging.scaled, j);
        most = fmax(most, reach[j] = bmf_spread(u, l->metric.count, bmf_mean(u, l->metric.count)));
    }
    curve->projection.cols = 0;
    for (size_t j = 0; j < projection.cols; j++)
        if (reach[j] == most || reach[j] * fmin(most, 1) > 0.01 * sqrt(ratio)) {
            double *column = bmf_matrix_column(curve->projection, curve->projection.cols++);
            memcpy(column, bmf_matrix_column(projection, j), projection.rows * sizeof *column);
            bmf_scale(exp(value[BMF_KRIGING_LENGTHS + j]), column, projection.rows);
        }
    BMF_TRY(bmf_nystrom_build(l->samples, 0.05 * ratio, arena, curve, variance));
    *variance *= exp(value[BMF_KRIGING_SMOOTH]);
    return BMF_OK;
}

bmf_status bmf_shape_learn(const bmf_samples *samples, const bmf_model *fit,
                           const bmf_shape_request *request, bmf_arena *arena, bmf_shape *shape) {
    BMF_SCRATCH(scratch);
    bmf_shape_learner l = {.samples = samples, .fit = fit, .request = request, .scratch = &scratch};
    bmf_shape_trial best;
    *shape = (bmf_shape){.warp = samples->warp};
    if (samples->count < LEAST_ROWS + samples->states.count - 1)
        return BMF_OK;
    BMF_TRY(find_shape(&l, &best));
    double total = best.spread * best.spread;
    if (best.kink.mixing.cols) {
        shape->curves[shape->curve_count] = bmf_curve_copy(&best.kink, arena);
        shape->shares[shape->curve_count++] = exp(best.prior.value[BMF_KINK_GRAM]) / total;
    }
    if (best.projection.cols) {
        size_t c = shape->curve_count++;
        BMF_TRY(finish_smooth(&l, best.projection, arena, &shape->curves[c], &shape->shares[c]));
        shape->shares[c] = fmax(shape->shares[c] / total, 1e-12);
    }
    shape->noise = exp(best.prior.value[BMF_KRIGING_NOISE]) / total;
    shape->warp = best.warp;
    shape->changed = shape->curve_count || !bmf_trial_has_own_warp(&l, &best);
    return bmf_arena_status(arena);
}
