"""A planner's own inflow scenarios."""

import numpy as np
import pandas as pd
import pytest
from case_files import RIVER, load

import headwater
from headwater._case.scenarios import load_inflow_scenarios

SITES = ("upper", "lower")
SCENARIOS = np.arange(12.0).reshape(2, 3, 2)
LONG = pd.DataFrame(
    [(n + 9, t + 1, SITES[s], SCENARIOS[n, t, s]) for n, t, s in np.ndindex(2, 3, 2)][::-1],
    columns=["scenario", "stage", "name", "inflow"],
)
WIDE_SCENARIOS = LONG.pivot(
    index=["scenario", "stage"], columns="name", values="inflow"
).reset_index()


def scenarios(folder, frame, suffix):
    path = folder / f"_own.{suffix}"
    getattr(frame, f"to_{suffix}")(path, index=False)
    return load_inflow_scenarios(path, load(folder, RIVER, "horizon.extra_stages=2"))


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("frame", [LONG, WIDE_SCENARIOS])
def test_own_scenarios(tmp_path, frame, suffix):
    assert np.array_equal(scenarios(tmp_path, frame, suffix), SCENARIOS)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(("frame", "says"), [
    (LONG[1:], "scenario 10 has no inflow for 'lower' in 2024-03"),
    (pd.concat([LONG, LONG[:1]]), "more than one inflow"),
    (LONG.replace("lower", "lowr"), "Did you mean 'lower'"),
    (LONG.drop(columns="scenario"), "no column 'scenario'"),
])  # fmt: skip
def test_bad_scenarios(tmp_path, frame, says, suffix):
    with pytest.raises(headwater.InputError, match=says):
        scenarios(tmp_path, frame, suffix)


def test_sheets_that_are_not_read_are_named(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "_own.xlsx") as book:
        for title, frame in (("README", LONG[:1]), ("wet", LONG), ("dry", LONG)):
            frame.to_excel(book, sheet_name=title, index=False)
    with pytest.warns(headwater.HeadwaterWarning, match="sheet 'wet' was read, and not 'dry'"):
        assert np.array_equal(load_inflow_scenarios(path, load(tmp_path, RIVER)), SCENARIOS)
