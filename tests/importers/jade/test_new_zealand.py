"""New Zealand in 2019, against the optimum that JADE and DOASA both publish."""

import pytest
from importers.jade.tiny_folder import bound, imported


@pytest.mark.parametrize("method", ["extensive", "sddp"])
def test_the_published_optimum(shared, tmp_path, method):
    case, said = imported(shared / "data" / "jade-2019", tmp_path / "case")
    assert bound(case, method) == pytest.approx(138_197_246.86, rel=1e-6)
    assert case.warnings == ()
    assert all(line.startswith("Not represented: run.csv") for line in said.splitlines())
