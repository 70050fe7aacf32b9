"""The report's section on water."""

import numpy as np

from headwater._report.common.charts import Figure
from headwater._report.common.page import Section
from headwater._report.common.theme import BLUE, GREEN, PURPLE
from headwater._report.run.cascade import cascade
from headwater._report.run.data import Run


def water(run: Run) -> Section:
    """Return storage, inflows and water values, of plants and of energy reservoirs."""
    digest = run.digest
    storage, inflows, values, output = (dict[str, Figure]() for _ in range(4))
    if digest.names("hydros"):
        low, high = (digest.limit("hydros", f"{end}_storage_hm3") for end in ("min", "max"))
        stores = np.asarray((high > low).any(axis=1))
        limits = {"Maximum": high, "Minimum": low}
        storage |= run.fans(
            "hydros", "storage_hm3", "hm³", limits=limits, only=stores, total="reservoirs"
        )
        inflows |= run.fans("hydros", "inflow_m3s", "m³/s", GREEN, total="plants")
        valued = stores if stores.any() else None
        values |= run.fans("hydros", "water_value_per_hm3", run.per("hm³"), PURPLE, only=valued)
        output |= run.fans("hydros", "generation_mw", "Average MW", BLUE, total="plants")
    if digest.names(table := "energy_reservoirs"):
        limits, total = {"Maximum": digest.limit(table, "max_storage_gwh")}, "energy reservoirs"
        storage |= run.fans(table, "storage_gwh", "GWh", limits=limits, total=total)
        inflows |= run.fans(table, "inflow_mw", "Average MW", GREEN, total=total)
        values |= run.fans(table, "water_value_per_mwh", run.per("MWh"), PURPLE)
        output |= run.fans(table, "generation_mw", "Average MW", BLUE, total=total)
    # The dearest water is often that of a pond at a minimum outflow: lead with the largest store.
    values = {name: values[name] for name in storage if name in values} | values
    items = [
        run.chart("storage", "Storage", storage, "At the end of each stage."),
        run.chart("inflows", "Inflow", inflows, "Lateral inflow, without releases from upstream."),
        run.chart("water_values", "Water value", values, "What one more unit of water would save."),
        run.chart("hydro_generation", "Hydro generation", output),
        cascade(digest),
    ]
    return Section("Water", items)
