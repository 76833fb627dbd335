# The numerical core.
libengine_la_SOURCES += \
	src/core/arena.c src/core/arena.h \
	src/core/blas.c src/core/blas.h \
	src/core/decimal.c src/core/decimal.h \
	src/core/linalg.c src/core/linalg.h \
	src/core/matrix.c src/core/matrix.h \
	src/core/names.c src/core/names.h \
	src/core/output.c src/core/output.h \
	src/core/clock.h \
	src/core/progress.c src/core/progress.h \
	src/core/random.c src/core/random.h \
	src/core/region.c src/core/region.h \
	src/core/single.c src/core/single.h \
	src/core/status.c src/core/status.h \
	src/core/symmetric.c src/core/symmetric.h \
	src/core/threads.c src/core/threads.h

libbind_la_SOURCES += \
	src/bind/bind.c src/bind/bind.h \
	src/bind/core.c \
	src/bind/embedded.h \
	src/bind/module.c src/bind/module.h \
	src/bind/progress.c
native_modules += core progress

unit_tests += tests/unit/test_core
EXTRA_DIST += tests/lua/testing.lua
