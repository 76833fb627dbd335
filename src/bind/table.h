/* Tables of samples as Lua sees them. */
#ifndef BMF_BIND_TABLE_H
#define BMF_BIND_TABLE_H

#include "bind/bind.h"
#include "table/table.h"

extern const bmf_class bmf_table_class;

static inline const bmf_table *bmf_check_table(lua_State *L, int index) {
    return bmf_check_object(L, index, &bmf_table_class);
}

#endif
