"""Time a generated case of the size of Argentina's in Ojeda-Esteybar et al. (2017).

Twelve months of four blocks, 98 plants, DC power flow, and Weymouth pipes. Only the counts of
plants and the rough totals follow the paper; every figure is drawn from a fixed seed.

    python benchmarks/argentina.py [KEY=VALUE ...]

The paper's two segments a pipe are `gas.segments=2`.
"""

import sys
import time

import numpy as np

import headwater
from headwater._inflows.choice import inflow_model
from headwater._model.problem import build_problem

MONTHS = range(1, 13)
BLOCKS = {"peak": (0.1, 1.25), "high": (0.3, 1.1), "low": (0.35, 0.95), "night": (0.25, 0.85)}
# Each area is a bus and a gas node: its shares of the load and of the non-power gas demand.
AREAS = {
    "Buenos Aires": (0.50, 0.50), "Litoral": (0.12, 0.13), "Centro": (0.09, 0.08),
    "Cuyo": (0.06, 0.07), "Noroeste": (0.07, 0.06), "Noreste": (0.06, 0.01),
    "Comahue": (0.04, 0.05), "Bahia Blanca": (0.03, 0.04), "Patagonia": (0.03, 0.06),
}  # fmt: skip
# From, to, the line's MW, the pipe's dam3 a day at a drop from 70 to 45 bar, and its kind.
CORRIDORS = (
    ("Noroeste", "Centro", 1500, 24_000, "compressor"),
    ("Centro", "Litoral", 2000, 26_000, "two-way"),
    ("Litoral", "Buenos Aires", 4500, 30_000, "two-way"),
    ("Litoral", "Noreste", 4000, 5_000, "one-way"),
    ("Comahue", "Cuyo", 1500, 30_000, "compressor"),
    ("Cuyo", "Centro", 1300, 20_000, "two-way"),
    ("Comahue", "Bahia Blanca", 4500, 40_000, "compressor"),
    ("Patagonia", "Bahia Blanca", 1000, 30_000, "compressor"),
    ("Bahia Blanca", "Buenos Aires", 5000, 60_000, "one-way"),
)
SUPPLIES = (
    ("Neuquen", "Comahue", 56_000, 95), ("Austral", "Patagonia", 38_000, 85),
    ("Northwest", "Noroeste", 8_000, 100), ("Bolivia", "Noroeste", 17_000, 260),
    ("LNG south", "Bahia Blanca", 14_000, 420), ("LNG north", "Buenos Aires", 14_000, 440),
)  # fmt: skip


def winter(month):
    return np.cos(2 * np.pi * (month - 7) / 12)


def rows(columns, values):
    return [dict(zip(columns.split(), each, strict=True)) for each in values]


def thermal_tables(random):
    """25 gas plants, 47 with two steps on gas and one on oil, 10 on oil alone and 2 nuclear."""
    thermals, modes = [], []
    areas = random.choice(list(AREAS), 82, p=[load for load, _ in AREAS.values()]).tolist()
    for number, area in enumerate(areas):
        plant = {"name": f"T{number}", "bus": area, "max_mw": random.uniform(80, 330)}
        rate = random.uniform(0.17, 0.3)
        gas = {"gas_node": area, "gas_dam3_per_mwh": rate, "cost_per_mwh": random.uniform(3, 8)}
        oil = {"cost_per_mwh": rate * random.uniform(600, 800)}
        thermals.append(plant | (gas if number < 25 else oil if number >= 72 else {}))
        if 25 <= number < 72:
            efficient = gas | {"max_mw": 0.7 * plant["max_mw"], "gas_dam3_per_mwh": 0.9 * rate}
            for fuel, columns in (("base gas", efficient), ("gas", gas), ("oil", oil)):
                modes.append({"name": f"T{number} {fuel}", "thermal": f"T{number}", **columns})
    nuclear = [("Nuclear 1", "Buenos Aires", 360, 9), ("Nuclear 2", "Centro", 650, 9)]
    thermals += rows("name bus max_mw cost_per_mwh", nuclear)
    return {"thermals": thermals, "thermal_modes": modes}


def hydro_tables(random):
    """9 plants with reservoirs and 5 without."""
    buses = ["Comahue"] * 6 + ["Cuyo", "Patagonia", "Noreste"] + ["Noreste", "Litoral"]
    buses += ["Cuyo", "Centro", "Noroeste"]
    hydros, inflows = [], [{"month": month} for month in MONTHS]
    for number, bus in enumerate(buses):
        flow, wettest = random.uniform(300, 700), random.integers(6, 12)
        storage = 8 * flow * (number < 9)
        hydros.append(
            {
                "name": f"H{number}", "bus": bus, "max_turbine_m3s": 2 * flow,
                "productivity_mw_per_m3s": random.uniform(0.5, 1.0), "max_storage_hm3": storage,
                "initial_storage_hm3": storage / 2, "final_storage_hm3": storage / 2,
            }
        )  # fmt: skip
        for row in inflows:
            row[f"H{number}"] = flow * (1 + 0.5 * winter(row["month"] - wettest + 7))
    return {"hydros": hydros, "inflow_openings": inflows}


def demand_tables():
    power, gas = [], []
    for month in MONTHS:
        for block, (_, level) in BLOCKS.items():
            load = 15_600 * level * (1 + 0.08 * winter(2 * month - 7))
            others = 80_000 * (1 + 0.35 * winter(month)) * level**0.5
            when = {"month": month, "block": block}
            power.append(when | {area: load * share for area, (share, _) in AREAS.items()})
            gas.append(when | {area: others * share for area, (_, share) in AREAS.items()})
    return {
        "loads": rows("name bus", [(area, area) for area in AREAS]),
        "gas_demands": rows("name node shortage_cost_per_dam3", [(a, a, 4000) for a in AREAS]),
        "series/loads.demand_mw": power,
        "series/gas_demands.demand_dam3_per_day": gas,
    }


def network_tables():
    lines = [(f"{a}-{b}", a, b, mw, 100 / mw) for a, b, mw, _, _ in CORRIDORS]
    pipes = [
        {
            "name": f"{a}-{b}", "from": a, "to": b, "compressor": kind == "compressor",
            "min_dam3_per_day": -2 * flow if kind == "two-way" else 0,
            "max_dam3_per_day": flow if kind == "compressor" else 2 * flow,
            "weymouth": flow**2 / (70**2 - 45**2),
        }
        for a, b, _, flow, kind in CORRIDORS
    ]  # fmt: skip
    storage = [("Store", "Buenos Aires", 400_000, 100_000, 100_000, 3000, 6000)]
    return {
        "buses": rows("name", [(area,) for area in AREAS]),
        "lines": rows("name from to max_mw reactance", lines),
        "gas_nodes": rows("name min_pressure_bar max_pressure_bar", [(a, 45, 70) for a in AREAS]),
        "gas_supplies": rows("name node max_dam3_per_day cost_per_dam3", SUPPLIES),
        "pipelines": pipes,
        "gas_storages": rows(
            "name node max_dam3 initial_dam3 final_dam3 max_injection_dam3_per_day "
            "max_withdrawal_dam3_per_day", storage,
        ),
    }  # fmt: skip


def argentina():
    random = np.random.default_rng(2017)
    settings = {
        "name": "Generated, of Argentina's size",
        "horizon": {"start": "2015-01", "stages": 12},
    }
    tables = {
        "blocks": rows("name share", [(name, share) for name, (share, _) in BLOCKS.items()]),
        "deficits": [{"name": "rationing", "cost_per_mwh": 1500}],
    }
    tables |= thermal_tables(random) | hydro_tables(random) | demand_tables() | network_tables()
    return headwater.build_case(settings, tables)


def main():
    case = argentina().with_changes(sys.argv[1:])
    lp = build_problem(case, inflow_model(case).process).stages[0].lp
    height, width = lp.matrix.shape
    print(f"A stage has {width} variables ({lp.integer.sum()} binary) and {height} rows.")
    headwater.train(case.with_changes({"horizon.stages": 2, "training.iterations": 1}))  # compiles
    for method in ("sddp", "extensive"):
        began = time.perf_counter()
        summary = headwater.run(
            case.with_changes({"training.method": method}), report=False
        ).summary
        print(
            f"{method}: {time.perf_counter() - began:.1f} s, {summary['iterations']} iterations "
            f"({summary['stop_reason']}), bound {summary['lower_bound']:,.0f}, "
            f"cost {summary['expected_cost']['mean']:,.0f}"
        )


if __name__ == "__main__":
    main()
