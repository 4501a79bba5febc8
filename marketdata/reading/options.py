"""What the user says about a file that the file cannot say itself."""

import argparse
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from indices.engine.errors import Refusal
from marketdata.numbers import MARKS
from marketdata.reading.columns import KINDS

DATE_ORDERS = {"dmy": "day first", "mdy": "month first"}
_MARK_NAMES = {name: mark for mark, name in MARKS.items()} | {"dot": "."}


@dataclass(frozen=True)
class Options:
    """An empty option is settled from the file."""

    kind: str = ""
    security: str = ""  # ISIN or symbol, for a file that does not name its one security
    decimal: str = ""  # "." or ","
    dates: str = ""  # one of DATE_ORDERS
    encoding: str = ""
    sheet: str = ""

    def __post_init__(self) -> None:
        if self.kind not in ("", *KINDS):
            raise Refusal(f'"{self.kind}" is no kind of file; the kinds are {", ".join(KINDS)}')
        if self.decimal not in ("", *MARKS):
            raise Refusal(f'the decimal mark is point or comma, not "{self.decimal}"')
        if self.dates not in ("", *DATE_ORDERS):
            raise Refusal(f'the order of dates is dmy or mdy, not "{self.dates}"')
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise Refusal(f'"{self.encoding}" is no known encoding; try utf-8, utf-16 or windows-1252') from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading files")
    group.add_argument("--kind", help=f"what a file holds, if its name and columns do not say: {', '.join(KINDS)}")
    group.add_argument("--security", metavar="ID", help="ISIN or symbol, for a file that does not name its security")
    group.add_argument("--decimal", metavar="point|comma", help="the decimal mark, where 1.205 could mean either")
    group.add_argument("--dates", metavar="dmy|mdy", help="day or month first, where 03/04/2024 could mean either")
    group.add_argument("--encoding", help="the text encoding, if not UTF-8, UTF-16 or Windows-1252")
    group.add_argument("--sheet", help="the sheet to read, in a workbook with several")


def options_from(mapping: Mapping[str, Any]) -> Options:
    """From parsed arguments, a form's cleaned data or a request. Other keys are ignored."""
    given = {field.name: str(mapping.get(field.name) or "").strip() for field in fields(Options)}
    given["decimal"] = _MARK_NAMES.get(given["decimal"].lower(), given["decimal"])
    return Options(**given | {"kind": given["kind"].lower(), "dates": given["dates"].lower()})
