# Least squares, ridge, lasso, elastic net and OMP, and the speed benchmark.
libengine_la_SOURCES += \
	src/core/columns.c src/core/columns.h \
	src/core/simd.h \
	src/solve/lasso.c src/solve/lasso.h \
	src/solve/lasso_descent.c \
	src/solve/lasso_state.h \
	src/solve/lasso_support.c

unit_tests += tests/unit/test_lasso
