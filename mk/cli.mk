# The executable.
bin_PROGRAMS = bmfuse
bmfuse_SOURCES = src/cli/main.c
bmfuse_LDADD = libbind.la libengine.la $(LUA_LIBS)
