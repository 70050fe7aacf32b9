"""What the passes read and write.

A trajectory keeps all its inflows in one flat array, `past`: the initial lags and then the stages,
each with every site. A lag is an index into it, so lags need no LP columns and are never
shifted.
"""

from headwater._base.arrays import Floats, Ints
from headwater._lp.native.struct import Struct
from headwater._lp.request import Planes

DROPPED = -1e100  # the intercept of a cut that adds nothing


class Terms(Struct):
    """A sparse matrix."""

    count: int
    row: Ints
    column: Ints
    value: Floats


class Pool(Struct):
    """The cuts on what follows one stage. New ones are written past `count`."""

    count: int
    planes: Planes
    intercept: Floats  # [cut]
    trial_state: Floats  # [cut, state]; nan for a cut of a warm start
    gain: Floats  # [cut]: how much it raised the future cost at its trial state
    made_by: Ints  # [cut]: the number of its path in this training, or -1
    curved: Planes  # the same cuts under the curved rule
    curved_offset: Floats  # [cut]: what that rule adds to the intercept
    last_used: Ints  # [cut]: the last iteration in which it was binding
    lags: int
    lag_index: Ints  # [lag]: where in `past`
    lag_slopes: Floats  # [lag, cut]
    noise_level: Floats  # [opening, cut]: the lag slopes times the stage's own noise


class StageData(Struct):
    """One stage."""

    rows: int
    weight: float
    now: int  # where its inflows start in `past`
    pool: Pool
    memory: Terms  # [site, past]: the inflows' dependence on the lags
    state_terms: Terms  # [row, state]
    inflow_terms: Terms  # [row, site]
    state_low: Floats  # [variant, state]
    state_high: Floats
    openings: int
    probabilities: Floats
    tail_share: float
    tail_weight: float
    variants: Ints
    noise: Floats  # [opening, site]
    noise_shift: Floats  # [opening, row]
    order: Ints  # the openings, each near the one before


class SddpData(Struct):
    """A problem and its cuts so far."""

    stage: tuple[StageData, ...]
    stages: int
    cycle_start: int  # the stage that follows the last, or `stages` if none does
    states: int
    sites: int
    iteration: int
    forward_passes: int
    tolerance: float  # a present value by which a cut may stay violated in the passes
    basis_length: int
    cut_length: int  # intercept, state slopes, the most lag slopes of any stage, and gain


class Trajectory(Struct):
    """One forward pass and its backward pass."""

    number: int
    sees: int  # how many of this iteration's cuts on a stage its backward pass uses
    first: int  # the stage that it starts in: 0, or that of a later lap of a cycle
    path: Ints  # [stage]: the opening
    state: Floats  # [stage, state], at the stage's start
    past: Floats
    future: Floats  # [stage]: the future cost that the cuts gave on the way forward
    bases: Ints  # [stage, word]
    curved_bases: Ints
    cuts: Floats  # [stage, cut_length]
    weights: Floats  # [stage, opening]: the risk weights in its last backward pass
    openings: int  # the most that a stage has
    cost: float  # of the path, as a present value
    cut_gain: float  # the largest present value by which a new cut raised a future cost
    total_gain: float  # the sum of those values over the stages
    bound: float


class Queue(Struct):
    """The backward steps of some stages, which threads take in turn. A step is one trajectory's."""

    every: tuple[Trajectory, ...]
    mine: tuple[Trajectory, ...]  # this rank's
    mine_count: int
    first_stage: int  # the latest
    stages: int
    counters: Ints  # the steps taken, and whether one has failed
    reached: Ints  # [trajectory]: the earliest stage that it has solved
    pause: int  # the address of a function that lets another thread run


class Scratch(Struct):
    """One thread's working memory."""

    inflow: Floats  # [site]: the stage's, without noise
    lag_values: Floats  # [lag]
    base_level: Floats  # [cut]
    level: Floats  # [cut]
    base_shift: Floats  # [row]
    shift: Floats  # [row]
    values: Floats  # [opening]
    weights: Floats  # [opening]
    ranking: Ints  # [opening]
    duals: Floats  # [opening, row]
    binding: Ints  # [opening]
    binding_cuts: Ints  # [opening, states + 2]
    binding_weights: Floats
    cut_weights: Floats  # [cut]: zero between uses
    gradient: Floats  # like `past`
