/* The lists that cli/embed.c generates. Each ends with a zeroed entry. */
#ifndef BMF_BIND_EMBEDDED_H
#define BMF_BIND_EMBEDDED_H

#include <lauxlib.h>

typedef struct {
    const char *module;
    const unsigned char *code; /* compiled */
    size_t size;
} bmf_embedded_source;

extern const bmf_embedded_source bmf_embedded_sources[];
extern const luaL_Reg bmf_embedded_bindings[];

#endif
