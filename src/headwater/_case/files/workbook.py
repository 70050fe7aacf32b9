"""Reading and writing .xlsx workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any

from headwater._base.errors import Fault, InputError
from headwater._case.files.grid import Grid, is_blank_or_remark, to_cell
from headwater._case.files.words import quoted
from headwater._case.schema.sizes import MAX_FILE_BYTES

MAX_TITLE = 31  # Excel's limit on a sheet's name


def read_workbook(file: str, content: bytes, faults: list[Fault]) -> dict[str, Grid]:
    """Return each sheet that holds something, by title. Faults in single cells go to `faults`."""
    openpyxl = _openpyxl()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_FILE_BYTES:
            message = f"it unpacks to {size:,} bytes. The limit is {MAX_FILE_BYTES:,}."
            raise InputError(Fault(message, file))
        with (
            warnings.catch_warnings(action="ignore"),  # of styles and extensions that we never use
            closing(openpyxl.load_workbook(io.BytesIO(content), True, data_only=True)) as book,
            closing(openpyxl.load_workbook(io.BytesIO(content), True)) as formulas,
        ):
            grids = {
                sheet.title: _read_sheet(f"{file}, sheet {sheet.title}", sheet, twin, faults)
                for sheet, twin in zip(book.worksheets, formulas.worksheets, strict=True)
            }
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail in any part of the zip or XML parsers
        message = "this is not a readable .xlsx workbook. Save it again as .xlsx, with no password."
        raise InputError(Fault(message, file)) from error
    return {title: grid for title, grid in grids.items() if grid.rows}


def workbook_bytes(sheets: Mapping[str, Iterable[Sequence[Any]]]) -> bytes:
    """Return a workbook of these rows. Text stays text, also if it starts with "="."""
    openpyxl = _openpyxl()
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                _write_cell(sheet.cell(number, column), value)
        for cells in sheet.iter_cols(max_row=50):
            width = max(len(str(cell.value or "")) for cell in cells)
            sheet.column_dimensions[cells[0].column_letter].width = min(max(width, 8), 40) + 2
        for cell in sheet[1]:
            cell.font = openpyxl.styles.Font(bold=True)
        sheet.freeze_panes = "A2"
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _write_cell(cell: Any, value: Any) -> None:
    try:
        cell.value = value
    except _openpyxl().utils.exceptions.IllegalCharacterError:
        message = f"{quoted(value)} holds a control character, which a workbook cannot. Remove it."
        raise InputError(message) from None
    if isinstance(value, str):
        cell.data_type = "s"
    elif isinstance(value, float):
        cell.value, cell.data_type = repr(value), "n"  # openpyxl alone keeps only 16 digits


def _read_sheet(file: str, sheet: Any, formulas: Any, faults: list[Fault]) -> Grid:
    rows, lines = [], []
    for each in (sheet, formulas):
        each.reset_dimensions()  # some programs declare them wrongly
    pairs = zip(sheet.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for line, (cells, written) in enumerate(pairs, 1):
        for cell, formula in zip(cells, written, strict=True):
            if cell.value is None and formula not in (None, "") and cell.data_type != "str":
                message = (
                    f"the formula in cell {cell.coordinate} has no saved result. Open the workbook "
                    "in a spreadsheet program and save it again."
                )
                faults.append(Fault(message, file, line))
        row = [to_cell(cell.value) for cell in cells]
        if not is_blank_or_remark(row):
            rows.append(row)
            lines.append(line)
    return Grid(file, rows, lines)


def _openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise InputError("Workbooks need the excel extra: pip install 'headwater[excel]'") from None
    return openpyxl
