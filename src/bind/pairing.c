/* bmfuse.native.pairing: the groups of a deck's devices, and their partners in another deck. */
#include "netlist/pairing/pairing.h"

#include "bind/netlist.h"

int bmf_open_pairing(lua_State *L);

static void finish_pairing(void *object) {
    bmf_region_free(&((bmf_pairing *)object)->region);
}

static const bmf_class pairing_class = {"bmfuse.pairing", sizeof(bmf_pairing), finish_pairing};

static const char *const FATES[] = {"alone", "paired", "resized", "rewired", "tied", "dummy"};

static const char *need(lua_State *L, const char *text) {
    if (!text)
        bmf_raise(L, "not enough memory");
    return text;
}

/* Each group is a list of its devices' paths, with fields. */
static void push_groups(lua_State *L, const bmf_groups *groups, bmf_region *region) {
    const bmf_devices *devices = groups->devices;
    lua_newtable(L);
    for (size_t g = 0; g < groups->count; g++) {
        const bmf_group *group = &groups->list[g];
        const bmf_device *first = &devices->list.items[group->device];
        lua_createtable(L, 1, 6);
        bmf_set_text(L, "model", devices->circuit->instances[first->instance].model);
        bmf_set_text(L, "fate", FATES[group->fate]);
        bmf_set_number(L, "area", group->area);
        bmf_set_number(L, "strength", group->strength);
        if (group->fate >= BMF_GROUP_PAIRED && group->fate <= BMF_GROUP_REWIRED)
            bmf_set_size(L, "partner", group->partner + 1);
        lua_rawseti(L, -2, (lua_Integer)g + 1);
    }
    for (size_t d = 0; d < devices->list.count; d++) {
        if (groups->of_device[d] == BMF_NOT_FOUND)
            continue;
        size_t instance = devices->list.items[d].instance;
        lua_rawgeti(L, -1, (lua_Integer)groups->of_device[d] + 1);
        lua_pushstring(L, need(L, bmf_circuit_path(devices->circuit, instance, region)));
        lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
        lua_pop(L, 1);
    }
}

/* Sets the fields of a block's variable: `block`, `model`, and `inside`, the set of its groups. */
static void set_block(lua_State *L, const bmf_groups *groups, size_t block, bmf_region *region) {
    const bmf_circuit *circuit = groups->devices->circuit;
    bmf_set_text(L, "block", need(L, bmf_circuit_path(circuit, block, region)));
    bmf_set_text(L, "model", circuit->instances[block].model);
    lua_newtable(L);
    for (size_t i = block + 1; i < circuit->instances[block].end; i++) {
        size_t device = groups->devices->of_instance[i];
        if (device == BMF_NOT_FOUND || groups->of_device[device] == BMF_NOT_FOUND)
            continue;
        lua_pushboolean(L, true);
        lua_rawseti(L, -2, (lua_Integer)groups->of_device[device] + 1);
    }
    lua_setfield(L, -2, "inside");
}

static void set_place(lua_State *L, const bmf_groups *groups, const bmf_variable *variable,
                      bmf_region *region) {
    size_t device = groups->devices->of_instance[variable->instance];
    bmf_set_text(L, "role", need(L, bmf_devices_role(groups->devices, variable, region)));
    if (device == BMF_NOT_FOUND) {
        set_block(L, groups, variable->instance, region);
    } else {
        bmf_set_size(L, "group", groups->of_device[device] + 1);
        bmf_set_number(L, "weight", bmf_pairing_weight(groups, device));
    }
}

static void push_variables(lua_State *L, const bmf_groups *groups, bmf_region *region) {
    const bmf_circuit *circuit = groups->devices->circuit;
    lua_newtable(L);
    for (size_t v = 0; v < circuit->variable_count; v++) {
        lua_createtable(L, 0, 6);
        bmf_set_text(L, "name", circuit->variables[v].name);
        if (circuit->variables[v].instance != BMF_NOT_FOUND)
            set_place(L, groups, &circuit->variables[v], region);
        lua_rawseti(L, -2, (lua_Integer)v + 1);
    }
}

static void push_side(lua_State *L, bmf_pairing *pairing, int side) {
    const bmf_groups *groups = &pairing->sides[side];
    size_t parasitics = 0;
    for (size_t d = 0; d < groups->devices->list.count; d++)
        parasitics += groups->of_device[d] == BMF_NOT_FOUND;
    lua_newtable(L);
    bmf_set_size(L, "parasitics", parasitics);
    push_groups(L, groups, &pairing->region);
    lua_setfield(L, -2, "groups");
    push_variables(L, groups, &pairing->region);
    lua_setfield(L, -2, "variables");
}

/* pair(early, late): a table for each, as lua/bmfuse/netlist/pairing/devices.lua describes. */
static int pairing_pair(lua_State *L) {
    const bmf_circuit *early = bmf_check_circuit(L, 1), *late = bmf_check_circuit(L, 2);
    bmf_pairing *pairing = bmf_push_object(L, &pairing_class);
    bmf_check(L, bmf_pairing_find(pairing, early, late));
    push_side(L, pairing, 0);
    push_side(L, pairing, 1);
    finish_pairing(pairing);
    return 2;
}

/* group(deck): the same table for one deck on its own. */
static int pairing_group(lua_State *L) {
    const bmf_circuit *circuit = bmf_check_circuit(L, 1);
    bmf_pairing *pairing = bmf_push_object(L, &pairing_class);
    bmf_check(L, bmf_pairing_group(pairing, circuit));
    push_side(L, pairing, 0);
    finish_pairing(pairing);
    return 1;
}

int bmf_open_pairing(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"pair", pairing_pair}, {"group", pairing_group}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
