"""Sheets of an xlsx workbook as grids."""

import re
import zipfile
from collections.abc import Generator
from datetime import date
from functools import cache, partial
from pathlib import Path

from indices.engine.errors import Refusal
from marketdata.reading import limits
from marketdata.reading.problems import quoted
from marketdata.reading.sources import Grid, Stored, check_unpacked

_COLUMN = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)\d""")
_ROW = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*(\d{1,12})""")


def sheet_grids(path: Path, name: str, wanted: str) -> list[Grid]:
    from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _check_limits(path, name)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
    except CalamineError:
        raise Refusal(f"{name} is a damaged workbook; save it again") from None

    @cache
    def load(title: str) -> CalamineSheet:
        try:
            return book.get_sheet_by_name(title)
        except CalamineError:
            raise Refusal(f"{name}: the sheet {quoted(title)} is damaged; save the workbook again") from None

    def rows(title: str) -> Generator[list[str], None, None]:
        sheet = load(title)
        if sheet.start is not None:
            yield from ([_text(cell) for cell in row] for row in sheet.iter_rows())

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted:
        titles = [sheet.name for sheet in sheets if sheet.name.casefold() == wanted.casefold()]
    else:
        titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if not titles:
        raise Refusal(f"{name} has no sheet {quoted(wanted)}; it has {', '.join(quoted(s.name) for s in sheets)}")
    return [Grid(name, partial(rows, title), sheet=title) for title in titles]


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return Stored(repr(cell).removesuffix(".0"))
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def _check_limits(path: Path, name: str) -> None:
    """The library fills the whole rectangle of a sheet in memory, so its extent is measured first."""
    with zipfile.ZipFile(path) as archive:
        check_unpacked(path, name, sum(member.file_size for member in archive.infolist()), limits.WORKBOOK_BYTES)
        cells = 0
        for member in archive.infolist():
            if "sharedstrings" in member.filename.lower():
                # Markup counts here too, hence the margin; each cell is held to the exact limit later.
                if max(map(len, archive.read(member).split(b"si>"))) > 10 * limits.CELL_LENGTH:
                    raise Refusal(f"{name}: a cell is longer than the limit of {limits.CELL_LENGTH:,} characters")
            elif "worksheets/" in member.filename.lower():
                cells += _extent(archive, member)
    if cells > limits.WORKBOOK_CELLS:
        raise Refusal(f"{name} spans more than the limit of {limits.WORKBOOK_CELLS:,} cells; save it as .csv")


def _extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    rows = columns = 0
    overlap = b""
    with archive.open(member) as file:
        while block := file.read(limits.MEGABYTE):
            block, overlap = overlap + block, block[-40:]
            rows = max([rows, *map(int, set(_ROW.findall(block)))])
            columns = max([columns, *map(_column_number, set(_COLUMN.findall(block)))])
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:8].upper())))
