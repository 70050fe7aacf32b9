"""The model under SDDP and the default solver: ties, slacks and random systems."""

import numpy as np
import pytest
from pytest import approx
from solved_cases import HM3, dam, make_case, plant, row, solve_case

import headwater

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")


def run(case):
    return headwater.run(case.with_changes(["simulation.scenarios=2"]), workers=1, report=False)


def test_water_of_no_value_is_stored_while_there_is_room():
    results = run(
        make_case(
            stages=3, demand=10, hydros=[dam("h", max_storage_hm3=100 * HM3)],
            energy_reservoirs=[row("e", bus="A", max_mw=0, max_storage_gwh=2)],
            inflows={"h": [50] * 3, "e": [15] * 3},
        )
    )  # fmt: skip
    assert results.table("hydros").spill_m3s[:3].tolist() == approx([0, 0, 20])
    assert results.table("energy_reservoirs").storage_gwh[:3].tolist() == approx([1.5, 2, 2])


def test_free_links_carry_no_circulating_flow():
    lines = [row(n, start=n[0], end=n[1]) for n in ("AB", "BC", "CA")]
    case = make_case(demand={"A": 0, "B": 10, "C": 0}, thermals=[plant("t", 5)], lines=lines)
    assert run(case).table("lines").flow_mw[:3].tolist() == approx([10, 0, 0])


def test_a_deterministic_discounted_case_has_one_cost():
    case = make_case(
        stages=4, horizon={"discount_rate": 0.3}, demand=60, thermals=[plant("t", 50, 30)],
        hydros=[dam("h", max_storage_hm3=20, end_value_per_hm3=900)], inflows={"h": [70, 5, 5, 90]},
    )  # fmt: skip
    results, optimum = run(case), solve_case(case).optimum
    assert results.summary["lower_bound"] == approx(optimum)
    assert results.summary["expected_cost"]["mean"] == approx(optimum)
    assert results.table("costs").present_value.sum() / 2 == approx(optimum)


def test_reservoirs_of_1_and_100_000_hm3_train_to_the_optimum():
    huge = dam("huge", 0.9, 9000, max_storage_hm3=1e5, initial_storage_hm3=2e4, downstream="tiny")
    flows = {"huge": [500, 9000] * 4, "tiny": [0.01, 3] * 4}
    case = make_case(
        stages=4, hours=(730,), demand=7000, deficits=[row("shed", cost_per_mwh=10_000)],
        thermals=[plant("t", 80)], hydros=[huge, dam("tiny", 0.01, 5, max_storage_hm3=1)],
        inflow_openings={"stage": np.repeat([1, 2, 3, 4], 2), "opening": [1, 2] * 4, **flows},
        settings={"training": {"iterations": 500, "stopping": "iterations", "forward_passes": 1}},
    )  # fmt: skip
    policy = headwater.train(case, workers=1)
    assert policy.summary["iterations"] == 500
    assert policy.lower_bound == approx(solve_case(case).optimum)


def random_system(seed):
    """Three stages of every kind of component, with limits that often cannot hold."""
    random = np.random.default_rng(seed)

    def some(most, chance=0.5):
        return float(random.uniform(0, most) * (random.random() < chance))

    def gas(name, node, **cells):
        return row(name, node=node, **cells)

    hydros = [
        dam(
            f"h{k}", some(3, 0.9), 20 + some(60), "AB"[k % 2],
            downstream=f"h{k + 1}" if k < 2 else None, max_storage_hm3=(storage := some(90, 0.7)),
            initial_storage_hm3=some(storage), final_storage_hm3=some(storage),
            min_outflow_m3s=some(40), min_turbine_m3s=some(20), withdrawal_m3s=some(9),
            max_spill_m3s=some(30) or None, evaporation_hm3=some(2),
        )
        for k in range(3)
    ]  # fmt: skip
    inflows = {f"h{k}": random.uniform(-10, 60, 6) for k in range(3)}
    return make_case(
        stages=3, hours=(20, 80), horizon={"discount_rate": some(0.5)},
        demand={"A": some(200, 0.9), "B": some(200, 0.9)}, hydros=hydros,
        deficits=[row("shed", depth=1 - some(0.9), cost_per_mwh=900)],
        inflow_openings={"stage": [1, 1, 2, 2, 3, 3], "opening": [1, 2] * 3, **inflows},
        lines=[row("l", start="A", end="B", max_mw=some(90) or None, loss=some(0.1))],
        thermals=[
            plant("coal", 30, 80, min_mw=some(60), co2_t_per_mwh=1),
            plant("gas", 2, 60, "B", min_mw=some(40), gas_node="M", gas_dam3_per_mwh=0.2),
        ],
        batteries=[row("b", bus="B", max_discharge_mw=some(30), max_storage_mwh=some(90))],
        diversions=[
            row("d", start="h2", end="h0", min_m3s=some(5), max_m3s=9, bus="A", pump_mw_per_m3s=7)
        ],
        limits=[row("cap", max_mw=some(90, 1))],
        limit_terms=[{"limit": "cap", "table": "thermals", "component": "coal"}],
        gas_nodes=[row("N"), row("M")],
        pipelines=[row("p", start="N", end="M", min_dam3_per_day=some(90), max_dam3_per_day=200)],
        gas_supplies=[gas("w", "N", max_dam3_per_day=some(300, 0.8), cost_per_dam3=90)],
        gas_demands=[gas("g", "M", demand_dam3_per_day=some(99), shortage_cost_per_dam3=3000)],
        gas_storages=[
            gas("s", "M", max_dam3=500, final_dam3=some(500), max_injection_dam3_per_day=some(90),
                max_withdrawal_dam3_per_day=50)
        ],
        gas_contracts=[gas("c", "N", volume_dam3=some(900), price_per_dam3=120, take_or_pay=0.7)],
        co2_quotas=[row("q", fine_per_t=60)],
        co2_allowances=[row("a", quota="q", tonnes=some(2e4), first_stage=1, last_stage=2)],
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(6))
def test_training_reaches_the_extensive_optimum_of_a_random_system(seed):
    case = random_system(seed)
    policy = headwater.train(case.with_changes(["training.iterations=30"]), workers=1)
    assert policy.lower_bound == approx(solve_case(case).optimum, 1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_water_is_invented_only_at_a_plant_that_has_none(seed):
    solved = solve_case(random_system(seed))
    invented = solved.tables["violations"].query("limit == 'invented_water'")
    plants = invented.merge(solved.tables["hydros"], on=["scenario", "stage", "name"])
    assert plants.spill_m3s.sum() == approx(0, abs=1e-6)
    assert plants.storage_hm3.sum() == approx(0, abs=1e-6)
    totals = solved("costs", "present_value").reshape(8, -1).sum(axis=1)
    assert solved.probabilities @ totals == approx(solved.optimum, 1e-8)
