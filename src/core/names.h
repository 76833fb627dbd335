/* Looking names up, and finding the one that a misspelling meant. */
#ifndef BMF_CORE_NAMES_H
#define BMF_CORE_NAMES_H

#include <stdint.h>

#include "core/arena.h"

#define BMF_NOT_FOUND SIZE_MAX

/* A map from text to a position. It points at its keys without copying them. Zeroed is empty. */
typedef struct {
    struct bmf_index_slot *slots;
    size_t capacity, count;
} bmf_index;

/* Keeps the earlier position when the name is there already. */
bmf_status bmf_index_add(bmf_index *index, bmf_arena *arena, const char *name, size_t position);
size_t bmf_index_find(const bmf_index *index, const char *name);

/* Offer each valid name in turn; `best` is then the closest, or NULL when none is close. */
typedef struct {
    const char *wanted, *best;
    size_t distance;
} bmf_nearest;

void bmf_nearest_offer(bmf_nearest *nearest, const char *candidate);

#endif
