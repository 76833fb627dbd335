#include "solve/graph/assemble.h"

#include <math.h>

#include "core/linalg.h"

typedef struct {
    const bmf_graph_request *request;
    bmf_arena *arena;
    bmf_graph graph;
    const bmf_table **tables;
    size_t **rows;       /* for each table, the rows that take part */
    bmf_design *designs; /* for each basis: its scaling, and its values as g */
    bmf_index names;
    double y_centre, y_scale;
} assembly;

static bmf_status malformed(void) {
    return BMF_FAIL(BMF_BAD_INPUT, "the parts of the graph do not belong together");
}

static bmf_status check_request(const bmf_graph_request *request) {
    bool used[BMF_MOST_VIEWS] = {0};
    const bmf_request_factor *scored = &request->factors[request->scored];
    for (size_t f = 0; f < request->factor_count; f++) {
        const bmf_request_factor *factor = &request->factors[f];
        for (size_t side = 0; side < factor->view_count; side++) {
            const bmf_samples *samples = factor->samples[side];
            used[factor->views[side]] = true;
            if (samples->terms != request->bases[request->views[factor->views[side]].basis].terms ||
                samples->terms->count == 0 || samples->table != factor->samples[0]->table)
                return malformed();
        }
        if (factor->view_count == 1 ? !factor->samples[0]->target
                                    : factor->views[0] == factor->views[1])
            return malformed();
    }
    for (size_t v = 0; v < request->view_count; v++)
        if (!used[v])
            return malformed();
    if (scored->view_count != 1 || request->samples->states.count != 1 ||
        request->samples->terms != request->bases[request->views[request->result].basis].terms ||
        request->samples->table != scored->samples[0]->table ||
        request->samples->observed != scored->samples[0]->observed)
        return malformed();
    return BMF_OK;
}

/* Iterates over the sets of samples on a table: both sides of each factor, then the result's own.
 * *next is the position, and NULL marks the end. */
static const bmf_samples *next_samples(const assembly *a, size_t table, size_t *next,
                                       size_t *basis) {
    const bmf_graph_request *request = a->request;
    while (*next <= 2 * request->factor_count) {
        size_t f = *next / 2, side = *next % 2;
        ++*next;
        bool own = f == request->factor_count;
        if (!own && side >= request->factors[f].view_count)
            continue;
        const bmf_samples *samples = own ? request->samples : request->factors[f].samples[side];
        *basis = request->views[own ? request->result : request->factors[f].views[side]].basis;
        if (samples->table == a->tables[table])
            return samples;
    }
    return NULL;
}

static const bmf_samples *samples_of(const assembly *a, size_t basis, size_t table) {
    size_t next = 0, found = 0;
    const bmf_samples *samples = NULL;
    do
        samples = next_samples(a, table, &next, &found);
    while (samples && found != basis);
    return samples;
}

static bmf_status add_table(assembly *a, const bmf_table *table) {
    size_t t = a->graph.table_count++, next = 0, basis = 0, users = 0, count = 0;
    size_t *rows = a->rows[t] = BMF_NEW(a->arena, size_t, table->rows);
    double *ones = BMF_NEW(a->arena, double, table->rows);
    BMF_TRY(bmf_arena_status(a->arena));
    a->tables[t] = table;
    for (const bmf_samples *samples = NULL; (samples = next_samples(a, t, &next, &basis)); users++)
        for (size_t i = 0; i < samples->count; i++)
            rows[samples->row[i]]++;
    for (size_t row = 0; row < table->rows; row++)
        if (rows[row] == users) {
            ones[count] = 1;
            rows[count++] = row;
        }
    a->graph.tables[t] = (bmf_graph_table){count, ones};
    return count ? BMF_OK
                 : BMF_FAIL(BMF_BAD_INPUT, "no row of %s has every value that the graph needs",
                            table->source);
}

static bmf_status add_factors(assembly *a) {
    bmf_graph *graph = &a->graph;
    for (size_t f = 0; f < graph->factor_count; f++) {
        const bmf_request_factor *given = &a->request->factors[f];
        size_t t = 0;
        while (t < graph->table_count && a->tables[t] != given->samples[0]->table)
            t++;
        if (t == graph->table_count)
            BMF_TRY(add_table(a, given->samples[0]->table));
        graph->factors[f] =
            (bmf_graph_factor){t, given->view_count, {given->views[0], given->views[1]}, NULL};
    }
    return BMF_OK;
}

static bmf_status read_target(assembly *a, size_t f) {
    bmf_graph_factor *factor = &a->graph.factors[f];
    size_t count = a->graph.tables[factor->table].rows;
    double *y = BMF_NEW(a->arena, double, count);
    BMF_TRY(bmf_arena_status(a->arena));
    for (size_t i = 0; i < count; i++)
        y[i] =
            (a->request->factors[f].samples[0]->observed[a->rows[factor->table][i]] - a->y_centre) /
            a->y_scale;
    factor->y = y;
    return BMF_OK;
}

/* The targets may be shifted only when every view has an intercept to take the shift. */
static bmf_status add_targets(assembly *a) {
    const bmf_samples *samples = a->request->samples;
    double mean = bmf_mean(samples->y, samples->count);
    a->y_centre = mean;
    for (size_t b = 0; b < a->request->basis_count; b++)
        if (a->request->bases[b].intercept != BMF_INTERCEPT_FREE)
            a->y_centre = 0;
    a->y_scale = bmf_spread(samples->y, samples->count, mean);
    if (a->y_scale == 0)
        a->y_scale = mean != 0 ? fabs(mean) : 1;
    for (size_t f = 0; f < a->graph.factor_count; f++)
        if (a->graph.factors[f].view_count == 1)
            BMF_TRY(read_target(a, f));
    return BMF_OK;
}

static bmf_status evaluate(const bmf_samples *samples, const size_t *rows, bmf_matrix values) {
    BMF_SCRATCH(scratch);
    if (samples->count == values.rows)
        return bmf_samples_evaluate(samples, 0, values);
    bmf_matrix column = bmf_matrix_create(&scratch, samples->count, 1);
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t m = 0; m < values.cols; m++) {
        BMF_TRY(bmf_samples_evaluate(samples, m, column));
        for (size_t i = 0, kept = 0; kept < values.rows; i++)
            if (samples->row[i] == rows[kept])
                BMF_AT(values, kept++, m) = column.data[i];
    }
    return BMF_OK;
}

static void standardise(const bmf_terms *terms, const bmf_design *design) {
    size_t rows = design->g.rows;
    for (size_t m = 0; m < terms->count; m++) {
        double *column = bmf_matrix_column(design->g, m);
        double centre = design->intercept == BMF_INTERCEPT_FREE ? bmf_mean(column, rows) : 0;
        double spread = bmf_terms_is_hermite(terms, m) ? 1 : bmf_spread(column, rows, centre);
        double scale = design->scale[m] = spread > 0 ? spread : 1;
        BMF_AT(design->centre, m, 0) = centre;
#pragma omp simd
        for (size_t i = 0; i < rows; i++)
            column[i] = (column[i] - centre) / scale;
    }
    design->scale[terms->count] = 1;
    if (design->intercept == BMF_INTERCEPT_PRIOR)
        bmf_matrix_fill(bmf_matrix_columns(design->g, terms->count, 1), 1);
}

/* Terms of one name differ when a Hermite basis rescales their inputs. */
static const char *signature(const bmf_terms *terms, size_t m, bmf_arena *arena) {
    const char *name = m < terms->count ? bmf_terms_name(terms, m, arena) : "";
    if (m == terms->count || !bmf_terms_is_hermite(terms, m))
        return name;
    for (size_t k = terms->first_factor[m]; name && k < terms->first_factor[m + 1]; k++) {
        const bmf_input *input = &terms->inputs[terms->factors[k].input];
        if (input->mean != 0 || input->sigma != 1)
            name = bmf_arena_format(arena, "%s\n%a %a", name, input->mean, input->sigma);
    }
    return name;
}

static bmf_status identify(assembly *a, const bmf_terms *terms, bmf_graph_basis *basis) {
    size_t *identity = BMF_NEW(a->arena, size_t, basis->values.cols);
    BMF_TRY(bmf_arena_status(a->arena));
    for (size_t m = 0; m < basis->values.cols; m++) {
        identity[m] = BMF_NOT_FOUND;
        if (a->request->basis_count > 1) {
            const char *name = signature(terms, m, a->arena);
            BMF_TRY(bmf_arena_status(a->arena));
            identity[m] = bmf_index_find(&a->names, name);
            BMF_TRY(bmf_index_add(&a->names, a->arena, name, a->graph.identity_count));
        }
        if (identity[m] == BMF_NOT_FOUND)
            identity[m] = a->graph.identity_count++;
    }
    basis->identity = identity;
    return BMF_OK;
}

static bmf_status add_basis(assembly *a, size_t b) {
    const bmf_request_basis *given = &a->request->bases[b];
    const bmf_graph *graph = &a->graph;
    size_t terms = given->terms->count, rows = 0;
    size_t *first_row = BMF_NEW(a->arena, size_t, graph->table_count);
    BMF_TRY(bmf_arena_status(a->arena));
    for (size_t t = 0; t < graph->table_count; t++) {
        first_row[t] = samples_of(a, b, t) ? rows : BMF_NOT_FOUND;
        rows += first_row[t] == BMF_NOT_FOUND ? 0 : graph->tables[t].rows;
    }
    if (rows == 0)
        return malformed();
    bmf_design *design = &a->designs[b];
    *design = (bmf_design){
        .intercept = given->intercept,
        .g = bmf_matrix_create(a->arena, rows, terms + (given->intercept == BMF_INTERCEPT_PRIOR)),
        .scale = BMF_NEW(a->arena, double, terms + 1),
        .centre = bmf_matrix_create(a->arena, terms + 1, 1),
        .y_scale = a->y_scale};
    BMF_TRY(bmf_arena_status(a->arena));
    for (size_t t = 0; t < graph->table_count; t++)
        if (first_row[t] != BMF_NOT_FOUND)
            BMF_TRY(evaluate(
                samples_of(a, b, t), a->rows[t],
                bmf_matrix_block(design->g, first_row[t], 0, graph->tables[t].rows, terms)));
    standardise(given->terms, design);
    graph->bases[b] = (bmf_graph_basis){
        design->g, first_row, given->intercept == BMF_INTERCEPT_FREE, NULL, design->scale};
    return identify(a, given->terms, &graph->bases[b]);
}

static bmf_status add_view(assembly *a, size_t v) {
    const bmf_request_view *given = &a->request->views[v];
    const bmf_design *design = &a->designs[given->basis];
    bmf_gaussian prior = {0};
    BMF_TRY(bmf_gaussian_create(design, &given->early, a->arena, &prior));
    if (given->prior_kind == BMF_PRIOR_FLAT) {
        size_t terms = a->request->bases[given->basis].terms->count;
        for (size_t m = 0; m < design->g.cols; m++)
            prior.variance[0][m] =
                m == terms || !given->early.values || isnan(given->early.values[m]);
        prior.variance[1] = NULL;
    }
    a->graph.views[v] = (bmf_graph_view){.basis = given->basis,
                                         .prior_kind = given->prior_kind,
                                         .mean = prior.mean,
                                         .variance = {prior.variance[0], prior.variance[1]}};
    return BMF_OK;
}

static bmf_status assemble(assembly *a) {
    const bmf_graph_request *request = a->request;
    a->graph = (bmf_graph){.basis_count = request->basis_count,
                           .view_count = request->view_count,
                           .factor_count = request->factor_count,
                           .tables = BMF_NEW(a->arena, bmf_graph_table, request->factor_count),
                           .bases = BMF_NEW(a->arena, bmf_graph_basis, request->basis_count),
                           .views = BMF_NEW(a->arena, bmf_graph_view, request->view_count),
                           .factors = BMF_NEW(a->arena, bmf_graph_factor, request->factor_count),
                           .result = request->result,
                           .scored = request->scored};
    a->tables = BMF_NEW(a->arena, const bmf_table *, request->factor_count);
    a->rows = BMF_NEW(a->arena, size_t *, request->factor_count);
    a->designs = BMF_NEW(a->arena, bmf_design, request->basis_count);
    BMF_TRY(bmf_arena_status(a->arena));
    BMF_TRY(add_factors(a));
    BMF_TRY(add_targets(a));
    for (size_t b = 0; b < request->basis_count; b++)
        BMF_TRY(add_basis(a, b));
    for (size_t v = 0; v < request->view_count; v++)
        BMF_TRY(add_view(a, v));
    return BMF_OK;
}

static bmf_status store(const assembly *a, const double *coefficients, bmf_choice *choice,
                        size_t axis_count, bmf_model *model) {
    const bmf_samples *samples = a->request->samples;
    size_t table = bmf_graph_scored_table(&a->graph);
    bmf_design design = a->designs[a->request->views[a->request->result].basis];
    double centre = a->y_centre + a->y_scale * coefficients[design.g.cols];
    double unit = a->y_scale * a->y_scale;
    design.y_centre = &centre;
    bmf_design_store(&design, 0, coefficients, model);
    model->noise[0] = choice->error *= unit;
    if (!choice->held_out)
        return bmf_samples_finish_model(samples, NULL, model);
    for (size_t k = 0; k < axis_count; k++)
        bmf_scale(unit, choice->profiles[k].errors, choice->profiles[k].count);
    double *held_out = BMF_NEW(a->arena, double, samples->count);
    BMF_TRY(bmf_arena_status(a->arena));
    for (size_t i = 0, kept = 0; i < samples->count; i++)
        held_out[i] = kept < a->graph.tables[table].rows && samples->row[i] == a->rows[table][kept]
                          ? a->y_centre + a->y_scale * choice->held_out[kept++]
                          : NAN;
    return bmf_samples_finish_model(samples, held_out, model);
}

bmf_status bmf_graph_fit(const bmf_graph_request *request, const bmf_tuning *tuning,
                         bmf_arena *arena, bmf_choice *choice, size_t *used, bmf_model *model) {
    BMF_SCRATCH(scratch);
    assembly a = {.request = request, .arena = &scratch};
    BMF_TRY(check_request(request));
    BMF_TRY(bmf_samples_start_model(request->samples, model));
    BMF_TRY(assemble(&a));
    *used = a.graph.tables[bmf_graph_scored_table(&a.graph)].rows;
    double *coefficients = BMF_NEW(&scratch, double, request->samples->terms->count + 2);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_tuning scaled = *tuning;
    scaled.variance_unit = a.y_scale * a.y_scale;
    BMF_TRY(bmf_graph_tune(&a.graph, &scaled, arena, choice, coefficients));
    return store(&a, coefficients, choice, tuning->grid.axis_count, model);
}
