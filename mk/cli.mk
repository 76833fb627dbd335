# The executable and the other ways in.
bin_PROGRAMS = bmfuse
bmfuse_SOURCES = \
	src/cli/editor.c src/cli/editor.h \
	src/cli/interrupt.c src/cli/interrupt.h \
	src/cli/main.c \
	src/cli/processors.c src/cli/processors.h \
	src/cli/status_line.c src/cli/status_line.h
bmfuse_CPPFLAGS = $(AM_CPPFLAGS) $(READLINE_CFLAGS) -DBMF_RECIPES_DIR='"$(recipesdir)"'
bmfuse_LDADD = libbind.la libengine.la $(LUA_LIBS) $(READLINE_LIBS)

# Tells the program in the build tree where its recipes are.
EXTRA_bmfuse_DEPENDENCIES = bmfuse.uninstalled
CLEANFILES += bmfuse.uninstalled
bmfuse.uninstalled:
	$(AM_V_GEN)echo '$(abs_srcdir)/recipes' >$@

libbind_la_SOURCES += src/bind/system.c
native_modules += system

lua_sources += \
	lua/bmfuse/cli/complete.lua \
	lua/bmfuse/cli/console.lua \
	lua/bmfuse/cli/depfile.lua \
	lua/bmfuse/cli/environment.lua \
	lua/bmfuse/cli/main.lua \
	lua/bmfuse/cli/options.lua \
	lua/bmfuse/cli/recipes.lua \
	lua/bmfuse/cli/repl.lua \
	lua/bmfuse/cli/repl/complete.lua \
	lua/bmfuse/cli/repl/context.lua \
	lua/bmfuse/cli/repl/variables.lua

# require "bmfuse" from a stock interpreter, which supplies Lua itself.
luamoduledir = $(libdir)/lua/5.4
luamodule_LTLIBRARIES = bmfuse.la
bmfuse_la_SOURCES =
bmfuse_la_LIBADD = libbind.la libengine.la
bmfuse_la_LDFLAGS = -module -avoid-version -shared

completiondir = $(datadir)/bash-completion/completions
nodist_completion_DATA = completion/bmfuse
CLEANFILES += completion/bmfuse
completion/bmfuse: build-aux/completion.bash
	$(AM_V_GEN)$(MKDIR_P) completion && cat $(srcdir)/build-aux/completion.bash >$@

EXTRA_DIST += \
	bootstrap \
	build-aux/completion.bash \
	tests/cli/campaigns.lua tests/cli/divider.lua \
	tests/cli/release.sh \
	tests/cli/status_line.py \
	tests/cli/terminal.py

script_tests += \
	tests/cli/test_command_line.lua \
	tests/cli/test_curved.lua \
	tests/cli/test_driver.lua \
	tests/cli/test_export_names.lua \
	tests/cli/test_outputs.lua \
	tests/cli/test_process.lua \
	tests/cli/test_repl.sh \
	tests/cli/test_simulate.lua \
	tests/cli/test_slurm_faults.lua \
	tests/cli/test_status_line.sh \
	tests/lua/test_hostile.lua
EXTRA_DIST += tests/cli/shell.lua
long_tests += tests/cli/test_montecarlo.lua
long_tests += tests/cli/test_verify.lua
long_tests += tests/cli/test_slurm.lua
