"""Weymouth pipes and compressors against solutions worked from the exact equation."""

import numpy as np
import pytest
from gas_networks import network, pipe, station, wide
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, milp
from solved_cases import by_stage, plant, solve_case

import headwater
from headwater._model.gas.pressure.segments import bit_ranges, breakpoints

FLOW, RESIDUAL = "flow_dam3_per_day", "weymouth_residual_dam3_per_day"


def solve(*arguments, **description):
    return solve_case(network(*arguments, **description))


def assert_physical(case, solved, least=1e-4):
    """Check one block's pressures against their limits, and its flows against the equation."""
    nodes, pipes = case.tables["gas_nodes"], case.tables["pipelines"]
    pressure, flow = solved("gas_nodes", "pressure_bar"), solved("pipelines", FLOW)
    assert (pressure <= nodes.at("max_pressure_bar", 0)[0] + 1e-6).all()
    low = {
        nodes.names[k] for k in np.flatnonzero(pressure < nodes.at("min_pressure_bar", 0)[0] - 1e-5)
    }
    assert low == {name for name, limit, _ in solved.violations if limit == "min_pressure_bar"}
    drop = pressure[pipes.references["from"]] ** 2 - pressure[pipes.references["to"]] ** 2
    exact = np.sign(drop) * np.sqrt(pipes.at("weymouth", 0)[0] * np.abs(drop))
    error = np.where(pipes.flags["compressor"], np.minimum(flow - exact, 0), flow - exact)
    assert (np.abs(error) <= 1e-5 * np.abs(flow) + least).all()
    assert solved("pipelines", RESIDUAL) == approx(error, abs=1e-3)


@pytest.mark.parametrize("ends", ["AB", "BA"])
@pytest.mark.parametrize("segments", [1, 2, None])
def test_pressure_limits_the_delivery_either_way(ends, segments):
    settings = {"gas": {"segments": segments}} if segments else {}
    solved = solve({"A": (0, 50), "B": (30, 50)}, [pipe(ends, 4)], {"B": 100}, settings=settings)
    assert solved("pipelines", FLOW) == approx(80 if ends == "AB" else -80)
    assert solved.optimum == approx(80 * 10 + 20 * 1000)
    assert solved("gas_nodes", "pressure_bar") == approx([50, 30])
    assert solved("gas_nodes", "price_per_dam3") == approx([10, 1000])
    assert solved("pipelines", "congestion_per_dam3") == approx(990)


def test_drops_add_up_along_a_chain():
    nodes = {"A": (0, 50), "B": (0, 50), "C": (30, 50)}
    solved = solve(nodes, [pipe("AB", 9), pipe("BC", 16)], {"C": 500})
    assert solved("pipelines", FLOW) == approx(np.sqrt(1600 / (1 / 9 + 1 / 16)))


def test_a_compressor_restores_the_pressure():
    nodes = {"A": (0, 50), "B": (0, 50), "C": (0, 60), "D": (36, 60)}
    solved = solve(nodes, [pipe("AB", 4), station("BC", 1), pipe("CD", 4)], {"D": 500})
    assert solved("pipelines", FLOW) == approx(2 * 48)
    assert solved("gas_nodes", "pressure_bar", "C") == approx(60)
    assert solved("gas_nodes", "pressure_bar", "B") < 15


def test_a_compressor_cannot_hold_back_what_the_drop_drives():
    solved = solve({"A": (50, 60), "B": (0, 30)}, [station("AB", 1)], {"B": 10})
    assert solved("pipelines", FLOW) == approx(40)
    assert solved("gas_nodes", "flare_dam3_per_day", "B") == approx(30)


@pytest.mark.parametrize("second", ["AB", "BA"])
def test_parallel_pipes_share_by_the_root_of_k(second):
    solved = solve(wide("AB"), [pipe("AB", 1, "thin"), pipe(second, 4, "thick")], {"B": 30})
    assert np.abs(solved("pipelines", FLOW)) == approx([10, 20])
    assert solved("gas_nodes", "price_per_dam3") == approx([10, 10])


def test_a_full_pipe_holds_back_the_one_beside_it():
    pipes = [pipe("AB", 1, "thin", max_dam3_per_day=5), pipe("AB", 4, "thick")]
    assert solve(wide("AB"), pipes, {"B": 30})("pipelines", FLOW) == approx([5, 10])


def test_a_loop_splits_the_flow():
    solved = solve(wide("ABC"), [pipe("AB", 2), pipe("BC", 2), pipe("CA", 4)], {"C": 90})
    assert solved("pipelines", FLOW) == approx([30, 30, -60])


def test_gas_may_be_pumped_round_a_loop_beyond_all_supply():
    nodes = {"A": (0, 30), "B": (50, 50)}
    solved = solve(nodes, [station("AB", 1), pipe("BA", 1)], {"B": 10}, wells=[("A", 20, 10)])
    assert solved("pipelines", FLOW) == approx([50, 40])
    assert not solved.violations


def test_no_flow_and_a_node_on_its_own():
    nodes = {"A": (0, 70), "B": (40, 60), "C": (20, 30), "D": (None, None)}
    solved = solve(nodes, [pipe("AB", 4)], {"A": 5, "C": 2})
    assert solved("pipelines", FLOW) == approx(0)
    assert solved("gas_nodes", "pressure_bar") == approx([60, 60, 30, np.nan], nan_ok=True)
    assert solved.optimum == approx(5 * 10 + 2 * 1000)


@pytest.mark.parametrize("small", [0.05, 0.3, 7])
def test_a_small_flow_in_a_large_pipe_is_exact(small):
    idle = plant("idle", 2000, gas_node="B", gas_dam3_per_mwh=0.2)
    case = network(wide("AB"), [pipe("AB", 4)], {"B": small}, demand=1, thermals=[idle])
    solved = solve_case(case)
    assert solved("pipelines", FLOW) == approx(small)
    assert_physical(case, solved)


def test_more_segments_leave_a_smaller_residual():
    def residual(segments):
        wells = [("A", 1e3, 10), ("B", 63, 5)]
        solved = solve(wide("AB"), [pipe("AB", 4)], {"B": 100}, wells,
                       settings={"gas": {"segments": segments}})  # fmt: skip
        assert solved.problem.stages[0].lp.integer.sum() == np.log2(segments)
        return abs(solved("pipelines", RESIDUAL)[0])

    assert residual(2) > 2 * residual(8) > 4 * residual(64) > 0


def test_a_floor_that_needs_more_gas_than_there_is_gives_way_and_is_reported():
    nodes = {"A": (50, 60), "B": (0, 30)}
    held = solve(nodes, [pipe("AB", 1)], {"B": 5})
    assert held("pipelines", FLOW) == approx(40)
    assert ("A", "min_pressure_bar", 1) not in held.violations
    missed = solve(nodes, [pipe("AB", 1)], {"B": 5}, wells=[("A", 0, 10)])
    assert missed("gas_nodes", "pressure_bar") == approx([30, 30])
    assert missed.violations == approx({("A", "min_pressure_bar", 1): 50**2 - 30**2})


def test_a_closed_pipe_ties_no_pressures_and_k_may_change():
    series = {
        "pipelines.max_dam3_per_day": by_stage(AB=[0, 1000, 1000]),
        "pipelines.weymouth": by_stage(AB=[1, 1, 4]),
    }
    nodes = {"A": (45, 50), "B": (30, 40)}
    solved = solve(nodes, [pipe("AB", 1, two_way=False)], {"B": 100}, stages=3, series=series)
    assert solved("pipelines", FLOW) == approx([0, 40, 80])
    assert not solved.violations


def test_a_plant_behind_a_thin_pipe_sets_the_gas_price_by_its_rival():
    thermals = [plant("gas", 0, gas_node="B", gas_dam3_per_mwh=0.25), plant("oil", 100)]
    nodes = {"A": (0, 50), "B": (30, 50)}
    solved = solve(nodes, [pipe("AB", 9)], {}, demand=50, thermals=thermals, hours=(1, 729))
    assert solved("thermals", "generation_mw") == approx([20, 30] * 2)
    assert solved("gas_nodes", "price_per_dam3") == approx([10, 400] * 2)


def random_network(seed):
    random, names = np.random.default_rng(seed), "ABCDEF"
    links = [names[random.integers(k)] + names[k] for k in range(1, 6)]
    links += ["".join(random.choice(list(names), 2, replace=False)) for _ in range(2)]
    pipes = [
        pipe(ends, random.uniform(1, 9), f"p{k}", kind > 0.4, compressor=bool(kind < 0.15))
        for k, (ends, kind) in enumerate(zip(links, random.random(7), strict=True))
    ]
    nodes = {name: (random.uniform(0, 52), random.uniform(52, 70)) for name in names}
    nodes["F"] = (20, random.uniform(45, 70))
    wants = {name: random.uniform(5, 90) for name in names[1:]}
    return network(nodes, pipes, wants, [("A", 300, 10), ("D", random.uniform(0, 100), 30)])


@pytest.mark.parametrize("seed", range(6))
def test_random_networks_obey_the_equation(seed):
    case = random_network(seed)
    assert_physical(case, solve_case(case), least=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_rounding_finds_the_optimum_of_plain_branching(seed):
    solved = solve_case(random_network(seed).with_changes({"gas.segments": 5}))
    lp = solved.problem.stages[0].lp
    plain = milp(
        lp.cost[0], integrality=lp.integer, bounds=Bounds(lp.lower[0], lp.upper[0]),
        constraints=LinearConstraint(lp.matrix, lp.row_lower[0], lp.row_upper[0]),
        options={"mip_rel_gap": 1e-8},
    )  # fmt: skip
    assert solved.optimum == approx(plain.fun, rel=1e-6)


@pytest.mark.parametrize(("cost", "flow"), [(5, 70), (20, -10)])
def test_a_radial_network_with_pressure_to_spare_needs_no_branching(cost, flow, monkeypatch):
    monkeypatch.delattr("headwater._lp.highs.integers._Integers.branch")
    wells = [("A", 100, cost), ("B", 100, 10)]
    solved = solve(wide("AB"), [pipe("AB", 4)], {"A": 30, "B": 90}, wells)
    assert solved("pipelines", FLOW) == approx(flow)


@pytest.mark.parametrize("points", [2, 3, 4, 6, 9, 12])
def test_each_code_allows_the_ends_of_one_segment_at_most(points):
    least, greatest = (each[0] for each in bit_ranges(np.array([points])))
    codes = np.arange(2 ** len(least))[:, None, None] >> np.arange(len(least))[:, None] & 1
    allowed = ((least <= codes) & (codes <= greatest)).all(axis=1)
    found = sorted(np.flatnonzero(each).tolist() for each in allowed if each.any())
    assert found == [[k, k + 1] for k in range(points - 1)]


def test_two_segments_of_a_two_way_pipe_meet_at_no_flow():
    assert breakpoints(-1.0, 40.0, 2) == approx([-1, 0, 40])


@pytest.mark.parametrize("seed", range(6))
def test_fine_segments_agree_with_the_exact_equation(seed):
    case = random_network(seed)
    pieces = solve_case(case.with_changes({"gas.segments": 24}))
    assert solve_case(case).optimum == approx(pieces.optimum, rel=0.02)


def test_prices_under_pressure_are_finite_differences():
    def solved(more):
        pipes = [pipe("AB", 2), pipe("BC", 3), pipe("AC", 1)]
        nodes = {"A": (0, 50), "B": (0, 50), "C": (30, 50)}
        return solve(nodes, pipes, {"B": 20 + more, "C": 200})

    slope = (solved(1e-3).optimum - solved(-1e-3).optimum) / 2e-3
    assert 10 < slope < 1000
    assert solved(0)("gas_nodes", "price_per_dam3", "B") == approx(slope, rel=1e-4)


def test_belgium(shared):
    case = headwater.load_case(shared / "cases/belgium")
    solved = solve_case(case)
    assert solved.optimum == approx(91_056.24, rel=1e-7)
    assert not solved.violations
    assert_physical(case, solved)
