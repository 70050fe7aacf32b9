"""Weymouth pipes and compressors between nodes with pressure limits. Pressures are squared.

The model is that of De Wolf and Smeers (2000), in the piecewise linear form of Ojeda-Esteybar,
Rubio-Barros and Vargas (2017).
"""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.builder import SHORT
from headwater._model.core.arcs import Arcs
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.solution import StageSolution, gather
from headwater._model.core.stage import StageModel, sum_by
from headwater._model.core.units import DAYS_PER_HOUR
from headwater._model.gas.pressure.links import Network, network_of
from headwater._model.gas.pressure.ranges import Ranges, ranges_of
from headwater._model.gas.pressure.segments import bit_ranges, breakpoints

_PIPES = Arcs("pipelines", "gas_balance")


class Pressures(Component):
    """Each link sits at a point of a piecewise linear curve: a drive d, and a drop d |d|."""

    table = "pipelines"
    slacks: ClassVar = {
        "pressure" + SHORT: Slack(
            "gas_nodes", "min_pressure_bar", "bar2 days", DAYS_PER_HOUR, price="forced_gas_per_dam3"
        )
    }

    def build(self, stage: StageModel) -> None:
        """Add `flow = sqrt(K) d` in dam3 a day, and `inlet - outlet = d |d|` in bar².

        At a compressor these are `flow >= sqrt(K) d` and `inlet - outlet <= d²`, with d >= 0.
        The first row's dual is the part of a price difference that is due to pressure.
        """
        if self._network is None:
            return
        lp, network = stage.lp, self._network
        ranges = ranges_of(stage, network)
        pressure = self._add_pressures(stage, network, ranges)
        drives, weights = self._add_curves(stage, ranges)
        loose = np.where(network.compressor, np.inf, 0.0)
        drops = lp.add_rows(
            "drop", ranges.joint.shape, lower=-loose, upper=0, where=ranges.joint > 0
        )
        lp.add_terms(drops, pressure[:, network.ends[0]])
        lp.add_terms(drops, pressure[:, network.ends[1]], -1.0)
        lp.add_terms(drops[..., None], weights, -drives * np.abs(drives))
        flows = lp.add_rows(
            "weymouth", ranges.root.shape, lower=0, upper=loose[network.link], where=ranges.root > 0
        )
        lp.add_terms(flows, lp.columns["pipelines_forward"][:, network.pipes])
        lp.add_terms(flows, lp.columns["pipelines_reverse"][:, network.pipes], -1.0)
        root = np.where(network.reversed, -ranges.root, ranges.root)[..., None]
        lp.add_terms(flows[..., None], weights[:, network.link], -root * drives[:, network.link])

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return pressures, and how far each flow is from what they drive by the exact equation."""
        if self._network is None:
            return {}
        squared = np.maximum(solved.value("pressure"), 0.0)
        unknown = np.isnan(solved.certain("gas_nodes", "max_pressure_bar"))
        flow, ends = _PIPES.flow(solved), self.members.references
        drop = squared[..., ends["from"]] - squared[..., ends["to"]]
        exact = np.sign(drop) * np.sqrt(solved.certain("pipelines", "weymouth") * np.abs(drop))
        residual = flow - exact
        residual = np.where(self.members.flags["compressor"], residual.clip(max=0), residual)
        tied = np.zeros(flow.shape[1:], bool)
        tied[:, self._network.pipes] = solved.lp.rows["weymouth"] >= 0
        congestion = _PIPES.congestion(solved) / DAYS_PER_HOUR
        worth = gather(solved.solved.duals @ solved.lp.matrix, solved.lp.columns["pressure"])
        worth /= solved.hours * DAYS_PER_HOUR
        return {
            "gas_nodes": {
                "pressure_bar": np.where(unknown, np.nan, np.sqrt(squared)),
                "pressure_value_per_bar2_day": np.where(unknown, np.nan, worth),
            },
            "pipelines": {
                "congestion_per_dam3": np.where(tied, self._margin(solved, flow), congestion),
                "weymouth_residual_dam3_per_day": np.where(tied, residual, np.nan),
            },
        }

    def _add_pressures(self, stage: StageModel, network: Network, ranges: Ranges) -> Ints:
        """Add `floor <= pressure <= ceiling`. A floor that only moving gas can hold is soft.

        Its price is above the worth of the gas that one more bar² would drive through the node's
        pipes, unless their drop is under 0.25 bar².
        """
        pressure = stage.lp.add_columns(
            "pressure", ranges.floor.shape,
            lower=ranges.floor, upper=ranges.ceiling, preference=1, where=ranges.ceiling > 0,
        )  # fmt: skip
        nodes = ranges.floor.shape[1]
        carried = sum(sum_by(ranges.root, end[network.link], nodes) for end in network.ends)
        price = self.penalties.forced_gas_per_dam3 * carried * stage.hours * DAYS_PER_HOUR
        stage.lp.soften("pressure", price, ranges.needs_flow)
        return pressure

    def _add_curves(self, stage: StageModel, ranges: Ranges) -> tuple[Floats, Ints]:
        """Add weights [block, link, point] that sum to 1 and lie on the ends of one segment.

        Return each point's drive, and the weights. Real flows are those of least friction, so
        preferring these leads the relaxation to points that need little or no branching.
        """
        lp, shape, segments = stage.lp, ranges.joint.shape, self.case.settings.gas.segments
        forth, back = ranges.drive.reshape(2, -1)
        curves = [breakpoints(-low, high, segments) for low, high in zip(back, forth, strict=True)]
        counts = np.reshape([len(curve) for curve in curves], shape)
        exists = np.arange(counts.max()) < counts[..., None]
        drives = np.zeros(exists.shape)
        drives[exists] = np.concatenate(curves)
        exists &= ranges.joint[..., None] > 0
        friction = ranges.joint[..., None] * np.abs(drives) ** 3
        weights = lp.add_columns(
            "curve_weights", exists.shape,
            upper=1.0, preference=-friction / (friction.max() or 1.0), where=exists,
        )  # fmt: skip
        whole = lp.add_equations("curve_weights", shape, 1.0, where=ranges.joint > 0)
        lp.add_terms(whole[..., None], weights)
        least, greatest = bit_ranges(counts)
        used = greatest.any(axis=-1)
        bits = lp.add_columns("segment_bits", used.shape, upper=1.0, integer=True, where=used)
        # The weight on points that need a bit set is at most the bit; on those that need it clear,
        # at most 1 - bit.
        for name, needs, sign in (("bits_set", least, -1), ("bits_clear", 1 - greatest, 1)):
            rows = lp.add_rows(name, used.shape, upper=max(sign, 0), where=used)
            lp.add_terms(rows, bits, sign)
            lp.add_terms(rows[..., None], weights[:, :, None], needs)
        return drives, weights

    def _margin(self, solved: StageSolution, flow: Floats) -> Floats:
        """Return what one more dam3 along each pipe's flow would save, were it free to pass."""
        price = solved.dual("gas_balance") / (solved.hours * DAYS_PER_HOUR)
        start, end = (price[..., self.members.references[side]] for side in ("from", "to"))
        arrives = 1 - solved.certain("pipelines", "loss")
        gain = np.where(flow > 0, end * arrives - start, start * arrives - end)
        saving = gain - solved.certain("pipelines", "cost_per_dam3")
        return np.where(np.abs(flow) > 1e-9, np.maximum(saving, 0.0), 0.0)

    @cached_property
    def _network(self) -> Network | None:
        has_pressures = np.isfinite(self.members.numbers["weymouth"]).any()
        return network_of(self.case) if has_pressures else None
