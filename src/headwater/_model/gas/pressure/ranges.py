"""How much gas each link can carry in a stage, so that breakpoints go only where flows can be.

Pressures are squared throughout. A link's flow is measured by its drive, flow / sqrt(K), in bar.
"""

from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._model.core.stage import StageModel, sum_by
from headwater._model.core.units import DAYS_PER_HOUR
from headwater._model.gas.pressure.links import Network

# A range that ended just where a demand is met would bind there, and blur the price.
_HEADROOM = 1.05


@dataclass(frozen=True, eq=False)
class Ranges:
    """One stage's limits. The drive of 0 is always within them."""

    floor: Floats  # [block, node]
    ceiling: Floats  # [block, node]
    root: Floats  # [block, member]: sqrt(K); 0 for a pipe that is closed, and ties no pressures
    joint: Floats  # [block, link]: the sum of its members' roots
    drive: Floats  # [way, block, link]: the most, each way
    needs_flow: Flags  # [block, node]: its floor cannot hold while no gas moves


def ranges_of(stage: StageModel, network: Network) -> Ranges:
    """Tighten each link's range by its pipes' limits, by supply and demand, and by pressures."""
    floor, ceiling = (
        np.nan_to_num(_most(stage, "gas_nodes", f"{end}_pressure_bar") ** 2, nan=empty)
        for end, empty in (("min", 0.0), ("max", 0.0))
    )
    ceiling = np.maximum(floor, ceiling)
    most, least = (_most(stage, "pipelines", f"{end}_dam3_per_day") for end in ("max", "min"))
    limits = np.maximum([most, -least], 0)[..., network.pipes]
    limits = np.where(network.reversed, limits[::-1], limits)
    root = np.nan_to_num(np.sqrt(_most(stage, "pipelines", "weymouth")[:, network.pipes]))
    root *= limits.any(axis=0)
    joint = sum_by(root, network.link, len(network.compressor))
    drive = _by_balances(stage, network, joint, ceiling)
    own = np.divide(limits, root, out=np.full(limits.shape, np.inf), where=root > 0)
    np.minimum.at(drive.T, network.link, own.T)
    drive[1][:, network.compressor] = 0.0
    drive[:, joint == 0] = 0.0
    passive = (joint > 0) & ~network.compressor
    drive = _by_pressures(network, drive, passive, floor, ceiling)
    resting = _capped(ceiling, network.ends, np.array([passive, joint > 0]))
    return Ranges(floor, ceiling, root, joint, drive, floor > resting)


def _most(stage: StageModel, table: str, column: str) -> Floats:
    """Return a column's largest value over the variants, as [block, component]."""
    return np.broadcast_to(stage.values(table, column).max(axis=0), stage.shape(table))


def _by_balances(stage: StageModel, network: Network, joint: Floats, ceiling: Floats) -> Floats:
    """Return the drive that the supply behind each link and the demand beyond it allow.

    Gas is not piped just to be flared, except to get below a lower ceiling further on.
    """
    supply, use = _supply_and_use(stage)
    delivered = max(np.prod(1 - _most(stage, "pipelines", "loss"), axis=-1).min(), 1e-3)
    scale = _HEADROOM / np.where(joint > 0, joint, 1.0)
    lowest = np.where(network.sinks[:, None] & (ceiling > 0)[:, None], ceiling[:, None], np.inf)
    venting = np.maximum(np.moveaxis(ceiling[:, network.ends], 1, 0) - lowest.min(axis=-1), 0)
    wanted = scale * (use @ network.sinks.mT) / delivered + np.sqrt(venting)
    offered = scale * (supply @ network.sources.mT)
    return np.where(network.circulates, np.inf, np.minimum(offered, wanted))


def _supply_and_use(stage: StageModel) -> tuple[Floats, Floats]:
    """Return the most gas that can enter and leave at each node, as [block, node]."""
    tables = stage.case.tables

    def at_nodes(table: str, rates: Floats, reference: str = "node") -> Floats:
        nodes = tables[table].references[reference]
        return sum_by(rates[:, nodes >= 0], nodes[nodes >= 0], len(tables["gas_nodes"]))

    contracted = _most(stage, "gas_contracts", "volume_dam3") / (stage.hours * DAYS_PER_HOUR)
    contracted = np.minimum(contracted, _most(stage, "gas_contracts", "max_dam3_per_day"))
    supply = at_nodes("gas_contracts", contracted)
    supply += at_nodes("gas_supplies", _most(stage, "gas_supplies", "max_dam3_per_day"))
    supply += at_nodes("gas_storages", _most(stage, "gas_storages", "max_withdrawal_dam3_per_day"))
    use = at_nodes("gas_demands", _most(stage, "gas_demands", "demand_dam3_per_day"))
    use += at_nodes("gas_storages", _most(stage, "gas_storages", "max_injection_dam3_per_day"))
    use += at_nodes("pipelines", _most(stage, "pipelines", "min_dam3_per_day").clip(0), "to")
    for table in ("thermals", "thermal_modes"):
        burn = _most(stage, table, "max_mw") * _most(stage, table, "gas_dam3_per_mwh")
        use += at_nodes(table, burn / DAYS_PER_HOUR, "gas_node")
    return supply, use


def _by_pressures(
    network: Network, drive: Floats, passive: Flags, floor: Floats, ceiling: Floats
) -> Floats:
    """Cut drives down to the widest drop. Along a one-way link, pressure can only fall."""
    while True:
        falls = passive & (drive[::-1] == 0)
        highest = _capped(ceiling, network.ends, falls)
        lowest = -_capped(-floor, network.ends[::-1], falls)
        drop = highest[:, network.ends] - lowest[:, network.ends[::-1]]
        tighter = np.minimum(drive, np.sqrt(np.moveaxis(drop, 1, 0).clip(0)))
        if np.array_equal(tighter, drive):
            return drive
        drive = tighter


def _capped(values: Floats, ends: Ints, holds: Flags) -> Floats:
    """Lower values [block, node] until no way [way, block, link] that holds leads up."""
    way, block, link = np.nonzero(holds)
    inlet, outlet = (block, ends[way, link]), (block, ends[1 - way, link])
    values = values.copy()
    while (values[outlet] > values[inlet]).any():
        np.minimum.at(values, outlet, values[inlet])
    return values
