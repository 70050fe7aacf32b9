"""What studies share: training that an interruption ends, and result columns as arrays."""

from collections.abc import Callable, Sequence

import numpy as np

from headwater._api.policy import Policy
from headwater._api.progress import Listener, Progress
from headwater._api.sddp_run import INTERRUPTED
from headwater._api.training import train
from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._results.results import Results


def narrator(progress: Listener | None) -> Callable[[str], None]:
    """Return a function that tells the listener, if there is one, of a study's next step."""
    return lambda note: None if progress is None else progress(Progress("study", note=note))


def train_fully(case: Case, workers: int | None, progress: Listener | None = None) -> Policy:
    """Train, and pass Ctrl-C on: a half-trained policy has no place in a comparison."""
    policy = train(case, workers=workers, progress=progress)
    if policy.summary["stop_reason"] == INTERRUPTED.reason:
        raise KeyboardInterrupt
    return policy


def block_values(
    case: Case, results: Results, table: str, column: str, names: Sequence[str] | None = None
) -> Floats:
    """Return a column as [scenario, stage, block, component], with one block if it has none."""
    values = results.table(table, [column], names=names)[column].to_numpy(float)
    components = len(names or results._digest.names(table))
    scenarios = results.summary["expected_cost"]["scenarios"]
    return np.asarray(values.reshape(scenarios, case.timeline.reported, -1, components))


def by_stage(case: Case, rates: Floats) -> Floats:
    """Average rates [scenario, stage, block] over each stage's hours, as [stage, scenario]."""
    hours = case.timeline.hours[: case.timeline.reported]
    return np.asarray(np.einsum("stb,tb->ts", rates, hours / hours.sum(axis=1, keepdims=True)))
