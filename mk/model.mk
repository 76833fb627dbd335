# Bases, fitted models and the model file.
libengine_la_SOURCES += \
	src/table/dies.c src/table/dies.h \
	src/model/basis.c src/model/basis.h \
	src/model/function.c src/model/function.h \
	src/model/model.c src/model/model.h \
	src/model/model_file.h src/model/model_read.c src/model/model_write.c \
	src/model/model_parts.c src/model/model_parts.h \
	src/model/packed.c src/model/packed.h \
	src/model/posterior.c src/model/posterior.h \
	src/model/posterior_factor.c \
	src/model/states.c src/model/states.h \
	src/model/terms.c src/model/terms.h \
	src/solve/design.c src/solve/design.h \
	src/solve/samples.c src/solve/samples.h

libbind_la_SOURCES += \
	src/bind/json.c \
	src/bind/model.c src/bind/model.h \
	src/bind/request.c \
	src/bind/samples.c \
	src/bind/dies.c \
	src/bind/terms.c
native_modules += dies json model samples terms

lua_sources += \
	lua/bmfuse/fit/fitting.lua \
	lua/bmfuse/fit/method.lua \
	lua/bmfuse/fit/resample.lua \
	lua/bmfuse/fit/rows_used.lua \
	lua/bmfuse/fit/targets.lua \
	lua/bmfuse/fit/training.lua \
	lua/bmfuse/fit/verbs/method.lua \
	lua/bmfuse/fit/verbs/training.lua \
	lua/bmfuse/model/basis.lua \
	lua/bmfuse/model/scales.lua \
	lua/bmfuse/model/variation.lua \
	lua/bmfuse/fit/population.lua \
	lua/bmfuse/model/export/c_headers.lua \
	lua/bmfuse/model/export/formula.lua \
	lua/bmfuse/model/export/languages.lua \
	lua/bmfuse/model/export/names.lua \
	lua/bmfuse/model/export/reserved.lua \
	lua/bmfuse/model/export/shape.lua \
	lua/bmfuse/model/folder.lua \
	lua/bmfuse/model/model.lua \
	lua/bmfuse/model/named.lua \
	lua/bmfuse/model/states.lua \
	lua/bmfuse/model/record.lua \
	lua/bmfuse/model/set.lua \
	lua/bmfuse/model/summary.lua \
	lua/bmfuse/model/unmeasured.lua \
	lua/bmfuse/model/verbs/basis.lua \
	lua/bmfuse/model/verbs/export.lua \
	lua/bmfuse/model/verbs/model.lua \
	lua/bmfuse/model/verbs/set.lua \
	lua/bmfuse/prior/early.lua \
	lua/bmfuse/prior/groups.lua \
	lua/bmfuse/prior/map.lua \
	lua/bmfuse/prior/relevance.lua \
	lua/bmfuse/prior/source.lua \
	lua/bmfuse/prior/term_names.lua \
	lua/bmfuse/prior/units.lua \
	lua/bmfuse/prior/verbs/map.lua \
	lua/bmfuse/prior/verbs/relevance.lua

EXTRA_DIST += tests/formats/model-1.json tests/formats/model-2.json \
	tests/formats/model-2-no-factor.json tests/lua/fixtures.lua

script_tests += \
	tests/lua/test_awkward.lua \
	tests/lua/test_curved_models.lua \
	tests/lua/test_large_models.lua \
	tests/lua/test_properties.lua

unit_tests += tests/unit/test_model
long_tests += tests/lua/test_objectives.lua
