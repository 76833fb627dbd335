#include "solve/shape/shape.h"

#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "solve/shape/kink.h"
#include "solve/shape/nystrom.h"
#include "solve/shape/projections.h"
#include "solve/shape/warp_search.h"

/* A few hundred rows settle a warp and a dozen lengths. The final fit uses all. */
enum { MOST_ROWS = 500, MOST_ROWS_OF_FEW = 250, RUN = 10, LEAST_ROWS = 8 };
enum {
    TREND_GRAM = BMF_MOST_GRAMS - 2,
    KINK_GRAM,
    WARP_ROUNDS = 4,
    TRIAL_STEPS = 3,
    FEW_STEPS = 6,
    MANY_STEPS = 40
};

/* The fall in deviance that counts as clear. Less will do where an early model has shown the way.
 */
static const double CLEAR_WARP = 10, CLEAR_SMOOTH = 12, CLEAR_AGAIN = 3;
/* Smaller bends and errors than these change no answer enough to give up a polynomial. */
static const double LEAST_BEND = 0.02, LEAST_ERROR = 0.01;
/* A smooth term must cut the held-out error to this share. */
static const double SMOOTH_ERROR = 0.93;
static const double LOOSE = 0.02, LENGTH_STIFFNESS = 0.15, FIRM = 1, FIXED = 1e3;

typedef struct {
    const bmf_samples *samples;
    const bmf_model *fit;
    const bmf_shape_request *request;
    bmf_arena *scratch;
    size_t *rows, *state; /* of the samples in use, sorted by state */
    bmf_metric metric;
    bmf_matrix candidates; /* projections, the likeliest first */
    bmf_kriging kriging;
    size_t trials; /* so far; the last is the one that `kriging` has factored */
    double *work;
} learner;

/* One shape, and how well it does. */
typedef struct {
    bmf_warp warp;
    bmf_curve kink;        /* no terms without one */
    bmf_matrix projection; /* of the smooth term; no columns without one */
    bmf_kriging_prior prior;
    double charge;   /* for what was fitted apart from the prior's parameters */
    double deviance; /* with the charge */
    double spread;   /* of t */
    double error;    /* the held-out error, as a share of that */
    double risk;     /* the held-out and the expected error together, in the metric's own units */
    size_t number;
} shape_trial;

/* Takes runs of rows, so that each state in use has several. */
static bmf_status choose_rows(learner *l) {
    const bmf_samples *samples = l->samples;
    size_t all = samples->count;
    size_t count = bmf_min(all, all > samples->terms->count ? MOST_ROWS : MOST_ROWS_OF_FEW);
    double *y = BMF_NEW(l->scratch, double, count);
    l->rows = BMF_NEW(l->scratch, size_t, all);
    l->state = BMF_NEW(l->scratch, size_t, count);
    l->work = BMF_NEW(l->scratch, double, all);
    BMF_TRY(bmf_arena_status(l->scratch));
    for (size_t i = 0; i < all; i++)
        l->rows[i] = i;
    BMF_TRY(bmf_samples_metric(samples, l->scratch, &l->metric));
    BMF_TRY(bmf_order_by_state(all, samples->state, l->rows));
    for (size_t i = 0; i < count; i++) {
        l->rows[i] = l->rows[(i - i % RUN) * all / count + i % RUN];
        l->state[i] = samples->state[l->rows[i]];
        y[i] = samples->observed[samples->row[l->rows[i]]];
    }
    l->metric.y = y;
    l->metric.count = count;
    return bmf_kriging_create(count, l->state, l->scratch, &l->kriging);
}

/* The fit's terms at the rows in use, less their means. */
static bmf_status evaluate_terms(const learner *l, bmf_arena *arena, bmf_matrix *values) {
    const bmf_terms *terms = &l->fit->terms;
    size_t n = l->metric.count;
    bmf_matrix x = bmf_matrix_create(arena, n, terms->input_count);
    const double **inputs = BMF_NEW(arena, const double *, terms->input_count);
    *values = bmf_matrix_create(arena, n, terms->count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < x.cols; k++) {
        for (size_t i = 0; i < n; i++)
            BMF_AT(x, i, k) = l->samples->inputs[k][l->rows[i]];
        inputs[k] = bmf_matrix_column(x, k);
    }
    BMF_TRY(bmf_terms_evaluate_all(terms, inputs, 0, *values));
    for (size_t m = 0; m < terms->count; m++)
        for (size_t i = 0; i < n; i++)
            BMF_AT(*values, i, m) -= BMF_AT(l->fit->posterior.centre, m, l->state[i]);
    return BMF_OK;
}

/* A Gram matrix for each component of the fit's prior; any beyond the room share the last. */
static bmf_status form_grams(const learner *l, bmf_kriging_prior *prior) {
    BMF_SCRATCH(scratch);
    const bmf_posterior *posterior = &l->fit->posterior;
    size_t n = l->metric.count;
    double unit = l->metric.spread;
    bmf_matrix values, gram = bmf_matrix_create(&scratch, n, n);
    BMF_TRY(evaluate_terms(l, &scratch, &values));
    for (size_t f = 0; f < posterior->component_count; f++) {
        const bmf_component *component = &posterior->components[f];
        bmf_matrix *sum = &prior->grams[bmf_min(f, TREND_GRAM - 1)];
        bmf_matrix latents = bmf_matrix_create(&scratch, n, component->latent_count);
        *sum = sum->data ? *sum : bmf_matrix_create(l->scratch, n, n);
        BMF_TRY(bmf_arena_status(&scratch));
        BMF_TRY(bmf_arena_status(l->scratch));
        bmf_component_gather(component, values, latents);
        bmf_scale(1 / unit, latents.data, latents.stride * latents.cols);
        BMF_TRY(bmf_weighted_gram(latents, component->variance, gram));
        for (size_t j = 0; j < n; j++)
            for (size_t i = 0; i < n; i++)
                BMF_AT(*sum, i, j) +=
                    BMF_AT(gram, i, j) * BMF_AT(component->correlation, l->state[i], l->state[j]);
        bmf_kriging_use(prior, bmf_min(f, TREND_GRAM - 1), 1, LOOSE);
    }
    bmf_kriging_use(prior, BMF_KRIGING_NOISE, fmax(posterior->row_noise / unit / unit, 1e-10),
                    LOOSE);
    return BMF_OK;
}

static bmf_status learn(learner *l, size_t steps, shape_trial *trial) {
    bmf_kriging *k = &l->kriging;
    k->prior = trial->prior;
    bmf_warp_targets(&trial->warp, &l->metric, l->state, k->t);
    BMF_TRY(bmf_kriging_learn(k, steps));
    trial->prior = k->prior;
    trial->number = ++l->trials;
    trial->deviance = k->deviance + trial->charge;
    trial->spread = bmf_spread(k->t, k->count, 0);
    double *misses = l->work;
    for (size_t i = 0; i < k->count; i++)
        misses[i] = k->b[i] / BMF_AT(k->inverse, i, i);
    trial->error = bmf_spread(misses, k->count, 0) / trial->spread;
    for (size_t i = 0; i < k->count; i++) {
        double t = bmf_warp_apply(&trial->warp, l->metric.y[i]) - misses[i] * l->metric.spread;
        double reach = 2 * l->metric.spread / sqrt(BMF_AT(k->inverse, i, i));
        double width =
            bmf_warp_invert(&trial->warp, t + reach) - bmf_warp_invert(&trial->warp, t - reach);
        misses[i] = hypot(l->metric.y[i] - bmf_warp_invert(&trial->warp, t), width / 4);
    }
    trial->risk = bmf_spread(misses, k->count, 0);
    return BMF_OK;
}

/* Makes an earlier trial the factored one again. */
static bmf_status take_up(learner *l, shape_trial *trial) {
    return trial->number == l->trials ? BMF_OK : learn(l, 0, trial);
}

/* A steep warp can fit well and yet turn a small error in t into a wild prediction. */
static bool is_safe(const learner *l, const shape_trial *warped, const shape_trial *other) {
    double gain = (other->deviance - warped->deviance) / (double)l->metric.count;
    return warped->risk < other->risk * (1.05 + fmin(gain, 0.2));
}

/* Whether a warp beats the scale that the samples came with. */
static bool warp_wins(const learner *l, const shape_trial *warped, const shape_trial *plain) {
    double gain = plain->deviance - warped->deviance;
    if (l->request->warp == BMF_SHAPE_ALWAYS)
        return gain > 0;
    if (!bmf_warp_is_identity(&l->samples->warp))
        return gain > (warped->warp.power == 0 && warped->warp.shift == 0 ? -1 : 1) * CLEAR_AGAIN &&
               is_safe(l, warped, plain);
    return gain > CLEAR_WARP && is_safe(l, warped, plain) &&
           fabs(bmf_warp_bend(&warped->warp, &l->metric)) > LEAST_BEND;
}

static bool has_own_warp(const learner *l, const shape_trial *trial) {
    const bmf_warp *own = &l->samples->warp;
    return trial->warp.power == own->power && trial->warp.scale == own->scale;
}

/* The warp and the weights in turn. */
static bmf_status descend(learner *l, double least_power, shape_trial *trial) {
    BMF_TRY(take_up(l, trial));
    for (size_t round = 0; round < WARP_ROUNDS; round++) {
        bmf_warp next = bmf_warp_search(&l->metric, &l->kriging, least_power, l->work);
        double gain = bmf_warp_deviance(&trial->warp, &l->metric, &l->kriging, l->work) -
                      bmf_warp_deviance(&next, &l->metric, &l->kriging, l->work);
        bool is_logarithm = next.power == 0 && next.shift == 0 && next.scale != 0;
        if (!(gain > 1) && !(is_logarithm && trial->warp.scale != 0 && trial->warp.power != 0))
            break;
        trial->warp = next;
        BMF_TRY(learn(l, FEW_STEPS, trial));
    }
    return BMF_OK;
}

/* A negative power is steeper than the logarithm, and must be as safe as that. */
static bmf_status learn_warp(learner *l, shape_trial *best) {
    if (l->request->warp == BMF_SHAPE_NEVER)
        return BMF_OK;
    shape_trial trial = *best;
    BMF_TRY(descend(l, fmin(0, best->warp.power), &trial));
    if (trial.warp.power <= 0 && trial.warp.scale != 0) {
        shape_trial steeper = trial;
        BMF_TRY(descend(l, -INFINITY, &steeper));
        trial = steeper.deviance < trial.deviance && steeper.risk < trial.risk ? steeper : trial;
    }
    if (has_own_warp(l, best) ? warp_wins(l, &trial, best)
                              : trial.deviance < best->deviance && is_safe(l, &trial, best))
        *best = trial;
    return BMF_OK;
}

static const bmf_curve *own_curve(const bmf_samples *samples, bmf_curve_kind kind) {
    for (size_t c = 0; c < samples->terms->curve_count; c++)
        if (samples->terms->curves[c].kind == kind)
            return &samples->terms->curves[c];
    return NULL;
}

static bmf_matrix project(const learner *l, bmf_matrix projection) {
    bmf_matrix all = bmf_projections_at(l->samples, projection, l->scratch);
    return all.data ? bmf_matrix_select(l->scratch, all, l->rows, l->metric.count, NULL, all.cols)
                    : all;
}

/* Adds the kernel values values' to a trial. */
static bmf_status add_gram(const learner *l, bmf_matrix values, size_t place, shape_trial *trial) {
    bmf_matrix gram = bmf_matrix_create(l->scratch, values.rows, values.rows);
    BMF_TRY(bmf_arena_status(l->scratch));
    bmf_syrk(1, values, BMF_AS_IS, 0, trial->prior.grams[place] = gram);
    return BMF_OK;
}

/* Projections that were fitted to the rows, and what Schwarz's criterion charges for that. */
typedef struct {
    bmf_matrix projection;
    double charge;
} directions;

/* `kinked` gets a trial with a kink, if there is a sharp one. `across` gets its projections anyway.
 */
static bmf_status try_kink(learner *l, const shape_trial *from, directions *across,
                           shape_trial *kinked) {
    size_t n = l->metric.count;
    bmf_kink_request request = {l->work, l->candidates, l->request->allowed};
    request.projection.cols = bmf_min(l->candidates.cols, bmf_max(l->samples->count / 8, 1) - 1);
    if (l->request->kink == BMF_SHAPE_NEVER || own_curve(l->samples, BMF_CURVE_KINK) ||
        !request.projection.cols)
        return BMF_OK;
    shape_trial trial = *from;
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
    bmf_matrix u = project(l, across->projection), values = bmf_matrix_create(l->scratch, n, 1);
    BMF_TRY(bmf_arena_status(l->scratch));
    BMF_TRY(bmf_curve_add(&trial.kink, u, trial.kink.mixing, values));
    BMF_TRY(add_gram(l, values, KINK_GRAM, &trial));
    bmf_kriging_use(&trial.prior, KINK_GRAM, 0.3, LOOSE);
    trial.charge = across->charge;
    BMF_TRY(learn(l, MANY_STEPS, &trial));
    if (trial.deviance < from->deviance &&
        trial.deviance < kinked->deviance - CLEAR_WARP * !has_own_warp(l, &trial))
        *kinked = trial;
    return BMF_OK;
}

/* The first candidates, and the directions across a kink. */
static bmf_status choose_projections(const learner *l, bmf_matrix across, bmf_matrix *projection) {
    size_t first = bmf_min(l->candidates.cols, BMF_FEW_INPUTS + 1);
    *projection = bmf_matrix_create(l->scratch, l->candidates.rows, first + across.cols);
    BMF_TRY(bmf_arena_status(l->scratch));
    bmf_matrix_copy(*projection, bmf_matrix_columns(l->candidates, 0, first));
    bmf_matrix_copy(bmf_matrix_columns(*projection, first, across.cols), across);
    return bmf_projections_standardise(l->samples, *projection);
}

/* New projections were chosen for their large slopes, which a Matérn kernel would claim as its own
 * merit. So it must beat a fit in which those slopes are already free. An early model's projections
 * and lengths need no such care. */
static bmf_status try_smooth(learner *l, directions across, shape_trial *best) {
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
    shape_trial straight = *best;
    if (!early) {
        BMF_TRY(add_gram(l, u, TREND_GRAM, &straight));
        bmf_kriging_use(&straight.prior, TREND_GRAM, 1, FIXED);
        BMF_TRY(learn(l, TRIAL_STEPS, &straight));
    }
    shape_trial trial = straight;
    trial.projection = projection;
    trial.prior.u = u;
    for (size_t j = 0; j < u.cols; j++)
        bmf_kriging_use(&trial.prior, BMF_KRIGING_LENGTHS + j,
                        early ? 1 : 0.5 / sqrt((double)u.cols), early ? FIRM : LENGTH_STIFFNESS);
    bmf_kriging_use(&trial.prior, BMF_KRIGING_SMOOTH,
                    5 * pow(best->error * best->spread, 2) + 1e-10, LOOSE);
    double needed = early ? 2 * CLEAR_AGAIN : CLEAR_SMOOTH + (double)u.cols / 2;
    BMF_TRY(learn(l, TRIAL_STEPS, &trial));
    if (is_forced || trial.deviance < straight.deviance - needed / 4)
        BMF_TRY(learn(l, FEW_STEPS, &trial));
    if (is_forced || (trial.deviance < straight.deviance - needed &&
                      trial.error < SMOOTH_ERROR * fmin(straight.error, best->error))) {
        trial.deviance += trial.charge = across.charge;
        trial.charge += best->charge;
        *best = trial;
    }
    return BMF_OK;
}

/* A kink or a smooth term skews the metric too, and may so have brought about a needless warp.
 * Each is therefore tried with the warp and without. */
static bmf_status compare_shapes(learner *l, shape_trial plain, shape_trial *best) {
    shape_trial kinked = {.deviance = INFINITY};
    directions across = {0}, warped_across = {0};
    bool is_warped = !has_own_warp(l, best);
    BMF_TRY(bmf_projections_choose(l->samples, l->fit, l->request->allowed, BMF_MOST_PROJECTIONS,
                                   l->scratch, &l->candidates));
    if (best->error > LEAST_ERROR)
        BMF_TRY(try_kink(l, &plain, &across, &kinked));
    if (best->error > LEAST_ERROR && is_warped)
        BMF_TRY(try_kink(l, best, &warped_across, &kinked));
    BMF_TRY(try_smooth(l, is_warped ? warped_across : across, best));
    if (is_warped && best->projection.cols && l->request->warp != BMF_SHAPE_ALWAYS) {
        BMF_TRY(try_smooth(l, across, &plain));
        *best = plain.projection.cols && !warp_wins(l, best, &plain) ? plain : *best;
    }
    if (kinked.kink.mixing.cols) {
        BMF_TRY(try_smooth(l, (directions){kinked.kink.projection, 0}, &kinked));
        *best = kinked.deviance < best->deviance ? kinked : *best;
    }
    if (!best->projection.cols && !best->kink.mixing.cols)
        return BMF_OK;
    BMF_TRY(learn(l, MANY_STEPS, best));
    BMF_TRY(learn_warp(l, best));
    return take_up(l, best);
}

/* Puts the projections in units of their lengths, and drops those along which nothing curves. */
static bmf_status finish_smooth(const learner *l, bmf_matrix projection, bmf_arena *arena,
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
    learner l = {.samples = samples, .fit = fit, .request = request, .scratch = &scratch};
    shape_trial plain = {.warp = samples->warp};
    *shape = (bmf_shape){.warp = samples->warp};
    if (samples->count < LEAST_ROWS + samples->states.count - 1)
        return BMF_OK;
    BMF_TRY(choose_rows(&l));
    BMF_TRY(form_grams(&l, &plain.prior));
    BMF_TRY(learn(&l, MANY_STEPS, &plain));
    shape_trial best = plain;
    BMF_TRY(learn_warp(&l, &best));
    BMF_TRY(compare_shapes(&l, plain, &best));
    double total = best.spread * best.spread;
    if (best.kink.mixing.cols) {
        shape->curves[shape->curve_count] = bmf_curve_copy(&best.kink, arena);
        shape->shares[shape->curve_count++] = exp(best.prior.value[KINK_GRAM]) / total;
    }
    if (best.projection.cols) {
        size_t c = shape->curve_count++;
        BMF_TRY(finish_smooth(&l, best.projection, arena, &shape->curves[c], &shape->shares[c]));
        shape->shares[c] = fmax(shape->shares[c] / total, 1e-12);
    }
    shape->warp = best.warp;
    shape->changed = shape->curve_count || !has_own_warp(&l, &best);
    return bmf_arena_status(arena);
}
