"""Finding a security's last quote on or before a day."""

from bisect import bisect_left, bisect_right
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from indices.engine.exact import Days, Floats, decimal
from indices.engine.market import Prices


def slabs(table: Floats) -> list[slice]:
    """A few rows at a time, so that what is made from them stays in the processor's cache."""
    step = 1 + 50_000 // max(table.shape[1], 1)
    return [slice(row, min(row + step, len(table))) for row in range(0, len(table), step)]


class Quotes:
    """`keys` may name securities that have no quote yet; their columns come last."""

    def __init__(self, prices: Prices, keys: list[str]) -> None:
        self._prices = prices
        self._dates: list[date] = prices.dates.tolist()
        self.keys = list(dict.fromkeys([*prices.keys, *keys]))
        self.column = {key: column for column, key in enumerate(self.keys)}
        self._quoted_columns = len(prices.keys)
        # The row of each cell's last quote, or -1. A table without gaps needs none.
        self._last: NDArray[np.int32] | None = None
        if prices.close.size and np.isnan(prices.close.min()):
            self._last = np.empty(prices.close.shape, np.int32)
            latest = np.full(self._quoted_columns, -1, np.int32)
            for rows in slabs(prices.close):
                found = np.where(np.isnan(prices.close[rows]), latest, np.r_[rows].astype(np.int32)[:, None])
                latest = np.maximum.accumulate(found, axis=0, out=self._last[rows])[-1]

    def last(self, key: str, day: date) -> tuple[date, Decimal] | None:
        row = self._row(key, day)
        return None if row < 0 else (self._dates[row], decimal(self._prices.close.item(row, self.column[key])))

    def last_day(self, key: str, day: date) -> date | None:
        row = self._row(key, day)
        return None if row < 0 else self._dates[row]

    def _row(self, key: str, day: date) -> int:
        column = self.column.get(key, self._quoted_columns)
        row = bisect_right(self._dates, day) - 1
        if row < 0 or column >= self._quoted_columns:
            return -1
        return row if self._last is None else int(self._last.item(row, column))

    def first_open(self, key: str, first: date, last: date) -> Decimal | None:
        column = self.column.get(key, self._quoted_columns)
        if self._prices.open is None or column >= self._quoted_columns:
            return None
        opens = self._prices.open[bisect_left(self._dates, first) : bisect_right(self._dates, last), column]
        opens = opens[opens > 0]
        return decimal(opens[0]) if opens.size else None

    def table(self, days: Days) -> Floats:
        """The last quotes on each day. It may be the market's own array, so copy it before writing."""
        close = self._prices.close
        if self._last is None and len(self.keys) == self._quoted_columns and np.array_equal(days, self._prices.dates):
            return close
        table = np.full((len(days), len(self.keys)), np.nan)
        rows = self._prices.dates.searchsorted(days, "right") - 1
        first = int(rows.searchsorted(0))
        if self._last is None:
            table[first:, : self._quoted_columns] = close[rows[first:]]
        else:
            # A cell with no quote yet reads the first row, which has none either.
            cells, width, quoted = close.ravel(), np.intp(self._quoted_columns), table[first:]
            for slab in slabs(quoted):
                last = np.maximum(self._last[rows[first:][slab]], 0)
                quoted[slab, :width] = cells.take(last * width + np.arange(width))
        return table

    def dates(self, days: Days, columns: NDArray[np.intp]) -> Days:
        """The day of the last quote for each pair of day and column; the year 1 where there is none."""
        never = np.datetime64(date.min)
        rows = self._prices.dates.searchsorted(days, "right") - 1
        rows, columns = (np.array(side) for side in np.broadcast_arrays(rows, columns))
        rows[columns >= self._quoted_columns] = -1
        if self._last is not None:
            found = rows >= 0
            rows[found] = self._last[rows[found], columns[found]]
        return np.append(self._prices.dates, never)[rows]
