"""Opening a workbook, and choosing the sheet that holds the table."""

import io
import struct
import zipfile
import zlib
from contextlib import suppress
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from copula_core.errors import InputError
from copula_core.formatting import listing
from copula_core.tables import cells
from copula_core.tables.cell_grid import CellGrid, build_grid, check_extent, quoted
from copula_core.tables.options import Findings
from copula_core.tables.workbooks.archive import Archive
from copula_core.tables.workbooks.details import Book
from copula_core.tables.workbooks.ods import Ods
from copula_core.tables.workbooks.sheet_grid import sheet_grid
from copula_core.tables.workbooks.xls import Xls
from copula_core.tables.workbooks.xlsb import Xlsb
from copula_core.tables.workbooks.xlsx import Xlsx

try:
    import python_calamine as calamine
except ImportError:  # it has no wheel for some systems
    calamine = None  # type: ignore[assignment]

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE: tuple[type[Exception], ...] = (
    *([calamine.CalamineError] if calamine else []),
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    ElementTree.ParseError,
    expat.ExpatError,
    LookupError,
    ValueError,
    EOFError,
    OSError,
    RuntimeError,
)
_SAMPLE_ROWS = 300
# Counts of amounts: fewer than the first make no table, and a cover sheet does not reach the second.
_SMALLEST_TABLE, _SURE_TABLE = 3, 20


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_workbook(content: bytes, sheet: str | None, findings: Findings) -> tuple[CellGrid, list[str]]:
    """The chosen sheet, or else the first visible one with a table of numbers, and the names of all."""
    try:
        sheets = _Sheets(_open(content))
        name = _find_sheet(sheet, sheets.names) if sheet else _choose_sheet(sheets, findings)
        return sheets.grid(name), sheets.names
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            "The file cannot be opened as a workbook. It may be damaged, protected by a password or "
            "another kind of archive. Save it again as xlsx or CSV."
        ) from error


def small_sheets(content: bytes) -> dict[str, CellGrid | None]:
    """The visible sheets by name, with None for one that is large or cannot be read. Empty if none can."""
    grids: dict[str, CellGrid | None] = {}
    with suppress(*_DAMAGE):
        sheets = _Sheets(_open(content))
        for name in sheets.visible:
            grids[name] = None
            with suppress(*_DAMAGE):
                grids[name] = None if sheets.book.is_large(name) else sheets.grid(name)
    return grids


def _open(content: bytes) -> Book:
    if calamine is None:
        raise InputError(
            "Workbooks need the package python-calamine, which is not installed here. Save the sheet as CSV, "
            "or paste its cells. To read workbooks, run “pip install python-calamine”, or use Python 3.14."
        )
    if content.startswith(_OLE):
        return Xls(content)
    archive = Archive(content)
    if sum(part in archive for part in ("xl/workbook.xml", "xl/workbook.bin", "content.xml")) != 1:
        raise zipfile.BadZipFile("The archive is not one workbook.")
    if "xl/workbook.xml" in archive:
        return Xlsx(archive)
    return Xlsb(archive) if "xl/workbook.bin" in archive else Ods(archive)


class _Sheets:
    """The sheets of a workbook that have cells."""

    def __init__(self, book: Book) -> None:
        self.book, self._parser = book, calamine.CalamineWorkbook.from_filelike(io.BytesIO(book.content))
        entries = [
            entry for entry in self._parser.sheets_metadata if entry.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        self.names = [entry.name for entry in entries]
        self.visible = [entry.name for entry in entries if entry.visible == calamine.SheetVisibleEnum.Visible]
        self._last: tuple[str, CellGrid] | None = None
        if not entries:
            raise InputError("The workbook has no sheet with cells.")

    def grid(self, name: str) -> CellGrid:
        if not self._last or self._last[0] != name:
            details = self.book.details(name)
            self._last = name, sheet_grid(self._rows(name), details)
        return self._last[1]

    def amounts(self, name: str) -> int:
        try:
            return _count_amounts(self.grid(name))
        except InputError:
            if self.book.is_large(name):
                raise
            return 0  # a few cells that lie far apart

    def may_hold_table(self, name: str) -> bool:
        """A quick look, which takes a large sheet for a table unread."""
        if self.book.is_large(name):
            return True
        try:
            self.book.details(name)
            return _count_amounts(build_grid(self._rows(name, _SAMPLE_ROWS))) >= _SMALLEST_TABLE
        except _DAMAGE:
            return True

    def _rows(self, name: str, most: int | None = None) -> list[list]:
        sheet = self._parser.get_sheet_by_name(name)
        if sheet.end:
            check_extent(sheet.end[0] + 1, sheet.end[1] + 1)
        return sheet.to_python(skip_empty_area=False, nrows=most)


def _find_sheet(sheet: str, names: list[str]) -> str:
    known = {str(number): name for number, name in enumerate(names, 1)}
    known |= {name.strip().casefold(): name for name in names}
    if sheet.casefold() not in known:
        raise InputError(f"There is no sheet {quoted(sheet)}. Choose from {listing(names, 20)}.")
    return known[sheet.casefold()]


def _choose_sheet(sheets: _Sheets, findings: Findings) -> str:
    """The first visible sheet that surely holds a table, or else that with most amounts. Hidden ones come last."""
    if len(sheets.names) == 1:
        return sheets.names[0]
    amounts: dict[str, int] = {}
    for group in (sheets.visible, [name for name in sheets.names if name not in sheets.visible]):
        for name in group:
            amounts[name] = sheets.amounts(name)
            if amounts[name] >= _SURE_TABLE:
                break
        if max(amounts.values(), default=0) >= _SMALLEST_TABLE:
            break
    chosen = max(amounts, key=amounts.__getitem__)
    others = [name for name in sheets.names if name != chosen]
    tables = [
        name
        for name in others
        if (amounts[name] >= _SMALLEST_TABLE if name in amounts else sheets.may_hold_table(name))
    ]
    sentence = f"The {'' if chosen in sheets.visible else 'hidden '}sheet {quoted(chosen)} is read."
    if tables or chosen not in sheets.visible:
        instead = listing(list(map(quoted, tables or others)))
        findings.doubt("sheet", f"{sentence} Set the sheet to read {instead} instead.")
    else:
        findings.note(f"{sentence} No table was found in {listing(list(map(quoted, others)))}.")
    return chosen


def _count_amounts(grid: CellGrid) -> int:
    """The numbers that stand in columns of numbers, apart from a numbering such as that of a list of contents."""
    total = 0
    for kinds, values in zip(grid.kinds.T, grid.values.T, strict=True):
        rows = np.flatnonzero(kinds >= cells.PLAIN)[:_SAMPLE_ROWS]
        if len(rows) < 2 or (len(rows) > 2 and (np.diff(values[rows]) == 1).all()):
            continue
        words = np.isin(kinds[rows[0] : rows[-1]], (cells.TEXT, cells.DATE)).sum()
        total += len(rows) if len(rows) > 2 * words else 0
    return total
