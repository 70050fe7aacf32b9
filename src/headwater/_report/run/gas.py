"""The report's section on gas."""

from headwater._base.arrays import Floats
from headwater._report.common.page import PageSection
from headwater._report.common.theme import BLUE, GREEN, ORANGE, PURPLE, RED
from headwater._report.common.words import number
from headwater._report.run.data import Run
from headwater._report.run.gas_network import gas_network
from headwater._report.run.pressure_limits import pressure_limits
from headwater._report.run.pressure_profile import pressure_profile

_RATE = "dam³/day"


def gas(run: Run) -> PageSection:
    """Return the network, its prices, supplies, stores and pressures."""
    stats = run.stats
    if not stats.names("gas_nodes"):
        return PageSection("Gas", [])

    def limits(table: str, **columns: str) -> dict[str, Floats]:
        present = columns if stats.names(table) else {}
        return {label: stats.limit(table, column) for label, column in present.items()}

    prices = run.fans("gas_nodes", "price_per_dam3", run.per("dam³"), PURPLE)
    most = limits("gas_supplies", Maximum="max_dam3_per_day")
    supplies = run.fans(
        "gas_supplies", "supply_dam3_per_day", _RATE, ORANGE, limits=most, total="supplies"
    )
    flows = run.fans(
        "pipelines",
        "flow_dam3_per_day",
        _RATE,
        GREEN,
        limits=limits("pipelines", Limit="max_dam3_per_day"),
    )
    room = limits("gas_storages", Maximum="max_dam3", Minimum="min_dam3")
    stored = run.fans("gas_storages", "storage_dam3", "dam³", limits=room, total="stores")
    allowed = limits("gas_nodes", Maximum="max_pressure_bar", Minimum="min_pressure_bar")
    pressures = run.fans("gas_nodes", "pressure_bar", "bar", BLUE, limits=allowed)
    is_short = stats.average("gas_demands", "shortage_dam3_per_day") > 1e-9
    short = run.fans(
        "gas_demands", "shortage_dam3_per_day", _RATE, RED, only=is_short, total="demands"
    )
    contracts = run.fans("gas_contracts", "remaining_dam3", "dam³", ORANGE)
    words = pressure_limits(run)
    items = [
        *words[:1],
        gas_network(run),
        pressure_profile(run),
        *words[1:],
        run.chart("gas_prices", "Gas price", prices, "Each stage's mean over its hours."),
        run.bottlenecks(
            "gas_bottlenecks", "Pipelines and supplies at a limit", "pipelines", "gas_supplies"
        ),
        run.chart("gas_supplies", "Gas supply", supplies),
        run.chart("pipeline_flows", "Pipeline flow", flows),
        run.chart("gas_storage", "Gas in storage", stored, "At the end of each stage."),
        run.chart("gas_pressures", "Pressure", pressures, _residual(run)),
        run.chart("gas_shortages", "Unserved gas demand", short),
        run.chart("gas_contracts", "Gas left on contract", contracts, "At the end of each stage."),
    ]
    return PageSection("Gas", items)


def _residual(run: Run) -> str:
    residual = run.summary.max_weymouth_residual_dam3_per_day
    if residual is None:
        return ""
    return f"No flow is more than {number(residual, 2)} {_RATE} from the exact Weymouth equation."
