"""Time to reach the peer's lower bound: Novomodelo against Headwater, one thread each.

    make bench BENCH="--cases bench-4 --seeds 1"

Every run is a process of its own. Headwater keeps its default settings, and its clock includes
preparing the solvers and any warm start. Each policy is then simulated on the same scenarios.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path
from statistics import median

from race_plot import write_plot

PEER_ITERATIONS = {"bench-4": (200, 400), "bench-plants": (100,)}
SCENARIOS = {"bench-4": 2000, "bench-plants": 100}


def measured(*line):
    """Return what a command prints as JSON, with its peak memory and its share of a core."""
    began = time.perf_counter()
    with subprocess.Popen(list(map(str, line)), stdout=subprocess.PIPE) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {line}")
    core = (usage.ru_utime + usage.ru_stime) / (time.perf_counter() - began)
    return {"megabytes": usage.ru_maxrss / 1024, "core": core} | json.loads(
        printed.splitlines()[-1]
    )


def train_to(folder, solver, seed, target):
    """Train until the bound passes the target, and print the run as the peer's runner does."""
    import resource

    began = time.perf_counter()
    import headwater

    def stop_at_target(progress):
        if progress.task == "training" and progress.lower_bound >= float(target):
            signal.raise_signal(signal.SIGINT)

    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    settings = {"solver": solver, "seed": seed, "iterations": 2000, "stopping": "iterations"}
    case = headwater.load_case(folder, {f"training.{k}": v for k, v in settings.items()})
    policy = headwater.train(case, workers=1, progress=stop_at_target)
    start_up = time.perf_counter() - began - policy.summary["train_seconds"]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    common = {"training.seed": 0, "training.solver": "auto"}
    case = case.with_changes(common | {"simulation.scenarios": SCENARIOS[Path(folder).name]})
    costs = headwater.simulate(case, policy, workers=1, report=False).table("costs")
    steps = policy.convergence
    run = {"bounds": steps.lower_bound.tolist(), "seconds": steps.seconds.tolist()}
    run |= {"start_up": start_up, "megabytes": megabytes, "fallbacks": policy.summary["fallbacks"]}
    print(json.dumps(run | {"costs": costs.groupby("scenario").present_value.sum().tolist()}))


def compile_seconds():
    import tempfile

    code = (
        "import time; from headwater._lp import solvers; from headwater._methods import batch;"
        "from headwater._methods.sddp.compiled import passes;"
        "t = time.perf_counter(); solvers.compiled_kernel();"
        "passes.compiled_pass(); batch.compiled_batch();"
        "print('{\"seconds\": %f}' % (time.perf_counter() - t))"
    )
    measured(sys.executable, "-c", code)  # fills the usual cache
    with tempfile.TemporaryDirectory() as empty:
        return measured("env", f"HEADWATER_CACHE={empty}", sys.executable, "-c", code)["seconds"]


def seconds_to(run, bound):
    pairs = zip(run["seconds"], run["bounds"], strict=True)
    return next((seconds for seconds, reached in pairs if reached >= bound), float("inf"))


def report(name, runs):
    import numpy as np

    peers = runs["Novomodelo"]
    for iterations in PEER_ITERATIONS[name]:
        targets = [peer["bounds"][iterations - 1] for peer in peers]
        print(f"\n{name}: the peer's {iterations}-iteration bound, {median(targets):.4g}")
        for label, own in runs.items():
            times = [seconds_to(run, target) for run, target in zip(own, targets, strict=False)]
            ratios = [p["seconds"][iterations - 1] / t for p, t in zip(peers, times, strict=False)]
            print(
                f"  {label:<18}{median(times):8.1f} s {median(ratios):7.1f} x "
                f"({min(ratios):.1f}-{max(ratios):.1f}) {max(r['megabytes'] for r in own):6.0f} MB"
                f"  at least {min(run['core'] for run in own):.0%} of a core"
            )
    ours = {label: own for label, own in runs.items() if "costs" in own[0]}
    both = min(map(len, ours.values()))  # the seeds that both solvers ran
    costs = {k: np.mean([run["costs"] for run in own[:both]], axis=0) for k, own in ours.items()}
    for label, own in ours.items():
        bound = median(run["bounds"][-1] for run in own[:both])
        excess = costs[label] - costs["Headwater"]
        print(
            f"  {label}: last bound {bound:.4g}, simulated cost "
            f"{costs[label].mean():.4g} ({excess.mean():+.2g} ± "
            f"{1.96 * excess.std(ddof=1) / len(excess) ** 0.5:.2g}), start-up "
            f"{median(run['start_up'] for run in own):.1f} s, "
            f"fall-backs {[run['fallbacks'] for run in own]}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer-python", required=True)
    parser.add_argument("--shared", type=Path, default=os.environ.get("HEADWATER_SHARED"))
    parser.add_argument("--cases", nargs="+", default=list(PEER_ITERATIONS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--highs-seeds", type=int, default=3, help="HiGHS takes long")
    parser.add_argument("--plot", type=Path, help="an SVG file of bound against time")
    parser.add_argument("--json", type=Path, help="a file for every run's figures")
    options = parser.parse_args()
    if options.shared is None:
        parser.error("set HEADWATER_SHARED to the folder with cases/ and tools/run_peer.py")
    seeds, runs = range(1, options.seeds + 1), {name: {} for name in options.cases}
    for name in options.cases:
        peer = options.peer_python, options.shared / "tools/run_peer.py"
        line = *peer, options.shared / "cases" / name, "--iterations", PEER_ITERATIONS[name][-1]
        runs[name]["Novomodelo"] = [measured(*line, "--seed", seed) for seed in seeds]
        print(f"{name}: the peer is done", flush=True)
    print(f"Compiling, once for each installation: {compile_seconds():.0f} s", flush=True)
    for name, found in runs.items():
        for label, solver in (("Headwater", "auto"), ("Headwater, HiGHS", "highs")):
            line = sys.executable, __file__, "train-to", options.shared / "cases" / name, solver
            count = options.highs_seeds if solver == "highs" else options.seeds
            pairs = zip(seeds, found["Novomodelo"][:count], strict=False)
            found[label] = [measured(*line, seed, peer["bounds"][-1]) for seed, peer in pairs]
            if options.json:
                options.json.write_text(json.dumps(runs))
        report(name, found)
        sys.stdout.flush()
    if options.plot:
        write_plot(options.plot, runs)


if __name__ == "__main__":
    if sys.argv[1:2] == ["train-to"]:
        train_to(*sys.argv[2:])
    else:
        main()
