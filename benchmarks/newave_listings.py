"""A NEWAVE deck as equivalent reservoirs, beside the listings of NEWAVE's own run of it.

    python benchmarks/newave_listings.py DECK LISTINGS [--iterations 40] [--scenarios 500]

LISTINGS holds eafbsin.out, ghtotsin.out, gttotsin.out and earmfsin.out. Energy is in NEWAVE's
MW-months. --set changes the case as it does for `headwater run`.
"""

import argparse
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import headwater
from headwater._importers.aggregation.worth import find_worth

GWH_PER_MW_MONTH = 0.7305
FILES = {"inflow": "eafbsin", "hydro": "ghtotsin", "thermal": "gttotsin", "stored": "earmfsin"}


def listed(path):
    """Return a listing as [series, month]. Where it has blocks, their total counts."""
    text = path.read_text(encoding="latin-1")
    start = "TOTAL" if re.search(r"(?m)^ +TOTAL ", text) else r"\d+"
    years = [
        np.array(
            [row.split() for row in re.findall(rf"(?m)^ +{start}((?: +-?\d+\.\d*){{12}})", year)]
        )
        for year in text.split("ANO:")[1:]
    ]
    return np.hstack(years).astype(float)


def total(results, table, column):
    """Return the sum over a table's members as [scenario, month], averaged over the blocks."""
    frame = results.table(table)
    keys = [frame["scenario"], frame["stage"]]
    hours = frame["hours"].groupby(keys).sum() / frame["name"].nunique()
    return ((frame[column] * frame["hours"]).groupby(keys).sum() / hours).unstack().to_numpy()


def simulated(results, plants):
    """Return the same four quantities. NEWAVE lists inflow before withdrawals and evaporation."""
    worth = find_worth(plants, {})
    inflow = total(results, "energy_reservoirs", "inflow_mw")
    lost = np.einsum("tp,tpr->t", worth.lost, worth.credit)[: inflow.shape[1]]
    return {
        "inflow": inflow + lost,
        "hydro": total(results, "energy_reservoirs", "generation_mw"),
        "thermal": total(results, "thermals", "generation_mw"),
        "stored": total(results, "energy_reservoirs", "storage_gwh") / GWH_PER_MW_MONTH,
    }


def figures(run):
    """Return each figure's mean over the series, and its standard error."""
    years = {name: values.reshape(len(values), -1, 12) for name, values in run.items()}
    samples = {}
    for name, values in years.items():
        for year in range(values.shape[1]):
            if name == "stored":
                samples[f"stored, April of year {year + 1}"] = values[:, year, 3]
                samples[f"stored, November of year {year + 1}"] = values[:, year, 10]
            else:
                samples[f"{name}, year {year + 1}"] = values[:, year].mean(axis=1)
    samples |= {f"hydro, month {month + 1}": run["hydro"][:, month] for month in range(4)}
    found = {name: (v.mean(), v.std() / np.sqrt(len(v))) for name, v in samples.items()}
    yearly = years["inflow"].mean(axis=2)
    link = np.corrcoef(yearly[:, 0], yearly[:, 1])[0, 1]
    found["inflow, correlation of years 1 and 2"] = link, (1 - link**2) / np.sqrt(len(yearly))
    return pd.DataFrame(found, ["mean", "error"]).T


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("deck", type=Path)
    parser.add_argument("listings", type=Path)
    parser.add_argument("--iterations", type=int, default=40)
    parser.add_argument("--scenarios", type=int, default=500)
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    changes = {"training.iterations": options.iterations, "simulation.scenarios": options.scenarios}
    case = headwater.import_newave(options.deck, aggregate=True).with_changes(changes)
    results = headwater.run(case.with_changes(options.set), workers=options.workers, report=False)
    ours = figures(simulated(results, headwater.import_newave(options.deck)))
    theirs = figures({k: listed(options.listings / f"{file}.out") for k, file in FILES.items()})
    table = pd.concat({"Headwater": ours, "NEWAVE": theirs}, axis=1)
    table["difference", "%"] = 100 * (ours["mean"] / theirs["mean"] - 1)
    print(table.round(2).to_string())
    curtailed = total(results, "renewables", "curtailed_mw").mean()
    print(f"{results.summary['iterations']} iterations; {curtailed:.0f} MW curtailed on average")


if __name__ == "__main__":
    main()
