"""Time and memory at ten times the size, and the cost of an iteration with and without lags.

python benchmarks/growth.py SHARED/cases
"""

import json
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd
from contestants import measured

import headwater

BASE = {"stages": 12, "openings": 20, "iterations": 50, "copies": 1, "scenarios": 500}


def copied(case, copies):
    """Return a system of so many copies of each plant and load, on the same buses."""
    frames = case.frames()
    for table in ("energy_reservoirs", "thermals", "loads"):
        parts = [frames[table].assign(name=frames[table].name + f" {k}") for k in range(copies)]
        frames[table] = pd.concat(parts)
    for key in ("inflow_history", "series/loads.demand_mw"):
        when, values = frames[key].filter(["year", "month"]), frames[key]
        values = values.drop(columns=when.columns)
        frames[key] = pd.concat(
            [when, *(values.add_suffix(f" {k}") for k in range(copies))], axis=1
        )
    return headwater.build_case(case.settings.model_dump(exclude_none=True), frames)


def run_once(folder, size):
    changes = {
        "horizon.stages": size["stages"], "horizon.extra_stages": 0,
        "inflows.openings": size["openings"], "simulation.scenarios": size["scenarios"],
        "training.iterations": size["iterations"], "training.stopping": "iterations",
    }  # fmt: skip
    with tempfile.TemporaryDirectory() as out:
        case = copied(headwater.load_case(folder, changes), size["copies"])
        print(json.dumps(headwater.run(case, out, workers=1).summary))


def tenfold(cases):
    def measure(size):
        run = measured((sys.executable, __file__, cases / "brazil-4", json.dumps(size)))
        return run["train_seconds"], run["simulate_seconds"], run["megabytes"]

    base = measure(BASE)
    print("{}: training {:.2f} s, simulation {:.2f} s, {:.0f} MB".format(BASE, *base))
    for name, value in BASE.items():
        ratios = (
            new / old for new, old in zip(measure(BASE | {name: 10 * value}), base, strict=True)
        )
        print("  10 x {:<11} {:6.1f} x {:6.1f} x {:6.2f} x".format(name, *ratios), flush=True)


def iteration_costs(cases):
    changes = {"training.iterations": 8, "training.stopping": "iterations"}
    seconds = {}
    for name in ("bench-plants", "brazil-plants"):
        policy = headwater.train(headwater.load_case(cases / name, changes), workers=1)
        seconds[name] = policy.convergence.seconds.diff().mean()
        slopes = policy.cuts(30).shape[1]
        print(f"{name}: {seconds[name]:.2f} s an iteration; {slopes} numbers in a cut", flush=True)
    print(f"  ratio {seconds['brazil-plants'] / seconds['bench-plants']:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    if len(sys.argv) == 3:
        run_once(sys.argv[1], json.loads(sys.argv[2]))
    else:
        tenfold(Path(sys.argv[1]))
        iteration_costs(Path(sys.argv[1]))
