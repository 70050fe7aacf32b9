"""Small gas networks with pressures, by hand and at random."""

import numpy as np
from solved_cases import by_stage, dam, make_case, plant, row


def pipe(ends, k, name=None, two_way=True, **cells):
    limits = {"min_dam3_per_day": -1e5 * two_way, "max_dam3_per_day": 1e5}
    return row(name or ends, start=ends[0], end=ends[1], weymouth=k, **limits | cells)


def station(ends, k, **cells):
    return pipe(ends, k, two_way="reverse_flow" in cells, compressor=True, **cells)


def network(nodes, pipes, wants, wells=(("A", 1e5, 10),), **description):
    """`nodes` are pressure limits by name; a well is a node, a capacity and a cost."""
    return make_case(
        gas_nodes=[row(n, min_pressure_bar=a, max_pressure_bar=b) for n, (a, b) in nodes.items()],
        pipelines=pipes,
        gas_supplies=[row(n, node=n, max_dam3_per_day=m, cost_per_dam3=c) for n, m, c in wells],
        gas_demands=[
            row(node, node=node, demand_dam3_per_day=demand, shortage_cost_per_dam3=1000)
            for node, demand in wants.items()
        ],
        **{"hours": (24,)} | description,
    )


def wide(names):
    return dict.fromkeys(names, (0, 70))


def random_system(seed, stages=3, openings=1):
    """A lake and a gas plant on three to six nodes, with loops and flows that reverse."""
    random = np.random.default_rng(seed)
    names = "ABCDEF"[: random.integers(3, 7)]
    links = [names[random.integers(k)] + names[k] for k in range(1, len(names))]
    links += ["".join(random.choice(list(names), 2, replace=False)) for _ in range(1 + seed % 2)]
    pipes = [pipe(ends, random.uniform(1, 9), f"p{k}") for k, ends in enumerate(links)]
    if seed % 3 == 0:
        pipes[-1] = station(links[-1], 9, name="station", max_ratio=1.3)
    nodes = {name: (random.uniform(20, 45), random.uniform(46, 75)) for name in names}
    wells = [("A", 400, 10), (names[1], random.uniform(50, 300), 150)]
    numbers = np.repeat(np.arange(1, stages + 1), openings)
    inflows = {"stage": numbers, "opening": [*range(1, openings + 1)] * stages}
    series = {
        "loads.demand_mw": by_stage(A=random.uniform(10, 60, stages)),
        "gas_supplies.cost_per_dam3": by_stage(A=random.uniform(10, 250, stages)),
    }
    return network(
        nodes,
        pipes,
        {name: random.uniform(0, 50) for name in names},
        wells,
        stages=stages,
        demand=0,
        series=series,
        settings={"simulation": {"scenarios": 4}},
        hydros=[dam("lake", 1, 50, max_storage_hm3=4, initial_storage_hm3=random.uniform(1, 4))],
        inflow_openings=inflows | {"lake": random.uniform(0, 15, len(numbers))},
        thermals=[
            plant("gas", 2, 60, gas_node=names[-1], gas_dam3_per_mwh=0.2),
            plant("oil", 150, 10),
        ],
    )
