/* Pairs the devices of a schematic with those of its extraction. docs/methods.md has the rules. */
#ifndef BMF_NETLIST_PAIRING_PAIRING_H
#define BMF_NETLIST_PAIRING_PAIRING_H

#include "netlist/pairing/groups.h"

/* Zeroed is empty. It points into the circuits. */
typedef struct {
    bmf_region region;
    bmf_devices devices[2];
    bmf_groups sides[2]; /* the early circuit, and the late one */
} bmf_pairing;

bmf_status bmf_pairing_find(bmf_pairing *pairing, const bmf_circuit *early,
                            const bmf_circuit *late);

/* Only forms the groups of one circuit, as sides[0]. */
bmf_status bmf_pairing_group(bmf_pairing *pairing, const bmf_circuit *circuit);

/* A device's part of its group, up to a factor that the group shares. */
double bmf_pairing_weight(const bmf_groups *groups, size_t device);

#endif
