# Priors, graphs, cross-validation and the methods made of them.

libengine_la_SOURCES += \
	src/solve/bmf.c src/solve/bmf.h \
	src/solve/formula.c src/solve/formula.h \
	src/solve/gaussian.c src/solve/gaussian.h \
	src/solve/graph/assemble.c src/solve/graph/assemble.h \
	src/solve/graph/graph.c src/solve/graph/graph.h \
	src/solve/graph/message.c src/solve/graph/message.h \
	src/solve/graph/recover.c \
	src/solve/graph/column_space.c src/solve/graph/column_space.h \
	src/solve/graph/sweep.c \
	src/solve/graph/system.c src/solve/graph/system.h \
	src/solve/graph/tune.c src/solve/graph/tune.h \
	src/solve/search.c src/solve/search.h

libbind_la_SOURCES += src/bind/graph.c

native_modules += graph

lua_sources += \
	lua/bmfuse/fit/graph/hyper.lua \
	lua/bmfuse/fit/graph/request.lua \
	lua/bmfuse/methods/bmf.lua \
	lua/bmfuse/methods/cl_bmf.lua \
	lua/bmfuse/methods/dp_bmf.lua \
	lua/bmfuse/fit/side.lua \
	lua/bmfuse/fit/verbs/cv.lua \
	lua/bmfuse/fit/verbs/graph.lua \
	lua/bmfuse/fit/verbs/priors.lua
