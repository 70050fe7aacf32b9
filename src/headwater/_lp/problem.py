"""A multistage stochastic program as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.cuts import Cuts

_FEW_NODES = 200
_ENDLESS = 10**18
_EASE = 1e-7  # far above the solvers' tolerances, and far below any real step


@dataclass(frozen=True, eq=False)
class Nonconvex:
    """What an LP cannot say: `square = gain x root x |root|`, and that one of each pair is 0.

    The rows of its `outline` stand in for that. They either hold a convex relaxation, or with
    integer columns an approximation in straight pieces. A stage has them last.
    """

    roots: Ints  # columns
    squares: Ints
    gains: Floats
    pairs: Ints  # [2, pair]: columns that are never negative. The first is a flow
    outline: Ints  # rows

    def scaled(self, unit: Floats) -> "Nonconvex":
        """Return it for columns in these units."""
        return replace(self, gains=self.gains * unit[self.roots] ** 2 / unit[self.squares])


@dataclass(frozen=True, eq=False)
class StageLP:
    """One stage, in its own money, without the future cost.

        minimise    cost x + constant
        subject to  row_lower + shift <= matrix x <= row_upper + shift,  lower <= x <= upper
        where       shift = state_matrix state + inflow_matrix inflow

    Costs and bounds have one row for each variant: an outcome of the uncertain series. Every column
    has finite bounds, and the stage is feasible from every state.

    `lazy_rows` and `lazy_columns` are hints that never change the optimum. They mark limits that
    seldom bind, which a solver may leave out until they are violated. Of the rows in one family,
    only one or two are expected to bind at a time.

    Where a solution sits on a step, its duals have a range. Those reported hold once the blocks of
    rows in `easing` have moved a little in the direction given, which must always be feasible.
    """

    matrix: csc_array  # [row, column]
    cost: Floats  # [variant, column]
    constant: Floats  # [variant]
    lower: Floats  # [variant, column]
    upper: Floats  # [variant, column]
    row_lower: Floats  # [variant, row]; may be -inf
    row_upper: Floats  # [variant, row]; may be inf
    state_matrix: csc_array  # [row, state]
    inflow_matrix: csc_array  # [row, site]
    state_columns: Ints  # [state]: the column that holds the state at the stage's end
    size: Floats  # [column]: its usual magnitude, for scaling; a bound may be far above it
    preference: Floats  # [column]: among equal costs, 1 is kept high and -1 low
    integer: Flags  # [column]
    lazy_rows: Ints  # [row]: its family, or -1
    lazy_columns: Flags  # [column]: it has no cost, and equations fix its value
    columns: Mapping[str, Ints]  # named blocks of column indices
    rows: Mapping[str, Ints]
    easing: Mapping[str, int] = field(default_factory=dict)
    nonconvex: Nonconvex | None = None

    def eased(self) -> Floats:
        """Return how far each row moves for the reported duals, in the units of a scaled LP."""
        moves = np.zeros(self.matrix.shape[0] + 1)
        for name, direction in self.easing.items():
            moves[self.rows[name]] = direction * _EASE
        return moves[:-1]


@dataclass(frozen=True, eq=False)
class Stage:
    """A stage's LP and its openings. The opening is seen before the stage's decisions."""

    lp: StageLP
    weight: float  # present value of one unit of the stage's money
    probabilities: Floats  # [opening]
    variants: Ints  # [opening]: the LP's variant
    noise: Floats  # [opening, site]
    coefficients: Floats  # [site, lag]
    stratified: bool = False  # scenarios meet its openings in proportion, as some are rare
    risk: tuple[float, float] | None = None  # the tail's share and weight, if not the problem's
    blend: Floats | None = None  # [site, site], at least 0: some sites' inflows add up others'

    def calm(self, lags: Floats) -> Floats:
        """Return the inflows [..., site] without their noise, from lags [..., site, lag]."""
        return blended((self.coefficients * lags).sum(axis=-1), self.blend)

    def inflow(self, lags: Floats, openings: Ints) -> Floats:
        """Return inflows [path, site] from lags [path, site, lag] and one opening a path."""
        return np.asarray(self.noise[openings] + self.calm(lags))


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise the nested mean-CVaR of the stages' weighted costs. All stages share the states."""

    stages: tuple[Stage, ...]
    state_names: tuple[str, ...]
    initial_state: Floats  # [state]
    sites: tuple[str, ...]
    initial_lags: Floats  # [site, lag]: lag k is the inflow k + 1 stages before the first
    tail_share: float = 1.0
    tail_weight: float = 0.0
    end_cuts: Cuts | None = None  # the cost of what follows the last stage
    cycle: int = 0  # this many last stages repeat for ever. At least one stage comes before them

    @property
    def cycle_start(self) -> int:
        """The stage that follows the last one; in a problem that ends, the number of stages."""
        return len(self.stages) - self.cycle

    @property
    def lap_discount(self) -> float:
        """The weight of a stage of the cycle, over its weight one lap earlier."""
        return self.stages[-1].weight / self.stages[self.cycle_start - 1].weight

    def risk(self, t: int) -> tuple[float, float]:
        """Return the tail's share and weight with which a stage's openings are weighed."""
        return self.stages[t].risk or (self.tail_share, self.tail_weight)

    @property
    def is_risk_averse(self) -> bool:
        """Whether the tail has weight in any stage."""
        return any(self.risk(t)[1] > 0 for t in range(len(self.stages)))

    @property
    def nodes(self) -> int:
        """The number of nodes in the scenario tree; with a cycle, more than could be walked."""
        nodes = _ENDLESS if self.cycle else 0
        for stage in reversed(self.stages):
            nodes = len(stage.probabilities) * (1 + nodes)
        return nodes

    @property
    def is_one_path(self) -> bool:
        """Whether nothing is uncertain, and it has an end."""
        return self.nodes == len(self.stages)

    @property
    def is_certain(self) -> bool:
        """Whether every stage has one opening."""
        return all(len(stage.probabilities) == 1 for stage in self.stages)

    @property
    def has_few_nodes(self) -> bool:
        """Whether every node can be solved many times over, even if it is not convex."""
        return self.nodes <= max(_FEW_NODES, len(self.stages))

    @property
    def has_integers(self) -> bool:
        """Whether any stage is a MILP."""
        return any(stage.lp.integer.any() for stage in self.stages)

    @property
    def is_convex(self) -> bool:
        """Whether every stage is just an LP."""
        return not self.has_integers and all(stage.lp.nonconvex is None for stage in self.stages)


def blended(parts: Floats, blend: Floats | None) -> Floats:
    """Return what the lags add to each site's inflow, from what its own lags do [..., site]."""
    # A sum without BLAS is the same in any batch.
    return parts if blend is None else np.einsum("ij,...j->...i", blend, parts)


def inflow_range(
    noise: Floats, coefficients: Floats, blend: Floats | None, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Return a stage's least and greatest inflows [site], for lags [site, lag] in a range."""
    ends = coefficients * low, coefficients * high
    return (
        noise.min(axis=0) + blended(np.minimum(*ends).sum(axis=1), blend),
        noise.max(axis=0) + blended(np.maximum(*ends).sum(axis=1), blend),
    )


def shift_lags(lags: Floats, inflow: Floats) -> Floats:
    """Return the lags [..., site, lag] that follow a stage with this inflow [..., site]."""
    return np.concatenate([inflow[..., None], lags], axis=-1)[..., : lags.shape[-1]]


def empty_cuts(problem: Problem) -> list[Cuts]:
    """Return each stage's future cost before training: the later stages' least costs.

    Each has the lags that can matter later, the stage's own inflows first, and no others.
    """
    cuts = _floors(problem, problem.end_cuts or Cuts.none(len(problem.state_names)))
    if not problem.cycle:
        return cuts
    # What follows the last stage is what follows the stage before the cycle.
    floor = cuts[problem.cycle_start - 1].floor / (1 - problem.lap_discount)
    while True:
        cuts = _floors(problem, replace(cuts[problem.cycle_start - 1], floor=floor))
        if np.array_equal(cuts[-1].lags, cuts[problem.cycle_start - 1].lags):
            return cuts


def _floors(problem: Problem, last: Cuts) -> list[Cuts]:
    states, cuts = len(problem.state_names), [last]
    for before, stage in zip(problem.stages[-2::-1], problem.stages[:0:-1], strict=True):
        needed = stage.coefficients != 0
        sites, ages = cuts[-1].lags.T
        needed[sites[ages > 0], ages[ages > 0] - 1] = True
        lags = np.argwhere(needed.T)[:, ::-1]
        floor = (_least_cost(stage.lp) + cuts[-1].floor) * stage.weight / before.weight
        cuts.append(Cuts(floor, np.zeros(0), np.zeros((0, states)), np.zeros((0, len(lags))), lags))
    return cuts[::-1]


def _least_cost(lp: StageLP) -> float:
    least = np.minimum(lp.cost * lp.lower, lp.cost * lp.upper).sum(axis=1)
    return float((least + lp.constant).min())
