"""Forward passes that go where a risk-averse policy's cost comes from (Liu and Shapiro, 2020).

Nested CVaR weighs the worst openings up in every stage. After a few stages most of its value lies
in droughts that plain sampling hardly ever reaches, and the cuts there stay far too low.
"""

from headwater._base.arrays import Floats, Ints
from headwater._base.streams import pick_openings, stream

_SHARE = 0.75  # of the paths
_LATEST = 0.5  # the share of the horizon by which a path has turned


def tilt(path: Ints, weights: Floats, seed: int, number: int) -> None:
    """Draw the rest of some paths again, by the risk weights [stage, opening].

    A path turns at a random stage, most often an early one. So droughts are also explored from the
    usual states, whose water values depend on them.
    """
    random = stream(seed, "tilted paths", number)
    if random.random() < _SHARE:
        for t in range(int(_LATEST * random.random() ** 2 * len(path)), len(path)):
            path[t] = pick_openings(weights[t], random.random(1))[0]
