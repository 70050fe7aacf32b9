"""Controllable links and DC power flow."""

from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.sparse import coo_array

from headwater._base.arrays import Flags, Floats, Ints
from headwater._case.grids import resonances
from headwater._model.core.arcs import Arcs
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.series import peak
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.power.losses import TRANCHES, Tranches

_ARCS = Arcs("lines", "power_balance")


def _counterflow(solved: StageSolution) -> Floats:
    waste = _ARCS.counterflow(solved)
    return waste + Tranches(solved.case).waste(solved) if TRANCHES in solved.lp.columns else waste


class Lines(Component):
    """Flows between buses, in MW."""

    table = "lines"
    costs: ClassVar = dict.fromkeys(("lines_forward", "lines_reverse", TRANCHES), "transmission")
    slacks: ClassVar = {
        "lines_counterflow": Slack("lines", "counterflow", "MWh", 1.0, _counterflow)
    }

    def build(self, stage: StageModel) -> None:
        """Add `-max_reverse <= flow <= max`. The bound's dual is the congestion rent."""
        upper, lower = stage.values("lines", "max_mw"), -stage.values("lines", "max_reverse_mw")
        cost = stage.values("lines", "cost_per_mwh") * stage.hours
        tranches = self._tranches
        least, most = (np.where(tranches.of_line, 0.0, limit) for limit in (lower, upper))
        ceiling = _ARCS.add(stage, least, most, cost, self._split, self._room)
        if tranches:
            tranches.add(stage, (np.minimum(upper, ceiling), np.minimum(-lower, ceiling)), cost)
        if self._cycles.nnz:
            self._obey_voltage_law(stage, (lower == 0) & (upper == 0))

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return flows, losses and congestion rents."""
        flow, loss, rent = _ARCS.flow(solved), _ARCS.loss(solved), _ARCS.congestion(solved)
        if tranches := self._tranches:
            flow, loss = flow + tranches.flow(solved), loss + tranches.loss(solved)
            rent = np.where(tranches.of_line, tranches.congestion(solved), rent)
        return {"lines": {"flow_mw": flow, "loss_mw": loss, "congestion_per_mwh": rent}}

    def _obey_voltage_law(self, stage: StageModel, is_open: Flags) -> None:
        """Add `sum of reactance x flow = 0` around each independent cycle, in MW.

        A line with no capacity either way is open: a free column takes the place of its flow, so
        that it does not tie the angles at its ends together.
        """
        lp, cycles = stage.lp, self._cycles
        rows = lp.add_equations("cycles", (len(stage.hours), cycles.shape[0]))[:, cycles.row]
        reactance = np.nan_to_num(stage.certain("lines", "reactance"))
        largest = np.zeros(cycles.shape[0])
        np.maximum.at(largest, cycles.row, np.abs(reactance).max(axis=0)[cycles.col])
        weights = cycles.data * reactance[:, cycles.col] / largest[cycles.row]
        lp.add_terms(rows, lp.columns["lines_forward"][:, cycles.col], weights)
        lp.add_terms(rows, lp.columns["lines_reverse"][:, cycles.col], -weights)
        if tranches := self._tranches:
            entry, tranche = np.nonzero(cycles.col[:, None] == tranches.line)
            signed = weights[:, entry] * tranches.sign[tranche]
            lp.add_terms(rows[:, entry], lp.columns[TRANCHES][:, tranche], signed)
        if (is_open := is_open & self._is_dc).any():
            usual, most = lp.extent(lp.rows["cycles"])
            room = is_open * (most.sum() + 1)
            gaps = lp.add_columns(
                "angle_gap", stage.shape("lines"),
                lower=-room * largest.max(), upper=room * largest.max(),
                size=usual.max() * largest.max(), where=is_open,
            )  # fmt: skip
            lp.add_terms(rows, gaps[:, cycles.col], cycles.data / largest[cycles.row])

    @cached_property
    def _tranches(self) -> Tranches:
        return Tranches(self.case)

    @cached_property
    def _room(self) -> float:
        """How many times larger flows can be where negative reactances drive them round a loop."""
        return 1 / min((margin for _, _, margin in resonances(self.members)), default=1.0)

    @cached_property
    def _is_dc(self) -> Flags:
        return np.asarray(np.isfinite(self.members.numbers["reactance"]).any(axis=(0, 1, 2)))

    @cached_property
    def _split(self) -> Flags:
        """Which lines need a column for each direction."""
        terms = self.case.tables["limit_terms"]
        kinds = zip(terms.texts["table"], terms.texts["direction"], strict=True)
        one_way = np.array([table == "lines" and way != "net" for table, way in kinds], bool)
        split = ~self._is_dc | (peak(self.members, "cost_per_mwh") > 0)
        split[terms.references["component"][one_way]] = True
        return split | self._tranches.of_line

    @cached_property
    def _cycles(self) -> coo_array:
        ends = self.members.references
        return cycle_basis(ends["from"], ends["to"], self._is_dc)


def cycle_basis(starts: Ints, ends: Ints, included: Flags) -> coo_array:
    """Return [cycle, line]: 1 where a cycle runs along an included line, and -1 against it.

    Each line outside a breadth-first forest closes one cycle, which keeps the cycles short.
    """
    neighbours: dict[int, list[tuple[int, int, int]]] = {}
    for line in np.flatnonzero(included).tolist():
        neighbours.setdefault(int(starts[line]), []).append((int(ends[line]), line, 1))
        neighbours.setdefault(int(ends[line]), []).append((int(starts[line]), line, -1))
    route: dict[int, dict[int, int]] = {}  # from the island's root to a bus, as line: direction
    for root in neighbours:
        queue = [] if root in route else [root]
        route.setdefault(root, {})
        for bus in queue:
            for other, line, direction in neighbours[bus]:
                if other not in route:
                    route[other] = route[bus] | {line: direction}
                    queue.append(other)
    forest = {line for lines in route.values() for line in lines}
    closing = [line for line in np.flatnonzero(included).tolist() if line not in forest]
    entries = []
    for cycle, line in enumerate(closing):
        out, back = route[int(starts[line])], route[int(ends[line])]
        entries.append((cycle, line, 1))
        entries += [(cycle, k, direction) for k, direction in out.items() if k not in back]
        entries += [(cycle, k, -direction) for k, direction in back.items() if k not in out]
    cycles, lines, directions = np.array(entries, np.int64).reshape(-1, 3).T
    return coo_array((directions, (cycles, lines)), shape=(len(closing), len(starts)))
