"""Share prices, volumes and share counts, with every corporate action showing in them."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np

from indices.engine.events import Event
from indices.engine.exact import Floats
from indices.engine.market import ShareCount
from operations.simulator import actions
from operations.simulator.actions import Plan
from operations.simulator.companies import Company, first_companies, found
from operations.simulator.issuers import BUSINESSES, HOME, Registrar
from operations.simulator.year import DAILY, NOTICE, Quotes, Year, figure, wander

TREND = 0.065  # the market's yearly log return, dividends included
LARGEST_MOVE = 0.085  # in a day, events aside: a check of incoming prices should find nothing


class StockMarket:
    def __init__(self, rng: np.random.Generator, size: int) -> None:
        self._rng = rng
        self.registrar = Registrar()
        self.companies = first_companies(rng, self.registrar, size)
        self.known: dict[str, date] = {}  # when each security was first heard of
        self.events: list[Event] = []
        self.shares: dict[str, list[ShareCount]] = defaultdict(list)
        self._cycle = 0.0  # the market's distance from its trend
        self._fashions = np.zeros(len(BUSINESSES))

    def simulate(self, year: Year) -> Quotes:
        for company in self.companies:
            self.known.setdefault(company.key, year.dates[0])
            company.free_float = min(1, max(0.2, company.free_float + self._rng.normal(0, 0.02)))
            self._count(company, year.dates[0])
        plans = actions.plan(self._rng, year, self.companies)
        endings = {p.company: p for p in plans if p.kind in actions.ENDINGS}
        listings = self._newcomers(plans)
        companies = [*self.companies, *listings]
        column = {company: at for at, company in enumerate(companies)}

        returns = self._returns(year, companies)
        for company, ending in endings.items():
            returns[ending.at - NOTICE : ending.at, column[company]] += actions.ENDINGS[ending.kind]
        for company, at in listings.items():
            returns[:at, column[company]] = 0
        close = np.exp(np.cumsum(returns.clip(-LARGEST_MOVE, LARGEST_MOVE), axis=0)) * [c.price for c in companies]
        volume = self._rng.lognormal(-0.08, 0.4, close.shape) * [c.shares * c.liquidity for c in companies]

        for planned in plans:
            if planned.company not in endings or planned.at <= endings[planned.company].at:
                self._apply(planned, year, close, volume, column)
        for company, at in listings.items():
            self.known[company.key] = year.dates[at - NOTICE]
            self._count(company, year.dates[at])
        for company, price in zip(companies, close[-1].tolist(), strict=True):
            company.price = price
        self.companies = [company for company in companies if company not in endings]

        quoted = np.column_stack([year.open[company.security.exchange] for company in companies])
        for company, at in listings.items():
            quoted[:at, column[company]] = False
        for company, ending in endings.items():
            quoted[ending.at :, column[company]] = False
        keys = [company.key for company in companies]
        return Quotes(keys, np.where(quoted, close.round(3), np.nan), np.where(quoted, np.ceil(volume), np.nan))

    def _newcomers(self, plans: list[Plan]) -> dict[Company, int]:
        """Spun-off companies, and a new listing for each one that ends, so that no sector runs dry."""
        listings = {}
        for planned in plans:
            if planned.kind == "spin_off" or planned.kind in actions.ENDINGS:
                model = planned.company
                newcomer = found(self._rng, self.registrar, HOME[model.security.country], model.business, model.size)
                listings[newcomer] = planned.at
                if planned.kind == "spin_off":
                    planned.other = newcomer
        return listings

    def _returns(self, year: Year, companies: list[Company]) -> Floats:
        """Daily log returns: the market's, in calm and nervous months, plus the business's and the company's own."""
        rng, days = self._rng, len(year)
        nerves = rng.lognormal(np.log(0.125), 0.35, days // 20 + 1).repeat(20)[:days]
        market = rng.standard_normal(days) * nerves * np.sqrt(DAILY)
        # Half of a year's luck is taken back, and more in the years after, so that no seed booms or crashes for ever.
        market -= (0.5 * market.sum() / days) + 0.4 * self._cycle * DAILY
        self._cycle += float(market.sum())

        fashions = wander(rng, self._fashions, days, volatility=0.08, pull=0.3)
        business = np.diff(fashions, axis=0, prepend=[self._fashions])
        self._fashions = fashions[-1]

        own = rng.standard_normal((days, len(companies))) * [c.volatility * np.sqrt(DAILY) for c in companies]
        own -= np.array([company.lead for company in companies]) * (0.15 * DAILY)
        for company, gain in zip(companies, own.sum(axis=0).tolist(), strict=True):
            company.lead += gain
        own += business[:, [BUSINESSES.index(company.business) for company in companies]]
        return own + np.outer(market, [company.beta for company in companies]) + TREND * DAILY

    def _apply(self, planned: Plan, year: Year, close: Floats, volume: Floats, column: dict[Company, int]) -> None:
        at, company, other = planned.at, planned.company, planned.other
        day, announced = year.dates[at], year.dates[at - NOTICE]
        closes = close[at - 1]
        effect = actions.effect(self._rng, planned, closes[column[company]], closes[column[other or company]])
        event = Event(day, company.key, effect.type, announced=announced, **effect.terms)
        self.events.append(event)
        close[at:, column[company]] *= effect.price

        def reissue(issuer: Company, shares: float) -> None:
            volume[at:, column[issuer]] *= shares / issuer.shares
            issuer.shares = round(shares)
            self._count(issuer, day)

        if effect.shares != 1:
            reissue(company, company.shares * effect.shares)
        elif other and planned.kind == "spin_off":
            reissue(other, company.shares * float(event.ratio))
        elif other and planned.kind == "stock_merger":
            reissue(other, other.shares + company.shares * float(event.ratio))
        elif event.estimated and event.amount:
            confirmed = year.dates[at + actions.CONFIRMED_AFTER]
            paid = Event(
                confirmed, company.key, "dividend_confirmation", event.amount + Decimal("0.01"), event.currency
            )
            self.events.append(replace(paid, announced=confirmed, original_ex_date=day))

    def _count(self, company: Company, day: date) -> None:
        counts = self.shares[company.key]
        if not counts or counts[-1].valid_from < day:
            counts.append(ShareCount(day, Decimal(company.shares), figure(company.free_float, 2)))
