"""Real gas networks with default settings: cost, accuracy, time and memory, beside release 0.1.0.

    python benchmarks/pressures.py [--release gaslib-40 ...]

Each case is read, trained and simulated in a process of its own, after a toy case has loaded the
compiled solver. The report is left out.
"""

import argparse
import json
import os
import sys
import tempfile
import time
import warnings

from contestants import Contestants, measured

CASES = ("belgium", "gaslib-40", "gaslib-40-lake", "gaslib-135", "gaslib-40-ieee-24")


def run(folder):
    """Run through the public API, which both versions have."""
    import headwater

    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    toy = {"buses": [{"name": "A"}], "loads": [{"name": "L", "bus": "A", "demand_mw": 1}]}
    headwater.run(
        headwater.build_case({"horizon": {"start": "2024-01", "stages": 1}}, toy), report=False
    )
    began = time.perf_counter()
    results = headwater.run(headwater.load_case(folder), report=False)
    seconds, pipes, summary = (
        time.perf_counter() - began,
        results.table("pipelines"),
        results.summary,
    )
    flowing = pipes[pipes.flow_dam3_per_day.abs() > 1e-6]
    error = (flowing.weymouth_residual_dam3_per_day / flowing.flow_dam3_per_day).abs().max()
    found = {"seconds": seconds, "cost": summary["expected_cost"]["mean"], "error": error}
    print(json.dumps(found | {"bound": summary["lower_bound"]}))


def show(name, found):
    print(
        f"{name:<28} cost {found['cost']:>14,.2f}  bound {found['bound']:>14,.2f}  worst flow "
        f"{found['error']:.0e}  {found['seconds']:6.2f} s  {found['megabytes']:.0f} MB"
    )


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--release", nargs="*", default=["gaslib-40"], choices=CASES)
    parser.add_argument("--one", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        return run(arguments.one)
    with tempfile.TemporaryDirectory() as folder:
        contestants = Contestants(folder, os.environ["HEADWATER_SHARED"])
        for name in CASES:
            line = sys.executable, __file__, "--one", contestants.path(name)
            show(name, today := measured(line))
            if name in arguments.release:
                show(
                    "  release 0.1.0",
                    old := measured(line, {"PYTHONPATH": f"{folder}/release/src"}),
                )
                print(f"  {old['seconds'] / today['seconds']:.0f} times quicker")
    return None


if __name__ == "__main__":
    main()
