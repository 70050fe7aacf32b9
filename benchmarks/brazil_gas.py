"""Run the gas adequacy study of brazil-gas, and print what docs/gas.md sets beside the paper."""

import tempfile
import time
from pathlib import Path

import pandas as pd

import headwater


def in_dry_scenarios(study):
    """The share of each year's shortfall in the half of the scenarios with least inflow so far."""
    inflows = study.results["gas-blind"].table("energy_reservoirs")
    energy = inflows["inflow_mw"] * inflows["hours"]
    so_far = energy.groupby([inflows["scenario"], inflows["date"].dt.year]).sum().unstack()
    so_far = so_far.cumsum(axis=1)
    short = study.tables["duration"].pivot(index="scenario", columns="year", values="shortfall_mw")
    return (short * (so_far < so_far.median())).sum() / short.sum()


def by_year(study):
    scenarios, output = study.tables["scenarios"], study.tables["gas_fired"]
    fired = scenarios.pivot(index=["year", "scenario"], columns="plan", values="gas_fired_mw")
    critical = fired["gas-blind"].groupby("year").rank(method="first", pct=True) > 0.9
    return pd.concat(
        {
            "peak MW": output.groupby([output["date"].dt.year, "plan"])["max_mw"].max().unstack(),
            "MW in the critical 10%": fired[critical].groupby("year").mean(),
            "MW in the other 90%": fired[~critical].groupby("year").mean(),
            "price": scenarios.groupby(["year", "plan"])["price_per_mwh"].mean().unstack(),
        },
        axis=1,
    ).T


def main():
    with tempfile.TemporaryDirectory() as folder:
        headwater.write_example("brazil-gas", Path(folder, "case"))
        began = time.perf_counter()
        study = headwater.gas_adequacy(Path(folder, "case"))
        print(f"The study took {time.perf_counter() - began:.0f} s.")
    risk = study.tables["shortfalls"].set_index("year")["probability"]
    print(pd.DataFrame({"risk": risk, "in dry scenarios": in_dry_scenarios(study)}).round(3).T)
    print(by_year(study).round(1).to_string())
    print(study.tables["plans"].set_index("plan").T.to_string())


if __name__ == "__main__":
    main()
