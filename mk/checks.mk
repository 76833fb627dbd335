# Checks of what is assumed about the inputs.
libengine_la_SOURCES += \
	src/solve/input_checks.c src/solve/input_checks.h \
	src/solve/input_dies.c \
	src/solve/input_pairs.c
libbind_la_SOURCES += src/bind/checks.c
native_modules += checks

lua_sources += \
	lua/bmfuse/analysis/dispute.lua \
	lua/bmfuse/fit/assumptions.lua \
	lua/bmfuse/model/outside.lua

script_tests += tests/lua/test_checks.lua tests/lua/test_chosen.lua
EXTRA_DIST += tests/bench/checks.lua
