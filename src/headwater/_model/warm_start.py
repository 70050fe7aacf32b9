"""The energy relaxation, from whose cuts SDDP starts on cases with many hydro plants.

It is far smaller than the real problem and never costs more, so its cuts hold for the real one.
For each bus the water balances are added up, weighted by the energy that the water can still make
there. Any solution of the real stage meets such a sum, whatever the weights. The sum alone would
turbine floods that no dam can hold, so the spill that the inflows force is taken off it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from headwater._base.arrays import Floats, Ints
from headwater._case.case import Case
from headwater._case.rivers import has_plant
from headwater._lp.problem import Problem, Stage, StageLP, shift_lags
from headwater._lp.relaxation import Relaxation, merge_equal_columns
from headwater._model.hydro import rivers

_FEWEST_PLANTS_A_BUS = 4  # with fewer, the relaxation would be little quicker
_SPILLING_SHARES = (1.0, 0.6, 0.2)  # of the openings, in which the plants of a set must spill


def energy_relaxation(case: Case, problem: Problem) -> Relaxation | None:
    """Return the relaxation, or None where it would not be valid, tight or quick."""
    hydros = case.tables["hydros"]
    buses = np.unique(hydros.references["bus"][has_plant(hydros)])
    if (
        len(hydros) < _FEWEST_PLANTS_A_BUS * max(len(buses), 2)
        or not any(name.startswith("hydros/") for name in problem.state_names)
        or rivers.depends_on_head(case).any()
        or problem.end_cuts is not None
        or len(case.tables["handovers"])
        or any((stage.lp.rows["hydros_balance"] < 0).any() for stage in problem.stages)
        or "dead_storage" in problem.stages[0].lp.rows
    ):
        return None
    sums = _EnergySums(case, problem, buses)
    stages, lags = [], problem.initial_lags
    for stage in problem.stages:
        inflows = stage.noise + (stage.coefficients * lags).sum(axis=1)
        is_last = stage is problem.stages[-1] and not problem.cycle
        stages.append(sums.relax(stage, inflows, is_last))
        lags = shift_lags(lags, stage.probabilities @ inflows)
    relaxed = replace(
        problem,
        stages=tuple(stages),
        state_names=tuple(map(str, range(len(sums.state_map)))),
        initial_state=sums.state_map @ problem.initial_state,
        sites=(*problem.sites, *map(str, buses)),
        initial_lags=np.pad(problem.initial_lags, ((0, len(buses)), (0, 0))),
    )
    return Relaxation(relaxed, sums.state_map)


class _EnergySums:
    """Relaxes one problem's stages. Each bus's forced loss is one more inflow site."""

    def __init__(self, case: Case, problem: Problem, buses: Ints) -> None:
        hydros, names = case.tables["hydros"], problem.state_names
        self._reach = rivers.reach(case)
        at_bus = (hydros.references["bus"] == buses[:, None]) * rivers.best_productivity(case)
        self._weights: Floats = at_bus @ self._reach.T  # [bus, plant]
        plants = {f"hydros/{name}": plant for plant, name in enumerate(hydros.names)}
        self._stored = np.array([name in plants for name in names])
        energy = np.zeros((len(buses), len(names)))
        energy[:, self._stored] = self._weights[:, [plants[n] for n in names if n in plants]]
        self.state_map = np.vstack([energy, np.eye(len(names))[~self._stored]])
        ends = [stage.lp.lower[:, stage.lp.state_columns].min(axis=0) for stage in problem.stages]
        self._lowest_state = np.min([problem.initial_state, *ends], axis=0)
        self._has_lags = any(stage.coefficients.any() for stage in problem.stages)

    def relax(self, stage: Stage, inflows: Floats, is_last: bool) -> Stage:
        """Return the relaxed stage. `inflows` [opening, site] are those at the usual lags."""
        forced = _forced_spill(stage.lp, self._reach, self._lowest_state)
        loss = np.maximum(self._weights @ forced.water, 0.0)  # [bus, plant], of a unit of spill
        spill = inflows @ forced.per_inflow.T + forced.constant  # [opening, plant]
        if self._has_lags:
            # The loss must be linear in the lags. It is at least that of any fixed set of plants.
            share = stage.probabilities @ (spill > 0)
            sets = np.vstack([loss * (share > least + 1e-9) for least in _SPILLING_SHARES])
            lost = np.zeros((len(inflows), len(loss)))
        else:
            sets, lost = 0 * loss, np.maximum(spill, 0) @ loss.T
        lp = self._summed(stage.lp, sets @ forced.per_inflow, sets @ forced.constant, is_last)
        return replace(
            stage,
            lp=merge_equal_columns(lp),
            noise=np.hstack([stage.noise, lost]),
            coefficients=np.pad(stage.coefficients, ((0, len(loss)), (0, 0))),
        )

    def _summed(self, lp: StageLP, loss_per_inflow: Floats, loss: Floats, is_last: bool) -> StageLP:
        """Return the LP with these rows, one a bus for each set, in place of those for water.

        energy at the end + energy released <= energy at the start + energy of inflows - loss

        The last stage keeps its reservoirs, for their floors and end values.
        """
        buses, water, levels = len(self._weights), lp.rows["hydros_balance"], lp.state_columns
        own = np.tile(np.eye(buses), (len(loss) // buses, 1))
        kept = np.setdiff1d(np.arange(lp.matrix.shape[0]), np.append(water, lp.rows["min_outflow"]))
        weights, by_row = own @ self._weights, lp.matrix.tocsr()
        sums = weights @ by_row[water]
        sums[np.abs(sums) < 1e-12 * weights.max()] = 0.0
        sums[:, levels[self._stored]] *= is_last
        # Energy may be thrown away, so the reservoir that evaporates least can stand for all.
        states = lp.state_matrix.toarray()
        carried = states[:, self._stored].max() * own
        energy, none = self.state_map[:buses] * (not is_last), np.zeros((len(lp.cost), buses))
        inflows = lp.inflow_matrix.toarray()
        arriving = weights @ inflows[water] - loss_per_inflow
        upper = lp.row_upper[:, water] @ weights.T - loss
        return replace(
            lp,
            matrix=sparse.block_array(
                [[sums, sparse.coo_array(own)], [by_row[kept], None]], format="csc"
            ),
            cost=np.hstack([lp.cost, none]),
            lower=np.hstack([lp.lower, lp.lower[:, levels] @ energy.T]),
            upper=np.hstack([lp.upper, lp.upper[:, levels] @ energy.T]),
            row_lower=np.hstack([np.full(upper.shape, -np.inf), lp.row_lower[:, kept]]),
            row_upper=np.hstack([upper, lp.row_upper[:, kept]]),
            state_matrix=sparse.csc_array(block_diag(carried, states[kept][:, ~self._stored])),
            inflow_matrix=sparse.csc_array(
                np.block([[arriving, -own], [inflows[kept], np.zeros((len(kept), buses))]])
            ),
            state_columns=np.append(len(lp.size) + np.arange(buses), levels[~self._stored]),
            size=np.append(lp.size, self.state_map[:buses] @ lp.size[levels]),
            preference=np.append(lp.preference, np.ones(buses)),
            integer=np.zeros(len(lp.size) + buses, bool),
            lazy_rows=np.append(np.full(len(own), -1), lp.lazy_rows[kept]),
            lazy_columns=np.append(lp.lazy_columns, np.zeros(buses, bool)),
            columns={},
            rows={},
            easing={},
        )


@dataclass(frozen=True, eq=False)
class _ForcedSpill:
    """spill - its lower bound >= per_inflow x inflow + constant, for each plant."""

    per_inflow: Floats  # [plant, site]
    constant: Floats  # [plant]
    water: Floats  # [plant, plant]: each spill's column in the water balances


def _forced_spill(lp: StageLP, reach: sparse.csr_array, lowest_state: Floats) -> _ForcedSpill:
    """Return the least that each plant must spill.

    The water balances of a plant and of all plants upstream are added up. What the turbines and
    the reservoirs cannot take, even at their limits, has to be spilled.
    """
    rows, spills = lp.rows["hydros_balance"], lp.columns["spill"]
    upstream, water = reach.T, lp.matrix.tocsr()[rows]
    sums = (upstream @ water).tocoo()
    is_spill = sums.col == spills[sums.row]
    own = np.bincount(sums.row, sums.data * is_spill, len(rows))
    most = np.where(sums.data > 0, lp.upper.max(axis=0)[sums.col], lp.lower.min(axis=0)[sums.col])
    room = np.bincount(sums.row, sums.data * most * ~is_spill, len(rows))
    start = lp.row_lower[:, rows].min(axis=0) + (lp.state_matrix @ lowest_state)[rows]
    per_hm3 = np.divide(1.0, own, out=np.zeros(len(own)), where=own > 0)
    return _ForcedSpill(
        per_inflow=upstream @ lp.inflow_matrix.toarray()[rows] * per_hm3[:, None],
        constant=(upstream @ start - room) * per_hm3 - lp.lower.max(axis=0)[spills],
        water=water[:, spills].toarray() * (own > 0),
    )
