"""The bundled three-bus case with pressures, against its pipes' capacities worked by hand."""

import numpy as np
import pytest
from pytest import approx
from solved_cases import solve_case

import headwater

# Each pipe runs from a station's 65 bar to a floor of 25 bar: Q = sqrt(K (65² - 25²)) = 60 sqrt(K).
CAPACITIES = {"QG41": 60 * 18, "QG53": 60 * 16}


@pytest.mark.parametrize("segments", [None, 2, 8])
def test_pressure_caps_the_flows_of_the_example(tmp_path, segments):
    def example(name, changes):
        return solve_case(
            headwater.load_case(headwater.write_example(name, tmp_path / name), changes)
        )

    solved = example("three-bus-pressures", {"gas.segments": segments})
    capped = example(
        "three-bus", {f"pipelines.{name}.max_dam3_per_day": q for name, q in CAPACITIES.items()}
    )
    assert solved.optimum == approx(capped.optimum, rel=1e-7)
    for (name, capacity), node in zip(CAPACITIES.items(), ("N1", "N3"), strict=True):
        flow = solved("pipelines", "flow_dam3_per_day", name)
        assert flow.max() == approx(capacity)
        assert solved("gas_nodes", "pressure_bar", node)[np.isclose(flow, capacity)] == approx(25)
