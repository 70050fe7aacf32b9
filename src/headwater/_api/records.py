"""The stored form of a policy that a job has just found."""

from dataclasses import replace

from headwater._api.job import Job
from headwater._lp.cuts import Cuts
from headwater._lp.rules import Rule
from headwater._methods.sddp.stopping import Stop
from headwater._model.horizon_end import replaced_by_end_policy
from headwater._results.policy_store import Convergence, StoredPolicy, Study
from headwater._results.training_summary import TrainingSummary


def new_summary(job: Job, stop: Stop, solver: str) -> TrainingSummary:
    """Return the summary of a training that has not been judged yet."""
    return TrainingSummary(
        method=job.training.method, solver=solver, stop_reason=stop.reason,
        stop_message=stop.message, converged=False,
        risk_averse=job.problem.is_risk_averse, train_seconds=0.0,
    )  # fmt: skip


def new_policy(
    job: Job,
    cuts: list[Cuts],
    rules: list[Rule],
    summary: TrainingSummary,
    convergence: Convergence,
) -> StoredPolicy:
    """Return the policy, with all that another study needs to know of this one."""
    problem, settings = job.problem, job.case.settings
    end_columns = replaced_by_end_policy(job.case)
    study = Study(
        settings.currency, settings.horizon.step, settings.horizon.discount_rate,
        end_columns if job.end_policy is None else job.end_policy.study.end_columns,
        dict(job.penalties.derived), dict(job.raised),
    )  # fmt: skip
    stored = StoredPolicy(
        tuple(cuts), tuple(rules), problem.state_names, problem.sites,
        problem.initial_lags.tolist(), job.case.timeline.dates, job.fingerprint, summary,
        convergence, study,
    )  # fmt: skip
    if stored.is_plain:  # as its files will be, which then have no trial states
        cuts = [replace(each, trial_states=None) for each in cuts]
        return replace(stored, cuts=tuple(cuts), rules=tuple(map(Rule, cuts)))
    return stored
