"""`headwater check`."""

import headwater
from headwater._cli.options import CasePath, Sets
from headwater._cli.terminal import complain, say


def command(case: CasePath, sets: Sets = None) -> None:
    """Validate a case, and list every fault at once."""
    from headwater._inflows.checks import history_faults, history_warnings

    loaded = headwater.load_case(case, sets or ())
    if faults := history_faults(loaded):
        raise headwater.InputError(faults)
    for warning in (*loaded.warnings, *history_warnings(loaded)):
        complain(f"Warning: {warning}")
    horizon = loaded.settings.horizon
    extra = f" and {horizon.extra_stages} extra" if horizon.extra_stages else ""
    counts = [f"{name} {len(table)}" for name, table in loaded.tables.items() if table]
    say(f"{loaded.settings.name}: no faults.")
    say(f"Stages: {horizon.stages}{extra}, of a {horizon.step} each, from {horizon.start}.")
    say(f"Rows: {', '.join(counts)}.")
    say(f"Fingerprint: {loaded.fingerprint}")
