"""Pipes, stations and regulators between nodes with pressure limits. Pressures are squared.

The model is that of De Wolf and Smeers (2000). With `gas.segments` it has the piecewise linear form
of Ojeda-Esteybar, Rubio-Barros and Vargas (2017).
"""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.pipes import PipeKinds, weymouth_constants
from headwater._lp.builder import ABSENT, SHORT, StageBuilder
from headwater._model.core.arcs import Arcs
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel, StageTime, sum_by
from headwater._model.core.units import DAYS_PER_HOUR
from headwater._model.gas.pressure.links import Network, network_of
from headwater._model.gas.pressure.ranges import Ranges, ranges_of
from headwater._model.gas.pressure.segments import add_segments, add_switches

_PIPES = Arcs("pipelines", "gas_balance")


class Pressures(Component):
    """Each link sits at a point of a curve: a drive d, and a drop d |d|."""

    table = "pipelines"
    slacks: ClassVar = {
        "pressure" + SHORT: Slack(
            "gas_nodes", "min_pressure_bar", "bar2 days", DAYS_PER_HOUR, price="forced_gas_per_dam3"
        )
    }

    def build(self, stage: StageModel) -> None:
        """Add `flow = sqrt(K) d` in dam3 a day, and `inlet - outlet + lift = d |d|` in bar².

        The first row's dual is the part of a price difference that is due to pressure. With
        segments, a free compressor has `flow >= sqrt(K) d`, which needs a shorter curve.
        """
        if self._network is None:
            return
        lp, network, segments = stage.lp, self._network, self.case.settings.gas.segments
        ranges = ranges_of(stage, network, self._constants(stage))
        pressure = self._add_pressures(stage, network, ranges)
        (forth, back), shape = ranges.drive, ranges.joint.shape
        size, is_curve = np.minimum(forth + back, np.sqrt(ranges.ceiling.max())), forth + back > 0
        drive = lp.add_columns("drive", shape, lower=-back, upper=forth, size=size, where=is_curve)
        drop = lp.add_columns(
            "drop", shape, lower=-(back**2), upper=forth**2, size=size**2, where=is_curve
        )
        loose = np.where(network.is_free & (segments is not None), np.inf, 0.0)[network.link]
        flows = lp.add_rows(
            "weymouth", ranges.root.shape, lower=0, upper=loose, where=ranges.root > 0
        )
        lp.add_terms(flows, lp.columns["pipelines_forward"][:, network.pipes])
        lp.add_terms(flows, lp.columns["pipelines_reverse"][:, network.pipes], -1.0)
        lp.add_terms(flows, drive[:, network.link], np.where(network.reversed, 1, -1) * ranges.root)
        drops = lp.add_rows(
            "drop",
            shape,
            lower=np.where(network.is_free, -np.inf, 0.0),
            upper=0,
            where=ranges.is_open,
        )
        lp.add_terms(drops, pressure[:, network.ends[0]])
        lp.add_terms(drops, pressure[:, network.ends[1]], -1.0)
        lp.add_terms(drops, drop, -1.0)
        lp.exclude(self._add_lifts(lp, network, ranges))
        lp.require(drive.ravel(), drop.ravel())
        if segments is not None:
            add_segments(lp, ranges, segments)
            add_switches(lp, lp.pairs)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return pressures, and how far each flow is from what they drive by the exact equation."""
        if (network := self._network) is None:
            return {}
        squared = np.maximum(solved.value("pressure"), 0.0)
        unknown = np.isnan(solved.certain("gas_nodes", "max_pressure_bar"))
        flow, ends = _PIPES.flow(solved), self.members.references
        drop = squared[..., ends["from"]] - squared[..., ends["to"]]
        drop[..., network.pipes] += (solved.value("lift") - solved.value("fall"))[..., network.link]
        residual = flow - np.sign(drop) * np.sqrt(self._constants(solved) * np.abs(drop))
        free, tied = np.zeros(flow.shape[-1], bool), np.zeros(flow.shape[1:], bool)
        free[network.pipes] = network.is_free[network.link]
        tied[:, network.pipes] = solved.lp.rows["drop"][:, network.link] != ABSENT
        tied &= (solved.upper("pipelines_forward") + solved.upper("pipelines_reverse")).any(axis=0)
        congestion = _PIPES.congestion(solved) / DAYS_PER_HOUR
        worth = solved.earned("pressure") / (solved.hours * DAYS_PER_HOUR)
        return {
            "gas_nodes": {
                "pressure_bar": np.where(unknown, np.nan, np.sqrt(squared)),
                "pressure_value_per_bar2_day": np.where(unknown, np.nan, worth),
            },
            "pipelines": {
                "congestion_per_dam3": np.where(tied, self._margin(solved, flow), congestion),
                "weymouth_residual_dam3_per_day": np.where(
                    tied, np.where(free, residual.clip(max=0), residual), np.nan
                ),
            },
        }

    def _add_pressures(self, stage: StageModel, network: Network, ranges: Ranges) -> Ints:
        """Add `floor <= pressure <= ceiling`. A floor that only moving gas can hold is soft.

        Its price is above the worth of the gas that one more bar² would drive through the node's
        pipes, unless their drop is under 0.25 bar². A link with no drop counts with all its flow.
        """
        lp, nodes = stage.lp, ranges.floor.shape[1]
        pressure = lp.add_columns(
            "pressure", ranges.floor.shape,
            lower=ranges.floor, upper=ranges.ceiling, preference=1, where=ranges.ceiling > 0,
        )  # fmt: skip
        usual = lp.extent(lp.rows["gas_balance"])[0].max()
        driven = np.where(network.kinds.has_drop, ranges.joint, usual * ranges.is_open)
        carried = sum(sum_by(driven, end, nodes) for end in network.ends)
        price = self.penalties.forced_gas_per_dam3 * carried * stage.hours * DAYS_PER_HOUR
        lp.soften("pressure", price, ranges.needs_flow)
        return pressure

    def _add_lifts(self, lp: StageBuilder, network: Network, ranges: Ranges) -> Ints:
        """Add the changes of pressure that stations and regulators make, besides the drop.

        A station has `lift <= (max_ratio² - 1) x inlet`, and the same for the `fall` that its
        compression of reverse flow is. A regulator's fall is free, and its lift is what it holds
        back when shut. Return the pairs of a flow and of what must be 0 while it flows.
        """
        kinds, shape = network.kinds, ranges.joint.shape
        most = ranges.ceiling.max() + ranges.drive.max(axis=0) ** 2
        lifts = kinds.compressor & ~network.is_free | kinds.regulator
        changes = []
        for way, (name, kind) in enumerate(
            (("lift", lifts), ("fall", kinds.two_way | kinds.regulator))
        ):
            change = lp.add_columns(
                name, shape,
                upper=most, size=ranges.ceiling.max(), preference=-1, where=kind & ranges.is_open,
            )  # fmt: skip
            lp.add_terms(lp.rows["drop"], change, 1 - 2 * way)
            limited = (change != ABSENT) & kinds.compressor & np.isfinite(ranges.rise[way])
            rows = lp.add_rows(f"most_{name}", shape, upper=0.0, where=limited)
            lp.add_terms(rows, change)
            inlet = lp.columns["pressure"][:, network.ends[way]]
            lp.add_terms(rows, inlet, np.where(limited, 1 - ranges.rise[way], 0.0))
            changes.append(change[:, network.link])
        forward, reverse = (
            lp.columns[f"pipelines_{way}"][:, network.pipes] for way in ("forward", "reverse")
        )
        regulator, two_way = kinds.regulator[network.link], kinds.two_way[network.link]
        pairs = (
            (np.where(regulator, forward, reverse), changes[0]),
            (np.where(two_way, forward, ABSENT), changes[1]),
        )
        return np.hstack([np.reshape(pair, (2, -1)) for pair in pairs])

    def _margin(self, solved: StageSolution, flow: Floats) -> Floats:
        """Return what one more dam3 along each pipe's flow would save, were it free to pass."""
        price = solved.dual("gas_balance") / (solved.hours * DAYS_PER_HOUR)
        start, end = (price[..., self.members.references[side]] for side in ("from", "to"))
        arrives = 1 - solved.certain("pipelines", "loss")
        gain = np.where(flow > 0, end * arrives - start, start * arrives - end)
        saving = gain - solved.certain("pipelines", "cost_per_dam3")
        return np.where(np.abs(flow) > 1e-9, np.maximum(saving, 0.0), 0.0)

    def _constants(self, stage: StageTime) -> Floats:
        """Return each K as [block, pipe]."""
        constants = self._all_constants[stage.index % len(self._all_constants), 0]
        return np.broadcast_to(constants, stage.shape("pipelines"))

    @cached_property
    def _all_constants(self) -> Floats:
        return weymouth_constants(self.members, self.case.settings.gas)

    @cached_property
    def _network(self) -> Network | None:
        return network_of(self.case) if PipeKinds.of(self.members).tied.any() else None
