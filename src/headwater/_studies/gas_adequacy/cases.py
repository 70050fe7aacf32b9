"""The two cases that a gas adequacy study derives from the real one.

Both keep its uncertain series and their openings, so scenario k is the same event in all three.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from headwater._base.arrays import Floats, Ints
from headwater._case.case import Case
from headwater._case.pipes import PipeKinds
from headwater._case.schema.columns import NEVER
from headwater._case.table import Table
from headwater._model.core.series import highest, peak
from headwater._model.core.units import DAYS_PER_HOUR
from headwater._model.penalties import PenaltyPrices
from headwater._model.power.fuels import highest_variable_cost
from headwater._model.power.thermals import burners

_GAS_TABLES = (
    "gas_nodes", "gas_supplies", "gas_demands", "pipelines", "gas_storages", "gas_contracts",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class GasFired:
    """The plants, and the modes of plants, that burn gas from the network."""

    names: Mapping[str, list[str]]  # by table
    nodes: Ints  # [unit]
    rates: Floats  # [stage, block, unit]: dam3 a day for 1 MW
    max_burn: Floats  # [stage, block, unit]: dam3 a day at full output


def gas_fired(case: Case) -> GasFired:
    """Return the case's gas-fired units, table after table."""
    names, nodes = {}, [np.zeros(0, np.int64)]
    rates, max_burn = ([np.zeros((*case.timeline.hours.shape, 0))] for _ in range(2))
    for name, _ in burners(case):
        table = case.tables[name]
        units = np.flatnonzero(table.references["gas_node"] >= 0)
        shape = (*case.timeline.hours.shape, len(units))
        rate = table.numbers["gas_dam3_per_mwh"][:, 0][..., units] / DAYS_PER_HOUR
        names[name] = [table.names[unit] for unit in units]
        nodes.append(table.references["gas_node"][units])
        rates.append(np.broadcast_to(rate, shape))
        max_burn.append(rates[-1] * table.numbers["max_mw"].max(axis=1)[..., units])
    return GasFired(names, *(np.concatenate(parts, axis=-1) for parts in (nodes, rates, max_burn)))


def gas_blind(case: Case, units: GasFired) -> Case:
    """Return the case with no limit on any supply or pipe. Gas still has its price."""
    supplies, pipes = case.tables["gas_supplies"], case.tables["pipelines"]
    wanted = units.max_burn.max(axis=(0, 1)).sum()
    wanted += peak(case.tables["gas_demands"], "demand_dam3_per_day").sum()
    wanted += peak(case.tables["gas_storages"], "max_injection_dam3_per_day").sum()
    wanted += peak(supplies, "min_dam3_per_day").sum() + peak(pipes, "min_dam3_per_day").sum()
    plenty = 2 * wanted / max(np.prod(1 - peak(pipes, "loss") - peak(pipes, "fuel_share")), 0.01)
    least = pipes.numbers["min_dam3_per_day"]
    least = np.where(PipeKinds.of(pipes).forward_only, least.clip(0), least)
    pipes = _without_pressures(_with_numbers(pipes, max_dam3_per_day=plenty))
    pipes = _with_numbers(pipes, min_dam3_per_day=np.where(least < 0, -plenty, least))
    highest_cost = max(
        highest(supplies, "cost_per_dam3"), highest(case.tables["gas_contracts"], "price_per_dam3")
    )
    stranded = _out_of_reach(case, units.nodes)
    supplies = _appended(
        supplies, [f"unlimited at {case.tables['gas_nodes'].names[k]}" for k in stranded], stranded,
        min_dam3_per_day=0.0, max_dam3_per_day=0.0, cost_per_dam3=highest_cost,
    )  # fmt: skip
    supplies = _with_numbers(supplies, max_dam3_per_day=plenty)
    return replace(case, tables={**case.tables, "gas_supplies": supplies, "pipelines": pipes})


def gas_alone(case: Case, units: GasFired, cost_per_mwh: float) -> Case:
    """Return a case with only the gas network, in which rationing is the only cost.

    Each gas-fired unit becomes a gas demand for its full output, listed after the case's demands.
    """
    tables = {name: t if name in _GAS_TABLES else _emptied(t) for name, t in case.tables.items()}
    for name in ("gas_supplies", "pipelines"):
        tables[name] = _with_numbers(tables[name], cost_per_dam3=0.0)
    tables["gas_contracts"] = _with_numbers(tables["gas_contracts"], price_per_dam3=0.0)
    per_dam3 = cost_per_mwh / DAYS_PER_HOUR / np.where(units.rates > 0, units.rates, np.inf)
    tables["gas_demands"] = _appended(
        tables["gas_demands"],
        [f"{table}/{name}" for table, names in units.names.items() for name in names], units.nodes,
        demand_dam3_per_day=units.max_burn[:, None], shortage_cost_per_dam3=per_dam3[:, None],
    )  # fmt: skip
    penalties = case.settings.penalties.model_copy(update={"flare_per_dam3": 0.0})
    settings = case.settings.model_copy(update={"penalties": penalties})
    return replace(case, tables=tables, settings=settings)


def replacement_cost(case: Case) -> float:
    """Return the cost of a MWh from the most expensive unit that burns no gas.

    If there is no such unit, it is the cost of a deficit.
    """
    highest_cost = max(
        highest_variable_cost(case, t)[case.tables[t].references["gas_node"] < 0].max(initial=0.0)
        for t in ("thermals", "thermal_modes")
    )
    return float(highest_cost or PenaltyPrices(case).power_per_mwh)


def _out_of_reach(case: Case, nodes: Ints) -> Ints:
    """Return those of these nodes that no supply has a route to."""
    pipes, count = case.tables["pipelines"], len(case.tables["gas_nodes"])
    ends = np.array([pipes.references["from"], pipes.references["to"]], np.int32)
    is_open, two_way = (
        ~pipes.flags["closed"],
        (pipes.numbers["min_dam3_per_day"] < 0).all(axis=(0, 1, 2)),
    )
    arcs = np.hstack(
        [ends[:, is_open], ends[::-1, is_open & two_way & ~PipeKinds.of(pipes).forward_only]]
    )
    steps = shortest_path(csr_array((np.ones(arcs.shape[1]), tuple(arcs)), (count, count)))
    reached = np.isfinite(steps[case.tables["gas_supplies"].references["node"]]).any(axis=0)
    return np.unique(nodes[~reached[nodes]])


def _without_pressures(pipes: Table) -> Table:
    pipes = _with_numbers(pipes, weymouth=np.nan, length_km=np.nan, max_ratio=np.nan)
    unset = dict.fromkeys(("compressor", "regulator", "valve"), np.zeros(len(pipes), bool))
    return replace(pipes, flags={**pipes.flags, **unset})


def _with_numbers(table: Table, **numbers: ArrayLike) -> Table:
    filled = {key: np.full(table.numbers[key].shape, value) for key, value in numbers.items()}
    return replace(table, numbers={**table.numbers, **filled})


def _emptied(table: Table) -> Table:
    def no_rows(columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {key: values[..., :0] for key, values in columns.items()}

    arrays = (table.references, table.flags, table.stages, table.numbers)
    return Table((), dict.fromkeys(table.texts, ()), *map(no_rows, arrays))


def _appended(table: Table, names: Sequence[str], nodes: Ints, **numbers: ArrayLike) -> Table:
    """Add rows to a table whose columns are a node and these numbers."""
    joined, always = {}, {"commissioned": 0, "retired": NEVER}
    for key, new in numbers.items():
        old = table.numbers[key]
        shape = np.broadcast_shapes(old.shape[:3], np.shape(new)[:3])
        parts = (old, len(table)), (new, len(names))
        joined[key] = np.concatenate([np.broadcast_to(a, (*shape, n)) for a, n in parts], axis=-1)
    return replace(
        table,
        names=(*table.names, *names),
        texts={"node": (*table.texts["node"], *[None] * len(names))},
        references={"node": np.append(table.references["node"], nodes)},
        stages={
            key: np.append(old, [always[key]] * len(names)) for key, old in table.stages.items()
        },
        numbers=joined,
    )
