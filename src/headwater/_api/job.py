"""What training and simulation both need of a case, made once."""

import hashlib
from functools import cached_property

from headwater._api.matching import deepened, end_cuts
from headwater._api.policy import load_policy
from headwater._base.errors import InputError
from headwater._base.progress import Listener, Progress, Reporter
from headwater._case.case import Case
from headwater._case.files.disk import beside_case
from headwater._inflows.model import inflow_model
from headwater._lp.kernel.solver import kernel
from headwater._lp.native.jit import is_cached
from headwater._lp.relaxation import with_one_block
from headwater._lp.solvers import Solvers, compiled_kernel, uses_kernel
from headwater._methods.batch import compiled_batch
from headwater._methods.parallel import Team
from headwater._methods.policy_gap import EXACT_NODES
from headwater._methods.sddp.compiled.passes import compiled_pass, run_pass
from headwater._methods.solve_order import compiled_order
from headwater._model.horizon_end import with_end_policy
from headwater._model.problem import build_problem
from headwater._results.policy_store import StoredPolicy


class Job:
    """A case's inflow model, problem and solvers, and the team that works on them."""

    def __init__(self, case: Case, team: Team, listener: Listener | None) -> None:
        if not isinstance(case, Case):
            raise InputError(f"{case!r} is not a Case. Get one from load_case or build_case.")
        self.case, self.team = case, team
        self.reporter = Reporter(listener, self.leads)
        self.inflows = inflow_model(case)
        self.problem = problem = build_problem(case, self.inflows.process)
        self.end_policy: StoredPolicy | None = None
        if (named := case.settings.horizon.end_policy) is not None:
            self.end_policy = policy = load_policy(beside_case(case.path, named))._stored
            cuts = end_cuts(policy, problem, case.timeline.dates[-1])
            lags = deepened(problem.initial_lags, policy, problem.sites)
            self.problem = with_end_policy(problem, cuts, lags)
        for message in (*case.warnings, *self.inflows.warnings):
            self.reporter.warn(message)
        if team.ranks.size > 1:  # other libraries or processors may have drawn other openings
            team.ranks.check_same({"the digest of the openings": self.fingerprint[:12]})

    @property
    def leads(self) -> bool:
        """Whether this is the rank that prints and writes."""
        return self.team.ranks.rank == 0

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the case and its openings. Cuts are valid wherever it is the same."""
        digest = hashlib.sha256(self.case.fingerprint.encode())
        for stage in self.problem.stages:
            for array in (stage.noise.sum(axis=1), stage.probabilities, stage.variants):
                digest.update(array.astype("f4").tobytes())  # the same whatever the sites' order
        if self.problem.end_cuts is not None:
            digest.update(self.problem.end_cuts.intercepts.tobytes())
        return digest.hexdigest()

    def compile(self) -> None:
        """Load the compiled code, telling the listener if it has to be compiled first."""
        with_kernel = uses_kernel(self.problem, self.case.settings.training.solver)
        if not is_cached(run_pass) or (with_kernel and not is_cached(kernel)):
            self.reporter.tell(Progress("compiling"))
        if with_kernel:
            compiled_kernel()
        compiled_pass()
        compiled_batch()
        compiled_order()

    @cached_property
    def solvers(self) -> Solvers:
        """The stages, ready for solving."""
        return Solvers(self.problem, self.case.settings.training.solver)

    @cached_property
    def one_block(self) -> Solvers | None:
        """The stages with their load blocks joined, where that quickens a large problem."""
        if self.problem.nodes <= EXACT_NODES or not self.case.settings.training.warm_start:
            return None
        relaxed = with_one_block(self.problem, self.case.timeline.hours)
        return None if relaxed is None else Solvers(relaxed, self.case.settings.training.solver)

    def fallbacks(self) -> int:
        """Return the LPs that this rank has had to hand to a fresh HiGHS."""
        return self.solvers.fallbacks if "solvers" in vars(self) else 0
