# The example circuits.
EXTRA_DIST += \
	examples/process.lib \
	examples/corners/regulator.cir \
	examples/corners/variables.inc \
	examples/opamp/bench.inc \
	examples/opamp/layout.cir \
	examples/opamp/schematic.cir \
	examples/opamp/variables.inc \
	examples/ring/ring.cir \
	examples/ring/side.cir \
	examples/ring/stages.inc \
	examples/ring/variables.inc \
	examples/tunable/amplifier.cir \
	examples/tunable/variables.inc
