"""Peak memory of a country's run with full pools: 120 stages of 2,000 cuts.

    python benchmarks/memory.py SHARED/cases/brazil-plants [SCENARIOS]

Training that far takes hours, so the pools are filled with lowered copies of one iteration's cuts.
The run then trains, writes its checkpoint and policy, simulates and reports as any other does.
"""

import resource
import sys
import tempfile
import warnings
from dataclasses import replace

import numpy as np

import headwater
from headwater._methods.sddp.warm_start import WarmStart

STAGES, CUTS = 120, 2000


def filled(cuts):
    rows = np.arange(CUTS if len(cuts) else 0) % max(len(cuts), 1)
    lowered = cuts.intercepts[rows] - 1e4 * np.arange(len(rows))
    return replace(
        cuts,
        intercepts=lowered,
        state_slopes=cuts.state_slopes[rows],
        lag_slopes=cuts.lag_slopes[rows],
        trial_states=None if cuts.trial_states is None else cuts.trial_states[rows],
    )


def show(progress, seen=set()):  # noqa: B006
    if progress.task not in seen or progress.done == progress.total:
        seen.add(progress.task)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(f"{progress.task} {progress.done}: {peak:.2f} GB so far", flush=True)


def main(folder, scenarios=100):
    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    changes = {"horizon.extra_stages": STAGES - 60, "simulation.scenarios": scenarios}
    changes |= {"training.iterations": 1, "training.warm_start": False}
    case = headwater.load_case(folder, changes)
    first = headwater.train(case)._stored.cuts
    WarmStart.start = lambda warm, *_: warm.with_cuts(list(map(filled, first)))
    with tempfile.TemporaryDirectory() as out:
        summary = headwater.run(case, out, progress=show).summary
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"Peak {peak:.2f} GB; simulation {summary['simulate_seconds']:.0f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
