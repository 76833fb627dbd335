# Yield, corners, contributions and export.

libengine_la_SOURCES += \
	src/analyze/answers.c src/analyze/answers.h \
	src/analyze/corner.c src/analyze/corner.h \
	src/analyze/ensemble.c src/analyze/ensemble.h \
	src/analyze/expansion.c src/analyze/expansion.h \
	src/analyze/failure.c src/analyze/failure.h \
	src/analyze/importance.c \
	src/analyze/inputs.c src/analyze/inputs.h \
	src/analyze/quadratic.c src/analyze/quadratic.h \
	src/analyze/reduced.c src/analyze/reduced.h \
	src/analyze/root.c src/analyze/root.h \
	src/analyze/samplers.h \
	src/analyze/subsets.c

libbind_la_SOURCES += src/bind/study.c

native_modules += study

lua_sources += \
	lua/bmfuse/analyze/checks.lua \
	lua/bmfuse/analyze/counted.lua \
	lua/bmfuse/analyze/limits.lua \
	lua/bmfuse/analyze/overview.lua \
	lua/bmfuse/analyze/show.lua \
	lua/bmfuse/analyze/study.lua \
	lua/bmfuse/analyze/yield.lua \
	lua/bmfuse/export/formula.lua \
	lua/bmfuse/export/languages.lua \
	lua/bmfuse/export/names.lua \
	lua/bmfuse/verbs/causes.lua \
	lua/bmfuse/verbs/export.lua \
	lua/bmfuse/run/dies.lua \
	lua/bmfuse/verbs/montecarlo.lua \
	lua/bmfuse/verbs/yield.lua

script_tests += tests/lua/test_answers.lua tests/lua/test_limits.lua
