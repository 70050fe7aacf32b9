"""A problem laid out as the structs of the compiled passes."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Floats
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem, Stage
from headwater._lp.request import planes_of
from headwater._methods.sddp.compiled.data import Pool, SddpData, StageData, Terms
from headwater._methods.solve_order import solve_order


def new_data(problem: Problem, cuts: Sequence[Cuts], forward_passes: int) -> SddpData:
    """Return the data of a training that starts from these cuts."""
    sites, depth = problem.initial_lags.shape
    states = len(problem.state_names)
    stages = (
        _stage_data(stage, cuts[t], (depth + t) * sites, problem.risk(t))
        for t, stage in enumerate(problem.stages)
    )
    return SddpData(
        stage=tuple(stages), stages=len(cuts), cycle_start=problem.cycle_start, states=states,
        sites=sites,
        forward_passes=forward_passes,
        cut_length=2 + states + max(len(stage_cuts.lags) for stage_cuts in cuts),
    )  # fmt: skip


def set_rows(data: SddpData, problem: Problem) -> None:
    """Give the stages the rows of this problem's LPs. A relaxation differs only in those."""
    terms: dict[int, Terms] = {}  # stages often share their matrices
    for stage_data, stage in zip(data.stage, problem.stages, strict=True):
        lp = stage.lp
        for matrix in (lp.state_matrix, lp.inflow_matrix):
            if id(matrix) not in terms:
                terms[id(matrix)] = _terms(matrix)
        stage_data.rows = lp.matrix.shape[0]
        stage_data.state_terms = terms[id(lp.state_matrix)]
        stage_data.inflow_terms = terms[id(lp.inflow_matrix)]
        stage_data.noise_shift = (lp.inflow_matrix @ stage.noise.T).T
        stage_data.order = solve_order(stage_data.noise_shift, stage.variants)


def _stage_data(stage: Stage, cuts: Cuts, now: int, risk: tuple[float, float]) -> StageData:
    lp = stage.lp
    site, age = np.nonzero(stage.coefficients)
    source = now - (age + 1) * stage.noise.shape[1] + site
    value = stage.coefficients[site, age]
    if stage.blend is not None:
        shares = stage.blend[:, site]
        site, term = np.nonzero(shares)
        source, value = source[term], value[term] * shares[site, term]
    return StageData(
        weight=stage.weight, now=now, pool=_new_pool(cuts, now, stage.noise),
        memory=Terms(count=len(site), row=site, column=source, value=value),
        state_low=lp.lower[:, lp.state_columns], state_high=lp.upper[:, lp.state_columns],
        openings=len(stage.probabilities), probabilities=stage.probabilities,
        variants=stage.variants, noise=stage.noise, tail_share=risk[0], tail_weight=risk[1],
    )  # fmt: skip


def _terms(matrix: csc_array) -> Terms:
    column = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
    return Terms(count=matrix.nnz, row=matrix.indices, column=column, value=matrix.data)


def _new_pool(cuts: Cuts, now: int, noise: Floats) -> Pool:
    """Return a pool of these cuts, for the stage whose inflows start at `now` in the past."""
    sites, ages = cuts.lags.T
    own, unknown = ages == 0, np.full(cuts.state_slopes.shape, np.nan)
    return Pool(
        count=len(cuts),
        planes=planes_of(cuts.state_slopes, cuts.floor),
        intercept=cuts.intercepts.copy(),
        trial_state=unknown if cuts.trial_states is None else cuts.trial_states.copy(),
        gain=np.zeros(len(cuts)),
        made_by=np.full(len(cuts), -1),
        curved=planes_of(cuts.state_slopes, cuts.floor),
        curved_offset=np.zeros(len(cuts)),
        last_used=np.zeros(len(cuts)),
        lags=len(ages),
        lag_index=now - ages * noise.shape[1] + sites,
        lag_slopes=cuts.lag_slopes.T.copy(),
        noise_level=noise[:, sites[own]] @ cuts.lag_slopes[:, own].T,
    )
