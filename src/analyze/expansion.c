#include "analyze/expansion.h"

#include <gsl/gsl_integration.h>
#include <math.h>
#include <stdio.h>

#include "core/linalg.h"

/* NODES makes Gauss quadrature exact for the square of a factor of the highest degree. */
enum { NODES = 48, ORDERS = BMF_HIGHEST_DEGREE + 1, MOST_ENTRIES = 50000000 };

typedef struct {
    double at[NODES], weight[NODES];
} rule;

/* One factor, in the orthonormal polynomials of its input. */
typedef struct {
    size_t input, power;
    double weight[ORDERS];
} series;

typedef struct {
    const bmf_placement *placement;
    bmf_expansion *expansion;
    rule normal, uniform;
    bmf_index components;
    bmf_arena *scratch;
} builder;

static bmf_status make_rule(const gsl_integration_fixed_type *type, double a, double b,
                            rule *made) {
    gsl_integration_fixed_workspace *work = gsl_integration_fixed_alloc(type, NODES, a, b, 0, 0);
    if (!work)
        return BMF_FAIL(BMF_NO_MEMORY, "out of memory");
    double sum = 0;
    for (size_t k = 0; k < NODES; k++) {
        made->at[k] = work->x[k];
        sum += made->weight[k] = work->weights[k];
    }
    bmf_scale(1 / sum, made->weight, NODES);
    gsl_integration_fixed_free(work);
    return BMF_OK;
}

/* Stieltjes' recurrence, on the values of the polynomials at the nodes times the roots of the
 * weights. It replaces `previous` by the polynomial after `current`. */
static void next_polynomial(const double *at, const double *current, double *previous) {
    double next[NODES];
    for (size_t k = 0; k < NODES; k++)
        next[k] = at[k] * current[k];
    bmf_axpy(-bmf_dot(next, current, NODES), current, next, NODES);
    bmf_axpy(-bmf_dot(next, previous, NODES), previous, next, NODES);
    double length = sqrt(bmf_dot(next, next, NODES));
    for (size_t k = 0; k < NODES; k++)
        previous[k] = next[k] / length;
}

static series expand_factor(const builder *work, bmf_factor factor) {
    const bmf_placement *placement = work->placement;
    series result = {placement->input_of[factor.input], factor.power, {0}};
    bmf_variation variation = placement->inputs->variations[result.input];
    const rule *nodes = variation.distribution == BMF_UNIFORM ? &work->uniform : &work->normal;
    double at[NODES], values[NODES], polynomials[2][NODES] = {{0}};
    for (size_t k = 0; k < NODES; k++) {
        bool logarithmic = variation.distribution == BMF_LOGNORMAL;
        at[k] = logarithmic ? expm1(variation.width * nodes->at[k]) : nodes->at[k];
        double x = variation.centre + (logarithmic ? variation.centre : variation.width) * at[k];
        polynomials[0][k] = sqrt(nodes->weight[k]);
        values[k] = polynomials[0][k] * bmf_factor_value(placement->terms, factor, x);
    }
    double rounding = 1e-13 * bmf_spread(values, NODES, 0);
    for (size_t order = 0; order <= factor.power; order++) {
        double *polynomial = polynomials[order % 2], weight = bmf_dot(values, polynomial, NODES);
        bmf_axpy(-weight, polynomial, values, NODES);
        result.weight[order] = fabs(weight) <= rounding ? 0 : weight;
        next_polynomial(at, polynomial, polynomials[1 - order % 2]);
    }
    return result;
}

/* Finds the component with these orders of the factors, or adds it. */
static bmf_status find_component(builder *work, const series *factors, const size_t *orders,
                                 size_t count, size_t *component) {
    bmf_expansion *expansion = work->expansion;
    char key[32 * ORDERS] = "";
    size_t length = 0;
    for (size_t f = 0; f < count; f++)
        if (orders[f] > 0)
            length += (size_t)snprintf(key + length, sizeof key - length, "%zx^%zx ",
                                       factors[f].input, orders[f]);
    *component = bmf_index_find(&work->components, key);
    if (*component != BMF_NOT_FOUND)
        return BMF_OK;
    *component = expansion->count++;
    size_t end = expansion->first_input[*component];
    for (size_t f = 0; f < count; f++)
        if (orders[f] > 0)
            expansion->inputs[end++] = factors[f].input;
    expansion->first_input[expansion->count] = end;
    const char *kept = bmf_arena_text(work->scratch, key);
    BMF_TRY(bmf_arena_status(work->scratch));
    return bmf_index_add(&work->components, work->scratch, kept, *component);
}

static bool next_orders(const series *factors, size_t count, size_t *orders) {
    for (size_t f = 0; f < count; f++) {
        if (orders[f]++ < factors[f].power)
            return true;
        orders[f] = 0;
    }
    return false;
}

static bmf_status expand_term(builder *work, size_t term) {
    const bmf_terms *terms = work->placement->terms;
    series factors[ORDERS];
    size_t orders[ORDERS] = {0}, count = 0;
    for (size_t f = terms->first_factor[term]; f < terms->first_factor[term + 1]; f++) {
        series next = expand_factor(work, terms->factors[f]);
        size_t place = count++;
        for (; place > 0 && factors[place - 1].input > next.input; place--)
            factors[place] = factors[place - 1];
        factors[place] = next;
    }
    do {
        bmf_expansion_entry entry = {.term = term, .weight = 1};
        for (size_t f = 0; f < count; f++)
            entry.weight *= factors[f].weight[orders[f]];
        if (entry.weight != 0) {
            BMF_TRY(find_component(work, factors, orders, count, &entry.component));
            work->expansion->entries[work->expansion->entry_count++] = entry;
        }
    } while (next_orders(factors, count, orders));
    return bmf_interrupt_check();
}

static bmf_status expand_terms(const bmf_placement *placement, bmf_expansion *expansion) {
    BMF_SCRATCH(scratch);
    builder work = {.placement = placement, .expansion = expansion, .scratch = &scratch};
    /* Each draw of the inputs has its own expansion, and the rules cost more than a small one. */
    static _Thread_local rule normal, uniform;
    if (uniform.weight[0] == 0) {
        BMF_TRY(make_rule(gsl_integration_fixed_hermite, 0, 0.5, &normal));
        BMF_TRY(make_rule(gsl_integration_fixed_legendre, -1, 1, &uniform));
    }
    work.normal = normal;
    work.uniform = uniform;
    size_t component = 0, first_order = 1;
    BMF_TRY(find_component(&work, NULL, NULL, 0, &component));
    for (size_t i = 0; i < placement->inputs->mixing.rows; i++)
        BMF_TRY(find_component(&work, &(series){.input = i}, &first_order, 1, &component));
    for (size_t m = 0; m < placement->terms->count; m++)
        BMF_TRY(expand_term(&work, m));
    return BMF_OK;
}

static void copy_terms(const bmf_placement *placement, bmf_expansion *expansion) {
    const bmf_terms *terms = placement->terms;
    expansion->entry_count = terms->count;
    expansion->count = terms->count + 1;
    for (size_t m = 0; m < terms->count; m++) {
        expansion->entries[m] = (bmf_expansion_entry){m, m + 1, 1};
        expansion->first_input[m + 2] = terms->first_factor[m + 1];
        for (size_t f = terms->first_factor[m]; f < terms->first_factor[m + 1]; f++)
            expansion->inputs[f] = placement->input_of[terms->factors[f].input];
    }
}

static bool is_orthonormal(const bmf_placement *placement, bmf_factor factor) {
    bmf_input declared = placement->terms->inputs[factor.input];
    bmf_variation actual = placement->inputs->variations[placement->input_of[factor.input]];
    return factor.hermite && actual.distribution == BMF_NORMAL && actual.centre == declared.mean &&
           actual.width == declared.sigma;
}

/* Sets the two flags, and bounds the entries and the inputs of all components. */
static void survey(const bmf_placement *placement, bmf_expansion *expansion, double *entries,
                   double *inputs) {
    const bmf_terms *terms = placement->terms;
    size_t correlated = placement->inputs->mixing.rows;
    *expansion = (bmf_expansion){.exists = !terms->curve_count, .orthonormal = correlated == 0};
    *entries = *inputs = (double)correlated;
    if (!expansion->exists)
        return;
    for (size_t m = 0; m < terms->count; m++) {
        double products = 1;
        for (size_t f = terms->first_factor[m]; f < terms->first_factor[m + 1]; f++) {
            bmf_factor factor = terms->factors[f];
            products *= factor.power + 1;
            if (!is_orthonormal(placement, factor))
                expansion->orthonormal = false;
            if (placement->input_of[factor.input] < correlated && bmf_terms_degree(terms, m) > 1)
                expansion->exists = false;
        }
        *entries += products;
        *inputs += products * (double)(terms->first_factor[m + 1] - terms->first_factor[m]);
    }
    if (expansion->orthonormal) {
        *entries = (double)terms->count;
        *inputs = (double)terms->first_factor[terms->count];
    }
}

bmf_status bmf_expansion_build(const bmf_placement *placement, bmf_arena *arena,
                               bmf_expansion *expansion) {
    double entries = 0, inputs = 0;
    survey(placement, expansion, &entries, &inputs);
    if (!expansion->exists)
        return BMF_OK;
    if (entries > MOST_ENTRIES)
        return BMF_FAIL(BMF_OVER_LIMIT,
                        "under these distributions the model expands to %.3g terms, over the "
                        "limit of %d; fit it with basis.hermite or a lower degree",
                        entries, MOST_ENTRIES);
    expansion->entries = BMF_NEW(arena, bmf_expansion_entry, (size_t)entries);
    expansion->first_input = BMF_NEW(arena, size_t, (size_t)entries + 2);
    expansion->inputs = BMF_NEW(arena, size_t, (size_t)inputs);
    BMF_TRY(bmf_arena_status(arena));
    if (!expansion->orthonormal)
        return expand_terms(placement, expansion);
    copy_terms(placement, expansion);
    return BMF_OK;
}

static double *components_of(const bmf_placement *placement, const bmf_expansion *expansion,
                             const double *coefficients, bmf_arena *scratch) {
    double *components = BMF_NEW(scratch, double, expansion->count);
    if (!components)
        return NULL;
    components[0] = coefficients[placement->terms->count];
    for (size_t e = 0; e < expansion->entry_count; e++) {
        bmf_expansion_entry entry = expansion->entries[e];
        components[entry.component] += entry.weight * coefficients[entry.term];
    }
    return components;
}

bmf_status bmf_expansion_moments(const bmf_placement *placement, const bmf_expansion *expansion,
                                 const double *coefficients, double *mean, double *variance) {
    BMF_SCRATCH(scratch);
    const double *components = components_of(placement, expansion, coefficients, &scratch);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_matrix mixing = placement->inputs->mixing;
    const double *independent = components + 1 + mixing.rows;
    *mean = components[0];
    *variance = bmf_dot(independent, independent, expansion->count - 1 - mixing.rows);
    for (size_t k = 0; k < mixing.rows; k++)
        *variance += pow(bmf_dot(bmf_matrix_column(mixing, k), components + 1, mixing.rows), 2);
    return BMF_OK;
}

bmf_status bmf_expansion_apportion(const bmf_placement *placement, const bmf_expansion *expansion,
                                   const double *coefficients, const size_t *group_of_input,
                                   double *alone, double *total) {
    if (placement->inputs->mixing.rows > 0)
        return BMF_FAIL(BMF_BAD_INPUT, "contributions are defined for independent inputs only");
    BMF_SCRATCH(scratch);
    const double *components = components_of(placement, expansion, coefficients, &scratch);
    size_t *last_seen_in = BMF_NEW(&scratch, size_t, placement->inputs->count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t c = 1; c < expansion->count; c++) {
        size_t groups = 0, group = 0;
        for (size_t k = expansion->first_input[c]; k < expansion->first_input[c + 1]; k++) {
            group = group_of_input[expansion->inputs[k]];
            if (last_seen_in[group] != c) {
                last_seen_in[group] = c;
                total[group] += components[c] * components[c];
                groups++;
            }
        }
        if (groups == 1)
            alone[group] += components[c] * components[c];
    }
    return BMF_OK;
}
