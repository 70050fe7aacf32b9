"""Puts the files of an input folder together as a case."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._case.files.findings import Findings
from headwater._case.files.words import Names
from headwater._importers.jade import demand, inflows, plants, storage
from headwater._importers.jade.folder import Folder
from headwater._importers.jade.lines import add_lines
from headwater._importers.jade.outages import Outages
from headwater._importers.jade.rivers import Rivers
from headwater._importers.jade.rows import under_header
from headwater._importers.jade.run import Run
from headwater._importers.jade.weeks import WEEKS, WHEN, Study, in_words
from headwater._importers.tables import CaseTables
from headwater._importers.writing import checked_case
from headwater._model.core.units import GWH_PER_MW_HOUR, HM3_PER_M3S_HOUR

_DECIMALS = 10  # specific powers have nine, and six would move the optimum by 1e-6


@dataclass(frozen=True)
class Choices:
    """What the user may choose in place of the run file, or beside it."""

    sample_years: Iterable[int] | str | None
    scenario: str | None
    first_week_known: bool


def convert(folder: Folder, choices: Choices) -> Case:
    """Return the folder's case, and complete its notes and omissions."""
    run = Run(folder)
    own_scenario = run.text("Scenario")
    folder.choose(
        run.text("System"), own_scenario if choices.scenario is None else choices.scenario
    )
    blocks = under_header(folder.rows("hours_per_block"), WHEN)
    if not blocks.others:
        raise blocks.header.fault("there are no load blocks. Add a column of hours for each.")
    study = Study(run.weeks(blocks), Names(blocks.header.cells[k] for k in blocks.others))
    discount = run.discount(len(study.weeks))
    settings = run.settings(study, discount)
    tables = CaseTables(study.when(), study.blocks.names, _DECIMALS)
    hours = demand.add_blocks(tables, folder, study, blocks)
    demands = demand.add_loads(tables, folder, study)
    nodes, outages = Names(demands), Outages(folder, study, "station_outages")
    findings = Findings()
    with findings.collecting():
        demand.add_shedding(tables, folder, study, demands)
    with findings.collecting():
        add_lines(tables, folder, study, run, nodes)
    with findings.collecting():
        plants.add_thermals(tables, folder, study, nodes, outages, bool(discount))
    with findings.collecting():
        plants.add_fixed(tables, folder, study, nodes, outages)
    with findings.collecting():
        lakes = storage.read_reservoirs(folder, study)
        rivers = Rivers(folder, lakes)
        rivers.add(tables, run, nodes, outages)
        _add_storage(tables, folder, lakes, rivers, bool(discount))
        stages = _openings(folder, study, run, rivers, choices, bool(discount))
        _release_excess(folder, lakes, stages[0], None if discount else hours[0])
    findings.raise_faults()
    what = "as in JADE, outages of stations that no other file has"
    folder.omit_all("station_outages", what, (name for name, _ in outages.unused()))
    run.list_unused()
    folder.list_unread()
    if "stage" in study.when():
        first = in_words(int(study.weeks[0]))
        folder.notes.append(f"Series go by stage, from {first}, as JADE's years have no week 53.")
    frames = tables.frames()
    hydros = frames["hydros"].reindex(columns=["name", "bus", "reservoir"])
    gauged = hydros["name"][hydros["bus"].notna() & hydros["reservoir"].isna()]
    frames["inflow_openings"] = inflows.openings_table(study, stages, gauged)
    return checked_case(settings, frames, "folder")


def _add_storage(
    tables: CaseTables,
    folder: Folder,
    lakes: dict[str, storage.Reservoir],
    rivers: Rivers,
    is_steady: bool,
) -> None:
    for name, lake in lakes.items():
        storage.add_contingent(tables, folder, name, lake)
    if not is_steady and any((lake.most + lake.depth).any() for lake in lakes.values()):
        lowest = sum(rivers.mwh_per_hm3(name) * lake.least.min() for name, lake in lakes.items())
        storage.add_terminal_values(tables, folder, lowest * GWH_PER_MW_HOUR)


def _openings(
    folder: Folder, study: Study, run: Run, rivers: Rivers, choices: Choices, is_steady: bool
) -> list[pd.DataFrame]:
    record = inflows.read_record(folder, rivers.sites)
    own = run.sample_years(is_needed=choices.sample_years is None)
    years = record.sample(own or choices.sample_years)
    row = run.option("Inflow correlation length")
    length = max(row.whole(1, 0, WEEKS - 1), 1) if row else 1
    is_known = choices.first_week_known and not is_steady
    folder.notes.append(f"The openings are the inflows of these years, in order: {_spans(years)}.")
    if length > 1:
        folder.notes.append(f"They are adjusted for a correlation length of {length} weeks (DIA).")
    elif (record.flows < 0).any():
        folder.notes.append("As in JADE, negative inflows are 0, and each week keeps its mean.")
    if is_known:
        again = ", and as in JADE so is that week of each later year" * (len(study.weeks) > WEEKS)
        folder.notes.append(f"The first week's inflows are known{again}.")
    return inflows.openings(study, record, years, length, is_known)


def _release_excess(
    folder: Folder, lakes: dict[str, storage.Reservoir], first: pd.DataFrame, hours: Floats | None
) -> None:
    """Move what a lake starts with beyond its limits to the first week's inflow.

    `hours` are that week's, or None if it comes round again.
    """
    for name, lake in lakes.items():
        what = f"the {lake.excess:+g} hm³ by which {name} starts outside its limits"
        if lake.excess and hours is None:
            folder.omit("reservoirs", f"{what}; it starts at the limit")
        elif lake.excess and hours is not None:
            first[name] = first.get(name, 0.0) + lake.excess / (HM3_PER_M3S_HOUR * hours.sum())
            folder.notes.append(f"The first week's inflow holds {what}.")


def _spans(years: list[int]) -> str:
    is_range = len(years) > 2 and years == list(range(years[0], years[-1] + 1))
    return f"{years[0]} to {years[-1]}" if is_range else ", ".join(map(str, years))
