# Each fragment in mk/ adds one area's files to the lists that start here.
ACLOCAL_AMFLAGS = -I m4

AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/src $(OPENBLAS_CFLAGS) $(LAPACKE_CFLAGS) $(GSL_CFLAGS) \
	$(JANSSON_CFLAGS) $(ZLIB_CFLAGS) $(LZMA_CFLAGS) $(LUA_CFLAGS) $(CHECK_CFLAGS)
AM_CFLAGS = -std=c11 -fvisibility=hidden -fno-math-errno -fopenmp-simd $(WARNING_CFLAGS)

# libengine knows nothing of Lua; libbind holds the bindings and the embedded language.
noinst_LTLIBRARIES = libengine.la libbind.la
libengine_la_SOURCES =
libengine_la_LIBADD = $(OPENBLAS_LIBS) $(LAPACKE_LIBS) $(GSL_LIBS) $(JANSSON_LIBS) $(ZLIB_LIBS) \
	$(LZMA_LIBS) -lm
libbind_la_SOURCES =
nodist_libbind_la_SOURCES = embedded.c

# Lua files built into the executable, and the names N of the bindings bmf_open_N, which Lua
# reaches as require "bmfuse.native.N".
lua_sources =
native_modules =

recipesdir = $(pkgdatadir)/recipes
dist_recipes_DATA =
dist_doc_DATA =

unit_tests =
script_tests =
long_tests =
check_PROGRAMS = $(unit_tests)
check_LTLIBRARIES = libtestmain.la
libtestmain_la_SOURCES = tests/unit/main.c tests/unit/support.c tests/unit/support.h
LDADD = libtestmain.la libengine.la $(CHECK_LIBS)
AM_DEFAULT_SOURCE_EXT = .c

# Under make -j the long tests start first. CI does not repeat them under the sanitizers.
TESTS = $(long_tests) $(script_tests) $(unit_tests)
TEST_EXTENSIONS = .lua .sh
LUA_LOG_COMPILER = ./bmfuse$(EXEEXT)
SH_LOG_COMPILER = bash
AM_TESTS_ENVIRONMENT = \
	export BMFUSE='$(abs_builddir)/bmfuse$(EXEEXT)' SOURCE_DIR='$(abs_srcdir)' \
	BMFUSE_PATH='$(abs_srcdir)/recipes:$(abs_srcdir)/tests/lua' CC='$(CC)';

EXTRA_DIST = GNUmakefile $(lua_sources) $(script_tests) $(long_tests)
CLEANFILES = embedded.c

noinst_PROGRAMS = embed
embed_SOURCES = src/cli/embed.c
embed_LDADD = $(LUA_LIBS)
embedded.c: embed$(EXEEXT) $(lua_sources) Makefile
	$(AM_V_GEN)./embed$(EXEEXT) '$(srcdir)' '$(native_modules)' $(lua_sources) >$@.tmp && mv $@.tmp $@

include mk/core.mk
include mk/lang.mk
include mk/table.mk
include mk/model.mk
include mk/checks.mk
include mk/baselines.mk
include mk/graph.mk
include mk/fusion.mk
include mk/shape.mk
include mk/moments.mk
include mk/analyze.mk
include mk/verify.mk
include mk/report.mk
include mk/netlist.mk
include mk/pairing.mk
include mk/run.mk
include mk/examples.mk
include mk/recipe.mk
include mk/cli.mk
include mk/manual.mk
include mk/portable.mk
include mk/bench.mk
