/* Finds which groups of two circuits are the same, from how they are connected. */
#ifndef BMF_NETLIST_PAIRING_MATCH_H
#define BMF_NETLIST_PAIRING_MATCH_H

#include "netlist/pairing/groups.h"

/* Two nets, or two devices, that the testbenches show to be the same. */
typedef struct {
    bool is_net;
    size_t of[2];
} bmf_anchor;

/* Sets the fate and the partner of each group. */
bmf_status bmf_groups_match(bmf_groups sides[2], const bmf_anchor *anchors, size_t anchor_count,
                            bmf_region *region);

#endif
