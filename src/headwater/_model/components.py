"""The kinds of component, in the order in which they build a stage."""

from typing import Any

from headwater._case.case import Case
from headwater._model.co2 import Quotas
from headwater._model.core.component import Component
from headwater._model.gas.contracts import GasContracts
from headwater._model.gas.network import GasNodes, GasSupplies, Pipelines
from headwater._model.gas.pressure.weymouth import Pressures
from headwater._model.gas.storages import GasStorages
from headwater._model.hydro.dead_storage import DeadStorage
from headwater._model.hydro.diversions import Diversions
from headwater._model.hydro.end_values import EndValues
from headwater._model.hydro.energy_reservoirs import EnergyReservoirs
from headwater._model.hydro.handover import Handover
from headwater._model.hydro.head import Heads
from headwater._model.hydro.plants import Hydros
from headwater._model.hydro.reaches import Reaches
from headwater._model.hydro.storage_levels import StorageLevels
from headwater._model.penalties import PenaltyPrices
from headwater._model.power.batteries import Batteries
from headwater._model.power.buses import Buses
from headwater._model.power.limits import Limits
from headwater._model.power.lines import Lines
from headwater._model.power.markets import Markets
from headwater._model.power.orders import Orders
from headwater._model.power.renewables import Renewables
from headwater._model.power.thermals import Thermals

# Networks follow what they connect, and buses and nodes follow their networks: each takes its
# bounds from the terms that are in the balances by then.
COMPONENTS: tuple[type[Component], ...] = (
    Hydros,
    Heads,
    Reaches,
    Diversions,
    DeadStorage,
    EnergyReservoirs,
    Handover,
    StorageLevels,
    EndValues,
    Thermals,
    Orders,
    Renewables,
    Batteries,
    Markets,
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


def components_of(case: Case, penalties: PenaltyPrices | None = None) -> list[Component]:
    """Return the components of which a case has any members."""
    penalties = penalties or PenaltyPrices(case)
    return [component(case, penalties) for component in COMPONENTS if component.is_in(case)]


def known_ends(case: Case) -> dict[str, float]:
    """Return the stocks after the last stage that no decision can change, by name."""
    return {k: v for component in components_of(case) for k, v in component.known_ends().items()}


def model_notes(case: Case, penalties: PenaltyPrices | None = None) -> dict[str, Any]:
    """Return the prices of the slacks and the errors of fitted curves, ready for JSON."""
    components = components_of(case, penalties)
    return {key: note for component in components for key, note in component.notes().items()}
