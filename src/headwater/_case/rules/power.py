"""Rules for renewables, thermal plants and limits."""

import numpy as np

from headwater._case.files.words import quoted
from headwater._case.rules.context import Context

_OF_MODES = (
    "cost_per_mwh", "co2_t_per_mwh", "fuel", "heat_rate_gj_per_mwh", "gas_node", "gas_dam3_per_mwh",
)  # fmt: skip


def check_renewables(context: Context) -> None:
    """Refuse a price on curtailment where there can be none."""
    column = "curtailment_cost_per_mwh"
    both = context.tables["renewables"].flags["must_take"] & context.nonzero("renewables", column)
    message = f"must be taken, so it is never curtailed. Empty must_take or {column}."
    context.refuse("renewables", column, both, message)


def check_thermals(context: Context) -> None:
    """Check gas use, and that a plant with modes gives its fuel data only in the modes."""
    plants = context.tables["thermals"]
    plant_of = context.tables["thermal_modes"].references["thermal"]
    has_modes = np.isin(np.arange(len(plants)), plant_of)
    for column in _OF_MODES:
        is_set = context.nonzero if column in plants.numbers else context.given
        message = f"has modes, so its own {column} would not be used. Move it to its modes."
        context.refuse("thermals", column, has_modes & is_set("thermals", column), message)
    for table, checked in (("thermals", ~has_modes), ("thermal_modes", np.True_)):
        no_rate = context.given(table, "gas_node") & context.lacking(table, "gas_dam3_per_mwh")
        message = "has a gas_node but no gas_dam3_per_mwh. Give the gas that it burns."
        context.refuse(table, "gas_dam3_per_mwh", checked & no_rate, message)
        no_node = context.nonzero(table, "gas_dam3_per_mwh") & context.lacking(table, "gas_node")
        message = "burns gas but has no gas_node. Name the node, or empty gas_dam3_per_mwh."
        context.refuse(table, "gas_node", checked & no_node, message)
    if (plant_of < 0).any():
        return
    capacities = context.tables["thermal_modes"].numbers["max_mw"]
    for row in np.flatnonzero(has_modes).tolist():
        together = capacities[..., plant_of == row].sum(axis=-1).max(axis=1)
        least = plants.numbers["min_mw"][..., row].min(axis=1)
        if (least > together * (1 + 1e-9)).any():
            message = (
                f"has a min_mw above the {together.min():.12g} MW that its modes can make. Lower "
                "it, or raise their max_mw."
            )
            context.refuse("thermals", "min_mw", np.arange(len(plants)) == row, message)


def check_limits(context: Context) -> None:
    """Refuse a limit that has no terms, and a direction on anything but a line."""
    limits, terms = context.tables["limits"], context.tables["limit_terms"]
    limit_of = terms.references["limit"]
    if not context.drafts["limit_terms"].is_unreadable and (limit_of >= 0).all():
        empty = ~np.isin(np.arange(len(limits)), limit_of)
        context.refuse("limits", "name", empty, "has no rows in limit_terms. Add its terms.")
    for row, (table, way) in enumerate(
        zip(terms.texts["table"], terms.texts["direction"], strict=True)
    ):
        if table not in (None, "lines") and way != "net":
            message = f"{quoted(way)} applies to lines only, not to {table}. Empty the cell."
            context.drafts["limit_terms"].fault(context.findings, message, row, "direction")
