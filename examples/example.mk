# The targets of every example circuit.
BMFUSE ?= $(firstword $(wildcard ../../build/bmfuse) bmfuse)

# Runs the recipe on the data that comes with the example; needs no simulator.
demo:
	'$(BMFUSE)' demo.lua

# Simulates that data again with ngspice. Finished runs are kept in bmfuse-cache.
data:
	'$(BMFUSE)' data.lua

clean:
	rm -rf bmfuse-cache

.PHONY: demo data clean
