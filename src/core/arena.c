#include "core/arena.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { VECTOR_ALIGNMENT = 64, SMALL_ALIGNMENT = 16, SMALL_BLOCK = 256, HUGE_PAGE = 2 << 20 };

/* A block's header, which lies just before the memory that the caller gets. */
struct bmf_block {
    struct bmf_block *next, *previous;
    void *allocation;
    size_t bytes;
};

static atomic_long fail_countdown = -1;

void bmf_memory_fail_after(long count) {
    fail_countdown = count;
}

size_t bmf_memory_limit(void) {
    static atomic_size_t limit;
    if (!limit) {
        long pages = sysconf(_SC_PHYS_PAGES), page_size = sysconf(_SC_PAGESIZE);
        limit = pages > 0 && page_size > 0 ? (size_t)pages * (size_t)page_size : SIZE_MAX / 2;
    }
    return limit;
}

size_t bmf_memory_ulimit(void) {
    struct rlimit all = {RLIM_INFINITY, RLIM_INFINITY}, data = all;
    getrlimit(RLIMIT_AS, &all);
    getrlimit(RLIMIT_DATA, &data);
    rlim_t lower = all.rlim_cur < data.rlim_cur ? all.rlim_cur : data.rlim_cur;
    return lower < SIZE_MAX ? (size_t)lower : SIZE_MAX;
}

static void link_block(bmf_arena *arena, struct bmf_block *block) {
    block->previous = NULL;
    block->next = arena->blocks;
    if (arena->blocks)
        arena->blocks->previous = block;
    arena->blocks = block;
    arena->bytes += block->bytes;
}

void bmf_memory_prefer_huge_pages(void *memory, size_t bytes, bool prefer) {
#ifdef MADV_HUGEPAGE
    size_t skipped = -(uintptr_t)memory & (HUGE_PAGE - 1);
    if (bytes >= skipped + HUGE_PAGE)
        madvise((char *)memory + skipped, (bytes - skipped) & -(size_t)HUGE_PAGE,
                prefer ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
#else
    (void)memory, (void)bytes, (void)prefer;
#endif
}

void *bmf_arena_alloc(bmf_arena *arena, size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes))
        bytes = SIZE_MAX;
    size_t alignment = bytes < SMALL_BLOCK ? SMALL_ALIGNMENT : VECTOR_ALIGNMENT;
    bool injected = fail_countdown >= 0 && atomic_fetch_sub(&fail_countdown, 1) == 0;
    char *allocation = NULL;
    if (!injected && bytes <= bmf_memory_limit())
        allocation = calloc(1, sizeof(struct bmf_block) + alignment - SMALL_ALIGNMENT + bytes);
    if (!allocation) {
        if (!arena->refused)
            arena->refused = bytes ? bytes : 1;
        return NULL;
    }
    bmf_memory_prefer_huge_pages(allocation, bytes, true);
    char *memory = allocation + sizeof(struct bmf_block);
    if (alignment > SMALL_ALIGNMENT)
        memory += -(uintptr_t)memory & (alignment - 1);
    struct bmf_block *block = (struct bmf_block *)memory - 1;
    block->allocation = allocation;
    block->bytes = bytes;
    link_block(arena, block);
    return memory;
}

void *bmf_arena_copy(bmf_arena *arena, const void *source, size_t count, size_t size) {
    void *copy = bmf_arena_alloc(arena, count, size);
    if (copy && count)
        memcpy(copy, source, count * size);
    return copy;
}

char *bmf_arena_text(bmf_arena *arena, const char *text) {
    return bmf_arena_copy(arena, text, strlen(text) + 1, 1);
}

char *bmf_arena_format(bmf_arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = bmf_arena_alloc(arena, size ? size : SIZE_MAX, 1);
    if (text) {
        va_start(arguments, format);
        vsnprintf(text, size, format, arguments);
        va_end(arguments);
    }
    return text;
}

void bmf_arena_release(bmf_arena *arena, void *memory) {
    if (!memory)
        return;
    struct bmf_block *block = (struct bmf_block *)memory - 1;
    if (block->previous)
        block->previous->next = block->next;
    else
        arena->blocks = block->next;
    if (block->next)
        block->next->previous = block->previous;
    arena->bytes -= block->bytes;
    free(block->allocation);
}

void bmf_arena_adopt(bmf_arena *arena, bmf_arena *source) {
    for (struct bmf_block *block = source->blocks, *next = NULL; block; block = next) {
        next = block->next;
        link_block(arena, block);
    }
    if (!arena->refused)
        arena->refused = source->refused;
    *source = (bmf_arena){0};
}

void bmf_arena_free(bmf_arena *arena) {
    for (struct bmf_block *block = arena->blocks, *next = NULL; block; block = next) {
        next = block->next;
        free(block->allocation);
    }
    *arena = (bmf_arena){0};
}

bmf_status bmf_arena_status(const bmf_arena *arena) {
    if (!arena->refused)
        return BMF_OK;
    return BMF_FAIL(BMF_NO_MEMORY,
                    "not enough memory for %.3g GB more; use fewer terms or fewer rows%s",
                    (double)arena->refused / 1e9,
                    bmf_memory_ulimit() < SIZE_MAX ? ", or raise ulimit -v or -d" : "");
}
