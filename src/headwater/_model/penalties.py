"""The prices of the slacks: each a little above all that its use could earn or avert.

That is judged from the case's data, which cannot show everything: a loop flow can make one MWh
avert several of deficit. `_api/price_checks.py` looks at solutions, and raises what is too low.
Prices start no higher, because that would cost the solver digits.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from headwater._base.arrays import Flags, Floats
from headwater._case.case import Case
from headwater._case.surplus import surplus_price
from headwater._model import horizon_end
from headwater._model.core.series import highest, peak
from headwater._model.core.stage import sum_by
from headwater._model.core.units import GWH_PER_MW_HOUR, HM3_PER_GWH, HM3_PER_M3S_HOUR
from headwater._model.hydro import rivers
from headwater._model.hydro.stored import most_earned
from headwater._model.power.fuels import highest_variable_cost

MARGIN = 1.1
_DEFICIT_WITHOUT_COSTS = 1000.0
_MINIMUM_FLOWS = (  # the table, the minimum, and the start of the name of its own penalty
    ("diversions", "min_m3s", "min"),
    ("reaches", "min_m3s", "min"),
    ("hydros", "min_outflow_m3s", "min_outflow"),
    ("hydros", "min_turbine_m3s", "min_turbine"),
    ("hydros", "min_spill_m3s", "spill"),
)
_BURNERS = ("thermals", "thermal_modes")
_PRICES = (
    ("markets", "import_price_per_mwh"),
    ("markets", "export_price_per_mwh"),
    ("demand_response", "price_per_mwh"),
)


class PenaltyPrices:
    """Prices in the money of whichever stage pays them, each worked out when first asked for.

    `derived` holds those so far that the user did not set, under keys such as "water_per_hm3" and
    "invented_per_hm3/Chixoy". None is below its value in `least`.
    """

    margin = MARGIN

    def __init__(self, case: Case, least: Mapping[str, float] | None = None) -> None:
        self.derived: dict[str, float] = {}
        self._case, self._least = case, least or {}
        self._tables = case.tables
        self._given = case.settings.penalties
        self.surplus_per_mwh = surplus_price(self._given, case.tables, MARGIN)
        self.flare_per_dam3 = self._given.flare_per_dam3

    @cached_property
    def unserved_per_mwh(self) -> float:
        """Load that no deficit tier covers; in a case without tiers, the cost of all deficit."""
        default = 10 * self._highest_plant_cost(self._highest_supply_cost)
        if not len(deficits := self._tables["deficits"]):
            return self._one("deficit_per_mwh", default or _DEFICIT_WITHOUT_COSTS)
        on_rationed_gas = self._highest_plant_cost(self._highest_shortage_cost)
        highest_cost = max(default, 2 * highest(deficits, "cost_per_mwh"), 2 * on_rationed_gas)
        return self._one("unserved_per_mwh", highest_cost or _DEFICIT_WITHOUT_COSTS)

    @cached_property
    def tiers(self) -> Flags:
        """Which deficit tiers apply where, as [tier, bus]."""
        bus = self._tables["deficits"].references["bus"][:, None]
        return np.asarray((bus < 0) | (bus == np.arange(len(self._tables["buses"]))))

    @cached_property
    def power_per_mwh(self) -> float:
        """The most expensive deficit that one MWh can avert."""
        deficits, loads = self._tables["deficits"], self._tables["loads"]
        covered = (deficits.numbers["depth"] @ self.tiers)[..., loads.references["bus"]]
        if (covered < 1 - 1e-9).any():
            return self.unserved_per_mwh
        plants = self._highest_plant_cost(self._highest_supply_cost)
        return max(highest(deficits, "cost_per_mwh"), plants) or 1.0

    @cached_property
    def limit_per_mwh(self) -> Floats:
        """The default for breaking each limit: the deficit that its lightest term could avert."""
        terms = self._tables["limit_terms"]
        weights = np.abs(terms.numbers["coefficient"])
        lightest = np.ones(len(self._tables["limits"]))
        least = np.where(weights > 0, weights, np.inf).min(axis=(0, 1, 2))
        np.minimum.at(lightest, terms.references["limit"], least)
        prices = MARGIN * (self.power_per_mwh + self.surplus_per_mwh) / lightest
        given = ~np.isnan(self._tables["limits"].numbers["penalty_per_mwh"]).any(axis=(0, 1, 2))
        return self._each("limit_per_mwh", "limits", prices, ~given)

    @cached_property
    def water_per_hm3(self) -> float:
        """Falling short of a minimum flow or a final floor."""
        if self._given.water_per_hm3 is not None:
            return float(self._given.water_per_hm3)
        end_value = self._kept_per_hm3.max(initial=0.0)
        earned = float((self.reach @ self._turbined_per_hm3).max(initial=0.0))
        stored = self.output_per_mwh("energy_reservoirs").max(initial=0.0) / HM3_PER_M3S_HOUR
        stored = max(stored, self._kept["energy_reservoirs"].max(initial=0.0) / HM3_PER_GWH)
        worth = max(earned + float(end_value), float(stored), self._trifle)
        diversions = self._tables["diversions"]
        pumping = highest(diversions, "pump_mw_per_m3s") * self.power_per_mwh / HM3_PER_M3S_HOUR
        worth += pumping + highest(diversions, "cost_per_hm3")
        worth += float((self.reach @ self._passing_cost).max(initial=0.0))
        floors = self._has_floor("hydros").any() or self._has_floor("energy_reservoirs").any()
        markup = horizon_end.discount_markup(self._case) if floors else 1.0
        return self._one("water_per_hm3", MARGIN * worth * markup)

    @cached_property
    def withdrawal_per_hm3(self) -> Floats:
        """Falling short of each plant's withdrawal: never worth it for the power downstream."""
        earned = self.reach @ self._turbined_per_hm3
        prices = np.maximum(self.water_per_hm3, MARGIN * earned)
        withdraws = peak(self._tables["hydros"], "withdrawal_m3s") > 0
        return self._each("withdrawal_per_hm3", "hydros", prices, withdraws)

    @cached_property
    def invented_per_hm3(self) -> Floats:
        """Water from nowhere at each plant, and spill past its limit.

        On its way down water can earn at every plant and meet every minimum flow, and then either
        stay in one reservoir or be withdrawn once. The price falls strictly down a river, so water
        is invented where it is missing.
        """
        hydros = self._tables["hydros"]
        minimums, dearer = np.zeros((2, len(hydros)))
        for name, flow, penalty in _MINIMUM_FLOWS:
            table = self._tables[name]
            where = table.references.get("from", np.arange(len(table)))
            has_minimum, own = np.sign(peak(table, flow)), peak(table, f"{penalty}_penalty_per_hm3")
            minimums += sum_by(has_minimum, where, len(hydros))
            dearer += sum_by(has_minimum * (own - self.water_per_hm3).clip(0), where, len(hydros))
        passing = self._turbined_per_hm3 + self.water_per_hm3 * (minimums + 1e-3) + dearer
        final = np.maximum(self.water_per_hm3, peak(hydros, "final_penalty_per_hm3"))
        unmet = np.maximum(self.withdrawal_per_hm3, peak(hydros, "withdrawal_penalty_per_hm3"))
        staying = self._kept_per_hm3 + np.maximum(
            final * self._has_floor("hydros"), unmet * (peak(hydros, "withdrawal_m3s") > 0)
        )
        best_stay = self.reach.multiply(staying).max(axis=1).toarray().ravel()
        prices = MARGIN * (self.reach @ passing + best_stay) + self._trifle
        least = np.maximum(self._floors("invented_per_hm3", "hydros"), self._least_invented)
        # A plant's rise passes to those above it, or water would be invented there instead.
        rise = self.reach.multiply(np.maximum(least - prices, 0)).max(axis=1).toarray().ravel()
        return self._each("invented_per_hm3", "hydros", prices + rise)

    @cached_property
    def invented_per_gwh(self) -> Floats:
        """Energy from nowhere in each equivalent reservoir."""
        reservoirs = self._tables["energy_reservoirs"]
        short = self.water_per_hm3 * HM3_PER_GWH
        released = self.output_per_mwh("energy_reservoirs") / GWH_PER_MW_HOUR
        released += short * (peak(reservoirs, "min_outflow_mw") > 0)
        kept = short * self._has_floor("energy_reservoirs") + self._kept["energy_reservoirs"]
        prices = np.maximum(MARGIN * np.maximum(released, kept), self._least_invented * HM3_PER_GWH)
        return self._each("invented_per_gwh", "energy_reservoirs", prices)

    @cached_property
    def drowned_per_mwh(self) -> Floats:
        """Output of each hydro plant beyond what its head allows."""
        prices, has_head = 2 * self.output_per_mwh("hydros"), rivers.depends_on_head(self._case)
        return self._each("drowned_per_mwh", "hydros", prices, has_head)

    @cached_property
    def gas_per_dam3(self) -> float:
        """Falling short of a gas storage's floor."""
        if self._given.gas_per_dam3 is not None:
            return float(self._given.gas_per_dam3)
        worth = self._delivered(self._gas_worth) * horizon_end.discount_markup(self._case)
        return self._one("gas_per_dam3", MARGIN * worth)

    @cached_property
    def forced_gas_per_dam3(self) -> float:
        """Falling short of a gas flow that the case forces. It costs more than any use of gas."""
        storages = self._tables["gas_storages"]
        floors = self._has_floor("gas_storages").any() or len(storages.numbers["min_dam3"]) > 1
        worth = max(self._gas_worth, self.gas_per_dam3 if floors else 0.0)
        price = MARGIN * (self._delivered(worth) + self.flare_per_dam3)
        return self._one("forced_gas_per_dam3", price)

    @cached_property
    def must_run_per_mwh(self) -> float:
        """A thermal plant below its minimum."""
        cost = self._highest_plant_cost(self.forced_gas_per_dam3) + self.surplus_per_mwh
        return self._one("must_run_per_mwh", MARGIN * cost + self._trifle)

    @cached_property
    def reach(self) -> csr_array:
        """The plants that each plant's water can get to."""
        return rivers.reach(self._case)

    @cached_property
    def productivity(self) -> Floats:
        """The most MW that each plant makes of 1 m3/s."""
        return rivers.best_productivity(self._case)

    def _one(self, key: str, price: float) -> float:
        self.derived[key] = max(float(price), self._least.get(key, 0.0))
        return self.derived[key]

    def _each(self, key: str, table: str, prices: Floats, derived: ArrayLike = True) -> Floats:
        prices, names = np.maximum(prices, self._floors(key, table)), self._tables[table].names
        for row in np.flatnonzero(np.broadcast_to(derived, len(names))):
            self.derived[f"{key}/{names[row]}"] = float(prices[row])
        return prices

    def _floors(self, key: str, table: str) -> Floats:
        return np.array([self._least.get(f"{key}/{n}", 0.0) for n in self._tables[table].names])

    @property
    def _least_invented(self) -> float:
        return self._given.invented_per_hm3 or 0.0

    @property
    def _trifle(self) -> float:
        """A small sum that keeps a price above 0, and scales with the currency."""
        return 1e-3 * self.power_per_mwh

    def _has_floor(self, table: str) -> Flags:
        return horizon_end.has_final_floor(self._case, table)

    @cached_property
    def _turbined_per_hm3(self) -> Floats:
        paid = -self._tables["hydros"].numbers["cost_per_mwh"].min(axis=(0, 1, 2), initial=0.0)
        return np.asarray(
            self.productivity * (self.output_per_mwh("hydros") + paid) / HM3_PER_M3S_HOUR
        )

    @cached_property
    def _passing_cost(self) -> Floats:
        """The most that it costs to let an hm3 through each plant."""
        hydros = self._tables["hydros"]
        turbined = self.productivity * peak(hydros, "cost_per_mwh") / HM3_PER_M3S_HOUR
        return np.asarray(np.maximum(turbined, peak(hydros, "spill_cost_per_hm3")))

    @cached_property
    def _kept(self) -> dict[str, Floats]:
        return most_earned(self._case)

    @cached_property
    def _kept_per_hm3(self) -> Floats:
        return horizon_end.highest_end_values(self._case) + self._kept["hydros"]

    def output_per_mwh(self, table: str) -> Floats:
        """Return the most that each component's MWh can avert: a deficit, and broken limits."""
        limits, terms = self._tables["limits"], self._tables["limit_terms"]
        limit, coefficient = terms.references["limit"], terms.numbers["coefficient"]
        has_min = np.isfinite(limits.numbers["min_mw"][..., limit])
        has_max = np.isfinite(limits.numbers["max_mw"][..., limit])
        helps = np.maximum(coefficient * has_min, -coefficient * has_max).max(axis=(0, 1, 2))
        given = peak(limits, "penalty_per_mwh")
        averted = np.maximum(helps, 0) * np.where(given > 0, given, self.limit_per_mwh)[limit]
        own = np.array([name == table for name in terms.texts["table"]], bool)
        components = terms.references["component"][own]
        return self.power_per_mwh + sum_by(averted[own], components, len(self._tables[table]))

    def _highest_plant_cost(self, gas_price: float) -> float:
        """Return the highest cost of a MWh, with its gas at this price and all its CO2 fined.

        Markets and demand response count as plants.
        """
        fines = peak(self._tables["co2_quotas"], "fine_per_t").sum()
        costs = [
            highest_variable_cost(self._case, name)
            + peak(self._tables[name], "co2_t_per_mwh") * fines
            + peak(self._tables[name], "gas_dam3_per_mwh") * gas_price
            for name in _BURNERS
        ]
        costs += [peak(self._tables[name], column) for name, column in _PRICES]
        return float(np.concatenate(costs).max(initial=0.0))

    @property
    def _highest_supply_cost(self) -> float:
        supply = highest(self._tables["gas_supplies"], "cost_per_dam3")
        return max(supply, highest(self._tables["gas_contracts"], "price_per_dam3"))

    @property
    def _highest_shortage_cost(self) -> float:
        return highest(self._tables["gas_demands"], "shortage_cost_per_dam3")

    @cached_property
    def _gas_worth(self) -> float:
        """The most that one dam3 can save where it is used."""
        rates = np.concatenate(
            [self._tables[table].numbers["gas_dam3_per_mwh"].ravel() for table in _BURNERS]
        )
        removed = -min(self._tables[t].numbers["co2_t_per_mwh"].min(initial=0.0) for t in _BURNERS)
        credit = removed * peak(self._tables["co2_quotas"], "fine_per_t").sum()
        burnt = (self.power_per_mwh + credit) / rates[rates > 0].min(initial=np.inf)
        return float(max(self._highest_supply_cost, self._highest_shortage_cost, burnt)) or 1.0

    def _delivered(self, price: float) -> float:
        """Return a gas price after the highest costs and losses that any route could have."""
        pipes, legs = self._tables["pipelines"], len(self._tables["gas_nodes"])
        costs, losses, fuel = (
            np.sort(peak(pipes, c))[::-1][:legs] for c in ("cost_per_dam3", "loss", "fuel_share")
        )
        stored = 1 - highest(self._tables["gas_storages"], "injection_loss")
        stored *= (
            1 - highest(self._tables["gas_storages"], "loss_share")
        ) ** self._case.timeline.stages
        return float((price + costs.sum()) / max(np.prod((1 - losses) / (1 + fuel)) * stored, 0.01))
