"""Forward passes drawn by risk weights, on a lake whose risk value a lattice gives exactly."""

import numpy as np
import pytest
from pytest import approx
from solved_cases import HM3, dam, make_case, plant

import headwater
from headwater._methods.sddp import tilting

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

STAGES, FULL, DEMAND = 24, 60, 10
FLOWS = [0, 12, 13, 14, 15, 16, 17, 18, 19, 20]  # only a long run of the first empties the lake
PRICES = [10, 30, 90, 270, 810]  # of five plants of 2 MW
WEIGHT = 0.5


def lake(iterations):
    openings = {
        "stage": np.repeat(range(1, STAGES + 1), len(FLOWS)),
        "opening": list(range(1, len(FLOWS) + 1)) * STAGES,
        "h": FLOWS * STAGES,
    }
    return make_case(
        stages=STAGES, demand=DEMAND, thermals=[plant(f"t{p}", p, 2) for p in PRICES],
        hydros=[dam("h", max_storage_hm3=FULL * HM3, initial_storage_hm3=FULL * HM3)],
        inflow_openings=openings,
        settings={
            "risk": {"tail_share": 1 / len(FLOWS), "tail_weight": WEIGHT},
            "training": {"iterations": iterations, "stopping": "iterations", "forward_passes": 4},
            "simulation": {"scenarios": 4},
        },
    )  # fmt: skip


def lattice_value():
    """All the data are whole numbers, so the best decisions are too."""
    bill = 100 * np.append(0, np.cumsum(np.repeat(PRICES, 2)))  # by thermal MW
    value = np.zeros(FULL + 1)
    for _ in range(STAGES):
        best = np.array([
            min(bill[DEMAND - used] + value[min(water - used, FULL)]
                for used in range(min(water, DEMAND) + 1))
            for water in range(FULL + max(FLOWS) + 1)
        ])  # fmt: skip
        outcomes = best[np.arange(FULL + 1)[:, None] + FLOWS]
        value = (1 - WEIGHT) * outcomes.mean(axis=1) + WEIGHT * outcomes.max(axis=1)
    return value[FULL]


def test_the_bound_reaches_the_risk_value_that_plain_sampling_is_far_from(monkeypatch):
    optimum = lattice_value()
    tilted = headwater.train(lake(400), workers=1).lower_bound
    monkeypatch.setattr(tilting, "_SHARE", 0.0)
    plain = headwater.train(lake(400), workers=1).lower_bound
    assert tilted <= optimum * (1 + 1e-9)
    assert tilted == approx(optimum, rel=0.005)
    assert plain < 0.1 * optimum


def test_it_repeats_on_any_number_of_threads_and_after_resuming(tmp_path):
    straight = headwater.run(lake(9), workers=1, report=False)
    headwater.run(lake(5), tmp_path, workers=2, report=False)
    resumed = headwater.run(lake(9), tmp_path, workers=2, report=False, resume=True)
    assert resumed.summary["lower_bound"] == straight.summary["lower_bound"]
