# Evidence, and the methods that learn from it: C-BMF and fuse.

libengine_la_SOURCES += \
	src/solve/evidence/correlated.c src/solve/evidence/correlated.h \
	src/solve/evidence/correlated_search.c src/solve/evidence/correlated_step.c \
	src/solve/evidence/greedy.c \
	src/solve/evidence/marginal_likelihood.c src/solve/evidence/marginal_likelihood.h \
	src/solve/evidence/kernel_sum.c src/solve/evidence/kernel_sum.h \
	src/solve/evidence/kernel_sum_build.c \
	src/solve/evidence/kernel_sum_grams.c \
	src/solve/evidence/kernel_sum_relevance.c \
	src/solve/evidence/kernel_sum_state.h \
	src/solve/evidence/kernel_sum_weights.c \
	src/solve/evidence/leave_one_out.c src/solve/evidence/leave_one_out.h \
	src/solve/evidence/state_kernels.c src/solve/evidence/state_kernels.h

libbind_la_SOURCES += src/bind/evidence.c

native_modules += evidence

lua_sources += \
	lua/bmfuse/fit/evidence/clusters.lua \
	lua/bmfuse/fit/evidence/correlated.lua \
	lua/bmfuse/fit/evidence/explain.lua \
	lua/bmfuse/fit/evidence/kernel_sum.lua \
	lua/bmfuse/fit/evidence/kernels.lua \
	lua/bmfuse/fit/evidence/variance_shares.lua \
	lua/bmfuse/fit/verbs/compare.lua \
	lua/bmfuse/fit/verbs/evidence.lua \
	lua/bmfuse/fit/verbs/kernels.lua \
	lua/bmfuse/methods/c_bmf.lua \
	lua/bmfuse/methods/fuse.lua \
	lua/bmfuse/prior/paired.lua \
	lua/bmfuse/prior/terms.lua

script_tests += tests/lua/test_accuracy.lua tests/lua/test_estimators.lua tests/lua/test_fusion.lua \
	tests/lua/test_own_method.lua tests/lua/test_relevance.lua

# The methods that are made of public verbs are installed too, for users to copy.
methodsdir = $(pkgdatadir)/methods
dist_methods_DATA = \
	lua/bmfuse/methods/c_bmf.lua \
	lua/bmfuse/methods/cl_bmf.lua \
	lua/bmfuse/methods/dp_bmf.lua \
	lua/bmfuse/methods/fuse.lua

unit_tests += tests/unit/test_evidence tests/unit/test_large_sums
