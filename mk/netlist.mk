# SPICE decks: cards, libraries, the hierarchy and its random variables.
libengine_la_SOURCES += \
	src/netlist/bins.c \
	src/netlist/builtin.c src/netlist/builtin.h \
	src/netlist/cards.c src/netlist/cards.h \
	src/netlist/circuit.c src/netlist/circuit.h \
	src/netlist/definition.c src/netlist/definition.h \
	src/netlist/evaluate.c src/netlist/evaluate.h \
	src/netlist/expansion.h \
	src/netlist/expression.c src/netlist/expression.h \
	src/netlist/fields.c \
	src/netlist/library.c src/netlist/library.h \
	src/netlist/lookup.c \
	src/netlist/outline.c \
	src/netlist/randomness.c \
	src/netlist/search_path.c \
	src/netlist/usage.c \
	src/netlist/variables.c \
	src/netlist/write.c src/netlist/write.h \
	src/netlist/write_card.c src/netlist/write_card.h

libbind_la_SOURCES += src/bind/netlist.c src/bind/netlist.h
native_modules += netlist

lua_sources += \
	lua/bmfuse/netlist/corners.lua \
	lua/bmfuse/netlist/deck.lua \
	lua/bmfuse/netlist/remarks.lua \
	lua/bmfuse/netlist/resolve.lua \
	lua/bmfuse/netlist/startup.lua \
	lua/bmfuse/netlist/variables.lua \
	lua/bmfuse/netlist/verbs/netlist.lua

script_tests += tests/cli/test_random_calls.lua tests/lua/test_netlist.lua
