# SPICE decks: cards, libraries, the hierarchy and its random variables.
libengine_la_SOURCES += \
	src/netlist/cards.c src/netlist/cards.h \
	src/netlist/circuit.h \
	src/netlist/library.h
