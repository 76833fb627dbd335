# Least squares, ridge, lasso, elastic net and OMP, and the speed benchmark.
libengine_la_SOURCES += \
	src/core/columns.c src/core/columns.h \
	src/core/qr.c src/core/qr.h \
	src/core/simd.h \
	src/solve/linear/baseline.c src/solve/linear/baseline.h \
	src/solve/linear/elastic_net.c \
	src/solve/linear/lasso.c src/solve/linear/lasso.h \
	src/solve/linear/lasso_descent.c \
	src/solve/linear/lasso_state.h \
	src/solve/linear/lasso_support.c \
	src/solve/linear/ols.c \
	src/solve/linear/ols_refine.c src/solve/linear/ols_refine.h \
	src/solve/linear/omp.c \
	src/solve/linear/omp_terms.c src/solve/linear/omp_terms.h \
	src/solve/linear/pursuit.c src/solve/linear/pursuit.h \
	src/solve/linear/ridge.c \
	src/solve/linear/somp.c

unit_tests += tests/unit/test_lasso

libbind_la_SOURCES += src/bind/baseline.c

native_modules += baseline

lua_sources += lua/bmfuse/methods/baselines.lua
