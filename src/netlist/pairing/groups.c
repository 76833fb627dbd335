#include "netlist/pairing/groups.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Each round merges one level of nested series and parallel connections. */
enum { MOST_ROUNDS = 32 };
/* Transistors whose lengths differ by more are different devices, even in parallel. */
static const double SAME_LENGTH = 1.02;

typedef struct {
    const bmf_devices *devices;
    bmf_group *groups; /* one for each device; those that are roots of `merged` are in use */
    size_t *merged;
    const bool *pinned;
    bmf_sorted *order;
    size_t *degree, (*ends)[2]; /* of each net: its terminals, and the groups of the first two */
} reduction;

static int compare_sorted(const void *left, const void *right) {
    const bmf_sorted *a = left, *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    if (a->number != b->number)
        return a->number < b->number ? -1 : 1;
    return (a->item > b->item) - (a->item < b->item);
}

void bmf_sort(bmf_sorted *entries, size_t count) {
    qsort(entries, count, sizeof *entries, compare_sorted);
}

size_t bmf_terminal_role(const bmf_group *group, size_t terminal) {
    if (terminal == 2 && strchr("mjz", group->kind))
        return 0;
    return terminal == 1 && strchr("rcl", group->kind) ? 0 : terminal;
}

static bool is_live(const reduction *r, size_t g) {
    return r->merged[g] == g && r->groups[g].fate != BMF_GROUP_DUMMY;
}

/* The smallest go first, so that a path between two pinned nets is cut at its largest. */
static void short_parasitics(reduction *r, const bool *parasitic, size_t *of_net) {
    size_t count = 0;
    for (size_t d = 0; d < r->devices->list.count; d++) {
        const bmf_device *device = &r->devices->list.items[d];
        if (parasitic[d] && strchr("rl", device->kind) && !(device->value >= BMF_OPEN_OHMS) &&
            bmf_device_core(r->devices, d)->net_count >= 2)
            r->order[count++] = (bmf_sorted){0, isnan(device->value) ? 0 : device->value, d};
    }
    bmf_sort(r->order, count);
    for (size_t k = 0; k < count; k++) {
        const size_t *nets = bmf_device_core(r->devices, r->order[k].item)->nets;
        size_t a = bmf_set_root(of_net, nets[0]), b = bmf_set_root(of_net, nets[1]);
        if (!r->pinned[a])
            of_net[a] = b;
        else if (!r->pinned[b])
            of_net[b] = a;
    }
    for (size_t n = 0; n < r->devices->circuit->net_count; n++)
        of_net[n] = bmf_set_root(of_net, n);
}

static bmf_status start_group(reduction *r, size_t d, const size_t *of_net, bmf_region *region) {
    const bmf_device *device = &r->devices->list.items[d];
    const bmf_instance *core = bmf_device_core(r->devices, d);
    bmf_group *group = &r->groups[d];
    *group = (bmf_group){.device = d,
                         .kind = device->kind,
                         .type = bmf_mix((uint64_t)device->kind, core->net_count),
                         .nets = BMF_MAKE(region, size_t, core->net_count + 1),
                         .net_count = core->net_count,
                         .area = device->area,
                         .strength = device->strength};
    BMF_NEED(group->nets);
    for (const char *c = core->model; *c; c++)
        group->type = bmf_mix(group->type, (unsigned char)*c);
    for (size_t k = 0; k < core->net_count; k++)
        group->nets[k] = of_net[core->nets[k]];
    return BMF_OK;
}

/* The group with the earlier device takes the other in. */
static bmf_group *merge(reduction *r, size_t a, size_t b, bool in_series) {
    size_t kept = a < b ? a : b, gone = a < b ? b : a;
    bmf_group *group = &r->groups[kept];
    const bmf_group *other = &r->groups[gone];
    r->merged[gone] = kept;
    group->area += other->area;
    group->strength = in_series ? 1 / (1 / group->strength + 1 / other->strength)
                                : group->strength + other->strength;
    group->in_series |= in_series || other->in_series;
    return group;
}

static bool merge_parallel(reduction *r) {
    size_t count = 0;
    for (size_t g = 0; g < r->devices->list.count; g++) {
        const bmf_group *group = &r->groups[g];
        if (!is_live(r, g) || strchr("vibefghk", group->kind))
            continue;
        uint64_t key = group->type;
        for (size_t k = 0; k < group->net_count; k++)
            key += bmf_mix(bmf_terminal_role(group, k), group->nets[k]);
        double length = r->devices->list.items[g].length;
        bool matters = strchr("mjz", group->kind) && !isnan(length);
        r->order[count++] = (bmf_sorted){key, matters ? length : 0, g};
    }
    bmf_sort(r->order, count);
    bool changed = false;
    for (size_t k = 1; k < count; k++) {
        const bmf_sorted *a = &r->order[k - 1], *b = &r->order[k];
        if (a->key == b->key && b->number <= a->number * SAME_LENGTH) {
            merge(r, bmf_set_root(r->merged, a->item), b->item, false);
            changed = true;
        }
    }
    return changed;
}

static void count_terminals(reduction *r) {
    memset(r->degree, 0, r->devices->circuit->net_count * sizeof *r->degree);
    for (size_t g = 0; g < r->devices->list.count; g++)
        for (size_t k = 0; is_live(r, g) && k < r->groups[g].net_count; k++) {
            size_t net = r->groups[g].nets[k];
            if (r->degree[net] < 2)
                r->ends[net][r->degree[net]] = g;
            r->degree[net]++;
        }
}

static bool ends_at(const bmf_group *group, size_t net) {
    return group->kind == 'r' && group->net_count >= 2 &&
           (group->nets[0] == net || group->nets[1] == net);
}

static bool merge_series(reduction *r) {
    bool changed = false;
    count_terminals(r);
    for (size_t net = 0; net < r->devices->circuit->net_count; net++) {
        if (r->degree[net] != 2 || r->pinned[net])
            continue;
        size_t a = bmf_set_root(r->merged, r->ends[net][0]);
        size_t b = bmf_set_root(r->merged, r->ends[net][1]);
        const bmf_group *x = &r->groups[a], *y = &r->groups[b];
        if (a == b || x->type != y->type || !ends_at(x, net) || !ends_at(y, net) ||
            memcmp(x->nets + 2, y->nets + 2, (x->net_count - 2) * sizeof *x->nets) != 0)
            continue;
        size_t from = x->nets[x->nets[0] == net], to = y->nets[y->nets[0] == net];
        bmf_group *group = merge(r, a, b, true);
        group->nets[0] = from;
        group->nets[1] = to;
        changed = true;
    }
    return changed;
}

static bool is_dummy(const reduction *r, const bmf_group *group) {
    size_t active = strchr("mjzq", group->kind) ? 3 : strchr("rcd", group->kind) ? 2 : 0;
    active = active && active < group->net_count ? active : group->net_count;
    bool shorted = true;
    for (size_t k = 0; k < active; k++) {
        size_t net = group->nets[k];
        if (group->kind == 'r' && r->degree[net] == 1 && !r->pinned[net])
            return true;
        shorted &= net == group->nets[0];
    }
    return shorted && active != 1;
}

static bool drop_dummies(reduction *r) {
    bool changed = false;
    count_terminals(r);
    for (size_t g = 0; g < r->devices->list.count; g++)
        if (is_live(r, g) && is_dummy(r, &r->groups[g])) {
            r->groups[g].fate = BMF_GROUP_DUMMY;
            changed = true;
        }
    return changed;
}

bmf_status bmf_groups_form(const bmf_devices *devices, const bool *parasitic, const bool *pinned,
                           bmf_region *region, bmf_groups *groups) {
    size_t count = devices->list.count, nets = devices->circuit->net_count;
    reduction r = {.devices = devices,
                   .groups = BMF_MAKE(region, bmf_group, count + 1),
                   .merged = BMF_MAKE(region, size_t, count + 1),
                   .pinned = pinned,
                   .order = BMF_MAKE(region, bmf_sorted, count + 1),
                   .degree = BMF_MAKE(region, size_t, nets),
                   .ends = bmf_region_alloc(region, nets, sizeof *r.ends)};
    *groups = (bmf_groups){.devices = devices,
                           .list = r.groups,
                           .of_device = BMF_MAKE(region, size_t, count + 1),
                           .of_net = BMF_MAKE(region, size_t, nets)};
    BMF_TRY(bmf_region_status(region));
    for (size_t n = 0; n < nets; n++)
        groups->of_net[n] = n;
    short_parasitics(&r, parasitic, groups->of_net);
    for (size_t d = 0; d < count; d++) {
        r.merged[d] = parasitic[d] ? BMF_NOT_FOUND : d;
        if (!parasitic[d])
            BMF_TRY(start_group(&r, d, groups->of_net, region));
    }
    bool changed = true;
    for (int round = 0; changed && round < MOST_ROUNDS; round++) {
        BMF_TRY(bmf_interrupt_check());
        changed = drop_dummies(&r);
        changed |= merge_parallel(&r);
        changed |= merge_series(&r);
    }
    for (size_t d = 0; d < count; d++) {
        size_t root = parasitic[d] ? BMF_NOT_FOUND : bmf_set_root(r.merged, d);
        if (root == d)
            groups->list[groups->count] = r.groups[d];
        groups->of_device[d] = parasitic[d] ? BMF_NOT_FOUND
                               : root == d  ? groups->count++
                                            : groups->of_device[root];
    }
    return BMF_OK;
}
