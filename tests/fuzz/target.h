#ifndef BMF_TESTS_FUZZ_TARGET_H
#define BMF_TESTS_FUZZ_TARGET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

static inline void require(bool holds) {
    if (!holds)
        abort();
}

void fuzz_deck(const char *bytes, size_t size);

/* `subject` is a format, "model", or NULL to recognise the format. It aborts on a fault. */
void fuzz_one(const char *subject, const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
