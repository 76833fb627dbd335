/* Many small objects and growing lists, packed into the blocks of an arena. Zeroed is empty. */
#ifndef BMF_CORE_REGION_H
#define BMF_CORE_REGION_H

#include "core/arena.h"

typedef struct {
    bmf_arena arena;
    char *next;
    size_t left;
} bmf_region;

/* These return NULL when there is no memory, and then bmf_region_status fails. */
void *bmf_region_alloc(bmf_region *region, size_t count, size_t size);
#define BMF_MAKE(region, type, count) ((type *)bmf_region_alloc(region, count, sizeof(type)))
/* A copy with a zero byte added. */
char *bmf_region_text(bmf_region *region, const char *text, size_t size);
char *bmf_region_lower(bmf_region *region, const char *text, size_t size);
char *bmf_region_format(bmf_region *region, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

bmf_status bmf_region_status(const bmf_region *region);
void bmf_region_free(bmf_region *region);

/* Returns a failed status from the calling function if the allocation failed. */
#define BMF_NEED(pointer)                                                                          \
    do {                                                                                           \
        if (!(pointer))                                                                            \
            return BMF_FAIL(BMF_NO_MEMORY, "not enough memory");                                   \
    } while (0)

/* A list that grows. Its items move when it does. */
#define BMF_LIST(type)                                                                             \
    struct {                                                                                       \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type */                              \
        size_t count, capacity;                                                                    \
    }

/* Makes room for `more` items after the first `count`. `items` is the address of the pointer. */
bool bmf_list_reserve(bmf_region *region, void *items, size_t *capacity, size_t count, size_t more,
                      size_t item_size);

/* NOLINTBEGIN(bugprone-sizeof-expression): an item may be a pointer */
#define BMF_RESERVE(region, list, more)                                                            \
    BMF_NEED((list).capacity - (list).count >= (more) ||                                           \
             bmf_list_reserve(region, &(list).items, &(list).capacity, (list).count, more,         \
                              sizeof *(list).items))
/* NOLINTEND(bugprone-sizeof-expression) */

#define BMF_APPEND(region, list, ...)                                                              \
    do {                                                                                           \
        BMF_RESERVE(region, list, 1);                                                              \
        (list).items[(list).count] = __VA_ARGS__;                                                  \
        (list).count++;                                                                            \
    } while (0)

#endif
