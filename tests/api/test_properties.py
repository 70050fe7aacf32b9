"""What must hold for every case, tried on seeded random ones with all components."""

import re
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from pytest import approx
from random_cases import STAGES, random_case
from solved_cases import problem_of

import headwater
from headwater._methods.extensive.whole_tree import solve_extensive

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")
seeds = pytest.mark.parametrize("seed", range(8))
MONEY = re.compile(r"(cost|price|fine|value|penalty)_per_")
NAMING = (
    "name",
    "bus",
    "from",
    "to",
    "downstream",
    "hydro",
    "thermal",
    "node",
    "gas_node",
    "quota",
    "limit",
    "component",
)
INVENTING = ("invented_water", "invented_energy", "drowned")


@cache
def solved(seed):
    case = random_case(seed)
    policy = headwater.train(case, workers=1)
    return case, policy, headwater.simulate(case, policy, workers=1, report=False)


def rebuilt(case, frames):
    return headwater.build_case(case.settings.model_dump(exclude_none=True), frames)


def optimum(case):
    return headwater.train(case.with_changes("training.method=extensive")).lower_bound


@seeds
def test_a_study_cut_short_costs_what_the_long_one_does(seed, tmp_path):
    case, policy, _ = solved(seed)
    policy.save(tmp_path)
    changes = {"horizon.stages": 1 + seed % (STAGES - 1), "horizon.end_policy": str(tmp_path)}
    short = case.with_changes(changes)
    assert policy.lower_bound == approx(optimum(case), rel=1e-6)
    assert optimum(short) == approx(policy.lower_bound, rel=1e-6)
    assert headwater.train(short, workers=1).lower_bound == approx(policy.lower_bound, rel=1e-6)


@seeds
def test_costs_scale_with_the_currency(seed):
    (case, policy, _), rate = solved(seed), (1e-6, 4000.0)[seed % 2]
    frames = case.frames()
    for key, frame in frames.items():
        for column in frame.columns.difference(["stage"]):
            if MONEY.search(f"{key}.{column}"):
                frame[column] = rate * frame[column].astype(float)
    prices = {"penalties.surplus_per_mwh": rate, "penalties.flare_per_dam3": rate}
    other = headwater.train(rebuilt(case, frames).with_changes(prices), workers=1)
    assert other.lower_bound == approx(rate * policy.lower_bound, rel=1e-6)


@seeds
def test_names_and_the_order_of_rows_change_nothing(seed):
    (case, policy, _), random = solved(seed), np.random.default_rng(seed)
    names = sorted({name for table in case.tables.values() for name in table.names})
    new = {name: f"n{k}" for name, k in zip(names, random.permutation(len(names)), strict=True)}
    frames = {}
    for key, frame in case.frames().items():
        if "stage" in frame:
            frames[key] = frame.rename(columns=new)
        else:
            frame = frame.assign(**{c: frame[c].map(new) for c in NAMING if c in frame})
            frames[key] = frame.iloc[random.permutation(len(frame))]
    other = headwater.train(rebuilt(case, frames), workers=1)
    assert other.lower_bound == approx(policy.lower_bound, rel=1e-6)


@seeds
def test_the_saved_policy_costs_what_it_was_judged_to_cost(seed, tmp_path):
    case = random_case(seed).with_changes("risk.tail_weight=0")
    policy = headwater.train(case, workers=1)
    policy.save(tmp_path)
    series = np.array(list(product(*case.inflows.values)))
    results = headwater.simulate(
        case, headwater.load_policy(tmp_path), inflows=series, report=False
    )
    assert policy.summary["stop_reason"] == "gap"
    assert results.summary["expected_cost"]["mean"] == approx(policy.lower_bound, rel=1e-6)


@seeds
def test_nothing_is_invented_in_a_case_that_is_feasible_without_it(seed):
    case, _, results = solved(seed)
    problem = problem_of(case)
    for stage in problem.stages:
        for block in (stage.lp.columns[name] for name in INVENTING):
            stage.lp.upper[:, block[block >= 0]] = 0.0
    try:
        solve_extensive(replace(problem, tail_weight=0.0))
    except headwater.HeadwaterError:
        assert any(values.min() < 0 or case.tables["hydros"].numbers["evaporation_hm3"].any()
                   for values in case.inflows.values)  # fmt: skip
    else:
        assert not results.table("violations").limit.isin(["invented_water", "head"]).any()


@seeds
def test_every_balance_closes(seed):
    case, _, results = solved(seed)
    books = Books(case, results)
    for balance in (books.power, books.gas, books.water, books.stored_energy, books.stocks):
        assert np.abs(balance()).max() < 1e-4, balance.__name__
    by_scenario = results.table("costs").groupby("scenario").present_value.sum()
    assert by_scenario.mean() == approx(results.summary["expected_cost"]["mean"])


class Books:
    """Balances from the result tables alone. Arrays are [scenario, stage, block, member]."""

    def __init__(self, case, results):
        self.case, self.results, self.hours = case, results, case.timeline.hours[..., None]

    def read(self, table, column):
        values = self.results.table(table)[column].to_numpy()
        return values.reshape(6, STAGES, -1, len(self.case.tables[table]))

    def given(self, table, column):
        return np.nan_to_num(self.case.tables[table].numbers[column][:, 0])

    def at(self, places, table, reference, values):
        rows = self.case.tables[table].references[reference]
        return values @ (rows[:, None] == np.arange(len(self.case.tables[places])))

    def summed(self, rates):
        return (rates * self.hours).sum(axis=2, keepdims=True)

    def rise(self, table, column, initial):
        ends = self.read(table, column)[:, :, :1]
        starts = np.concatenate([0 * ends[:, :1] + self.given(table, initial), ends[:, :-1]], 1)
        return ends - starts, starts

    def short(self, table, limit):
        amounts = np.zeros((6, STAGES, 1, len(self.case.tables[table])))
        for each in self.results.table("violations").itertuples():
            if (each.table, each.limit) == (table, limit):
                member = self.case.tables[table].names.index(each.name)
                amounts[each.scenario - 1, each.stage - 1, 0, member] = each.amount
        return amounts

    def arriving(self, places, table, column):
        flow, kept = self.read(table, column), 1 - self.given(table, "loss")
        ahead, back = flow.clip(0), -flow.clip(max=0)
        total = self.at(places, table, "to", kept * ahead - back)
        return total + self.at(places, table, "from", kept * back - ahead)

    def power(self):
        plants = ("hydros", "energy_reservoirs", "thermals", "renewables")
        terms = [(table, "generation_mw", 1) for table in plants]
        terms += [("batteries", "discharge_mw", 1), ("batteries", "charge_mw", -1)]
        terms += [("diversions", "pump_mw", -1)]
        net = sum(sign * self.at("buses", t, "bus", self.read(t, c)) for t, c, sign in terms)
        net += self.arriving("buses", "lines", "flow_mw") + self.read("buses", "deficit_mw")
        net -= self.read("buses", "demand_mw") + self.read("buses", "surplus_mw")
        # Sending both ways at once loses as much at one end as at the other.
        lost = self.short("lines", "counterflow") / 2
        lost = sum(self.at("buses", "lines", end, lost) for end in ("from", "to"))
        return np.where(lost > 0, self.summed(net) - lost, net)

    def gas(self):
        terms = [
            ("gas_supplies", "node", "supply_dam3_per_day", 1),
            ("gas_contracts", "node", "take_dam3_per_day", 1),
            ("gas_demands", "node", "served_dam3_per_day", -1),
            ("gas_storages", "node", "net_injection_dam3_per_day", -1),
            ("thermals", "gas_node", "gas_dam3_per_day", -1),
            ("thermal_modes", "gas_node", "gas_dam3_per_day", -1),
        ]
        net = sum(sign * self.at("gas_nodes", t, r, self.read(t, c)) for t, r, c, sign in terms)
        net += self.arriving("gas_nodes", "pipelines", "flow_dam3_per_day")
        return net - self.read("gas_nodes", "flare_dam3_per_day")

    def water(self):
        turbine, spill = self.read("hydros", "turbine_m3s"), self.read("hydros", "spill_m3s")
        moved = self.read("diversions", "flow_m3s")
        net = self.read("hydros", "inflow_m3s") - self.given("hydros", "withdrawal_m3s")
        net += self.at("hydros", "hydros", "downstream", turbine + spill) - turbine - spill
        net += self.at("hydros", "diversions", "to", moved)
        net -= self.at("hydros", "diversions", "from", moved)
        rise, start = self.rise("hydros", "storage_hm3", "initial_storage_hm3")
        lost = self.given("hydros", "evaporation_hm3") + start * self.given(
            "hydros", "evaporation_share"
        )
        missing = self.short("hydros", "withdrawal_m3s") + self.short("hydros", "invented_water")
        return 0.0036 * self.summed(net) + missing - lost - rise

    def stored_energy(self):
        table = "energy_reservoirs"
        net = self.read(table, "inflow_mw") - self.read(table, "generation_mw")
        net = self.summed(net - self.read(table, "spill_mw")) / 1000
        rise, _ = self.rise(table, "storage_gwh", "initial_storage_gwh")
        return net + self.short(table, "invented_water") - rise

    def stocks(self):
        stored = self.summed(self.read("gas_storages", "net_injection_dam3_per_day")) / 24
        stored -= self.rise("gas_storages", "storage_dam3", "initial_dam3")[0]
        cycled = 0.8 * self.read("batteries", "charge_mw") - self.read("batteries", "discharge_mw")
        taken = self.summed(self.read("gas_contracts", "take_dam3_per_day")).cumsum(axis=1) / 24
        left = self.read("gas_contracts", "remaining_dam3")[:, :, :1]
        contracted = (taken + left - self.given("gas_contracts", "volume_dam3"))[..., :1]
        covered = self.read("co2_allowances", "used_t").sum(axis=-1, keepdims=True)
        covered += self.read("co2_quotas", "fined_t")
        emitted = self.read("thermals", "emissions_t").sum(axis=(2, 3), keepdims=True)
        return np.array([stored, self.summed(cycled), contracted, covered - emitted])
