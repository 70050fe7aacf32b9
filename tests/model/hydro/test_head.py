"""Output that depends on head: hand solutions, the planes' properties and the extensive form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import headwater
from headwater._model.components import model_notes
from headwater._model.hydro.head_planes import Powerhouse, fit_planes, fitting_errors

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

HOURS, OIL = 1000, 100  # 1 m³/s for a stage is 3.6 hm³


def dam(inflows, tailwater=None, **cells):
    """A lake whose level goes from 100 m, empty, to 140 m at 720 hm³, above a river at 40 m."""
    plant = {
        "name": "Dam", "bus": "A", "max_turbine_m3s": 100, "max_storage_hm3": 720,
        "specific_productivity_mw_per_m3s_m": 0.01, "tailwater_m": None if tailwater else 40,
    }  # fmt: skip
    tables = {
        "blocks": [{"name": "all", "hours": HOURS}],
        "buses": [{"name": "A"}],
        "loads": [{"name": "town", "bus": "A", "demand_mw": 200}],
        "thermals": [{"name": "oil", "bus": "A", "max_mw": 200, "cost_per_mwh": OIL}],
        "hydros": [plant | cells],
        "forebay_levels": {"hydro": ["Dam"] * 2, "storage_hm3": [0, 720], "level_m": [100, 140]},
        "tailwater_levels": [
            {"hydro": "Dam", "outflow_m3s": flow, "level_m": level}
            for flow, level in tailwater or []
        ],
        "inflow_openings": [
            {"stage": stage, "opening": k, "Dam": flow}
            for stage, flows in enumerate(inflows, 1)
            for k, flow in enumerate(flows, 1)
        ],
    }
    return headwater.build_case({"horizon": {"start": "2030-01", "stages": len(inflows)}}, tables)


def solve(case, method="extensive"):
    changes = [f"training.method={method}", "simulation.scenarios=1"]
    if method == "sddp":
        changes += ["training.iterations=40", "training.stopping=iterations"]
    return headwater.run(case.with_changes(changes), workers=1, report=False)


def hydro_mw(case):
    return 200 - solve(case).summary["lower_bound"] / HOURS / OIL


def test_output_follows_the_mean_of_the_start_and_end_levels():
    # Full flow takes the lake from 720 to 360 hm³: 130 m on average, less 40 m and 2 m.
    assert hydro_mw(dam([[0]], initial_storage_hm3=720, head_loss_m=2)) == pytest.approx(88)


def test_a_full_lake_makes_more_of_the_same_water():
    assert hydro_mw(dam([[100]], initial_storage_hm3=720)) == pytest.approx(100)
    assert hydro_mw(dam([[100]], max_storage_hm3=0)) == pytest.approx(60)


def test_spill_raises_the_tailwater():
    # 100 m³/s turbined and 200 spilled put the river at 40 + 300 / 50 m.
    case = dam([[300]], tailwater=[(0, 40), (1000, 60)], max_storage_hm3=0)
    assert hydro_mw(case) == pytest.approx(54, rel=0.01)


def test_no_water_makes_no_power():
    case = dam([[0]], min_storage_hm3=700, initial_storage_hm3=700)
    assert hydro_mw(case) == pytest.approx(0, abs=1e-6)


def test_a_flood_far_past_the_curve_is_reported_and_stops_nothing():
    case = dam([[20_000]], tailwater=[(0, 40), (1000, 60)], max_storage_hm3=0)
    assert set(solve(case).table("violations")["limit"]) == {"head"}


def test_sddp_agrees_with_the_extensive_form():
    case = dam([[20, 150], [0, 60, 400], [10, 90]], [(0, 40), (500, 48)], initial_storage_hm3=300)
    bounds = [solve(case, method).summary["lower_bound"] for method in ("sddp", "extensive")]
    assert bounds[0] == pytest.approx(bounds[1], rel=1e-6)


def test_the_fitting_error_is_reported():
    # The envelope of flow x head is highest above it in the middle: 100 x 0.01 x 40 / 4 of 100 MW.
    fit = model_notes(dam([[0]]))["head_fit"]["Dam"]
    assert (fit["planes"], fit["max_error_share"]) == (2, pytest.approx(0.1))


@given(st.floats(0, 60), st.floats(0, 30), st.floats(0, 1e5), st.floats(1, 3e4), st.integers(2, 6))
def test_planes_lie_above_the_output_and_vanish_without_flow(rise, flood, volume, flow, count):
    forebay = (0, volume / 3 + 1, volume + 2), (100, 100 + 0.6 * rise, 100 + rise)
    tailwater = (0, flow, 3 * flow), (40, 40 + flood / 2, 40 + flood)
    plant = Powerhouse(0.009, 1.0, forebay, tailwater, (0, volume), flow)
    planes, points = fit_planes(plant, count), plant.grid(count)
    fitted, output = (planes[:, 0] + points @ planes[:, 1:].T).min(axis=1), plant.output(points)
    assert (fitted >= output - 1e-6 * output.max()).all()
    np.testing.assert_allclose(fitted[points[:, 1] == 0], 0, atol=1e-6 * output.max())
    assert fitted.max() == pytest.approx(output.max(), rel=0.003)
    assert fitting_errors(plant, planes, count)[0] < 0.3
