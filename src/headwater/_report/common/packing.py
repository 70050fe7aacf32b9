"""Figures as compact JSON that is safe inside a page, with every label kept as plain text."""

import json
import math
from base64 import b64encode
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

# Plotly reads a subset of HTML in labels, and TeX between dollar signs.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "\n": "<br>"})
# Only these keep their markup, so users' text must reach them through %{text} and the like.
_MARKUP = ("hovertemplate", "texttemplate")


def escaped(value: Any) -> Any:
    """Return a figure, or a part of one, in plain Python values and with its labels escaped."""
    if isinstance(value, str):
        return value.translate(_ENTITIES)
    if isinstance(value, Mapping):
        return {key: part if key in _MARKUP else escaped(part) for key, part in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return escaped(value.tolist())
    if isinstance(value, list | tuple | range):
        return [escaped(part) for part in value]
    if isinstance(value, date):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def pack(value: Any) -> str:
    """Return the JSON that `page.js` unpacks. Each distinct array of data is stored once."""
    arrays = _SharedArrays()
    packed = {
        "value": arrays.replace(value),
        "arrays": [json.loads(text) for text in arrays.places],
    }
    return _dump(packed).replace("<", "\\u003c")


def _dump(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


class _SharedArrays:
    def __init__(self) -> None:
        self.places: dict[str, int] = {}
        self._seen: dict[int, int] = {}  # by identity: hundreds of traces share their dates

    def replace(self, value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: self.replace(part, name) for name, part in value.items()}
        if key in ("x", "y", "tickvals") and isinstance(value, list | tuple | np.ndarray):
            return {"$": self._place(value)}
        if isinstance(value, list):
            return [self.replace(part) for part in value]
        return value if key in _MARKUP else escaped(value)

    def _place(self, array: Any) -> int:
        if id(array) not in self._seen:
            if isinstance(array, np.ndarray) and array.dtype.kind == "f" and array.ndim == 1:
                text = f'"{b64encode(array.astype("<f4").tobytes()).decode()}"'
            else:
                text = _dump(escaped(array))
            self._seen[id(array)] = self.places.setdefault(text, len(self.places))
        return self._seen[id(array)]
