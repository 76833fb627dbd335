/* replay FILE...: gives the fuzz target each file and seeded mutations of it, without libFuzzer. */
#include <stdio.h>
#include <string.h>

#include "core/random.h"
#include "core/threads.h"
#include "table/read.h"
#include "target.h"

enum { MOST_BYTES = 1 << 16, MUTATIONS = 400 };

static size_t mutate(uint8_t *bytes, size_t size, uint64_t *seed) {
    static const char TELLING[] = "\n\r\t ,;\"=.-e0#(\xFF";
    *seed = bmf_mix(*seed + 1);
    size_t at = (*seed >> 8) % size, length = (*seed >> 40) % (size - at) % 24;
    if (*seed % 8 == 0)
        return at + 1;
    if (*seed % 8 < 3) {
        memmove(bytes + at, bytes + at + length, size - at - length);
        return size - length;
    }
    bytes[at] = *seed % 8 == 3 ? (uint8_t)(*seed >> 56) : (uint8_t)TELLING[length % sizeof TELLING];
    return size;
}

int main(int argc, char **argv) {
    static uint8_t original[MOST_BYTES], bytes[MOST_BYTES];
    size_t formats = 0, runs = 0;
    bmf_engine_start();
    while (bmf_read_format(formats))
        formats++;
    for (int i = 1; i < argc && formats; i++) {
        FILE *file = fopen(argv[i], "rb");
        size_t size = file ? fread(original, 1, MOST_BYTES, file) : 0;
        if (!size || fclose(file) != 0)
            return 1;
        for (uint64_t round = 0, seed = size; round < MUTATIONS; round++, runs++) {
            size_t kept = size;
            memcpy(bytes, original, size);
            for (uint64_t change = 0; change < round % 4 + (round > 0); change++)
                kept = mutate(bytes, kept, &seed);
            fuzz_one(*original == '{'             ? "model"
                     : strstr(argv[i], "netlist") ? "netlist"
                                                  : NULL,
                     bytes, kept);
            fuzz_one(bmf_read_format(round % formats), bytes, kept);
        }
    }
    printf("%zu inputs\n", runs);
    return 0;
}
