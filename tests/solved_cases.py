"""Small cases written in a line or two, solved exactly, and read as arrays."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from headwater._case.build import build_case
from headwater._inflows.choice import inflow_model
from headwater._methods.extensive.whole_tree import solve_extensive
from headwater._model.outputs.tables import tabulate
from headwater._model.problem import build_problem

HM3 = 0.36  # what 1 m3/s brings in the default stage of 100 hours


def row(name, **cells):
    """A table's row; `start` and `end` stand for the keywords `from` and `to`."""
    renamed = {"start": "from", "end": "to"}
    return {"name": name} | {renamed.get(key, key): value for key, value in cells.items()}


def plant(name, cost, max_mw=1000, bus="A", **cells):
    return row(name, bus=bus, max_mw=max_mw, cost_per_mwh=cost, **cells)


def dam(name, productivity=1, turbine=1000, bus="A", **cells):
    return row(
        name, bus=bus, productivity_mw_per_m3s=productivity, max_turbine_m3s=turbine, **cells
    )


def by_stage(**values):
    return {"stage": list(range(1, len(next(iter(values.values()))) + 1)), **values}


def make_case(*, stages=1, hours=(100,), demand=None, horizon=(), settings=(), series=(), **tables):
    """`demand` is MW by bus, or one number for bus A. `inflows` are by site, then stage."""
    tables["blocks"] = [row(f"b{k}", hours=length) for k, length in enumerate(hours)]
    if demand is not None:
        demand = demand if isinstance(demand, dict) else {"A": demand}
        tables["buses"] = [row(bus) for bus in demand]
        tables["loads"] = [row(bus, bus=bus, demand_mw=mw) for bus, mw in demand.items()]
        tables.setdefault("deficits", [row("shed", cost_per_mwh=1000)])
    if "inflows" in tables:
        tables["inflow_openings"] = by_stage(**tables.pop("inflows"))
    tables |= {f"series/{key}": values for key, values in dict(series).items()}
    horizon = {"start": "2024-01", "step": "month", "stages": stages, **dict(horizon)}
    return build_case({"format": 1, "name": "test", "horizon": horizon, **dict(settings)}, tables)


def problem_of(case):
    return build_problem(case, inflow_model(case).process)


@dataclass
class Solved:
    """A case's optimum, and its tables over every path of the tree."""

    problem: object
    optimum: float
    probabilities: np.ndarray
    tables: dict

    def __call__(self, table, column, name=None):
        """Return a column in row order, for one component or for all."""
        frame = self.tables[table]
        return (frame if name is None else frame[frame.name == name])[column].to_numpy()

    @property
    def violations(self):
        """Amounts by (component, limit, stage), for a case with one path."""
        frame = self.tables["violations"]
        keys = zip(frame.name, frame.limit, frame.stage, strict=True)
        return dict(zip(keys, frame.amount, strict=True))


def solve_case(case):
    problem = problem_of(case)
    tree = solve_extensive(problem)
    chances = [stage.probabilities for stage in problem.stages]
    openings = np.array(list(product(*(range(len(each)) for each in chances))))
    tables = tabulate(case, problem, tree.paths(openings))
    frames = {name: table.to_pandas() for name, table in tables.items()}
    return Solved(problem, tree.optimum, np.prod(list(product(*chances)), axis=1), frames)


def solve(**description):
    return solve_case(make_case(**description))
