"""Head starts for SDDP: an earlier policy, or the cuts of relaxations."""

from threading import Event

import numpy as np

from headwater._api.job import Job
from headwater._api.matching import deepened, matching_cuts
from headwater._lp.cuts import Cuts
from headwater._lp.request import DECISION
from headwater._methods.layout import empty_cuts
from headwater._methods.sddp import Trainer
from headwater._methods.simulation import Dispatcher
from headwater._results.policy_store import StoredPolicy


def starting_cuts(job: Job, earlier: StoredPolicy | None) -> list[Cuts]:
    """Return an earlier policy's cuts if they are valid here, and otherwise none."""
    if earlier is not None and _is_valid(job, earlier):
        return matching_cuts(earlier, job.problem, job.case.timeline.dates)
    return empty_cuts(job.problem)


def _is_valid(job: Job, earlier: StoredPolicy) -> bool:
    return earlier.fingerprint == job.fingerprint and earlier.summary["method"] == "sddp"


def give_head_start(job: Job, trainer: Trainer, earlier: StoredPolicy | None, asked: Event) -> None:
    """Fill the trainer's pools before its first iteration."""
