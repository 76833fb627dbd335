# The executable and the other ways in.
bin_PROGRAMS = bmfuse
bmfuse_SOURCES = \
	src/cli/interrupt.c src/cli/interrupt.h \
	src/cli/main.c
bmfuse_CPPFLAGS = $(AM_CPPFLAGS) -DBMF_RECIPES_DIR='"$(recipesdir)"'
bmfuse_LDADD = libbind.la libengine.la $(LUA_LIBS)

# Tells the program in the build tree where its recipes are.
EXTRA_bmfuse_DEPENDENCIES = bmfuse.uninstalled
CLEANFILES += bmfuse.uninstalled
bmfuse.uninstalled:
	$(AM_V_GEN)echo '$(abs_srcdir)/recipes' >$@

libbind_la_SOURCES += src/bind/system.c
native_modules += system

lua_sources += \
	lua/bmfuse/cli/console.lua \
	lua/bmfuse/cli/environment.lua \
	lua/bmfuse/cli/main.lua \
	lua/bmfuse/cli/options.lua \
	lua/bmfuse/cli/recipes.lua \
	lua/bmfuse/parameters.lua \
	lua/bmfuse/parameters/declare.lua \
	lua/bmfuse/parameters/usage.lua \
	lua/bmfuse/parameters/words.lua \
	lua/bmfuse/paths.lua \
	lua/bmfuse/verbs/recipe_context.lua

EXTRA_DIST += bootstrap
