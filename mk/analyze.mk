# Yield, corners, contributions and export.

libengine_la_SOURCES += \
	src/analyze/answers.c src/analyze/answers.h \
	src/analyze/bend.c src/analyze/bend.h \
	src/analyze/corner.c src/analyze/corner.h \
	src/analyze/crowd.c src/analyze/crowd.h \
	src/analyze/ensemble.c src/analyze/ensemble.h \
	src/analyze/expansion.c src/analyze/expansion.h \
	src/analyze/failure.c src/analyze/failure.h \
	src/analyze/importance.c \
	src/analyze/inputs.c src/analyze/inputs.h \
	src/analyze/profile.c src/analyze/profile.h \
	src/analyze/quadratic.c src/analyze/quadratic.h \
	src/analyze/reduced.c src/analyze/reduced.h \
	src/analyze/residuals.c src/analyze/residuals.h \
	src/analyze/root.c src/analyze/root.h \
	src/analyze/samplers.h \
	src/analyze/shares.c src/analyze/shares.h \
	src/analyze/spread.c \
	src/analyze/subsets.c \
	src/analyze/walk.c src/analyze/walk.h

libbind_la_SOURCES += src/bind/study.c

native_modules += study

lua_sources += \
	lua/bmfuse/analysis/checks.lua \
	lua/bmfuse/analysis/corner_file.lua \
	lua/bmfuse/analysis/all_corners.lua \
	lua/bmfuse/analysis/counted.lua \
	lua/bmfuse/analysis/warnings.lua \
	lua/bmfuse/analysis/devices.lua \
	lua/bmfuse/analysis/inputs.lua \
	lua/bmfuse/analysis/limits.lua \
	lua/bmfuse/analysis/moments.lua \
	lua/bmfuse/analysis/tested.lua \
	lua/bmfuse/analysis/populations.lua \
	lua/bmfuse/analysis/stages.lua \
	lua/bmfuse/analysis/overview.lua \
	lua/bmfuse/analysis/show.lua \
	lua/bmfuse/analysis/sizing.lua \
	lua/bmfuse/analysis/study.lua \
	lua/bmfuse/analysis/verbs/contributions.lua \
	lua/bmfuse/analysis/verbs/corner.lua \
	lua/bmfuse/analysis/verbs/moments.lua \
	lua/bmfuse/analysis/verbs/yield.lua \
	lua/bmfuse/analysis/yield.lua

script_tests += tests/cli/test_review.lua tests/lua/test_joint.lua tests/lua/test_targets.lua
script_tests += tests/lua/test_corners.lua
script_tests += tests/lua/test_answers.lua tests/lua/test_limits.lua
script_tests += tests/lua/test_distributions.lua tests/lua/test_intervals.lua
script_tests += tests/lua/test_own_units.lua
EXTRA_DIST += tests/lua/physical.lua
long_tests += tests/lua/test_curved_answers.lua
