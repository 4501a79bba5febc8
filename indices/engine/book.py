"""An equity index's members and shares, which stay as they are from one adjustment to the next."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from operator import mul

import numpy as np

from indices.engine.exact import ULP, Floats, Units, from_units, to_units, units_array
from indices.engine.results import Holding
from indices.engine.valuation import Columns, Valuation

ZERO = Decimal(0)
# Float operations behind one member's shares × price × FX, a crossed rate included.
VALUE_ERROR = 16 * ULP


class Shares(Mapping[str, Decimal]):
    """Index shares by key. They are kept as integers, and become Decimals only when read."""

    def __init__(self, members: Sequence[str], units: Units, places: int) -> None:
        self.members, self.units, self.places = tuple(members), units, places

    @classmethod
    def of(cls, shares: Mapping[str, Decimal], places: int) -> "Shares":
        return cls(list(shares), units_array([to_units(value, places) for value in shares.values()]), places)

    @classmethod
    def held(cls, shares: Mapping[str, Decimal], places: int) -> "Shares":
        """Never rounded: an earlier version of the guideline may have kept more places, and the level must not move."""
        if isinstance(shares, Shares) and shares.places >= places:
            return shares
        while any(value.scaleb(places) % 1 for value in shares.values()):
            places += 1
        return cls.of(shares, places)

    @cached_property
    def position(self) -> dict[str, int]:
        return dict(zip(self.members, range(len(self.members)), strict=True))

    @cached_property
    def floats(self) -> Floats:
        return self.units.astype(float) / 10.0**self.places

    def with_units(self, units: Units) -> "Shares":
        shares = Shares(self.members, units, self.places)
        shares.position = self.position
        return shares

    def __getitem__(self, key: str) -> Decimal:
        return from_units(self.units.item(self.position[key]), self.places)

    def __contains__(self, key: object) -> bool:
        return key in self.position

    def __iter__(self) -> Iterator[str]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def __repr__(self) -> str:
        return repr(dict(self))


@dataclass(frozen=True, eq=False)
class Book:
    valuation: Valuation
    shares: Shares
    frozen: Mapping[str, Decimal] = field(default_factory=dict)
    insolvent: frozenset[str] = frozenset()

    @cached_property
    def columns(self) -> Columns:
        return self.valuation.columns(self.shares.members)

    def with_shares(self, shares: Shares) -> "Book":
        """The same members with other shares."""
        book = Book(self.valuation, shares, self.frozen, self.insolvent)
        vars(book)["columns"] = self.columns
        return book

    @cached_property
    def error(self) -> float:
        """The relative error of a float sum over the members, in whatever order it is added."""
        return VALUE_ERROR + len(self.shares) * ULP

    def values(self, first: int, last: int) -> Floats:
        """Price × FX of each member on the rows from `first` to `last`."""
        valuation = self.valuation
        block = valuation.values[first : last + 1].take(self.columns, axis=1)
        days = valuation.days[first : last + 1]
        for key, price in self.frozen.items():
            rates = valuation.fx.series(valuation.currency(key, valuation.dates[first]), days)
            block[:, self.shares.position[key]] = float(price) * rates
        for key in self.insolvent:
            at = self.shares.position[key]
            block[valuation.quotes.dates(days, self.columns[at : at + 1]) != days, at] = 0.0
        return block

    def price(self, key: str, day: date) -> Decimal:
        if key in self.frozen:
            return self.frozen[key]
        if key in self.insolvent and self.valuation.quoted(key, day) != day:
            return ZERO
        return self.valuation.price(key, day)

    def value(self, key: str, day: date) -> Decimal:
        return self.price(key, day) * self.valuation.rate(key, day)

    def total(self, day: date) -> Decimal:
        """Methodology 1.2: Σ shares × price × FX. Refuses if a price or rate is missing."""
        members = self.shares.members
        if self.frozen or self.insolvent:
            values = [self.value(key, day) for key in members]
        else:
            values = self.valuation.exact_values(members, day)
        return sum(map(mul, values, self.shares.units.tolist()), ZERO).scaleb(-self.shares.places)

    def holdings(self, day: date, theoretical: Mapping[str, Decimal] | None = None) -> tuple[Decimal, list[Holding]]:
        """The total and its parts, at the day's closes except where a theoretical price is given."""
        valuation, theoretical = self.valuation, theoretical or {}
        rows = []
        for key, shares in self.shares.items():
            quoted = valuation.quoted(key, day)
            price = theoretical[key] if key in theoretical else self.price(key, day)
            basis = "theoretical" if key in theoretical else self._basis(key, day, quoted)
            currency = valuation.currency(key, day)
            rows.append(Holding(key, shares, price, valuation.fx.exact(currency, day), ZERO, currency, basis, quoted))
        total = sum((row.shares * row.price * row.fx for row in rows), ZERO)
        return total, [row._replace(weight=row.shares * row.price * row.fx / (total or 1)) for row in rows]

    def weights(self, row: int) -> Floats:
        parts = self.values(row, row)[0] * self.shares.floats
        return parts / np.sum(parts)

    def _basis(self, key: str, day: date, quoted: date | None) -> str:
        if key in self.frozen:
            return "frozen"
        if quoted == day:
            return "quote"
        if key in self.insolvent:
            return "zero"
        return "carried" if quoted else "stand_in"
