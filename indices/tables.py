"""The columns and rows of the level and composition files, as `backtest` and `export` write them."""

import functools
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

import numpy as np

from indices.engine.exact import rounded
from indices.engine.market import Market
from indices.engine.results import Composition, Run

LEVEL_COLUMNS = ("date", "index", "level", "divisor", "status")
COMPOSITION_COLUMNS = ("date", "index", "isin", "weight", "shares")
BACK_TESTED = "back-tested"
MOST_DECIMALS = 12

Row = tuple[str, ...]


def plain(value: Decimal | None) -> str:
    """Every digit, and never an exponent: spreadsheets and parsers misread 1E-10."""
    return "" if value is None else f"{value:f}"


def brief(value: Decimal | None) -> str:
    """For a figure that may be unrounded, such as a bond index's divisor: a reader needs few of its fifty digits."""
    text = plain(value)
    if value is None or len(text.partition(".")[2]) <= MOST_DECIMALS:
        return text
    return plain(rounded(value, MOST_DECIMALS))


def identifier(market: Market, key: str, day: date) -> str:
    """What the `isin` column shows: the security's ISIN of that day, else its symbol."""
    if key not in market.securities:
        return key
    security = market.security(key, day)
    return security.isin or security.symbol or key


def level_row(day: date, ticker: str, level: Decimal, divisor: Decimal | None, status: str) -> Row:
    return day.isoformat(), ticker, plain(level), brief(divisor), status


def level_rows(ticker: str, run: Run, status: str = BACK_TESTED) -> Iterator[Row]:
    """The same as `level_row` for each day of a run, in bulk."""
    spell = functools.cache(brief)  # a divisor lasts for many days
    days = np.datetime_as_string(run.days).tolist()
    for day, level, divisor in zip(days, run.levels, run.divisors, strict=True):
        yield day, ticker, plain(level), spell(divisor), status


def composition_row(day: date, ticker: str, isin: str, weight: float | Decimal, shares: Decimal) -> Row:
    return day.isoformat(), ticker, isin, f"{weight:.{MOST_DECIMALS}f}", brief(shares)


def composition_rows(ticker: str, composition: Composition, market: Market) -> list[Row]:
    day, shares = composition.day, composition.state.shares
    return sorted(
        composition_row(day, ticker, identifier(market, key, day), weight, shares[key])
        for key, weight in zip(composition.keys, composition.weights, strict=True)
    )
