"""Pipes by their geometry, stations, regulators, valves and storage losses, solved by hand."""

import numpy as np
import pytest
from gas_networks import network, pipe, station, wide
from pytest import approx
from solved_cases import by_stage, make_case, row, solve_case

import headwater
from headwater._case.pipes import weymouth_constants

FLOW = "flow_dam3_per_day"
pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")


@pytest.fixture(params=[None, 16], ids=["exact", "segments"])
def solve(request):
    def solved(*arguments, **description):
        settings = {"gas": {"segments": request.param}} if request.param else {}
        return solve_case(network(*arguments, settings=settings, **description))

    return solved


def test_a_pipe_has_the_constant_that_de_wolf_and_smeers_give_for_its_geometry():
    """Zeebrugge to Dudzele: 9.07027 in millions of m3 a day."""
    gas = {"specific_gravity": 0.6106, "compressibility": 0.8, "temperature_c": 8}
    case = network(
        {"A": (0, 50), "B": (49.9, 50)},
        [pipe("AB", None, length_km=4, diameter_mm=890, roughness_mm=0.05)],
        {"B": 5e4}, settings={"gas": gas | {"standard_temperature_c": 0}},
    )  # fmt: skip
    (constant,) = weymouth_constants(case.tables["pipelines"], case.settings.gas).ravel()
    assert constant == approx(9.07027e6, rel=2e-3)
    assert solve_case(case)("pipelines", FLOW) == approx(np.sqrt(constant * (50**2 - 49.9**2)))


@pytest.mark.parametrize("own_drop", [None, 1e6])
def test_a_station_lifts_by_its_ratio_at_most(solve, own_drop):
    nodes = {"A": (20, 30), "B": (20, 80), "C": (40, 80)}
    solved = solve(nodes, [station("AB", own_drop, max_ratio=1.5), pipe("BC", 100)], {"C": 1000})
    assert solved("pipelines", FLOW) == approx(np.sqrt(100 * (45**2 - 40**2)), rel=0.01)
    assert solved("gas_nodes", "pressure_bar") == approx([30, 45, 40], rel=1e-3)


def test_a_station_burns_its_fuel_at_its_inlet(solve):
    solved = solve(wide("AB"), [station("AB", None, max_ratio=2, fuel_share=0.02)], {"B": 100})
    assert solved("pipelines", "fuel_dam3_per_day") == approx(2)
    assert solved("gas_supplies", "supply_dam3_per_day") == approx(102)
    assert solved("gas_nodes", "price_per_dam3") == approx([10, 10.2])


@pytest.mark.parametrize(
    ("reverse_flow", "pressure", "fuel"),
    [("blocked", 30, 0), ("bypassed", 40, 0), ("compressed", 50, 1)],
)
def test_a_station_blocks_passes_or_compresses_reverse_flow(solve, reverse_flow, pressure, fuel):
    """Gas from C has to get back through the station AB, and on to D."""
    nodes = {"A": (0, 70), "B": (0, 40), "D": (30, 70)}
    links = [
        station("AB", None, max_ratio=1.25, reverse_flow=reverse_flow, fuel_share=0.1),
        pipe("AD", 4),
    ]
    solved = solve(nodes, links, {"D": 500}, wells=[("B", 1e3, 10)])
    flow = 2 * np.sqrt(pressure**2 - 30**2)
    assert solved("pipelines", FLOW) == approx([-flow, flow], rel=5e-3, abs=1e-6)
    assert solved("pipelines", "fuel_dam3_per_day", "AB") == approx(
        0.1 * flow * fuel, rel=5e-3, abs=1e-6
    )


def test_a_bypassed_station_still_compresses_forward_flow(solve):
    nodes = {"A": (0, 40), "B": (0, 70), "D": (30, 70)}
    links = [station("AB", None, max_ratio=1.25, reverse_flow="bypassed"), pipe("BD", 4)]
    assert solve(nodes, links, {"D": 500})("pipelines", FLOW) == approx(80, rel=5e-3)


def test_a_regulator_lowers_the_pressure_and_passes_only_what_is_wanted(solve):
    solved = solve({"A": (50, 60), "B": (10, 20)}, [pipe("AB", None, regulator=True)], {"B": 10})
    assert solved("pipelines", FLOW) == approx(10)
    assert not solved.violations


def test_a_regulator_shuts_against_a_higher_pressure(solve):
    """The gas at A is cheaper, but would have to climb."""
    wells = [("A", 100, 10), ("B", 100, 50)]
    solved = solve(
        {"A": (20, 30), "B": (40, 60)}, [pipe("AB", None, regulator=True)], {"B": 10}, wells
    )
    assert solved.optimum == approx(10 * 50)
    assert not solved.violations


@pytest.mark.parametrize(("closed", "flow"), [(False, 2 * 40 + 40), (True, 40)])
def test_a_valve_ties_two_pressures_until_it_is_closed(solve, closed, flow):
    nodes = {"A": (0, 50), "B": (0, 70), "C": (30, 70)}
    links = [pipe("AB", None, valve=True, closed=closed), pipe("BC", 4), pipe("AC", 1)]
    solved = solve(nodes, links, {"C": 500})
    assert solved("gas_demands", "served_dam3_per_day") == approx(flow, rel=5e-3)


def test_a_policy_opens_and_shuts_a_regulator_as_the_whole_tree_does():
    nodes = {"A": (20, 45), "B": (0, 60), "C": (30, 60)}
    links = [pipe("AB", None, regulator=True), pipe("BC", 4)]
    store = row(
        "s", node="C", max_dam3=30, max_injection_dam3_per_day=30, max_withdrawal_dam3_per_day=30
    )
    case = network(
        nodes, links, {"C": 0}, [("A", 200, 10), ("B", 200, 50)], stages=3, gas_storages=[store],
        series={"gas_demands.demand_dam3_per_day": by_stage(C=[50, 120, 90])},
    )  # fmt: skip
    summary = headwater.run(case.with_changes("simulation.scenarios=1"), report=False).summary
    assert summary["expected_cost"]["mean"] == approx(solve_case(case).optimum, rel=2e-3)
    assert summary["converged"]


@pytest.mark.parametrize("cycle", ["stage", "block"])
def test_a_storage_loses_gas_on_the_way_in_and_while_it_waits(cycle):
    store = row(
        "s", node="N", min_dam3=100, max_dam3=900, max_injection_dam3_per_day=500, cycle=cycle,
        max_withdrawal_dam3_per_day=500, injection_loss=0.2, loss_share=0.25,
    )  # fmt: skip
    solved = solve_case(
        make_case(
            stages=2, hours=(24,), gas_nodes=[row("N")], gas_storages=[store],
            gas_supplies=[row("w", node="N", cost_per_dam3=10)],
            gas_demands=[row("d", node="N", shortage_cost_per_dam3=1000)],
            series={
                "gas_supplies.max_dam3_per_day": by_stage(w=[500, 0]),
                "gas_demands.demand_dam3_per_day": by_stage(d=[0, 60]),
            },
        )
    )  # fmt: skip
    assert solved("gas_storages", "net_injection_dam3_per_day") == approx([100, -60])
    assert solved("gas_storages", "storage_dam3") == approx([180, 100])
    assert solved("gas_nodes", "price_per_dam3") == approx([10, 10 / 0.8 / 0.75])


@pytest.mark.parametrize(
    ("nodes", "links", "message"),
    [
        (
            {"A": (30, 50), "B": (0, 70), "C": (60, 70)},
            [pipe("AB", 1), pipe("BC", 1)],
            r"'C' needs 60 bar, but no supply can hold more than 50",
        ),
        (
            {"A": (20, 30), "B": (50, 70)},
            [station("AB", None, max_ratio=1.5)],
            r"'B' .* than 45 bar",
        ),
        (wide("AB"), [station("AB", 1, max_ratio=0.9)], r"max_ratio.*at least 1"),
        (
            {"A": (0, 70), "B": (None, None)},
            [station("AB", None, max_ratio=2)],
            r"'B' has no min_pressure_bar, which station 'AB' needs",
        ),
        (wide("AB"), [pipe("AB", None, length_km=9)], r"'AB' has no diameter_mm"),
        (wide("AB"), [pipe("AB", 1, length_km=9, diameter_mm=500)], r"'AB' has both weymouth"),
        (wide("AB"), [pipe("AB", 1, fuel_share=0.1)], r"'AB' is no compressor"),
        (wide("AB"), [station("AB", 1, regulator=True)], r"'AB' is also a compressor"),
        (
            wide("AB"),
            [station("AB", 1, reverse_flow="bypassed", min_dam3_per_day=0)],
            r"'AB' has a reverse_flow, but may carry none",
        ),
    ],
)
def test_a_bad_network_gets_a_fault_that_names_the_place(nodes, links, message):
    with pytest.raises(headwater.InputError, match=message):
        network(nodes, links, {"B": 1})
