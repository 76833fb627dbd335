"""Times bmfuse beside ngspice on the real designs, in one run on one machine.

Usage: speed_designs.py BMFUSE DATA [runs|parsing|whole ...]
"""
import os
import pathlib
import re
import resource
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time

RUNS = 20
# ngspice's own loop is timed on fewer runs, and scaled to the number that gives +-1 point.
LOOP_TIMED, LOOP_NEEDED = 100, 2500

SIMULATE = """
local deck, clock = netlist "%s", require("bmfuse.native.core").clock
local plan, start = draw { netlist = deck, samples = %d }, clock()
assert(not simulate { netlist = deck, data = plan, jobs = 1 }:names "failure"[1])
print(clock() - start)
"""

PAIR = """
local from, to = netlist "schematic.spice", netlist "extracted.spice"
local early = {}
for i, name in ipairs(from:variables():column "name") do early[name] = i end
print(prior.map { early, from = from, to = to })
"""


def timed(folder, *command):
    """The seconds on the clock, the seconds of processor time, and the output."""
    def used():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    start, before = time.perf_counter(), used()
    done = subprocess.run(command, cwd=folder, text=True, capture_output=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed in {folder}:\n{done.stderr}")
    return time.perf_counter() - start, used() - before, done.stdout


class Bench:
    def __init__(self, program, data, folder):
        self.program, self.missed = os.path.abspath(program), False
        self.designs = pathlib.Path(folder) / "designs"
        shutil.copytree(f"{data}/designs", self.designs)
        subprocess.run(["chmod", "-R", "u+w", self.designs], check=True)
        with tarfile.open(self.designs / "mirror/classic.tar.xz") as packed:
            packed.extractall(self.designs / "mirror")

    def report(self, title, seconds, words, holds):
        self.missed |= not holds
        print(f"{title:28}{seconds:8.3f} s  {words}{'' if holds else '  !'}", flush=True)

    def beside(self, title, ours, theirs, required):
        words = f"ngspice {theirs:6.1f} s {theirs / ours:7.1f}x ({required}x)"
        self.report(title, ours, words, theirs >= required * ours)

    def runs(self):
        for name, deck, required in [("detector", "schematic.spice", 15),
                                     ("mirror", "mirror.spice", 300)]:
            folder = self.designs / name
            ours = float(timed(folder, self.program, "-e", SIMULATE % (deck, RUNS))[2]) / RUNS
            self.beside(f"a run of the {name}", ours, timed(folder, "ngspice", "-b", deck)[0],
                        required)

    def parsing(self):
        for title, name, words in [
            ("the mirror's variables", "mirror", ["variables", "netlist=mirror.spice"]),
            ("pairing the detector", "detector", ["-e", PAIR]),
        ]:
            seconds = min(timed(self.designs / name, self.program, *words)[0] for _ in range(3))
            self.report(title, seconds, "(under 1 s)", seconds < 1)

    def whole(self):
        folder = self.designs / "bandgap"
        ours, our_processor, printed = timed(
            folder, self.program, "montecarlo", "netlist=extracted.spice", "early=schematic.spice",
            "limits=limits.csv", "width=0.02", "out=results")
        loop = rf".control\nrepeat {LOOP_TIMED}\n\1destroy all\nreset\nend\nquit\n"
        deck = re.sub(r"\.control\n(.*?)quit\n", loop, (folder / "extracted.spice").read_text(),
                      flags=re.S)
        (folder / "loop.spice").write_text(deck)
        theirs, their_processor, values = timed(folder, "ngspice", "-b", "loop.spice")
        if len(set(re.findall(r"^vout = (\S+)", values, flags=re.M))) < 0.9 * LOOP_TIMED:
            sys.exit("ngspice's loop did not draw anew for each run")
        scale = LOOP_NEEDED / LOOP_TIMED
        self.beside("the bandgap's yield", ours, theirs * scale, 3)
        print(f"  processor time: {our_processor:.0f} s against {their_processor * scale:.0f} s")
        print("".join("  " + line for line in printed.splitlines(True)[-2:]), end="")


def main(program, data, *parts):
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(program, data, folder)
        for part in parts or ("runs", "parsing", "whole"):
            getattr(bench, part)()
    return "a figure marked ! misses its target" if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
