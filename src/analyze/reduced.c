#include "analyze/reduced.h"

#include <math.h>

#include "core/linalg.h"
#include "core/random.h"
#include "core/symmetric.h"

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
    for (size_t k = 0; terms->curve_count && k < terms->input_count; k++) {
        size_t input = placement->input_of[k];
        system->quadratic = false;
        if (roles[input] == FLAT && placement->inputs->variations[input].distribution != BMF_NORMAL)
            roles[input] = CURVED;
    }
    for (size_t m = 0; m < bmf_terms_polynomial(terms); m++) {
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
    for (size_t m = 0; m < bmf_terms_polynomial(terms); m++)
        if (is_curved(system, placement, m) && is_used(system, placement, m)) {
            kept[count++] = m;
            factors += terms->first_factor[m + 1] - terms->first_factor[m];
        }
    part->terms = bmf_terms_without_curves(terms);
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

static bmf_status collect_curves(bmf_reduced *system, bmf_curved_part *part, bmf_arena *arena) {
    BMF_SCRATCH(scratch);
    const bmf_terms *terms = part->placement->terms;
    if (!terms->curve_count)
        return BMF_OK;
    part->own = BMF_NEW(arena, size_t, system->count);
    part->weights = BMF_NEW(arena, bmf_matrix, terms->curve_count);
    bmf_matrix coefficients = bmf_matrix_create(&scratch, terms->count, system->count);
    BMF_TRY(bmf_arena_status(arena));
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t o = 0; o < system->count; o++)
        if (system->outputs[o].placement == part->placement) {
            bmf_axpy(1, system->outputs[o].function.coefficients,
                     bmf_matrix_column(coefficients, part->own_count), terms->count);
            part->own[part->own_count++] = o;
        }
    coefficients.cols = part->own_count;
    part->first_projection = system->direct.cols;
    for (size_t c = 0; c < terms->curve_count; c++) {
        size_t projections = terms->curves[c].projection.cols;
        part->weights[c] = bmf_functions_weights(terms, c, coefficients, arena);
        system->direct.cols += projections;
        system->cost +=
            (double)part->weights[c].rows * (4 + 0.3 * (double)(projections + part->own_count));
    }
    return bmf_arena_status(arena);
}

/* Sets the offsets and direct weights of a part's projections, and their slopes in flat inputs. */
static void add_projections(bmf_reduced *system, const bmf_curved_part *part, bmf_matrix wide) {
    const bmf_placement *placement = part->placement;
    const bmf_terms *terms = placement->terms;
    for (size_t c = 0, column = part->first_projection; c < terms->curve_count; c++)
        for (size_t j = 0; j < terms->curves[c].projection.cols; j++, column++) {
            const double *weights = bmf_matrix_column(terms->curves[c].projection, j);
            system->offsets[column] = weights[terms->input_count];
            for (size_t k = 0; k < terms->input_count; k++) {
                size_t input = placement->input_of[k], dimension = system->dimension_of[input];
                bmf_variation variation = placement->inputs->variations[input];
                if (dimension != BMF_NOT_FOUND) {
                    BMF_AT(system->direct, dimension, column) = weights[k];
                    continue;
                }
                system->offsets[column] += weights[k] * variation.centre;
                BMF_AT(wide, input, column) = weights[k] * variation.width;
            }
        }
}

/* Adds an output's slope in each flat input to `slopes`, and returns its constant. */
static double add_flat_terms(const bmf_reduced *system, const bmf_output *output, double *slopes) {
    const bmf_placement *placement = output->placement;
    const bmf_terms *terms = placement->terms;
    double constant = output->function.coefficients[terms->count];
    for (size_t m = 0; m < bmf_terms_polynomial(terms); m++)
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

/* Finds the fewest variables that give the first `count` columns of `wide` their covariance, and
 * the slopes of all columns in those. The first columns are left with a length of 1. */
static bmf_status collapse(bmf_matrix wide, size_t count, bmf_arena *arena, bmf_matrix *slopes) {
    BMF_SCRATCH(scratch);
    size_t rank = 0, others = wide.cols - count;
    bmf_matrix gram = bmf_matrix_create(&scratch, count, count);
    bmf_matrix cross = bmf_matrix_create(&scratch, count, others);
    bmf_matrix leading = bmf_matrix_columns(wide, 0, count);
    double *sigmas = BMF_NEW(&scratch, double, count), *values = BMF_NEW(&scratch, double, count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t o = 0; o < count; o++) {
        double *column = bmf_matrix_column(wide, o);
        sigmas[o] = bmf_spread(column, wide.rows, 0) * sqrt((double)wide.rows);
        if (!isfinite(sigmas[o]))
            return BMF_FAIL(BMF_NUMERIC_FAILED, "the model overflows under these distributions");
        bmf_scale(sigmas[o] > 0 ? 1 / sigmas[o] : 0, column, wide.rows);
    }
    bmf_syrk(1, leading, BMF_TRANSPOSED, 0, gram);
    BMF_TRY(bmf_eigen(gram, values));
    while (rank < count && values[count - 1 - rank] > 1e-13 * values[count - 1])
        rank++;
    *slopes = bmf_matrix_create(arena, rank, wide.cols);
    BMF_TRY(bmf_arena_status(arena));
    if (others)
        bmf_gemm(1, leading, BMF_TRANSPOSED, bmf_matrix_columns(wide, count, others), BMF_AS_IS, 0,
                 cross);
    for (size_t k = 0; k < rank; k++) {
        const double *axis = bmf_matrix_column(gram, count - 1 - k);
        double length = sqrt(values[count - 1 - k]);
        for (size_t o = 0; o < wide.cols; o++)
            BMF_AT(*slopes, k, o) =
                o < count ? sigmas[o] * axis[o] * length
                          : bmf_dot(axis, bmf_matrix_column(cross, o - count), count) / length;
    }
    return BMF_OK;
}

/* The same for all columns, in variables that change little when the columns do, so that the draws
 * of a model, sampled with the same random numbers, meet nearly the same dies. Principal axes would
 * turn and flip from one draw to the next; a Cholesky factor, or the rows themselves, do not. */
static bmf_status collapse_steadily(bmf_matrix wide, bmf_arena *arena, bmf_matrix *slopes) {
    *slopes = bmf_matrix_clone(arena, wide);
    BMF_TRY(bmf_arena_status(arena));
    if (wide.rows <= wide.cols)
        return BMF_OK;
    /* Gram-Schmidt, which leaves the triangular factor and passes over dependent columns. */
    bmf_matrix rest = *slopes;
    *slopes = bmf_matrix_create(arena, wide.cols, wide.cols);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t k = 0; k < wide.cols; k++) {
        double *axis = bmf_matrix_column(rest, k), root = sqrt((double)wide.rows);
        double length = bmf_spread(axis, wide.rows, 0) * root;
        if (!(length > 1e-7 * root * bmf_spread(bmf_matrix_column(wide, k), wide.rows, 0)))
            continue;
        bmf_scale(1 / length, axis, wide.rows);
        BMF_AT(*slopes, k, k) = length;
        for (size_t o = k + 1; o < wide.cols; o++) {
            BMF_AT(*slopes, k, o) = bmf_dot(axis, bmf_matrix_column(rest, o), wide.rows);
            bmf_axpy(-BMF_AT(*slopes, k, o), axis, bmf_matrix_column(rest, o), wide.rows);
        }
    }
    return BMF_OK;
}

static void measure_rest(bmf_reduced *system, bmf_matrix wide, size_t leaders) {
    for (size_t o = 0; o < system->count; o++) {
        const double *all = bmf_matrix_column(wide, o),
                     *kept = bmf_matrix_column(system->slopes, o);
        double lost = bmf_dot(all, all, wide.rows) - bmf_dot(kept, kept, system->slopes.rows);
        system->rest[o] = sqrt(system->outputs[o].noise + (o < leaders ? 0 : fmax(lost, 0)));
    }
}

/* Noise has a row for each part, and then the shared variables of each group. This sets where
 * each output's group starts, and returns the number of rows. */
static size_t place_noise(const bmf_reduced *system, size_t *starts) {
    size_t rows = system->part_count;
    for (size_t o = 0; !system->rest && o < system->count; o++) {
        const bmf_shared_noise *shared = &system->outputs[o].shared;
        for (size_t j = 0; shared->count && !starts[o] && j < o; j++)
            if (system->outputs[j].shared.group == shared->group)
                starts[o] = starts[j];
        if (shared->count && !starts[o]) {
            starts[o] = rows;
            rows += shared->count;
        }
    }
    return rows;
}

static void add_noise(const bmf_reduced *system, const bmf_output *output, size_t start,
                      double *slopes) {
    const bmf_shared_noise *shared = &output->shared;
    double common = shared->count ? fmin(shared->variance, output->noise) : 0;
    for (size_t p = 0; p < system->part_count; p++)
        if (system->parts[p].placement == output->placement)
            slopes[p] = sqrt(output->noise - common);
    for (size_t j = 0; j < shared->count; j++)
        slopes[start + j] = sqrt(common) * shared->loadings[j];
}

/* The columns of `wide` are the projections, and then the outputs. */
static bmf_status collect_flat_terms(bmf_reduced *system, const bmf_inputs *inputs, size_t leaders,
                                     bmf_arena *arena) {
    BMF_SCRATCH(scratch);
    size_t correlated = inputs->mixing.rows - system->mixed, projections = system->direct.cols;
    size_t *starts = BMF_NEW(&scratch, size_t, system->count);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_matrix slopes,
        wide = bmf_matrix_create(&scratch, inputs->count + place_noise(system, starts),
                                 projections + system->count);
    system->direct = bmf_matrix_create(arena, system->curved, projections);
    system->offsets = BMF_NEW(arena, double, projections);
    BMF_TRY(bmf_arena_status(&scratch));
    BMF_TRY(bmf_arena_status(arena));
    bmf_matrix of_outputs = bmf_matrix_columns(wide, projections, system->count);
    for (size_t p = 0; p < system->part_count; p++)
        add_projections(system, &system->parts[p], wide);
    for (size_t o = 0; o < system->count; o++) {
        const bmf_output *output = &system->outputs[o];
        system->constants[o] = add_flat_terms(system, output, bmf_matrix_column(of_outputs, o));
        if (!system->rest)
            add_noise(system, output, starts[o], &BMF_AT(of_outputs, inputs->count, o));
    }
    if (!bmf_all_finite(system->constants, system->count))
        return BMF_FAIL(BMF_NUMERIC_FAILED, "the model overflows under these distributions");
    if (correlated > 0) {
        bmf_matrix top = bmf_matrix_block(wide, 0, 0, correlated, wide.cols);
        bmf_matrix unmixed = bmf_matrix_clone(&scratch, top);
        BMF_TRY(bmf_arena_status(&scratch));
        bmf_gemm(1, inputs->mixing, BMF_AS_IS, unmixed, BMF_AS_IS, 0, top);
    }
    bool steady = !system->rest && !projections && system->count > 2 &&
                  bmf_all_finite(wide.data, wide.rows * wide.cols);
    BMF_TRY(steady ? collapse_steadily(wide, arena, &slopes)
                   : collapse(wide, projections + leaders, arena, &slopes));
    system->shifts = bmf_matrix_columns(slopes, 0, projections);
    system->slopes = bmf_matrix_columns(slopes, projections, system->count);
    system->dimensions = system->curved + slopes.rows;
    if (system->rest)
        measure_rest(system, of_outputs, leaders);
    return BMF_OK;
}

bmf_status bmf_reduced_build(const bmf_output *outputs, size_t count, bmf_arena *arena,
                             bmf_reduced *system) {
    return bmf_reduced_follow(outputs, count, 0, arena, system);
}

bmf_status bmf_reduced_follow(const bmf_output *outputs, size_t count, size_t leaders,
                              bmf_arena *arena, bmf_reduced *system) {
    const bmf_inputs *inputs = outputs[0].placement->inputs;
    *system = (bmf_reduced){.outputs = outputs,
                            .count = count,
                            .quadratic = true,
                            .input_at = BMF_NEW(arena, size_t, inputs->count),
                            .dimension_of = BMF_NEW(arena, size_t, inputs->count),
                            .constants = BMF_NEW(arena, double, count),
                            .rest = leaders ? BMF_NEW(arena, double, count) : NULL,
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
    for (size_t p = 0; p < system->part_count; p++) {
        BMF_TRY(collect_curved_terms(system, &system->parts[p], arena));
        BMF_TRY(collect_curves(system, &system->parts[p], arena));
    }
    BMF_TRY(collect_flat_terms(system, inputs, leaders ? leaders : count, arena));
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
    return bmf_functions_add(terms, bmf_matrix_columns(part->coefficients, 0, values.cols), columns,
                             0, values);
}

static bmf_status add_curves(const bmf_curved_part *part, bmf_matrix u, bmf_matrix values) {
    BMF_SCRATCH(scratch);
    const bmf_terms *terms = part->placement->terms;
    size_t count = 0;
    while (count < part->own_count && part->own[count] < values.cols)
        count++;
    if (!count)
        return BMF_OK;
    bmf_matrix sums = bmf_matrix_create(&scratch, values.rows, count);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t c = 0, first = part->first_projection; c < terms->curve_count; c++) {
        const bmf_curve *curve = &terms->curves[c];
        BMF_TRY(bmf_curve_add(curve, bmf_matrix_columns(u, first, curve->projection.cols),
                              bmf_matrix_columns(part->weights[c], 0, count), sums));
        first += curve->projection.cols;
    }
    for (size_t k = 0; k < count; k++)
        bmf_axpy(1, bmf_matrix_column(sums, k), bmf_matrix_column(values, part->own[k]), sums.rows);
    return BMF_OK;
}

/* values = constants + (the dimensions that are no inputs) slopes */
static void fill_flat(const bmf_reduced *system, bmf_matrix points, const double *constants,
                      bmf_matrix slopes, bmf_matrix values) {
    for (size_t o = 0; o < values.cols; o++)
        bmf_matrix_fill(bmf_matrix_columns(values, o, 1), constants[o]);
    if (slopes.rows > 0 && values.cols > 0)
        bmf_gemm(1, bmf_matrix_columns(points, system->curved, slopes.rows), BMF_AS_IS,
                 bmf_matrix_columns(slopes, 0, values.cols), BMF_AS_IS, 1, values);
}

bmf_status bmf_reduced_evaluate(const bmf_reduced *system, bmf_matrix points, bmf_matrix values) {
    BMF_SCRATCH(scratch);
    fill_flat(system, points, system->constants, system->slopes, values);
    if (system->curved == 0 && system->direct.cols == 0)
        return bmf_interrupt_check();
    bmf_matrix x = bmf_matrix_create(&scratch, points.rows, system->curved);
    bmf_matrix u = bmf_matrix_create(&scratch, points.rows, system->direct.cols);
    BMF_TRY(bmf_arena_status(&scratch));
    fill_inputs(system, points, x);
    fill_flat(system, points, system->offsets, system->shifts, u);
    if (x.cols > 0 && u.cols > 0)
        bmf_gemm(1, x, BMF_AS_IS, system->direct, BMF_AS_IS, 1, u);
    for (size_t p = 0; p < system->part_count; p++) {
        if (x.cols > 0)
            BMF_TRY(add_curved_part(system, &system->parts[p], x, values));
        BMF_TRY(add_curves(&system->parts[p], u, values));
    }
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
