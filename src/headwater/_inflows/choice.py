"""The inflow model that a case's file calls for."""

import numpy as np

from headwater._case.case import Case
from headwater._case.inflow_data import InflowHistory, InflowOpenings, InflowStatistics
from headwater._inflows.fitting.fit import fit_inflows
from headwater._inflows.hybrid import HybridInflows
from headwater._inflows.model import GivenInflows, InflowModel, ParInflows
from headwater._inflows.sampling.precedence import plant_traits


def inflow_model(case: Case) -> InflowModel:
    """Fit the case's inflow model. A case without hydro has no sites, and one opening a stage."""
    if isinstance(case.inflows, InflowHistory | InflowStatistics):
        if len(case.tables["handovers"]):
            return HybridInflows(case, case.inflows)
        fit = fit_inflows(case.inflows, case.settings.inflows)
        return ParInflows(fit, case.settings, case.timeline, plant_traits(case))
    stages = case.timeline.stages
    no_sites = InflowOpenings((), (np.zeros((1, 0)),) * stages, (np.ones(1),) * stages)
    return GivenInflows(case, case.inflows or no_sites)
