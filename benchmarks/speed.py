"""The cost of single solves, against release 0.1.0: head planes, a large grid and simulation.

python benchmarks/speed.py [--only grid] [--seeds 1]
"""

import argparse
import json
import os
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import median

from contestants import Contestants, measured

import headwater

HEAD_ITERATIONS = 8


def head(contestants, seed):
    """The first iteration is left out, since it holds the warm start. So are the extra stages."""
    seconds = {}
    for has_head in (False, True):
        folder = contestants.folder / f"deck-{has_head}"
        if not folder.exists():
            deck = contestants.shared / "data/newave-2018-01"
            case = headwater.import_newave(deck, head=has_head)
            case.with_changes({"horizon.extra_stages": 0}).save(folder)
        run = contestants.today(folder, seed, HEAD_ITERATIONS)
        seconds[has_head] = (run.seconds[-1] - run.seconds[0]) / (HEAD_ITERATIONS - 1)
    return {
        "seconds without head": seconds[False],
        "with head, times": seconds[True] / seconds[False],
    }


def grid(contestants, seed):
    from solvers import grid_case

    folder = contestants.folder / "grid"
    if not folder.exists():
        grid_case(300, 3).save(folder)
    runs = (
        contestants.release(folder, seed, 4),
        contestants.today(folder, seed, 4),
        contestants.today(folder, seed, 4, warm_start=False),
    )
    old, new, whole = (1000 * run.train_seconds / run.lp_solves for run in runs)
    return {"release's ms an LP": old, "times quicker": old / new, "on all blocks": old / whole}


def threads(contestants, seed):
    found = {}
    for name, iterations in (("bench-4", 400), ("bench-plants", 25)):
        one, two = (contestants.today(name, seed, iterations, workers) for workers in (1, 2))
        assert one.bounds == two.bounds
        found[f"{name}, times quicker"] = one.train_seconds / two.train_seconds
    return found


def simulation(contestants, seed):
    """Both versions follow the release's policy of 100 iterations; today's also follows its own."""
    old, new = (
        contestants.release("bench-plants", seed, 100),
        contestants.today("bench-plants", seed, 25),
    )
    release = {"PYTHONPATH": str(contestants.folder / "release/src")}

    def seconds(policy, scenarios, environment=()):
        line = sys.executable, __file__, "simulate", contestants.path("bench-plants"), policy
        return measured((*line, scenarios, seed), environment)["seconds"] / scenarios

    found = {"release's seconds a scenario": seconds(old.policy, 200, release)}
    found["today, same policy"] = seconds(old.policy, 200)
    found["today, curved policy"] = seconds(new.policy, 200)
    found["monte-carlo, release"] = seconds("monte-carlo", 10, release)
    return found | {"monte-carlo, today": seconds("monte-carlo", 10)}


def compiling(contestants, _):
    code = (
        "import headwater, json, time; t = time.process_time();"
        f"case = headwater.load_case(r'{contestants.path('small/plain')}');"
        "headwater.train(case, workers=1);"
        "print(json.dumps({'seconds': time.process_time() - t}))"
    )
    with tempfile.TemporaryDirectory() as empty:
        first, second = (
            measured((sys.executable, "-W", "ignore", "-c", code), {"HEADWATER_CACHE": empty})
            for _ in range(2)
        )
    return {"seconds": first["seconds"] - second["seconds"]}


def simulate(folder, policy, scenarios, seed):
    """Time a simulation on other than the training's openings, so that no gap is measured."""
    changes = {"simulation.scenarios": scenarios, "training.seed": seed}
    if policy == "monte-carlo":
        case = headwater.load_case(folder, changes | {"training.method": policy})
        policy = headwater.train(case)
    else:
        case, policy = headwater.load_case(folder, changes), headwater.load_policy(policy)
    began = time.process_time()
    headwater.simulate(case, policy, inflows="synthetic", workers=1, report=False)
    print(json.dumps({"seconds": time.process_time() - began}))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shared", type=Path, default=os.environ.get("HEADWATER_SHARED"))
    parser.add_argument("--only", default="", help="run the parts with this in their name")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder for the slow runs, to use them again")
    options, _ = parser.parse_known_args()  # `make bench` passes the race's options too
    if options.shared is None:
        parser.error("set HEADWATER_SHARED to the folder with cases/ and data/")
    with tempfile.TemporaryDirectory() as scratch:
        contestants = Contestants(options.keep or scratch, options.shared)
        for part in (head, grid, threads, simulation, compiling):
            if options.only in part.__name__:
                seeds = [part(contestants, seed + 1) for seed in range(options.seeds)]
                for name in seeds[0]:
                    found = [each[name] for each in seeds]
                    spread = f"{min(found):.3g} to {max(found):.3g}"
                    print(f"{part.__name__}: {name}: {median(found):.3g} ({spread})", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    if sys.argv[1:2] == ["simulate"]:
        simulate(*sys.argv[2:])
    else:
        main()
