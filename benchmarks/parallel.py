"""Speed-up on two threads and two ranks, and the measurements behind the estimate for a cluster.

python benchmarks/parallel.py SHARED/cases
"""

import json
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import headwater
from headwater._api.job import Job
from headwater._methods.parallel import start_team
from headwater._methods.sddp.algorithm import Sddp
from headwater._methods.sddp.compiled.passes import BACKWARD, FORWARD, INSTALL

RUNS = {"bench-4": 400, "bench-plants": 4}  # iterations
REPEATS = 3
BANDWIDTH = 1e9  # bytes a second that a rank is assumed to receive and unpack
THREADS_A_RANK = 16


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


def timed(function, *arguments):
    began = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - began


def estimate(folder, trajectories=16):
    """An iteration waits for its slowest pass, takes in the others' cuts and finds the bound."""
    case = headwater.load_case(folder, {"training.iterations": 4})
    cuts = headwater.train(case)._stored.cuts
    with start_team(1) as team:
        job = Job(case, team, None)
        sddp = Sddp(job.solvers, cuts, trajectories, 2, team)
        sddp.iterate()
        sddp.pools.begin_iteration()
        run, every = sddp.trajectories.run, sddp.trajectories.every
        passes = [timed(run, FORWARD, each) + timed(run, BACKWARD, each) for each in every]
        install = np.median([timed(run, INSTALL, each) for each in every])
        bound = timed(sddp.trajectories.lower_bound)
    message, mean, spread = len(pickle.dumps(every[0].cuts)), np.mean(passes), np.std(passes)
    print(
        f"{folder.name}: a trajectory: {mean:.2f} ± {spread:.2f} s, {message / 1e3:.0f} kB; "
        f"taking in a trajectory's cuts {1e3 * install:.2f} ms; the bound {1e3 * bound:.0f} ms"
    )
    for cores in (64, 512):
        slowest = mean + spread * np.random.default_rng(0).normal(size=(999, cores)).max(1).mean()
        iteration = slowest + (cores - THREADS_A_RANK) * (install + message / BANDWIDTH) + bound
        print(f"  {cores} cores: {iteration:.2f} s an iteration, {cores * mean / iteration:.0f} x")


if __name__ == "__main__":
    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    speed_ups(Path(sys.argv[1]))
    estimate(Path(sys.argv[1], "brazil-plants"))
