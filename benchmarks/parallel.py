"""Speed-up on two threads and two ranks.

python benchmarks/parallel.py SHARED/cases
"""

import json
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import headwater

RUNS = {"bench-4": 400, "bench-plants": 25}  # iterations
REPEATS = 3


def train_seconds(case, iterations, workers, launcher=()):
    with tempfile.TemporaryDirectory() as out:
        options = f"--iterations {iterations} --scenarios 0 --workers {workers}".split()
        line = [*launcher, sys.executable, "-m", "headwater", "run", case, "--out", out, *options]
        subprocess.run(line, check=True, capture_output=True)
        return json.loads(Path(out, "summary.json").read_text())["train_seconds"]


def speed_ups(cases):
    mpiexec = shutil.which("mpiexec", path=str(Path(sys.executable).parent))
    ways = {"one thread": (1, ()), "two threads": (2, ())}
    if mpiexec:
        ways["two ranks"] = 1, (mpiexec, "-n", "2")
    for name, iterations in RUNS.items():
        times = [
            [train_seconds(cases / name, iterations, *way) for way in ways.values()]
            for _ in range(REPEATS)
        ]
        best = np.min(times, axis=0)  # a shared host only ever adds time
        for label, least, most in zip(ways, best, np.max(times, axis=0), strict=True):
            print(f"{name}, {label}: {least:.1f}-{most:.1f} s, {best[0] / least:.2f} x", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    speed_ups(Path(sys.argv[1]))
