"""The report's section on CO2."""

from headwater._report.common.page import Item, Listing, PageSection
from headwater._report.common.theme import (
    BROWN,
    PURPLE,
)
from headwater._report.common.words import number, percent
from headwater._report.run.data import Run


def co2(run: Run) -> PageSection:
    """Return emissions against each quota, and the allowance price."""
    stats = run.stats
    if not stats.names("co2_quotas"):
        return PageSection("CO₂", [])
    issued = {"Issued": stats.limit("co2_quotas", "issued_t")}
    emitted = run.fans(
        "co2_quotas", "cumulative_emissions_t", "Tonnes so far", BROWN, limits=issued
    )
    fine = {"Fine": stats.limit("co2_quotas", "fine_per_t")}
    prices = run.fans("co2_quotas", "price_per_t", run.per("t"), PURPLE, limits=fine)
    rows = [
        (
            quota.name,
            number(tonnes),
            number(quota.expected_emissions_t),
            number(quota.expected_fined_t),
            percent(quota.probability_exceeded),
        )
        for quota, tonnes in zip(run.summary.co2_quotas, issued["Issued"][:, -1], strict=True)
    ]
    header = ("Quota", "Allowances, t", "Mean emissions, t", "Mean fined, t", "Scenarios fined")
    expiry = "The dashed line counts all allowances issued, also those that expire or are sold."
    items: list[Item | None] = [
        run.chart("emissions", "Emissions against quota", emitted, expiry),
        run.chart(
            "allowance_prices",
            "Allowance price",
            {name: prices[name] for name in emitted},
            "What one more tonne would cost.",
        ),
        Listing("Quotas", header, rows),
    ]
    return PageSection("CO₂", items)
