"""Seeded, equally weighted portfolios that this engine and its peers can all calculate."""

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from indices.engine.equity import EquityEngine
from indices.engine.errors import Refusal
from indices.engine.events import Event
from indices.engine.exact import Days, Floats
from indices.engine.market import Market, Prices, Security, TaxRate
from indices.engine.rules import Rules, Target
from indices.engine.valuation import Valuation

BASE = 1000
TAX = Decimal("0.26375")
ANNUAL, QUARTERLY = 252, 63


@dataclass(frozen=True, eq=False)
class Workload:
    market: Market
    targets: list[Target]  # the start, then each rebalance
    every: int  # days between them
    rules: Rules

    def levels(self) -> Floats:
        """What is timed: from data in memory to every level, exactly rounded."""
        days = self.market.prices.dates
        engine = EquityEngine(Valuation(self.market, days, self.rules), self.rules)
        start = engine.start(self.targets[0], Decimal(BASE))
        run = engine.advance(start.state, days[-1].item(), self.targets[1:])
        return np.concatenate([start.level_units, run.level_units]) / 10**run.level_decimals

    def holdings(self) -> Floats:
        """Each day's shares ÷ divisor, by a plain loop over floats that owes nothing to the engine."""
        prices = self.market.prices
        close, events = prices.close, dict[int, list[Event]]()
        for event in self.market.events:
            events.setdefault(int(prices.dates.searchsorted(np.datetime64(event.ex_date))), []).append(event)
        table = np.empty_like(close)
        held = table[0] = BASE / close.shape[1] / close[0]
        for row in range(1, len(close)):
            if row in events:
                value, paid, split = held @ close[row - 1], 0.0, np.ones(len(held))
                for event in events[row]:
                    column = prices.keys.index(event.key)
                    if event.amount:
                        paid += held[column] * float(event.amount * (1 - TAX))
                    else:
                        split[column] *= float(event.ratio)
                held = held * split * value / (value - paid)
            table[row] = held
            if row % self.every == 0:
                held = held @ close[row] / len(held) / close[row]
        return table


def weekdays(count: int) -> Days:
    return np.busday_offset(np.array("2000-01-03", dtype="datetime64[D]"), np.arange(count))


def portfolio(shares: int, days: Days, every: int) -> Workload:
    """Prices in cents that move by about 1.5 % a day, and stay between 10 and 250 however long they run."""
    rng = np.random.default_rng(1)
    walk = rng.normal(0, 0.013, (len(days), shares)).cumsum(axis=0) + rng.uniform(0, 7, shares)
    close = (50 * np.exp(1.6 * np.sin(walk))).round(2)
    keys = tuple(f"S{number:05}" for number in range(shares))
    market = Market(
        securities={key: [Security(key, key, "EUR", "DE", "XETR", symbol=key)] for key in keys},
        prices=Prices(days, keys, close),
        withholding={"DE": [TaxRate(days[0].item(), TAX)]},
    )
    return Workload(market, [Target(day, keys) for day in days[::every].tolist()], every, Rules("EUR"))


def with_events(plain: Workload, dividends: int, splits: int) -> Workload:
    """As NTR, with the events scattered evenly over shares and days."""
    rng, prices = np.random.default_rng(2), plain.market.prices
    close, events = prices.close.copy(), []
    cells = rng.choice(close[1:].size, splits + dividends, replace=False) + close.shape[1]
    for number, cell in enumerate(cells.tolist()):
        row, column = divmod(cell, close.shape[1])
        day, key = prices.dates[row].item(), prices.keys[column]
        if number < splits:
            close[row:, column] = (close[row:, column] / 2).round(4)
            events.append(Event(day, key, "split", new=Decimal(2), old=Decimal(1)))
        else:
            events.append(Event(day, key, "cash_dividend", Decimal(f"{close[row - 1, column] * 0.03:.4f}")))
    market = replace(plain.market, prices=replace(prices, close=close), events=sorted(events, key=lambda e: e.ex_date))
    return replace(plain, market=market, rules=replace(plain.rules, variant="NTR"))


def row_wise(close: Floats, holdings: Floats) -> Floats:
    """The floor: the holdings are known, and nothing is checked or rounded."""
    return np.einsum("ij,ij->i", close, holdings)


def assert_agreement(published: Floats, unrounded: Floats, name: str) -> None:
    """To half a cent, and a little more for the rounding of shares and divisor that the other leaves out."""
    if published.shape != unrounded.shape:
        raise Refusal(f"The engine gives {len(published)} levels and {name} {len(unrounded)}.")
    wrong = np.flatnonzero(~(np.abs(published - unrounded) <= 0.005 + unrounded * 1e-9))
    if wrong.size:
        at = wrong[0]
        raise Refusal(
            f"The engine and {name} disagree: on day {at} the levels are {published[at]} and {unrounded[at]}."
        )
