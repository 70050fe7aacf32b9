"""The rule for CO2 quotas."""

from headwater._case.files.words import quoted, suggest
from headwater._case.rules.context import Context


def check_co2(context: Context) -> None:
    """Refuse a quota on a group that no plant is in."""
    plants, draft = context.drafts["thermals"], context.drafts["co2_quotas"]
    if plants.is_unreadable or "group" in plants.excused:
        return
    groups = dict.fromkeys(filter(None, context.tables["thermals"].texts["group"]))
    for row, group in enumerate(context.tables["co2_quotas"].texts["group"]):
        if group and group not in groups:
            advice = suggest(group, groups) if groups else "Put plants in it, or empty the cell."
            message = f"no plant in {plants.file} is in group {quoted(group)}. {advice}"
            draft.fault(context.findings, message, row, "group")
