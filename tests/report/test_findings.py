import pytest

from headwater._report.run.findings import _training


@pytest.mark.parametrize(("gap", "tone"), [(0.05, "good"), (0.12, "warn")])
def test_a_gap_beyond_the_sampling_error_is_not_called_converged(gap, tone):
    summary = {"method": "sddp", "converged": True, "gap": gap, "lower_bound": 100 * (1 - gap)}
    summary |= {"expected_cost": {"mean": 100, "half_width_95": 8}, "settings": {"currency": "X"}}
    finding = _training(summary)
    assert finding.tone == tone
    assert (finding.value == "Converged") == (tone == "good")
