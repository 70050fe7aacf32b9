"""Turn a case and its inflow process into a multistage program."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._inflows.process import InflowProcess
from headwater._lp.problem import Problem, Stage, blended, inflow_range, shift_lags
from headwater._model.components import components_of
from headwater._model.core.stage import StageModel
from headwater._model.openings import combine_openings
from headwater._model.penalties import PenaltyPrices
from headwater._model.risk_periods import own_risk


def build_problem(
    case: Case, process: InflowProcess, penalties: PenaltyPrices | None = None
) -> Problem:
    """Return the problem of every trained stage. States are named "<table>/<name>"."""
    components = components_of(case, penalties)
    initial = {
        name: value for component in components for name, value in component.states().items()
    }
    states = {name: index for index, name in enumerate(initial)}
    inflow_size, driest = _largest_inflows(process), _driest_inflows(process)
    stages = []
    for index, inflows in enumerate(process.stages):
        openings = combine_openings(case, index, inflows.probabilities)
        model = StageModel(case, index, states, openings.series, inflow_size, driest)
        present = [component for component in components if component.lasts_to(index)]
        for component in present:
            component.open(model)
        for component in present:
            component.build(model)
        stage = Stage(
            lp=model.lp.build(),
            weight=float(case.timeline.weights[index]),
            probabilities=openings.probabilities,
            variants=openings.variants,
            noise=inflows.noise[openings.inflows],
            coefficients=inflows.coefficients,
            blend=inflows.blend,
            stratified=openings.stratified,
            risk=own_risk(case, index),
        )
        stages.append(stage)
    return Problem(
        stages=tuple(stages),
        state_names=tuple(initial),
        initial_state=np.array(list(initial.values()), float),
        sites=process.sites,
        initial_lags=process.initial_lags,
        cycle=case.settings.horizon.cycle,
        tail_share=case.settings.risk.tail_share,
        tail_weight=case.settings.risk.tail_weight,
    )


def _largest_inflows(process: InflowProcess) -> Floats:
    """Return each site's largest inflow, of either sign, one opening away from the mean path."""
    lags, largest = process.initial_lags, np.zeros(len(process.sites))
    for stage in process.stages:
        inflows = stage.noise + blended((stage.coefficients * lags).sum(axis=-1), stage.blend)
        largest = np.maximum(largest, np.abs(inflows).max(axis=0))
        lags = shift_lags(lags, stage.probabilities @ inflows)
    return largest


def _driest_inflows(process: InflowProcess) -> Floats:
    """Return inflows [stage, site] that no path of openings goes under."""
    low, high, found = process.initial_lags, process.initial_lags, []
    for stage in process.stages:
        driest, wettest = inflow_range(stage.noise, stage.coefficients, stage.blend, low, high)
        found.append(driest)
        low, high = (
            shift_lags(*pair).clip(-1e12, 1e12) for pair in ((low, driest), (high, wettest))
        )
    return np.array(found)
