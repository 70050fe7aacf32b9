"""How much gas each link can carry in a stage, so that its outline is no wider than need be.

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
    is_open: Flags  # [block, link]; one that is closed ties no pressures
    root: Floats  # [block, member]: sqrt(K); 0 for a pipe that is closed, or has no drop
    joint: Floats  # [block, link]: the sum of its members' roots
    drive: Floats  # [way, block, link]: the most, each way
    rise: Floats  # [way, block, link]: the most outlet over inlet while gas flows that way
    needs_flow: Flags  # [block, node]: its floor cannot hold while no gas moves


def ranges_of(stage: StageModel, network: Network, constants: Floats) -> Ranges:
    """Tighten each link's range by its pipes' limits, by supply and demand, and by pressures.

    `constants` [block, pipe] holds each K.
    """
    floor, ceiling = (
        np.nan_to_num(_most(stage, "gas_nodes", f"{end}_pressure_bar") ** 2, nan=empty)
        for end, empty in (("min", 0.0), ("max", 0.0))
    )
    ceiling, kinds, count = np.maximum(floor, ceiling), network.kinds, network.ends.shape[1]
    flows = (stage.lp.columns[f"pipelines_{way}"] for way in ("forward", "reverse"))
    limits = np.array([stage.lp.bounds(columns)[1] for columns in flows])[..., network.pipes]
    limits = np.where(network.reversed, limits[::-1], limits)
    has_drop = np.isfinite(constants[:, network.pipes])
    carries = limits.any(axis=0) & (has_drop | ~kinds.has_drop[network.link])
    is_open = sum_by(carries.astype(float), network.link, count) > 0
    root = np.nan_to_num(np.sqrt(constants[:, network.pipes])) * carries
    joint = sum_by(root, network.link, count)
    drive = _by_balances(stage, network, joint, ceiling)
    own = np.divide(limits, root, out=np.full(limits.shape, np.inf), where=root > 0)
    np.minimum.at(drive.T, network.link, own.T)
    drive[:, joint == 0] = 0.0
    ratio = np.zeros(joint.shape)
    ratio[:, network.link] = _most(stage, "pipelines", "max_ratio")[:, network.pipes]
    lifts = np.array([kinds.compressor, kinds.two_way])[:, None]
    rise = np.where(lifts, np.nan_to_num(ratio**2, nan=np.inf), 1.0)
    drive = _by_pressures(network, drive, rise, floor, ceiling, stage.case.settings.gas.segments)
    if stage.case.settings.gas.segments is None:
        drive *= 1.001  # so that it is a pressure's own limit that binds, and has the price
    resting = _capped(ceiling, network.ends, np.where(is_open & ~kinds.regulator, rise, np.inf))
    return Ranges(floor, ceiling, is_open, root, joint, drive, rise, floor > resting * (1 + 1e-12))


def _most(stage: StageModel, table: str, column: str) -> Floats:
    """Return a column's largest value over the variants, as [block, component]."""
    return np.broadcast_to(stage.values(table, column).max(axis=0), stage.shape(table))


def _by_balances(stage: StageModel, network: Network, joint: Floats, ceiling: Floats) -> Floats:
    """Return the drive that the supply behind each link and the demand beyond it allow.

    Gas is not piped just to be flared, except to get below a lower ceiling further on.
    """
    supply, use = _supply_and_use(stage)
    kept = (1 - _most(stage, "pipelines", "loss")) * (1 - _most(stage, "pipelines", "fuel_share"))
    delivered = max(np.prod(kept, axis=-1).min(), 1e-3)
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
    network: Network,
    drive: Floats,
    rise: Floats,
    floor: Floats,
    ceiling: Floats,
    segments: int | None,
) -> Floats:
    """Cut drives down to the widest drop. Along a one-way pipe, pressure can only fall."""
    kinds = network.kinds
    is_plain = drive.any(axis=0) & ~kinds.compressor & ~kinds.regulator
    if segments is not None:  # the drive of a free compressor is then only that of its drop
        rise = np.where(network.is_free, 1.0, rise)
    while True:
        falls = np.where(is_plain & (drive[::-1] == 0), 1.0, np.inf)
        highest = _capped(ceiling, network.ends, falls)
        lowest = -_capped(-floor, network.ends[::-1], falls)
        inlet = np.moveaxis(highest[:, network.ends], 1, 0).clip(1e-300)
        drop = rise * inlet - np.moveaxis(lowest[:, network.ends[::-1]], 1, 0)
        tighter = np.minimum(drive, np.sqrt(drop.clip(0)))
        if np.array_equal(tighter, drive):
            return drive
        drive = tighter


def _capped(values: Floats, ends: Ints, rise: Floats) -> Floats:
    """Lower values [block, node] until none is over an inlet's x the rise [way, block, link]."""
    way, block, link = np.nonzero(np.isfinite(rise))
    inlet, outlet = (block, ends[way, link]), (block, ends[1 - way, link])
    values, factor = values.copy(), rise[way, block, link]
    while (values[outlet] > factor * values[inlet]).any():
        np.minimum.at(values, outlet, factor * values[inlet])
    return values
