# Curved metrics: the warp, the kink and the smooth term.
libengine_la_SOURCES += \
	src/model/curve.c src/model/curve.h \
	src/model/linearise.c \
	src/model/warp.c src/model/warp.h \
	src/solve/shape/inherit.c src/solve/shape/inherit.h \
	src/solve/shape/kink.c src/solve/shape/kink.h \
	src/solve/shape/kink_shift.c \
	src/solve/shape/kriging.c src/solve/shape/kriging.h \
	src/solve/shape/nystrom.c src/solve/shape/nystrom.h \
	src/solve/shape/projections.c src/solve/shape/projections.h \
	src/solve/shape/shape.c src/solve/shape/shape.h \
	src/solve/shape/summary.c \
	src/solve/shape/trial.c src/solve/shape/trial.h src/solve/shape/trial_warp.c \
	src/solve/shape/warp_search.c src/solve/shape/warp_search.h

libbind_la_SOURCES += src/bind/shape.c
native_modules += shape

lua_sources += \
	lua/bmfuse/fit/evidence/shape.lua \
	lua/bmfuse/model/coefficients.lua

unit_tests += tests/unit/test_shape
script_tests += tests/lua/test_curved_fit.lua
