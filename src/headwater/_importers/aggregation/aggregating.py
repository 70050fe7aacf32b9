"""The public function that aggregates a case, wholly or from a date on."""

import warnings
from os import PathLike

from headwater._base.arguments import checked
from headwater._base.errors import HeadwaterWarning
from headwater._case.case import Case
from headwater._case.load import load_case
from headwater._importers.aggregation.hybrid import hybrid
from headwater._importers.aggregation.reservoirs import merge_plants
from headwater._importers.aggregation.worth import find_worth


@checked
def aggregate(case: Case | str | PathLike[str], *, start: str | None = None) -> Case:
    """Return the case with one equivalent energy reservoir for each `group` of hydro plants.

    Plants without a group are merged by bus. Water counts as the energy that it makes at every
    plant down its river. What the reservoirs cannot represent is named in warnings. With `start`, a
    month such as "2027-01" or a day, the plants stay until then and the reservoirs take over.
    """
    case = case if isinstance(case, Case) else load_case(case)
    merged, losses = merge_plants(case, {})
    if start is not None:
        merged = hybrid(case, merged, find_worth(case, {}), start)
    for loss in losses:
        warnings.warn(f"Not represented after aggregation: {loss}", HeadwaterWarning, stacklevel=3)
    return merged
