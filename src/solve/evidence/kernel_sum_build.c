/* From a request in the user's units to the latents and kernels of a sum. */
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "solve/evidence/kernel_sum_state.h"

static const double FIRST_NOISE = 0.003;
/* With so few latents, a large Gram matrix is made faster than it is read from memory. */
enum { FEW_LATENTS = 4 };

/* A given coefficient on the design's scale. A raw term that never varies has no such scale. */
static double scaled(const bmf_kernel_sum *sum, const double *values, size_t m) {
    const bmf_design *design = &sum->design;
    const bmf_terms *terms = design->samples->terms;
    bool varies = m >= bmf_terms_polynomial(terms) || bmf_terms_is_hermite(terms, m);
    for (size_t i = 0; !varies && i < design->g.rows; i++)
        varies = BMF_AT(design->g, i, m) != 0;
    return varies ? values[m] * design->scale[m] / design->y_scale : NAN;
}

static double or_zero(double value) {
    return isnan(value) ? 0 : value;
}

/* Measured metrics follow the terms, so that contrasts and compression treat them alike. */
static bmf_status make_rows(bmf_kernel_sum *sum) {
    const bmf_kernel_sum_request *request = sum->request;
    bmf_design wide = sum->design;
    size_t column = sum->columns, extra = 0;
    for (size_t f = 0; f < request->component_count; f++)
        extra += request->components[f].measured != NULL;
    BMF_SCRATCH(scratch);
    if (extra) {
        wide.g = bmf_matrix_create(&scratch, wide.g.rows, column + extra);
        BMF_TRY(bmf_arena_status(&scratch));
        bmf_matrix_copy(bmf_matrix_columns(wide.g, 0, column), sum->design.g);
    }
    for (size_t f = 0; f < request->component_count; f++)
        if (request->components[f].measured)
            memcpy(bmf_matrix_column(wide.g, column++), request->components[f].measured,
                   wide.g.rows * sizeof(double));
    BMF_TRY(bmf_design_rows(&wide, NULL, 0, sum->arena, &sum->rows));
    for (size_t m = 0; request->mean && m < sum->columns; m++)
        sum->mean[m] = or_zero(scaled(sum, request->mean, m));
    bmf_gemv(-1, bmf_matrix_columns(sum->rows.g, 0, sum->columns), BMF_AS_IS, sum->mean, 1,
             sum->rows.y);
    /* A smooth term has nearly as many centres as rows, and compressing those few saves nothing. */
    bool is_dense = sum->design.samples->terms->curved > sum->rows.g.rows / 4 * 3;
    return is_dense ? BMF_OK : bmf_rows_compress(&sum->rows);
}

static bmf_status build_direction(const bmf_kernel_sum *sum, bmf_kernel_sum_part *part,
                                  size_t *measured) {
    bmf_matrix given = part->given->direction, g = sum->rows.g;
    size_t columns = sum->columns;
    bmf_matrix loadings = part->loadings = bmf_matrix_create(sum->arena, columns, given.cols);
    part->latents = bmf_matrix_create(sum->arena, g.rows, 1);
    BMF_TRY(bmf_arena_status(sum->arena));
    for (size_t s = 0; s < given.cols; s++)
        for (size_t m = 0; m < columns; m++)
            BMF_AT(loadings, m, s) = or_zero(scaled(sum, bmf_matrix_column(given, s), m));
    double unit = sum->design.y_scale;
    part->length = hypot(bmf_spread(loadings.data, columns * given.cols, 0) * sqrt((double)columns),
                         sqrt(part->given->unexplained) / unit);
    if (!isfinite(part->length))
        return BMF_FAIL(BMF_BAD_INPUT, "a prior's coefficients are too large for these samples");
    if (part->length < 1e-290)
        part->length = INFINITY;
    bmf_scale(1 / part->length, loadings.data, columns * given.cols);
    for (size_t s = 0; s < given.cols; s++)
        bmf_axpy(1 / (double)given.cols, bmf_matrix_column(loadings, s), part->prior.loading,
                 columns);
    if (part->given->measured) {
        bmf_axpy(1 / part->length / unit, bmf_matrix_column(g, (*measured)++), part->latents.data,
                 g.rows);
        return BMF_OK;
    }
    const size_t *first = sum->marginal.first;
    for (size_t s = 0; s < sum->marginal.states; s++)
        bmf_gemv(1, bmf_matrix_block(g, first[s], 0, first[s + 1] - first[s], columns), BMF_AS_IS,
                 bmf_matrix_column(loadings, given.cols > 1 ? s : 0), 0,
                 part->latents.data + first[s]);
    return BMF_OK;
}

static bmf_status build_groups(const bmf_kernel_sum *sum, bmf_kernel_sum_part *part) {
    size_t terms = sum->design.samples->terms->count;
    bmf_component *prior = &part->prior;
    size_t *sizes = BMF_NEW(sum->arena, size_t, terms);
    BMF_TRY(bmf_arena_status(sum->arena));
    for (size_t m = 0; m < sum->columns; m++) {
        prior->latent[m] = m < terms ? part->given->group[m] : BMF_NOT_FOUND;
        if (prior->latent[m] != BMF_NOT_FOUND) {
            sizes[prior->latent[m]]++;
            prior->latent_count = bmf_max(prior->latent_count, prior->latent[m] + 1);
        }
    }
    for (size_t m = 0; m < terms; m++)
        if (prior->latent[m] != BMF_NOT_FOUND)
            prior->loading[m] = 1 / sqrt((double)sizes[prior->latent[m]]);
    part->latents = bmf_matrix_create(sum->arena, sum->rows.g.rows, prior->latent_count);
    BMF_TRY(bmf_arena_status(sum->arena));
    bmf_component_gather(prior, bmf_matrix_columns(sum->rows.g, 0, sum->columns), part->latents);
    return BMF_OK;
}

/* A group belongs to a class when all its terms do. */
static bmf_status assign_classes(const bmf_kernel_sum *sum, bmf_kernel_sum_part *part, size_t tie) {
    size_t count = part->prior.latent_count, terms = sum->design.samples->terms->count;
    size_t *classes = part->classes[tie] = BMF_NEW(sum->arena, size_t, count);
    bool *seen = BMF_NEW(sum->arena, bool, count);
    BMF_TRY(bmf_arena_status(sum->arena));
    for (size_t c = 0; c < count; c++)
        classes[c] = BMF_NOT_FOUND;
    for (size_t m = 0; m < terms; m++) {
        size_t c = part->prior.latent[m], own = sum->request->ties[tie][m];
        if (c == BMF_NOT_FOUND)
            continue;
        classes[c] = !seen[c] || classes[c] == own ? own : BMF_NOT_FOUND;
        seen[c] = true;
    }
    return BMF_OK;
}

static double *ones(bmf_arena *arena, size_t count) {
    double *values = BMF_NEW(arena, double, count);
    if (values)
        bmf_matrix_fill(bmf_matrix_view(values, count, 1), 1);
    return values;
}

static bmf_status build_part(const bmf_kernel_sum *sum, bmf_kernel_sum_part *part,
                             size_t *measured) {
    bmf_arena *arena = sum->arena;
    size_t columns = sum->columns, states = sum->marginal.states;
    bmf_component *prior = &part->prior;
    *prior = (bmf_component){1, BMF_NEW(arena, size_t, columns), BMF_NEW(arena, double, columns),
                             NULL, bmf_matrix_create(arena, states, states)};
    BMF_TRY(bmf_arena_status(arena));
    if (bmf_kernel_sum_is_direction(part)) {
        BMF_TRY(build_direction(sum, part, measured));
    } else if (part->given->group) {
        BMF_TRY(build_groups(sum, part));
    } else {
        for (prior->latent_count = 0; prior->latent_count < columns; prior->latent_count++) {
            prior->latent[prior->latent_count] = prior->latent_count;
            prior->loading[prior->latent_count] = 1;
        }
        part->latents = bmf_matrix_columns(sum->rows.g, 0, columns);
    }
    double **vectors[] = {&prior->variance, &part->own, &part->multiplier,
                          &part->former,    &part->fit, &part->reach};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = ones(arena, prior->latent_count);
    for (size_t tie = 0; tie < sum->request->tie_count; tie++)
        BMF_TRY(assign_classes(sum, part, tie));
    return bmf_arena_status(arena);
}

static bmf_status build_kernel(const bmf_kernel_sum *sum, size_t index) {
    const bmf_kernel_sum_kernel *kernel = &sum->request->kernels[index];
    const bmf_kernel_sum_part *part = &sum->parts[kernel->component];
    const bmf_component *prior = &part->prior;
    const bmf_terms *terms = sum->design.samples->terms;
    bmf_kernel_sum_gram *gram = &sum->grams[index];
    size_t n = sum->rows.g.rows;
    gram->shares = BMF_NEW(sum->arena, double, prior->latent_count);
    if (!bmf_kernel_sum_is_large(sum) || prior->latent_count > FEW_LATENTS)
        gram->gram = bmf_matrix_create(sum->arena, n, n);
    BMF_TRY(bmf_arena_status(sum->arena));
    for (size_t m = 0; m < sum->columns; m++) {
        double size = kernel->sizes ? fabs(scaled(sum, kernel->sizes, m)) : 1;
        /* A curve's terms take part only where they are asked for. */
        bool is_passed = !kernel->sizes && !part->given->group &&
                         !bmf_kernel_sum_is_direction(part) && m >= bmf_terms_polynomial(terms) &&
                         m < terms->count;
        if (prior->latent[m] == BMF_NOT_FOUND || isnan(size) || is_passed)
            continue;
        double *share = &gram->shares[prior->latent[m]];
        *share = kernel->sizes && kernel->power > 0 ? *share + pow(size, kernel->power) : 1;
    }
    for (size_t c = 0; c < prior->latent_count; c++)
        gram->total += gram->shares[c];
    if (!isfinite(gram->total))
        return BMF_FAIL(BMF_BAD_INPUT, "a prior's coefficients are too large for these samples");
    for (size_t c = 0; gram->total > 0 && c < prior->latent_count; c++)
        gram->shares[c] /= gram->total;
    sum->fixed[index] = kernel->trust > 0 && gram->total > 0;
    sum->starts[index] = log(sum->fixed[index] ? gram->total / kernel->trust : kernel->start);
    return BMF_OK;
}

static bmf_status allocate(bmf_kernel_sum *sum) {
    const bmf_kernel_sum_request *request = sum->request;
    bmf_arena *arena = sum->arena;
    size_t count = request->kernel_count + request->component_count * sum->state_kernels.count + 1;
    sum->weight_count = count;
    sum->weights = BMF_NEW(arena, double, count);
    sum->starts = BMF_NEW(arena, double, count);
    sum->fixed = BMF_NEW(arena, bool, count);
    sum->mean = BMF_NEW(arena, double, sum->columns);
    sum->parts = BMF_NEW(arena, bmf_kernel_sum_part, request->component_count);
    sum->grams = BMF_NEW(arena, bmf_kernel_sum_gram, request->kernel_count);
    for (size_t tie = 0; tie < request->tie_count; tie++)
        sum->tied[tie] = ones(arena, sum->columns);
    return bmf_arena_status(arena);
}

bmf_status bmf_kernel_sum_build(bmf_kernel_sum *sum, const bmf_samples *samples) {
    const bmf_kernel_sum_request *request = sum->request;
    BMF_TRY(bmf_design_build(samples, request->intercept, sum->arena, &sum->design));
    BMF_TRY(bmf_state_kernels_create(&samples->states, sum->arena, &sum->state_kernels));
    size_t measured = sum->columns = sum->design.g.cols, next = request->kernel_count;
    BMF_TRY(allocate(sum));
    BMF_TRY(make_rows(sum));
    BMF_TRY(bmf_marginal_create(&sum->rows, samples->states.count, sum->arena, &sum->marginal));
    if (bmf_kernel_sum_is_large(sum))
        BMF_TRY(bmf_marginal_hasten(&sum->marginal, sum->arena));
    for (size_t f = 0; f < request->component_count; f++) {
        sum->parts[f] =
            (bmf_kernel_sum_part){.given = &request->components[f], .first_state_kernel = next};
        BMF_TRY(build_part(sum, &sum->parts[f], &measured));
        for (size_t k = 0; k < sum->state_kernels.count; k++)
            sum->starts[next++] = log(sum->state_kernels.start[k]);
    }
    for (size_t k = 0; k < request->kernel_count; k++)
        BMF_TRY(build_kernel(sum, k));
    double unit = sum->design.y_scale;
    sum->fixed[next] = request->noise > 0;
    sum->starts[next] = log(fmax(request->noise > 0         ? request->noise / unit / unit
                                 : request->first_noise > 0 ? request->first_noise
                                                            : FIRST_NOISE,
                                 bmf_marginal_least_noise(&sum->marginal)));
    memcpy(sum->weights, sum->starts, sum->weight_count * sizeof(double));
    bmf_arena_release(sum->arena, sum->design.g.data);
    sum->design.g.data = NULL;
    return BMF_OK;
}
