/* An arena owns many allocations and frees them together, so that an early return leaks nothing.
 * A failed allocation is remembered: allocate several blocks, then check bmf_arena_status once.
 * A zeroed arena is empty and valid. One arena serves one thread at a time. */
#ifndef BMF_CORE_ARENA_H
#define BMF_CORE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

#include "core/status.h"

typedef struct {
    struct bmf_block *blocks;
    size_t bytes;
    size_t refused; /* the size of the first request that failed, or 0 */
} bmf_arena;

/* Declares an arena that is freed when its scope ends. Not for bindings: a raised Lua error skips
 * the clean-up, so they use bmf_push_scratch. */
#define BMF_SCRATCH(name) __attribute__((cleanup(bmf_arena_free))) bmf_arena name = {0}

/* Zeroed memory aligned for vector loads, or NULL. A count of 0 gives a valid pointer. */
void *bmf_arena_alloc(bmf_arena *arena, size_t count, size_t size);
#define BMF_NEW(arena, type, count) ((type *)bmf_arena_alloc(arena, count, sizeof(type)))

void *bmf_arena_copy(bmf_arena *arena, const void *source, size_t count, size_t size);
#define BMF_COPY(arena, type, source, count)                                                       \
    ((type *)bmf_arena_copy(arena, source, count, sizeof(type)))

char *bmf_arena_text(bmf_arena *arena, const char *text);
char *bmf_arena_format(bmf_arena *arena, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Frees one block early. NULL is ignored. */
void bmf_arena_release(bmf_arena *arena, void *memory);
/* Moves every block of source into arena. */
void bmf_arena_adopt(bmf_arena *arena, bmf_arena *source);
void bmf_arena_free(bmf_arena *arena);

bmf_status bmf_arena_status(const bmf_arena *arena);

/* The most that one block may take: the machine's memory, since Linux grants more than it has. */
size_t bmf_memory_limit(void);
/* The lower of `ulimit -v` and `ulimit -d`, in bytes; SIZE_MAX without either. */
size_t bmf_memory_ulimit(void);
/* Large blocks start on huge pages, which spare most page faults. A block that fills slowly all
 * over should not, since each touch would claim a whole one. */
void bmf_memory_prefer_huge_pages(void *memory, size_t bytes, bool prefer);
/* For tests: makes the allocation after the next `count` fail. A negative count turns it off. */
void bmf_memory_fail_after(long count);

#endif
