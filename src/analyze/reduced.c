#include "analyze/reduced.h"

#include <math.h>

#include "core/linalg.h"
#include "core/random.h"

enum { BLOCK = 128 };

typedef enum { FLAT, CURVED, COUPLED } role;

static bool is_used(const bmf_reduced *system, const bmf_placement *placement, size_t term) {
    for (size_t o = 0; o < system->count; o++)
        if (system->outputs[o].placement == placement &&
            system->outputs[o].function.coefficients[term] != 0)
            return true;
    return false;
}

static void assign_roles(bmf_reduced *system, const bmf_placement *placement, role *roles) {
    const bmf_terms *terms = placement->terms;
    for (size_t m = 0; m < terms->count; m++) {
        if (!is_used(system, placement, m))
            continue;
        size_t first = terms->first_factor[m], end = terms->first_factor[m + 1];
        size_t degree = bmf_terms_degree(terms, m);
        for (size_t f = first; f < end; f++) {
            size_t input = placement->input_of[terms->factors[f].input];
            bool normal = placement->inputs->variations[input].distribution == BMF_NORMAL;
            if (end - first > 1)
                roles[input] = COUPLED;
            else if (roles[input] == FLAT && (degree > 1 || !normal))
                roles[input] = CURVED;
            if (degree > 2 || !normal)
                system->quadratic = false;
        }
    }
}

static void order_dimensions(bmf_reduced *system, const bmf_inputs *inputs, role *roles) {
    for (size_t i = 0; i < inputs->mixing.rows; i++)
        if (roles[i] != FLAT)
            system->mixed = inputs->mixing.rows;
    for (size_t i = 0; i < system->mixed; i++)
        roles[i] = COUPLED;
    for (size_t i = 0; i < inputs->count; i++)
        if (roles[i] == COUPLED)
            system->input_at[system->curved++] = i;
    system->coupled = system->curved;
    for (size_t i = 0; i < inputs->count; i++) {
        system->dimension_of[i] = BMF_NOT_FOUND;
        if (roles[i] == CURVED)
            system->input_at[system->curved++] = i;
    }
    for (size_t d = 0; d < system->curved; d++)
        system->dimension_of[system->input_at[d]] = d;
}

static bool is_curved(const bmf_reduced *system, const bmf_placement *placement, size_t term) {
    const bmf_terms *terms = placement->terms;
    size_t input = placement->input_of[terms->factors[terms->first_factor[term]].input];
    return system->dimension_of[input] != BMF_NOT_FOUND;
}

static bmf_status collect_curved_terms(bmf_reduced *system, bmf_curved_part *part,
                                       bmf_arena *arena) {
    const bmf_placement *placement = part->placement;
    const bmf_terms *terms = placement->terms;
    size_t *kept = BMF_NEW(arena, size_t, terms->count), count = 0, factors = 0;
    BMF_TRY(bmf_arena_status(arena));
    for (size_t m = 0; m < terms->count; m++)
        if (is_curved(system, placement, m) && is_used(system, placement, m)) {
            kept[count++] = m;
            factors += terms->first_factor[m + 1] - terms->first_factor[m];
        }
    part->terms = *terms;
    part->terms.count = count;
    part->terms.first_factor = BMF_NEW(arena, size_t, count + 1);
    part->terms.factors = BMF_NEW(arena, bmf_factor, factors);
    part->coefficients = bmf_matrix_create(arena, count, system->count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0, end = 0; k < count; k++) {
        for (size_t f = terms->first_factor[kept[k]]; f < terms->first_factor[kept[k] + 1]; f++)
            part->terms.factors[end++] = terms->factors[f];
        part->terms.first_factor[k + 1] = end;
        for (size_t o = 0; o < system->count; o++)
            if (system->outputs[o].placement == placement)
                BMF_AT(part->coefficients, k, o) =
                    system->outputs[o].function.coefficients[kept[k]];
    }
    system->cost += 2 * (double)factors + 0.2 * (double)(count * system->count);
    return BMF_OK;
}

/* Adds an output's slope in each flat input to `slopes`, and returns its constant. */
static double add_flat_terms(const bmf_reduced *system, const bmf_output *output, double *slopes) {
    const bmf_placement *placement = output->placement;
    const bmf_terms *terms = placement->terms;
    double constant = output->function.coefficients[terms->count];
    for (size_t m = 0; m < terms->count; m++)
        if (output->function.coefficients[m] != 0 && !is_curved(system, placement, m)) {
            bmf_factor factor = terms->factors[terms->first_factor[m]];
            size_t input = placement->input_of[factor.input];
            bmf_variation variation = placement->inputs->variations[input];
            double unit = factor.hermite ? terms->inputs[factor.input].sigma : 1;
            constant += output->function.coefficients[m] *
                        bmf_factor_value(terms, factor, variation.centre);
            slopes[input] += output->function.coefficients[m] * variation.width / unit;
        }
    return constant;
}

/* Finds the fewest variables that give the outputs the same covariance as `wide` does. */
static bmf_status collapse(bmf_reduced *system, bmf_matrix wide, bmf_arena *arena) {
    BMF_SCRATCH(scratch);
    size_t count = system->count, rank = 0;
    bmf_matrix gram = bmf_matrix_create(&scratch, count, count);
    double *sigmas = BMF_NEW(&scratch, double, count), *values = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t o = 0; o < count; o++) {
        double *column = bmf_matrix_column(wide, o);
        sigmas[o] = bmf_spread(column, wide.rows, 0) * sqrt((double)wide.rows);
        if (!isfinite(sigmas[o] + system->constants[o]))
            return BMF_FAIL(BMF_NUMERIC_FAILED, "the model overflows under these distributions");
        bmf_scale(sigmas[o] > 0 ? 1 / sigmas[o] : 0, column, wide.rows);
    }
    bmf_syrk(1, wide, BMF_TRANSPOSED, 0, gram);
    BMF_TRY(bmf_eigen(gram, values));
    while (rank < count && values[count - 1 - rank] > 1e-13 * values[count - 1])
        rank++;
    system->slopes = bmf_matrix_create(arena, rank, count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t o = 0; o < count; o++)
        for (size_t k = 0; k < rank; k++)
            BMF_AT(system->slopes, k, o) =
                sigmas[o] * BMF_AT(gram, o, count - 1 - k) * sqrt(values[count - 1 - k]);
    system->dimensions = system->curved + rank;
    return BMF_OK;
}

static bmf_status collect_flat_terms(bmf_reduced *system, const bmf_inputs *inputs,
                                     bmf_arena *arena) {
    BMF_SCRATCH(scratch);
    size_t correlated = inputs->mixing.rows - system->mixed;
    bmf_matrix wide =
        bmf_matrix_create(&scratch, inputs->count + system->part_count, system->count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t o = 0; o < system->count; o++) {
        const bmf_output *output = &system->outputs[o];
        system->constants[o] = add_flat_terms(system, output, bmf_matrix_column(wide, o));
        for (size_t p = 0; p < system->part_count; p++)
            if (system->parts[p].placement == output->placement)
                BMF_AT(wide, inputs->count + p, o) = sqrt(output->noise);
    }
    if (correlated > 0) {
        bmf_matrix top = bmf_matrix_block(wide, 0, 0, correlated, system->count);
        bmf_matrix unmixed = bmf_matrix_clone(&scratch, top);
        BMF_TRY(bmf_arena_status(&scratch));
        bmf_gemm(1, inputs->mixing, BMF_AS_IS, unmixed, BMF_AS_IS, 0, top);
    }
    return collapse(system, wide, arena);
}

bmf_status bmf_reduced_build(const bmf_output *outputs, size_t count, bmf_arena *arena,
                             bmf_reduced *system) {
    const bmf_inputs *inputs = outputs[0].placement->inputs;
    *system = (bmf_reduced){.outputs = outputs,
                            .count = count,
                            .quadratic = true,
                            .input_at = BMF_NEW(arena, size_t, inputs->count),
                            .dimension_of = BMF_NEW(arena, size_t, inputs->count),
                            .constants = BMF_NEW(arena, double, count),
                            .parts = BMF_NEW(arena, bmf_curved_part, count)};
    role *roles = BMF_NEW(arena, role, inputs->count);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t o = 0; o < count; o++) {
        size_t p = 0;
        while (p < system->part_count && system->parts[p].placement != outputs[o].placement)
            p++;
        if (p == system->part_count) {
            system->parts[system->part_count++].placement = outputs[o].placement;
            assign_roles(system, outputs[o].placement, roles);
        }
    }
    order_dimensions(system, inputs, roles);
    for (size_t p = 0; p < system->part_count; p++)
        BMF_TRY(collect_curved_terms(system, &system->parts[p], arena));
    BMF_TRY(collect_flat_terms(system, inputs, arena));
    system->cost += 20 * (double)(system->dimensions + system->curved) + 10 * (double)count +
                    0.2 * (double)(system->slopes.rows * count + system->mixed * system->mixed);
    return BMF_OK;
}

/* The curved inputs in their own units. */
static void fill_inputs(const bmf_reduced *system, bmf_matrix points, bmf_matrix x) {
    const bmf_inputs *inputs = system->outputs[0].placement->inputs;
    bmf_matrix_copy(x, bmf_matrix_columns(points, 0, system->curved));
    if (system->mixed > 0)
        bmf_gemm(1, bmf_matrix_columns(points, 0, system->mixed), BMF_AS_IS, inputs->mixing,
                 BMF_AS_IS, 0, bmf_matrix_columns(x, 0, system->mixed));
    for (size_t d = 0; d < system->curved; d++) {
        bmf_variation variation = inputs->variations[system->input_at[d]];
        for (size_t i = 0; i < x.rows; i++)
            BMF_AT(x, i, d) = bmf_variation_value(variation, BMF_AT(x, i, d));
    }
}

static bmf_status add_curved_part(const bmf_reduced *system, const bmf_curved_part *part,
                                  bmf_matrix x, bmf_matrix values) {
    BMF_SCRATCH(scratch);
    const bmf_terms *terms = &part->terms;
    const double **columns = BMF_NEW(&scratch, const double *, terms->input_count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t k = 0; k < terms->input_count; k++) {
        size_t dimension = system->dimension_of[part->placement->input_of[k]];
        columns[k] = bmf_matrix_column(x, dimension == BMF_NOT_FOUND ? 0 : dimension);
    }
    return bmf_functions_add(terms, part->coefficients, columns, 0, values);
}

bmf_status bmf_reduced_evaluate(const bmf_reduced *system, bmf_matrix points, bmf_matrix values) {
    BMF_SCRATCH(scratch);
    for (size_t o = 0; o < system->count; o++)
        bmf_matrix_fill(bmf_matrix_columns(values, o, 1), system->constants[o]);
    if (system->slopes.rows > 0)
        bmf_gemm(1, bmf_matrix_columns(points, system->curved, system->slopes.rows), BMF_AS_IS,
                 system->slopes, BMF_AS_IS, 1, values);
    if (system->curved == 0)
        return bmf_interrupt_check();
    bmf_matrix x = bmf_matrix_create(&scratch, points.rows, system->curved);
    BMF_TRY(bmf_arena_status(&scratch));
    fill_inputs(system, points, x);
    for (size_t p = 0; p < system->part_count; p++)
        BMF_TRY(add_curved_part(system, &system->parts[p], x, values));
    for (size_t o = 0; o < system->count; o++)
        if (!bmf_all_finite(bmf_matrix_column(values, o), values.rows))
            return BMF_FAIL(BMF_NUMERIC_FAILED, "the model overflows under these distributions");
    return bmf_interrupt_check();
}

bmf_status bmf_reduced_sample(const bmf_reduced *system, gsl_rng *random, bmf_matrix values) {
    BMF_SCRATCH(scratch);
    double *normals = BMF_NEW(&scratch, double, (size_t)BLOCK * system->dimensions);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t first = 0; first < values.rows; first += BLOCK) {
        size_t rows = bmf_min(BLOCK, values.rows - first);
        bmf_random_normals(random, normals, rows * system->dimensions);
        BMF_TRY(bmf_reduced_evaluate(system, bmf_matrix_view(normals, rows, system->dimensions),
                                     bmf_matrix_block(values, first, 0, rows, system->count)));
    }
    return BMF_OK;
}
