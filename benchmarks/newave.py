"""A whole NEWAVE deck as it specifies itself: hybrid, with its CVaR and its inflow model.

    python benchmarks/newave.py DECK [--seeds 1 2] [--scenarios 2000] [--set KEY=VALUE]

Each seed is imported, trained, simulated and reported in a process of its own, for its time and its
memory. Then some of its scenarios are operated with perfect foresight. The penalties that remain
there are at least those that no operation could avoid.
"""

import argparse
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

import headwater

LATER = ["extra_stages"]


def penalty_share(results):
    """Return the penalties as a share of the reported stages' cost."""
    totals = results.table("costs").groupby("name", observed=True)["present_value"].sum()
    return totals["penalties"] / totals.drop(LATER, errors="ignore").sum()


def mean_prices(results, stages):
    buses = results.table("buses", ["name", "stage", "hours", "price_per_mwh", "demand_mw"])
    buses = buses[(buses["stage"] <= stages) & (buses["demand_mw"] > 0)]
    names = buses["name"].astype(str)
    paid = (buses["price_per_mwh"] * buses["hours"]).groupby(names).sum()
    return paid / buses["hours"].groupby(names).sum()


def one_seed(options, seed):
    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    began = time.perf_counter()
    changes = [f"training.seed={seed}", f"simulation.scenarios={options.scenarios}", *options.set]
    case = headwater.import_newave(options.deck, hybrid=True).with_changes(changes)
    results = headwater.run(case, options.out and f"{options.out}/seed-{seed}", workers=2)
    summary = results.summary
    figures = {
        "minutes in all": (time.perf_counter() - began) / 60,
        "minutes of training": summary["train_seconds"] / 60,
        "peak memory, GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20,
        "iterations": summary["iterations"],
        "risk-adjusted bound, billions": summary["lower_bound"] / 1e9,
        "gap, at least": summary["policy_gap"]["mean"],
        "mean cost, billions": summary["expected_cost"]["mean"] / 1e9,
        "penalties, share of the cost": penalty_share(results),
    }
    for label, stages in (("first month", 1), ("first year", 12)):
        figures |= {f"{label}, {bus}": price for bus, price in mean_prices(results, stages).items()}
    if not options.foresight:
        return figures
    changes = {"training.method": "monte-carlo", "simulation.scenarios": options.foresight}
    foresight = headwater.run(case.with_changes(changes), workers=2, report=False)
    return figures | {"penalties with foresight, share of its cost": penalty_share(foresight)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("deck")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--scenarios", type=int, default=2000)
    parser.add_argument("--foresight", type=int, default=100, help="such scenarios, or 0")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--out", help="a folder for the results")
    options = parser.parse_args()
    table = {}
    for seed in options.seeds:
        with ProcessPoolExecutor(1) as process:
            table[f"seed {seed}"] = process.submit(one_seed, options, seed).result()
    frame = pd.DataFrame(table)
    frame["highest / lowest"] = frame.max(axis=1) / frame.min(axis=1)
    print(frame.round(3).to_string())


if __name__ == "__main__":
    main()
