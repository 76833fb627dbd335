"""Times bmfuse beside scikit-learn, pandas and glmnet, in one run on one machine.

Usage: speed.py BMFUSE DATA [peers|fusion|curved|large|growth ...]

The part `large` times the program in $RELEASED beside it, if that is set.
"""
import functools
import lzma
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile
import time
import warnings

import numpy as np
import pandas as pd
from sklearn import gaussian_process, linear_model
from sklearn.gaussian_process import kernels

HERE = pathlib.Path(__file__).parent
TABLES = ["opamp/schematic", "opamp/corner", "opamp/layout", "opamp/test", "tunable/train",
          "tunable/test", "ring/train", "ring/test", "sram/schematic", "sram/layout", "sram/test",
          "sweeps/lna"]

GLMNET = """
suppressMessages(library(glmnet))
folder <- commandArgs(TRUE)[1]
load <- function(name) read.csv(file.path(folder, name))
inputs <- function(table) as.matrix(table[, grep("^[xp]_", names(table))])
train <- load("first.csv"); test <- load("opamp_test.csv"); x <- inputs(train)
best <- Inf
for (run in 1:8) {
  set.seed(1)
  best <- min(best, system.time(fit <- cv.glmnet(x, train$gain_db, nfolds = 5, nlambda = 100,
    lambda.min.ratio = 1e-3, standardize = FALSE))[["elapsed"]])
}
miss <- test$gain_db - predict(fit, inputs(test), s = "lambda.min")
cat(best, sqrt(mean(miss^2)) / sd(test$gain_db))
"""

WHOLE_PROCESS = """
import pickle, sys, pandas
from sklearn.linear_model import LassoCV
table = pandas.read_csv(sys.argv[1])
model = LassoCV(cv=5, eps=1e-3).fit(table.filter(regex="^[xp]_").values, table.gain_db)
pickle.dump(model, open(sys.argv[2], "wb"))
"""

ONE_THREAD_DGEMM = """
import os, time, timeit
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy
a, b = numpy.random.random((2, 2000, 2000))
print(min(timeit.repeat(lambda: a @ b, timer=time.process_time, number=1, repeat=3)))
"""
# What that took on the machine where the first release's times were taken.
RELEASE_DGEMM_SECONDS = 0.52


def best_time(action, budget=1.5):
    best, began = float("inf"), time.perf_counter()
    while time.perf_counter() - began < budget:
        start = time.perf_counter()
        result = action()
        best = min(best, time.perf_counter() - start)
    return best, result


@functools.cache
def dgemm_time():
    square = np.random.default_rng(1).random((2000, 2000))
    other = square.copy()
    unit, _ = best_time(lambda: square @ other)
    print(f"\nD, one 2000 x 2000 x 2000 dgemm, is {1e3 * unit:.0f} ms")
    return unit


def output(*command):
    return subprocess.run([str(word) for word in command], check=True, text=True,
                          stdout=subprocess.PIPE).stdout


class Bench:
    def __init__(self, program, data, folder):
        self.program, self.folder, self.missed = program, pathlib.Path(folder), False
        for name in TABLES:
            with lzma.open(f"{data}/data/{name}.csv.xz") as packed:
                (self.folder / (name.replace("/", "_") + ".csv")).write_bytes(packed.read())
        lines = (self.folder / "opamp_layout.csv").read_text().splitlines(True)
        (self.folder / "first.csv").write_text("".join(lines[:301]))
        for name in ("schematic", "corner"):
            output(program, "fit", f"data={folder}/opamp_{name}.csv", "target=gain_db",
                   "method=ols", f"out={folder}/{name}.json")

    def ours(self, job, *more):
        time.sleep(0.3)  # OpenBLAS's idle threads in this process spin for a while
        words = output(self.program, HERE / "speed.lua", f"job={job}", f"data={self.folder}", *more)
        return [float(word) for word in words.split()]

    def mark(self, holds):
        self.missed |= not holds
        return "" if holds else "  !"

    def scikit(self, model, name):
        train = pd.read_csv(self.folder / name)
        test = pd.read_csv(self.folder / "opamp_test.csv")
        inputs = train.filter(regex="^[xp]_").columns
        x, y = np.asfortranarray(train[inputs].values), train.gain_db.values
        seconds, _ = best_time(lambda: model.fit(x, y))
        miss = test.gain_db - model.predict(test[inputs].values)
        return seconds, np.sqrt(np.mean(miss**2)) / test.gain_db.std(ddof=0)

    def beside(self, title, ours, peer_name, peer, required):
        ratio = peer[0] / ours[0]
        print(f"{title:14}{1e3 * ours[0]:8.1f} ms {ours[1]:6.3f}{ours[2]:5.0f} MB  {peer_name:13}"
              f"{1e3 * peer[0]:8.1f} ms {peer[1]:6.3f}{ratio:7.1f}x ({required}x)"
              f"{self.mark(ratio >= required)}".replace("nan", "  -"))

    def peers(self):
        print(f"{'':14}{'bmfuse':>11}  error    peak  {'peer':24}  error  faster (required)")
        seconds, _ = best_time(lambda: pd.read_csv(self.folder / "tunable_train.csv"))
        self.beside("read 9 MB", self.ours("read"), "pandas", (seconds, np.nan), 3)
        for job, model, table, required in [
            ("ols", linear_model.LinearRegression(), "opamp_schematic.csv", 1.2),
            ("lasso", linear_model.LassoCV(cv=5, eps=1e-3), "first.csv", 1.5),
            ("omp", linear_model.OrthogonalMatchingPursuitCV(cv=5, max_iter=150), "first.csv", 3),
            ("ridge", linear_model.RidgeCV(300 * np.logspace(-4, 4, 17)), "first.csv", 1.2),
        ]:
            ours = self.ours(job)
            self.beside(job, ours, "scikit-learn", self.scikit(model, table), required)
            if job == "lasso" and shutil.which("Rscript"):
                words = output("Rscript", "-e", GLMNET, self.folder).split()
                self.beside(job, ours, "glmnet", [float(word) for word in words], required)
        first, saved = self.folder / "first.csv", self.folder / "model"
        theirs, _ = best_time(lambda: output(sys.executable, "-Wignore", "-c", WHOLE_PROCESS, first, saved), 4)
        ours, _ = best_time(lambda: output(self.program, "fit", f"data={first}", "target=gain_db",
                                           "method=lasso", f"out={saved}"))
        self.beside("whole process", (ours, np.nan, np.nan), "Python", (theirs, np.nan), 10)
        start_up, _ = best_time(lambda: output(self.program, "-e", ""))
        print(f"{'start-up':14}{1e3 * start_up:8.1f} ms (under 20){self.mark(start_up < 0.02)}")

    def fusion(self):
        unit = dgemm_time()
        for job, numbers, required in [
            ("dp_bmf", 160 * 609, 1), ("fuse", 160 * 609, 0.3), ("c_bmf", 480 * 1269, 5),
            ("fuse_states", 480 * 1269, 2), ("cl_bmf", 760 * 1085, 8), ("cl_bmf_wide", 760 * 7693, 40),
            ("quadratic", 500 * 180900, None),
        ]:
            seconds, error, peak = self.ours(job)
            allowed = 4 * 8 * numbers / 2**20 + 100
            holds = peak < allowed and (not required or seconds < required * unit)
            print(f"{job:14}{1e3 * seconds:8.1f} ms {error:6.3f}{peak:5.0f} MB ({allowed:.0f})"
                  f"{seconds / unit:7.2f} D ({required or 'any'}){self.mark(holds)}")

    def curved(self):
        unit = dgemm_time()
        table = pd.read_csv(self.folder / "sweeps_lna.csv")
        x = (table.values[:, :7] - table.values[:200, :7].mean(0)) / table.values[:200, :7].std(0)
        kernel = kernels.ConstantKernel() * kernels.Matern(np.ones(7), nu=2.5)
        peer = gaussian_process.GaussianProcessRegressor(
            kernel + kernels.WhiteKernel(1e-2, (1e-10, 1)), normalize_y=True)
        for target in table.columns[7:]:
            y = table[target].values
            # The jobs are short, so they take turns: a slow spell of the machine then hits both.
            turns = [(best_time(lambda: peer.fit(x[:200], y[:200]))[0],
                      self.ours("curved_sweep", f"target={target}")) for _ in range(3)]
            seconds, ours = map(min, zip(*turns))
            miss = y[600:1600] - peer.predict(x[600:1600])
            error = np.sqrt(np.mean(miss**2)) / y[600:1600].std()
            self.beside(f"lna {target:.10}", ours, "scikit-learn", (seconds, error), 10)
        for target in ("read_snm", "read_delay", "leakage"):
            for stage, required in [("early", 10), ("late", 0.3), ("yield", 5)]:
                seconds, error, peak = self.ours(f"curved_{stage}", f"target={target}")
                print(f"{target + ', ' + stage:18}{1e3 * seconds:8.1f} ms {error:6.3f}{peak:5.0f} MB"
                      f"{seconds / unit:7.2f} D ({required}){self.mark(seconds < required * unit)}"
                      .replace("nan", "  -"))

    def large_fuse(self, program, states, rows, terms):
        words = output(program, "--threads", 1, HERE / "speed_large.lua", f"states={states}",
                       f"rows={rows}", f"terms={terms}", f"out={self.folder}/large.json")
        return [float(word) for word in words.split()]

    def large(self):
        released = os.environ.get("RELEASED")
        unit = float(output(sys.executable, "-c", ONE_THREAD_DGEMM))
        print(f"\nFuse on one thread, where a dgemm takes {1e3 * unit:.0f} ms: states x rows x terms")
        ours = functools.cache(functools.partial(self.large_fuse, self.program))
        for size, stated, required, most_file in [((320, 10, 200), 20, 4, 15),
                                                  ((1, 3000, 6000), 30, 3, None)]:
            title, (seconds, error, peak, file) = "x".join(map(str, size)), ours(*size)
            theirs = (self.large_fuse(released, *size) if released
                      else (stated / RELEASE_DGEMM_SECONDS * unit, np.nan))
            self.beside(title, (seconds, error, peak), "release" if released else "release, in D",
                        theirs, required)
            if most_file:
                print(f"{'  its file':14}{file:8.1f} MB ({most_file}){self.mark(file <= most_file)}")
        for sizes in ([(32, 10, 200), (100, 10, 200), (320, 10, 200)],
                      [(1, 300, 6000), (1, 1000, 6000), (1, 3000, 6000)],
                      [(1, 1000, 2000), (1, 1000, 6000), (1, 1000, 20000)]):
            print(";  ".join(f"{'x'.join(map(str, size))} {ours(*size)[0]:.2f} s" for size in sizes))

    def growth(self):
        print("\nGrowth of time and peak memory (at most 12x)\n"
              f"{'':14}160 rows: 600 to 6000 terms    100 terms: 10 000 to 100 000 rows")
        for name in ("ols", "ridge", "lasso", "omp", "bmf", "dp_bmf", "fuse"):
            line = f"{name:14}"
            for sizes in ([(160, 600), (160, 6000)], [(10000, 100), (100000, 100)]):
                small, large = (self.ours(f"growth_{name}", f"rows={rows}", f"terms={terms}")
                                for rows, terms in sizes)
                time_ratio, memory_ratio = large[0] / small[0], large[2] / small[2]
                line += (f"{time_ratio:5.1f}x {memory_ratio:4.1f}x {large[2]:4.0f} MB"
                         f"{self.mark(max(time_ratio, memory_ratio) <= 12):11}")
            print(line.rstrip())


def main(program, data, *parts):
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(program, data, folder)
        for part in parts or ("peers", "fusion", "curved", "large", "growth"):
            getattr(bench, part)()
    return "a figure marked ! misses its target" if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
