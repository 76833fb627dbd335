"""How the processor time and memory of `montecarlo` grow with the devices of an extraction.

Usage: speed_devices.py BMFUSE [memory|chain|random ...]
"""
import os
import pathlib
import re
import subprocess
import sys
import tempfile

import extractions

SIZES = (1000, 10000, 100000)
RUNS, EARLY_RUNS = 20, 50
# For ten times the devices. One stage may grow more than the whole, since its tables outgrow the
# processor's caches and it may meet a collection of all Lua's garbage. Quadratic growth gives 100.
MOST_GROWTH, MOST_OF_A_STAGE = 12, 20
# The growth of a stage that takes less than this is mostly noise.
FEWEST_SECONDS = 0.2
# A pairing that gives up would be quick. The random circuit has a few gates with a true twin.
LEAST_PAIRED = 0.97
STAGES = ("parse", "variables", "plan", "decks", "tables", "pair", "fit", "yield", "report")

# Gives a weighted sum of the process variable and of those of the first transistors.
STAND_IN = r"""
/^\.param process/ { split($0, part, /[()]+/); y = 3 * part[4] }
/^x/ { split($7, width, "="); split($8, drawn, "="); y += sqrt(width[2]) * drawn[2] }
/^vdd/ { print "y =", y; exit }
"""

# Runs before the installed recipe, and times the verbs that it calls.
TIMERS = """
local methods = function(kind) return require("bmfuse.lang.value").class(kind).methods end
local function time(stage, owner, name)
  local verb = owner[name]
  owner[name] = function(...)
    local start = os.clock()
    local results = table.pack(verb(...))
    io.stderr:write(("took %s %f\\n"):format(stage, os.clock() - start))
    return table.unpack(results, 1, results.n)
  end
end
time("parse", _G, "netlist")
time("variables", methods "netlist", "variables")
time("plan", _G, "draw")
time("decks", _G, "simulate")
time("tables", methods "data", "write")
time("tables", _G, "save_models")
time("pair", prior, "map")
time("fit", fit, "fuse")
time("yield", _G, "overview")
time("report", _G, "report")
"""


def measure(program, circuit, size):
    """The seconds of each stage and of the whole, and the peak memory in MB."""
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        # In a process of its own, since a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, extractions.__file__, circuit, str(size), name], check=True)
        (folder / "stand_in.awk").write_text(STAND_IN)
        (folder / "limits.csv").write_text("metric,min,max\ny,-9,9\n")
        process = subprocess.Popen(
            [program, "--threads", "1", "-e", TIMERS, "montecarlo", "netlist=extracted.spice",
             "early=schematic.spice", "limits=limits.csv", f"samples={RUNS}", "out=results",
             f"early_samples={EARLY_RUNS}", "command=awk -f stand_in.awk @netlist@"],
            cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        said = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"montecarlo failed on {circuit} {size}:\n{said}")
    paired, groups = map(int, re.search(r"paired (\d+) of the (\d+)", said).groups())
    if paired < LEAST_PAIRED * groups:
        sys.exit(f"only {paired} of {groups} groups were paired in {circuit} {size}")
    figures = dict.fromkeys(STAGES, 0)
    for stage, seconds in re.findall(r"^took (\w+) (\S+)$", said, flags=re.M):
        figures[stage] += float(seconds)
    return {**figures, "whole": usage.ru_utime + usage.ru_stime, "MB": usage.ru_maxrss / 1024}


def main(program, *circuits):
    missed = False
    print(f"\nmontecarlo with {RUNS} + {EARLY_RUNS} runs, in seconds of processor time")
    print(" " * 14 + "".join(f"{name:>10}" for name in (*STAGES, "whole", "MB")))
    for circuit in circuits or extractions.CIRCUITS:
        found = []
        for size in SIZES:
            found.append(measure(os.path.abspath(program), circuit, size))
            print(f"{circuit:7}{size:7}" + "".join(f"{x:10.2f}" for x in found[-1].values()),
                  flush=True)
        line = f"{'growth':>14}"
        for name, after in found[-1].items():
            before, most = found[-2][name], MOST_OF_A_STAGE if name in STAGES else MOST_GROWTH
            misses = after > max(most * before, FEWEST_SECONDS)
            line += f"{after / max(before, 1e-3):9.1f}{'!' if misses else 'x'}"
            missed |= misses
        print(line)
    return "a figure marked ! grows too fast" if missed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
