/* Groups and nets of both circuits are the nodes of one graph. Two steps take turns. Refinement
 * colours the unmatched nodes by ever wider surroundings, at the cost of a pass over them all.
 * Propagation follows each match to its neighbours, and so runs down a ladder in linear time. */
#include "netlist/pairing/match.h"

#include <math.h>
#include <string.h>

/* What two nodes must share to match. Each level starts when the one before finds no more. */
typedef enum { SAME_NEIGHBOURS, SAME_SIZE, SAME_TYPE } level;

enum {
    FEWEST_ROUNDS = 4, /* of refinement, before a match is believed */
    MOST_ROUNDS = 256,
    PASSES = 400,          /* over the whole graph, for all refinement together */
    FREE_VISITS = 20000000 /* so that a small circuit is never cut short */
};
static const double SIZE_STEP = 1.02, SIZE_TOLERANCE = 1.1;

typedef struct {
    size_t node, role;
} edge;

typedef struct {
    bmf_group *group; /* NULL for a net */
    edge *edges;
    size_t degree, partner;
    uint64_t size_class, colour, next;
    unsigned side;
    bool strays; /* the last round gave it a colour that the other side lacks */
} node;

/* The nodes of one colour. The sum of one node is that node. */
typedef struct {
    uint64_t colour;
    uint32_t count[2], sum[2];
} bucket;

typedef struct {
    node *nodes;
    size_t count, first_group[2], first_net[2];
    size_t *open, open_count; /* the unmatched nodes */
    bucket *buckets;
    size_t mask;
    uint64_t *queue; /* colours whose buckets have changed */
    size_t queued, *votes;
    size_t visits, most_visits;
} graph;

static bool is_open(const node *n) {
    return n->partner == BMF_NOT_FOUND;
}

static void join(graph *g, size_t a, size_t b) {
    g->nodes[a].partner = b;
    g->nodes[b].partner = a;
}

/* A label that is equal for two matched nodes. */
static uint64_t identity(const graph *g, size_t n) {
    size_t partner = g->nodes[n].partner;
    return bmf_mix(1, n < partner ? n : partner);
}

static size_t table_size(size_t entries) {
    size_t size = 4;
    while (size < entries + entries / 2 + 1)
        size *= 2;
    return size;
}

static void clear_buckets(graph *g, size_t entries) {
    g->mask = table_size(entries) - 1;
    memset(g->buckets, 0, (g->mask + 1) * sizeof *g->buckets);
}

static bucket *bucket_of(graph *g, uint64_t colour) {
    colour |= 1U; /* 0 marks a free slot */
    size_t at = (colour >> 1U) & g->mask;
    while (g->buckets[at].colour && g->buckets[at].colour != colour)
        at = (at + 1) & g->mask;
    g->buckets[at].colour = colour;
    return &g->buckets[at];
}

static void enter(graph *g, size_t n, uint64_t colour) {
    bucket *b = bucket_of(g, colour);
    b->count[g->nodes[n].side]++;
    b->sum[g->nodes[n].side] += (uint32_t)n;
}

static void leave(graph *g, size_t n) {
    bucket *b = bucket_of(g, g->nodes[n].colour);
    b->count[g->nodes[n].side]--;
    b->sum[g->nodes[n].side] -= (uint32_t)n;
}

static bool is_single(const bucket *b) {
    return b->count[0] == 1 && b->count[1] == 1;
}

static uint64_t own_colour(const graph *g, const node *n, level strictness) {
    if (n->group)
        return bmf_mix(n->group->type, strictness == SAME_TYPE ? 0 : n->size_class);
    uint64_t colour = 0;
    for (size_t k = 0; strictness == SAME_NEIGHBOURS && k < n->degree; k++) {
        const node *other = &g->nodes[n->edges[k].node];
        colour += bmf_mix(other->group->type + other->size_class, n->edges[k].role);
    }
    return bmf_mix(2, colour);
}

/* Lists the unmatched nodes, and colours each by itself and its matched neighbours. Gives the
 * number of their edges. */
static size_t colour_afresh(graph *g, level strictness) {
    size_t kept = 0, edges = 0;
    for (size_t k = 0; k < g->open_count; k++) {
        node *n = &g->nodes[g->open[k]];
        if (!is_open(n))
            continue;
        g->open[kept++] = g->open[k];
        edges += n->degree;
        n->colour = own_colour(g, n, strictness);
        for (size_t e = 0; e < n->degree; e++)
            if (!is_open(&g->nodes[n->edges[e].node]))
                n->colour += bmf_mix(identity(g, n->edges[e].node), n->edges[e].role);
    }
    g->open_count = kept;
    g->visits += kept;
    return edges;
}

/* A node keeps its old colour when the other side lacks its new one, so that a difference between
 * the circuits does not spread. Gives the number of new colours. */
static size_t refine_once(graph *g, size_t *singles) {
    clear_buckets(g, g->open_count);
    for (size_t k = 0; k < g->open_count; k++) {
        node *n = &g->nodes[g->open[k]];
        uint64_t around = 0;
        for (size_t e = 0; e < n->degree; e++)
            if (is_open(&g->nodes[n->edges[e].node]))
                around += bmf_mix(g->nodes[n->edges[e].node].colour, n->edges[e].role);
        n->next = bmf_mix(n->colour, around);
        enter(g, g->open[k], n->next);
    }
    for (size_t k = 0; k < g->open_count; k++) {
        node *n = &g->nodes[g->open[k]];
        n->strays = bucket_of(g, n->next)->count[!n->side] == 0;
        n->colour = n->strays ? n->colour : n->next;
    }
    size_t colours = 0;
    *singles = 0;
    for (size_t at = 0; at <= g->mask; at++) {
        colours += g->buckets[at].colour != 0;
        *singles += is_single(&g->buckets[at]);
    }
    g->visits += g->open_count;
    return colours;
}

/* Gives the number of colours that one node on each side has. */
static size_t refine(graph *g, level strictness) {
    size_t singles = 0, before = 0;
    colour_afresh(g, strictness);
    for (int round = 1; round <= MOST_ROUNDS; round++) {
        size_t colours = refine_once(g, &singles);
        if (round >= FEWEST_ROUNDS && (singles || colours <= before || g->visits > g->most_visits))
            break;
        before = colours;
    }
    return singles;
}

static bool match_refined(graph *g, level strictness) {
    if (!refine(g, strictness))
        return false;
    for (size_t at = 0; at <= g->mask; at++)
        if (is_single(&g->buckets[at]))
            join(g, g->buckets[at].sum[0], g->buckets[at].sum[1]);
    return true;
}

static void tell_neighbours(graph *g, size_t matched) {
    const node *n = &g->nodes[matched];
    leave(g, matched);
    for (size_t e = 0; e < n->degree; e++) {
        size_t k = n->edges[e].node;
        node *other = &g->nodes[k];
        if (!is_open(other))
            continue;
        leave(g, k);
        g->queue[g->queued++] = other->colour;
        other->colour += bmf_mix(identity(g, matched), n->edges[e].role);
        enter(g, k, other->colour);
        g->queue[g->queued++] = other->colour;
    }
}

static bool propagate(graph *g, level strictness) {
    size_t edges = colour_afresh(g, strictness);
    bool found = false;
    clear_buckets(g, g->open_count + edges / 2);
    g->queued = 0;
    for (size_t k = 0; k < g->open_count; k++) {
        enter(g, g->open[k], g->nodes[g->open[k]].colour);
        g->queue[g->queued++] = g->nodes[g->open[k]].colour;
    }
    for (size_t at = 0; at < g->queued; at++) {
        bucket b = *bucket_of(g, g->queue[at]);
        /* Being the only node of its type is not enough for a match; it also needs a matched
         * neighbour. */
        if (!is_single(&b) ||
            g->nodes[b.sum[0]].colour == own_colour(g, &g->nodes[b.sum[0]], strictness))
            continue;
        join(g, b.sum[0], b.sum[1]);
        tell_neighbours(g, b.sum[0]);
        tell_neighbours(g, b.sum[1]);
        found = true;
    }
    return found;
}

static size_t count_matched_neighbours(const graph *g, const node *n) {
    size_t count = 0;
    for (size_t e = 0; e < n->degree; e++)
        count += !is_open(&g->nodes[n->edges[e].node]);
    return count;
}

/* The unmatched net that the partners of a net's groups most often have in its place, if it has
 * more than half of their votes and no equal. */
static size_t elect(graph *g, const node *net) {
    size_t best = BMF_NOT_FOUND, most = 0;
    for (int counting = 1; counting >= 0; counting--)
        for (size_t e = 0; e < net->degree; e++) {
            size_t partner = g->nodes[net->edges[e].node].partner;
            for (size_t k = 0; partner != BMF_NOT_FOUND && k < g->nodes[partner].degree; k++) {
                edge to = g->nodes[partner].edges[k];
                if (to.role != net->edges[e].role || !is_open(&g->nodes[to.node]))
                    continue;
                size_t votes = g->votes[to.node] = counting ? g->votes[to.node] + 1 : 0;
                if (counting && votes >= most) {
                    best = votes > most ? to.node : BMF_NOT_FOUND;
                    most = votes;
                }
            }
        }
    return 2 * most > count_matched_neighbours(g, net) ? best : BMF_NOT_FOUND;
}

/* A net that has gained or lost a terminal is still the same net. */
static bool match_by_votes(graph *g) {
    bool found = false;
    for (size_t k = 0; k < g->open_count; k++) {
        size_t n = g->open[k];
        if (g->nodes[n].group || !is_open(&g->nodes[n]) || g->nodes[n].side != 0)
            continue;
        size_t other = elect(g, &g->nodes[n]);
        if (other != BMF_NOT_FOUND && elect(g, &g->nodes[other]) == n) {
            join(g, n, other);
            found = true;
        }
    }
    return found;
}

static bmf_status match_all(graph *g) {
    match_refined(g, SAME_NEIGHBOURS);
    for (level strictness = SAME_NEIGHBOURS; strictness <= SAME_TYPE;) {
        BMF_TRY(bmf_interrupt_check());
        bool found = propagate(g, strictness);
        found |= strictness != SAME_NEIGHBOURS && match_by_votes(g);
        found = found || match_refined(g, strictness);
        if (!found || g->visits > g->most_visits)
            strictness++;
    }
    return BMF_OK;
}

/* Nets that are tied with each other count as the same. */
static uint64_t wiring(const graph *g, const node *group) {
    uint64_t sum = 0;
    for (size_t e = 0; e < group->degree; e++) {
        size_t k = group->edges[e].node;
        const node *net = &g->nodes[k];
        uint64_t label = !is_open(net) ? identity(g, k) : net->strays ? k : net->colour;
        sum += bmf_mix(label, group->edges[e].role);
    }
    return sum;
}

static bool differ(double a, double b) {
    return a > b * SIZE_TOLERANCE || b > a * SIZE_TOLERANCE;
}

static void judge(graph *g) {
    refine(g, SAME_SIZE);
    for (size_t k = 0; k < g->count; k++) {
        const node *n = &g->nodes[k];
        bmf_group *group = n->group;
        if (!group || group->fate == BMF_GROUP_DUMMY)
            continue;
        if (is_open(n)) {
            bool tied = !n->strays && !is_single(bucket_of(g, n->next));
            group->fate = tied ? BMF_GROUP_TIED : BMF_GROUP_ALONE;
            continue;
        }
        const node *other = &g->nodes[n->partner];
        group->partner = n->partner - g->first_group[other->side];
        if (wiring(g, n) != wiring(g, other))
            group->fate = BMF_GROUP_REWIRED;
        else if (differ(group->area, other->group->area) ||
                 differ(group->strength, other->group->strength))
            group->fate = BMF_GROUP_RESIZED;
        else
            group->fate = BMF_GROUP_PAIRED;
    }
}

/* Size classes are cut at gaps between the sizes that occur, so that rounding never separates two
 * equal sizes. */
static void class_sizes(graph *g, bmf_sorted *order, bool by_area) {
    size_t count = 0;
    for (size_t k = 0; k < g->count; k++) {
        const bmf_group *group = g->nodes[k].group;
        if (!group)
            continue;
        double size = by_area ? group->area : group->strength;
        if (!isnan(size))
            order[count++] = (bmf_sorted){group->type, size, k};
    }
    bmf_sort(order, count);
    for (size_t k = 0, size_class = 0; k < count; k++) {
        size_class += k > 0 && order[k].number > order[k - 1].number * SIZE_STEP;
        node *n = &g->nodes[order[k].item];
        n->size_class = bmf_mix(n->size_class, size_class);
    }
}

/* Without `fill` it only counts each node's edges. */
static void connect(graph *g, bool fill) {
    for (size_t k = 0; k < g->count; k++) {
        node *n = &g->nodes[k];
        if (!n->group || n->group->fate == BMF_GROUP_DUMMY)
            continue;
        for (size_t t = 0; t < n->group->net_count; t++) {
            size_t at = g->first_net[n->side] + n->group->nets[t];
            node *net = &g->nodes[at];
            if (fill) {
                n->edges[n->degree] = (edge){at, bmf_terminal_role(n->group, t)};
                net->edges[net->degree] = (edge){k, bmf_terminal_role(n->group, t)};
            }
            n->degree++;
            net->degree++;
        }
    }
}

static bmf_status build(graph *g, bmf_groups sides[2], bmf_region *region) {
    for (unsigned s = 0; s < 2; s++) {
        g->first_group[s] = g->count;
        g->first_net[s] = g->count + sides[s].count;
        g->count = g->first_net[s] + sides[s].devices->circuit->net_count;
    }
    if (g->count > UINT32_MAX)
        return BMF_FAIL(BMF_OVER_LIMIT, "the decks have too many nets to pair");
    BMF_NEED(g->nodes = BMF_MAKE(region, node, g->count));
    for (size_t k = 0; k < g->count; k++) {
        unsigned s = k >= g->first_group[1];
        bmf_group *group = k < g->first_net[s] ? &sides[s].list[k - g->first_group[s]] : NULL;
        g->nodes[k] = (node){.group = group, .partner = BMF_NOT_FOUND, .side = s};
    }
    connect(g, false);
    size_t edge_count = 0;
    for (size_t k = 0; k < g->count; k++)
        edge_count += g->nodes[k].degree;
    edge *edges = BMF_MAKE(region, edge, edge_count + 1);
    bmf_sorted *order = BMF_MAKE(region, bmf_sorted, g->count);
    g->open = BMF_MAKE(region, size_t, g->count);
    g->votes = BMF_MAKE(region, size_t, g->count);
    g->queue = BMF_MAKE(region, uint64_t, g->count + edge_count);
    g->buckets = BMF_MAKE(region, bucket, table_size(g->count + edge_count / 2));
    BMF_TRY(bmf_region_status(region));
    for (size_t k = 0; k < g->count; k++) {
        node *n = &g->nodes[k];
        if (n->degree > 0)
            g->open[g->open_count++] = k;
        g->votes[k] = 0;
        n->edges = edges;
        edges += n->degree;
        n->degree = 0;
    }
    connect(g, true);
    class_sizes(g, order, false);
    class_sizes(g, order, true);
    g->most_visits = PASSES * g->open_count + FREE_VISITS;
    return BMF_OK;
}

static void place_anchor(graph *g, const bmf_groups sides[2], const bmf_anchor *anchor) {
    size_t at[2];
    for (unsigned s = 0; s < 2; s++) {
        size_t own = (anchor->is_net ? sides[s].of_net : sides[s].of_device)[anchor->of[s]];
        if (own == BMF_NOT_FOUND)
            return;
        at[s] = own + (anchor->is_net ? g->first_net : g->first_group)[s];
        if (!is_open(&g->nodes[at[s]]) || g->nodes[at[s]].degree == 0)
            return;
    }
    if (anchor->is_net || g->nodes[at[0]].group->type == g->nodes[at[1]].group->type)
        join(g, at[0], at[1]);
}

bmf_status bmf_groups_match(bmf_groups sides[2], const bmf_anchor *anchors, size_t anchor_count,
                            bmf_region *region) {
    graph g = {0};
    BMF_TRY(build(&g, sides, region));
    for (size_t k = 0; k < anchor_count; k++)
        place_anchor(&g, sides, &anchors[k]);
    BMF_TRY(match_all(&g));
    judge(&g);
    return BMF_OK;
}
