"""A digest that is the same for two cases if they pose the same problem."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass

import numpy as np

from headwater._case.settings import Settings

_NOT_THE_PROBLEM = {"name", "currency", "training", "simulation", "files"}


def fingerprint(settings: Settings, *data: object) -> str:
    """Return 16 hexadecimal digits that do not depend on how the files were spelt."""
    digest = hashlib.sha256()
    for chunk in _chunks((settings.model_dump(exclude=_NOT_THE_PROBLEM), *data)):
        digest.update(len(chunk).to_bytes(8, "little") + chunk)
    return digest.hexdigest()[:16]


def _chunks(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        # One pattern of bits for every nan, and for both zeros.
        yield (np.where(np.isnan(value), np.nan, value) + 0.0).astype("<f8").tobytes()
    elif is_dataclass(value):
        yield from _chunks([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from _chunks(list(value.items()))
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}".encode()
        for item in value:
            yield from _chunks(item)
    else:
        yield ascii(value).encode()
