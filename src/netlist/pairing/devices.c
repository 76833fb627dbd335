#include "netlist/pairing/devices.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { MOST_PARTS = 64, MOST_PORTS = 6, KEY_SIZE = 256 };

typedef struct {
    const bmf_circuit *circuit;
    bmf_region *region;
    bool alone;
    bmf_index shared; /* the definitions that the other circuit uses */
    bmf_index files;  /* and the files that hold them */
} finder;

static size_t count_children(const bmf_circuit *circuit, size_t i) {
    size_t count = 0;
    for (size_t k = i + 1; k < circuit->instances[i].end; k = circuit->instances[k].end)
        count++;
    return count;
}

static bool has_one_child(const bmf_circuit *circuit, size_t i) {
    size_t end = circuit->instances[i].end;
    return i + 1 < end && circuit->instances[i + 1].end == end;
}

/* A subcircuit of the design has the same name in both decks but other contents. A library's device
 * wrapper has the same contents too. */
static void definition_key(const bmf_circuit *circuit, size_t i, char key[KEY_SIZE]) {
    (void)snprintf(key, KEY_SIZE, "%zu %s", count_children(circuit, i),
                   circuit->instances[i].model);
}

static const char *defining_file(const bmf_circuit *circuit, size_t i) {
    return i + 1 < circuit->instances[i].end ? circuit->instances[i + 1].card->file->path : "";
}

static bmf_status note_definitions(finder *f, const bmf_circuit *other) {
    for (size_t i = 0; i < other->instance_count; i++) {
        char key[KEY_SIZE];
        if (!other->instances[i].is_subcircuit)
            continue;
        definition_key(other, i, key);
        if (bmf_index_find(&f->shared, key) != BMF_NOT_FOUND)
            continue;
        const char *kept = bmf_region_text(f->region, key, strlen(key));
        BMF_NEED(kept);
        BMF_TRY(bmf_index_add(&f->shared, &f->region->arena, kept, i));
        BMF_TRY(bmf_index_add(&f->files, &f->region->arena, defining_file(other, i), i));
    }
    return BMF_OK;
}

static bool is_from_library(const finder *f, size_t i) {
    char key[KEY_SIZE];
    if (f->alone || f->circuit->instances[i].in_section)
        return true;
    definition_key(f->circuit, i, key);
    return bmf_index_find(&f->shared, key) != BMF_NOT_FOUND ||
           bmf_index_find(&f->files, defining_file(f->circuit, i)) != BMF_NOT_FOUND;
}

static bool is_port(const bmf_instance *outer, size_t net) {
    for (size_t k = 0; k < outer->net_count; k++)
        if (outer->nets[k] == net)
            return true;
    return false;
}

/* Ports go by their names here: an instance may tie several of them to one net, and must still be
 * the same kind of device. */
typedef struct {
    uint64_t names[2 * MOST_PARTS];
    size_t count;
} port_set;

static bool has_port(const port_set *set, uint64_t name) {
    for (size_t k = 0; k < set->count; k++)
        if (set->names[k] == name)
            return true;
    return false;
}

/* Hashes of the names of the ports that an element's first two terminals are on. Gives how many. */
static size_t ports_of(const finder *f, size_t i, const bmf_instance *part, uint64_t names[2]) {
    bmf_card card = *part->card;
    const char *code = bmf_card_code(&card, f->region);
    size_t at = 0, count = 0;
    if (!code || part->parent != i || part->net_count < 2)
        return 0;
    bmf_card_word(code, &at);
    for (size_t t = 0; t < 2; t++) {
        bmf_extent word = bmf_card_word(code, &at);
        if (!is_port(&f->circuit->instances[i], part->nets[t]))
            continue;
        names[count] = 0;
        for (size_t c = word.from; c < word.from + word.size; c++)
            names[count] = bmf_mix(names[count], (uint64_t)tolower((unsigned char)code[c]));
        count++;
    }
    return count;
}

/* What the elements inside a subcircuit are. */
typedef struct {
    size_t transistors, subcircuits, sources;
    size_t loads;  /* resistors straight from one port to another */
    port_set ends; /* the ports that have a resistor */
    char transistor;
    bool diode, capacitor;
    bool bridged; /* a capacitor or a diode joins two ends, so the resistors are only its leak */
} contents;

static void look_inside(const finder *f, size_t i, contents *in) {
    const bmf_instance *instances = f->circuit->instances;
    uint64_t names[2];
    *in = (contents){0};
    for (size_t k = i + 1; k < instances[i].end; k++) {
        char kind = instances[k].name[0];
        if (strchr("mqjz", kind) || (kind == 'n' && instances[i].net_count >= 4)) {
            if (in->transistors++ == 0)
                in->transistor = kind;
        }
        in->subcircuits += kind == 'x';
        in->sources += kind == 'v' || kind == 'i';
        in->diode |= kind == 'd';
        in->capacitor |= kind == 'c';
        size_t ports = kind == 'r' ? ports_of(f, i, &instances[k], names) : 0;
        in->loads += ports == 2;
        for (size_t p = 0; p < ports; p++)
            if (!has_port(&in->ends, names[p]))
                in->ends.names[in->ends.count++] = names[p];
    }
    for (size_t k = i + 1; k < instances[i].end; k++)
        in->bridged |= strchr("cd", instances[k].name[0]) && in->ends.count == 2 &&
                       ports_of(f, i, &instances[k], names) == 2 && has_port(&in->ends, names[0]) &&
                       has_port(&in->ends, names[1]);
}

/* Whether resistors, or sources that stand for them, lead from the first port to the second. */
static bool conducts(const bmf_circuit *circuit, size_t i) {
    const bmf_instance *outer = &circuit->instances[i];
    size_t reached[MOST_PARTS + 1] = {outer->nets[0]}, count = 1;
    bool used[MOST_PARTS] = {false};
    for (size_t at = 0; at < count; at++)
        for (size_t k = i + 1; k < outer->end; k++) {
            const bmf_instance *part = &circuit->instances[k];
            if (used[k - i - 1] || !strchr("rbgenv", part->name[0]) || part->net_count < 2 ||
                (part->nets[0] != reached[at] && part->nets[1] != reached[at]))
                continue;
            used[k - i - 1] = true;
            reached[count] = part->nets[part->nets[0] == reached[at]];
            if (reached[count++] == outer->nets[1])
                return true;
        }
    return false;
}

static bool is_one_device(const finder *f, size_t i) {
    const bmf_instance *outer = &f->circuit->instances[i];
    if (!outer->is_subcircuit)
        return true;
    if (outer->end - i > MOST_PARTS || outer->net_count > MOST_PORTS || !is_from_library(f, i))
        return false;
    if (has_one_child(f->circuit, i))
        return is_one_device(f, i + 1);
    contents in;
    look_inside(f, i, &in);
    if (outer->in_section)
        return in.transistors <= 1 || (outer->has_models && in.subcircuits == 0);
    if (in.subcircuits > 0 && !outer->has_models)
        return false;
    if (in.transistors > 0)
        return in.transistors == 1 && in.loads == 0 && in.sources == 0;
    return outer->net_count <= 3 && in.ends.count <= 2;
}

/* An 'x' has terminals that cannot be swapped. */
static char kind_of(const finder *f, size_t core) {
    const bmf_instance *outer = &f->circuit->instances[core];
    contents in = {.transistors = 1, .transistor = outer->name[0]};
    if (outer->is_subcircuit)
        look_inside(f, core, &in);
    if (in.transistor == 'n' && outer->net_count >= 4) /* a compiled model */
        return 'm';
    if (!outer->is_subcircuit || (in.transistors > 0 && outer->net_count >= 3))
        return in.transistor;
    if (outer->net_count < 2 || in.transistors > 0)
        return 'x';
    if (!in.bridged && in.ends.count > 0 && conducts(f->circuit, core))
        return 'r';
    return in.capacitor && !in.diode ? 'c' : 'x';
}

static double positive(double number) {
    return number > 0 && isfinite(number) ? number : NAN;
}

/* The parameter `letter`, or one of the card's whose name ends in `word`, such as r_width. */
static double dimension(const finder *f, size_t i, const char *letter, const char *word) {
    double found = positive(bmf_circuit_parameter(f->circuit, i, letter));
    const bmf_instance *instance = &f->circuit->instances[i];
    if (!isnan(found) || !instance->is_subcircuit)
        return found;
    bmf_card card = *instance->card;
    const char *code = bmf_card_code(&card, f->region);
    size_t at = 0, size = strlen(word);
    for (bmf_assignment a; code && bmf_card_assignment(code, &at, &a);)
        if (a.name.size >= size &&
            strncasecmp(code + a.name.from + a.name.size - size, word, size) == 0) {
            const char *name = bmf_region_lower(f->region, code + a.name.from, a.name.size);
            return name ? positive(bmf_circuit_parameter(f->circuit, i, name)) : NAN;
        }
    for (size_t k = i + 1; k < instance->end && isnan(found); k++)
        found = positive(bmf_circuit_parameter(f->circuit, k, letter));
    return found;
}

/* A wrapper hands its m down to its element, so within a device the outermost m counts. A block's
 * m multiplies all that it holds. */
static double count_copies(const bmf_circuit *circuit, const bmf_device *device, double of_blocks) {
    double copies = 1;
    for (size_t i = device->instance; i <= device->core && copies == 1; i++) {
        double m = positive(bmf_circuit_parameter(circuit, i, "m"));
        copies = isnan(m) ? 1 : m;
    }
    return copies * of_blocks;
}

static bmf_device describe(const finder *f, size_t i, double of_blocks) {
    const bmf_circuit *circuit = f->circuit;
    bmf_device device = {.instance = i, .core = i, .length = NAN, .area = NAN, .value = NAN};
    while (has_one_child(circuit, device.core))
        device.core++;
    const bmf_instance *core = &circuit->instances[device.core];
    device.kind = kind_of(f, device.core);
    double copies = count_copies(circuit, &device, of_blocks), width = NAN;
    if (core->model[0]) {
        width = dimension(f, device.core, "w", "width");
        device.length = dimension(f, device.core, "l", "length");
        device.area = copies * width * device.length;
        if (isnan(device.area))
            device.area = copies * positive(bmf_circuit_parameter(circuit, device.core, "area"));
    }
    if (!core->is_subcircuit && strchr("rcl", device.kind))
        device.value = bmf_circuit_parameter(circuit, device.core, "value");
    bool is_channel = strchr("rmjz", device.kind) && !isnan(device.length);
    if (!isnan(positive(device.value)))
        device.strength = device.kind == 'c' ? copies * device.value : copies / device.value;
    else if (is_channel)
        device.strength = copies * (isnan(width) ? 1 : width) / device.length;
    else
        device.strength = isnan(device.area) ? copies : device.area;
    return device;
}

bmf_status bmf_devices_find(const bmf_circuit *circuit, const bmf_circuit *other,
                            bmf_region *region, bmf_devices *devices) {
    finder f = {.circuit = circuit, .region = region, .alone = !other};
    *devices = (bmf_devices){.circuit = circuit};
    devices->of_instance = BMF_MAKE(region, size_t, circuit->instance_count + 1);
    double *copies = BMF_MAKE(region, double, circuit->instance_count + 1);
    BMF_TRY(bmf_region_status(region));
    if (other)
        BMF_TRY(note_definitions(&f, other));
    for (size_t i = 0; i < circuit->instance_count;) {
        const bmf_instance *instance = &circuit->instances[i];
        double of_blocks = instance->parent == BMF_NOT_FOUND ? 1 : copies[instance->parent];
        if (is_one_device(&f, i)) {
            BMF_APPEND(region, devices->list, describe(&f, i, of_blocks));
            do
                devices->of_instance[i++] = devices->list.count - 1;
            while (i < instance->end);
        } else {
            double m = positive(bmf_circuit_parameter(circuit, i, "m"));
            copies[i] = of_blocks * (isnan(m) ? 1 : m);
            devices->of_instance[i++] = BMF_NOT_FOUND;
        }
    }
    for (size_t v = 0; v < circuit->variable_count; v++) {
        size_t i = circuit->variables[v].instance;
        if (i != BMF_NOT_FOUND && devices->of_instance[i] != BMF_NOT_FOUND)
            devices->list.items[devices->of_instance[i]].varies = true;
    }
    return bmf_region_status(region);
}

const char *bmf_devices_role(const bmf_devices *devices, const bmf_variable *variable,
                             bmf_region *region) {
    const bmf_instance *instances = devices->circuit->instances;
    const char *role = variable->parameter;
    size_t i = variable->instance, device = devices->of_instance[i];
    if (device == BMF_NOT_FOUND)
        return role;
    size_t core = devices->list.items[device].core;
    if (i < core)
        return bmf_region_format(region, "%s %s", instances[i].model, role);
    for (; role && i != core; i = instances[i].parent)
        role = bmf_region_format(region, "%s.%s", instances[i].name, role);
    return role;
}
