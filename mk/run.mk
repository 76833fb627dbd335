# Sample plans and the simulator driver.
libengine_la_SOURCES += \
	src/netlist/marks.c src/netlist/marks.h \
	src/run/digest.c src/run/digest.h \
	src/run/files.c src/run/files.h \
	src/run/supervisor.c src/run/supervisor.h \
	src/run/balance.c src/run/balance.h \
	src/run/plan.c src/run/plan.h \
	src/run/pool.c src/run/pool.h

libbind_la_SOURCES += src/bind/files.c src/bind/marks.c src/bind/plan.c src/bind/process.c
native_modules += files marks plan process

lua_sources += \
	lua/bmfuse/simulate/cache.lua \
	lua/bmfuse/simulate/campaign.lua \
	lua/bmfuse/simulate/columns.lua \
	lua/bmfuse/simulate/command.lua \
	lua/bmfuse/simulate/deck_files.lua \
	lua/bmfuse/simulate/decks.lua \
	lua/bmfuse/simulate/dies.lua \
	lua/bmfuse/simulate/drawn_names.lua \
	lua/bmfuse/simulate/driver.lua \
	lua/bmfuse/simulate/folder.lua \
	lua/bmfuse/simulate/ngspice.lua \
	lua/bmfuse/simulate/plan.lua \
	lua/bmfuse/simulate/progress.lua \
	lua/bmfuse/simulate/repeatable.lua \
	lua/bmfuse/simulate/results.lua \
	lua/bmfuse/simulate/simulator.lua \
	lua/bmfuse/simulate/slurm.lua \
	lua/bmfuse/simulate/slurm_tools.lua \
	lua/bmfuse/simulate/standalone.lua \
	lua/bmfuse/simulate/template.lua \
	lua/bmfuse/simulate/verbs/simulate.lua \
	lua/bmfuse/simulate/verdict.lua \
	lua/bmfuse/simulate/workstation.lua

EXTRA_DIST += tests/formats/cache-1 tests/formats/cache-1-ngspice
