"""Generated systems that are large enough for the quick paths of training."""

import numpy as np
from solved_cases import dam, make_case, plant, row


def rivers(stages=8, openings=5, hours=(100, 300, 330), peak=1.2, **description):
    """Four rivers of three dams, with so little water that it is worth keeping."""
    random = np.random.default_rng(7)
    hydros = [
        dam(
            f"{river}{k}", random.uniform(0.5, 1.5), 60 * (k + 1) * random.uniform(0.8, 1.3),
            max_storage_hm3=(size := random.uniform(80, 400)), initial_storage_hm3=size / 2,
            downstream=f"{river}{k + 1}" if k < 2 else None,
        )
        for river in "abcd"
        for k in range(3)
    ]  # fmt: skip
    inflows = {"stage": np.repeat(np.arange(1, 13), openings)}
    inflows["opening"] = np.tile(np.arange(openings), 12)
    season = 1 + 0.7 * np.sin(inflows["stage"])
    for river in "abcd":
        wetness = season * random.lognormal(3.3, 0.6, len(season))
        inflows |= {f"{river}{k}": wetness * random.uniform(0.6, 1.4) for k in range(3)}
    demand = {"month": np.repeat(np.arange(1, 13), len(hours))}
    demand["block"] = [f"b{k}" for k in range(len(hours))] * 12
    demand["A"] = np.tile(np.linspace(peak, 2 - peak, len(hours)), 12) * 1150
    return make_case(
        stages=stages, hours=hours, demand=0, hydros=hydros,
        inflow_openings={k: v[: stages * openings] for k, v in inflows.items()},
        thermals=[plant(f"t{k}", 20 * 1.5**k, 60) for k in range(8)],
        series={"loads.demand_mw": demand}, **description,
    )  # fmt: skip


def meshed_grid(seed, buses=24):
    """Two DC islands joined by a lossy link, with an open line and a limit on some flows."""
    random = np.random.default_rng(seed)
    lines = [row("link", start="0-0", end="1-0", max_mw=40, loss=0.03)]
    for island in range(2):
        pairs = {(int(random.integers(k)), k) for k in range(1, buses)}
        pairs |= {tuple(sorted(random.choice(buses, 2, replace=False))) for _ in range(buses // 2)}
        lines += [
            row(
                f"{island}:{a}:{b}", start=f"{island}-{a}", end=f"{island}-{b}",
                max_mw=random.uniform(20, 120), reactance=random.uniform(0.02, 0.3),
            )
            for a, b in sorted(pairs)
        ]  # fmt: skip
    lines[5]["max_mw"] = 0
    names = [f"{island}-{k}" for island in range(2) for k in range(buses)]
    terms = [
        {"limit": "cut", "table": "lines", "component": line["name"], "coefficient": 1}
        for line in lines[1:4]
    ]
    return make_case(
        stages=2, hours=(200, 500), demand={name: random.uniform(5, 40) for name in names},
        lines=lines, limits=[row("cut", min_mw=-10, max_mw=10)], limit_terms=terms,
        thermals=[plant(f"t{n}", random.uniform(10, 90), 150, bus=n) for n in names[::4]],
        hydros=[dam("lake", bus=names[3], max_storage_hm3=300, initial_storage_hm3=100)],
        inflow_openings={"stage": [1, 1, 2, 2], "opening": [1, 2] * 2, "lake": [5, 60, 0, 90]},
    )  # fmt: skip
