"""Rules for allowances and gas contracts at the two ends of the horizon."""

from itertools import count

import numpy as np

from headwater._case.files.words import quoted
from headwater._case.renewals import issues_of
from headwater._case.rules.context import Context
from headwater._case.schema.columns import NEVER
from headwater._case.timeline import first_day, iso_day, stage_label, years_later

# For each table: the column of the whole amount, of what is spent already, and what that means.
_RIGHTS = {
    "co2_allowances": ("tonnes", "used_t", "all of it is issued again at the start"),
    "gas_contracts": ("volume_dam3", "taken_dam3", "all of it falls on the stages that are left"),
}


def check_rights(context: Context, written_start: str | None) -> None:
    """Ask what is left of a right that began before the study, and say what is not renewed.

    `written_start` is `horizon.start` as the case's own settings have it, before any change.
    """
    for table in _RIGHTS:
        _check_earlier(context, table)
        if written_start is not None and iso_day(written_start) < context.timeline.dates[0]:
            _warn_of_moving(context, table, written_start)
    if context.settings.horizon.cyclic:
        _warn_of_overlapping(context)
    if (
        context.timeline.stages > context.timeline.reported
        and not context.settings.horizon.end_policy
    ):
        _warn_of_lapsing_quotas(context)
        _warn_of_lapsing_contracts(context)


def _check_earlier(context: Context, table: str) -> None:
    (whole, spent, effect), rights = _RIGHTS[table], context.tables[table]
    first, start = rights.stages["first_stage"], context.timeline.dates[0]
    for row in np.flatnonzero((first < 0) & context.lacking(table, spent)).tolist():
        began = context.drafts[table].cells["first_stage"][row]
        context.findings.warnings.append(
            f"{context.drafts[table].file}: {quoted(rights.names[row])} began in {began}, before "
            f"horizon.start ({start}), and {effect} ({whole} {rights.at(whole, 0)[0, row]:,.12g}). "
            f"How much of it is left? Give what is already spent as {spent}, or 0."
        )
    is_later = (first > 0) & (first < NEVER) & context.nonzero(table, spent)
    message = f"has {spent}, but begins after horizon.start ({start}). Empty the cell."
    context.refuse(table, spent, is_later, message)


def _warn_of_moving(context: Context, table: str, written_start: str) -> None:
    """A stage's number, unlike a date, moves along with the start."""
    (_, spent, effect), draft = _RIGHTS[table], context.drafts[table]
    cells = draft.cells.get("first_stage", [None] * len(draft.names))
    moved = np.array([not isinstance(cell, str) for cell in cells], bool)
    moved &= context.lacking(table, spent) & (context.tables[table].stages["first_stage"] < NEVER)
    if moved.any():
        names = ", ".join(quoted(draft.names[row]) for row in np.flatnonzero(moved)[:5])
        context.findings.warnings.append(
            f"{draft.file}: horizon.start was moved from {written_start}, and {names} moved with "
            f"it, since first_stage is not a date. So {effect}. Give first_stage and last_stage "
            f"as dates, and what is already spent as {spent}."
        )


def _warn_of_overlapping(context: Context) -> None:
    """A right that is issued in the year that repeats has one stock, which each issue replaces."""
    time, cycle = context.timeline, context.settings.horizon.cycle
    contracts = context.tables["gas_contracts"].stages
    spans = {
        "co2_allowances": [
            (each.row, each.first, each.last)
            for each in issues_of(context.tables["co2_allowances"], time)
        ],
        "gas_contracts": zip(count(), contracts["first_stage"], contracts["last_stage"]),
    }
    for table, own in spans.items():
        for row, first, last in own:
            if time.stages - cycle <= first < time.stages and last - first > cycle:
                context.findings.warnings.append(
                    f"{context.drafts[table].file}: {quoted(context.tables[table].names[row])} is "
                    "issued again in every year of horizon.cyclic, and each of those issues ends "
                    "when the next comes. To bank them for longer, add horizon.extra_stages."
                )


def _warn_of_lapsing_quotas(context: Context) -> None:
    time, allowances = context.timeline, context.tables["co2_allowances"]
    issues = [each for each in issues_of(allowances, time) if each.first < time.stages]
    for quota, name in enumerate(context.tables["co2_quotas"].names):
        own = [each for each in issues if allowances.references["quota"][each.row] == quota]
        if not own:
            continue
        latest, end = max(each.first for each in own), max(each.last for each in own)
        is_due = years_later(time, latest, 1) < time.stages
        if is_due and (latest < time.reported or end < time.stages - 1):
            context.findings.warnings.append(
                f"Quota {quoted(name)} gets no allowance after {first_day(time, latest)}, so the "
                "extra stages have only what is banked. They repeat only the issues of the last "
                "reported year, and only if they have none of their own. Add rows for them to "
                f"{context.drafts['co2_allowances'].file}."
            )


def _warn_of_lapsing_contracts(context: Context) -> None:
    time, contracts = context.timeline, context.tables["gas_contracts"]
    first, last = (contracts.stages[end] for end in ("first_stage", "last_stage"))
    nodes, valid = contracts.references["node"], first < time.stages
    lapses = valid & (last >= time.reported - 1) & (last < time.stages - 1)
    for row in np.flatnonzero(lapses).tolist():
        if last[valid & (nodes == nodes[row])].max() == last[row]:
            context.findings.warnings.append(
                f"{context.drafts['gas_contracts'].file}: {quoted(contracts.names[row])} ends with "
                f"{stage_label(time, last[row])}, and the extra stages do not renew it. If its gas "
                "will still come, add a row for them."
            )
