"""The kinds of component, in the order in which they build a stage."""

from headwater._case.case import Case
from headwater._model.batteries import Batteries
from headwater._model.buses import Buses
from headwater._model.co2 import Quotas
from headwater._model.diversions import Diversions
from headwater._model.energy_reservoirs import EnergyReservoirs
from headwater._model.gas import GasNodes, GasSupplies, Pipelines
from headwater._model.gas_contracts import GasContracts
from headwater._model.gas_storage import GasStorages
from headwater._model.head import Heads
from headwater._model.hydro import Hydros
from headwater._model.limits import Limits
from headwater._model.lines import Lines
from headwater._model.penalties import Penalties
from headwater._model.pressure import Pressures
from headwater._model.renewables import Renewables
from headwater._model.subject import Subject
from headwater._model.thermal import Thermals

# Networks follow what they connect, and buses and nodes follow their networks: each takes its
# bounds from the terms that are in the balances by then.
SUBJECTS: tuple[type[Subject], ...] = (
    Hydros,
    Heads,
    Diversions,
    EnergyReservoirs,
    Thermals,
    Renewables,
    Batteries,
    Lines,
    Buses,
    Limits,
    Quotas,
    GasStorages,
    GasContracts,
    GasSupplies,
    Pipelines,
    GasNodes,
    Pressures,
)


def subjects_of(case: Case) -> list[Subject]:
    """Return the subjects of which a case has components."""
    penalties = Penalties(case)
    return [subject(case, penalties) for subject in SUBJECTS if len(case.tables[subject.table])]
