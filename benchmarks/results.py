"""Time, memory and size of writing results: 147 hydro and 105 thermal plants, 120 stages, 3 blocks.

    python benchmarks/results.py [SCENARIOS] [FOLDER]

Nothing is solved. The values are random, which is the worst case for compression.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import headwater
from headwater._model.outputs.key_columns import dense_table
from headwater._report.run.page import write_report
from headwater._results.training_summary import TrainingSummary
from headwater._results.writer import ResultsWriter, SimulationFacts

BATCH = 16
COLUMNS = {  # by block, then by stage
    "buses": (("price_per_mwh", "demand_mw", "deficit_mw", "surplus_mw"), ()),
    "thermals": (("generation_mw", "emissions_t", "gas_dam3_per_day"), ()),
    "hydros": (
        ("generation_mw", "turbine_m3s"),
        ("spill_m3s", "inflow_m3s", "storage_hm3", "water_value_per_hm3"),
    ),
}


def country():
    hydro = {
        "bus": "bus 0",
        "productivity_mw_per_m3s": 1,
        "max_turbine_m3s": 100,
        "max_storage_hm3": 100,
    }
    below = {plant: f"hydro {plant - 1}" for plant in range(147) if plant % 7}
    tables = {
        "blocks": [
            {"name": name, "share": share}
            for name, share in (("peak", 0.1), ("day", 0.5), ("night", 0.4))
        ],
        "buses": [{"name": f"bus {bus}"} for bus in range(5)],
        "loads": [
            {"name": f"load {bus}", "bus": f"bus {bus}", "demand_mw": 100} for bus in range(5)
        ],
        "thermals": [
            {"name": f"thermal {k}", "bus": "bus 0", "max_mw": 100, "cost_per_mwh": 1}
            for k in range(105)
        ],
        "hydros": [{"name": f"hydro {k}", "downstream": below.get(k), **hydro} for k in range(147)],
        "inflow_openings": [
            {"month": month} | {f"hydro {k}": 1 for k in range(147)} for month in range(1, 13)
        ],
    }
    return headwater.build_case({"horizon": {"start": "2025-01", "stages": 120}}, tables)


def batch(case, first, count):
    random, tables = np.random.default_rng(first).random, {}
    for table, (by_block, by_stage) in COLUMNS.items():
        names = case.tables[table].names
        values = {column: 100 * random((count, 120, 3, len(names))) for column in by_block}
        values |= {column: 100 * random((count, 120, len(names))) for column in by_stage}
        tables[table] = dense_table(case.timeline, first, names, values)
    costs = dict.fromkeys(("cost", "present_value"), 1e6 * random((count, 120, 2)))
    return tables | {"costs": dense_table(case.timeline, first, ["fuel", "deficit"], costs)}


def timed(work, *arguments):
    began = time.perf_counter()
    return work(*arguments), time.perf_counter() - began


def main(scenarios, folder):
    case = country()
    with ResultsWriter(folder, case) as writer:
        firsts = range(0, scenarios, BATCH)
        adding = sum(
            timed(writer.add, batch(case, k, min(BATCH, scenarios - k)))[1] for k in firsts
        )
        no_training = pd.DataFrame({"iteration": [], "lower_bound": [], "seconds": []})
        training = TrainingSummary(
            method="sddp", stop_reason="", stop_message="", converged=False, risk_averse=False
        )
        facts = SimulationFacts(inflows="own", seconds=0.0)
        results, finishing = timed(writer.finish, training, facts, no_training)
    _, reporting = timed(write_report, results, folder / "report.html")
    tables = sum(file.stat().st_size for file in folder.glob("tables/*"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    print(f"{scenarios} scenarios, peak memory {peak:.0f} MB")
    print(f"tables      {adding:6.1f} s  {tables / 1e6:7.1f} MB")
    print(f"statistics  {finishing:6.1f} s")
    print(
        f"report      {reporting:6.1f} s  {(folder / 'report.html').stat().st_size / 1e6:7.1f} MB"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        arguments = dict(enumerate(sys.argv[1:]))
        main(int(arguments.get(0, 2000)), Path(arguments.get(1, scratch)))
