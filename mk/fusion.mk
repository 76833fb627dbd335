# Evidence, and the methods that learn from it: C-BMF and fuse.

libengine_la_SOURCES += \
	src/solve/evidence/correlated.c src/solve/evidence/correlated.h \
	src/solve/evidence/correlated_step.c \
	src/solve/evidence/greedy.c \
	src/solve/evidence/marginal.c src/solve/evidence/marginal.h \
	src/solve/evidence/mixture.c src/solve/evidence/mixture.h \
	src/solve/evidence/mixture_build.c \
	src/solve/evidence/mixture_relevance.c \
	src/solve/evidence/mixture_state.h \
	src/solve/evidence/mixture_weights.c \
	src/solve/evidence/outcome.c src/solve/evidence/outcome.h \
	src/solve/evidence/shapes.c src/solve/evidence/shapes.h

libbind_la_SOURCES += src/bind/evidence.c

native_modules += evidence

lua_sources += \
	lua/bmfuse/fit/evidence/explain.lua \
	lua/bmfuse/fit/evidence/clusters.lua \
	lua/bmfuse/fit/evidence/correlated.lua \
	lua/bmfuse/fit/evidence/kernel_sum.lua \
	lua/bmfuse/methods/c_bmf.lua \
	lua/bmfuse/methods/fuse.lua \
	lua/bmfuse/fit/verbs/compare.lua \
	lua/bmfuse/fit/verbs/evidence.lua \
	lua/bmfuse/fit/verbs/kernels.lua

script_tests += tests/lua/test_fusion.lua

unit_tests += tests/unit/test_evidence
