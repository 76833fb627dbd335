# Sample plans and the simulator driver.
libengine_la_SOURCES += \
	src/netlist/marks.c src/netlist/marks.h \
	src/run/digest.c src/run/digest.h \
	src/run/files.c src/run/files.h \
	src/run/keeper.c src/run/keeper.h \
	src/run/plan.c src/run/plan.h \
	src/run/pool.c src/run/pool.h

libbind_la_SOURCES += src/bind/files.c src/bind/marks.c src/bind/plan.c src/bind/process.c
native_modules += files marks plan process

lua_sources += \
	lua/bmfuse/distributions.lua \
	lua/bmfuse/netlist/startup.lua \
	lua/bmfuse/run/cache.lua \
	lua/bmfuse/run/campaign.lua \
	lua/bmfuse/run/drawn_names.lua \
	lua/bmfuse/run/columns.lua \
	lua/bmfuse/run/command.lua \
	lua/bmfuse/run/decks.lua \
	lua/bmfuse/run/driver.lua \
	lua/bmfuse/run/folder.lua \
	lua/bmfuse/run/inputs.lua \
	lua/bmfuse/run/netlist.lua \
	lua/bmfuse/run/ngspice.lua \
	lua/bmfuse/run/outcome.lua \
	lua/bmfuse/run/plan.lua \
	lua/bmfuse/run/progress.lua \
	lua/bmfuse/run/recipe.lua \
	lua/bmfuse/run/repeatable.lua \
	lua/bmfuse/run/results.lua \
	lua/bmfuse/run/simulator.lua \
	lua/bmfuse/run/slurm.lua \
	lua/bmfuse/run/template.lua \
	lua/bmfuse/run/workstation.lua \
	lua/bmfuse/verbs/run.lua

dist_recipes_DATA += recipes/draw.lua recipes/simulate.lua
dist_doc_DATA += docs/simulate.md

EXTRA_DIST += tests/formats/cache-1 tests/formats/cache-1-ngspice
