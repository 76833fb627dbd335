"""The status line and Ctrl-C, on a pseudo-terminal. Usage: status_line.py BMFUSE"""
import concurrent.futures
import fcntl
import os
import pathlib
import re
import select
import signal
import struct
import subprocess
import sys
import termios

ERASE, WIDTH = "\r\x1b[K", 50

# A step that lasts until the test makes the file `gate`, or without one for a little longer than
# the line takes to appear.
PRELUDE = """
local clock, sleep = require("bmfuse.native.core").clock, require("bmfuse.native.process").sleep
local function slowly(gate, words)
  local start, step = clock(), require("bmfuse.native.progress").step(words or "waiting")
  repeat sleep(10) until gate and io.open(gate) or not gate and clock() > start + 1.3
  return step
end
"""


class Run:
    """bmfuse in a folder of its own, with a terminal for its standard streams."""

    def __init__(self, name, code, *options, stderr=None, **environment):
        self.folder, self.shown = pathlib.Path(name), ""
        self.folder.mkdir()
        self.terminal, other = os.openpty()
        fcntl.ioctl(other, termios.TIOCSWINSZ, struct.pack("4H", 24, WIDTH, 0, 0))
        self.process = subprocess.Popen(
            [sys.argv[1], *options, "-e", PRELUDE + code], cwd=name, stdin=other, stdout=other,
            stderr=stderr or other,
            env={**os.environ, "TERM": "xterm", "NO_COLOR": "1", "MAKEFLAGS": "", **environment})
        os.close(other)

    def read(self):
        if not select.select([self.terminal], [], [], 60)[0]:
            self.process.kill()
            raise TimeoutError(self.shown)
        try:
            self.shown += os.read(self.terminal, 4096).decode(errors="replace")
        except OSError:
            return False
        return True

    def wait_for(self, pattern):
        while not re.search(pattern, self.shown):
            assert self.read(), (pattern, self.shown)

    def open_gate(self):
        (self.folder / "gate").touch()

    def screen(self, status=0):
        """The lines that are left on the terminal at the end."""
        while self.read():
            pass
        assert self.process.wait() == status, self.shown
        return [line.split(ERASE)[-1] for line in self.shown.split("\r\n")]


def is_erased_before(name, code, expected):
    run = Run(name, f'print "first" local _ <close> = slowly "gate" {code}')
    run.wait_for(r"waiting \(\d+ s\)")
    run.open_gate()
    assert run.screen() == ["first", *expected, ""], run.shown


def is_absent(name, *options, **environment):
    run = Run(name, 'slowly() print "done"', *options, **environment)
    run.screen()
    assert run.shown == "done\r\n", run.shown
    assert not run.process.stderr or run.process.stderr.read() == b""


def spares_an_unfinished_line():
    run = Run("part", 'io.stderr:write "so far" slowly() print ", done"')
    assert run.screen() == ["so far, done", ""], run.shown


def is_cut_and_holds_no_control_bytes():
    run = Run("cut", r'slowly("gate", "a\27[2J" .. ("\u{e9}"):rep(99))')
    run.wait_for(r"\d s\)")
    run.open_gate()
    assert run.screen() == [""], run.shown
    line = run.shown.split(ERASE)[1]
    assert re.fullmatch(r"a\?\[2J\xe9+ \(\d+ s\)", line) and len(line) < WIDTH, line


def counts_runs():
    script = "until test -e $GATE; do sleep 0.05; done; echo v = 1"
    run = Run("runs", 'local deck = io.open("a.cir", "w") deck:write "* a\\nR1 a 0 @run@\\n" '
              'deck:close() simulate { netlist = "a.cir", data = samples { run = { 1 } }, '
              f'command = {{ "sh", "-c", "{script}" }} }}', GATE=os.path.abspath("runs/gate"))
    run.wait_for(r"simulate: \[-+\] 0/1 runs")
    run.open_gate()
    assert all(line.startswith("note: ") for line in run.screen()[:-1]), run.shown


def ctrl_c_stops_a_fit():
    run = Run("stop", """local names = {} for m = 1, 900 do names[m] = "x" .. m end
        local rows = draw { inputs = names, samples = 900 }:with { s = 1 }
        while true do
          fit.c_bmf { data = rows, by = "s", steps = 9999, target = "x1",
                      basis = basis.hermite { "x*" } }
        end""", "--threads", "1")
    run.wait_for(r"fit\.c_bmf x1")
    run.process.send_signal(signal.SIGINT)
    left = run.screen(-signal.SIGINT)
    assert re.fullmatch("bmfuse: .*interrupted", left[-2]) and left[-1] == "", run.shown


def ctrl_c_ends_a_call_that_never_polls():
    """The search would take years."""
    run = Run("stuck", 'local file = io.open("kept", "w") file:write "so far" '
              'local step = require("bmfuse.native.progress").step "begun" '
              'string.find(("a"):rep(999), ("a*"):rep(9) .. "b")')
    run.wait_for("begun")
    run.process.send_signal(signal.SIGINT)
    assert re.fullmatch("bmfuse: interrupted", run.screen(-signal.SIGINT)[0]), run.shown
    assert (run.folder / "kept").read_text() == "so far"


CASES = [
    (is_erased_before, "print", 'print "next"', ["next"]),
    (is_erased_before, "write", 'io.write("ne", "xt\\n")', ["next"]),
    (is_erased_before, "warning", 'log.warn "next"', ["warning: next"]),
    (is_erased_before, "child", 'os.execute "echo next"', ["next"]),
    (is_erased_before, "table", 'samples { a = { 7 } }:write "-"', ["a", "7"]),
    (is_erased_before, "exit", "os.exit(0)", []),
    (is_absent, "quiet", "--quiet"),
    (lambda: is_absent("pipe", stderr=subprocess.PIPE),),
    (lambda: is_absent("dumb", TERM="dumb"),),
    (lambda: is_absent("make", MAKEFLAGS="s -j2 --jobserver-auth=3,4"),),
    (spares_an_unfinished_line,),
    (is_cut_and_holds_no_control_bytes,),
    (counts_runs,),
    (ctrl_c_stops_a_fit,),
    (ctrl_c_ends_a_call_that_never_polls,),
]

# Each case waits a second for the line, so they all wait together.
with concurrent.futures.ThreadPoolExecutor(len(CASES)) as pool:
    for outcome in [pool.submit(*case) for case in CASES]:
        outcome.result()
