"""Rules for the dates of commissioning and retirement."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.files.words import quoted
from headwater._case.read.service import service_days
from headwater._case.rules.context import Context

_STORAGE = {"hydros": "max_storage_hm3", "energy_reservoirs": "max_storage_gwh"}


def check_service(context: Context) -> None:
    """Refuse a retirement before the commissioning. Warn of a lake that precedes its plant."""
    for name, draft in context.drafts.items():
        if not draft.schema.in_service:
            continue
        start, end = service_days(draft, context.timeline)
        message = "is retired no later than it is commissioned. Correct one of the two dates."
        context.refuse(name, "retired", end <= start, message)
        if context.settings.horizon.cyclic:
            _warn_of_repeated_dates(context, name, np.array([start, end]))
        if name in _STORAGE:
            _warn_of_early_storage(context, name)


def _warn_of_repeated_dates(context: Context, name: str, days: Floats) -> None:
    first = context.timeline.dates[-context.settings.horizon.cycle]
    is_late = (np.isfinite(days) & (days > first.toordinal())).any(axis=0)
    if names := [quoted(context.tables[name].names[row]) for row in np.flatnonzero(is_late)[:5]]:
        context.findings.warnings.append(
            f"{context.drafts[name].file}: the year from {first} repeats for ever as it is, and "
            f"{', '.join(names)} enter or leave service after that day. Add horizon.extra_stages "
            "until the system no longer changes."
        )


def _warn_of_early_storage(context: Context, name: str) -> None:
    table, column = context.tables[name], _STORAGE[name]
    most = table.numbers[column]
    stores = (most > table.numbers.get("min_storage_hm3", 0.0)).all(axis=(0, 1, 2))
    is_constant = (most == most[:1]).all(axis=(0, 1, 2))
    for row in np.flatnonzero(stores & is_constant & (table.stages["commissioned"] > 0)).tolist():
        context.findings.warnings.append(
            f"{context.drafts[name].file}: {quoted(table.names[row])} stores water before it is "
            "commissioned, because that date applies to its turbines. If the dam is new as well, "
            f"give {column} as a series."
        )
