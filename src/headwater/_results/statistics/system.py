"""What the report needs to know of the case, so that a results folder stands alone."""

from typing import TYPE_CHECKING, Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.inflow_data import InflowOpenings

if TYPE_CHECKING:
    from headwater._case.case import Case

_TEXTS = {
    "hydros": ("bus", "downstream", "spill_to"),
    "thermals": ("group", "gas_node"),
    "thermal_modes": ("thermal", "gas_node"),
    "lines": ("from", "to"),
    "diversions": ("from", "to"),
    "pipelines": ("from", "to"),
    "gas_supplies": ("node",),
    "gas_demands": ("node",),
    "gas_storages": ("node",),
    "gas_contracts": ("node",),
}
_LIMITS = {
    "hydros": ("min_storage_hm3", "max_storage_hm3"),
    "energy_reservoirs": ("max_storage_gwh",),
    "lines": ("max_mw", "max_reverse_mw"),
    "pipelines": ("max_dam3_per_day",),
    "gas_nodes": ("min_pressure_bar", "max_pressure_bar"),
    "gas_supplies": ("max_dam3_per_day",),
    "gas_storages": ("min_dam3", "max_dam3"),
    "co2_quotas": ("fine_per_t",),
}


def describe_system(case: "Case") -> dict[str, Any]:
    """Return the case's calendar and connections, for JSON."""
    timeline, inflows = case.timeline, case.inflows
    certain = inflows is None or (
        isinstance(inflows, InflowOpenings) and all(len(each) == 1 for each in inflows.values)
    )
    return {
        "step": timeline.step,
        "dates": [day.isoformat() for day in timeline.dates[: timeline.reported]],
        "hours": timeline.hours[: timeline.reported].tolist(),
        "deterministic": certain and not case.uncertain,
        "components": {name: len(table) for name, table in case.tables.items() if len(table)},
        "names": {},
        "texts": {
            table: {column: case.tables[table].texts[column] for column in columns}
            for table, columns in _TEXTS.items()
        },
    }


def limits_of(case: "Case") -> dict[str, Floats]:
    """Return the limits that charts show, as [component, stage]: the widest in each stage."""
    stages = case.timeline.reported
    limits = {"limit/co2_quotas/issued_t": _issued(case)}
    for table, columns in _LIMITS.items():
        for column in columns if len(case.tables[table]) else ():
            widest = np.min if column.startswith("min_") else np.max
            values = widest(case.tables[table].numbers[column][:stages], axis=(1, 2)).T
            limits[f"limit/{table}/{column}"] = np.broadcast_to(values, (len(values), stages))
    return limits


def _issued(case: "Case") -> Floats:
    """Return the tonnes issued under each quota so far, as [quota, stage]."""
    allowances = case.tables["co2_allowances"]
    issued = np.zeros((len(case.tables["co2_quotas"]), case.timeline.reported))
    for row, quota in enumerate(allowances.references["quota"]):
        first = max(0, int(allowances.stages["first_stage"][row]))
        if first < case.timeline.reported:
            issued[quota, first:] += allowances.at("tonnes", first)[0, row]
    return issued
