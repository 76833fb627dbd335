# Plots and the HTML report.

lua_sources += \
	lua/bmfuse/report/accuracy.lua \
	lua/bmfuse/report/axis.lua \
	lua/bmfuse/report/chart.lua \
	lua/bmfuse/report/correlation.lua \
	lua/bmfuse/report/distribution.lua \
	lua/bmfuse/report/markup.lua \
	lua/bmfuse/report/page.lua \
	lua/bmfuse/report/palette.lua \
	lua/bmfuse/report/sections.lua \
	lua/bmfuse/report/studies.lua \
	lua/bmfuse/report/subject.lua \
	lua/bmfuse/report/summary.lua \
	lua/bmfuse/report/variation.lua \
	lua/bmfuse/report/verbs/report.lua

script_tests += tests/lua/test_report.lua
