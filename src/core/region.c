#include "core/region.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { BLOCK = 1 << 16, LARGEST_PACKED = BLOCK / 8, ALIGNMENT = 8 };

void *bmf_region_alloc(bmf_region *region, size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > LARGEST_PACKED)
        return bmf_arena_alloc(&region->arena, count, size);
    bytes = (bytes + ALIGNMENT - 1) & -(size_t)ALIGNMENT;
    if (!region->next || bytes > region->left) {
        region->next = bmf_arena_alloc(&region->arena, BLOCK, 1);
        region->left = BLOCK;
        if (!region->next)
            return NULL;
    }
    region->next += bytes;
    region->left -= bytes;
    return region->next - bytes;
}

char *bmf_region_text(bmf_region *region, const char *text, size_t size) {
    char *copy = bmf_region_alloc(region, size + 1, 1);
    if (copy && size)
        memcpy(copy, text, size);
    return copy;
}

char *bmf_region_lower(bmf_region *region, const char *text, size_t size) {
    char *copy = bmf_region_alloc(region, size + 1, 1);
    for (size_t i = 0; copy && i < size; i++)
        copy[i] = (char)tolower((unsigned char)text[i]);
    return copy;
}

char *bmf_region_format(bmf_region *region, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = size ? bmf_region_alloc(region, size, 1) : NULL;
    if (text) {
        va_start(arguments, format);
        vsnprintf(text, size, format, arguments);
        va_end(arguments);
    }
    return text;
}

bmf_status bmf_region_status(const bmf_region *region) {
    return region->arena.refused ? BMF_FAIL(BMF_NO_MEMORY, "not enough memory") : BMF_OK;
}

void bmf_region_free(bmf_region *region) {
    bmf_arena_free(&region->arena);
    *region = (bmf_region){0};
}

bool bmf_list_reserve(bmf_region *region, void *items, size_t *capacity, size_t count, size_t more,
                      size_t item_size) {
    size_t wanted = count + more > 2 * *capacity ? count + more : 2 * *capacity;
    void *old = NULL, *larger = bmf_region_alloc(region, wanted < 4 ? 4 : wanted, item_size);
    if (!larger)
        return false;
    memcpy(&old, items, sizeof old);
    if (count)
        memcpy(larger, old, count * item_size);
    if (*capacity * item_size > LARGEST_PACKED)
        bmf_arena_release(&region->arena, old);
    memcpy(items, &larger, sizeof larger);
    *capacity = wanted < 4 ? 4 : wanted;
    return true;
}
