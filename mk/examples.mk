# The example circuits.
EXTRA_DIST += \
	examples/corners/Makefile \
	examples/corners/data.lua \
	examples/corners/demo.lua \
	examples/corners/measured.csv \
	examples/corners/reference.csv \
	examples/corners/regulator.cir \
	examples/corners/variables.inc \
	examples/example.mk \
	examples/flow/Makefile \
	examples/ldo/bench.inc \
	examples/ldo/extracted.spice \
	examples/ldo/limits.csv \
	examples/ldo/models.lib \
	examples/ldo/schematic.spice \
	examples/opamp/Makefile \
	examples/opamp/bench.inc \
	examples/opamp/data.lua \
	examples/opamp/demo.lua \
	examples/opamp/layout.cir \
	examples/opamp/layout.csv.xz \
	examples/opamp/previous.csv.xz \
	examples/opamp/schematic.cir \
	examples/opamp/schematic.csv.xz \
	examples/opamp/test.csv.xz \
	examples/opamp/variables.inc \
	examples/process.lib \
	examples/repeater/bench.inc \
	examples/repeater/demo.lua \
	examples/repeater/extracted.spice \
	examples/repeater/limits.csv \
	examples/repeater/schematic.spice \
	examples/ring/Makefile \
	examples/ring/cheap.csv.xz \
	examples/ring/data.lua \
	examples/ring/demo.lua \
	examples/ring/ring.cir \
	examples/ring/side.cir \
	examples/ring/stages.inc \
	examples/ring/test.csv.xz \
	examples/ring/train.csv.xz \
	examples/ring/variables.inc \
	examples/tunable/Makefile \
	examples/tunable/amplifier.cir \
	examples/tunable/data.lua \
	examples/tunable/demo.lua \
	examples/tunable/test.csv.xz \
	examples/tunable/train.csv.xz \
	examples/tunable/variables.inc

script_tests += tests/docs/test_examples.lua
