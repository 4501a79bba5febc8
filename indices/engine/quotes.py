"""Finding a security's last quote on or before a day."""

from bisect import bisect_left, bisect_right
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from indices.engine.exact import Days, Floats, decimal
from indices.engine.market import Prices


class Quotes:
    """`keys` may name securities that have no quote yet; their columns come last."""

    def __init__(self, prices: Prices, keys: list[str]) -> None:
        self._prices = prices
        self._dates: list[date] = prices.dates.tolist()
        self.keys = list(dict.fromkeys([*prices.keys, *keys]))
        self.column = {key: column for column, key in enumerate(self.keys)}
        self._quoted_columns = len(prices.keys)
        missing = np.isnan(prices.close)
        # The row of each cell's last quote, or -1. A table without gaps needs none.
        self._last: NDArray[np.int32] | None = None
        if missing.any():
            self._last = np.where(missing, np.int32(-1), np.arange(len(self._dates), dtype=np.int32)[:, None])
            np.maximum.accumulate(self._last, axis=0, out=self._last)

    def last(self, key: str, day: date) -> tuple[date, Decimal] | None:
        column = self.column.get(key, self._quoted_columns)
        row = bisect_right(self._dates, day) - 1
        if row < 0 or column >= self._quoted_columns:
            return None
        if self._last is not None and (row := self._last.item(row, column)) < 0:
            return None
        return self._dates[row], decimal(self._prices.close.item(row, column))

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
            last = np.maximum(self._last[rows[first:]], 0)
            table[first:, : self._quoted_columns] = np.take_along_axis(close, last, axis=0)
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
