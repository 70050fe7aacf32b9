"""The price of surplus, which must not undercut what the case charges for unwanted power."""

from headwater._case.case import Case
from headwater._case.settings import FIELDS
from headwater._model.core.series import highest


def surplus_price(case: Case, margin: float) -> float:
    """Return the setting. At its default, it rises above the highest cost of curtailment."""
    given = case.settings.penalties.surplus_per_mwh
    if given != FIELDS["penalties.surplus_per_mwh"].default:
        return given
    return max(given, margin * highest(case.tables["renewables"], "curtailment_cost_per_mwh"))
