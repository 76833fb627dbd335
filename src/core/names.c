#include "core/names.h"

#include <ctype.h>
#include <string.h>

#include "core/matrix.h"
#include "core/random.h"

struct bmf_index_slot {
    const char *name;
    size_t position;
};

static struct bmf_index_slot *slot_for(const bmf_index *index, const char *name) {
    uint64_t hash = 0;
    for (const char *letter = name; *letter; letter++)
        hash = (hash ^ (unsigned char)*letter) * 0x100000001b3U;
    size_t mask = index->capacity - 1, at = (size_t)bmf_mix(hash) & mask;
    while (index->slots[at].name && strcmp(index->slots[at].name, name) != 0)
        at = (at + 1) & mask;
    return &index->slots[at];
}

static bmf_status grow(bmf_index *index, bmf_arena *arena) {
    bmf_index larger = {NULL, bmf_max(16, 4 * index->capacity), index->count};
    larger.slots = BMF_NEW(arena, struct bmf_index_slot, larger.capacity);
    BMF_TRY(bmf_arena_status(arena));
    for (size_t i = 0; i < index->capacity; i++)
        if (index->slots[i].name)
            *slot_for(&larger, index->slots[i].name) = index->slots[i];
    bmf_arena_release(arena, index->slots);
    *index = larger;
    return BMF_OK;
}

bmf_status bmf_index_add(bmf_index *index, bmf_arena *arena, const char *name, size_t position) {
    if (2 * index->count >= index->capacity)
        BMF_TRY(grow(index, arena));
    struct bmf_index_slot *slot = slot_for(index, name);
    if (!slot->name) {
        *slot = (struct bmf_index_slot){name, position};
        index->count++;
    }
    return BMF_OK;
}

size_t bmf_index_find(const bmf_index *index, const char *name) {
    if (!index->count)
        return BMF_NOT_FOUND;
    const struct bmf_index_slot *slot = slot_for(index, name);
    return slot->name ? slot->position : BMF_NOT_FOUND;
}

enum { LONGEST_COMPARED = 96 };

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Edits between two names, ignoring case; swapping two neighbours counts as one. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    size_t rows[3][LONGEST_COMPARED + 1] = {{0}};
    for (size_t j = 0; j <= b_length; j++)
        rows[0][j] = j;
    for (size_t i = 1; i <= a_length; i++) {
        size_t *row = rows[i % 3], *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        row[0] = i;
        for (size_t j = 1; j <= b_length; j++) {
            row[j] = bmf_min(bmf_min(above[j], row[j - 1]) + 1,
                             above[j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                row[j] = bmf_min(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a_length % 3][b_length];
}

void bmf_nearest_offer(bmf_nearest *nearest, const char *candidate) {
    size_t wanted_length = strnlen(nearest->wanted, LONGEST_COMPARED);
    size_t length = strnlen(candidate, LONGEST_COMPARED);
    size_t distance = edit_distance(nearest->wanted, wanted_length, candidate, length);
    size_t shared = bmf_min(length, wanted_length), allowed = 1 + wanted_length / 3;
    if (shared >= 3 && strncmp(nearest->wanted, candidate, shared) == 0)
        distance = bmf_min(distance, allowed);
    if (distance <= allowed && distance < bmf_max(length, wanted_length) &&
        (!nearest->best || distance < nearest->distance)) {
        nearest->best = candidate;
        nearest->distance = distance;
    }
}
