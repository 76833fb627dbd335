/* Expanded decks as Lua sees them. */
#ifndef BMF_BIND_NETLIST_H
#define BMF_BIND_NETLIST_H

#include "bind/bind.h"
#include "netlist/circuit.h"

const bmf_circuit *bmf_check_circuit(lua_State *L, int index);

#endif
