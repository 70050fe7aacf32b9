"""Rules for markets, and for the price of power that nobody wants."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.files.words import quoted
from headwater._case.rules.context import Context
from headwater._case.surplus import highest_disposal_cost, is_derived
from headwater._case.timeline import stage_label

_BUY, _SELL = "import_price_per_mwh", "export_price_per_mwh"


def check_markets(context: Context) -> None:
    """Check that each trade has a limit and a price, and that none earns money from nothing."""
    if len(context.tables["markets"]):
        _require_limits_and_prices(context)
        _refuse_arbitrage(context)
        _warn_of_shedding_to_export(context)
    given, highest = context.settings.penalties, highest_disposal_cost(context.tables)
    if not is_derived(given) and given.surplus_per_mwh < highest:
        context.findings.warnings.append(
            f"penalties.surplus_per_mwh is {given.surplus_per_mwh:.6g}, but curtailment costs or "
            f"negative market prices reach {highest:.6g}, so power will be dumped as surplus "
            "instead. Raise the setting, or leave it out."
        )


def _require_limits_and_prices(context: Context) -> None:
    no_import, no_export, no_buy, no_sell = (
        context.lacking("markets", c) for c in ("max_import_mw", "max_export_mw", _BUY, _SELL)
    )
    imports, exports = (context.nonzero("markets", f"max_{way}_mw") for way in ("import", "export"))
    sell_given = context.given("markets", _SELL)
    for column, rows, message in (
        ("max_import_mw", no_import & no_export & ~sell_given,
         "has no limits, so it cannot trade. Give max_import_mw, max_export_mw or both."),
        ("max_import_mw", no_import & context.given("markets", _BUY) & sell_given,
         "has an import price but no max_import_mw. Give the limit, or empty the price."),
        ("max_export_mw", no_export & sell_given,
         "has an export price but no max_export_mw. Give the limit, or empty the price."),
        (_BUY, imports & no_buy, f"may import but has no {_BUY}. Give the price."),
        (_SELL, exports & no_buy & no_sell, f"may export but has no {_SELL}. Give the price."),
    ):  # fmt: skip
        context.refuse("markets", column, rows, message)


def _refuse_arbitrage(context: Context) -> None:
    markets, draft = context.tables["markets"], context.drafts["markets"]
    buy, sell = _prices(context, "import", np.inf), _prices(context, "export", -np.inf)
    is_apart = context.settings.uncertainty.series != "joint" and _SELL in draft.series
    is_apart = is_apart and draft.series[_SELL].probabilities is not None
    if is_apart or buy.shape[1] != sell.shape[1]:
        buy, sell = buy.min(axis=1, keepdims=True), sell.max(axis=1, keepdims=True)
    buy, sell = np.broadcast_arrays(buy, sell)
    buses = markets.references["bus"]
    for row in np.flatnonzero(buses >= 0).tolist():
        rivals = np.flatnonzero(buses == buses[row])
        gains = sell[..., [row]] - buy[..., rivals] > 1e-9
        if not gains.any():
            continue
        *at, k = np.argwhere(gains)[0].tolist()
        other, name = int(rivals[k]), quoted(markets.names[row])
        seller = "it" if other == row else f"{quoted(markets.names[other])} at the same bus"
        when = f" in {stage_label(context.timeline, at[0])}" if len(buy) > 1 else ""
        remedy = "Correct the prices"
        if is_apart and draft.series.get(_BUY):
            remedy += ', or set uncertainty.series = "joint" if their openings are the same events'
        elif other != row:
            remedy += ", or give each market its own bus and join them with a line"
        message = (
            f"{name} pays {sell[(*at, row)]:.12g} for exports{when}, while {seller} sells at "
            f"{buy[(*at, other)]:.12g}, so power would be bought only to be sold. {remedy}."
        )
        draft.fault(context.findings, message, row, _SELL)


def _warn_of_shedding_to_export(context: Context) -> None:
    costs = context.tables["deficits"].numbers["cost_per_mwh"]
    cheapest = costs.min(axis=(1, 3), initial=np.inf)[..., None]
    above = (_prices(context, "export", -np.inf).max(axis=1) > cheapest).any(axis=(0, 1))
    if above.any() and len(context.tables["loads"]):
        draft = context.drafts["markets"]
        context.findings.warnings.append(
            f"{draft.file}: {quoted(draft.names[above.argmax()])} pays more for exports than a "
            "deficit costs, so load may be shed in order to export. If that load leaves by choice, "
            "move its tier to demand_response."
        )


def _prices(context: Context, way: str, closed: float) -> Floats:
    """Return the prices of one way of trade, with `closed` where there can be none."""
    numbers = context.tables["markets"].numbers
    prices = numbers[f"{way}_price_per_mwh"]
    is_open = (numbers[f"max_{way}_mw"] > 0).any(axis=1, keepdims=True)
    return np.where(is_open & ~np.isnan(prices), prices, closed)
