# Tables of samples: the table itself, its readers and its writer.
libengine_la_SOURCES += \
	src/table/combine.c src/table/combine.h \
	src/table/group.c \
	src/table/table.c src/table/table.h \
	src/table/write.c src/table/write.h

libbind_la_SOURCES += src/bind/table.c src/bind/table.h
native_modules += table

lua_sources += \
	lua/bmfuse/data.lua \
	lua/bmfuse/data/combine.lua \
	lua/bmfuse/data/pick.lua \
	lua/bmfuse/data/show.lua \
	lua/bmfuse/verbs/data.lua
