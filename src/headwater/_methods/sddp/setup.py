"""A problem laid out as the structs of the compiled passes."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Floats
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem, Stage
from headwater._lp.request import planes_of
from headwater._methods.scenarios import solve_order
from headwater._methods.sddp.compiled.data import Pool, SddpData, StageData, Terms


def new_data(problem: Problem, cuts: Sequence[Cuts], basis_length: int) -> SddpData:
    """Return the data that starts from these cuts."""
    sites, depth = problem.initial_lags.shape
    states = len(problem.state_names)
    stages = (
        _stage_data(stage, cuts[t], (depth + t) * sites) for t, stage in enumerate(problem.stages)
    )
    return SddpData(
        stage=tuple(stages), stages=len(cuts), states=states, sites=sites,
        tail_share=problem.tail_share, tail_weight=problem.tail_weight, basis_length=basis_length,
        cut_length=1 + states + max(len(stage_cuts.lags) for stage_cuts in cuts),
    )  # fmt: skip


def _stage_data(stage: Stage, cuts: Cuts, now: int) -> StageData:
    lp = stage.lp
    site, age = np.nonzero(stage.coefficients)
    source = now - (age + 1) * stage.noise.shape[1] + site
    noise_shift = (lp.inflow_matrix @ stage.noise.T).T
    pool = _new_pool(cuts, now, stage.noise)
    return StageData(
        rows=lp.matrix.shape[0], weight=stage.weight, now=now, pool=pool,
        memory=Terms(count=len(site), row=site, column=source, value=stage.coefficients[site, age]),
        state_terms=_terms(lp.state_matrix), inflow_terms=_terms(lp.inflow_matrix),
        state_low=lp.lower[:, lp.state_columns], state_high=lp.upper[:, lp.state_columns],
        openings=len(stage.probabilities), probabilities=stage.probabilities,
        variants=stage.variants, noise=stage.noise, noise_shift=noise_shift,
        order=solve_order(noise_shift, stage.variants),
    )  # fmt: skip


def _terms(matrix: csc_array) -> Terms:
    column = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
    return Terms(count=matrix.nnz, row=matrix.indices, column=column, value=matrix.data)


def _new_pool(cuts: Cuts, now: int, noise: Floats) -> Pool:
    """Return a pool of these cuts, for the stage whose inflows start at `now` in the past."""
    sites, ages = cuts.lags.T
    own = ages == 0
    return Pool(
        planes=planes_of(cuts, len(cuts)),
        intercept=cuts.intercepts.copy(),
        last_used=np.zeros(len(cuts)),
        lags=len(ages),
        lag_index=now - ages * noise.shape[1] + sites,
        lag_slopes=cuts.lag_slopes.copy(),
        noise_level=noise[:, sites[own]] @ cuts.lag_slopes[:, own].T,
    )
