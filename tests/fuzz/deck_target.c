/* The fuzz target of the deck parser. */
#include "target.h"

#include <string.h>

#include "netlist/write.h"

/* Its variables have distinct names, and the deck that is written of it can be read again. */
static void expand_deck(const char *bytes, size_t size, bool again) {
    bmf_deck deck = {0};
    bmf_circuit circuit = {0};
    bmf_deck_options options = {.text = bytes, .size = size, .most_instances = 20000};
    if (bmf_deck_read(&deck, "fuzz", &options) != BMF_OK ||
        bmf_circuit_expand(&deck, NULL, 0, &circuit) != BMF_OK) {
        require(strstr(bmf_message(), "fuzz"));
        bmf_region_free(&deck.region);
        return;
    }
    const char **draws = BMF_MAKE(&deck.region, const char *, circuit.variable_count);
    bmf_index names = {0};
    for (size_t i = 0; i < circuit.variable_count; i++) {
        draws[i] = circuit.variables[i].name;
        require(bmf_index_add(&names, &deck.region.arena, draws[i], i) == BMF_OK &&
                bmf_index_find(&names, draws[i]) == i);
    }
    for (size_t i = 0; i < circuit.instance_count && i < 100; i++)
        bmf_circuit_parameter(&circuit, i, i % 2 ? "w" : "value");
    bmf_setting *settings = NULL;
    char *written = NULL;
    size_t count = 0, length = 0;
    bmf_circuit_settings(&circuit, &deck.region, &settings, &count);
    FILE *stream = open_memstream(&written, &length);
    bmf_status status = bmf_circuit_write(&circuit, size % 4 ? draws : NULL, stream);
    require(fclose(stream) == 0);
    if (status == BMF_OK && again)
        expand_deck(written, length, false);
    free(written);
    bmf_region_free(&deck.region);
}

void fuzz_deck(const char *bytes, size_t size) {
    expand_deck(bytes, size, true);
}
