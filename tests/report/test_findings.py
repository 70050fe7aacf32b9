from dataclasses import replace

import pytest
import reported

from headwater._report.run.findings import _training
from headwater._results.summary import ExpectedCost


@pytest.mark.parametrize(("gap", "tone"), [(0.05, "good"), (0.12, "warn")])
def test_a_gap_beyond_the_sampling_error_is_not_called_converged(gap, tone):
    summary = reported.small("plain")._summary
    training = replace(summary.training, method="sddp", converged=True, lower_bound=100 * (1 - gap))
    training = replace(training, stop_reason="interval", policy_gap=None)  # as release 0.1.0 wrote
    cost = ExpectedCost(mean=100, half_width_95=8, scenarios=30)
    finding = _training(replace(summary, training=training, gap=gap, expected_cost=cost))
    assert finding.tone == tone
    assert (finding.value == "Converged") == (tone == "good")
