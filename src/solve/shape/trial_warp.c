/* Decides on a trial's warp. */
#include <math.h>

#include "solve/shape/trial.h"

enum { WARP_ROUNDS = 4 };
/* A smaller bend changes no answer enough to give up a polynomial. */
static const double LEAST_BEND = 0.02;

/* It gets the benefit of a close contest; see warp_search.c. */
static bool is_logarithm(const bmf_warp *warp) {
    return warp->power == 0 && warp->shift == 0 && !bmf_warp_is_identity(warp);
}

bool bmf_trial_has_own_warp(const bmf_shape_learner *l, const bmf_shape_trial *trial) {
    const bmf_warp *own = &l->samples->warp;
    return trial->warp.power == own->power && trial->warp.scale == own->scale;
}

/* A steep warp can fit well and yet turn a small error in t into a wild prediction. */
static bool is_safe(const bmf_shape_learner *l, const bmf_shape_trial *warped,
                    const bmf_shape_trial *other) {
    double gain = (other->deviance - warped->deviance) / (double)l->metric.count;
    return warped->risk < other->risk * (1.05 + fmin(gain, 0.2));
}

bool bmf_trial_warp_wins(const bmf_shape_learner *l, const bmf_shape_trial *warped,
                         const bmf_shape_trial *plain) {
    double gain = plain->deviance - warped->deviance;
    if (l->request->warp == BMF_SHAPE_ALWAYS)
        return gain > 0;
    if (!bmf_warp_is_identity(&l->samples->warp))
        return gain > (is_logarithm(&warped->warp) ? -1 : 1) * BMF_CLEAR_AGAIN &&
               is_safe(l, warped, plain);
    return gain > BMF_CLEAR_WARP && is_safe(l, warped, plain) &&
           fabs(bmf_warp_bend(&warped->warp, &l->metric)) > LEAST_BEND;
}

/* Over many decades, a warp shrinks t by more than a few Newton steps can follow. */
static void follow_shrinking(const bmf_shape_learner *l, bmf_shape_trial *trial) {
    bmf_warp_targets(&trial->warp, &l->metric, l->state, l->work);
    double change = 2 * log(bmf_spread(l->work, l->metric.count, 0) / trial->spread);
    for (size_t j = 0; change < -BMF_FEW_STEPS / 2.0 && j < BMF_KRIGING_LENGTHS; j++) {
        trial->prior.value[j] += change;
        trial->prior.start[j] += change;
    }
}

/* The warp and the weights in turn. The search for a steeper one has no need of the thresholds. */
static bmf_status descend(bmf_shape_learner *l, bool is_steeper, bmf_shape_trial *trial) {
    double least_power = is_steeper ? -INFINITY : fmin(0, trial->warp.power);
    BMF_TRY(bmf_trial_take_up(l, trial));
    for (size_t round = 0; round < WARP_ROUNDS; round++) {
        bmf_warp next;
        BMF_TRY(bmf_warp_search(&l->metric, &l->kriging, least_power, !is_steeper, &next));
        double gain = bmf_warp_deviance(&trial->warp, &l->metric, &l->kriging, l->work) -
                      bmf_warp_deviance(&next, &l->metric, &l->kriging, l->work);
        if (!(gain > 1) &&
            !(is_logarithm(&next) && trial->warp.scale != 0 && trial->warp.power != 0))
            break;
        trial->warp = next;
        follow_shrinking(l, trial);
        BMF_TRY(bmf_trial_learn(l, BMF_FEW_STEPS, trial));
    }
    return BMF_OK;
}

/* A negative power is steeper than the logarithm, and must be as safe as that. */
bmf_status bmf_trial_learn_warp(bmf_shape_learner *l, bmf_shape_trial *best) {
    if (l->request->warp == BMF_SHAPE_NEVER)
        return BMF_OK;
    bmf_shape_trial trial = *best;
    BMF_TRY(descend(l, false, &trial));
    if (trial.warp.power <= 0 && trial.warp.scale != 0) {
        bmf_shape_trial steeper = trial;
        BMF_TRY(descend(l, true, &steeper));
        trial = steeper.deviance < trial.deviance && steeper.risk < trial.risk ? steeper : trial;
    }
    if (bmf_trial_has_own_warp(l, best)
            ? bmf_trial_warp_wins(l, &trial, best)
            : trial.deviance < best->deviance && is_safe(l, &trial, best))
        *best = trial;
    return BMF_OK;
}
