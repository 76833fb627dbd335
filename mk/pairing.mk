# Pairing the devices of a schematic with those of its extraction.
libengine_la_SOURCES += \
	src/netlist/pairing/devices.c src/netlist/pairing/devices.h \
	src/netlist/pairing/groups.c src/netlist/pairing/groups.h \
	src/netlist/pairing/match.c src/netlist/pairing/match.h \
	src/netlist/pairing/pairing.c src/netlist/pairing/pairing.h

libbind_la_SOURCES += src/bind/pairing.c
native_modules += pairing

lua_sources += \
	lua/bmfuse/netlist/pairing.lua \
	lua/bmfuse/netlist/pairing/devices.lua \
	lua/bmfuse/netlist/pairing/summary.lua

EXTRA_DIST += tests/lua/random_circuit.lua
script_tests += tests/lua/test_pairing.lua
