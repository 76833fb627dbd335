# How verbs are declared, checked and explained, and the utilities that all the Lua uses.

lua_sources += \
	lua/bmfuse/init.lua \
	lua/bmfuse/lang/describe.lua \
	lua/bmfuse/lang/help.lua \
	lua/bmfuse/lang/pretty.lua \
	lua/bmfuse/lang/sample_code.lua \
	lua/bmfuse/lang/schema.lua \
	lua/bmfuse/lang/value.lua \
	lua/bmfuse/lang/verb.lua \
	lua/bmfuse/lang/verbs/help.lua \
	lua/bmfuse/lang/verbs/log.lua \
	lua/bmfuse/util/inputs.lua \
	lua/bmfuse/util/log.lua \
	lua/bmfuse/util/paths.lua \
	lua/bmfuse/util/settings.lua \
	lua/bmfuse/util/text.lua \
	lua/bmfuse/util/units.lua \
	lua/bmfuse/util/words.lua

script_tests += tests/lua/test_verb.lua
