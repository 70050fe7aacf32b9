import json
import shutil

import numpy as np
import pytest
from commands import CASES, exactly, optimum, small
from solved_cases import dam, make_case, plant

import headwater

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")


@pytest.fixture(scope="module")
def policy():
    return headwater.train(small("guatemala", **exactly(10)))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_policy_saved_loaded_and_saved_again_is_unchanged(policy, tmp_path):
    policy.save(tmp_path / "a")
    loaded = headwater.load_policy(tmp_path / "a")
    loaded.save(tmp_path / "b")
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert loaded.cuts(3).equals(policy.cuts(3))
    assert {"hydros/Chixoy", "inflow/Chixoy/0"} <= set(loaded.cuts(3))
    assert json.loads((tmp_path / "a/policy.json").read_text())["format"] == 1
    assert loaded.summary["decision_rule"] == "plain"


def test_a_policy_follows_its_states_when_rows_are_reordered(tmp_path):
    case = small("everything")
    frames = {
        key: frame.iloc[::-1] if key in ("hydros", "gas_storages", "co2_allowances") else frame
        for key, frame in case.frames().items()
    }
    reordered = headwater.build_case(case.settings.model_dump(exclude_none=True), frames)
    first = headwater.run(case, tmp_path / "a", report=False, inflows="synthetic")
    again = headwater.simulate(
        reordered,
        headwater.load_policy(tmp_path / "a"),
        tmp_path / "b",
        report=False,
        inflows="synthetic",
    )
    assert again.summary["expected_cost"] == pytest.approx(first.summary["expected_cost"], rel=1e-6)
    assert contents(tmp_path / "a/policy") == contents(tmp_path / "b/policy")


def test_lag_slopes_follow_their_sites_when_rows_are_reordered(policy):
    case = small("guatemala", simulation__scenarios=5)
    frames = case.frames()
    reordered = headwater.build_case(
        case.settings.model_dump(exclude_none=True),
        frames | {"hydros": frames["hydros"].iloc[::-1]},
    )
    costs = [
        headwater.simulate(each, policy, report=False).summary["expected_cost"]
        for each in (case, reordered)
    ]
    assert costs[1] == pytest.approx(costs[0], rel=1e-6)


def test_a_case_with_other_states_or_dates_is_refused_by_name(policy):
    with pytest.raises(
        headwater.InputError,
        match=r"only the policy has .*hydros/Chixoy.*only the case has .*hydros/upper",
    ):
        headwater.simulate(small("cascade"), policy)
    with pytest.raises(headwater.InputError, match="no stage that starts on 2009-01-01"):
        headwater.simulate(small("guatemala", horizon__stages=13), policy)


@pytest.mark.parametrize("damage", ["cut short", "newer", "other states", "pickle", "missing"])
def test_a_damaged_policy_is_refused_with_a_remedy(policy, tmp_path, damage):
    policy.save(tmp_path)
    header, cuts = json.loads((tmp_path / "policy.json").read_text()), tmp_path / "cuts.npz"
    if damage == "cut short":
        cuts.write_bytes(cuts.read_bytes()[:999])
    elif damage == "pickle":
        np.savez(cuts, **dict(np.load(cuts)) | {"1/intercepts": np.array([print], object)})
    elif damage == "missing":
        cuts.unlink()
    else:
        change = {"format": 99} if damage == "newer" else {"states": header["states"][1:]}
        (tmp_path / "policy.json").write_text(json.dumps(header | change))
    with pytest.raises(
        headwater.InputError, match="Upgrade" if damage == "newer" else "train it again"
    ):
        headwater.load_policy(tmp_path)


def test_a_run_starts_from_its_own_earlier_policy_where_that_ended(policy):
    case = small("guatemala", **exactly(1))
    assert headwater.train(case).lower_bound < policy.lower_bound
    assert headwater.train(case, start_from=policy).lower_bound >= policy.lower_bound


def test_a_policy_of_a_costlier_case_cannot_lift_the_bound_past_the_optimum():
    more_expensive = headwater.train(small("plain", horizon__discount_rate=0))
    assert more_expensive.lower_bound > 1.001 * optimum("plain")
    policy = headwater.train(small("plain"), start_from=more_expensive)
    assert policy.lower_bound == pytest.approx(optimum("plain"), rel=1e-6)


def test_next_month_starts_from_this_month(policy):
    later = small(
        "guatemala",
        horizon__start="2008-02",
        **exactly(1),
        **{"co2_allowances__2008__last_stage": 11},
    )
    assert (
        headwater.train(later, start_from=policy).lower_bound > headwater.train(later).lower_bound
    )


@pytest.mark.parametrize("method", ["sddp", "extensive", "sdp-hull"])
def test_a_longer_policy_values_the_end_of_a_shorter_study(tmp_path, method):
    shutil.copytree(CASES / "risk", tmp_path / "case")
    headwater.run(headwater.load_case(tmp_path / "case"), tmp_path / "long", report=False)
    changes = {"horizon.stages": 2, "horizon.end_policy": "../long", "training.method": method}
    summary = headwater.run(headwater.load_case(tmp_path / "case", changes), report=False).summary
    assert summary["lower_bound"] == pytest.approx(optimum("risk"), rel=1e-6)
    assert summary["costs"]["end_policy"] > 0


def test_own_series_are_simulated_as_given():
    case = make_case(
        stages=2, demand=50, thermals=[plant("oil", 90)], hydros=[dam("weir")],
        inflows={"weir": [20, 20]},
    )  # fmt: skip
    policy, series = headwater.train(case), np.array([[[10.0], [60]], [[50], [0]]])
    results = headwater.simulate(case, policy, inflows=series, report=False)
    assert results.table("thermals").generation_mw.tolist() == pytest.approx([40, 0, 0, 50])
    assert "gap" not in results.summary
    with pytest.raises(headwater.InputError, match="at least 2 stages and 1 sites"):
        headwater.simulate(case, policy, inflows=series[:, :1])


def test_every_kind_of_inflow_can_be_simulated(shared):
    changes = {
        "horizon.stages": 6,
        "horizon.extra_stages": 2,
        "training.iterations": 5,
        "simulation.scenarios": 30,
    }
    case = headwater.load_case(shared / "cases/brazil-4", changes)
    policy = headwater.train(case)
    runs = {
        kind: headwater.simulate(case, policy, inflows=kind, report=False)
        for kind in ("openings", "synthetic", "history")
    }
    inflows = {
        kind: run.table("energy_reservoirs", names="Southeast").inflow_mw
        for kind, run in runs.items()
    }
    assert inflows["openings"][::6].nunique() <= 20 < inflows["synthetic"][::6].nunique()
    assert inflows["history"].iloc[:2].tolist() == [56896.8, 86488.31]
    assert runs["history"].summary["scenario_years"][0] == 1931
    assert 1983 not in runs["history"].summary["scenario_years"]


def test_foresight_never_costs_more_than_the_policy_on_the_same_scenarios():
    def costs(method):
        table = headwater.run(
            small("plain", training__method=method, simulation__scenarios=30), report=False
        ).table("costs")
        return table.groupby("scenario").present_value.sum()

    saving = costs("sddp") - costs("monte-carlo")
    assert saving.min() > -1e-6 * optimum("plain")
    assert saving.max() > 1e-4 * optimum("plain")
