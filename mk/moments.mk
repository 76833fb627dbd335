# Means and variances of many small populations.
libengine_la_SOURCES += \
	src/solve/moments/family.c src/solve/moments/family.h \
	src/solve/moments/moments.c src/solve/moments/moments.h \
	src/solve/moments/nix.c \
	src/solve/moments/normality.c \
	src/solve/moments/outliers.c \
	src/solve/moments/priors.h \
	src/solve/moments/screen.c src/solve/moments/screen.h \
	src/solve/moments/stages.c src/solve/moments/stages.h \
	src/solve/moments/uniform.c \
	src/solve/simplex.c src/solve/simplex.h

libbind_la_SOURCES += src/bind/moments.c
native_modules += moments

unit_tests += tests/unit/test_moments tests/unit/test_stages
script_tests += tests/lua/test_moments.lua tests/lua/test_moments_early.lua
