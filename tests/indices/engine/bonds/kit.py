"""A small bond market. The usual bond pays 3.6 % under ACT/360 each 15 March: 0.01 a day, which suits hand sums."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np

from indices.engine.bonds import BondEngine
from indices.engine.events import Event
from indices.engine.market import Bond, Market, Prices
from indices.engine.rules import Rules, Target

RULES = Rules("EUR", "bond_chain", scheme="amount", level_decimals=4, price_decimals=4)
_USUAL = Bond(
    *("A", "Bond", "Parent", "banks", "DE", "EUR", "corporate", "fixed", "callable", False),
    *(Decimal(1000), Decimal("3.6"), 1, "ACT/360", date(2020, 3, 15), date(2030, 3, 15)),
)


def march(day):
    """March 2025: the 13th is a Thursday, and the coupon of 3.65 falls on Saturday the 15th."""
    return date(2025, 3, day)


def bond(key="A", **terms):
    return replace(_USUAL, key=key, **terms)


def zero(key="Z", **terms):
    return bond(key, coupon_type="zero", coupon=Decimal(0), frequency=0, **terms)


def event(day, kind, key="A", **terms):
    figures = {name: Decimal(terms.pop(name)) for name in ("amount", "price", "new", "old") if name in terms}
    return Event(march(day), key, kind, **figures, **terms)


def weekdays(first, last):
    days = np.arange(first, np.datetime64(last) + 1, dtype="datetime64[D]")
    return days[np.is_busday(days)]


def market(bonds, quotes=None, events=(), **rest):
    """Every bond is quoted at 100 on 3 March; `quotes` adds others by key and day of March."""
    records = {b.key: [other for other in bonds if other.key == b.key] for b in bonds}
    close = np.full((31, len(records)), np.nan)
    close[2] = 100
    for (key, day), price in (quotes or {}).items():
        close[day - 1, list(records).index(key)] = price
    dates = np.arange("2025-03-01", "2025-04-01", dtype="datetime64[D]")
    return Market(bonds=records, prices=Prices(dates, tuple(records), close), events=events, **rest)


def started(data, members=None, day=13, **rules):
    engine = BondEngine(data, weekdays(march(3), march(31)), replace(RULES, **rules))
    return engine, engine.start(Target(march(day), tuple(members or data.bonds)), Decimal(100)).state


def chain(*ratios):
    """The published level after days that each multiply the base of 100 by a numerator over a denominator."""
    level = Decimal(100)
    for above, below in ratios:
        level *= Decimal(above) / Decimal(below)
    return level.quantize(Decimal("0.0001"), "ROUND_HALF_UP")
