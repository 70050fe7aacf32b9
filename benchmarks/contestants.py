"""Training runs of today's Headwater, of release 0.1.0 and of the peer, each in its own process.

A run's seconds are multiplied by the share of a core that it got, so that waiting for a busy
machine does not count.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

RELEASE = "69cb834"
ROOT = Path(__file__).parents[1]


@dataclass
class Run:
    bounds: list[float]  # after each iteration
    seconds: list[float]
    train_seconds: float  # with the choice of rule
    lp_solves: int
    megabytes: float
    policy: Path


class Contestants:
    """Finished runs of the release and the peer are kept in `folder`, and are not repeated."""

    def __init__(self, folder, shared, peer_python=None):
        self.folder, self.shared, self.peer_python = Path(folder), Path(shared), peer_python
        self.folder.mkdir(parents=True, exist_ok=True)
        self._scratch = tempfile.TemporaryDirectory()
        if not (self.folder / "release").exists():
            line = "git", "archive", "--prefix=release/", RELEASE, "src"
            archive = subprocess.run(line, cwd=ROOT, check=True, capture_output=True).stdout
            subprocess.run(("tar", "-x"), cwd=self.folder, input=archive, check=True)

    def today(self, case, seed, iterations=None, workers=1, **changes):
        out = Path(tempfile.mkdtemp(dir=self._scratch.name), "policy")
        return self._headwater(case, out, seed, iterations, workers, changes, {})

    def release(self, case, seed, iterations):
        out = self.folder / f"release-{Path(case).name}-{seed}-{iterations}"
        source = {"PYTHONPATH": str(self.folder / "release/src")}
        return self._headwater(case, out, seed, iterations, 1, {}, source)

    def peer(self, case, seed, iterations):
        out = self.folder / f"peer-{Path(case).name}-{seed}-{iterations}.npz"
        line = self.peer_python, self.shared / "tools/run_peer.py", self.path(case)
        return _kept(out, (*line, "--iterations", iterations, "--seed", seed, "--cuts", out), {})

    def path(self, case):
        """Return the folder of a shared case; any other is given by its whole path."""
        return self.shared / "cases" / case

    def _headwater(self, case, out, seed, iterations, workers, changes, environment):
        changes = {"seed": seed, "iterations": iterations or 10**6} | changes
        changes = {f"training.{key}": value for key, value in changes.items()}
        line = sys.executable, __file__, self.path(case), out, workers, json.dumps(changes)
        return _kept(out, line, environment)


def _kept(policy, line, environment):
    record = policy.with_name(f"{policy.name}.json")
    if not record.exists():
        record.write_text(json.dumps(measured(line, environment)))
    found = json.loads(record.read_text())
    share = min(found["core"], 1.0)
    seconds = [share * each for each in found["seconds"]]
    whole = share * found["train_seconds"]
    return Run(found["bounds"], seconds, whole, found["lp_solves"], found["megabytes"], policy)


def measured(line, environment=()):
    """Return what a command prints as JSON, with its peak memory and its share of a core."""
    began, environment = time.perf_counter(), os.environ | dict(environment)
    with subprocess.Popen(list(map(str, line)), stdout=subprocess.PIPE, env=environment) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {line}")
    core = (usage.ru_utime + usage.ru_stime) / (time.perf_counter() - began)
    own = json.loads(printed.splitlines()[-1])
    return {"megabytes": usage.ru_maxrss / 1024, "core": core} | own


def _train(folder, out, workers, changes):
    """Train through the public API, which both versions have, and print as the peer does."""
    import headwater

    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    case = headwater.load_case(folder, json.loads(changes) | {"training.stopping": "iterations"})
    policy = headwater.train(case, workers=int(workers))
    policy.save(out)
    steps = policy.convergence
    run = {"bounds": steps.lower_bound.tolist(), "seconds": steps.seconds.tolist()}
    # The system's own figure would start from the memory of the process that began this one.
    run["megabytes"] = (
        int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    )
    print(json.dumps(run | {name: policy.summary[name] for name in ("train_seconds", "lp_solves")}))


if __name__ == "__main__":
    _train(*sys.argv[1:])
