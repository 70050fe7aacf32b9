"""Independent random streams from one seed."""

import zlib

import numpy as np

from headwater._base.arrays import Floats, Ints


def stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """Return the generator for one purpose, such as ("simulation", scenario).

    Draws for one purpose never shift those of another, so results do not depend on the order of
    the work or on who does it.
    """
    key = [zlib.crc32(part.encode()) if isinstance(part, str) else part for part in purpose]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def pick_openings(probabilities: Floats, uniforms: Floats) -> Ints:
    """Return the opening in whose share of [0, 1) each number falls."""
    edges = np.cumsum(probabilities)
    return np.searchsorted(edges[:-1] / edges[-1], uniforms, side="right")
