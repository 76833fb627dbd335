/* The checks of each input alone, and of the means and sigmas of all together. A test over many
 * inputs or rows divides its chance of a false alarm among them (Bonferroni). */
#include "solve/input_checks.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sort.h>
#include <math.h>

#include "table/dies.h"

enum { MOST_LEVELS = 11, LEAST_ROWS = 6, MANY_INPUTS = 8 };
/* Smaller departures are not reported, however sure they are. Both are in sigmas. */
static const double LEAST_SHIFT = 0.1, LEAST_STRETCH = 0.05;

/* No order of normal samples gives more than 2 / pi. */
static const double LEAST_BATCH_SHARE = 0.7;

static bool is_constant(const double *values, size_t count) {
    for (size_t i = 1; i < count; i++)
        if (values[i] != values[0])
            return false;
    return count > 1;
}

/* Whole numbers that mostly go up by one, or that fill their range once each. */
static bool is_index(const double *values, size_t count) {
    double least = values[0], most = values[0], sum = 0, steps = 0, ones = 0;
    for (size_t i = 0; i < count; i++) {
        if (values[i] != floor(values[i]))
            return false;
        least = fmin(least, values[i]);
        most = fmax(most, values[i]);
        sum += values[i];
        steps += i && values[i] != values[i - 1];
        ones += i && values[i] == values[i - 1] + 1;
    }
    double n = (double)count;
    return most - least >= LEAST_ROWS &&
           (ones >= 0.7 * steps || (most - least == n - 1 && 2 * sum == n * (least + most)));
}

/* `order` sorts the samples by their target. The order of ranks survives a change of unit, and
 * decibels too. Chance gives it to 2 in n! inputs. */
static bool follows_target(const bmf_samples *samples, const size_t *order, const double *values) {
    unsigned ups = 0, downs = 0;
    for (size_t i = 1; i < samples->count && !(ups && downs); i++)
        if (samples->y[order[i]] != samples->y[order[i - 1]]) {
            ups += values[order[i]] > values[order[i - 1]];
            downs += values[order[i]] < values[order[i - 1]];
        }
    return !(ups && downs) && gsl_sf_lnfact(ups + downs + 1) >
                                  log(2 * (double)samples->terms->input_count / BMF_FALSE_ALARM);
}

static bool has_few_levels(const double *values, const bmf_input_findings *found) {
    double levels[MOST_LEVELS + 1];
    size_t count = 0, most = bmf_min(MOST_LEVELS, found->die_count / 3);
    for (size_t i = 0; i < found->die_count && count <= most; i++) {
        size_t at = 0;
        while (at < count && levels[at] != values[found->dies[i]])
            at++;
        levels[at] = values[found->dies[i]];
        count += at == count;
    }
    return found->die_count >= LEAST_ROWS && count <= most;
}

/* The largest share of the variance that a cut between earlier and later dies explains. It is 0
 * for a table that is merely sorted by this input. */
static double batch_share(const double *values, const bmf_input_findings *found, size_t input) {
    size_t dies = found->die_count, rises = 0;
    double mean = found->inputs[input].mean, scale = 1 / found->inputs[input].sigma;
    double n = (double)dies, sum = 0, best = 0;
    for (size_t i = 1; i < dies; i++) {
        sum += (values[found->dies[i - 1]] - mean) * scale;
        rises += values[found->dies[i]] >= values[found->dies[i - 1]];
        double weight = (double)(i * (dies - i));
        if (sum * sum > best * weight && bmf_min(i, dies - i) >= LEAST_ROWS)
            best = sum * sum / weight;
    }
    return rises && rises + 1 < dies ? best * n / (n - 1) : 0;
}

/* Tail samples below the dies spoil a spread that is taken from the samples. */
static void find_batches(const bmf_samples *samples, const bool *normal,
                         bmf_input_findings *found) {
    size_t inputs = samples->terms->input_count, dies = found->die_count;
    if (dies < (size_t)2 * LEAST_ROWS)
        return;
    double r = bmf_critical_correlation(BMF_FALSE_ALARM / (double)(inputs * dies), dies);
    for (size_t k = 0; k < inputs; k++)
        if (!normal[k] && !found->inputs[k].fault &&
            batch_share(samples->inputs[k], found, k) > fmax(r * r, LEAST_BATCH_SHARE))
            found->inputs[k].fault = BMF_INPUT_BATCHES;
}

static void measure(const bmf_samples *samples, bmf_input_findings *found, double *work) {
    size_t dies = found->die_count;
    for (size_t k = 0; dies && k < samples->terms->input_count; k++) {
        bmf_input_finding *input = &found->inputs[k];
        bmf_dies_moments(samples->inputs[k], found->dies, dies, work, &input->mean, &input->sigma);
    }
}

/* Adds up each sample's squared distance from nominal, and finds the reach. Returns how many inputs
 * went into the distances: the normal ones, or all if there are none. */
static size_t measure_distances(const bmf_samples *samples, const bool *normal, bool any_normal,
                                bmf_input_findings *found, double *distances) {
    size_t count = 0;
    for (size_t k = 0; k < samples->terms->input_count; k++) {
        const bmf_input *declared = &samples->terms->inputs[k];
        double mean = declared->normal ? declared->mean : found->inputs[k].mean;
        double sigma = declared->normal ? declared->sigma : found->inputs[k].sigma, most = 0;
        bool counts = !found->inputs[k].fault && normal[k] == any_normal;
        if (!isnormal(sigma))
            continue;
        const double *values = samples->inputs[k], scale = 1 / sigma;
#pragma omp simd reduction(max : most)
        for (size_t i = 0; i < samples->count; i++) {
            double z = (values[i] - mean) * scale, square = z * z;
            most = square > most ? square : most;
            distances[i] += counts ? square : 0;
        }
        found->reach = fmax(found->reach, sqrt(most));
        count += counts;
    }
    return count;
}

/* A die's squared distance is chi-square. A few that are not are taken out of the dies; if many are
 * not, the fault lies with the inputs. Inputs of unknown shape can only show a nominal run. */
static void drop_strays(const double *distances, size_t inputs, bool normal,
                        bmf_input_findings *found) {
    size_t dies = found->die_count, strays = 0, kept = 0;
    if (found->paired || dies < LEAST_ROWS || inputs < (normal ? 1 : MANY_INPUTS))
        return;
    /* Wilson and Hilferty's quantiles, which err on the safe side in both tails. */
    double z = gsl_cdf_ugaussian_Qinv(BMF_FALSE_ALARM / 2 / (double)dies), m = (double)inputs;
    double centre = 1 - 2 / (9 * m), width = z * sqrt(2 / (9 * m));
    double low = m * fmin(pow(centre - width, 3), 0.7) * (normal ? 1 : 0.25);
    double high = normal ? m * fmax(pow(centre + width, 3), 1.3) : INFINITY;
    for (size_t i = 0; i < dies; i++)
        strays += distances[found->dies[i]] < low || distances[found->dies[i]] > high;
    if (3 * strays > dies)
        return;
    for (size_t i = 0; i < dies; i++) {
        size_t die = found->dies[i];
        if (distances[die] >= low && distances[die] <= high)
            found->dies[kept++] = die;
        else if (!found->stray_count++)
            found->first_stray = die;
    }
    found->die_count = kept;
}

/* The ratio of the sigmas, or 0 if chance explains it. `within` and `about` are the mean squares
 * about the samples' own means and about the declared ones. Both must be off, since an even plan
 * enlarges the first and a shifted mean the second. An even plan also lacks its far tails. */
static double stretch(double within, double about, double dies, double inputs, double chance) {
    double freedom = inputs * (dies - 1), wide = fmin(within, about);
    if (sqrt(wide) > 1 + LEAST_STRETCH && gsl_cdf_chisq_Q(freedom * wide, freedom) < chance / 2)
        return sqrt(wide);
    double narrow = fmax(within, fmin(about, 2 * within));
    if (sqrt(narrow) < fmax(0.5, 1 - LEAST_STRETCH - 2.5 / dies) && freedom > 0 &&
        gsl_cdf_chisq_P(freedom * within, freedom) < chance / 2)
        return fmax(sqrt(within), 1e-300);
    return 0;
}

static void check_moments(const bmf_samples *samples, const bool *normal, size_t normals,
                          bmf_input_findings *found) {
    double n = (double)found->die_count, chance = BMF_FALSE_ALARM / (double)normals;
    double farthest = fmax(LEAST_SHIFT, gsl_cdf_ugaussian_Qinv(chance / 2) / sqrt(n));
    /* Within these many standard errors no sigma is at fault, which spares most exact tests. */
    double plain = 3 * sqrt(2 / n), count = 0, variances = 0, shifts = 0;
    for (size_t k = 0; k < samples->terms->input_count; k++) {
        const bmf_input *declared = &samples->terms->inputs[k];
        bmf_input_finding *input = &found->inputs[k];
        if (!normal[k] || input->fault)
            continue;
        double shift = (input->mean - declared->mean) / declared->sigma;
        double variance = pow(input->sigma / declared->sigma, 2);
        double about = variance * (n - 1) / n + shift * shift;
        if (fabs(shift) > farthest ||
            (!(fabs(log(variance)) < plain) && stretch(variance, about, n, 1, chance) > 0))
            input->fault = BMF_INPUT_MOMENTS;
        count++;
        variances += variance;
        shifts += shift * shift;
    }
    if (count < 2 || n < 2)
        return;
    variances /= count;
    shifts /= count;
    found->pooled_sigma =
        stretch(variances, variances * (n - 1) / n + shifts, n, count, BMF_FALSE_ALARM);
    double noise = fmax(1, variances) / n;
    if (shifts - noise > LEAST_SHIFT * LEAST_SHIFT &&
        gsl_cdf_chisq_Q(count * shifts / noise, count) < BMF_FALSE_ALARM)
        found->pooled_shift = sqrt(shifts - noise);
}

bmf_status bmf_inputs_check(const bmf_samples *samples, const bool *normal, bmf_arena *arena,
                            bmf_input_findings *found) {
    BMF_SCRATCH(scratch);
    size_t inputs = samples->terms->input_count, rows = samples->count, normals = 0;
    *found = (bmf_input_findings){.inputs = BMF_NEW(arena, bmf_input_finding, inputs)};
    double *work = BMF_NEW(&scratch, double, rows), *distances = BMF_NEW(&scratch, double, rows);
    size_t *order = BMF_NEW(&scratch, size_t, rows);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_arena_status(&scratch));
    if (!rows)
        return BMF_OK;
    BMF_TRY(bmf_inputs_find_dies(samples, arena, found));
    gsl_sort_index(order, samples->y, 1, rows);
    for (size_t k = 0; k < inputs; k++) {
        const double *values = samples->inputs[k];
        BMF_TRY(bmf_interrupt_check());
        normals += normal[k];
        if (is_constant(values, rows))
            found->inputs[k] = (bmf_input_finding){BMF_INPUT_CONSTANT, .mean = values[0]};
        else if (inputs > 1 && is_index(values, rows))
            found->inputs[k].fault = BMF_INPUT_INDEX;
        else if (inputs > 1 && !samples->terms->inputs[k].normal &&
                 follows_target(samples, order, values))
            found->inputs[k].fault = BMF_INPUT_TARGET;
    }
    /* A short Sobol sequence has columns that agree, by design. */
    if (!found->paired || 4 * inputs <= found->die_count || inputs < MANY_INPUTS)
        BMF_TRY(bmf_inputs_find_copies(samples, found));
    for (size_t k = 0; k < inputs; k++)
        if (!found->inputs[k].fault && has_few_levels(samples->inputs[k], found))
            found->inputs[k].fault = BMF_INPUT_LEVELS;
    measure(samples, found, work);
    size_t counted = measure_distances(samples, normal, normals > 0, found, distances);
    drop_strays(distances, counted, normals > 0, found);
    if (found->stray_count)
        measure(samples, found, work);
    find_batches(samples, normal, found);
    if (normals && found->die_count)
        check_moments(samples, normal, normals, found);
    /* A declared input that has its mean and sigma may simply be the only one that matters. */
    for (size_t k = 0; inputs > 1 && k < inputs; k++)
        if (found->inputs[k].fault == BMF_INPUT_MOMENTS &&
            follows_target(samples, order, samples->inputs[k]))
            found->inputs[k].fault = BMF_INPUT_TARGET;
    return found->paired ? BMF_OK : bmf_inputs_find_correlation(samples, found);
}
