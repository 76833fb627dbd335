# Least squares, ridge, lasso, elastic net and OMP, and the speed benchmark.
libengine_la_SOURCES += \
	src/core/columns.c src/core/columns.h \
	src/core/qr.c src/core/qr.h \
	src/core/simd.h \
	src/solve/baseline.c src/solve/baseline.h \
	src/solve/elastic_net.c \
	src/solve/lasso.c src/solve/lasso.h \
	src/solve/lasso_descent.c \
	src/solve/lasso_state.h \
	src/solve/lasso_support.c \
	src/solve/ols.c \
	src/solve/ols_refine.c src/solve/ols_refine.h \
	src/solve/omp.c \
	src/solve/omp_terms.c src/solve/omp_terms.h \
	src/solve/pursuit.c src/solve/pursuit.h \
	src/solve/ridge.c \
	src/solve/somp.c

unit_tests += tests/unit/test_lasso

libbind_la_SOURCES += src/bind/baseline.c

native_modules += baseline

lua_sources += lua/bmfuse/methods/baselines.lua
