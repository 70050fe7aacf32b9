"""A training run's whole state as named arrays, from which it carries on bit for bit."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from headwater._methods.passes.structs import Pool
from headwater._methods.sddp import Iteration, Trainer
from headwater._methods.stopping import History


def take_snapshot(trainer: Trainer, history: History) -> dict[str, Any]:
    """Return the state, whole on rank 0. Every rank must call this."""
    trainer.share_use()
    ranks = trainer.team.ranks
    for rank, bases in enumerate(ranks.collect(trainer.bases[:-1][ranks.rank :: ranks.size])):
        trainer.bases[:-1][rank :: ranks.size] = bases
    arrays = {
        "counts": np.array([step.pool.planes.count for step in trainer.plan.steps]),
        "counters": np.array([trainer.plan.iteration, trainer.room, history.fallbacks]),
        "bases": trainer.bases,
        "seconds": np.array(history.seconds),
        "solves": np.array(history.solves),
    }
    for name in Iteration.__annotations__:
        arrays[name] = np.array([getattr(iteration, name) for iteration in history.iterations])
    for t, step in enumerate(trainer.plan.steps):
        arrays |= {f"{t}/{name}": part for name, part in _parts(step.pool)}
    return arrays


def restore_snapshot(trainer: Trainer, arrays: Mapping[str, Any]) -> History:
    """Put a new trainer of the same problem in the state that was saved; return the history."""
    for t, (step, count) in enumerate(zip(trainer.plan.steps, arrays["counts"], strict=True)):
        trainer.keep_cuts(t, np.arange(0), int(count))
        step.pool.planes.count = count
        for name, part in _parts(step.pool):
            part[:] = arrays[f"{t}/{name}"]
    trainer.plan.iteration, room, fallbacks = arrays["counters"].tolist()
    trainer.make_room(room)
    trainer.bases[:] = arrays["bases"]
    rows = zip(*(arrays[name] for name in Iteration.__annotations__), strict=True)
    iterations = [
        Iteration(float(bound), costs, float(surprise)) for bound, costs, surprise in rows
    ]
    return History(iterations, arrays["seconds"].tolist(), arrays["solves"].tolist(), fallbacks)


def _parts(pool: Pool) -> Iterator[tuple[str, Any]]:
    count = pool.planes.count
    yield "intercept", pool.intercept[:count]
    yield "last_used", pool.last_used[:count]
    yield "slopes", pool.planes.slopes[:, :count]
    if pool.lags:
        yield "lag_slopes", pool.lag_slopes[:count]
        yield "noise_level", pool.noise_level[:, :count]
