# Rare failures that the simulator confirms.
libengine_la_SOURCES += \
	src/analyze/rare/design.c src/analyze/rare/design.h \
	src/analyze/rare/estimate.c src/analyze/rare/estimate.h \
	src/analyze/rare/explore.c src/analyze/rare/explore.h \
	src/analyze/rare/margins.c src/analyze/rare/margins.h \
	src/analyze/rare/mixture.c src/analyze/rare/mixture.h \
	src/analyze/rare/pool.c \
	src/analyze/rare/scout.c \
	src/analyze/rare/steering.c src/analyze/rare/steering.h

libbind_la_SOURCES += src/bind/steering.c
native_modules += steering

lua_sources += \
	lua/bmfuse/analysis/verbs/steering.lua \
	lua/bmfuse/analysis/verbs/verify.lua \
	lua/bmfuse/analysis/verify/bench.lua \
	lua/bmfuse/analysis/verify/early.lua \
	lua/bmfuse/analysis/verify/gaps.lua \
	lua/bmfuse/analysis/verify/result.lua \
	lua/bmfuse/analysis/verify/search.lua \
	lua/bmfuse/analysis/verify/show.lua \
	lua/bmfuse/analysis/verify/specs.lua \
	lua/bmfuse/analysis/verify/worst.lua \
	lua/bmfuse/report/verification.lua \
	lua/bmfuse/analysis/verify_models.lua \
	lua/bmfuse/analysis/verify_probes.lua \
	lua/bmfuse/analysis/verify_loop.lua

script_tests += tests/lua/test_verify.lua

# The search is made of public verbs, so it is installed for users to copy.
dist_methods_DATA += \
	lua/bmfuse/analysis/verify_loop.lua \
	lua/bmfuse/analysis/verify_models.lua \
	lua/bmfuse/analysis/verify_probes.lua

unit_tests += tests/unit/test_rare
script_tests += tests/lua/test_steering.lua
