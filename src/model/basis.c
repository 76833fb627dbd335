#include "model/basis.h"

#include <math.h>
#include <string.h>

/* A part, and where each of the basis's inputs stands in it. */
typedef struct {
    const bmf_basis_part *part;
    size_t *input; /* for each of its names */
    bool *has;     /* for each input of the basis */
} placed_part;

typedef struct {
    bmf_terms *terms;
    const placed_part *parts;
    size_t current;
    bmf_factor pending[BMF_HIGHEST_DEGREE];
} expansion;

/* Terms with k inputs: a choice of the inputs, times a choice of powers that sum to the degree or
 * less. */
static void count_terms(const bmf_basis_part *part, double *terms, double *factors) {
    double choices = 1;
    size_t most = bmf_min(bmf_min(part->interactions, part->degree), part->input_count);
    for (size_t k = 1; k <= most; k++) {
        choices *= (double)(part->input_count - k + 1) / (double)k;
        choices *= (double)(part->degree - k + 1) / (double)k;
        *terms += round(choices);
        *factors += round(choices) * (double)k;
    }
}

static bool part_has_term(const placed_part *placed, const bmf_factor *factors, size_t count) {
    size_t degree = 0;
    for (size_t f = 0; f < count; f++) {
        if (!placed->has[factors[f].input] ||
            (factors[f].power > 1 && factors[f].hermite != placed->part->hermite))
            return false;
        degree += factors[f].power;
    }
    return degree <= placed->part->degree && count <= placed->part->interactions;
}

static void add_term(expansion *work, size_t factor_count) {
    for (size_t p = 0; p < work->current; p++)
        if (part_has_term(&work->parts[p], work->pending, factor_count))
            return;
    bmf_terms *terms = work->terms;
    size_t first = terms->first_factor[terms->count++];
    memcpy(terms->factors + first, work->pending, factor_count * sizeof(bmf_factor));
    terms->first_factor[terms->count] = first + factor_count;
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than the degree */
static void add_products(expansion *work, size_t factor_count, size_t first, size_t degree_left) {
    const placed_part *placed = &work->parts[work->current];
    if (degree_left == 0) {
        add_term(work, factor_count);
        return;
    }
    size_t lowest = factor_count + 1 < placed->part->interactions ? 1 : degree_left;
    for (size_t k = first; k < placed->part->input_count; k++)
        for (size_t power = degree_left; power >= lowest; power--) {
            work->pending[factor_count] =
                (bmf_factor){(uint32_t)placed->input[k], (uint16_t)power, placed->part->hermite};
            add_products(work, factor_count + 1, k + 1, degree_left - power);
        }
}

static bmf_status declare_normal(bmf_input *input, double mean, double sigma) {
    if (!isfinite(mean) || !isfinite(sigma) || sigma <= 0)
        return BMF_FAIL(BMF_BAD_INPUT, "'%s' needs a finite mean and a sigma above 0", input->name);
    if (input->normal && (input->mean != mean || input->sigma != sigma))
        return BMF_FAIL(BMF_BAD_INPUT,
                        "the joined bases disagree on '%s': mean %g and sigma %g, or %g and %g",
                        input->name, input->mean, input->sigma, mean, sigma);
    *input = (bmf_input){input->name, true, mean, sigma};
    return BMF_OK;
}

static bmf_status place_inputs(placed_part *placed, bmf_index *index, bmf_arena *scratch,
                               bmf_arena *arena, bmf_terms *terms) {
    const bmf_basis_part *part = placed->part;
    for (size_t k = 0; k < part->input_count; k++) {
        size_t input = bmf_index_find(index, part->names[k]);
        if (input == BMF_NOT_FOUND) {
            input = terms->input_count++;
            terms->inputs[input] = (bmf_input){bmf_arena_text(arena, part->names[k]), false, 0, 1};
            BMF_TRY(bmf_arena_status(arena));
            BMF_TRY(bmf_index_add(index, scratch, part->names[k], input));
        }
        if (placed->has[input])
            return BMF_FAIL(BMF_BAD_INPUT, "the basis names '%s' twice", part->names[k]);
        placed->input[k] = input;
        placed->has[input] = true;
        if (part->hermite)
            BMF_TRY(declare_normal(&terms->inputs[input], part->mean ? part->mean[k] : 0,
                                   part->sigma ? part->sigma[k] : 1));
    }
    return BMF_OK;
}

bmf_status bmf_basis_expand(const bmf_basis_part *parts, size_t part_count, bmf_arena *arena,
                            bmf_terms *terms) {
    double most_terms = 0, most_factors = 0;
    size_t most_inputs = 0;
    for (size_t p = 0; p < part_count; p++) {
        if (parts[p].degree < 1 || parts[p].degree > BMF_HIGHEST_DEGREE || !parts[p].interactions)
            return BMF_FAIL(BMF_BAD_INPUT, "a basis has a degree from 1 to %d", BMF_HIGHEST_DEGREE);
        count_terms(&parts[p], &most_terms, &most_factors);
        most_inputs += parts[p].input_count;
    }
    if (most_terms > BMF_MOST_TERMS)
        return BMF_FAIL(BMF_OVER_LIMIT,
                        "the basis is too large: it has %.4g terms, and the limit is %d; lower "
                        "'degree' or 'interactions', or keep the higher degree for a few inputs",
                        most_terms, BMF_MOST_TERMS);
    BMF_SCRATCH(scratch);
    *terms = (bmf_terms){.inputs = BMF_NEW(arena, bmf_input, most_inputs),
                         .first_factor = BMF_NEW(arena, size_t, (size_t)most_terms + 1),
                         .factors = BMF_NEW(arena, bmf_factor, (size_t)most_factors)};
    placed_part *placed = BMF_NEW(&scratch, placed_part, part_count);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_index index = {0};
    for (size_t p = 0; p < part_count; p++) {
        placed[p] = (placed_part){&parts[p], BMF_NEW(&scratch, size_t, parts[p].input_count),
                                  BMF_NEW(&scratch, bool, most_inputs)};
        BMF_TRY(bmf_arena_status(&scratch));
        BMF_TRY(place_inputs(&placed[p], &index, &scratch, arena, terms));
        expansion work = {.terms = terms, .parts = placed, .current = p};
        for (size_t degree = 1; degree <= parts[p].degree; degree++)
            add_products(&work, 0, 0, degree);
    }
    return BMF_OK;
}
