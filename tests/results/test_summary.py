import json
import shutil

import numpy as np
import pytest
import reported

import headwater
from headwater import HeadwaterError, InputError, load_results

WEIGHT = 1.1 ** (-1 / 12)  # of January


@pytest.fixture(scope="module")
def dry():
    """Whether each scenario of `by_hand` has the dry January."""
    rows = reported.by_hand().table("hydros").query("stage == 2 and block == 'peak'")
    assert 0 < (rows["inflow_m3s"] == 0).sum() < 40
    return (rows["inflow_m3s"] == 0).to_numpy()


def test_the_expected_cost_and_its_interval(dry):
    # Dry: 80 MW of coal, 20 MW unserved, 11,000 t fined and 5 m³/s of outflow short.
    january = np.where(dry, 700 * (800 + 20_000) + 7 * 11_000 + 3 * 5 * 700 * 0.0036, 700 * 500)
    totals = 700 * 500 + WEIGHT * january
    summary = reported.by_hand().summary
    assert summary["expected_cost"] == pytest.approx(
        {
            "mean": totals.mean(),
            "half_width_95": 1.96 * totals.std(ddof=1) / 40**0.5,
            "scenarios": 40,
        }
    )
    assert sum(summary["costs"].values()) == pytest.approx(totals.mean())


def test_the_gap_and_the_bound_of_perfect_foresight_come_from_the_expected_cost():
    summary = reported.small("plain", training__method="sddp", training__iterations=4).summary
    mean = summary["expected_cost"]["mean"]
    assert summary["gap"] == (mean - summary["lower_bound"]) / abs(mean)
    assert "relaxation_gap" not in summary
    foresight = reported.small("plain", training__method="monte-carlo").summary
    assert foresight["lower_bound"] == foresight["expected_cost"]["mean"]
    assert foresight["lp_solves"] == 30
    assert "gap" not in foresight


def test_deficit_risk_is_by_calendar_year(dry):
    december, january = reported.by_hand().summary["deficit_risk"]
    assert (december["year"], december["probability"], december["expected_mwh"]) == (2024, 0, 0)
    assert january == pytest.approx(
        {
            "year": 2025,
            "stages": 1,
            "probability": dry.mean(),
            "expected_mwh": 14_000 * dry.mean(),
            "share_of_demand": 0.2 * dry.mean(),
        }
    )


def test_the_probability_of_exceeding_a_quota(dry):
    (quota,) = reported.by_hand().summary["co2_quotas"]
    assert quota["probability_exceeded"] == dry.mean()
    assert quota["expected_fined_t"] == pytest.approx(11_000 * dry.mean())
    assert quota["expected_emissions_t"] == pytest.approx(70_000 + 21_000 * dry.mean())


def test_a_violation_names_its_component_stage_and_amount(dry):
    (violation,) = reported.by_hand().summary["violations"]
    assert (violation["table"], violation["name"], violation["stages"]) == ("hydros", "river", [2])
    assert violation["probability"] == dry.mean()
    assert violation["worst_amount"] == pytest.approx(12.6)
    assert dry[violation["worst_scenario"] - 1]
    assert violation["expected_cost"] == pytest.approx(WEIGHT * 3 * 12.6 * dry.mean())


def test_the_weymouth_residual_is_given_only_where_there_are_pressures():
    results, key = reported.gas_only(), "weymouth_residual_dam3_per_day"
    assert results.summary[f"max_{key}"] == results.table("pipelines")[key].abs().max() > 0
    assert f"max_{key}" not in reported.small("gas").summary


def test_one_scenario_has_an_interval_only_if_nothing_is_uncertain():
    assert reported.gas_only().summary["expected_cost"]["half_width_95"] == 0
    assert (
        reported.small("plain", simulation__scenarios=1).summary["expected_cost"]["half_width_95"]
        is None
    )


def test_training_alone_has_no_cost_and_no_tables():
    results = reported.small(
        "plain", simulation__scenarios=0, training__method="sddp", training__iterations=4
    )
    assert results.summary["expected_cost"] == {"mean": None, "half_width_95": None, "scenarios": 0}
    assert results.tables == ()
    assert len(results.convergence) == results.summary["iterations"]
    with pytest.raises(InputError, match="no scenarios"):
        results.table("buses")


def test_results_record_what_is_needed_to_repeat_them():
    summary = reported.small("plain", training__seed=5).summary
    assert summary["case_fingerprint"] == headwater.load_case(reported.CASES / "plain").fingerprint
    assert summary["seed"] == summary["settings"]["training"]["seed"] == 5
    assert summary["versions"]["headwater"] == headwater.__version__
    assert summary["versions"]["numpy"] == np.__version__


@pytest.mark.parametrize("run", [reported.by_hand, reported.gas_only, reported.hostile])
def test_the_typed_summary_holds_every_key_of_the_file_in_its_order(run):
    assert json.dumps(run()._summary.to_dict()) == json.dumps(run().summary)


def test_a_part_of_a_table_can_be_read():
    results = reported.small("cascade")
    whole = results.table("hydros")
    part = results.table("hydros", ["scenario", "spill_m3s"], names=["upper"], scenarios=[2, 5])
    expected = whole.query("name == 'upper' and scenario in (2, 5)")[["scenario", "spill_m3s"]]
    assert len(part) > 0
    assert part.equals(expected.reset_index(drop=True))


def test_misspelt_requests_get_the_nearest_name():
    results = reported.small("cascade")
    for request, nearest in [
        (lambda: results.table("hydro"), "hydros"),
        (lambda: results.table("hydros", ["storage_hm"]), "storage_hm3"),
        (lambda: results.table("hydros", names=["uper"]), "upper"),
        (lambda: results.statistics("hydros", "yearly"), "year"),
    ]:
        with pytest.raises(InputError, match=f"Did you mean '{nearest}'"):
            request()


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(reported.small("plain").path, tmp_path / "copy")


def test_a_newer_format_is_refused(copy):
    summary = json.loads((copy / "summary.json").read_text())
    (copy / "summary.json").write_text(json.dumps(summary | {"format": 2}))
    with pytest.raises(InputError, match=r"format 2 is newer.*Upgrade"):
        load_results(copy)


def test_keys_that_a_later_version_adds_are_ignored(copy):
    before = load_results(copy)._summary
    summary = json.loads((copy / "summary.json").read_text()) | {"new": 1}
    summary["expected_cost"]["new"] = summary["deficit_risk"][0]["new"] = 1
    (copy / "summary.json").write_text(json.dumps(summary))
    assert load_results(copy)._summary == before


@pytest.mark.parametrize("name", ["summary.json", "tables/buses.parquet", "statistics/arrays.npz"])
def test_a_damaged_file_gets_a_message(copy, name):
    (copy / name).write_bytes((copy / name).read_bytes()[:100])
    with pytest.raises(InputError, match="damaged"):
        load_results(copy).table("buses", names=["A"])


def test_other_folders_are_not_results(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        load_results(tmp_path / "nowhere")
    (tmp_path / "summary.json").write_text("[]")
    with pytest.raises(InputError, match="not the summary of a Headwater run"):
        load_results(tmp_path)


def test_results_that_a_later_run_replaced_are_not_read_as_their_own(copy):
    earlier = load_results(copy)
    reported.finish(headwater.load_case(reported.CASES / "plain"), copy, training__seed=2)
    with pytest.raises(HeadwaterError, match="replaced"):
        earlier.table("buses")


def test_a_run_that_fills_the_disk_leaves_earlier_results_as_they_were(copy):
    resource = pytest.importorskip("resource")
    case = headwater.load_case(reported.CASES / "plain")
    before = {file: file.read_bytes() for file in copy.rglob("*") if file.is_file()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in (2_000, 1_000_000):  # runs out in the tables, then in the report
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            with pytest.raises(OSError, match="too large"):
                reported.finish(case, copy, training__seed=2)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert {file: file.read_bytes() for file in copy.rglob("*") if file.is_file()} == before
