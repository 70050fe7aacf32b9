"""The kernel against HiGHS on DC grids of growing size: where `--solver auto` should switch."""

import time
import warnings

import numpy as np

import headwater
from headwater._api.job import Job
from headwater._methods.parallel import start_team

SIZES = ((100, 1), (300, 1), (160, 3), (300, 3), (600, 3))  # buses and load blocks


def meshed_lines(random, buses):
    """A spanning tree of near neighbours, and more of them up to 1.4 lines a bus."""
    places = random.random((buses, 2))
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    pairs = {(int(distances[k, :k].argmin()), k) for k in range(1, buses)}
    for k in random.permutation(buses).tolist():
        if len(pairs) < 1.4 * buses:
            pairs.add(tuple(sorted((k, int(distances[k].argsort()[random.integers(1, 4)])))))
    return [
        {"name": f"{a}-{b}", "from": f"B{a}", "to": f"B{b}"}
        | {"max_mw": random.uniform(150, 500), "reactance": random.uniform(0.02, 0.2)}
        for a, b in sorted(pairs)
    ]


def grid_case(buses, blocks):
    random = np.random.default_rng(0)

    def placed(prefix, count, **columns):
        names = [f"{prefix}{k}" for k in range(count)]
        return {"name": names, "bus": [f"B{k}" for k in random.integers(buses, size=count)]} | {
            column: random.uniform(*limits, count) for column, limits in columns.items()
        }

    names, demand = [f"B{k}" for k in range(buses)], random.uniform(20, 70, buses)
    hydros = placed(
        "H", buses // 15, productivity_mw_per_m3s=(0.8, 1.2), max_turbine_m3s=(500, 700),
        max_storage_hm3=(1500, 2500), initial_storage_hm3=(500, 1500),
    )  # fmt: skip
    tables = {
        "blocks": [{"name": f"b{k}", "hours": 730 / blocks} for k in range(blocks)],
        "buses": {"name": names},
        "lines": meshed_lines(random, buses),
        "loads": {"name": names, "bus": names},
        "deficits": [{"name": "shed", "cost_per_mwh": 3000}],
        "thermals": placed("T", buses // 4, max_mw=(50, 250), cost_per_mwh=(20, 300)),
        "hydros": hydros,
        "inflow_statistics": [
            {"name": name, "month": month, "mean": 300 + 150 * np.sin(month / 2), "std": 100}
            for name in hydros["name"]
            for month in range(1, 13)
        ],
        "series/loads.demand_mw": [
            {"month": month, "block": f"b{k}"}
            | dict(zip(names, demand * (1.2 - 0.2 * k), strict=True))
            for month in range(1, 13)
            for k in range(blocks)
        ],
    }
    settings = {
        "horizon": {"start": "2024-01", "step": "month", "stages": 12},
        "inflows": {"openings": 10, "correlation": 0.5},
        "training": {"iterations": 4, "stopping": "iterations", "forward_passes": 1},
    }
    return headwater.build_case(settings, tables)


def main():
    warnings.simplefilter("ignore", headwater.HeadwaterWarning)
    headwater.train(grid_case(30, 1))  # loads the compiled code
    print("buses blocks  rows  kernel ms/LP  HiGHS ms/LP  HiGHS/kernel")
    for buses, blocks in SIZES:
        case, each = grid_case(buses, blocks), {}
        for solver in ("kernel", "highs"):
            began = time.perf_counter()
            policy = headwater.train(
                case.with_changes({"training.solver": solver, "training.warm_start": False}),
                workers=1,
            )
            each[solver] = 1000 * (time.perf_counter() - began) / policy.summary["lp_solves"]
        with start_team(1) as team:
            rows = Job(case, team, None).problem.stages[0].lp.matrix.shape[0]
        kernel, highs = each.values()
        print(f"{buses:5} {blocks:6} {rows:5} {kernel:13.2f} {highs:12.2f} {highs / kernel:13.2f}")


if __name__ == "__main__":
    main()
