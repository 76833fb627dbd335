# Benchmarks, and checks against the reference folder DATA. docs/accuracy.md and docs/speed.md
# give their results.
BENCH = $(AM_TESTS_ENVIRONMENT) ./bmfuse$(EXEEXT) $(srcdir)/tests/bench
# Debian's, which sees the packages python3-sklearn and python3-pandas.
peers_interpreter = /usr/bin/python3
# The simulations of the real designs are kept here from one run to the next.
BENCH_CACHE = bench-cache

# DATA may be relative to the top of the sources, as well as to the build folder.
locate_reference = data='$(DATA)'; test -d "$$data/data" || data='$(abs_srcdir)/$(DATA)'; \
	test -n '$(DATA)' && test -d "$$data/data" || \
	{ echo "give the reference folder, as in: make $@ DATA=../shared" >&2; exit 2; }

.PHONY: bench bench-speed conformance
bench: bmfuse$(EXEEXT)
	@$(locate_reference); status=0; \
	for name in accuracy curved sources uncertainty moments_early tails; do $(BENCH)/$$name.lua "data=$$data" || status=1; done; \
	$(BENCH)/checks.lua || status=1; \
	$(BENCH)/designs.lua "data=$$data" 'cache=$(BENCH_CACHE)' || status=1; \
	$(BENCH)/sram.lua 'cache=$(BENCH_CACHE)' || status=1; \
	$(BENCH)/rare.lua || status=1; \
	$(BENCH)/own_units.lua || status=1; \
	$(BENCH)/moments.lua && exit $$status

bench-speed: bmfuse$(EXEEXT)
	@$(locate_reference); \
	$(peers_interpreter) $(srcdir)/tests/bench/speed.py ./bmfuse$(EXEEXT) "$$data"; status=$$?; \
	$(peers_interpreter) $(srcdir)/tests/bench/speed_designs.py ./bmfuse$(EXEEXT) "$$data" || status=1; \
	$(peers_interpreter) -B $(srcdir)/tests/bench/speed_devices.py ./bmfuse$(EXEEXT) || status=1; \
	$(BENCH)/rare.lua part=speed || status=1; \
	$(BENCH)/scale.lua && exit $$status

conformance: bmfuse$(EXEEXT)
	@$(locate_reference); status=0; \
	for name in certified grouped formats testers decks; do $(BENCH)/$$name.lua "data=$$data" || status=1; done; \
	exit $$status

EXTRA_DIST += \
	tests/bench/accuracy.lua \
	tests/bench/certified.lua \
	tests/bench/circuits.lua \
	tests/bench/curved.lua \
	tests/bench/decks.lua \
	tests/bench/designs.lua \
	tests/bench/extractions.py \
	tests/bench/formats.lua \
	tests/bench/grouped.lua \
	tests/bench/moments.lua \
	tests/bench/testers.lua \
	tests/bench/moments_early.lua \
	tests/bench/own_units.lua \
	tests/bench/rare.lua \
	tests/bench/rare_problems.lua \
	tests/bench/scale.lua \
	tests/bench/sources.lua \
	tests/bench/speed.lua \
	tests/bench/speed_large.lua \
	tests/bench/speed.py \
	tests/bench/speed_designs.py \
	tests/bench/speed_devices.py \
	tests/bench/sram.lua \
	tests/bench/tails.lua \
	tests/bench/uncertainty.lua
