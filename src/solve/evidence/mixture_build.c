/* From a request in the user's units to the causes and kernels of a mixture. */
#include <math.h>
#include <string.h>

#include "core/linalg.h"
#include "solve/evidence/mixture_state.h"

static const double FIRST_NOISE = 0.003;

/* A given coefficient on the design's scale. A raw term that never varies has no such scale. */
static double scaled(const bmf_mixture *mixture, const double *values, size_t m) {
    const bmf_design *design = &mixture->design;
    const bmf_terms *terms = design->samples->terms;
    bool varies = m == terms->count || bmf_terms_is_hermite(terms, m);
    for (size_t i = 0; !varies && i < design->g.rows; i++)
        varies = BMF_AT(design->g, i, m) != 0;
    return varies ? values[m] * design->scale[m] / design->y_scale : NAN;
}

static double or_zero(double value) {
    return isnan(value) ? 0 : value;
}

/* Measured metrics follow the terms, so that contrasts and compression treat them alike. */
static bmf_status make_rows(bmf_mixture *mixture) {
    const bmf_mixture_request *request = mixture->request;
    bmf_design wide = mixture->design;
    size_t column = mixture->columns, extra = 0;
    for (size_t f = 0; f < request->family_count; f++)
        extra += request->families[f].measured != NULL;
    BMF_SCRATCH(scratch);
    if (extra) {
        wide.g = bmf_matrix_create(&scratch, wide.g.rows, column + extra);
        BMF_TRY(bmf_arena_status(&scratch));
        bmf_matrix_copy(bmf_matrix_columns(wide.g, 0, column), mixture->design.g);
    }
    for (size_t f = 0; f < request->family_count; f++)
        if (request->families[f].measured)
            memcpy(bmf_matrix_column(wide.g, column++), request->families[f].measured,
                   wide.g.rows * sizeof(double));
    BMF_TRY(bmf_design_rows(&wide, NULL, 0, mixture->arena, &mixture->rows));
    for (size_t m = 0; request->mean && m < mixture->columns; m++)
        mixture->mean[m] = or_zero(scaled(mixture, request->mean, m));
    bmf_gemv(-1, bmf_matrix_columns(mixture->rows.g, 0, mixture->columns), BMF_AS_IS, mixture->mean,
             1, mixture->rows.y);
    return bmf_rows_compress(&mixture->rows);
}

static bmf_status build_direction(const bmf_mixture *mixture, bmf_mixture_part *part,
                                  size_t *measured) {
    bmf_matrix given = part->given->direction, g = mixture->rows.g;
    size_t columns = mixture->columns;
    bmf_matrix loadings = part->loadings = bmf_matrix_create(mixture->arena, columns, given.cols);
    part->causes = bmf_matrix_create(mixture->arena, g.rows, 1);
    BMF_TRY(bmf_arena_status(mixture->arena));
    for (size_t s = 0; s < given.cols; s++)
        for (size_t m = 0; m < columns; m++)
            BMF_AT(loadings, m, s) = or_zero(scaled(mixture, bmf_matrix_column(given, s), m));
    double unit = mixture->design.y_scale;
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
        bmf_axpy(1 / part->length / unit, bmf_matrix_column(g, (*measured)++), part->causes.data,
                 g.rows);
        return BMF_OK;
    }
    const size_t *first = mixture->marginal.first;
    for (size_t s = 0; s < mixture->marginal.states; s++)
        bmf_gemv(1, bmf_matrix_block(g, first[s], 0, first[s + 1] - first[s], columns), BMF_AS_IS,
                 bmf_matrix_column(loadings, given.cols > 1 ? s : 0), 0,
                 part->causes.data + first[s]);
    return BMF_OK;
}

static bmf_status build_groups(const bmf_mixture *mixture, bmf_mixture_part *part) {
    size_t terms = mixture->design.samples->terms->count;
    bmf_family *prior = &part->prior;
    size_t *sizes = BMF_NEW(mixture->arena, size_t, terms);
    BMF_TRY(bmf_arena_status(mixture->arena));
    for (size_t m = 0; m < mixture->columns; m++) {
        prior->cause[m] = m < terms ? part->given->group[m] : BMF_NOT_FOUND;
        if (prior->cause[m] != BMF_NOT_FOUND) {
            sizes[prior->cause[m]]++;
            prior->cause_count = bmf_max(prior->cause_count, prior->cause[m] + 1);
        }
    }
    for (size_t m = 0; m < terms; m++)
        if (prior->cause[m] != BMF_NOT_FOUND)
            prior->loading[m] = 1 / sqrt((double)sizes[prior->cause[m]]);
    part->causes = bmf_matrix_create(mixture->arena, mixture->rows.g.rows, prior->cause_count);
    BMF_TRY(bmf_arena_status(mixture->arena));
    bmf_family_gather(prior, bmf_matrix_columns(mixture->rows.g, 0, mixture->columns),
                      part->causes);
    return BMF_OK;
}

/* A group belongs to a class when all its terms do. */
static bmf_status assign_classes(const bmf_mixture *mixture, bmf_mixture_part *part, size_t tie) {
    size_t count = part->prior.cause_count, terms = mixture->design.samples->terms->count;
    size_t *classes = part->classes[tie] = BMF_NEW(mixture->arena, size_t, count);
    bool *seen = BMF_NEW(mixture->arena, bool, count);
    BMF_TRY(bmf_arena_status(mixture->arena));
    for (size_t c = 0; c < count; c++)
        classes[c] = BMF_NOT_FOUND;
    for (size_t m = 0; m < terms; m++) {
        size_t c = part->prior.cause[m], own = mixture->request->ties[tie][m];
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

static bmf_status build_part(const bmf_mixture *mixture, bmf_mixture_part *part, size_t *measured) {
    bmf_arena *arena = mixture->arena;
    size_t columns = mixture->columns, states = mixture->marginal.states;
    bmf_family *prior = &part->prior;
    *prior = (bmf_family){1, BMF_NEW(arena, size_t, columns), BMF_NEW(arena, double, columns), NULL,
                          bmf_matrix_create(arena, states, states)};
    BMF_TRY(bmf_arena_status(arena));
    if (bmf_mixture_is_direction(part)) {
        BMF_TRY(build_direction(mixture, part, measured));
    } else if (part->given->group) {
        BMF_TRY(build_groups(mixture, part));
    } else {
        for (prior->cause_count = 0; prior->cause_count < columns; prior->cause_count++) {
            prior->cause[prior->cause_count] = prior->cause_count;
            prior->loading[prior->cause_count] = 1;
        }
        part->causes = bmf_matrix_columns(mixture->rows.g, 0, columns);
    }
    double **vectors[] = {&prior->variance, &part->own, &part->multiplier, &part->fit,
                          &part->reach};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = ones(arena, prior->cause_count);
    for (size_t tie = 0; tie < mixture->request->tie_count; tie++)
        BMF_TRY(assign_classes(mixture, part, tie));
    return bmf_arena_status(arena);
}

static bmf_status build_kernel(const bmf_mixture *mixture, size_t index) {
    const bmf_mixture_kernel *kernel = &mixture->request->kernels[index];
    const bmf_family *prior = &mixture->parts[kernel->family].prior;
    bmf_mixture_gram *gram = &mixture->grams[index];
    size_t n = mixture->rows.g.rows;
    gram->shares = BMF_NEW(mixture->arena, double, prior->cause_count);
    gram->gram = bmf_matrix_create(mixture->arena, n, n);
    BMF_TRY(bmf_arena_status(mixture->arena));
    for (size_t m = 0; m < mixture->columns; m++) {
        double size = kernel->sizes ? fabs(scaled(mixture, kernel->sizes, m)) : 1;
        if (prior->cause[m] == BMF_NOT_FOUND || isnan(size))
            continue;
        double *share = &gram->shares[prior->cause[m]];
        *share = kernel->sizes && kernel->power > 0 ? *share + pow(size, kernel->power) : 1;
    }
    for (size_t c = 0; c < prior->cause_count; c++)
        gram->total += gram->shares[c];
    if (!isfinite(gram->total))
        return BMF_FAIL(BMF_BAD_INPUT, "a prior's coefficients are too large for these samples");
    for (size_t c = 0; gram->total > 0 && c < prior->cause_count; c++)
        gram->shares[c] /= gram->total;
    mixture->fixed[index] = kernel->trust > 0 && gram->total > 0;
    mixture->starts[index] =
        log(mixture->fixed[index] ? gram->total / kernel->trust : kernel->start);
    return BMF_OK;
}

static bmf_status allocate(bmf_mixture *mixture) {
    const bmf_mixture_request *request = mixture->request;
    bmf_arena *arena = mixture->arena;
    size_t count = request->kernel_count + request->family_count * mixture->shapes.count + 1;
    mixture->weight_count = count;
    mixture->weights = BMF_NEW(arena, double, count);
    mixture->starts = BMF_NEW(arena, double, count);
    mixture->fixed = BMF_NEW(arena, bool, count);
    mixture->mean = BMF_NEW(arena, double, mixture->columns);
    mixture->parts = BMF_NEW(arena, bmf_mixture_part, request->family_count);
    mixture->grams = BMF_NEW(arena, bmf_mixture_gram, request->kernel_count);
    for (size_t tie = 0; tie < request->tie_count; tie++)
        mixture->tied[tie] = ones(arena, mixture->columns);
    return bmf_arena_status(arena);
}

bmf_status bmf_mixture_build(bmf_mixture *mixture, const bmf_samples *samples) {
    const bmf_mixture_request *request = mixture->request;
    BMF_TRY(bmf_design_build(samples, request->intercept, mixture->arena, &mixture->design));
    BMF_TRY(bmf_shapes_create(&samples->states, mixture->arena, &mixture->shapes));
    size_t measured = mixture->columns = mixture->design.g.cols, next = request->kernel_count;
    BMF_TRY(allocate(mixture));
    BMF_TRY(make_rows(mixture));
    BMF_TRY(bmf_marginal_create(&mixture->rows, samples->states.count, mixture->arena,
                                &mixture->marginal));
    for (size_t f = 0; f < request->family_count; f++) {
        mixture->parts[f] = (bmf_mixture_part){.given = &request->families[f], .first_shape = next};
        BMF_TRY(build_part(mixture, &mixture->parts[f], &measured));
        for (size_t k = 0; k < mixture->shapes.count; k++)
            mixture->starts[next++] = log(mixture->shapes.start[k]);
    }
    for (size_t k = 0; k < request->kernel_count; k++)
        BMF_TRY(build_kernel(mixture, k));
    double unit = mixture->design.y_scale;
    mixture->fixed[next] = request->noise > 0;
    mixture->starts[next] =
        log(fmax(request->noise > 0 ? request->noise / unit / unit : FIRST_NOISE,
                 bmf_marginal_least_noise(&mixture->marginal)));
    memcpy(mixture->weights, mixture->starts, mixture->weight_count * sizeof(double));
    return BMF_OK;
}
