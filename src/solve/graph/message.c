#include "solve/graph/message.h"

#include <math.h>

#include "core/linalg.h"

void bmf_clique_divide(const bmf_clique_message *message, bool transposed, bmf_matrix rows) {
    if (message->lower.data)
        bmf_lower_solve(message->lower, transposed ? BMF_TRANSPOSED : BMF_AS_IS, rows);
    else
        for (size_t j = 0; j < rows.cols; j++)
            bmf_scale(1 / message->deviation, bmf_matrix_column(rows, j), rows.rows);
}

/* The covariance that one Gaussian view gives between two of its entries; within one entry, only
 * the lower triangle. */
static void add_view(const bmf_graph *graph, const bmf_entry *a, const bmf_entry *b,
                     const double *settings, bmf_matrix block) {
    const bmf_graph_view *view = &graph->views[a->view];
    double weight = a->sign * b->sign / settings[bmf_graph_trust_at(graph, a->view)];
    for (size_t part = 0; part < 2 && view->variance[part]; part++) {
        for (size_t j = 0; j < b->count; j++) {
            const double *source = bmf_matrix_column(view->gram[part], b->row[j]);
            double *target = bmf_matrix_column(block, j);
            for (size_t i = a == b ? j : 0; i < a->count; i++)
                target[i] += weight * source[a->row[i]];
        }
        weight *= settings[bmf_graph_missing_at(graph, a->view)];
    }
}

static void fill_covariance(const bmf_system *system, size_t clique, const double *settings,
                            bmf_matrix covariance) {
    const bmf_graph *graph = system->graph;
    size_t first = system->cliques[clique].first;
    bmf_matrix_fill(covariance, 0);
    for (const bmf_entry *a = system->entries; a < system->entries + system->entry_count; a++) {
        if (a->clique != clique)
            continue;
        for (size_t i = a->first - first; a->sign > 0 && i < a->first - first + a->count; i++)
            BMF_AT(covariance, i, i) += settings[a->factor];
        if (graph->views[a->view].prior_kind != BMF_PRIOR_GAUSSIAN)
            continue;
        for (const bmf_entry *b = system->entries; b <= a; b++)
            if (b->view == a->view)
                add_view(graph, a, b, settings,
                         bmf_matrix_block(covariance, a->first - first, b->first - first, a->count,
                                          b->count));
    }
}

static void compose(const bmf_system *system, size_t index, bmf_clique_message *message) {
    const bmf_clique *clique = &system->cliques[index];
    message->singular = false;
    if (clique->gaussian) {
        fill_covariance(system, index, message->settings, message->lower);
        message->singular = bmf_cholesky(message->lower) != BMF_OK;
    } else {
        message->deviation = sqrt(message->settings[clique->factor]);
    }
    if (message->singular)
        return;
    bmf_matrix_copy(message->white, bmf_matrix_block(system->stack, clique->first, 0, clique->count,
                                                     system->stack.cols));
    bmf_clique_divide(message, false, message->white);
    bmf_syrk(1, message->white, BMF_TRANSPOSED, 0, message->normal);
}

static bool serves(const bmf_clique *clique, const bmf_clique_message *message,
                   bmf_matrix settings) {
    for (size_t p = 0; p < settings.cols; p++) {
        size_t s = 0;
        while (s < settings.rows &&
               (!clique->reads[s] || message->settings[s] == BMF_AT(settings, s, p)))
            s++;
        if (s == settings.rows)
            return true;
    }
    return false;
}

bmf_status bmf_clique_ask(const bmf_system *system, size_t clique, bmf_matrix settings,
                          bmf_arena *arena, bmf_mailbox *mailbox,
                          const bmf_clique_message **message) {
    const bmf_clique *own = &system->cliques[clique];
    for (size_t k = 0; k < mailbox->count; k++) {
        *message = &mailbox->kept[k];
        if (serves(own, *message, bmf_matrix_columns(settings, 0, 1)))
            return BMF_OK;
    }
    size_t k = 0, width = system->stack.cols;
    while (k < bmf_min(mailbox->count, BMF_KEPT_MESSAGES - 1) &&
           serves(own, &mailbox->kept[k], settings))
        k++;
    bmf_clique_message *fresh = &mailbox->kept[k];
    if (k == mailbox->count) {
        if (own->gaussian)
            fresh->lower = bmf_matrix_create(arena, own->count, own->count);
        fresh->white = bmf_matrix_create(arena, own->count, width);
        fresh->normal = bmf_matrix_create(arena, width, width);
        BMF_TRY(bmf_arena_status(arena));
        mailbox->count++;
    }
    fresh->settings = settings.data;
    compose(system, clique, fresh);
    *message = fresh;
    return BMF_OK;
}
