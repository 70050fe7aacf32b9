"""A running account of the soft limits that the scenarios break."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from headwater._base.arrays import Floats

_KEYS = ("table", "name", "limit", "unit")


@dataclass
class _Account:
    scenarios: int = 0
    stages: set[int] = field(default_factory=set)
    amount: float = 0.0
    present_value: float = 0.0
    worst: tuple[float, int, int] = (0.0, 0, 0)  # amount, scenario, stage


class Violations:
    """One account for each limit of each component."""

    def __init__(self, weights: Floats) -> None:
        self._weights = weights
        self._accounts: dict[tuple[str, ...], _Account] = {}

    def add(self, table: pa.Table) -> None:
        """Count a batch of the violations table, whose scenarios are in no other batch."""
        if not table.num_rows:
            return
        scenario, stage, amount, cost = (
            table[column].to_numpy() for column in ("scenario", "stage", "amount", "cost")
        )
        groups = np.zeros(table.num_rows, dtype=np.int64)
        for key in _KEYS:
            encoded = table[key].combine_chunks().dictionary_encode()
            groups = groups * len(encoded.dictionary) + encoded.indices.to_numpy()
        order = np.argsort(groups, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            labels = tuple(table[key][rows[0]].as_py() for key in _KEYS)
            account = self._accounts.setdefault(labels, _Account())
            account.scenarios += len(np.unique(scenario[rows]))
            account.stages.update(np.unique(stage[rows]).tolist())
            account.amount += float(amount[rows].sum())
            account.present_value += float(cost[rows] @ self._weights[stage[rows] - 1])
            worst = rows[amount[rows].argmax()]
            if amount[worst] > account.worst[0]:
                account.worst = (float(amount[worst]), int(scenario[worst]), int(stage[worst]))

    def summary(self, scenarios: int) -> list[dict[str, Any]]:
        """Return every violated limit, the dearest first."""
        ranked = sorted(self._accounts.items(), key=lambda pair: (-pair[1].present_value, pair[0]))
        return [
            {
                **dict(zip(_KEYS, labels, strict=True)),
                "probability": account.scenarios / scenarios,
                "stages": sorted(account.stages),
                "expected_amount": account.amount / scenarios,
                "expected_cost": account.present_value / scenarios,
                **dict(
                    zip(
                        ("worst_amount", "worst_scenario", "worst_stage"),
                        account.worst,
                        strict=True,
                    )
                ),
            }
            for labels, account in ranked
        ]
