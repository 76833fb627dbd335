# The installed recipes, their parameters, and the verbs that they share.

lua_sources += \
	lua/bmfuse/recipe/declare.lua \
	lua/bmfuse/recipe/fits.lua \
	lua/bmfuse/recipe/parameters.lua \
	lua/bmfuse/recipe/reading.lua \
	lua/bmfuse/recipe/released.lua \
	lua/bmfuse/recipe/runs.lua \
	lua/bmfuse/recipe/specs.lua \
	lua/bmfuse/recipe/usage.lua \
	lua/bmfuse/recipe/verbs/context.lua \
	lua/bmfuse/recipe/verbs/montecarlo.lua \
	lua/bmfuse/recipe/verbs/recipe.lua

dist_recipes_DATA += \
	recipes/bmf.lua \
	recipes/c_bmf.lua \
	recipes/cl_bmf.lua \
	recipes/compare.lua \
	recipes/convert.lua \
	recipes/dp_bmf.lua \
	recipes/draw.lua \
	recipes/export.lua \
	recipes/fit.lua \
	recipes/fuse.lua \
	recipes/inspect.lua \
	recipes/moments.lua \
	recipes/montecarlo.lua \
	recipes/predict.lua \
	recipes/refine.lua \
	recipes/report.lua \
	recipes/score.lua \
	recipes/simulate.lua \
	recipes/sizing.lua \
	recipes/variables.lua \
	recipes/verify.lua \
	recipes/yield.lua

script_tests += tests/cli/test_recipes.lua tests/released/test_released.lua
EXTRA_DIST += \
	tests/released/docs \
	tests/released/examples.md \
	tests/released/interface.lua \
	tests/released/interface.txt \
	tests/released/recipes
