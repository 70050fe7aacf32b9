"""The run file: the horizon, the sample years and the other options."""

from dataclasses import replace
from typing import Any

import numpy as np

from headwater._base.arrays import Ints
from headwater._base.errors import Fault, InputError
from headwater._case.files.words import fold, quoted
from headwater._case.schema.sizes import MAX_STAGES
from headwater._importers.jade.folder import Folder
from headwater._importers.jade.rows import Row, Rows
from headwater._importers.jade.weeks import WEEKS, YEARS, Study, by_week

_OWN_TRAINING = "Headwater trains by its own rules"
_LEFT_OUT = {
    "use_saved_cuts_from": "training starts afresh",
    "load_eoh_cuts_file": "the terminal water values take the cuts' place; see horizon.end_policy",
    "write_eoh_cuts_file": "any trained policy can end another study, through horizon.end_policy",
    "custom_inflow_sequences_from": "every forward pass is drawn from the openings",
    "maximum_iterations": _OWN_TRAINING,
    "cut_selection": _OWN_TRAINING,
    "cut_selection_frequency": _OWN_TRAINING,
}
_OF_NO_EFFECT = (
    "simulation_name", "simulation_start_year", "simulation_end_year", "scale_reservoirs",
    "scale_objective", "fraction_of_forward_passes_using_monte_carlo_inflow_sequences",
    "reset_initial_simulation_state",
)  # fmt: skip


class Run:
    """The options of a run. One that is never asked for is named as left out."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._asked = folder, set(_OF_NO_EFFECT)
        self._rows: dict[str, Row] = {}
        self._file = folder.run_file.name if folder.run_file else ""
        for row in folder.rows_at(folder.run_file) if folder.run_file else ():
            if len(row.cells) > 2:
                raise row.fault("an option has one value. Remove the rest, or any comma in it.")
            own = replace(row, headings=("", row.cells[0]))
            if (first := self._rows.setdefault(fold(row.cells[0]), own)) is not own:
                raise row.fault(f"row {first.line} gives the same option. Keep one of the two.")

    def option(self, name: str) -> Row | None:
        """Return the row of an option that has a value, which is its cell 1."""
        self._asked.add(fold(name))
        row = self._rows.get(fold(name))
        return row if row and len(row.cells) > 1 else None

    def text(self, name: str) -> str:
        """Return an option's value, or ""."""
        return row.text(1) if (row := self.option(name)) else ""

    def number(self, name: str, default: float) -> float:
        """Return an option that JADE requires, or else the default of its scripts."""
        if row := self.option(name):
            return row.number(1, 0)
        if self._file:
            self.omit(f"{quoted(name)} is missing, so it is {default:g}")
        return default

    def weeks(self, hours: Rows) -> Ints:
        """Return the weeks of the horizon. Without a run file, they are the data's first year."""
        if not self._file:
            if not (given := by_week(hours)):
                raise hours.fault("has no weeks. Add a row for each.")
            what = "the study is the data's first year, and its options are JADE's defaults"
            self._folder.omit("run", f"the file is missing, so {what}")
            return np.arange(min(given), min(max(given) + 1, min(given) + WEEKS))
        year = self._needed("Problem start year").whole(1, *YEARS)
        first = WEEKS * year + self._needed("Problem start week").whole(1, 1, WEEKS) - 1
        return first + np.arange(self._needed("Number of weeks").whole(1, 1, MAX_STAGES))

    def sample_years(self, is_needed: bool) -> range | None:
        """Return the years whose inflows are the openings, or None for all that there are."""
        self._asked |= {"sample_start_year", "sample_end_year"}
        if not (self._file and is_needed):
            return None
        first = self._needed("Sample start year").whole(1, *YEARS)
        return range(first, self._needed("Sample end year").whole(1, first, YEARS[1]) + 1)

    def discount(self, stages: int) -> float:
        """Return the yearly discount factor of a steady state, or 0 for a finite horizon."""
        if not (row := self.option("Steady state")) or not (factor := row.number(1, 0)):
            return 0.0
        if not 0.5 <= factor < 1:
            remedy = "Give a yearly discount factor from 0.5 to under 1, or 0 for a finite horizon."
            raise row.fault(f"{quoted(row.text(1))} is not possible. {remedy}", 1)
        if stages != WEEKS:
            raise row.fault("a steady state repeats one year. Set 'Number of weeks' to 52.", 1)
        return factor

    def settings(self, study: Study, discount: float) -> dict[str, Any]:
        """Return the settings of the case."""
        start = study.day(int(study.weeks[0])).isoformat()
        horizon = {"start": start, "step": "week", "stages": len(study.weeks)}
        if discount:
            horizon |= {"cyclic": True, "discount_rate": round(1 / discount - 1, 12)}
            self._folder.notes.append(
                f"JADE discounts the first week too, so its bound is {discount ** (1 / WEEKS):.6f} "
                "times this case's."
            )
        seed = self.option("Random seed")
        return {
            "name": self.text("Policy name") or self._folder.root.name,
            "currency": "NZD",
            "horizon": horizon,
            "penalties": {"surplus_per_mwh": 0.0},  # JADE's supply may exceed its demand
            "risk": self._risk(),
            "training": {"seed": abs(seed.whole(1, -(10**12), 10**12))} if seed else {},
            "simulation": self._simulation(),
        }

    def omit(self, what: str) -> None:
        """Record what the case does not represent of the run."""
        self._folder.omissions.append(f"{self._file}: {what}.")

    def list_unused(self) -> None:
        """Name the options that were not asked for."""
        for key, row in self._rows.items():
            if key not in self._asked and len(row.cells) > 1 and fold(row.cells[1]) != "false":
                effect = _LEFT_OUT.get(key, "JADE has no such option")
                self.omit(f"{quoted(row.cells[0])}; {effect}")

    def _needed(self, name: str) -> Row:
        if not (row := self.option(name)):
            message = f"has no {quoted(name)}. Add that row, with its value."
            raise InputError(Fault(message, self._file))
        return row

    def _risk(self) -> dict[str, float]:
        rows = self.option("Risk lambda"), self.option("Risk beta")
        weight, share = (row.number(1, 0) if row else 1.0 for row in rows)
        for row, value in zip(rows, (weight, share), strict=True):
            if row and (value > 1 or (row is rows[1] and weight > 0 == value)):
                raise row.fault(f"{value:g} is not possible. Give a share, up to 1.", 1)
        if weight == 1 and share < 1:
            self.omit("'Risk beta'; as in JADE, it has no effect unless 'Risk lambda' is under 1")
        return {"tail_share": share, "tail_weight": weight} if 0 < weight < 1 > share else {}

    def _simulation(self) -> dict[str, int]:
        size = self.option("Simulation sample size")
        if fold(self.text("Simulation type")) == "historical":
            self.omit("the historical simulation; scenarios are drawn from the openings")
            return {}
        return {"scenarios": count} if size and (count := size.whole(1, 0, 10**6)) else {}
