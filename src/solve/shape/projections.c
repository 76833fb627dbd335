#include "solve/shape/projections.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "core/linalg.h"

/* The standard errors by which an input's square, or its slope, must show to count. */
static const double CLEAR_SQUARE = 3.5, CLEAR_SLOPE = 2.5;
/* A group stands for its inputs when one common slope gives this share of their variance. */
static const double ALIKE = 0.8;

/* From fewer rows for each input, the fit's own direction would hold the samples' noise, and any
 * function of it would seem to predict them. */
enum { ROWS_FOR_DIRECTION = 3 };

typedef struct {
    const bmf_samples *samples;
    size_t count;
    double *sigma, *slope; /* the slope is per sigma */
    double *score; /* the variance that an input, or the group that it leads, accounts for */
    size_t *leader;
    double chance; /* the standard error of a slope */
} ranking;

bmf_matrix bmf_projections_at(const bmf_samples *samples, bmf_matrix projection, bmf_arena *arena) {
    bmf_matrix u = bmf_matrix_create(arena, samples->count, projection.cols);
    if (u.data)
        bmf_curve_project(projection, samples->inputs, 0, u);
    return u;
}

bmf_status bmf_projections_standardise(const bmf_samples *samples, bmf_matrix projection) {
    BMF_SCRATCH(scratch);
    bmf_matrix u = bmf_projections_at(samples, projection, &scratch);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t j = 0; j < u.cols; j++) {
        double mean = bmf_mean(bmf_matrix_column(u, j), u.rows);
        double spread = bmf_spread(bmf_matrix_column(u, j), u.rows, mean);
        BMF_AT(projection, projection.rows - 1, j) -= mean;
        bmf_scale(spread > 0 ? 1 / spread : 0, bmf_matrix_column(projection, j), projection.rows);
    }
    return BMF_OK;
}

static void find_slopes(const ranking *r, const bmf_model *fit, double unit) {
    const bmf_terms *terms = &fit->terms;
    for (size_t m = 0; m < terms->count; m++) {
        if (bmf_terms_degree(terms, m) != 1)
            continue;
        bmf_factor factor = terms->factors[terms->first_factor[m]];
        double scale = r->sigma[factor.input] / unit / (double)fit->states.count /
                       (factor.hermite ? terms->inputs[factor.input].sigma : 1);
        for (size_t s = 0; s < fit->states.count; s++)
            r->slope[factor.input] += scale * BMF_AT(fit->coefficients, m, s);
    }
    for (size_t k = 0; k < r->count; k++)
        r->score[k] = r->slope[k] * r->slope[k];
    /* A Hermite term of higher degree has the variance of its coefficient squared. */
    for (size_t m = 0; m < terms->count; m++) {
        if (bmf_terms_degree(terms, m) < 2 || !bmf_terms_is_hermite(terms, m))
            continue;
        for (size_t f = terms->first_factor[m]; f < terms->first_factor[m + 1]; f++)
            r->score[terms->factors[f].input] += pow(BMF_AT(fit->coefficients, m, 0) / unit, 2);
    }
}

/* An input on which the metric depends symmetrically has no slope. */
static void add_squares(const ranking *r, const double *residuals) {
    size_t n = r->samples->count;
    for (size_t k = 0; k < r->count; k++) {
        const double *x = r->samples->inputs[k], mean = bmf_mean(x, n);
        double sum = 0, square = 0, precision = r->sigma[k] > 0 ? 1 / r->sigma[k] : 0;
#pragma omp simd reduction(+ : sum, square)
        for (size_t i = 0; i < n; i++) {
            double z = (x[i] - mean) * precision, product = residuals[i] * (z * z - 1);
            sum += product;
            square += product * product;
        }
        if (sum * sum > CLEAR_SQUARE * CLEAR_SQUARE * square)
            r->score[k] += pow(sum / (double)n, 2);
    }
}

static bmf_status join_groups(const ranking *r, const bmf_terms *terms,
                              const bmf_component *groups) {
    BMF_SCRATCH(scratch);
    struct {
        double sum, square, size;
        size_t first;
    } *group = bmf_arena_alloc(&scratch, groups->latent_count, sizeof *group);
    BMF_TRY(bmf_arena_status(&scratch));
    for (int pass = 0; pass < 2; pass++)
        for (size_t m = 0; m < terms->count; m++) {
            size_t g = groups->latent[m];
            if (g == BMF_NOT_FOUND || bmf_terms_degree(terms, m) != 1)
                continue;
            size_t k = terms->factors[terms->first_factor[m]].input;
            if (pass == 0 && r->leader[k] == k) {
                group[g].first = group[g].size++ > 0 ? group[g].first : k;
                group[g].sum += r->slope[k];
                group[g].square += r->slope[k] * r->slope[k];
            } else if (pass == 1 && r->leader[k] == k && k != group[g].first &&
                       pow(group[g].sum, 2) > ALIKE * group[g].size * group[g].square) {
                r->leader[k] = group[g].first;
                r->score[group[g].first] += r->score[k];
            }
        }
    return BMF_OK;
}

static bmf_status rank_inputs(ranking *r, const bmf_model *fit) {
    BMF_SCRATCH(scratch);
    const bmf_samples *samples = r->samples;
    double *residuals = BMF_NEW(&scratch, double, samples->count);
    BMF_TRY(bmf_arena_status(&scratch));
    double unit = bmf_spread(samples->y, samples->count, bmf_mean(samples->y, samples->count));
    for (size_t i = 0; i < samples->count; i++) {
        double predicted = bmf_warp_apply(&fit->warp, fit->training.predicted[samples->row[i]]);
        residuals[i] = (bmf_warp_apply(&fit->warp, samples->observed[samples->row[i]]) - predicted);
        residuals[i] /= unit;
    }
    find_slopes(r, fit, unit);
    add_squares(r, residuals);
    r->chance = bmf_spread(residuals, samples->count, 0) / sqrt((double)samples->count);
    for (size_t f = 0; f < fit->posterior.component_count; f++) {
        const bmf_component *component = &fit->posterior.components[f];
        if (component->latent_count > 1 && component->latent_count < fit->terms.count)
            BMF_TRY(join_groups(r, &fit->terms, component));
    }
    return BMF_OK;
}

static bool is_clear(const ranking *r, size_t input) {
    return r->score[r->leader[input]] > pow(CLEAR_SLOPE * r->chance, 2);
}

/* A group's inputs get equal weights, since their fitted slopes would bring in the samples' noise.
 * For BMF_NOT_FOUND it is the fit's own direction, without the slopes that may be chance. */
static void fill_column(const ranking *r, size_t leader, double *column) {
    for (size_t k = 0; k < r->count; k++)
        if (r->sigma[k] > 0 && (leader == BMF_NOT_FOUND || r->leader[r->leader[k]] == leader))
            column[k] = (leader != BMF_NOT_FOUND ? 1
                         : is_clear(r, k)        ? r->slope[k]
                                                 : 0) /
                        r->sigma[k];
}

/* The direction of the early model that has most weight; false without one. */
static bool fill_early_direction(const ranking *r, const bmf_model *fit, double *column) {
    const bmf_component *best = NULL;
    for (size_t f = 0; f < fit->posterior.component_count; f++) {
        const bmf_component *component = &fit->posterior.components[f];
        if (component->latent_count == 1 && (!best || component->variance[0] > best->variance[0]))
            best = component;
    }
    if (!best)
        return false;
    bmf_terms_slopes(&fit->terms, best->loading, column);
    for (size_t k = 0; k <= r->count; k++)
        column[k] = k < r->count && r->sigma[k] > 0 ? column[k] : 0;
    return true;
}

bmf_status bmf_projections_choose(const bmf_samples *samples, const bmf_model *fit,
                                  const size_t *allowed, size_t most, bmf_arena *arena,
                                  bmf_matrix *projection) {
    BMF_SCRATCH(scratch);
    size_t count = samples->terms->input_count, varying = 0, used = 0;
    ranking r = {samples,
                 count,
                 BMF_NEW(&scratch, double, count),
                 BMF_NEW(&scratch, double, count),
                 BMF_NEW(&scratch, double, count),
                 BMF_NEW(&scratch, size_t, count),
                 0};
    size_t *order = BMF_NEW(&scratch, size_t, count);
    *projection = bmf_matrix_create(arena, count + 1, most);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < count; k++) {
        const double *x = samples->inputs[k];
        r.sigma[k] = allowed && allowed[k] == BMF_NOT_FOUND
                         ? 0
                         : bmf_spread(x, samples->count, bmf_mean(x, samples->count));
        r.leader[k] = k;
        varying += r.sigma[k] > 0;
    }
    if (varying > BMF_FEW_INPUTS) {
        BMF_TRY(rank_inputs(&r, fit));
        if (samples->count >= ROWS_FOR_DIRECTION * varying * samples->states.count)
            fill_column(&r, BMF_NOT_FOUND, bmf_matrix_column(*projection, used++));
        else
            used += fill_early_direction(&r, fit, projection->data);
    }
    gsl_sort_index(order, r.score, 1, count);
    for (size_t rank = count; rank-- > 0 && used < most;)
        if (r.sigma[order[rank]] > 0 && r.leader[order[rank]] == order[rank])
            fill_column(&r, order[rank], bmf_matrix_column(*projection, used++));
    projection->cols = used;
    return bmf_projections_standardise(samples, *projection);
}
