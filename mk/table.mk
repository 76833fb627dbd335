# Tables of samples: the table itself, its readers and its writer.
libengine_la_SOURCES += \
	src/table/chosen.c \
	src/table/combine.c src/table/combine.h \
	src/table/group.c \
	src/table/spec.c src/table/spec.h \
	src/table/table.c src/table/table.h \
	src/table/write.c src/table/write.h

libbind_la_SOURCES += src/bind/table.c src/bind/table.h
native_modules += table

lua_sources += \
	lua/bmfuse/table/chosen.lua \
	lua/bmfuse/table/combine.lua \
	lua/bmfuse/table/data.lua \
	lua/bmfuse/table/distributions.lua \
	lua/bmfuse/table/inspect.lua \
	lua/bmfuse/table/pick.lua \
	lua/bmfuse/table/show.lua \
	lua/bmfuse/table/specs.lua \
	lua/bmfuse/table/subsets.lua \
	lua/bmfuse/table/verbs/data.lua \
	lua/bmfuse/table/verbs/plot.lua \
	lua/bmfuse/table/verbs/read.lua

libengine_la_SOURCES += \
	src/table/read/ade.c \
	src/table/read/datalog.c \
	src/table/read/datalog.h \
	src/table/read/delimited.c \
	src/table/read/dialect.c \
	src/table/read/dialect.h \
	src/table/read/foreign.c \
	src/table/read/foreign.h \
	src/table/read/formats.h \
	src/table/read/header.c \
	src/table/read/hspice.c \
	src/table/read/hspice_data.c \
	src/table/read/labels.c \
	src/table/read/labels.h \
	src/table/read/sections.c \
	src/table/read/sections.h \
	src/table/read/sieve.c \
	src/table/read/sieve.h \
	src/table/read/listing.c \
	src/table/read/ltspice.c \
	src/table/read/ngspice.c \
	src/table/read/ngspice_print.c \
	src/table/read/ngspice_print.h \
	src/table/read/npy.c \
	src/table/read/number.c \
	src/table/read/number.h \
	src/table/read/psf.c \
	src/table/read/qspice.c \
	src/table/read/raw.c \
	src/table/read/spectre.c \
	src/table/read/record.c \
	src/table/read/record.h \
	src/table/read/column_types.c \
	src/table/read/sheet.c \
	src/table/read/sheet.h \
	src/table/read/source.c \
	src/table/read/source.h \
	src/table/read/span.c \
	src/table/read/span.h \
	src/table/read/encoding.c \
	src/table/read/encoding.h \
	src/table/read/stdf.c \
	src/table/read/stdf_parts.c \
	src/table/read/stdf_reader.h \
	src/table/read/stdf_tests.c \
	src/table/read/stdf_record.c \
	src/table/read/stdf_record.h \
	src/table/read/window.c \
	src/table/read/window.h \
	src/table/read/xyce.c \
	src/table/read.c \
	src/table/read.h \
	src/table/waveform.c \
	src/table/waveform.h
libbind_la_SOURCES += src/bind/read.c
native_modules += read

script_tests += tests/fuzz/test_replay.sh tests/lua/test_formats.lua tests/lua/test_simulator_files.lua tests/lua/test_read.lua
script_tests += tests/lua/test_read_trust.lua
script_tests += tests/lua/test_testers.lua

EXTRA_DIST += tests/formats/stdf.lua
EXTRA_DIST += tests/formats/decks.lua tests/formats/samples.lua tests/fuzz/fuzz.sh tests/fuzz/seeds.lua

check_PROGRAMS += tests/fuzz/replay
tests_fuzz_replay_SOURCES = tests/fuzz/deck_target.c tests/fuzz/replay.c \
	tests/fuzz/target.c tests/fuzz/target.h
tests_fuzz_replay_LDADD = libengine.la

FUZZ_SECONDS = 600
.PHONY: fuzz
fuzz: bmfuse$(EXEEXT)
	$(AM_TESTS_ENVIRONMENT) bash $(srcdir)/tests/fuzz/fuzz.sh $(FUZZ_SECONDS) $(FUZZ)

unit_tests += tests/unit/test_reader
