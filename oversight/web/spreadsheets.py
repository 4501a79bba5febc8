"""CSV and xlsx in which text stays text: a name such as `=1+1` is never run as a formula. Needs no Django."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

Rows = Iterable[Sequence[Any]]

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")


def csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) and not NUMBER.fullmatch(value) else value
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, bool):
        return "true" if value else "false"
    return value


def write_csv(stream: Any, header: Sequence[str], rows: Rows) -> None:
    """Writes to anything with a `write(str)`."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(csv_cell, header))
    writer.writerows(map(csv_cell, row) for row in rows)


def csv_bytes(header: Sequence[str], rows: Rows) -> bytes:
    stream = io.StringIO()
    write_csv(stream, header, rows)
    return stream.getvalue().encode()


def xlsx_bytes(header: Sequence[str], rows: Rows) -> bytes:
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        bold = book.add_format({"bold": True})
        for column, name in enumerate(header):
            sheet.write_string(0, column, name, bold)
        for line, row in enumerate(rows, start=1):
            for column, value in enumerate(row):
                _write_cell(sheet, line, column, value)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return stream.getvalue()


def _write_cell(sheet: Any, line: int, column: int, value: Any) -> None:
    if value is None:
        return
    if isinstance(value, bool):
        sheet.write_boolean(line, column, value)
    elif isinstance(value, datetime):
        sheet.write_string(line, column, value.isoformat())  # A cell has no time zone.
    elif isinstance(value, date):
        sheet.write_datetime(line, column, value)
    elif isinstance(value, int | float | Decimal) and _fits_a_cell(value):
        sheet.write_number(line, column, float(value))
    else:
        sheet.write_string(line, column, f"{value:f}" if isinstance(value, Decimal) else str(value))


def _fits_a_cell(number: float | Decimal) -> bool:
    """A cell keeps 15 digits. An exact figure with more goes in as text, so that none is lost."""
    return math.isfinite(number) and (isinstance(number, float) or Decimal(f"{float(number):.15g}") == number)
