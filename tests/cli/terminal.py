"""Drives the REPL through a pseudo-terminal. Usage: terminal.py BMFUSE"""
import fcntl
import os
import pty
import select
import struct
import sys
import termios


class Prompt:
    def __init__(self, **environment):
        self.pid, self.terminal = pty.fork()
        if self.pid == 0:
            inherited = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
            os.execve(sys.argv[1], ["bmfuse"], {**inherited, "TERM": "xterm", "INPUTRC": os.devnull,
                                                "BMFUSE_HISTORY": "history", **environment})
        fcntl.ioctl(self.terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 60, 0, 0))
        self.unread = ""
        self.expect("", "> ")

    def expect(self, keys, *parts):
        """Types the keys, waits for each part in turn, and returns what came up to the last."""
        os.write(self.terminal, keys.encode())
        seen = ""
        for part in parts:
            while part not in self.unread:
                assert select.select([self.terminal], [], [], 60)[0], (part, self.unread)
                self.unread += os.read(self.terminal, 4096).decode(errors="replace")
            before, _, self.unread = self.unread.partition(part)
            seen += before + part
        return seen

    def run(self, keys, *parts):
        return self.expect(keys + "\n", *parts, "\x1b[?2004h> ")

    def close(self):
        os.write(self.terminal, b"\x04")
        assert os.waitpid(self.pid, 0)[1] == 0


with open("measured.csv", "w", encoding="ascii") as table:
    table.write("voltage,current\n1,2\n2,5\n3,6\n")

prompt = Prompt()
prompt.run("local kept = 6 * 7")
prompt.run("for i = 1, 2 do\nprint(i * 111)\nend", ">> ", "222")
prompt.run("kpet", "\x1b[1;31merror:", "did you mean 'kept'")
prompt.run("help(fit.fu\t)", "priors", "Example:")
prompt.expect('runs = read "meas\t', "measured.csv")
prompt.run('\x15runs = read "measured.csv"')
prompt.expect('fit.ols { data = runs, tar\t', "target")
prompt.expect('\x15fit.ols { data = runs, target = "cur\t', "current")
prompt.run('\x15plot { runs, x = "voltage", y = "current" }', "*", "+---")
prompt.run("names = {} for m = 1, 900 do names[m] = 'x' .. m end")
prompt.run("wide = draw { inputs = names, samples = 900 }")
shown = prompt.run("wide", "900 rows")
assert max(len(line) for line in shown.split("\r\n")[2:-1]) <= 60, shown
prompt.expect('print(1234 + 1) fit.c_bmf { data = wide:with { s = 1 }, by = "s", steps = 9999, '
              'target = "x1", basis = basis.hermite { "x*" } }\n', "1235")
prompt.expect("\x03", "interrupted", "> ")
prompt.expect("unfinished", "unfinished")
prompt.expect("\x03", "> ")
prompt.run("kept + 1000", "1042")
prompt.close()

prompt = Prompt(NO_COLOR="1")
assert "[1;31m" not in prompt.run("\x1b[A", "kept + 1000", "not defined")
prompt.close()
