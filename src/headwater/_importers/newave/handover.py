"""The month from which a deck's plants become equivalent reservoirs (ree.dat)."""

from headwater._case.case import Case
from headwater._importers.newave.deck import Deck, given


def handover_month(deck: Deck, case: Case, is_hybrid: bool) -> str | None:
    """Return the month as "2027-01" for a hybrid import. For any other, say what the deck has."""
    rows = deck.records("ree", "rees") if deck.has("ree") else []
    months = set()
    for row in rows:
        year, month = row.ano_fim_individualizado, row.mes_fim_individualizado
        if given(year) or given(month):
            if not (given(year) and given(month) and 1 <= month <= 12 and 1900 < year < 2200):
                raise deck.fault("ree", f"has no month and year for {row.nome}. Correct them.")
            months.add(f"{int(year)}-{int(month):02}")
    first = f"{case.timeline.dates[0]:%Y-%m}"
    if not is_hybrid:
        if months and max(months) > first:
            what = f"the hybrid horizon, which has plants until {max(months)}"
            deck.omit("ree", f"{what}; import with --hybrid for it")
        return None
    if not months:
        year, month = case.timeline.dates[0].year, case.timeline.dates[0].month
        months.add(f"{year + 1}-{month:02}")
        deck.omit("ree", "has no month for the hybrid horizon, so the plants last one year")
    if (start := max(months)) <= first:
        message = f"ends the plants in {start}, so they have no month. Import with --aggregate."
        raise deck.fault("ree", message)
    if len(months) > 1:
        deck.omit("ree", f"a month for each reservoir; all plants last until {start}")
    deck.feature("ree", f"the hybrid horizon: plants, and equivalent reservoirs from {start}")
    return start
