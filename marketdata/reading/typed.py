"""One record from a form or a request, held to the same rules as a row of a file."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from indices.engine.errors import Refusal
from marketdata import numbers
from marketdata.reading import dates
from marketdata.reading.cells import Cells
from marketdata.reading.columns import KINDS, MAY_BE_EMPTY
from marketdata.reading.problems import BadCell, quoted
from marketdata.reading.records import BUILDERS, Values, take_identifier
from marketdata.reading.tables import PriceColumns, Reading, Table

WITHDRAWN = "withdrawn"  # a status that ends a calendar override; no file can say it


class _Settled:
    """Values arrive as decimals and dates, so there is only one way to read them."""

    def number(self, text: str) -> Decimal:
        if (found := numbers.reading(text, ".")) is None:
            raise BadCell(f"{quoted(text)} is not a number, or has too many digits")
        return found

    def day(self, text: str) -> date:
        if (found := dates.readings(text).get("")) is None:
            raise BadCell(f"{quoted(text)} is no date from {dates.YEARS[0]} to {dates.YEARS[-1]}")
        return found


_CELLS = Cells(_Settled())


def cell(kind: str, column: str, value: Any) -> Any:
    """The value as it would be read from a file, or None. Raises BadCell."""
    type = KINDS[kind].columns[column].type
    if value is None or (type == "status" and value == WITHDRAWN):
        return value
    found = _CELLS.parse(type, str(value))
    if type != "price" or found is None:
        return found
    if found[0] <= 0:
        raise BadCell(f"{quoted(str(value))} must be above zero")
    return found[0]


def table(kind: str, given: Mapping[str, Any], name: str) -> Table:
    """A table of one row. A column that is not in `given` is one that the file does not have."""
    values: Values = {}
    causes = []
    for column, value in given.items():
        try:
            if (found := cell(kind, column, value)) is not None:
                values[column] = found
        except BadCell as cause:
            causes.append(f"{column}: {cause}")
    causes = causes or [f"{c} is needed" for c in KINDS[kind].required if c not in values and c not in MAY_BE_EMPTY]
    if not causes and "isin" in KINDS[kind].columns and not values.keys() & {"isin", "symbol"}:
        causes.append("an ISIN or a symbol is needed")
    if causes:
        raise Refusal(*causes)
    reading = Reading("", "", "", 0, {column: column for column in given}, (), "", "")
    if kind == "prices":
        return Table(kind, name, reading, prices=_price(values))
    return Table(kind, name, reading, [(0, BUILDERS[kind](values, name))])


def _price(values: Values) -> PriceColumns:
    figures = {name: np.array([float(values[name])]) for name in ("close", "volume", "open") if name in values}
    zero, day = np.zeros(1, np.int32), np.array([values["date"]], "datetime64[D]")
    identifiers = (take_identifier(values),)
    return PriceColumns(day, zero, identifiers, figures["close"], zero, figures.get("volume"), figures.get("open"))
