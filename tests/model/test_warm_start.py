"""The energy relaxation must never cost more than the real problem, from any state."""

from dataclasses import replace

import numpy as np
import pytest
from solved_cases import dam, make_case, plant, problem_of, row

import headwater
from headwater._methods.extensive.whole_tree import solve_extensive
from headwater._model.warm_start import energy_relaxation

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")
PLANTS = 9


def random_basin(seed, stages=3, extras=True, **settings):
    random = np.random.default_rng(seed)

    def sometimes(value, otherwise=None):
        return value if extras and random.random() < 0.3 else otherwise

    def below(k):
        return f"h{random.integers(k + 1, PLANTS)}" if k < PLANTS - 1 else None

    hydros = []
    for k in range(PLANTS):
        storage = random.uniform(5, 30) * (k % 2)
        hydros.append(
            dam(
                f"h{k}", random.uniform(0.2, 2), random.uniform(10, 60), "AB"[random.integers(2)],
                downstream=below(k), spill_to=sometimes(below(k)), max_storage_hm3=storage,
                min_storage_hm3=0.1 * storage, initial_storage_hm3=0.5 * storage,
                final_storage_hm3=sometimes(0.4 * storage), end_value_per_hm3=sometimes(2000),
                evaporation_share=sometimes(0.1), evaporation_hm3=sometimes(0.5),
                min_outflow_m3s=sometimes(8), max_spill_m3s=sometimes(200),
                withdrawal_m3s=sometimes(random.uniform(-3, 3)),
            )
        )  # fmt: skip
    statistics = [
        row(f"h{k}", month=m, mean=8 + 2 * k, std=6 + k, lag1_correlation=0.5 * (seed % 2))
        for k in range(PLANTS)
        for m in range(1, 13)
    ]
    pump = row("canal", start="h3", end="h1", max_m3s=5, bus="A", pump_mw_per_m3s=9)
    risk = {"tail_weight": 0.3 * (seed % 3)}
    return make_case(
        stages=stages, hours=(30, 70), demand={"A": 200, "B": 150}, hydros=hydros,
        thermals=[plant("coal", 20, 90, co2_t_per_mwh=1), plant("oil", 90, 100, "B")],
        lines=[row("AB", start="A", end="B", max_mw=60)], inflow_statistics=statistics,
        co2_quotas=[row("cap", fine_per_t=40)],
        co2_allowances=[row("all", quota="cap", tonnes=9000, first_stage=1)],
        diversions=[pump] * extras,
        settings={"inflows": {"openings": 3, "correlation": 0.5}, "risk": risk, **settings},
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(10))
def test_the_relaxed_optimum_is_no_higher_from_any_state(seed):
    case = random_basin(seed, extras=seed > 3)
    problem, random = problem_of(case), np.random.default_rng(seed)
    relaxation = energy_relaxation(case, problem)
    lp = problem.stages[0].lp
    low, high = lp.lower[0, lp.state_columns], lp.upper[0, lp.state_columns]
    for state, wetness in ((low, 3.0), (high, 1.0), (random.uniform(low, high), 0.2)):
        real = replace(
            problem,
            stages=problem.stages[1:],
            initial_state=state,
            initial_lags=wetness * problem.initial_lags,
        )
        small = relaxation.problem
        small = replace(
            small,
            stages=small.stages[1:],
            initial_state=relaxation.state_map @ state,
            initial_lags=wetness * small.initial_lags,
        )
        best = solve_extensive(real).optimum
        assert solve_extensive(small).optimum <= best + 1e-7 * abs(best)


def test_forced_spill_is_not_turbined_at_another_plant():
    """Seven idle turbines stand beside one that is flooded; a plain sum would use them."""
    hydros = [dam(f"h{k}", 1, 10, max_storage_hm3=0.36 * (k == 7)) for k in range(8)]
    inflows = {f"h{k}": [100 * (k == 0)] * 2 for k in range(8)}
    case = make_case(
        stages=2, demand=50, thermals=[plant("oil", 90)], hydros=hydros, inflows=inflows
    )
    relaxed = energy_relaxation(case, problem_of(case)).problem
    assert solve_extensive(relaxed).optimum == pytest.approx(2 * 100 * 40 * 90)


def test_a_warm_start_raises_the_first_bound_and_stays_under_the_last():
    def bounds(warm, iterations):
        training = {"warm_start": warm, "iterations": iterations, "stopping": "iterations"}
        case = random_basin(0, stages=12, extras=False, training=training)
        return headwater.train(case, workers=1).convergence.lower_bound

    cold, warm = bounds(False, 150), bounds(True, 150)
    assert warm.iloc[0] > cold.iloc[0]
    assert warm.iloc[-1] == pytest.approx(cold.iloc[-1], rel=5e-3)
