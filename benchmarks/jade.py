"""New Zealand with every historical year as an opening, trained to a gap of 2%.

    python benchmarks/jade.py FOLDER [--workers 2] [--seeds 1]

FOLDER is an input folder of JADE, by default data/jade-2019 under HEADWATER_SHARED. One iteration
is run first, so that the time leaves out compiling.
"""

import argparse
import os
import time
import warnings
from pathlib import Path

import headwater


def timed_training(case, workers):
    began, cpu = time.perf_counter(), time.process_time()
    summary = headwater.train(case, workers=workers).summary
    gap = summary["policy_gap"]
    print(
        f"seed {case.settings.training.seed}: {time.perf_counter() - began:.1f} s, "
        f"{time.process_time() - cpu:.1f} s of CPU, {summary['iterations']} iterations, "
        f"{summary['lp_solves']:,} LPs, {summary['fallbacks']} fallbacks; bound "
        f"{summary['lower_bound']:,.0f}, gap {gap['mean']:.2%} ± {gap['half_width_95']:.2%} "
        f"({summary['stop_reason']})"
    )


def main():
    shared = Path(os.environ.get("HEADWATER_SHARED", "."), "data", "jade-2019")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", default=shared)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--seeds", type=int, default=1, help="how many seeds to try")
    options = parser.parse_args()
    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    case = headwater.import_jade(options.folder, sample_years="all")
    openings = max(case.frames()["inflow_openings"]["opening"])
    print(
        f"{case.timeline.stages} weeks, {openings:g} openings, {len(case.tables['hydros'])} hydros"
    )
    headwater.train(case.with_changes({"training.iterations": 1}), workers=options.workers)
    for seed in range(case.settings.training.seed, case.settings.training.seed + options.seeds):
        changes = {"training.tolerance": 0.02, "training.seed": seed}
        timed_training(case.with_changes(changes), options.workers)


if __name__ == "__main__":
    main()
