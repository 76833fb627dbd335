/* The devices of a circuit: its elements, with each of a library's wrappers taken as one. */
#ifndef BMF_NETLIST_PAIRING_DEVICES_H
#define BMF_NETLIST_PAIRING_DEVICES_H

#include "netlist/circuit.h"

typedef struct {
    size_t instance; /* the outermost wrapper, which names the device */
    size_t core;     /* the innermost instance that is all of it, which has its model and nets */
    char kind;       /* the letter of the element that it acts as */
    bool varies;     /* it has variables of its own */
    double length;   /* these are NaN where the deck does not say */
    double area;     /* of all its copies */
    double strength; /* what adds up in parallel: width over length, conductance, or copies */
    double value;    /* of an ideal element */
} bmf_device;

typedef struct {
    const bmf_circuit *circuit;
    BMF_LIST(bmf_device) list; /* in the order of the instances */
    size_t *of_instance;       /* BMF_NOT_FOUND for a block: a subcircuit of several devices */
} bmf_devices;

/* `other` is the circuit to be paired with this one, or NULL. */
bmf_status bmf_devices_find(const bmf_circuit *circuit, const bmf_circuit *other,
                            bmf_region *region, bmf_devices *devices);

static inline const bmf_instance *bmf_device_core(const bmf_devices *devices, size_t device) {
    return &devices->circuit->instances[devices->list.items[device].core];
}

/* A variable's name within its device, or within its block. NULL when there is no memory. */
const char *bmf_devices_role(const bmf_devices *devices, const bmf_variable *variable,
                             bmf_region *region);

/* Hashes that are summed stand for a set. Among 64 bits, a collision is too rare to matter. */
static inline uint64_t bmf_mix(uint64_t a, uint64_t b) {
    uint64_t x = a * 0x9e3779b97f4a7c15U + b + 0x632be59bd9b4e019U;
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
}

/* The root of a set in a union-find forest. */
static inline size_t bmf_set_root(size_t *parent, size_t member) {
    while (parent[member] != member)
        member = parent[member] = parent[parent[member]];
    return member;
}

#endif
