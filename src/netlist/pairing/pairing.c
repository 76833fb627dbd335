#include "netlist/pairing/pairing.h"

#include <math.h>
#include <string.h>

#include "netlist/pairing/match.h"

/* An ideal resistor below this value is a closed switch. */
static const double SHORT_OHMS = 0.1;
/* In an unpaired deck that is not mostly resistors, an ideal resistor below this value is wiring.
 */
static const double WIRE_OHMS = 100;
static const double SAME_VALUE = 1 + 1e-6;

/* Nothing in a deck says which of its ideal resistors are parasitic, so each of these is tried
 * until all is paired. The middle two suit a design resistor that the layout has cut in pieces. */
typedef enum { UNSHARED_VALUES, BELOW_A_HALF, BELOW_A_TWENTIETH, ALL_IDEAL, GUESS_COUNT } guess;

typedef struct {
    const bmf_devices *devices;
    bool *ideal;  /* of each device: a bare R, L or C that does not vary, and may be parasitic */
    bool *shared; /* the other deck has it too */
    bool *parasitic;
    bool *pinned; /* of each net */
} side;

typedef struct {
    side sides[2];
    BMF_LIST(bmf_anchor) anchors;
    double smallest; /* of the early deck's ideal resistors that are not switches */
} problem;

static bool is_source(char kind) {
    return kind == 'v' || kind == 'i';
}

static bool is_switch(const bmf_device *device) {
    return device->kind == 'r' && (device->value < SHORT_OHMS || device->value >= BMF_OPEN_OHMS);
}

static bool is_at_top(const bmf_devices *devices, size_t d) {
    return devices->circuit->instances[devices->list.items[d].instance].parent == BMF_NOT_FOUND;
}

/* Pins ground, and the nets of the top on which a source or a block ends. Other names at the top
 * may be those that a netlister made up, which are equal in two decks only by chance. */
static void pin_testbench(side *s) {
    const bmf_circuit *circuit = s->devices->circuit;
    s->pinned[BMF_GROUND] = true;
    for (size_t i = 0; i < circuit->instance_count; i = circuit->instances[i].end) {
        const bmf_instance *instance = &circuit->instances[i];
        if (is_source(instance->name[0]) || s->devices->of_instance[i] == BMF_NOT_FOUND)
            for (size_t k = 0; k < instance->net_count; k++)
                s->pinned[instance->nets[k]] = true;
    }
}

/* A resistor with a model is a device, unless the other deck does without that model. */
static bmf_status start_side(side *s, const bmf_devices *devices, const bmf_devices *other,
                             bmf_region *region) {
    size_t count = devices->list.count, nets = devices->circuit->net_count;
    bool *flags = BMF_MAKE(region, bool, 3 * count + nets);
    BMF_NEED(flags);
    memset(flags, 0, 3 * count + nets);
    *s = (side){devices, flags, flags + count, flags + 2 * count, flags + 3 * count};
    bmf_index models = {0};
    for (size_t d = 0; d < other->list.count; d++)
        BMF_TRY(bmf_index_add(&models, &region->arena, bmf_device_core(other, d)->model, d));
    for (size_t d = 0; d < count; d++) {
        const bmf_device *device = &devices->list.items[d];
        const bmf_instance *instance = &devices->circuit->instances[device->instance];
        s->ideal[d] =
            strchr("rlck", instance->name[0]) && !device->varies &&
            (!instance->model[0] || bmf_index_find(&models, instance->model) == BMF_NOT_FOUND);
    }
    pin_testbench(s);
    return BMF_OK;
}

/* A net stays pinned only if both testbenches have it, so that both decks reduce alike. */
static bmf_status anchor_nets(problem *p, bmf_region *region) {
    const bmf_circuit *early = p->sides[0].devices->circuit, *late = p->sides[1].devices->circuit;
    bmf_index named = {0};
    for (size_t n = BMF_GROUND + 1; n < early->net_count; n++) {
        if (p->sides[0].pinned[n])
            BMF_TRY(bmf_index_add(&named, &region->arena, early->nets[n].name, n));
        p->sides[0].pinned[n] = false;
    }
    BMF_APPEND(region, p->anchors, (bmf_anchor){true, {BMF_GROUND, BMF_GROUND}});
    for (size_t n = BMF_GROUND + 1; n < late->net_count; n++) {
        if (!p->sides[1].pinned[n])
            continue;
        size_t other = bmf_index_find(&named, late->nets[n].name);
        p->sides[1].pinned[n] = other != BMF_NOT_FOUND;
        if (other != BMF_NOT_FOUND) {
            p->sides[0].pinned[other] = true;
            BMF_APPEND(region, p->anchors, (bmf_anchor){true, {other, n}});
        }
    }
    return BMF_OK;
}

static bmf_status anchor_sources(problem *p, bmf_region *region) {
    bmf_index named = {0};
    for (int s = 0; s < 2; s++) {
        const bmf_devices *devices = p->sides[s].devices;
        for (size_t d = 0; d < devices->list.count; d++) {
            const char *name = devices->circuit->instances[devices->list.items[d].instance].name;
            if (!is_source(name[0]) || !is_at_top(devices, d))
                continue;
            size_t early = bmf_index_find(&named, name);
            if (s == 0)
                BMF_TRY(bmf_index_add(&named, &region->arena, name, d));
            else if (early != BMF_NOT_FOUND)
                BMF_APPEND(region, p->anchors, (bmf_anchor){false, {early, d}});
        }
    }
    return BMF_OK;
}

/* Of ideal elements with one value, all are shared if each deck has as many. Otherwise some are
 * parasitics that have the value by chance, and the names decide where they can. An entry's item
 * is twice its device, plus its side. */
static bmf_status share_value(problem *p, const bmf_sorted *equal, size_t count,
                              bmf_region *region) {
    size_t late = 0;
    for (size_t k = 0; k < count; k++)
        late += equal[k].item % 2;
    if (late == 0 || late == count)
        return BMF_OK;
    bmf_index names[2] = {{0}};
    size_t named[2] = {0};
    for (int pass = 0; pass < 2 && 2 * late != count; pass++)
        for (size_t k = 0; k < count; k++) {
            size_t s = equal[k].item % 2, d = equal[k].item / 2;
            const char *name = bmf_device_core(p->sides[s].devices, d)->name;
            if (pass == 0)
                BMF_TRY(bmf_index_add(&names[s], &region->arena, name, d));
            else
                named[s] += p->sides[s].shared[d] =
                    bmf_index_find(&names[!s], name) != BMF_NOT_FOUND;
        }
    for (size_t k = 0; k < count && (named[0] == 0 || named[0] != named[1]); k++)
        p->sides[equal[k].item % 2].shared[equal[k].item / 2] = true;
    return BMF_OK;
}

static bmf_status find_shared(problem *p, bmf_region *region) {
    size_t count = 0;
    bmf_sorted *order = BMF_MAKE(
        region, bmf_sorted, p->sides[0].devices->list.count + p->sides[1].devices->list.count + 1);
    BMF_NEED(order);
    p->smallest = INFINITY;
    for (size_t s = 0; s < 2; s++)
        for (size_t d = 0; d < p->sides[s].devices->list.count; d++) {
            const bmf_device *device = &p->sides[s].devices->list.items[d];
            if (!p->sides[s].ideal[d] || is_switch(device))
                continue;
            double value = isnan(device->value) ? 0 : fabs(device->value);
            order[count++] = (bmf_sorted){(uint64_t)device->kind, value, 2 * d + s};
            if (s == 0 && device->kind == 'r')
                p->smallest = fmin(p->smallest, value);
        }
    bmf_sort(order, count);
    for (size_t from = 0, to = 0; from < count; from = to) {
        while (to < count && order[to].key == order[from].key &&
               order[to].number <= order[from].number * SAME_VALUE)
            to++;
        BMF_TRY(share_value(p, order + from, to - from, region));
    }
    return BMF_OK;
}

static bool is_parasitic(const problem *p, const side *s, size_t d, guess how) {
    const bmf_device *device = &s->devices->list.items[d];
    if (!s->ideal[d])
        return false;
    if (is_switch(device) || how == ALL_IDEAL)
        return true;
    if (how == UNSHARED_VALUES || device->kind != 'r')
        return !s->shared[d];
    return device->value < p->smallest / (how == BELOW_A_HALF ? 2 : 20) / SAME_VALUE;
}

/* `found` and `lost` count the early groups that are more than ideal elements. Tied ones are found,
 * or a guess that shorts them into one group would seem the better. */
static bmf_status attempt(problem *p, guess how, bmf_region *region, bmf_groups sides[2],
                          size_t *found, size_t *lost) {
    for (int k = 0; k < 2; k++) {
        side *s = &p->sides[k];
        for (size_t d = 0; d < s->devices->list.count; d++)
            s->parasitic[d] = is_parasitic(p, s, d, how);
        BMF_TRY(bmf_groups_form(s->devices, s->parasitic, s->pinned, region, &sides[k]));
    }
    bmf_region scratch = {0};
    bmf_status status = bmf_groups_match(sides, p->anchors.items, p->anchors.count, &scratch);
    bmf_region_free(&scratch);
    *found = *lost = 0;
    for (size_t g = 0; g < sides[0].count; g++)
        if (!p->sides[0].ideal[sides[0].list[g].device]) {
            bmf_group_fate fate = sides[0].list[g].fate;
            if (fate == BMF_GROUP_PAIRED || fate == BMF_GROUP_TIED)
                ++*found;
            else if (fate != BMF_GROUP_DUMMY)
                ++*lost;
        }
    return status;
}

static bool shorts_early_resistors(const side *early) {
    for (size_t d = 0; d < early->devices->list.count; d++) {
        const bmf_device *device = &early->devices->list.items[d];
        if (early->ideal[d] && device->kind == 'r' && !early->shared[d] && !is_switch(device))
            return true;
    }
    return false;
}

bmf_status bmf_pairing_find(bmf_pairing *pairing, const bmf_circuit *early,
                            const bmf_circuit *late) {
    bmf_region *region = &pairing->region;
    bmf_devices *devices = pairing->devices;
    problem p = {0};
    BMF_TRY(bmf_devices_find(early, late, region, &devices[0]));
    BMF_TRY(bmf_devices_find(late, early, region, &devices[1]));
    BMF_TRY(start_side(&p.sides[0], &devices[0], &devices[1], region));
    BMF_TRY(start_side(&p.sides[1], &devices[1], &devices[0], region));
    BMF_TRY(anchor_nets(&p, region));
    BMF_TRY(anchor_sources(&p, region));
    BMF_TRY(find_shared(&p, region));
    size_t most = 0;
    for (guess how = UNSHARED_VALUES; how < GUESS_COUNT; how++) {
        bmf_groups sides[2];
        size_t found = 0, lost = 0;
        BMF_TRY(attempt(&p, how, region, sides, &found, &lost));
        if (how == UNSHARED_VALUES || found > most) {
            memcpy(pairing->sides, sides, sizeof sides);
            most = found;
        }
        if (isinf(p.smallest) || (lost == 0 && !shorts_early_resistors(&p.sides[0])))
            break;
    }
    return BMF_OK;
}

bmf_status bmf_pairing_group(bmf_pairing *pairing, const bmf_circuit *circuit) {
    bmf_devices *devices = &pairing->devices[0];
    side s;
    BMF_TRY(bmf_devices_find(circuit, NULL, &pairing->region, devices));
    BMF_TRY(start_side(&s, devices, devices, &pairing->region));
    size_t resistors = 0, others = 0;
    for (size_t d = 0; d < devices->list.count; d++) {
        resistors += s.ideal[d] && devices->list.items[d].kind == 'r';
        others += !s.ideal[d];
    }
    for (size_t d = 0; d < devices->list.count; d++) {
        const bmf_device *device = &devices->list.items[d];
        s.parasitic[d] = s.ideal[d] && (device->kind == 'c' || is_switch(device) ||
                                        resistors > 2 * others || device->value < WIRE_OHMS);
    }
    return bmf_groups_form(devices, s.parasitic, s.pinned, &pairing->region, &pairing->sides[0]);
}

/* Without an area, pieces in series are taken to be equally wide, and in parallel equally long. */
double bmf_pairing_weight(const bmf_groups *groups, size_t device) {
    const bmf_device *part = &groups->devices->list.items[device];
    const bmf_group *group = &groups->list[groups->of_device[device]];
    if (!isnan(group->area))
        return part->area;
    return group->in_series ? 1 / part->strength : part->strength;
}
