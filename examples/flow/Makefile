# From netlists to early models, fused models, a yield gate and a report. Try: make -j2
BMFUSE ?= $(firstword $(wildcard ../../build/bmfuse) bmfuse)
CIRCUIT ?= ../opamp
EARLY_RUNS ?= 100
LATE_RUNS ?= 30
REQUIRED ?= 0.9

METRICS = offset gain_db gbw
SPECS = spec=out/offset.json:-8e-3:8e-3 spec=out/gain_db.json:71.2: spec=out/gbw.json:25e6:
MODELS = $(METRICS:%=out/%.json)

# Each run notes every file that it read, the netlists' includes too, so make knows what is stale.
RUN = '$(BMFUSE)' --quiet --depfile $@.d

all: out/yield.json out/report.html

out/schematic.plan.csv: Makefile | out
	$(RUN) draw netlist='$(CIRCUIT)/schematic.cir' samples=$(EARLY_RUNS) seed=1 out=$@
out/layout.plan.csv: Makefile | out
	$(RUN) draw netlist='$(CIRCUIT)/layout.cir' samples=$(LATE_RUNS) seed=2 out=$@

out/schematic.csv out/layout.csv: out/%.csv: out/%.plan.csv
	$(RUN) simulate netlist='$(CIRCUIT)/$*.cir' data=$< out=$@

$(METRICS:%=out/%.early.json): out/%.early.json: out/schematic.csv
	$(RUN) fuse data=$< target=$* out=$@

$(MODELS): out/%.json: out/layout.csv out/%.early.json
	$(RUN) fuse data=$< target=$* prior=out/$*.early.json out=$@

out/yield.json: $(MODELS) Makefile
	$(RUN) yield $(SPECS) require=$(REQUIRED) json=$@

out/report.html: $(MODELS) Makefile
	$(RUN) report $(SPECS) unit=V,dB,Hz groups='^x_(%w+)_%d+_' title='Op-amp after layout' out=$@

out:
	mkdir -p $@

# The finished simulations in bmfuse-cache stay.
clean:
	rm -rf out

-include $(wildcard out/*.d)
.DELETE_ON_ERROR:
.PHONY: all clean
