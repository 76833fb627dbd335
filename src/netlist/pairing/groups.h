/* A circuit without its parasitics and dummies, and with devices in parallel and resistors in
 * series merged into groups. */
#ifndef BMF_NETLIST_PAIRING_GROUPS_H
#define BMF_NETLIST_PAIRING_GROUPS_H

#include "netlist/pairing/devices.h"

/* An ideal resistor of at least this value is an open switch. */
#define BMF_OPEN_OHMS 1e9

typedef enum {
    BMF_GROUP_ALONE,   /* the other deck has none like it in its place */
    BMF_GROUP_PAIRED,  /* this and the next two have a partner */
    BMF_GROUP_RESIZED, /* in the same place, but of another size */
    BMF_GROUP_REWIRED, /* with a terminal on another net */
    BMF_GROUP_TIED,    /* its connections do not tell it from another */
    BMF_GROUP_DUMMY    /* shorted, or open at one end */
} bmf_group_fate;

typedef struct {
    size_t device; /* its first */
    char kind;
    uint64_t type; /* a hash of its kind and model */
    size_t *nets, net_count;
    double area, strength; /* of all its devices together */
    bool in_series;
    bmf_group_fate fate;
    size_t partner;
} bmf_group;

typedef struct {
    const bmf_devices *devices;
    bmf_group *list;
    size_t count;
    size_t *of_device; /* BMF_NOT_FOUND for a parasitic */
    size_t *of_net;    /* the net that stands for it once the parasitics are shorted */
} bmf_groups;

/* `parasitic` marks devices: resistors and inductors are shorted, and the rest dropped. `pinned`
 * marks the nets that the testbench uses, which are neither shorted together nor merged away. */
bmf_status bmf_groups_form(const bmf_devices *devices, const bool *parasitic, const bool *pinned,
                           bmf_region *region, bmf_groups *groups);

/* Terminals that can be swapped, such as drain and source, have the same role. */
size_t bmf_terminal_role(const bmf_group *group, size_t terminal);

typedef struct {
    uint64_t key;
    double number;
    size_t item;
} bmf_sorted;

/* By key, then number, then item. No number may be NaN. */
void bmf_sort(bmf_sorted *entries, size_t count);

#endif
