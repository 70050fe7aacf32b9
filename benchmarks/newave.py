"""A NEWAVE deck over its full horizon, as equivalent reservoirs and plant by plant.

    python benchmarks/newave.py DECK [--seconds 200] [--plant-seconds 900] [--scenarios 200]

Each run trains until its stopping rule or its time limit, then simulates and writes its report.
Storage is compared as energy, with water valued by the productivity of the plants below it.
"""

import argparse
import time
import warnings

import pandas as pd

import headwater
from headwater._importers.aggregation.basins import find_basins
from headwater._model.core.series import by_stage


def timed_run(label, case, seconds, options):
    changes = {"training.time_limit_seconds": seconds, "simulation.scenarios": options.scenarios}
    began = time.perf_counter()
    results = headwater.run(case.with_changes(changes), workers=options.workers)
    summary, costs = results.summary, results.table("costs").groupby("name", observed=True)
    totals = costs["present_value"].sum() / options.scenarios
    reported = totals.drop("extra_stages", errors="ignore").sum()
    print(
        f"{label}: {time.perf_counter() - began:.0f} s in all, {summary['train_seconds']:.0f} s "
        f"of training, {summary['iterations']} iterations ({summary['stop_reason']}); "
        f"bound {summary['lower_bound']:.4g}, mean cost {summary['expected_cost']['mean']:.4g}; "
        f"penalties are {totals.get('penalties', 0) / reported:.1%} of the reported stages' cost"
    )
    return results


def yearly_prices(results):
    buses = results.table("buses", ["name", "date", "hours", "price_per_mwh", "demand_mw"])
    buses = buses[buses["demand_mw"] > 0]
    keys = [buses["name"].astype(str), pd.to_datetime(buses["date"]).dt.year]
    paid = (buses["price_per_mwh"] * buses["hours"]).groupby(keys).sum()
    return (paid / buses["hours"].groupby(keys).sum()).unstack()


def mean_by_stage(results, case, table, column):
    """Return [stage, component], with the components in the case's order."""
    rows = results.table(table, ["stage", "name", column])
    means = rows.groupby(["stage", "name"], observed=True)[column].mean()
    return means.unstack()[list(case.tables[table].names)].to_numpy()


def yearly_storage(results, case):
    """Return each bus's mean stored energy in each year, in TWh."""
    stages = case.timeline.reported
    if case.tables["hydros"]:
        basins, dead = find_basins(case), by_stage(case, "hydros", "min_storage_hm3").min(axis=0)
        useful = mean_by_stage(results, case, "hydros", "storage_hm3") - dead
        stored, buses = (useful[..., None] * basins.credit()[:stages]).sum(1) / 3.6, basins.buses
    else:
        stored = mean_by_stage(results, case, "energy_reservoirs", "storage_gwh")
        buses = list(case.tables["energy_reservoirs"].texts["bus"])
    years = [day.year for day in case.timeline.dates[:stages]]
    yearly = pd.DataFrame(stored / 1000, years, buses).groupby(level=0).mean()
    return yearly.T.groupby(level=0).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("deck")
    parser.add_argument("--seconds", type=float, default=200, help="to train the aggregated case")
    parser.add_argument("--plant-seconds", type=float, default=900, help="0 skips the plants")
    parser.add_argument("--scenarios", type=int, default=200)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    prices, storage = {}, {}
    for label, seconds in (("aggregated", options.seconds), ("plants", options.plant_seconds)):
        if seconds:
            case = headwater.import_newave(options.deck, aggregate=label == "aggregated")
            results = timed_run(label, case, seconds, options)
            prices[label], storage[label] = yearly_prices(results), yearly_storage(results, case)
    for title, tables in (("Marginal cost a MWh", prices), ("Stored energy, TWh", storage)):
        print(f"\n{title}\n{pd.concat(tables).swaplevel().sort_index().round(1).to_string()}")


if __name__ == "__main__":
    main()
