/* Automatic relevance determination: MacKay's update, with each factor's prior near 1. A
 * latent's variance is multiplied by a factor of its own, and by one for each class that it is in,
 * so that the samples can show that a whole device or a whole kind of variable matters. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "solve/evidence/kernel_sum_state.h"

/* How many samples' worth of evidence holds a factor at 1. */
static const double OWN_FIRMNESS = 1.5, CLASS_FIRMNESS = 2.5;
/* A multiplier that moves by a smaller factor than this hardly changes the fit. */
static const double CLEAR_CHANGE = 1.25;

static size_t part_count(const bmf_kernel_sum *sum) {
    return sum->request->component_count;
}

/* What a factor would do to a latent's statistics if no other latent moved. That spares a new solve
 * between one class and the next. With states, a latent has about two degrees of freedom. */
static void apply_factor(const bmf_kernel_sum *sum, const bmf_kernel_sum_part *part, size_t c,
                         double factor) {
    double known = fmin(part->reach[c] / (sum->marginal.states > 1 ? 2 : 1), 0.999);
    double damping = 1 + (factor - 1) * known;
    part->multiplier[c] *= factor;
    part->fit[c] *= factor / (damping * damping);
    part->reach[c] *= factor / damping;
}

static bmf_status update_classes(const bmf_kernel_sum *sum, size_t tie) {
    BMF_SCRATCH(scratch);
    size_t count = sum->columns;
    double *fit = BMF_NEW(&scratch, double, count), *reach = BMF_NEW(&scratch, double, count);
    double *factor = BMF_NEW(&scratch, double, count), *tied = sum->tied[tie];
    BMF_TRY(bmf_arena_status(&scratch));
    const bmf_kernel_sum_part *end = sum->parts + part_count(sum);
    for (const bmf_kernel_sum_part *part = sum->parts; part < end; part++)
        for (size_t c = 0; bmf_kernel_sum_has_relevance(part) && c < part->latents.cols; c++)
            if (part->classes[tie][c] != BMF_NOT_FOUND) {
                fit[part->classes[tie][c]] += part->fit[c];
                reach[part->classes[tie][c]] += part->reach[c];
            }
    for (size_t k = 0; k < count; k++) {
        factor[k] = (CLASS_FIRMNESS / tied[k] + fit[k]) / (CLASS_FIRMNESS + reach[k]);
        tied[k] *= factor[k];
    }
    for (const bmf_kernel_sum_part *part = sum->parts; part < end; part++)
        for (size_t c = 0; bmf_kernel_sum_has_relevance(part) && c < part->latents.cols; c++)
            if (part->classes[tie][c] != BMF_NOT_FOUND)
                apply_factor(sum, part, c, factor[part->classes[tie][c]]);
    return BMF_OK;
}

/* In a large sum of many latents, forming a Gram matrix anew costs most. So the multipliers take
 * the median change in common, and only those that differ clearly from it are added in. The others'
 * own factors remember what was held back. */
static bmf_status follow_clear_changes(const bmf_kernel_sum *sum, const bmf_kernel_sum_part *part) {
    BMF_SCRATCH(scratch);
    size_t count = part->latents.cols;
    double *added = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t c = 0; c < count; c++)
        added[c] = part->multiplier[c] / part->former[c];
    double common = gsl_stats_median(added, 1, count);
    for (size_t c = 0; c < count; c++) {
        double kept = common * part->former[c], change = part->multiplier[c] / kept;
        if (change < CLEAR_CHANGE && change > 1 / CLEAR_CHANGE) {
            part->own[c] /= change;
            part->multiplier[c] = kept;
        }
        added[c] = part->multiplier[c] - kept;
    }
    return bmf_kernel_sum_change_grams(sum, part, common, added);
}

bmf_status bmf_kernel_sum_update_relevance(const bmf_kernel_sum *sum) {
    const bmf_kernel_sum_part *end = sum->parts + part_count(sum);
    for (const bmf_kernel_sum_part *part = sum->parts; part < end; part++) {
        if (!bmf_kernel_sum_has_relevance(part))
            continue;
        memcpy(part->former, part->multiplier, part->latents.cols * sizeof(double));
        BMF_TRY(bmf_marginal_latents(&sum->marginal, part->latents, part->prior.correlation,
                                     part->fit, part->reach));
        for (size_t c = 0; c < part->latents.cols; c++) {
            part->fit[c] *= part->prior.variance[c];
            part->reach[c] *= part->prior.variance[c];
        }
    }
    for (size_t tie = 0; tie < sum->request->tie_count; tie++)
        BMF_TRY(update_classes(sum, tie));
    for (const bmf_kernel_sum_part *part = sum->parts; part < end; part++)
        for (size_t c = 0; bmf_kernel_sum_has_relevance(part) && c < part->latents.cols; c++) {
            double factor =
                (OWN_FIRMNESS / part->own[c] + part->fit[c]) / (OWN_FIRMNESS + part->reach[c]);
            part->own[c] *= factor;
            part->multiplier[c] *= factor;
        }
    for (const bmf_kernel_sum_part *part = sum->parts; part < end; part++)
        if (bmf_kernel_sum_has_relevance(part))
            BMF_TRY(bmf_kernel_sum_is_large(sum) && 4 * part->latents.cols > part->latents.rows
                        ? follow_clear_changes(sum, part)
                        : bmf_kernel_sum_change_grams(sum, part, 0, part->multiplier));
    return BMF_OK;
}
